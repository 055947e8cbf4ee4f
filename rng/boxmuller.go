package rng

import (
	"math"

	"github.com/montecarlo/montecarlo/internal/simd"
)

// BoxMuller is [Normal] drawn by the transform of Box and Muller (1958): two uniforms U and V give the pair
// √(−2·log U)·(cos θ, sin θ), θ = 2πV. It is slower than Normal, and never strays past 8.6 deviations.
type BoxMuller struct{ Mu, Sigma float64 }

func (b BoxMuller) check() error { return locationScale("rng.BoxMuller", b.Mu, "Sigma", b.Sigma) }

// Dim is 1.
func (BoxMuller) Dim() int { return 1 }

// UniformDim is 1.
func (BoxMuller) UniformDim() int { return 1 }

// Support implements [Supporter].
func (BoxMuller) Support() Support { return interval(-inf, inf) }

// Rand returns one draw: the first of a pair, whose second is dropped.
func (b BoxMuller) Rand(s *Stream) float64 {
	must(b.check())
	radius := math.Sqrt(-2 * simd.LogOf(s.Float64()))
	z, _ := onCircle(radius, simd.CauchyQuantileOf(s.Float64()))
	return math.FMA(b.Sigma, z, b.Mu)
}

// onCircle returns radius·(cos θ, sin θ) from t = tan((θ − π)/2).
func onCircle(radius, t float64) (x, y float64) {
	square := float64(t * t)
	radius /= 1 + square
	return radius * (square - 1), radius * t * -2
}

// Sample implements [Sampler]. It uses both draws of each pair.
func (b BoxMuller) Sample(dst []float64, s *Stream) error {
	if err := checkSample(b.check(), dst, 1, s); err != nil {
		return err
	}
	inPieces(dst[:len(dst)&^1], func(z, radii, tangents []float64) {
		radii, tangents = radii[:len(z)/2], tangents[:len(z)/2]
		s.FillUniform(z)
		simd.Log(radii, gatherColumns(radii, z, 0, 1, 2))
		simd.Scale(radii, radii, -2)
		simd.Sqrt(radii, radii)
		simd.CauchyQuantile(tangents, gatherColumns(tangents, z, 1, 1, 2))
		for i, radius := range radii {
			z[2*i], z[2*i+1] = onCircle(radius, tangents[i])
		}
		rescale(z, b.Mu, b.Sigma)
	})
	if len(dst)%2 == 1 {
		dst[len(dst)-1] = b.Rand(s)
	}
	return nil
}

// LogProb returns the log density at x.
func (b BoxMuller) LogProb(x float64) float64 {
	must(b.check())
	return Normal(b).LogProb(x)
}

// LogProbs implements [Density].
func (b BoxMuller) LogProbs(dst, x []float64) error {
	if err := b.check(); err != nil {
		return err
	}
	return Normal(b).LogProbs(dst, x)
}

// CDF returns P(X ≤ x).
func (b BoxMuller) CDF(x float64) float64 {
	must(b.check())
	return Normal(b).CDF(x)
}

// Quantile returns the x at which the CDF is p. It panics if p is outside [0, 1].
func (b BoxMuller) Quantile(p float64) float64 {
	must(b.check())
	return Normal(b).Quantile(p)
}

// FromUniform implements [Invertible], by the quantile function.
func (b BoxMuller) FromUniform(dst, u []float64) error {
	if err := b.check(); err != nil {
		return err
	}
	return Normal(b).FromUniform(dst, u)
}

// Mean is Mu.
func (b BoxMuller) Mean() float64 {
	must(b.check())
	return Normal(b).Mean()
}

// Variance is Sigma².
func (b BoxMuller) Variance() float64 {
	must(b.check())
	return Normal(b).Variance()
}
