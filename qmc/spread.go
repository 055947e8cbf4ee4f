package qmc

import (
	"math"
	"math/bits"
	"slices"
	"sort"

	"github.com/montecarlo/montecarlo/internal/moments"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/internal/tail"
	"github.com/montecarlo/montecarlo/internal/warn"
)

// A spread is the replicates' means of one output, with what is needed to tell when they understate the error.
type spread struct {
	moments.Marginal // of the means
	means            moments.Column
	points           int64          // in each replicate
	extremes         *tail.Extremes // of the values in all of them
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

// A tailEffect is what one tail of the values does to the replicates. Even points give each replicate
// about one of the R most extreme values, which can decide its error and skew it. The intervals that then
// miss are those that saw no large value.
type tailEffect struct {
	// seen is the deviation of those R, and predicted what the rest of the tail says it is at the least,
	// both as shares of the deviation of a replicate's sum.
	seen, predicted float64
	// shape is the Pareto shape fitted to the tail, and inner that of its inner ranks, which luck hardly
	// moves in one dimension, but does in several.
	shape, inner float64
}

// skewedShape is two standard errors below ⅓, where the third moment ends.
const skewedShape = 0.2

// tails returns the effects of the tails that matter.
func (s spread) tails() (effects []tailEffect) {
	if 4*s.N > tail.Kept || s.points < 16 || s.ScaledVariance() == 0 {
		return nil
	}
	_, _, exp := s.extremes.Range()
	relative := func(deviation float64) float64 {
		return moments.Ldexp(deviation/float64(s.points)/math.Sqrt(s.ScaledVariance()), exp-s.Exp)
	}
	for _, end := range []func(int) []float64{s.extremes.Greatest, s.extremes.Least} {
		values, r := end(int(min(s.N*s.points/4, tail.Kept))), int(s.N)
		e := tailEffect{seen: relative(marginalOf(moments.Scan(values[len(values)-r:], 0)).StdDev()), inner: innerShape(values)}
		if e.seen < 0.125 || !(e.inner > -1) {
			continue
		}
		// The other points can cancel the extremes, as at the top of a smooth peak.
		if e.shape = tail.Shape(values); math.IsNaN(e.shape) || e.seen > 1.25 && e.shape < skewedShape {
			continue
		}
		// This share covers the lower 2% point of a mean of such values, which lies farther out once they
		// have no third moment.
		k := max(e.shape, e.inner)
		share := simd.ClampOf(math.FMA(4, k-0.3, 0.65), 0.65, 1)
		e.predicted = float64(share * relative(halfRise(values, r)) * paretoDeviation(k))
		effects = append(effects, e)
	}
	return effects
}

// tailFloor is the standard error with the variance that the extremes lack.
func (s spread) tailFloor() float64 {
	variance := 1.0
	for _, e := range s.tails() {
		variance += float64(max(0, e.predicted-e.seen) * (e.predicted + e.seen))
	}
	return s.StdErr() * math.Sqrt(variance)
}

// judgeStopping is the verdict on a run that a tolerance may stop, and so may stop on a false dip in the error.
func (s spread) judgeStopping(dim int) tail.Verdict {
	verdict := tail.Sound()
	for _, e := range s.tails() {
		verdict.Trusted = verdict.Trusted && max(e.shape, e.inner) < skewedShape
		if dim > 1 && e.seen > 0.5 && e.shape > 0.25 {
			verdict.Warnings = []warn.Warning{warn.New(warn.HeavyTail,
				"a few extreme values (Pareto k̂ = %.2f) decide the error of each replicate, so a tolerance may stop the run on an "+
					"error bar that is too small; fix N instead, or tame the tail by importance sampling or a transform", e.shape)}
		}
	}
	return verdict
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

// paretoDeviation is the standard deviation of the values beyond a rank, in a generalised Pareto tail of
// shape k whose halfRise there is 1.
func paretoDeviation(k float64) float64 {
	const mostShape = 0.46 // the variance ends at ½
	if k = min(k, mostShape); math.Abs(k) < 1e-6 {
		k = 1e-6
	}
	scale := 2 * k / (1 - simd.ExpOf(-k*(2*math.Ln2)))
	return scale / ((1 - k) * math.Sqrt(math.FMA(-2, k, 1)))
}
