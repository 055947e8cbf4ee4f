package rng

import (
	"cmp"
	"math"

	"github.com/montecarlo/montecarlo/internal/simd"
)

// Normal is the normal law with mean Mu and standard deviation Sigma > 0.
type Normal struct{ Mu, Sigma float64 }

func (n Normal) check() error { return locationScale("rng.Normal", n.Mu, "Sigma", n.Sigma) }

// Dim is 1.
func (Normal) Dim() int { return 1 }

// UniformDim is 1.
func (Normal) UniformDim() int { return 1 }

// Support implements [Supporter].
func (Normal) Support() Support { return interval(-inf, inf) }

// Rand returns one draw.
func (n Normal) Rand(s *Stream) float64 {
	must(n.check())
	return math.FMA(n.Sigma, s.NormFloat64(), n.Mu)
}

// Sample implements [Sampler].
func (n Normal) Sample(dst []float64, s *Stream) error {
	if err := checkSample(n.check(), dst, 1, s); err != nil {
		return err
	}
	s.FillNormal(dst)
	rescale(dst, n.Mu, n.Sigma)
	return nil
}

// LogProb returns the log density at x.
func (n Normal) LogProb(x float64) float64 {
	must(n.check())
	z := (x - n.Mu) * (1 / n.Sigma)
	return math.FMA(-0.5, z*z, n.logPeak())
}

// LogProbs implements [Density].
func (n Normal) LogProbs(dst, x []float64) error {
	if err := checkLogProbs(n.check(), dst, x, 1); err != nil {
		return err
	}
	standardise(dst, x, n.Mu, n.Sigma)
	simd.Mul(dst, dst, dst)
	simd.Affine(dst, dst, -0.5, n.logPeak())
	return nil
}

// CDF returns P(X ≤ x).
func (n Normal) CDF(x float64) float64 {
	must(n.check())
	return simd.NormalCDFOf((x - n.Mu) / n.Sigma)
}

// Quantile returns the x at which the CDF is p. It panics if p is outside [0, 1].
func (n Normal) Quantile(p float64) float64 {
	must(cmp.Or(n.check(), checkProbability(p)))
	return math.FMA(n.Sigma, simd.NormalQuantileOf(p), n.Mu)
}

// FromUniform implements [Invertible], by the quantile function.
func (n Normal) FromUniform(dst, u []float64) error {
	if err := checkFromUniform(n.check(), dst, u, 1, 1); err != nil {
		return err
	}
	simd.NormalQuantile(dst, u)
	rescale(dst, n.Mu, n.Sigma)
	return nil
}

// Mean is Mu.
func (n Normal) Mean() float64 {
	must(n.check())
	return n.Mu
}

// Variance is Sigma².
func (n Normal) Variance() float64 {
	must(n.check())
	return n.Sigma * n.Sigma
}

const logSqrt2Pi = 0.91893853320467274178

func (n Normal) logPeak() float64 { return -logSqrt2Pi - simd.LogOf(n.Sigma) }

// rescale sets x to location + scale·x.
func rescale(x []float64, location, scale float64) {
	if location != 0 || scale != 1 {
		simd.Affine(x, x, scale, location)
	}
}

// standardise sets dst to (x − location)/scale. It subtracts first, which a large location needs.
func standardise(dst, x []float64, location, scale float64) {
	simd.Affine(dst, x, 1, -location)
	rescale(dst, 0, 1/scale)
}
