package kalman

import (
	"slices"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/scratch"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/vec"
)

// paths is the joint law of all the states given all the observations, as a chain that runs backwards:
//
//	zₜ = shiftₜ + gainₜ·zₜ₊₁ + spreadₜ·rₜ
//	xₜ = meanₜ + rootₜ·zₜ
//
// The rₜ are independent standard normals, and mean and root are the filter's. Each gain is part of a rotation,
// so errors do not grow on the way back.
type paths struct {
	n, d int
	data []float64
}

// A link is the terms of one t.
type link struct {
	mean, shift        []float64
	root, gain, spread matrix
}

func newPaths(n, d int) *paths {
	p := &paths{n, d, make([]float64, n*(2*d+3*d*d))}
	last := p.link(n - 1)
	for i := range d {
		last.spread.set(i, i, 1)
	}
	return p
}

func (p *paths) link(t int) link {
	d := p.d
	data := p.data[t*(2*d+3*d*d):]
	square := func(i int) matrix { return matrix{d, d, d, data[2*d+i*d*d:][:d*d]} }
	return link{data[:d], data[d : 2*d], square(0), square(1), square(2)}
}

// record keeps the belief at t, and what the step that made it says of t − 1.
func (p *paths) record(t int, now *belief, s *step) {
	l := p.link(t)
	copy(l.mean, now.mean)
	l.root.copyFrom(&now.root)
	if t == 0 {
		return
	}
	d, used := p.d, len(s.fixed)
	l = p.link(t - 1)
	z := s.array.block(s.top+d, 0, d, s.array.cols)
	z.addTimes(l.shift, s.fixed)
	l.gain.copyFrom(z.block(0, used, d, d))
	free := z.block(0, used+d, d, z.cols-used-d)
	free.triangulate(d)
	l.spread.copyFrom(free.block(0, 0, d, d))
}

// back sets z from the next one, without the noise.
func (l *link) back(z, next []float64) {
	copy(z, l.shift)
	l.gain.addTimes(z, next)
}

func (l *link) state(x, z []float64) {
	copy(x, l.mean)
	l.root.addTimes(x, z)
}

// marginals sets the law of each state.
func (p *paths) marginals(dst []Gaussian) {
	d := p.d
	next, z, x := newBelief(d), newBelief(d), newBelief(d)
	var array matrix
	for t := p.n - 1; t >= 0; t-- {
		l := p.link(t)
		l.back(z.mean, next.mean)
		array.reset(d, 2*d)
		array.addProduct(&l.gain, &next.root)
		array.block(0, d, d, d).copyFrom(&l.spread)
		array.triangulate(d)
		z.root.copyFrom(array.block(0, 0, d, d))

		l.state(x.mean, z.mean)
		x.root.reset(d, d)
		x.root.addProduct(&l.root, &z.root)
		dst[t].set(x.mean, &x.root)
		next, z = z, next
	}
}

func (p *paths) Dim() int        { return p.n * p.d }
func (p *paths) UniformDim() int { return p.Dim() }

func (p *paths) Sample(dst []float64, s *rng.Stream) error {
	if err := rng.IID(p.Dim(), rng.Normal{Sigma: 1}).Sample(dst, s); err != nil {
		return err
	}
	p.fromNormals(dst)
	return nil
}

func (p *paths) FromUniform(dst, u []float64) error {
	if err := rng.IID(p.Dim(), rng.Normal{Sigma: 1}).FromUniform(dst, u); err != nil {
		return err
	}
	if lo, hi := vec.MinMax(u); lo == 0 || hi == 1 {
		return fault.Invalid("a uniform is 0 or 1, where a normal is infinite")
	}
	p.fromNormals(dst)
	return nil
}

// fromNormals replaces the rₜ of each point by its xₜ.
func (p *paths) fromNormals(points []float64) {
	buffer := scratch.Get()
	defer scratch.Put(buffer)
	work := buffer.Floats(2 * p.d)
	z, next := work[:p.d], work[p.d:]
	for point := range slices.Chunk(points, p.Dim()) {
		clear(next)
		for t := p.n - 1; t >= 0; t-- {
			l, x := p.link(t), point[t*p.d:][:p.d]
			l.back(z, next)
			l.spread.addTimes(z, x)
			l.state(x, z)
			z, next = next, z
		}
	}
}
