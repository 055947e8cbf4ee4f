package mcmc

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/internal/fault"
)

// Draws are the points that several chains of equal length kept, on the user's scale. They never change,
// and are safe for concurrent use. What their methods return is the caller's own.
type Draws struct {
	names  []string
	n      int // in each chain
	traces []trace
	provenance

	diagnosed sync.Once
	reports   []paramReport
}

// provenance is what is known of where draws came from.
type provenance struct {
	hasMoves bool    // whether the traces have records
	sampled  int     // how many of the leading parameters a kernel was meant to move
	workers  int     // that the run was allowed
	essGoal  float64 // that the run aimed at, or 0
}

// NewDraws copies chains from elsewhere, to be summarised and checked. Each holds the same number of points
// of len(names) values, one point after another. With no names there is one parameter, x0.
func NewDraws(names []string, chains [][]float64) (*Draws, error) {
	copies := make([][]float64, len(chains))
	for c, chain := range chains {
		copies[c] = slices.Clone(chain)
	}
	d, err := newDraws(names, copies)
	return d, named(err)
}

func newDraws(names []string, chains [][]float64) (*Draws, error) {
	names, err := checkedNames(names, max(len(names), 1))
	if err != nil {
		return nil, err
	}
	if len(chains) == 0 {
		return nil, fault.Invalid("there are no chains")
	}
	d := &Draws{names: names, n: len(chains[0]) / len(names)}
	for c, chain := range chains {
		if len(chain) != d.n*len(names) {
			return nil, fault.Dimension("chain %d has %d values, not %d points of %d", c, len(chain), d.n, len(names))
		}
		d.traces = append(d.traces, trace{values: chain})
	}
	return d, nil
}

// A trace is what one chain kept.
type trace struct {
	values  []float64 // row-major
	records []record
	tuning  Tuning
}

// A record is the steps that led to one draw, in sixteen bytes.
type record struct {
	logProb float64
	accept  float32
	work    uint32 // evaluations, above the flags
}

const flagBits = 2

func newRecord(m Move) record {
	evaluations := uint32(min(max(m.Evaluations, 0), math.MaxUint32>>flagBits))
	return record{m.LogProb, float32(m.Accept), evaluations<<flagBits | uint32(m.Flags)&(1<<flagBits-1)}
}

func (r record) move() Move {
	return Move{r.logProb, float64(r.accept), int(r.work >> flagBits), Flags(r.work & (1<<flagBits - 1))}
}

// Dim is the number of parameters.
func (d *Draws) Dim() int { return len(d.names) }

// Len is the number of draws in each chain.
func (d *Draws) Len() int { return d.n }

// NumChains is the number of chains.
func (d *Draws) NumChains() int { return len(d.traces) }

// Names returns the parameters' names.
func (d *Draws) Names() []string { return slices.Clone(d.names) }

// Index returns the number of the parameter with a name, or −1.
func (d *Draws) Index(name string) int { return slices.Index(d.names, name) }

// Chains returns one parameter's draws, a slice for each chain, or nil if there is no such parameter.
func (d *Draws) Chains(param int) [][]float64 {
	dim := d.Dim()
	if param < 0 || param >= dim {
		return nil
	}
	chains := make([][]float64, len(d.traces))
	for c, t := range d.traces {
		chains[c] = make([]float64, d.n)
		for i := range chains[c] {
			chains[c][i] = t.values[i*dim+param]
		}
	}
	return chains
}

// Points returns one chain's draws, one point after another, or nil if there is no such chain.
func (d *Draws) Points(chain int) []float64 {
	if chain < 0 || chain >= len(d.traces) {
		return nil
	}
	return slices.Clone(d.traces[chain].values)
}

// Matrix returns a row for each draw, chain after chain, and a column for each parameter.
func (d *Draws) Matrix() *mat.Dense {
	if d.n == 0 {
		return new(mat.Dense)
	}
	all := make([]float64, 0, len(d.traces)*d.n*d.Dim())
	for _, t := range d.traces {
		all = append(all, t.values...)
	}
	return mat.NewDense(len(d.traces)*d.n, d.Dim(), all)
}

// Moves returns the step that led to each draw of a chain, or nil if there is no such chain or the draws
// came without them. With thinning, a Move holds the mean acceptance, all the evaluations and every flag of
// the steps since the draw before. Accept is kept to seven digits.
func (d *Draws) Moves(chain int) []Move {
	if chain < 0 || chain >= len(d.traces) || !d.hasMoves {
		return nil
	}
	moves := make([]Move, d.n)
	for i, r := range d.traces[chain].records {
		moves[i] = r.move()
	}
	return moves
}

// ChainStats describe one chain after warm-up.
type ChainStats struct {
	// AcceptRate is the mean of Move.Accept, or NaN if that is not known.
	AcceptRate float64
	// Evaluations counts calls of the density, its gradient or a conditional.
	Evaluations int64
	// Divergences and Saturated count the draws with those [Flags].
	Divergences, Saturated int
	Tuning
}

// Stats describes each chain.
func (d *Draws) Stats() []ChainStats {
	stats := make([]ChainStats, len(d.traces))
	for c, t := range d.traces {
		s := ChainStats{Tuning: t.tuning}
		for _, r := range t.records {
			m := r.move()
			s.AcceptRate += m.Accept
			s.Evaluations += int64(m.Evaluations)
			if m.Flags&Divergent != 0 {
				s.Divergences++
			}
			if m.Flags&Saturated != 0 {
				s.Saturated++
			}
		}
		s.AcceptRate /= float64(len(t.records))
		stats[c] = s
	}
	return stats
}
