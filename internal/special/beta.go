package special

import (
	"math"

	"github.com/montecarlo/montecarlo/internal/simd"
)

// A Split is a point X of [0, 1] and its distance Y from 1. Their logarithms hold even where they underflow.
type Split struct{ X, Y, LogX, LogY float64 }

// SplitAt is the Split of x.
func SplitAt(x float64) Split { return Split{x, 1 - x, simd.LogOf(x), simd.Log1pOf(-x)} }

// SplitAtLogit is the Split with log(X/Y) = w.
func SplitAtLogit(w float64) Split {
	odds := simd.ExpOf(-math.Abs(w))
	logLarger := -simd.Log1pOf(odds)
	s := Split{1 / (1 + odds), odds / (1 + odds), logLarger, logLarger - math.Abs(w)}
	if w < 0 {
		return s.mirror()
	}
	return s
}

func (s Split) mirror() Split { return Split{s.Y, s.X, s.LogY, s.LogX} }

// LogBeta is log B(a, b).
func LogBeta(a, b float64) float64 {
	a, b = min(a, b), max(a, b)
	switch {
	case b < stirlingFrom:
		return LogGamma(a) + LogGamma(b) - LogGamma(a+b)
	case a < stirlingFrom:
		return LogGamma(a) - logRising(b, a)
	}
	return a*simd.LogOf(a/(a+b)) - b*simd.Log1pOf(a/b) - betaLevel(a, b)
}

// betaLevel is the log kernel at the mean.
func betaLevel(a, b float64) float64 {
	return simd.LogOf(a/(a+b)*b)/2 - LogSqrt2Pi + StirlingError(a+b) - StirlingError(a) - StirlingError(b)
}

// Beta is the beta law.
type Beta struct {
	a, b float64
	// level is the constant of LogKernel, whose form depends on the smaller shape.
	level float64
}

// NewBeta returns the law of two positive shapes, whose sum must be finite.
func NewBeta(a, b float64) Beta {
	if min(a, b) < stirlingFrom {
		return Beta{a, b, -LogBeta(a, b)}
	}
	return Beta{a, b, betaLevel(a, b)}
}

// LogKernel is log(XᵃYᵇ/B(a, b)), the log density of the logit.
func (d Beta) LogKernel(s Split) float64 {
	a, b := d.a, d.b
	switch {
	case min(a, b) < stirlingFrom:
		return d.level + a*s.LogX + b*s.LogY
	case min(s.X, s.Y) < 0x1p-1022:
		return a*s.LogX + b*s.LogY - LogBeta(a, b)
	}
	excess := excessOver(a, b, s.X, s.Y)
	return d.level - Deviance(a, (a+b)*s.X, excess) - Deviance(b, (a+b)*s.Y, -excess)
}

// Tails returns the regularised incomplete beta function and its complement.
func (d Beta) Tails(s Split) Tails { return d.read(s).tails }

func (d Beta) read(s Split) reading {
	a, b := d.a, d.b
	excess := excessOver(a, b, s.X, s.Y)
	r := reading{logDensity: d.LogKernel(s), score: excess}
	// The methods below find the lower tail, left of the mode or of (a+1)/(a+b+2).
	large := min(a, b) >= quadratureFrom
	if r.tails.upper = large && excess < s.Y-s.X || !large && excess < s.X-s.Y; r.tails.upper {
		a, b, s, excess = b, a, s.mirror(), -excess
	}
	switch {
	case math.IsInf(r.logDensity, -1) || math.IsNaN(r.logDensity):
		r.tails.log = r.logDensity
	case large:
		bend := func(t float64) float64 { return (a-1)*Log1pmx(-t*s.Y) + (b-1)*Log1pmx(t*s.X) }
		r.tails.log = r.logDensity + simd.LogOf(integrateDecay(excess+s.X-s.Y, (a-1)*s.Y*s.Y+(b-1)*s.X*s.X, bend))
	case a < tinyShape:
		r.tails.log = logBetaSeries(a, b, s)
	default:
		r.tails.log = r.logDensity + simd.LogOf(betaFraction(a, b, s, excess))
	}
	r.tails.log = min(r.tails.log, 0)
	return r
}

// betaFraction is the ratio of the lower tail to the kernel, by Steed's method on the continued fraction of
// DiDonato and Morris (ACM Algorithm 708). Being written in the excess, it does not cancel at a large shape.
func betaFraction(a, b float64, s Split, excess float64) float64 {
	d := (a + 1) / a / (excess + 1)
	sum, term := d, d
	for m := 1.0; m < mostTerms && math.Abs(term) > epsilon*sum; m++ {
		width := a + (2*m - 1)
		lift := (b - m) * s.X / width * m
		pull := (a + (m - 1)) * d * ((a + b + (m - 1)) * s.X / width) * lift
		d = 1 / (m + lift + (a+m)/(width+2)*(excess+1+m*(1+s.Y)) + pull)
		term *= -pull * d
		sum += term
	}
	return sum
}

// logBetaSeries is logGammaSeries for the beta law.
func logBetaSeries(a, b float64, s Split) float64 {
	sum, power := 0.0, 1.0
	for n := 1.0; n < mostTerms && math.Abs(power) > epsilon*math.Abs(sum); n++ {
		power *= (n - b) * s.X / n
		sum += power / (a + n)
	}
	return a*s.LogX + logRising(b, a) - logFactorial(a) + simd.Log1pOf(a*sum)
}

// LogitQuantile returns log(X/Y) at the point whose tails are p and q. They sum to 1, and the smaller is exact.
func (d Beta) LogitQuantile(p, q float64) float64 {
	a, b := d.a, d.b
	if p == 0 || q == 0 {
		return math.Copysign(math.Inf(1), p-q)
	}
	// The start is the Cornish–Fisher expansion of the logit, exact to rounding at large enough shapes.
	z := math.Copysign(simd.NormalQuantileOf(min(p, q)), p-q)
	start := simd.LogOf(a/b) + z*math.Sqrt(1/a+1/b) + (z*z+2)/6*(1/b-1/a)
	if min(a, b) > 1e13 {
		return start
	}
	// The logit's density lies below both its asymptotes, which are exact far enough out.
	logBeta := -d.level
	if min(a, b) >= stirlingFrom {
		logBeta = LogBeta(a, b)
	}
	lo := (simd.LogOf(p) + simd.LogOf(a) + logBeta) / a
	hi := -(simd.LogOf(q) + simd.LogOf(b) + logBeta) / b
	switch far := 40 + simd.Log1pOf(a+b); {
	case lo < -far && p <= q:
		return lo
	case hi > far && q <= p:
		return hi
	case min(a, b) < 0.5 || math.IsInf(start, 0):
		start = 0
	}
	// The slack allows for the rounding of the limits.
	lo, hi = max(lo-1e-14/a-1e-9, -1e300), min(hi+1e-14/b+1e-9, 1e300)
	return invert(p, q, start, lo, hi, func(w float64) reading { return d.read(SplitAtLogit(w)) })
}
