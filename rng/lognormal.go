package rng

import (
	"cmp"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/simd"
)

// LogNormal is the law of exp(X), for X normal with mean Mu and standard deviation Sigma > 0. A draw beyond
// the range of a float64 is the least or the greatest positive one.
type LogNormal struct{ Mu, Sigma float64 }

func (l LogNormal) check() error { return locationScale("rng.LogNormal", l.Mu, "Sigma", l.Sigma) }

// Dim is 1.
func (LogNormal) Dim() int { return 1 }

// UniformDim is 1.
func (LogNormal) UniformDim() int { return 1 }

// Support implements [Supporter].
func (LogNormal) Support() Support { return interval(0, inf) }

// Rand returns one draw.
func (l LogNormal) Rand(s *Stream) float64 {
	must(l.check())
	return simd.ClampOf(simd.ExpOf(math.FMA(l.Sigma, s.NormFloat64(), l.Mu)), tiniest, math.MaxFloat64)
}

// Sample implements [Sampler].
func (l LogNormal) Sample(dst []float64, s *Stream) error {
	if err := checkSample(l.check(), dst, 1, s); err != nil {
		return err
	}
	for x := range slices.Chunk(dst, pieceSize) {
		s.FillNormal(x)
		l.exponentiate(x)
	}
	return nil
}

// exponentiate turns standard normals into draws.
func (l LogNormal) exponentiate(z []float64) {
	rescale(z, l.Mu, l.Sigma)
	simd.Exp(z, z)
	simd.Clamp(z, z, tiniest, math.MaxFloat64)
}

// LogProb returns the log density at x.
func (l LogNormal) LogProb(x float64) float64 {
	must(l.check())
	if x <= 0 {
		return -inf
	}
	logX := simd.LogOf(x)
	return Normal(l).LogProb(logX) - logX
}

// LogProbs implements [Density].
func (l LogNormal) LogProbs(dst, x []float64) error {
	if err := checkLogProbs(l.check(), dst, x, 1); err != nil {
		return err
	}
	if !within(x, 0, inf) {
		apply(dst, x, l.LogProb)
		return nil
	}
	inPieces(dst, func(piece, logs, _ []float64) {
		simd.Log(logs, x)
		standardise(piece, logs, l.Mu, l.Sigma)
		simd.Mul(piece, piece, piece)
		simd.Affine(piece, piece, -0.5, Normal(l).logPeak())
		simd.Sub(piece, piece, logs)
		x = x[len(piece):]
	})
	return nil
}

// CDF returns P(X ≤ x).
func (l LogNormal) CDF(x float64) float64 {
	must(l.check())
	return Normal(l).CDF(simd.LogOf(max(x, 0)))
}

// Quantile returns the x at which the CDF is p. It panics if p is outside [0, 1].
func (l LogNormal) Quantile(p float64) float64 {
	must(cmp.Or(l.check(), checkProbability(p)))
	return quantileInside(simd.ExpOf(Normal(l).Quantile(p)), p, tiniest, math.MaxFloat64)
}

// FromUniform implements [Invertible], by the quantile function.
func (l LogNormal) FromUniform(dst, u []float64) error {
	if err := checkFromUniform(l.check(), dst, u, 1, 1); err != nil {
		return err
	}
	if !within(u, 0, 1) {
		apply(dst, u, l.Quantile)
		return nil
	}
	simd.NormalQuantile(dst, u)
	l.exponentiate(dst)
	return nil
}

// Mean is exp(Mu + Sigma²/2).
func (l LogNormal) Mean() float64 {
	must(l.check())
	return simd.ExpOf(l.Mu + l.Sigma*l.Sigma/2)
}

// Variance is (exp(Sigma²) − 1)·Mean².
func (l LogNormal) Variance() float64 {
	must(l.check())
	square := l.Sigma * l.Sigma
	return simd.ExpOf(2*(l.Mu+square) + simd.LogOf(-math.Expm1(-square)))
}
