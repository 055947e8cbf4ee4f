package kalman

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/internal/fault"
)

// A Filter holds the law of the latest state given the observations so far (Kalman, 1960). Before the first
// step that is the model's Init. It does not allocate once running, and is not safe for concurrent use.
type Filter struct {
	system system
	t      int
	logLik float64
	now    belief
	step   step
}

var errNoModel = fault.Invalid("the Filter is not from NewFilter")

// NewFilter checks and copies a model, and returns a filter that has seen nothing.
func NewFilter(m Model) (*Filter, error) {
	f := new(Filter)
	if err := f.system.init(m); err != nil {
		return nil, err
	}
	f.now, f.step.next = newBelief(f.system.dim), newBelief(f.system.dim)
	copy(f.now.mean, f.system.first.intercept)
	f.now.root.copyFrom(&f.system.first.noise.root)
	return f, nil
}

// Step takes the next observation, in which a NaN is a missing value. With ObserveAt, its length may vary.
//
// A value that has no variance, given those before it, adds nothing to the log-likelihood if it is the one
// that the model fixes, and is an [ErrImpossible] if not. An error is a [*StepError], and changes nothing.
func (f *Filter) Step(y []float64) error { return fault.AtStep(f.t, f.observe(y, nil)) }

// observe is Step. It also writes the law of the state before the observation, if asked.
func (f *Filter) observe(y []float64, predicted *Gaussian) error {
	if f.system.dim == 0 {
		return errNoModel
	}
	observe, err := f.system.observe.at(f.t)
	switch {
	case err != nil:
		return err
	case len(y) != observe.matrix.rows:
		return fault.Dimension("the observation has %d values, but the model gives %d", len(y), observe.matrix.rows)
	case slices.ContainsFunc(y, func(v float64) bool { return math.IsInf(v, 0) }):
		return notFinite("the observation is %s", fault.Point(y))
	}
	if err := f.predict(&f.step, &f.now, f.t, len(y)); err != nil {
		return err
	}
	if predicted != nil {
		predicted.set(f.step.next.mean, &f.step.next.root)
	}
	if err := f.step.update(observe, y); err != nil {
		return err
	}
	return f.commit()
}

// Skip is a step with no observation.
func (f *Filter) Skip() error {
	err := f.predict(&f.step, &f.now, f.t, 0)
	if err == nil {
		err = f.commit()
	}
	return fault.AtStep(f.t, err)
}

// predict moves a belief to time t, leaving room in s for p observed values.
func (f *Filter) predict(s *step, from *belief, t, p int) error {
	if f.system.dim == 0 {
		return errNoModel
	}
	move, err := f.system.moveTo(t)
	if err != nil {
		return err
	}
	s.predict(from, move, p)
	return s.next.checkFinite()
}

func (f *Filter) commit() error {
	if !allFinite(f.step.next.mean) || !fault.Finite(f.logLik+f.step.logLik) {
		return errOverflow
	}
	f.now, f.step.next = f.step.next, f.now
	f.logLik += f.step.logLik
	f.t++
	return nil
}

// Steps is the number of steps taken, and so the t of the next.
func (f *Filter) Steps() int { return f.t }

// LogLikelihood is the log density of the observations so far.
func (f *Filter) LogLikelihood() float64 { return f.logLik }

// Mean returns the mean of the latest state, in dst if that has room.
func (f *Filter) Mean(dst []float64) []float64 { return append(dst[:0], f.now.mean...) }

// Covariance returns the covariance of the latest state, in dst if that is of the right size or empty.
func (f *Filter) Covariance(dst *mat.SymDense) *mat.SymDense {
	if dst == nil || !dst.IsEmpty() && dst.SymmetricDim() != f.system.dim {
		dst = new(mat.SymDense)
	}
	if dst.IsEmpty() && f.system.dim > 0 {
		dst.ReuseAsSym(f.system.dim)
	}
	f.now.root.square(dst)
	return dst
}

// Predict returns the laws of the state and of its observation so many steps ahead, from 1 to 2²⁴. One step
// ahead is what the next call of Step will see. The filter does not change.
func (f *Filter) Predict(ahead int) (state, observation Gaussian, err error) {
	const farthest = 1 << 24
	if ahead < 1 || ahead > farthest {
		return state, observation, fault.Invalid("a prediction is for %d steps ahead, but must be for 1 to %d", ahead, farthest)
	}
	d, last := f.system.dim, f.t+ahead-1
	observe, err := f.system.observe.at(last)
	if err != nil {
		return state, observation, fault.AtStep(last, err)
	}
	p := observe.matrix.rows
	from, s := newBelief(d), step{next: belief{slices.Clone(f.now.mean), newMatrix(d, d)}}
	s.next.root.copyFrom(&f.now.root)
	for t := f.t; t <= last; t++ {
		from, s.next = s.next, from
		if err := f.predict(&s, &from, t, p); err != nil {
			return state, observation, fault.AtStep(t, err)
		}
	}
	s.expect(observe)
	seen := belief{s.expected, *s.array.block(0, 0, p, p+d)}
	if err := seen.checkFinite(); err != nil {
		return state, observation, fault.AtStep(last, err)
	}
	state, observation = newGaussians(1, d)[0], newGaussians(1, p)[0]
	state.set(s.next.mean, &s.next.root)
	observation.set(seen.mean, &seen.root)
	return state, observation, nil
}
