package special

import (
	"math"

	"github.com/montecarlo/montecarlo/internal/simd"
)

// Gamma is the gamma law of rate 1.
type Gamma struct {
	a float64
	// level is the constant of LogKernel, whose form depends on the size of a.
	level float64
}

// NewGamma returns the law of a positive shape.
func NewGamma(a float64) Gamma {
	if a < stirlingFrom {
		return Gamma{a, -LogGamma(a)}
	}
	return Gamma{a, simd.LogOf(a)/2 - LogSqrt2Pi - StirlingError(a)}
}

// LogKernel is log(xᵃ·e⁻ˣ/Γ(a)), the log density of log X. It takes log x too, since x may have underflowed.
func (g Gamma) LogKernel(x, logX float64) float64 {
	switch {
	case math.IsInf(x, 1):
		return -x
	case g.a < stirlingFrom:
		return g.level + g.a*logX - x
	case x < 0x1p-1022:
		return g.level - g.a*(simd.LogOf(g.a)-logX-1)
	}
	return g.level - Deviance(g.a, x, g.a-x)
}

// Tails returns the regularised incomplete gamma functions at x ≥ 0.
func (g Gamma) Tails(x, logX float64) Tails { return g.read(x, logX).tails }

func (g Gamma) read(x, logX float64) reading {
	a, logKernel := g.a, g.LogKernel(x, logX)
	r := reading{Tails{logKernel, x > a+1}, logKernel, a - x}
	var ratio float64 // of the tail to the kernel
	switch {
	case math.IsInf(logKernel, -1) || math.IsNaN(logKernel):
		return r
	case a >= quadratureFrom:
		side := math.Copysign(1, x-a+1)
		r.tails.upper = side > 0
		ratio = integrateDecay(math.Abs(x-a+1), a-1, func(t float64) float64 { return (a - 1) * Log1pmx(side*t) })
	case r.tails.upper:
		ratio = gammaFraction(a, x)
	case a < tinyShape:
		r.tails.log = logGammaSeries(a, x, logX)
		return r
	default:
		ratio = gammaSeries(a, x) / a
	}
	r.tails.log = min(logKernel+simd.LogOf(ratio), 0)
	return r
}

// gammaSeries is Σ xⁿ/((a+1)…(a+n)).
func gammaSeries(a, x float64) float64 {
	sum := 1.0
	for n, term := 1.0, 1.0; n < mostTerms && term > epsilon*sum; n++ {
		term *= x / (a + n)
		sum += term
	}
	return sum
}

// logGammaSeries is the log of the lower tail for a tiny a. That tail is nearly 1, and here every term is of
// the order of a, so the upper tail keeps its digits too.
func logGammaSeries(a, x, logX float64) float64 {
	sum, power := 0.0, 1.0
	for n := 1.0; n < mostTerms && math.Abs(power) > epsilon*math.Abs(sum); n++ {
		power *= -x / n
		sum += power / (a + n)
	}
	return min(a*logX-logFactorial(a)+simd.Log1pOf(a*sum), 0)
}

// gammaFraction is Legendre's continued fraction for Γ(a, x)·eˣ/xᵃ, by Steed's method.
func gammaFraction(a, x float64) float64 {
	b := x - a + 1
	d := 1 / b
	sum, term := d, d
	for n := 1.0; n < mostTerms && math.Abs(term) > epsilon*sum; n++ {
		b += 2
		pull := n * (a - n) * d
		d = 1 / (b + pull)
		term *= -pull * d
		sum += term
	}
	return sum
}

// LogQuantile returns the logarithm of the x whose lower tail is p, in [0, 1].
func (g Gamma) LogQuantile(p float64) float64 {
	a, q := g.a, 1-p
	if p == 0 || q == 0 {
		return math.Copysign(math.Inf(1), p-0.5)
	}
	// The Wilson–Hilferty approximation is exact to rounding at a large enough shape.
	root := simd.NormalQuantileOf(p)/(3*math.Sqrt(a)) - 1/(9*a)
	start := simd.LogOf(a) + 3*simd.Log1pOf(max(root, -1))
	if a > 1e12 {
		return start
	}
	// The lower tail is at most xᵃ/Γ(a+1), and equal to it for a tiny x. The upper limit is Chernoff's.
	lo, depth := (simd.LogOf(p)+logFactorial(a))/a, -simd.Log1pOf(-p)
	if lo < -40 {
		return lo
	}
	hi := simd.LogOf(a + math.Sqrt(2*a*depth) + depth)
	return invert(p, q, start, lo, hi, func(u float64) reading { return g.read(simd.ExpOf(u), u) })
}
