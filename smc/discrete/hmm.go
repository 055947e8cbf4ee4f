package discrete

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/vec"
)

// An HMM is a hidden Markov model on the states 0 to len(Init) − 1, with observations of type Y. Give Transition
// or TransitionAt. Init, and each row of a transition matrix, must sum to 1 within 10⁻⁶.
//
// The functions are called by the goroutine that steps the filter or calls Smooth.
type HMM[Y any] struct {
	Init       []float64  // the law of the state that is observed at t = 0
	Transition mat.Matrix // entry (i, j) is the probability of a move from i to j
	// TransitionAt returns the matrix of the move from step t − 1 to step t, for t ≥ 1. It is copied at once.
	TransitionAt func(t int) mat.Matrix
	// LogLik sets dst[i] to the log density of y in state i, which may be −Inf.
	LogLik func(dst []float64, t int, y Y)
	// Missing reports whether y stands for no observation, as math.IsNaN might. With nil, none does.
	Missing func(y Y) bool
}

// Smooth returns the law of the hidden path given a whole series. Its Marginal and Filtered are the smoothed and
// filtered probabilities, its LogConstant the log-likelihood, and its Mode the Viterbi path.
func (m HMM[Y]) Smooth(y []Y) (*Law, error) {
	f, err := NewFilter(m)
	if err != nil {
		return nil, err
	}
	n, k := len(y), len(m.Init)
	perStep := 3 * k
	if m.TransitionAt != nil {
		perStep += k * k
	}
	if n == 0 || n > maxValues/perStep {
		return nil, fault.Invalid("the series has %d observations, but must have from 1 to %d; a Filter takes any number", n, maxValues/perStep)
	}
	logInit := slices.Clone(f.logProbs)
	filtered, logLiks, logMoves := make([]float64, n*k), make([]float64, n*k), make([][]float64, n)
	for t := range y {
		if err := f.Step(y[t]); err != nil {
			return nil, err
		}
		copy(filtered[t*k:], f.logProbs)
		copy(logLiks[t*k:], f.logLiks)
		if t == 1 || t > 1 && m.TransitionAt != nil {
			logMoves[t] = make([]float64, k*k)
			vec.Log(logMoves[t], f.columns)
		} else if t > 1 {
			logMoves[t] = logMoves[1]
		}
	}
	into := func(dst []float64, t, j int) error {
		if t == 0 {
			dst[0] = logInit[j] + logLiks[j]
		} else {
			vec.Shift(dst, logMoves[t][j*k:][:k], logLiks[t*k+j])
		}
		return nil
	}
	indices := make([]float64, k)
	for i := range indices {
		indices[i] = float64(i)
	}
	return newLaw(newTrellis(slices.Repeat([][]float64{indices}, n), into), filtered, 0, f.logLik)
}
