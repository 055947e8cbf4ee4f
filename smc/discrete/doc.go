// Package discrete gives exact answers for chains on finite sets of states.
//
// A [Chain] is a law p(x) ∝ exp(−Σ hₜ(xₜ₋₁, xₜ)). It gives its best path, and a [Law] with the normalising
// constant, marginals, expectations and exact draws. An [HMM] is a hidden Markov model, which a [Filter] follows
// one observation at a time, and whose posterior is a Law too. A [Markov] chain can be simulated from its matrix,
// and [Stationary] finds its stationary law.
//
// With n steps of k states, the work grows as n·k². Weights are kept as logarithms, so a path that is very
// unlikely for a while is never lost. The results are the same bits on every processor, if the callbacks' are.
package discrete

import (
	"errors"

	"github.com/montecarlo/montecarlo/internal/fault"
)

// Errors to test for with [errors.Is]. The others are package mc's.
var (
	// ErrImpossible says that no path reaches a step, or that no state can explain an observation.
	// Packages smc and kalman have the same value under the same name.
	ErrImpossible = fault.ErrImpossible
	// ErrNotUnique says that a transition matrix has more than one stationary law.
	ErrNotUnique = errors.New("the stationary law is not unique")
)

// A StepError is a failure at one time step. It unwraps to Err. Its fields are:
//
//	Step int // counted from 0
//	Err  error
type StepError = fault.StepError

// maxValues bounds what one call allocates, so that an absurd size is an error and not a crash.
const maxValues = 1<<31 - 1
