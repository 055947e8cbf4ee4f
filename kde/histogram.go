package kde

import (
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/fault"
)

// A BinRule chooses the number of equal bins between the least and the greatest value.
type BinRule int

// The rules. With equal weights, all but the first give NumPy's bins.
const (
	// AutoBins takes the narrower bins of Sturges and FreedmanDiaconis, but at most about 2√n of them. Bins for
	// whole numbers have a whole width, and edges at halves.
	AutoBins         BinRule = iota
	Sturges                  // log₂ n + 1 bins
	Rice                     // 2·∛n bins
	SquareRoot               // √n bins
	Scott                    // a width of 3.49·σ/∛n
	FreedmanDiaconis         // a width of 2·IQR/∛n
)

// HistogramOptions describe a histogram. Set at most one of Rule, Bins and Edges.
type HistogramOptions struct {
	// Rule chooses the bins.
	Rule BinRule
	// Bins is a number of equal bins, up to ten million.
	Bins int
	// Edges are the increasing edges of the bins, which must hold every value.
	Edges []float64
	// Weights are the points' relative weights. nil means equal ones.
	Weights []float64
}

const mostHistogramBins = 10_000_000

// A Histogram is a density that is constant on bins, with area 1. A bin holds its lower edge, and the last one
// its upper edge too.
type Histogram struct{ edges, masses []float64 }

// NewHistogram returns the histogram of the values.
func NewHistogram(x []float64, opt HistogramOptions) (*Histogram, error) {
	data, err := newSample(x, opt.Weights)
	if err != nil {
		return nil, err
	}
	edges, err := opt.edgesFor(data)
	if err != nil {
		return nil, err
	}
	h := &Histogram{edges, make([]float64, len(edges)-1)}
	for i, v := range data.x {
		if data.w == nil {
			h.masses[h.bin(v)]++
		} else {
			h.masses[h.bin(v)] += data.w[i]
		}
	}
	if data.w == nil {
		for i := range h.masses {
			h.masses[i] /= data.size
		}
	}
	return h, nil
}

func (opt HistogramOptions) edgesFor(data *sample) (edges []float64, err error) {
	switch {
	case opt.Rule != AutoBins && opt.Bins != 0 || opt.Edges != nil && (opt.Rule != AutoBins || opt.Bins != 0):
		return nil, fault.Invalid("a histogram takes only one of Rule, Bins and Edges")
	case opt.Edges != nil:
		edges = slices.Clone(opt.Edges)
	default:
		if edges, err = opt.evenEdges(data); err != nil {
			return nil, err
		}
	}
	if len(edges) < 2 {
		return nil, fault.Invalid("a histogram needs two edges or more, but has %d", len(edges))
	}
	for i, edge := range edges[1:] {
		if width := edge - edges[i]; !(width >= 1e-300 && width < inf) {
			return nil, fault.Invalid("edges %d and %d are %v and %v, but must be finite and increasing, by 1e-300 at least", i, i+1, edges[i], edge)
		}
	}
	if _, err = Between(edges[0], edges[len(edges)-1]).around(data); err != nil {
		return nil, err
	}
	return edges, nil
}

func (opt HistogramOptions) evenEdges(data *sample) ([]float64, error) {
	lo, hi, count := data.lo, data.hi, float64(opt.Bins)
	if opt.Bins == 0 {
		var err error
		if count, err = opt.Rule.count(data); err != nil {
			return nil, err
		}
	}
	if !(count >= 1 && count <= mostHistogramBins) {
		return nil, fault.Invalid("the histogram would have %v bins, but must have from 1 to %d", count, mostHistogramBins)
	}
	if lo == hi {
		half := max(0.5, 1e-6*math.Abs(lo))
		return evenly(lo-half, hi+half, int(count)+1)
	}
	if opt.Bins == 0 && opt.Rule == AutoBins {
		if max(-lo, hi) < 1e15 && !slices.ContainsFunc(data.x, func(x float64) bool { return x != math.Floor(x) }) {
			width := max(1, math.Round((hi-lo)/count))
			count = math.Ceil((hi - lo + 1) / width)
			return evenly(lo-0.5, lo-0.5+count*width, int(count)+1)
		}
		// Values that differ only in their last bits have no room for many edges between them.
		count = max(1, min(count, (hi-lo)/(1e-15*max(-lo, hi))))
	}
	return evenly(lo, hi, int(count)+1)
}

func (r BinRule) count(data *sample) (float64, error) {
	n, span := data.size, data.hi-data.lo
	sturges := math.Ceil(math.Log2(n) + 1)
	switch {
	case r < AutoBins || r > FreedmanDiaconis:
		return 0, fault.Invalid("there is no bin rule %d", int(r))
	case span == 0 || n <= 1:
		return 1, nil
	case r == Sturges:
		return sturges, nil
	case r == Rice:
		return math.Ceil(2 * math.Cbrt(n)), nil
	case r == SquareRoot:
		return math.Ceil(math.Sqrt(n)), nil
	case r == Scott:
		_, deviation := data.centreAndSpread()
		return math.Ceil(span / (math.Cbrt(24*math.SqrtPi/n) * deviation * math.Sqrt(1-1/n))), nil
	}
	count := math.Ceil(span / (2 * data.sorted().quartileRange() / math.Cbrt(n)))
	if r == AutoBins {
		return max(sturges, min(count, math.Ceil(2*math.Sqrt(n)))), nil
	}
	if count == inf {
		return 0, fault.Invalid("the interquartile range is 0, so FreedmanDiaconis gives no width; use AutoBins")
	}
	return count, nil
}

// bin returns the bin of a value within the edges. It first tries the one that even edges would give.
func (h *Histogram) bin(x float64) int {
	n := len(h.masses)
	if t := (x - h.edges[0]) / (h.edges[n] - h.edges[0]) * float64(n); t < float64(n) {
		if i := int(t); h.edges[i] <= x && x < h.edges[i+1] {
			return i
		}
	}
	return min(countUpTo(h.edges, x), n) - 1
}

// Edges returns a copy of the edges, which are one more than the bins.
func (h *Histogram) Edges() []float64 {
	if h == nil {
		return nil
	}
	return slices.Clone(h.edges)
}

// Masses returns each bin's share of the weight.
func (h *Histogram) Masses() []float64 {
	if h == nil {
		return nil
	}
	return slices.Clone(h.masses)
}

// Heights returns the density in each bin: its mass over its width.
func (h *Histogram) Heights() []float64 {
	heights := h.Masses()
	for i := range heights {
		heights[i] /= h.edges[i+1] - h.edges[i]
	}
	return heights
}

// Prob returns the density at x.
func (h *Histogram) Prob(x float64) float64 {
	switch {
	case h == nil || h.edges == nil || math.IsNaN(x):
		return math.NaN()
	case x < h.edges[0] || x > h.edges[len(h.masses)]:
		return 0
	}
	i := h.bin(x)
	return h.masses[i] / (h.edges[i+1] - h.edges[i])
}
