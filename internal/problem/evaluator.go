package problem

import (
	"fmt"
	"math"

	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/moments"
	"github.com/montecarlo/montecarlo/internal/scratch"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/rng"
)

// An Evaluator is one worker's instance of a Plan. Its methods return one column of finite values for
// each output, which last until the next call, and record in the block's tally what Plan.Judge needs.
type Evaluator struct {
	*Plan
	// Deviations holds G − Mean of each control, for the units last made.
	Deviations [][]float64

	own     Drawer
	f       *Function
	gs      []*Function // the controls
	weigher Weigher

	// The points of n pairs are n draws and then their n mirrors.
	points, uniforms, mirrors, mapped, logs scratch.Buffer
}

// A Drawer is one worker's way to draw the points of a Plan's units from some law.
type Drawer struct {
	dim     int
	sample  Sample
	inverse rng.Invertible // if the units are pairs by 1 − U
}

// NewDrawer is for a checked law that takes the place of X, as that of a stratum does.
func (p *Plan) NewDrawer(law rng.Sampler) (d Drawer, err error) {
	if d.dim = law.Dim(); p.spec.Paired && p.spec.Centre == nil {
		d.inverse, err = rng.AsInvertible(law)
	} else {
		d.sample, err = NewSample(law)
	}
	return d, err
}

// NewEvaluator may be called from several goroutines.
func (p *Plan) NewEvaluator() (e *Evaluator, err error) {
	k := len(p.spec.Controls)
	e = &Evaluator{Plan: p, Deviations: make([][]float64, k), gs: make([]*Function, k)}
	if e.f, err = p.spec.Unwrapped().NewFunction("F", p.Dim); err != nil {
		return nil, err
	}
	for i, c := range p.spec.Controls {
		if e.gs[i], err = c.G.NewFunction(ControlName(i), p.Dim); err != nil {
			return nil, err
		}
	}
	e.own, err = p.NewDrawer(p.source)
	return e, err
}

// Draw makes n ≤ Chunk units from the block's stream.
func (e *Evaluator) Draw(b *engine.Block, n int) ([]moments.Column, error) {
	return e.DrawBy(&e.own, b, n)
}

// DrawBy is Draw from another law.
func (e *Evaluator) DrawBy(d *Drawer, b *engine.Block, n int) ([]moments.Column, error) {
	if d.inverse != nil {
		u := e.uniforms.Floats(n * d.inverse.UniformDim())
		b.Stream.FillUniform(u)
		return e.invert(d.inverse, b, u)
	}
	size := n * d.dim
	x := e.points.Floats(size * int(e.Cost))
	if err := d.sample(x[:size:size], b.Stream, b.Halt); err != nil {
		return nil, err
	}
	return e.at(b, x)
}

// FromUniform makes up to Chunk units, one from each point of u. It needs Plan.Invert, and leaves u as it is.
func (e *Evaluator) FromUniform(b *engine.Block, u []float64) ([]moments.Column, error) {
	return e.invert(e.inverse, b, u)
}

func (e *Evaluator) invert(law rng.Invertible, b *engine.Block, u []float64) ([]moments.Column, error) {
	size := len(u) / law.UniformDim() * law.Dim()
	x := e.points.Floats(size * int(e.Cost))
	if err := law.FromUniform(x[:size:size], u); err != nil {
		return nil, err
	}
	if e.spec.Paired && e.spec.Centre == nil {
		mirrors := e.mirrors.Floats(len(u))
		simd.Affine(mirrors, u, -1, 1)
		simd.Clamp(mirrors, mirrors, 0x1p-53, 1-0x1p-53) // a tiny u rounds 1 − u to 1
		if err := law.FromUniform(x[size:], mirrors); err != nil {
			return nil, err
		}
	}
	return e.at(b, x)
}

func (e *Evaluator) at(b *engine.Block, x []float64) (columns []moments.Column, err error) {
	if e.spec.wrapped() {
		columns, err = e.wrappedAt(b, x)
	} else {
		columns, err = e.f.Eval(x, b.Halt)
	}
	if err == nil {
		b.Tally.Watch(e.watch, columns)
	}
	return columns, err
}

