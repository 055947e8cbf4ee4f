package kalman

import (
	"slices"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/rng"
)

// A Posterior is what a whole series says of the states. Its slices have one law for each t.
type Posterior struct {
	LogLikelihood float64
	Predicted     []Gaussian // of xₜ given the observations before t
	Filtered      []Gaussian // given those up to t
	Smoothed      []Gaussian // given all
	// Paths draws all the states jointly, given all the observations. A point is x₀, then x₁, and so on.
	Paths rng.Invertible
}

// startSeries returns a new filter, and the length of each observation in y.
func (m Model) startSeries(y []float64) (f *Filter, p int, err error) {
	if f, err = NewFilter(m); err != nil {
		return nil, 0, err
	}
	if p, err = f.system.observedDim(); err != nil {
		return nil, 0, err
	}
	if len(y) == 0 || len(y)%p != 0 {
		return nil, 0, fault.Dimension("the series has %d values, but must be one or more whole observations of %d", len(y), p)
	}
	return f, p, nil
}

// LogLikelihood returns the log density of a series, in constant memory. y holds one observation after
// another, and a NaN is a missing value.
func (m Model) LogLikelihood(y []float64) (float64, error) {
	f, p, err := m.startSeries(y)
	if err != nil {
		return 0, err
	}
	for observation := range slices.Chunk(y, p) {
		if err := f.Step(observation); err != nil {
			return 0, err
		}
	}
	return f.logLik, nil
}

// Smooth filters and smooths a series. y holds one observation after another, and a NaN is a missing value.
//
// The smoothed laws are those of Rauch, Tung and Striebel (1965). They are found by undoing the filter's
// rotations, which needs no inverse of a predicted covariance.
func (m Model) Smooth(y []float64) (*Posterior, error) {
	f, p, err := m.startSeries(y)
	if err != nil {
		return nil, err
	}
	n, d := len(y)/p, f.system.dim
	if n > maxValues/(6*d*d+5*d) {
		return nil, fault.Invalid("%d states of dimension %d are too many to keep; a Filter needs no history", n, d)
	}
	post := &Posterior{Predicted: newGaussians(n, d), Filtered: newGaussians(n, d), Smoothed: newGaussians(n, d)}
	paths := newPaths(n, d)
	f.step.backward = true
	for t := range n {
		if err := f.observe(y[t*p:][:p], &post.Predicted[t]); err != nil {
			return nil, fault.AtStep(t, err)
		}
		post.Filtered[t].set(f.now.mean, &f.now.root)
		paths.record(t, &f.now, &f.step)
	}
	paths.marginals(post.Smoothed)
	post.LogLikelihood, post.Paths = f.logLik, paths
	return post, nil
}

// Simulate draws n states and their observations, each one after another.
func (m Model) Simulate(n int, s *rng.Stream) (x, y []float64, err error) {
	var sys system
	if err := sys.init(m); err != nil {
		return nil, nil, err
	}
	d := sys.dim
	p, err := sys.observedDim()
	switch {
	case err != nil:
		return nil, nil, err
	case s == nil:
		return nil, nil, fault.Invalid("the stream is nil")
	case n < 0 || n > maxValues/(d+p):
		return nil, nil, fault.Invalid("the number of steps is %d, but must be from 0 to %d", n, maxValues/(d+p))
	}
	normals := make([]float64, max(d, p))
	draw := func(dst, in []float64, at func(int) (*equation, error), t int) error {
		e, err := at(t)
		if err != nil {
			return fault.AtStep(t, err)
		}
		e.mean(dst, in)
		s.FillNormal(normals[:len(dst)])
		if e.noise.root.addTimes(dst, normals[:len(dst)]); !allFinite(dst) {
			return fault.AtStep(t, errOverflow)
		}
		return nil
	}
	x, y = make([]float64, n*d), make([]float64, n*p)
	var prev []float64
	for t := range n {
		state := x[t*d:][:d]
		if err := draw(state, prev, sys.moveTo, t); err != nil {
			return nil, nil, err
		}
		if err := draw(y[t*p:][:p], state, sys.observe.at, t); err != nil {
			return nil, nil, err
		}
		prev = state
	}
	return x, y, nil
}
