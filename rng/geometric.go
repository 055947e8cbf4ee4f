package rng

import (
	"cmp"
	"math"

	"github.com/montecarlo/montecarlo/internal/simd"
)

// Geometric is the law of the number of failures before the first success, in trials of probability P,
// above 0 and at most 1. It starts at 0, as in R; NumPy's starts at 1, and is Shift(Geometric{P}, 1).
// It draws the whole part of an exponential.
type Geometric struct{ P float64 }

func (g Geometric) check() error { return chance("rng.Geometric", "P", g.P) }

// Dim is 1.
func (Geometric) Dim() int { return 1 }

// UniformDim is 1.
func (Geometric) UniformDim() int { return 1 }

// Support implements [Supporter].
func (g Geometric) Support() Support { return integers(0, g.most()) }

func (g Geometric) most() float64 { return unboundedIf(g.P < 1) }

// rate is that of the exponential.
func (g Geometric) rate() float64 { return -simd.Log1pOf(-g.P) }

// Rand returns one draw.
func (g Geometric) Rand(s *Stream) float64 {
	must(g.check())
	return min(math.Floor(s.ExpFloat64()*(1/g.rate())), math.MaxFloat64)
}

// Sample implements [Sampler].
func (g Geometric) Sample(dst []float64, s *Stream) error {
	if err := checkSample(g.check(), dst, 1, s); err != nil {
		return err
	}
	s.FillExponential(dst)
	simd.Scale(dst, dst, 1/g.rate())
	simd.Clamp(dst, dst, 0, math.MaxFloat64)
	for i, x := range dst {
		dst[i] = math.Floor(x)
	}
	return nil
}

func geometricLogProb(logP, rate, x float64) float64 {
	if !isCount(x) {
		return noMass(x)
	}
	return logP - timesLog(x, rate)
}

// LogProb returns the log mass at x.
func (g Geometric) LogProb(x float64) float64 {
	must(g.check())
	return geometricLogProb(simd.LogOf(g.P), g.rate(), x)
}

// LogProbs implements [Density].
func (g Geometric) LogProbs(dst, x []float64) error {
	if err := checkLogProbs(g.check(), dst, x, 1); err != nil {
		return err
	}
	logP, rate := simd.LogOf(g.P), g.rate()
	for i, v := range x {
		dst[i] = geometricLogProb(logP, rate, v)
	}
	return nil
}

func geometricCDF(rate, k float64) float64 { return -math.Expm1(-rate * (k + 1)) }

// CDF returns P(X ≤ x).
func (g Geometric) CDF(x float64) float64 {
	must(g.check())
	return countCDF(x, g.most(), func(k float64) float64 { return geometricCDF(g.rate(), k) })
}

// Quantile returns the least x at which the CDF reaches p. It panics if p is outside [0, 1].
func (g Geometric) Quantile(p float64) float64 {
	must(cmp.Or(g.check(), checkProbability(p)))
	return g.quantile(g.rate(), p)
}

func (g Geometric) quantile(rate, p float64) float64 {
	x := -simd.Log1pOf(-p) / rate
	k := math.Floor(x)
	// Only near a step can rounding make the formula disagree with the CDF.
	if doubt := 1e-15 * (x + 1/(rate*(1-p))); x-k > doubt && k+1-x > doubt {
		return k
	}
	return leastInteger(p, k, 0, g.most(), func(k float64) float64 { return geometricCDF(rate, k) })
}

// FromUniform implements [Invertible], by the quantile function.
func (g Geometric) FromUniform(dst, u []float64) error {
	if err := checkFromUniform(g.check(), dst, u, 1, 1); err != nil {
		return err
	}
	rate := g.rate()
	apply(dst, u, func(p float64) float64 { return g.quantile(rate, p) })
	return nil
}

// Mean is (1 − P)/P.
func (g Geometric) Mean() float64 {
	must(g.check())
	return (1 - g.P) / g.P
}

// Variance is (1 − P)/P².
func (g Geometric) Variance() float64 {
	must(g.check())
	return (1 - g.P) / g.P / g.P
}
