package qmc

import (
	"math"
	"math/bits"
	"slices"
	"sort"

	"github.com/montecarlo/montecarlo/internal/moments"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/internal/tail"
)

// A spread is the replicates' means of one output, with what is needed to tell when they understate the error.
type spread struct {
	moments.Marginal // of the means
	means            moments.Column
	points           int64          // in each replicate
	extremes         *tail.Extremes // of the values in all of them
}

func newSpread(means moments.Column, points int64, extremes *tail.Extremes) spread {
	return spread{marginalOf(means), means, points, extremes}
}

func marginalOf(c moments.Column) (m moments.Marginal) {
	m.Add(&c)
	return m
}

// stepFloor is the least standard error for a function with a jump. Even points can leave each replicate
// one of two sums, a step apart, of which the rarer is seen seldom or never. A variance of three squared
// steps over all the evaluations covers the upper limit of that binomial count.
func (s spread) stepFloor() float64 {
	lo, hi, exp := s.extremes.Range()
	size := max(-lo, hi)
	noise := tail.RoundingNoise * moments.Ldexp(size, exp-s.means.Exp)
	sorted := slices.Sorted(slices.Values(s.means.Values))
	tied, narrowest, widest := false, math.Inf(1), 0.0
	for i, mean := range sorted[1:] {
		if gap := mean - sorted[i]; gap <= noise {
			tied = true
		} else {
			narrowest, widest = min(narrowest, gap), max(widest, gap)
		}
	}
	share := math.Sqrt(3) / float64(s.N)
	switch {
	case s.N >= 8 && widest > 0.8*(s.means.Hi-s.means.Lo): // two clusters, which fewer replicates form by chance
		return moments.Ldexp(share*widest, s.means.Exp)
	case !tied || hi-lo <= tail.RoundingNoise*size || !isDiscrete(s.extremes.Greatest(tail.Kept)):
		return 0
	case widest > 0:
		return moments.Ldexp(share*narrowest, s.means.Exp)
	}
	share /= float64(s.points) // all agree, so the step may be as large as the range of the values
	return moments.Ldexp(float64(share*hi)-float64(share*lo), exp)
}

// isDiscrete reports whether most of some sorted values are repeats, which tells a step function from a
// smooth one.
func isDiscrete(sorted []float64) bool {
	return 4*len(slices.Compact(slices.Clone(sorted))) <= len(sorted)
}

// echoFloor is the least standard error given that at the last few doublings. On a smooth function the
// echoes spread twice as far as the means. If it is much more, the replicates have agreed by luck on which
// side of a jump a point falls, which they did not with half the points.
func (s spread) echoFloor(echoes moments.Column) float64 {
	const collapse = 6
	m := marginalOf(echoes)
	m.Exp -= int64(bits.Len64(uint64(s.points - 1)))
	if floor := m.StdErr(); floor > collapse*s.StdErr() {
		return floor
	}
	return 0
}

// tailFloor is the least standard error given the tails of the values. Even points give each replicate
// about one of the R most extreme, which can decide its error and skew it. The intervals that then miss
// are those that saw no large value, so a tail is measured by its inner part, which luck hardly moves.
// skewed says that such a tail is heavy enough for a run to stop on a false dip in the error.
func (s spread) tailFloor() (floor float64, skewed bool) {
	const (
		share       = 0.65 // enough for the interval to cover the lower 2% point of a mean of such values
		skewedShape = 0.3  // the third moment ends at ⅓
	)
	if 4*s.N > tail.Kept || s.points < 16 {
		return 0, false
	}
	for _, end := range []func(int) []float64{s.extremes.Greatest, s.extremes.Least} {
		values := end(int(min(s.N*s.points/4, tail.Kept)))
		shape := innerShape(values)
		if !(shape > -1) || s.outermostError(values, max(shape, 0)) < s.StdErr()/8 {
			continue
		}
		// In several dimensions the inner ranks are noisy too, and the whole tail is a second opinion.
		if whole := tail.Shape(values) - 0.04; whole > shape {
			shape = whole
		}
		floor, skewed = max(floor, share*s.outermostError(values, shape)), skewed || shape > skewedShape
	}
	return floor, skewed
}

// innerShape is Pickands's (1975) estimate of the Pareto shape of a sorted tail, above any atom at its
// foot. It is NaN if the values are few or discrete.
func innerShape(sorted []float64) float64 {
	n := len(sorted)
	step := (n + 1 - sort.Search(n, func(i int) bool { return sorted[i] > sorted[0] })) / 16
	if step < 2 || isDiscrete(sorted[n-16*step:]) {
		return math.NaN()
	}
	return simd.LogOf(halfRise(sorted, step)/halfRise(sorted, 4*step)) / (2 * math.Ln2)
}

// halfRise is half of the way, which cannot overflow, up to the value of a rank from that of four times the rank.
func halfRise(sorted []float64, rank int) float64 {
	return float64(sorted[len(sorted)-rank]/2) - float64(sorted[len(sorted)-4*rank]/2)
}

// outermostError is the standard error that the outermost value of each replicate causes, in a generalised
// Pareto tail of shape k.
func (s spread) outermostError(sorted []float64, k float64) float64 {
	const mostShape = 0.46 // the variance ends at ½
	if k = min(k, mostShape); math.Abs(k) < 1e-6 {
		k = 1e-6
	}
	scale := 2 * k / (1 - simd.ExpOf(-k*(2*math.Ln2))) // of the excess over the Rth value, for a half rise of 1
	deviation := scale / ((1 - k) * math.Sqrt(math.FMA(-2, k, 1)))
	_, _, exp := s.extremes.Range()
	return moments.Ldexp(halfRise(sorted, int(s.N))*(deviation/(float64(s.points)*math.Sqrt(float64(s.N)))), exp)
}
