// Package interval holds the quantiles behind confidence intervals.
package interval

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/montecarlo/montecarlo/internal/simd"
)

// StudentT returns the t for which P(|T| ≤ t) is the level, with df degrees of freedom. A df of 0 means
// the normal law.
func StudentT(level, df float64) float64 {
	z := -simd.NormalQuantileOf(float64(1-level) / 2)
	if !(df > 0) {
		return z
	}
	if df < 200 {
		// Of x and 1 − x, the smaller keeps its digits.
		if x := mathext.InvRegIncBeta(df/2, 0.5, 1-level); x < 0.5 {
			return math.Sqrt(df * (1 - x) / x)
		}
		y := mathext.InvRegIncBeta(0.5, df/2, level)
		return math.Sqrt(df * y / (1 - y))
	}
	// Fisher's expansion in 1/df, which is quick and gives the same bits on every processor.
	s, sum := z*z, 0.0
	for _, term := range [...]float64{
		polynomial(s, 27, 339, 930, -1782, -765, 17955) / 368640,
		polynomial(s, 79, 776, 1482, -1920, -945) / 92160,
		polynomial(s, 3, 19, 17, -15) / 384,
		polynomial(s, 5, 16, 3) / 96,
		polynomial(s, 1, 1) / 4,
	} {
		sum = (sum + float64(term)) / df
	}
	return math.FMA(z, sum, z)
}

// polynomial takes the coefficient of the highest power first.
func polynomial(x float64, coefficients ...float64) (sum float64) {
	for _, c := range coefficients {
		sum = math.FMA(sum, x, c)
	}
	return sum
}

// ClopperPearson returns the interval for a probability that covers at least at the level, whatever the
// probability, from the hits in n trials.
func ClopperPearson(hits, n int64, level float64) (lo, hi float64) {
	if hits > n-hits {
		lo, hi = ClopperPearson(n-hits, n, level)
		return 1 - hi, 1 - lo
	}
	k, misses, tail := float64(hits), float64(n-hits), (1-level)/2
	if hi = 1; misses > 0 {
		hi = betaQuantile(k+1, misses, tail, true)
	}
	if hits > 0 {
		lo = betaQuantile(k, misses+1, tail, false)
	}
	return lo, hi
}

// betaQuantile returns the point with the given mass above or below it, for a not much above b.
// gonum's inverse loses its digits at large shapes, where limits take over.
func betaQuantile(a, b, tail float64, above bool) float64 {
	switch {
	case a > 1e4:
		// The logit of a beta variate is nearly normal: Cornish–Fisher to its skewness and kurtosis.
		z := simd.NormalQuantileOf(tail)
		if above {
			z = -z
		}
		u, v := 1/(a-0.5), 1/(b-0.5)
		variance := u + v
		skew, kurtosis := (v*v-u*u)/(variance*math.Sqrt(variance)), 2*(u*u*u+v*v*v)/(variance*variance)
		z += skew*(z*z-1)/6 + kurtosis*z*(z*z-3)/24 - skew*skew*z*(2*z*z-5)/36
		return 1 / (1 + u/v*math.Exp(-z*math.Sqrt(variance)))
	case b > 1e4*a:
		// −log(1 − X) is nearly a gamma variate.
		quantile := mathext.GammaIncRegInv
		if above {
			quantile = mathext.GammaIncRegCompInv
		}
		return -math.Expm1(-quantile(a, tail) / (b + (a-1)/2))
	case above:
		return mathext.InvRegIncBeta(a, b, 1-tail)
	}
	return mathext.InvRegIncBeta(a, b, tail)
}

// Ranks returns the order statistics, counted from 1, between which the p-quantile lies with at least the
// given probability in a sample of n. A rank of 0 or n + 1 means that the sample is too small for that end.
func Ranks(n int, p, level float64) (lo, hi int) {
	return lowRank(n, p, level), n + 1 - lowRank(n, 1-p, level)
}

// lowRank is the greatest k for which P(Binomial(n, p) < k) is at most (1 − level)/2.
func lowRank(n int, p, level float64) int {
	// That is the greatest k whose upper confidence limit, from k − 1 hits, is at most p.
	lo, hi := 0, n
	for lo < hi {
		k := lo + (hi-lo+1)/2
		if _, upper := ClopperPearson(int64(k-1), int64(n), level); upper <= p {
			lo = k
		} else {
			hi = k - 1
		}
	}
	return lo
}
