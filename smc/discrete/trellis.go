package discrete

import (
	"fmt"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/vec"
)

var (
	errNoPath   = fmt.Errorf("%w: every path to this step is forbidden", ErrImpossible)
	errOverflow = fmt.Errorf("%w: the sum of the log weights has overflowed", fault.ErrNotFinite)
)

// A trellis is the states of each step, and the log weights of the moves between them. Before step 0 stands a
// single state, from which every path starts.
type trellis struct {
	states [][]float64
	// into sets dst[i] to the log weight of the move from state i of step t − 1 to state j of step t.
	into   func(dst []float64, t, j int) error
	start  []int // where each step begins in a table with an entry for each state, and where that ends
	widest int
}

func newTrellis(states [][]float64, into func(dst []float64, t, j int) error) *trellis {
	g := &trellis{states: states, into: into, start: make([]int, len(states)+1)}
	for t, values := range states {
		g.start[t+1] = g.start[t] + len(values)
		g.widest = max(g.widest, len(values))
	}
	return g
}

// size is the number of states of all the steps.
func (g *trellis) size() int { return g.start[len(g.states)] }

// at is step t's part of a table.
func (g *trellis) at(table []float64, t int) []float64 { return table[g.start[t]:g.start[t+1]] }

// moves is into, in as much of work as it needs. A panic in a callback comes back as an error.
func (g *trellis) moves(work []float64, t, j int) (logWeights []float64, err error) {
	defer fault.Recover(&err)
	logWeights = work[:1]
	if t > 0 {
		logWeights = work[:len(g.states[t-1])]
	}
	return logWeights, g.into(logWeights, t, j)
}

// arrivals is moves, plus the log weight that a table gives each state of step t − 1.
func (g *trellis) arrivals(work, table []float64, t, j int) ([]float64, error) {
	logWeights, err := g.moves(work, t, j)
	if err != nil {
		return nil, fault.AtStep(t, err)
	}
	if t > 0 {
		vec.Add(logWeights, logWeights, g.at(table, t-1))
	}
	return logWeights, nil
}

// sweep is the forward recursion, in which combine is a sum or a maximum of weights. It takes each step's total
// out of the table, so that precision does not fall along the chain, and returns the sum of those.
func (g *trellis) sweep(combine func(logWeights []float64) float64) (table []float64, total float64, err error) {
	table, work := make([]float64, g.size()), make([]float64, g.widest)
	for t := range g.states {
		here := g.at(table, t)
		for j := range here {
			arrivals, err := g.arrivals(work, table, t, j)
			if err != nil {
				return nil, 0, err
			}
			here[j] = combine(arrivals)
		}
		level := combine(here)
		if math.IsInf(level, -1) {
			return nil, 0, fault.AtStep(t, errNoPath)
		}
		if total += level; !fault.Finite(total) {
			return nil, 0, fault.AtStep(t, errOverflow)
		}
		vec.Shift(here, here, -level)
	}
	return table, total, nil
}

// forward returns the log probability of each state in the chain cut off at its step, and the log of the
// normalising constant.
func (g *trellis) forward() (filtered []float64, logConstant float64, err error) {
	return g.sweep(vec.LogSumExp)
}

// best returns the path of greatest weight, and the log of that.
func (g *trellis) best() (path []float64, logWeight float64, err error) {
	table, logWeight, err := g.sweep(slices.Max)
	if err != nil {
		return nil, 0, err
	}
	path, work := make([]float64, len(g.states)), make([]float64, g.widest)
	choices := g.at(table, len(path)-1)
	for t := len(path) - 1; t >= 0; t-- {
		j := slices.Index(choices, slices.Max(choices))
		path[t] = g.states[t][j]
		if choices, err = g.arrivals(work, table, t, j); err != nil {
			return nil, 0, err
		}
	}
	return path, logWeight, nil
}
