package rng

import (
	"math"

	"github.com/montecarlo/montecarlo/internal/simd"
)

// A Univariate is a law of one number, with all that the standard ones offer.
type Univariate interface {
	Density
	Invertible
	// Rand returns one draw.
	Rand(s *Stream) float64
	// LogProb returns the log density, or the log mass, at x.
	LogProb(x float64) float64
	// CDF returns P(X ≤ x).
	CDF(x float64) float64
	// Quantile returns the least x at which the CDF reaches p, and the ends of the support at 0 and 1.
	Quantile(p float64) float64
	// Mean is NaN if the law has none.
	Mean() float64
	// Variance is +Inf if only the mean is finite, and NaN if there is no mean.
	Variance() float64
}

const (
	tiniest  = math.SmallestNonzeroFloat64
	belowOne = 1 - 0x1p-53
)

// noMass is the log density outside the support: −Inf, but NaN at NaN.
func noMass(x float64) float64 {
	if math.IsNaN(x) {
		return x
	}
	return -inf
}

// quantileInside keeps the quantile x of p within [lo, hi], like a draw, unless p is 0 or 1.
func quantileInside(x, p, lo, hi float64) float64 {
	if p == 0 || p == 1 {
		return x
	}
	return simd.ClampOf(x, lo, hi)
}

// retries is a SplitMix64 generator, which takes over from the stream once a trial of a rejection method has
// failed. It passes through every word, so no source, however broken, can keep the method looping.
type retries uint64

// retriesAfter seeds the generator from the two draws of the failed trial, as the ziggurats do.
func retriesAfter(a, b float64) retries {
	return retries(simd.Mix(math.Float64bits(a)) ^ math.Float64bits(b))
}

func (r *retries) word() uint64 {
	*r += simd.Golden
	return simd.Mix(uint64(*r))
}

func (r *retries) uniform() float64 { return simd.UniformOf(r.word()) }
func (r *retries) normal() float64  { return simd.NormalOf(r.word()) }