func (e *Evaluator) wrappedAt(b *engine.Block, x []float64) (columns []moments.Column, err error) {
	if e.spec.Centre != nil {
		reflect(x[len(x)/2:], x[:len(x)/2], e.spec.Centre)
	}
	if e.Weighted() {
		if x, err = e.weigh(x); err != nil {
			return nil, err
		}
		b.Tally.Groups[e.allWeights].Columns[0].Add(&e.weigher.Weights)
	}
	if columns, err = e.eval(e.f, x, b.Halt); err != nil {
		return nil, err
	}
	for j := range columns {
		c := &columns[j]
		if e.inUse.n > 0 {
			e.inUse.add(b.Tally, j, e.weigher.WeightsWhereUsed(c))
		}
		if e.Weighted() {
			e.weigher.Apply(c)
		}
		if e.raw.n > 0 {
			e.raw.add(b.Tally, j, c)
		}
		e.averagePairs(c)
	}
	for i, control := range e.spec.Controls {
		if err := e.subtract(i, &columns[control.Output], b, x); err != nil {
			return nil, err
		}
	}
	return columns, nil
}

func (e *Evaluator) eval(f *Function, x []float64, halt *engine.Halt) ([]moments.Column, error) {
	if e.Weighted() {
		return e.weigher.Eval(f, x, halt)
	}
	return f.Eval(x, halt)
}

// weigh sets the weigher from draws of the proposal, and returns the points of X that they stand for.
func (e *Evaluator) weigh(draws []float64) (x []float64, err error) {
	n := len(draws) / e.source.Dim()
	memory := e.logs.Floats(2 * n)
	logs, logProposal := memory[:n:n], memory[n:]
	if e.spec.Transport != nil {
		x = e.mapped.Floats(n * e.Dim)
		if err := e.spec.Transport(x, logs, draws); err != nil {
			return nil, err
		}
		return x, e.weigher.Set(logs, nil, x)
	}
	if err := e.target.LogProbs(logs, draws); err != nil {
		return nil, err
	}
	if err := e.proposal.LogProbs(logProposal, draws); err != nil {
		return nil, err
	}
	if e.spec.Centre != nil {
		mixMirrors(logProposal[:n/2], logProposal[n/2:])
	}
	return draws, e.weigher.Set(logs, logProposal, draws)
}

// mixMirrors sets both log densities of each pair to the log of their mean: a point taken at random from a
// reflected pair has the density (g(x) + g(x′))/2.
func mixMirrors(own, mirrored []float64) {
	for i, a := range own {
		hi, lo := max(a, mirrored[i]), min(a, mirrored[i])
		if own[i], mirrored[i] = hi, 0; lo != hi {
			mirrored[i] = lo - hi
		}
	}
	simd.Exp(mirrored, mirrored)
	simd.Affine(mirrored, mirrored, 0.5, 0.5)
	simd.Log(mirrored, mirrored)
	simd.Add(own, own, mirrored)
	copy(mirrored, own)
}

func (e *Evaluator) averagePairs(c *moments.Column) {
	if e.spec.Paired {
		n := len(c.Values) / 2
		means := c.Values[:n]
		simd.Scale(means, means, 0.5)
		simd.AddScaled(means, means, c.Values[n:], 0.5)
		*c = moments.Scan(means, c.Exp)
	}
}

// subtract takes control i from a column. The control is weighted and paired as the column was.
func (e *Evaluator) subtract(i int, c *moments.Column, b *engine.Block, x []float64) error {
	columns, err := e.eval(e.gs[i], x, b.Halt)
	if err != nil {
		return err
	}
	g, control := &columns[0], &e.spec.Controls[i]
	if e.Weighted() {
		e.weigher.Apply(g)
	}
	e.controls.add(b.Tally, i, g)
	e.averagePairs(g)
	deviations, values := Absolute(g), Absolute(c)
	simd.Affine(deviations, deviations, 1, -control.Mean)
	e.Deviations[i] = deviations
	simd.AddScaled(values, values, deviations, -control.Coefficient)
	if *c = moments.Scan(values, 0); c.FirstNonFinite() >= 0 {
		return fmt.Errorf("%w: F less %s is beyond the range of a float64", fault.ErrNotFinite, ControlName(i))
	}
	return nil
}

// Absolute multiplies a column's values by its power of two, which may overflow, and returns them. The
// column is then spent.
func Absolute(c *moments.Column) []float64 {
	for exp := max(-3000, min(c.Exp, 3000)); exp != 0; {
		step := max(-1000, min(exp, 1000))
		simd.Scale(c.Values, c.Values, math.Ldexp(1, int(step)))
		exp -= step
	}
	return c.Values
}
