package rng

import (
	"cmp"
	"math"

	"github.com/montecarlo/montecarlo/internal/simd"
)

// Bernoulli is the law that is 1 with probability P, from 0 to 1, and otherwise 0.
type Bernoulli struct{ P float64 }

func (b Bernoulli) check() error { return probability("rng.Bernoulli", "P", b.P) }

// Dim is 1.
func (Bernoulli) Dim() int { return 1 }

// UniformDim is 1.
func (Bernoulli) UniformDim() int { return 1 }

// Support implements [Supporter].
func (b Bernoulli) Support() Support { return integers(math.Floor(b.P), math.Ceil(b.P)) }

// signBit is 1 if x is negative and otherwise 0, without a branch.
func signBit(x float64) float64 { return float64(int64(math.Float64bits(x) >> 63)) }

// Rand returns one draw.
func (b Bernoulli) Rand(s *Stream) float64 {
	must(b.check())
	return signBit(s.Float64() - b.P)
}

// Sample implements [Sampler].
func (b Bernoulli) Sample(dst []float64, s *Stream) error {
	if err := checkSample(b.check(), dst, 1, s); err != nil {
		return err
	}
	s.FillUniform(dst)
	for i, u := range dst {
		dst[i] = signBit(u - b.P)
	}
	return nil
}

// LogProb returns the log mass at x.
func (b Bernoulli) LogProb(x float64) float64 {
	must(b.check())
	switch x {
	case 0:
		return simd.Log1pOf(-b.P)
	case 1:
		return simd.LogOf(b.P)
	}
	return noMass(x)
}

// LogProbs implements [Density].
func (b Bernoulli) LogProbs(dst, x []float64) error {
	if err := checkLogProbs(b.check(), dst, x, 1); err != nil {
		return err
	}
	logProbsOfCounts(dst, x, b.LogProb)
	return nil
}

// CDF returns P(X ≤ x).
func (b Bernoulli) CDF(x float64) float64 {
	must(b.check())
	return countCDF(x, 1, func(float64) float64 { return 1 - b.P })
}

// Quantile returns the least x at which the CDF reaches p. It panics if p is outside [0, 1].
func (b Bernoulli) Quantile(p float64) float64 {
	must(cmp.Or(b.check(), checkProbability(p)))
	return b.quantile(p)
}

func (b Bernoulli) quantile(p float64) float64 {
	if p > 1-b.P || b.P == 1 || p == 1 && b.P > 0 {
		return 1
	}
	return 0
}

// FromUniform implements [Invertible], by the quantile function.
func (b Bernoulli) FromUniform(dst, u []float64) error {
	if err := checkFromUniform(b.check(), dst, u, 1, 1); err != nil {
		return err
	}
	apply(dst, u, b.quantile)
	return nil
}

// Mean is P.
func (b Bernoulli) Mean() float64 {
	must(b.check())
	return b.P
}

// Variance is P·(1 − P).
func (b Bernoulli) Variance() float64 {
	must(b.check())
	return b.P * (1 - b.P)
}
