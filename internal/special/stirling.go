// Package special has the special functions behind the gamma and beta families of laws, accurate and of
// bounded cost at any shape. gonum's lose digits, or panic, when a shape is very large or very small.
//
// Log1pmx, Deviance, and StirlingError and LogPoisson at whole numbers give the same bits on every
// processor, since draws depend on them. The rest can differ in the last bits.
package special

import (
	"math"

	"github.com/montecarlo/montecarlo/internal/simd"
)

const (
	// LogSqrt2Pi is log √(2π).
	LogSqrt2Pi = 0.91893853320467274178
	// stirlingFrom is where stirlingSeries reaches full precision.
	stirlingFrom = 16
)

// stirlingSeries is a·StirlingError(a) in 1/a², highest power first.
var stirlingSeries = [...]float64{-691.0 / 360360, 1.0 / 1188, -1.0 / 1680, 1.0 / 1260, -1.0 / 360, 1.0 / 12}

var stirlingTable = func() (table [stirlingFrom + 1]float64) {
	table[stirlingFrom] = stirlingTail(stirlingFrom)
	for n := stirlingFrom - 1; n > 0; n-- {
		table[n] = table[n+1] + math.FMA(float64(n)+0.5, simd.Log1pOf(1/float64(n)), -1)
	}
	return table
}()

func stirlingTail(a float64) float64 {
	r := 1 / a
	return float64(simd.Horner(r*r, stirlingSeries[:]) * r)
}

// StirlingError is log Γ(a+1) − log(√(2πa)·(a/e)ᵃ), for a > 0.
func StirlingError(a float64) float64 {
	switch {
	case a >= stirlingFrom:
		return stirlingTail(a)
	case a == math.Floor(a):
		return stirlingTable[int(a)]
	}
	return LogGamma(a+1) - (a+0.5)*simd.LogOf(a) + a - LogSqrt2Pi
}

// LogGamma is log Γ(a), for a > 0.
func LogGamma(a float64) float64 {
	if a < 1e-300 {
		return -simd.LogOf(a) // math.Log is wrong for subnormals on amd64
	}
	v, _ := math.Lgamma(a)
	return v
}

// tinyShape is the size below which 1 + a has lost too many of a's digits.
const tinyShape = 0.01

// factorialSeries is log Γ(1 + a)/a for a tiny a: −γ + Σ (−1)ᵏ·ζ(k)·aᵏ⁻¹/k, highest power first.
var factorialSeries = [...]float64{
	1.0040773561979443 / 8, -1.0083492773819228 / 7, 1.0173430619844491 / 6, -1.0369277551433699 / 5,
	1.0823232337111382 / 4, -1.2020569031595943 / 3, 1.6449340668482264 / 2, -0.57721566490153286,
}

// logFactorial is log Γ(1 + a). It keeps its relative accuracy as a → 0.
func logFactorial(a float64) float64 {
	if a < tinyShape {
		return a * simd.Horner(a, factorialSeries[:])
	}
	return LogGamma(1 + a)
}

// logRising is log Γ(b+a) − log Γ(b), for a up to about 16. It keeps its relative accuracy as a → 0.
func logRising(b, a float64) float64 {
	sum := 0.0
	for ; b < stirlingFrom; b++ {
		sum -= simd.Log1pOf(a / b)
	}
	growth := simd.Log1pOf(a / b)
	if a >= tinyShape {
		sum += stirlingTail(b+a) - stirlingTail(b)
	} else {
		for i, power := len(stirlingSeries)-1, 1.0; i >= 0; i, power = i-1, power+2 {
			sum += stirlingSeries[i] * math.Pow(b, -power) * math.Expm1(-power*growth)
		}
	}
	return sum + b*Log1pmx(a/b) - growth/2 + a*simd.LogOf(a+b)
}

// atanhSeries is (atanh(v) − v)/v³ in v², for |v| ≤ atanhRange.
var atanhSeries = [...]float64{1.0 / 23, 1.0 / 21, 1.0 / 19, 1.0 / 17, 1.0 / 15, 1.0 / 13, 1.0 / 11, 1.0 / 9, 1.0 / 7, 1.0 / 5, 1.0 / 3}

const atanhRange = 0.2

func atanhExcess(v float64) float64 { return float64(simd.Horner(v*v, atanhSeries[:]) * (v * v) * v) }

// Log1pmx is log(1 + x) − x, without the cancellation near 0.
func Log1pmx(x float64) float64 {
	if v := x / (2 + x); math.Abs(v) <= atanhRange {
		return math.FMA(-x, v, 2*atanhExcess(v))
	}
	return simd.Log1pOf(x) - x
}

// Deviance is x·log(x/m) − (x − m), for x, m > 0, as in Loader, "Fast and accurate computation of binomial
// probabilities" (2000). The caller passes x − m, which it can often find more exactly than m.
func Deviance(x, m, difference float64) float64 {
	if v := difference / math.FMA(0.5, x, 0.5*m) * 0.5; math.Abs(v) <= atanhRange {
		return math.FMA(difference, v, x*(2*atanhExcess(v)))
	}
	if ratio := x / m; ratio > 1e-300 && ratio < 1e300 {
		return math.FMA(x, simd.LogOf(ratio), -difference)
	}
	return math.FMA(x, simd.LogOf(x)-simd.LogOf(m), -difference)
}

// LogPoisson is log(λᵏ·e^(−λ)/Γ(k+1)), for k ≥ 0 and λ > 0.
func LogPoisson(k, lambda float64) float64 {
	if k == 0 {
		return -lambda
	}
	return math.FMA(-0.5, simd.LogOf(k), -LogSqrt2Pi) - StirlingError(k) - Deviance(k, lambda, k-lambda)
}

// LogBinomial is log(Γ(n+1)/(Γ(k+1)·Γ(j+1))·pᵏ·(1−p)ʲ), n = k + j, for k, j ≥ 0 and 0 < p < 1.
func LogBinomial(k, j, p float64) float64 {
	switch {
	case k == 0:
		return float64(j * simd.Log1pOf(-p))
	case j == 0:
		return float64(k * simd.LogOf(p))
	}
	n, q := k+j, 1-p
	excess := excessOver(k, j, p, q)
	scale := math.FMA(-0.5, simd.LogOf(min(k, j)*(max(k, j)/n)), -LogSqrt2Pi)
	return scale + StirlingError(n) - StirlingError(k) - StirlingError(j) - Deviance(k, n*p, excess) - Deviance(j, n*q, -excess)
}

// excessOver is a − (a+b)·x, for x + y = 1, from the smaller of the two, which is the exact one.
func excessOver(a, b, x, y float64) float64 {
	if x <= y {
		return math.FMA(-(a + b), x, a)
	}
	return math.FMA(a+b, y, -b)
}
