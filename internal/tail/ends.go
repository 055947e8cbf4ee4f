package tail

import (
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/moments"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/internal/warn"
)

type sample struct {
	*Extremes
	n               int64
	shift           int64 // from the units of the extremes to those of the moments
	mean, deviation float64
}

func (s sample) score(value float64) float64 {
	return (moments.Ldexp(value, s.shift) - s.mean) / s.deviation
}

// An end is the outer quarter of a sample on one side, or as much of that as is kept. It is much longer
// than the 3√n that is usual for k̂, because a sample that misses is one whose far tail is short by chance.
type end struct {
	name   string
	sign   float64
	reach  float64   // of the outermost value, in deviations from the mean
	values []float64 // times the sign; the innermost first, and the rest in no order
}

func (s sample) end(name string, sign, reach float64) end {
	return end{name, sign, reach, s.outermost(sign, int(min(s.n/4+1, Kept)))}
}

// open reports whether the outermost value stands alone, and so shows no bound.
func (e end) open() bool {
	at := slices.Index(e.values, slices.Max(e.values))
	return !slices.Contains(e.values[at+1:], e.values[at])
}

// judge fits a Pareto tail to those of the ends that may be long.
func (s sample) judge(ends, long []end, contributors float64) Verdict {
	if hits := s.hits(ends[0]); hits < int(min(FewestHits, s.n*3/4)) {
		return doubt(warn.FewHits, "only %d of %d values differ from the rest, too few for the error bar; "+
			"take more samples, or use importance sampling or mc.HitOrMiss", hits, s.n)
	}
	trusted, leaders, concentrated := contributors >= trustedContributors, int(min(20, s.n/50)), false
	// A heavy tail can look light until its end is full, and a run would then stop just when it does.
	if s.n < 4*Kept && contributors < float64(s.n)/8 && slices.ContainsFunc(ends, end.open) {
		trusted = false
	}
	for _, e := range long {
		concentrated = s.leadersShare(ends, leaders) > 0.9
		slices.Sort(e.values)
		k := Shape(e.values)
		if !(k > 0) {
			continue
		}
		noise, limit := (1+k)/math.Sqrt(float64(len(e.values))), heavyShape
		// Contributors are counted by the third moment, which a sample understates if the law has none.
		trusted = trusted && (contributors >= 8*trustedContributors || k+noise < 1.0/3)
		// A bounded tail with a step or a long slope in it fits as a heavy one, but its far end does not.
		if contributors >= 2*trustedContributors && !(Shape(e.values[len(e.values)*3/4:]) >= heavyShape/2) {
			continue
		}
		if contributors < min(float64(s.n)/15, trustedContributors/2) { // so skewed that it gets no benefit of the doubt
			limit -= float64(noise / 2)
		}
		// In a small sample k̂ is mostly noise, unless some value is also beyond what a normal law gives.
		if k > limit && e.reach > 3.5 {
			verdict := doubt(warn.HeavyTail, "the %s tail is heavy (Pareto k̂ = %.2f; from %v on the variance is infinite), so the "+
				"error bar may be too small; take more samples, use importance sampling, or transform the problem", e.name, k, heavyShape)
			verdict.Premature = concentrated
			return verdict
		}
		// A run that checks again and again would otherwise stop at the first dip in k̂.
		trusted = trusted && k+noise+noise < heavyShape
	}
	if concentrated {
		return doubt(warn.FewHits, "%d of %d values hold over 90%% of the variance, too few for the error bar; "+
			"take more samples or use importance sampling", leaders, s.n)
	}
	return Verdict{Trusted: trusted}
}

// hits counts, up to FewestHits, the values that differ from the commonest. If they are fewer than that,
// the commonest value is the innermost of an end, in all but the smallest samples.
func (s sample) hits(e end) (hits int) {
	common := e.sign * e.values[0]
	for _, v := range s.values {
		if v != common {
			if hits++; hits == FewestHits {
				break
			}
		}
	}
	return hits
}

// A fixedSum adds numbers below 2¹⁰ to forty binary places, so that their order does not matter.
type fixedSum int64

func (s *fixedSum) add(x float64) { *s += fixedSum(x * 0x1p40) }
func (s fixedSum) value() float64 { return float64(s) / 0x1p40 }

// distances returns each d/√Σd² of an end, where d is a value less the mean.
func (s sample) distances(dst []float64, e end) []float64 {
	unit := s.deviation * math.Sqrt(float64(s.n-1))
	simd.Affine(dst, e.values, moments.Ldexp(e.sign, s.shift/2), 0) // in two steps, to stay in range
	simd.Affine(dst, dst, moments.Ldexp(1, s.shift-s.shift/2), -s.mean)
	simd.Scale(dst, dst, 1/unit)
	return dst
}

// shares returns the part of the variance that each value of an end holds.
func (s sample) shares(dst []float64, e end) []float64 {
	simd.Mul(dst, s.distances(dst, e), dst)
	return dst
}

// contributors is the effective number of values behind the variance, (Σd²)³/(Σ|d|³)².
func (s sample) contributors(ends []end) float64 {
	var total, cubes fixedSum
	var memory [Kept]float64
	between := s.n
	for _, e := range ends {
		for _, share := range s.shares(memory[:len(e.values)], e) {
			total.add(share)
			cubes.add(share * math.Sqrt(share))
		}
		between -= int64(len(e.values))
	}
	// The values between the ends are taken to share the rest evenly.
	rest := max(0, 1-float64(total.value()))
	all := math.FMA(rest, math.Sqrt(rest/float64(between)), cubes.value())
	return 1 / (all * all)
}

// skew is the skewness of the mean, Σd³/(Σd²)^1.5, less the little that the values between the ends add.
func (s sample) skew(ends []end) float64 {
	if len(ends) == 1 {
		ends = []end{ends[0], s.end("", -ends[0].sign, 0)}
	}
	var cubes fixedSum
	var memory [Kept]float64
	for _, e := range ends {
		for _, d := range s.distances(memory[:len(e.values)], e) {
			cubes.add(d * d * d)
		}
	}
	return cubes.value()
}

// leadersShare is the part of the variance that the outermost few values hold.
func (s sample) leadersShare(ends []end, leaders int) float64 {
	var shares []float64
	for _, e := range ends {
		shares = append(shares, s.shares(make([]float64, len(e.values)), e)...)
	}
	slices.Sort(shares)
	return simd.Sum(shares[len(shares)-leaders:])
}

// plainlyLight spares most samples a sort and a fit. The log of the mean exceedance, less the mean of their
// logs, is 0.58 for an exponential tail and 1 for a Pareto tail of shape ½.
func plainlyLight(values []float64) bool {
	var memory [Kept]float64
	x := exceedances(memory[:0], values)
	if len(x) < fewestExceedances {
		return false
	}
	var sum, logs fixedSum
	for _, v := range x {
		sum.add(v)
	}
	simd.Log(x, x)
	for _, v := range x {
		logs.add(v)
	}
	n := float64(len(x))
	return simd.LogOf(sum.value()/n)-logs.value()/n < 0.68
}
