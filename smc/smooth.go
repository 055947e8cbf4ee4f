package smc

import (
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/scratch"
	"github.com/montecarlo/montecarlo/rng"
)

// Smooth returns the law of the state lag steps before the latest, given all the observations so far: the
// ancestors of the present particles, with the present weights (Kitagawa, 1996). The lag is at most
// Options.Lag and less than Steps. The result reuses dst, which may be nil.
func (f *Filter[Y]) Smooth(dst *Cloud, lag int) (*Cloud, error) {
	if err := f.reaches(lag); err != nil {
		return nil, failed("Smooth", err)
	}
	if dst == nil {
		dst = new(Cloud)
	}
	x := sized(dst.x, f.count*f.dim)
	gather(x, f.history[len(f.history)-1-lag].x, f.lineage(lag), f.dim)
	dst.view(f.layout, x, append(dst.log[:0], f.now.log...))
	return dst, nil
}

// Ancestors counts the distinct ancestors, lag steps before the latest, of the present particles. Smooth
// rests on no more values than that, and resampling brings it down to 1 in the end.
func (f *Filter[Y]) Ancestors(lag int) (int, error) {
	if err := f.reaches(lag); err != nil {
		return 0, failed("Ancestors", err)
	}
	buffer := scratch.Get()
	defer scratch.Put(buffer)
	return countDistinct(f.lineage(lag), buffer.Floats(f.count)), nil
}

// Parents returns, for each present particle, the index of its parent among those of the step before, in
// dst if that has room. It is empty until two steps have been taken.
func (f *Filter[Y]) Parents(dst []int) []int {
	if f.steps < 2 {
		return dst[:0]
	}
	return append(dst[:0], f.lineage(1)...)
}

func (f *Filter[Y]) reaches(lag int) error {
	switch {
	case !f.ready():
		return errNoModel
	case lag < 0:
		return fault.Invalid("the lag %d is negative", lag)
	case lag >= f.steps:
		return fault.Invalid("a lag of %d reaches before the first of the %d steps taken", lag, f.steps)
	case lag >= len(f.history):
		return fault.Invalid("a lag of %d needs Options.Lag to be at least that, and it is %d", lag, f.opt.Lag)
	}
	return nil
}

// lineage returns each present particle's ancestor, in memory that the next call reuses.
func (p *population) lineage(lag int) []int {
	p.indices = sized(p.indices, p.count)
	for i := range p.indices {
		p.indices[i] = i
	}
	for back := range lag {
		p.history[len(p.history)-1-back].toParents(p.indices)
	}
	return p.indices
}

// toParents replaces the indices of some of g's particles by those of their parents.
func (g *generation) toParents(indices []int) {
	if g.resampled {
		for i, child := range indices {
			indices[i] = g.ancestors[child]
		}
	}
}

// countDistinct counts the different indices, all of which are below len(marks).
func countDistinct(indices []int, marks []float64) int {
	clear(marks)
	count := 0
	for _, i := range indices {
		count += 1 - int(marks[i])
		marks[i] = 1
	}
	return count
}

// DrawPath draws one particle by weight, and returns its ancestors' states from t = 0 and then its own, in
// dst if that has room. It needs a Lag of [WholeHistory].
func (f *Filter[Y]) DrawPath(dst []float64, s *rng.Stream) ([]float64, error) {
	if err := f.hasHistory(); err != nil {
		return nil, failed("DrawPath", err)
	}
	if s == nil {
		return nil, failed("DrawPath", fault.Invalid("the stream is nil"))
	}
	dst = sized(dst, f.steps*f.dim)
	for t, i := f.steps-1, f.now.pick(s.Float64()); t >= 0; t-- {
		copy(dst[t*f.dim:], f.rows(f.history[t].x, i, i+1))
		i = f.history[t].parent(i)
	}
	return dst, nil
}

func (f *Filter[Y]) hasHistory() error {
	switch {
	case !f.ready():
		return errNoModel
	case f.steps == 0:
		return errNoSteps
	case len(f.history) < f.steps:
		return fault.Invalid("the filter has not kept every step: set Options.Lag to WholeHistory")
	}
	return nil
}
