package kde

import (
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/moments"
	"github.com/montecarlo/montecarlo/vec"
)

// A sample is finite values with positive weights.
type sample struct {
	x      []float64
	w      []float64 // they sum to 1; nil if they are equal
	lo, hi float64
	size   float64 // the effective one
}

// newSample checks and copies a user's values and weights.
func newSample(x, weights []float64) (*sample, error) {
	w, err := normalise(weights, len(x))
	if err != nil {
		return nil, err
	}
	s := &sample{x: slices.Clone(x), w: w, size: float64(len(x))}
	if s.lo, s.hi = vec.MinMax(s.x); !fault.Finite(s.lo) || !fault.Finite(s.hi) {
		i := firstNonFinite(x)
		return nil, notFinite("value %d is %v", i, x[i])
	}
	if w != nil {
		s.x, s.w = keepWeighted(s.x, w, 1)
		s.lo, s.hi = vec.MinMax(s.x)
		if s.size = 1 / vec.Dot(s.w, s.w); slices.Min(s.w) == slices.Max(s.w) {
			s.w, s.size = nil, float64(len(s.x))
		}
	}
	if s.hi-s.lo > 1e300 {
		return nil, fault.Invalid("the values run from %v to %v, more than 1e300 apart", s.lo, s.hi)
	}
	return s, nil
}

func firstNonFinite(x []float64) int {
	return slices.IndexFunc(x, func(v float64) bool { return !fault.Finite(v) })
}

func notFinite(format string, args ...any) error {
	return fmt.Errorf("%w: %w: %s", fault.ErrInvalid, fault.ErrNotFinite, fmt.Sprintf(format, args...))
}

func unmade(name, constructor string) error {
	return fault.Invalid("the kde.%s is nil or zero: make it with kde.%s", name, constructor)
}

// normalise returns a copy of the weights of n points that sums to 1, or nil for nil.
func normalise(weights []float64, n int) ([]float64, error) {
	switch {
	case n == 0:
		return nil, fault.Invalid("there is no data")
	case weights == nil:
		return nil, nil
	case len(weights) != n:
		return nil, fault.Dimension("there are %d weights for %d points", len(weights), n)
	}
	if i := firstNonFinite(weights); i >= 0 {
		return nil, notFinite("weight %d is %v", i, weights[i])
	}
	least, most := vec.MinMax(weights)
	if least < 0 {
		return nil, fault.Invalid("weight %d is negative: %v", slices.Index(weights, least), least)
	}
	if most == 0 {
		return nil, fault.Invalid("every weight is 0")
	}
	w := make([]float64, n)
	for i, v := range weights {
		w[i] = v / most
	}
	vec.Scale(w, w, 1/vec.Sum(w))
	return w, nil
}

// keepWeighted drops, in place, the points of weight 0.
func keepWeighted(points, w []float64, dim int) (_, _ []float64) {
	n := 0
	for i, weight := range w {
		if weight > 0 {
			copy(points[n*dim:], points[i*dim:(i+1)*dim])
			w[n] = weight
			n++
		}
	}
	return points[:n*dim], w[:n]
}

func (s *sample) weight(i int) float64 {
	if s.w == nil {
		return 1 / float64(len(s.x))
	}
	return s.w[i]
}

// centreAndSpread returns the mean and the standard deviation, whose divisor is 1 − Σw² in place of 1.
func (s *sample) centreAndSpread() (mean, deviation float64) {
	if s.lo == s.hi || s.size <= 1 {
		return s.x[max(0, slices.Index(s.w, 1))], 0
	}
	if s.w == nil {
		var m moments.Marginal
		column := moments.Scan(s.x, 0)
		m.Add(&column)
		return m.Mean(), m.StdDev()
	}
	// Distances from the heaviest point, in units of the largest term, neither cancel nor overflow.
	origin, z := s.x[slices.Index(s.w, slices.Max(s.w))], make([]float64, len(s.x))
	vec.Shift(z, s.x, -origin)
	shift, unit := vec.Dot(z, s.w), math.SmallestNonzeroFloat64
	for i, w := range s.w {
		z[i] = (z[i] - shift) * math.Sqrt(w)
		unit = max(unit, math.Abs(z[i]))
	}
	for i := range z {
		z[i] /= unit
	}
	return origin + shift, unit * math.Sqrt(vec.Dot(z, z)/(1-1/s.size))
}

// An ordered sample has its values in increasing order.
type ordered struct {
	sample
	cumulative []float64 // the weight of the first i values; nil if the weights are equal
}

func (s *sample) sorted() *ordered {
	o := &ordered{sample: *s}
	if o.x, o.w = sortedWith(s.x, s.w); o.w != nil {
		o.cumulative = runningSums(o.w)
		o.cumulative[len(o.w)] = 1
	}
	return o
}

// runningSums returns the sums of the first 0, 1, 2, … values, which are positive and total at most 1.
func runningSums(x []float64) []float64 {
	sums := make([]float64, len(x)+1)
	for i, v := range x {
		sums[i+1] = min(sums[i]+v, 1)
	}
	return sums
}

// mass is the weight of the first i values.
func (o *ordered) mass(i int) float64 {
	if o.w == nil {
		return float64(i) / float64(len(o.x))
	}
	return o.cumulative[i]
}

// countBelow and countUpTo count the sorted values that are < x and ≤ x.
func countBelow(sorted []float64, x float64) int { return sort.SearchFloat64s(sorted, x) }

func countUpTo(sorted []float64, x float64) int {
	return sort.Search(len(sorted), func(i int) bool { return sorted[i] > x })
}

// quantile is the least value with a weight of p at or below it.
func (o *ordered) quantile(p float64) float64 {
	if p >= 1 {
		return o.hi
	}
	return o.x[sort.Search(len(o.x)-1, func(i int) bool { return o.mass(i+1) >= p })]
}

// quartileRange interpolates between values placed at the middles of their weights. With equal weights that
// is R's and NumPy's default.
func (o *ordered) quartileRange() float64 {
	n := len(o.x)
	if n < 2 {
		return 0
	}
	middle := func(i int) float64 { return o.mass(i) + o.weight(i)/2 }
	at := func(p float64) float64 {
		target := middle(0) + p*(middle(n-1)-middle(0))
		i := sort.Search(n-2, func(i int) bool { return middle(i+1) >= target })
		share := (target - middle(i)) / (middle(i+1) - middle(i))
		switch { // rounding must not part a quartile from a value that it falls on
		case !(share > 1e-9):
			return o.x[i]
		case share > 1-1e-9:
			return o.x[i+1]
		}
		return o.x[i] + share*(o.x[i+1]-o.x[i])
	}
	return at(0.75) - at(0.25)
}

// spread is the lesser of the standard deviation and the interquartile range over a divisor, unless that
// range is 0.
func (o *ordered) spread(divisor float64) float64 {
	_, deviation := o.centreAndSpread()
	if iqr := o.quartileRange(); iqr > 0 {
		return min(deviation, iqr/divisor)
	}
	return deviation
}
