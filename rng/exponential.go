package rng

import (
	"cmp"
	"math"

	"github.com/montecarlo/montecarlo/internal/simd"
)

// Exponential is the law with density Rate·exp(−Rate·x) on x ≥ 0, for Rate > 0.
type Exponential struct{ Rate float64 }

func (e Exponential) check() error {
	return positive("rng.Exponential", "Rate", e.Rate)
}

// Dim is 1.
func (Exponential) Dim() int { return 1 }

// UniformDim is 1.
func (Exponential) UniformDim() int { return 1 }

// Support implements [Supporter].
func (Exponential) Support() Support { return interval(0, inf) }

// Rand returns one draw.
func (e Exponential) Rand(s *Stream) float64 {
	must(e.check())
	return float64(s.ExpFloat64() * (1 / e.Rate))
}

// Sample implements [Sampler].
func (e Exponential) Sample(dst []float64, s *Stream) error {
	if err := checkSample(e.check(), dst, 1, s); err != nil {
		return err
	}
	s.FillExponential(dst)
	rescale(dst, 0, 1/e.Rate)
	return nil
}

// LogProb returns the log density at x.
func (e Exponential) LogProb(x float64) float64 {
	must(e.check())
	if x < 0 {
		return -inf
	}
	return math.FMA(-e.Rate, x, simd.LogOf(e.Rate))
}

// LogProbs implements [Density].
func (e Exponential) LogProbs(dst, x []float64) error {
	if err := checkLogProbs(e.check(), dst, x, 1); err != nil {
		return err
	}
	logRate := simd.LogOf(e.Rate)
	if _, lo, _ := simd.Range(x); lo >= 0 {
		simd.Affine(dst, x, -e.Rate, logRate)
		return nil
	}
	for i, v := range x {
		if dst[i] = math.FMA(-e.Rate, v, logRate); v < 0 {
			dst[i] = -inf
		}
	}
	return nil
}

// CDF returns P(X ≤ x).
func (e Exponential) CDF(x float64) float64 {
	must(e.check())
	return -math.Expm1(-e.Rate * max(x, 0))
}

// Quantile returns the x at which the CDF is p. It panics if p is outside [0, 1].
func (e Exponential) Quantile(p float64) float64 {
	must(cmp.Or(e.check(), checkProbability(p)))
	return float64(simd.Log1pOf(-p) * (-1 / e.Rate))
}

// FromUniform implements [Invertible], by the quantile function.
func (e Exponential) FromUniform(dst, u []float64) error {
	if err := checkFromUniform(e.check(), dst, u, 1, 1); err != nil {
		return err
	}
	simd.Scale(dst, u, -1)
	simd.Log1p(dst, dst)
	simd.Scale(dst, dst, -1/e.Rate)
	return nil
}

// Mean is 1/Rate.
func (e Exponential) Mean() float64 {
	must(e.check())
	return 1 / e.Rate
}

// Variance is 1/Rate².
func (e Exponential) Variance() float64 {
	must(e.check())
	return 1 / e.Rate / e.Rate
}
