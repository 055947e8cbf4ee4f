package rng

import (
	"cmp"
	"math"

	"github.com/montecarlo/montecarlo/internal/simd"
)

// Laplace is the law with density exp(−|x − Mu|/Scale)/(2·Scale), for Scale > 0. It draws the difference
// of two exponentials.
type Laplace struct{ Mu, Scale float64 }

func (l Laplace) check() error { return locationScale("rng.Laplace", l.Mu, "Scale", l.Scale) }

// Dim is 1.
func (Laplace) Dim() int { return 1 }

// UniformDim is 1.
func (Laplace) UniformDim() int { return 1 }

// Support implements [Supporter].
func (Laplace) Support() Support { return interval(-inf, inf) }

// Rand returns one draw.
func (l Laplace) Rand(s *Stream) float64 {
	must(l.check())
	return math.FMA(l.Scale, s.ExpFloat64()-s.ExpFloat64(), l.Mu)
}

// Sample implements [Sampler].
func (l Laplace) Sample(dst []float64, s *Stream) error {
	if err := checkSample(l.check(), dst, 1, s); err != nil {
		return err
	}
	inPieces(dst, func(x, other, _ []float64) {
		s.FillExponential(x)
		s.FillExponential(other)
		simd.Sub(x, x, other)
		rescale(x, l.Mu, l.Scale)
	})
	return nil
}

func (l Laplace) logPeak() float64 { return -math.Ln2 - simd.LogOf(l.Scale) }

// LogProb returns the log density at x.
func (l Laplace) LogProb(x float64) float64 {
	must(l.check())
	return l.logPeak() - math.Abs((x-l.Mu)*(1/l.Scale))
}

// LogProbs implements [Density].
func (l Laplace) LogProbs(dst, x []float64) error {
	if err := checkLogProbs(l.check(), dst, x, 1); err != nil {
		return err
	}
	standardise(dst, x, l.Mu, l.Scale)
	simd.Abs(dst, dst)
	simd.Affine(dst, dst, -1, l.logPeak())
	return nil
}

// CDF returns P(X ≤ x).
func (l Laplace) CDF(x float64) float64 {
	must(l.check())
	tail := simd.ExpOf(-math.Abs(x-l.Mu)/l.Scale) / 2
	if x < l.Mu {
		return tail
	}
	return 1 - tail
}

// Quantile returns the x at which the CDF is p. It panics if p is outside [0, 1].
func (l Laplace) Quantile(p float64) float64 {
	must(cmp.Or(l.check(), checkProbability(p)))
	return math.FMA(l.Scale, math.Copysign(simd.LogOf(2*min(p, 1-p)), p-0.5), l.Mu)
}

// FromUniform implements [Invertible], by the quantile function.
func (l Laplace) FromUniform(dst, u []float64) error {
	if err := checkFromUniform(l.check(), dst, u, 1, 1); err != nil {
		return err
	}
	inPieces(dst, func(x, logs, _ []float64) {
		for i := range logs {
			logs[i] = 2 * min(u[i], 1-u[i])
		}
		simd.Log(logs, logs)
		for i, v := range logs {
			x[i] = math.Copysign(v, u[i]-0.5)
		}
		rescale(x, l.Mu, l.Scale)
		u = u[len(x):]
	})
	return nil
}

// Mean is Mu.
func (l Laplace) Mean() float64 {
	must(l.check())
	return l.Mu
}

// Variance is 2·Scale².
func (l Laplace) Variance() float64 {
	must(l.check())
	return 2 * l.Scale * l.Scale
}
