package discrete

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/fault"
)

// A Chain is the law of a path x₀, x₁, …, with p(x) ∝ exp(−H(x)/Temperature), where
//
//	H(x) = FirstCost(x₀) + Σ Cost(t, xₜ₋₁, xₜ),  t = 1, 2, …
//
// A cost of +Inf forbids a state or a move. The functions are called more than once for the same arguments, and
// from every goroutine that draws from the chain's [Law], so they must depend on their arguments alone.
type Chain struct {
	// States[t] lists the values that xₜ can take, which must be finite and distinct. A fixed end has one.
	States      [][]float64
	FirstCost   func(x float64) float64 // nil is 0
	Cost        func(t int, prev, x float64) float64
	Temperature float64 // 1
}

// Best returns the path of least H and that H, by Viterbi's algorithm. Of equal paths it returns the one whose
// states are listed first, comparing from the last step back.
func (c Chain) Best() (path []float64, cost float64, err error) {
	c.Temperature = 1
	g, err := c.trellis()
	if err != nil {
		return nil, 0, err
	}
	path, logWeight, err := g.best()
	return path, 0 - logWeight, err
}

// Law sums over all paths, and returns the chain's normalised law.
func (c Chain) Law() (*Law, error) {
	g, err := c.trellis()
	if err != nil {
		return nil, err
	}
	filtered, logConstant, err := g.forward()
	if err != nil {
		return nil, err
	}
	return newLaw(g, filtered, logConstant, logConstant)
}

func (c Chain) trellis() (*trellis, error) {
	temperature := cmp.Or(c.Temperature, 1)
	switch {
	case len(c.States) == 0:
		return nil, fault.Invalid("the chain has no States")
	case c.Cost == nil && len(c.States) > 1:
		return nil, fault.Invalid("the chain has no Cost")
	case !(temperature > 0 && fault.Finite(temperature)):
		return nil, fault.Param("discrete.Chain", "Temperature", temperature, "positive and finite")
	}
	states, err := copyStates(c.States)
	if err != nil {
		return nil, err
	}
	into := func(dst []float64, t, j int) error {
		for i := range dst {
			var cost float64
			if t > 0 {
				cost = c.Cost(t, states[t-1][i], states[t][j])
			} else if c.FirstCost != nil {
				cost = c.FirstCost(states[0][j])
			}
			if dst[i] = -cost / temperature; !fault.Finite(dst[i]) && !math.IsInf(cost, 1) {
				return badCost(states, t, i, j, cost)
			}
		}
		return nil
	}
	return newTrellis(states, into), nil
}

func badCost(states [][]float64, t, i, j int, cost float64) error {
	switch {
	case fault.Finite(cost):
		return fmt.Errorf("%w: the cost %v overflows when divided by the Temperature", fault.ErrNotFinite, cost)
	case t == 0:
		return &fault.NonFiniteError{Source: "FirstCost", Point: []float64{states[0][j]}, Value: cost}
	}
	return &fault.NonFiniteError{Source: "Cost", Point: []float64{states[t-1][i], states[t][j]}, Value: cost}
}

// copyStates checks the states. A step with the same ones as the last shares its copy.
func copyStates(given [][]float64) ([][]float64, error) {
	total := 0
	for _, values := range given {
		if total += len(values); total > maxValues/2 {
			return nil, fault.Invalid("the chain has over %d states in all", maxValues/2)
		}
	}
	states := make([][]float64, len(given))
	for t, values := range given {
		if t > 0 && slices.Equal(values, states[t-1]) {
			states[t] = states[t-1]
			continue
		}
		if len(values) == 0 {
			return nil, fault.AtStep(t, fault.Invalid("there are no States"))
		}
		sorted := slices.Sorted(slices.Values(values))
		for i, v := range sorted {
			if !fault.Finite(v) || i > 0 && v == sorted[i-1] {
				return nil, fault.AtStep(t, fault.Invalid("the States must be finite and distinct, and %v is not", v))
			}
		}
		states[t] = slices.Clone(values)
	}
	return states, nil
}
