package rng

import (
	"cmp"
	"math"

	"github.com/montecarlo/montecarlo/internal/simd"
)

// Cauchy is the law with density 1/(π·Scale·(1 + z²)), z = (x − Mu)/Scale, for Scale > 0.
type Cauchy struct{ Mu, Scale float64 }

func (c Cauchy) check() error { return locationScale("rng.Cauchy", c.Mu, "Scale", c.Scale) }

// Dim is 1.
func (Cauchy) Dim() int { return 1 }

// UniformDim is 1.
func (Cauchy) UniformDim() int { return 1 }

// Support implements [Supporter].
func (Cauchy) Support() Support { return interval(-inf, inf) }

// Rand returns one draw.
func (c Cauchy) Rand(s *Stream) float64 {
	must(c.check())
	return math.FMA(c.Scale, simd.CauchyQuantileOf(s.Float64()), c.Mu)
}

// Sample implements [Sampler].
func (c Cauchy) Sample(dst []float64, s *Stream) error {
	if err := checkSample(c.check(), dst, 1, s); err != nil {
		return err
	}
	s.FillUniform(dst)
	simd.CauchyQuantile(dst, dst)
	rescale(dst, c.Mu, c.Scale)
	return nil
}

// LogProb returns the log density at x.
func (c Cauchy) LogProb(x float64) float64 {
	must(c.check())
	return c.logPeak() - log1pSquare((x-c.Mu)*(1/c.Scale))
}

// LogProbs implements [Density].
func (c Cauchy) LogProbs(dst, x []float64) error {
	if err := checkLogProbs(c.check(), dst, x, 1); err != nil {
		return err
	}
	standardise(dst, x, c.Mu, c.Scale)
	log1pSquares(dst)
	simd.Affine(dst, dst, -1, c.logPeak())
	return nil
}

// CDF returns P(X ≤ x).
func (c Cauchy) CDF(x float64) float64 {
	must(c.check())
	return math.Atan2(c.Scale, c.Mu-x) / math.Pi
}

// Quantile returns the x at which the CDF is p. It panics if p is outside [0, 1].
func (c Cauchy) Quantile(p float64) float64 {
	must(cmp.Or(c.check(), checkProbability(p)))
	return math.FMA(c.Scale, simd.CauchyQuantileOf(p), c.Mu)
}

// FromUniform implements [Invertible], by the quantile function.
func (c Cauchy) FromUniform(dst, u []float64) error {
	if err := checkFromUniform(c.check(), dst, u, 1, 1); err != nil {
		return err
	}
	simd.CauchyQuantile(dst, u)
	rescale(dst, c.Mu, c.Scale)
	return nil
}

// Mean is NaN: the law has none.
func (c Cauchy) Mean() float64 {
	must(c.check())
	return math.NaN()
}

// Variance is NaN: the law has none.
func (c Cauchy) Variance() float64 {
	must(c.check())
	return math.NaN()
}

func (c Cauchy) logPeak() float64 { return -simd.LogOf(math.Pi) - simd.LogOf(c.Scale) }

// squareLimit is a size whose square is still finite.
const squareLimit = 1e150

// log1pSquare is log(1 + z²), even where z² overflows.
func log1pSquare(z float64) float64 {
	if math.Abs(z) > squareLimit {
		return float64(2 * simd.LogOf(math.Abs(z)))
	}
	return simd.Log1pOf(float64(z * z))
}

// log1pSquares replaces each z by its log1pSquare.
func log1pSquares(z []float64) {
	if _, lo, hi := simd.Range(z); max(-lo, hi) <= squareLimit {
		simd.Mul(z, z, z)
		simd.Log1p(z, z)
		return
	}
	for i, v := range z {
		z[i] = log1pSquare(v)
	}
}
