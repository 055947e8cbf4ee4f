package discrete

import (
	"fmt"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/vec"
)

// A Filter holds the law of an HMM's latest state given the observations so far, by the forward recursion.
// Before the first step that is the model's Init. It does not allocate once running, and is not safe for
// concurrent use.
type Filter[Y any] struct {
	model    HMM[Y]
	columns  []float64 // of the latest transition matrix
	t        int
	logLik   float64
	logProbs []float64
	logLiks  []float64 // of the latest observation in each state, less its log-likelihood

	next, probs, work []float64
}

var errNoModel = fault.Invalid("the Filter is not from NewFilter")

// NewFilter checks and copies a model, and returns a filter that has seen nothing.
func NewFilter[Y any](m HMM[Y]) (*Filter[Y], error) {
	init, err := loadInit(m.Init)
	if err != nil {
		return nil, err
	}
	vec.Log(init, init)
	k := len(init)
	f := &Filter[Y]{model: m, logProbs: init}
	switch {
	case m.LogLik == nil:
		err = fault.Invalid("the model has no LogLik")
	case m.TransitionAt == nil:
		f.columns, err = loadColumns(nil, "Transition", m.Transition, k)
	case m.Transition != nil:
		err = fault.Invalid("both Transition and TransitionAt are set")
	}
	if err != nil {
		return nil, err
	}
	f.next, f.logLiks, f.probs, f.work = make([]float64, k), make([]float64, k), make([]float64, k), make([]float64, k)
	return f, nil
}

// Step takes the next observation. An error is a [*StepError], and changes nothing.
func (f *Filter[Y]) Step(y Y) error { return fault.AtStep(f.t, f.step(y, true)) }

// Skip is a step with no observation.
func (f *Filter[Y]) Skip() error {
	var none Y
	return fault.AtStep(f.t, f.step(none, false))
}

func (f *Filter[Y]) step(y Y, observed bool) (err error) {
	defer fault.Recover(&err)
	if err := f.predict(f.next, f.logProbs, f.t); err != nil {
		return err
	}
	if observed && (f.model.Missing == nil || !f.model.Missing(y)) {
		if err := f.update(y); err != nil {
			return err
		}
	} else {
		clear(f.logLiks)
	}
	f.logProbs, f.next = f.next, f.logProbs
	f.t++
	return nil
}

// update conditions f.next on y. Only if it succeeds does it add to the log-likelihood.
func (f *Filter[Y]) update(y Y) error {
	for i := range f.logLiks {
		f.logLiks[i] = math.NaN() // to catch an entry that LogLik leaves unset
	}
	f.model.LogLik(f.logLiks, f.t, y)
	most := math.Inf(-1)
	for i, v := range f.logLiks {
		switch {
		case math.IsInf(f.next[i], -1):
			f.logLiks[i] = math.Inf(-1) // what LogLik says of a state that cannot occur does not matter
		case !(v <= math.MaxFloat64):
			return &fault.NonFiniteError{Source: "LogLik", Point: []float64{float64(i)}, Value: v}
		default:
			most = max(most, v)
		}
	}
	if math.IsInf(most, -1) {
		return fmt.Errorf("%w: no state that can be reached explains the observation", ErrImpossible)
	}
	// An outlier's vast log densities would round the prediction away, if they were added as they are.
	vec.Shift(f.logLiks, f.logLiks, -most)
	vec.Add(f.next, f.next, f.logLiks)
	level := vec.LogSumExp(f.next)
	total := f.logLik + (most + level)
	if !fault.Finite(total) {
		return errOverflow
	}
	vec.Shift(f.next, f.next, -level)
	vec.Shift(f.logLiks, f.logLiks, -level)
	f.logLik = total
	return nil
}

// predict sets dst to the log probabilities at step t, from those at the step before.
func (f *Filter[Y]) predict(dst, logProbs []float64, t int) error {
	k := len(logProbs)
	if k == 0 {
		return errNoModel
	}
	if t == 0 {
		copy(dst, logProbs)
		return nil
	}
	if f.model.TransitionAt != nil {
		columns, err := loadColumns(f.columns, "TransitionAt(t)", f.model.TransitionAt(t), k)
		if err != nil {
			return err
		}
		f.columns = columns
	}
	// Above this, what underflow takes from a sum of products is lost in its rounding anyway.
	const safe = 1e-280
	vec.Exp(f.probs, logProbs)
	for j := range dst {
		column := f.columns[j*k:][:k]
		if p := vec.Dot(column, f.probs); p > safe {
			dst[j] = simd.LogOf(p)
			continue
		}
		vec.Log(f.work, column)
		vec.Add(f.work, f.work, logProbs)
		dst[j] = vec.LogSumExp(f.work)
	}
	return nil
}

// Steps is the number of steps taken, and so the t of the next.
func (f *Filter[Y]) Steps() int { return f.t }

// LogLikelihood is the log density of the observations so far.
func (f *Filter[Y]) LogLikelihood() float64 { return f.logLik }

// Probs returns the probability of each state at the latest step, in dst if that has room.
func (f *Filter[Y]) Probs(dst []float64) []float64 {
	dst = append(dst[:0], f.logProbs...)
	vec.Exp(dst, dst)
	return dst
}

// Predict returns the probability of each state so many steps ahead, from 1 to 2²⁴. One step ahead is what the
// next call of Step will see. The filter does not change.
func (f *Filter[Y]) Predict(ahead int) (probs []float64, err error) {
	const farthest = 1 << 24
	if ahead < 1 || ahead > farthest {
		return nil, fault.Invalid("a prediction is for %d steps ahead, but must be for 1 to %d", ahead, farthest)
	}
	defer fault.Recover(&err)
	logProbs := slices.Clone(f.logProbs)
	for t := f.t; t < f.t+ahead; t++ {
		if err := f.predict(f.next, logProbs, t); err != nil {
			return nil, fault.AtStep(t, err)
		}
		copy(logProbs, f.next)
	}
	vec.Exp(logProbs, logProbs)
	return logProbs, nil
}
