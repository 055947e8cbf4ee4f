package rng

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
)

// Categorical is the law of an index from 0, with probabilities in proportion to weights. A draw takes
// constant time, by Walker's alias method; the quantile function searches the cumulative probabilities.
// An index of weight 0 comes from neither.
type Categorical struct {
	probs, logProbs, cumulative []float64
	cells                       []aliasCell
	first, last                 int // of the indices with positive weight
}

// An aliasCell gives its own index for a word below keep, and otherwise other.
type aliasCell struct {
	keep  uint64
	other int
}

// NewCategorical returns the law with the given weights, which are finite, at least 0 and not all 0.
func NewCategorical(weights []float64) (*Categorical, error) {
	return newCategorical("rng.NewCategorical", weights)
}

func newCategorical(caller string, weights []float64) (*Categorical, error) {
	largest := 0.0
	for i, w := range weights {
		if !(w >= 0 && w < inf) {
			return nil, fault.Param(caller, fmt.Sprintf("weights[%d]", i), w, "finite and at least 0")
		}
		largest = max(largest, w)
	}
	if largest == 0 {
		return nil, fault.Invalid("%s: none of the %d weights is positive", caller, len(weights))
	}
	n := len(weights)
	c := &Categorical{probs: make([]float64, n), logProbs: make([]float64, n), cumulative: make([]float64, n)}
	// Scaling by a power of two is exact, and keeps the total in range.
	_, exponent := math.Frexp(largest)
	total, lost := 0.0, 0.0
	for i, w := range weights {
		c.probs[i] = math.Ldexp(w, -exponent)
		sum := total + c.probs[i]
		lost += min(total, c.probs[i]) - (sum - max(total, c.probs[i]))
		total, c.cumulative[i] = sum, sum+lost
		if w > 0 {
			c.last = i
		}
	}
	total += lost
	c.first = slices.IndexFunc(weights, func(w float64) bool { return w > 0 })
	for i, w := range weights {
		c.probs[i], c.cumulative[i] = c.probs[i]/total, min(c.cumulative[i]/total, 1)
		if c.logProbs[i] = simd.LogOf(c.probs[i]); c.probs[i] < 0x1p-1022 {
			c.logProbs[i] = simd.LogOf(w) - simd.LogOf(total) - float64(float64(exponent)*math.Ln2)
		}
	}
	c.cells = aliasTable(c.probs)
	return c, nil
}

// aliasTable shares out the probabilities among equal cells, two to a cell, in Vose's order.
func aliasTable(probs []float64) []aliasCell {
	cells, share := make([]aliasCell, len(probs)), make([]float64, len(probs))
	var short, long []int
	likeliest := slices.Index(probs, slices.Max(probs))
	for i, p := range probs {
		// Rounding may leave a cell unpaired. It then has an index of its own, unless that cannot occur.
		if cells[i].other = i; p == 0 {
			cells[i].other = likeliest
		}
		if share[i] = p * float64(len(probs)); share[i] < 1 {
			short = append(short, i)
		} else {
			long = append(long, i)
		}
	}
	for len(short) > 0 && len(long) > 0 {
		i, j := short[len(short)-1], long[len(long)-1]
		short = short[:len(short)-1]
		cells[i] = aliasCell{uint64(share[i] * 0x1p64), j}
		if share[j] = share[j] - 1 + share[i]; share[j] < 1 {
			short, long = append(short, j), long[:len(long)-1]
		}
	}
	return cells
}

func (c *Categorical) check() error {
	if c == nil || len(c.cells) == 0 {
		return unmade("Categorical")
	}
	return nil
}

// Dim is 1.
func (*Categorical) Dim() int { return 1 }

// UniformDim is 1.
func (*Categorical) UniformDim() int { return 1 }

// Support implements [Supporter].
func (c *Categorical) Support() Support {
	if c.check() != nil {
		return Support{}
	}
	return integers(float64(c.first), float64(c.last))
}

// indexOf is the draw of a word. Its product with the number of cells has the cell in its upper half and
// the place in the cell in its lower, so every probability is met to within 2⁻⁶⁴ a cell.
func indexOf(cells []aliasCell, word uint64) int {
	i, place := bits.Mul64(word, uint64(len(cells)))
	cell := cells[i]
	_, kept := bits.Sub64(place, cell.keep, 0)
	return cell.other ^ (cell.other^int(i))&-int(kept)
}

// Index returns one draw, as an int.
func (c *Categorical) Index(s *Stream) int {
	must(c.check())
	return indexOf(c.cells, s.Uint64())
}

// Rand returns one draw.
func (c *Categorical) Rand(s *Stream) float64 { return float64(c.Index(s)) }

// Sample implements [Sampler].
func (c *Categorical) Sample(dst []float64, s *Stream) error {
	if err := checkSample(c.check(), dst, 1, s); err != nil {
		return err
	}
	var words [128]uint64
	for piece := range slices.Chunk(dst, len(words)) {
		s.FillUint64(words[:len(piece)])
		for i, word := range words[:len(piece)] {
			piece[i] = float64(indexOf(c.cells, word))
		}
	}
	return nil
}

// LogProb returns the log mass at x.
func (c *Categorical) LogProb(x float64) float64 {
	must(c.check())
	if isCount(x) && x < float64(len(c.logProbs)) {
		return c.logProbs[int(x)]
	}
	return noMass(x)
}

// LogProbs implements [Density].
func (c *Categorical) LogProbs(dst, x []float64) error {
	if err := checkLogProbs(c.check(), dst, x, 1); err != nil {
		return err
	}
	apply(dst, x, c.LogProb)
	return nil
}

// CDF returns P(X ≤ x).
func (c *Categorical) CDF(x float64) float64 {
	must(c.check())
	switch {
	case math.IsNaN(x):
		return x
	case x < 0:
		return 0
	}
	return c.cumulative[int(min(x, float64(c.last)))]
}

// Quantile returns the least index at which the CDF reaches p. It panics if p is outside [0, 1].
func (c *Categorical) Quantile(p float64) float64 {
	must(cmp.Or(c.check(), checkProbability(p)))
	return c.quantile(p)
}

func (c *Categorical) quantile(p float64) float64 {
	if p == 1 {
		return float64(c.last)
	}
	i, _ := slices.BinarySearch(c.cumulative[c.first:c.last], p)
	return float64(c.first + i)
}

// FromUniform implements [Invertible], by the quantile function.
func (c *Categorical) FromUniform(dst, u []float64) error {
	if err := checkFromUniform(c.check(), dst, u, 1, 1); err != nil {
		return err
	}
	apply(dst, u, c.quantile)
	return nil
}

// Mean is Σ i·pᵢ.
func (c *Categorical) Mean() float64 {
	must(c.check())
	mean := 0.0
	for i, p := range c.probs {
		mean += float64(i) * p
	}
	return mean
}

// Variance is Σ (i − Mean)²·pᵢ.
func (c *Categorical) Variance() float64 {
	mean, variance := c.Mean(), 0.0
	for i, p := range c.probs {
		variance += (float64(i) - mean) * (float64(i) - mean) * p
	}
	return variance
}
