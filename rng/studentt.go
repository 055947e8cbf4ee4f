package rng

import (
	"cmp"
	"math"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/internal/special"
)

// StudentT is the law of Mu + Scale·Z/√(V/Nu), for Z standard normal and V chi-squared with Nu degrees of
// freedom. Scale and Nu are positive, and Nu need not be whole. A draw too large for a float64, which
// takes a Nu below about 0.05, is the largest finite one.
type StudentT struct{ Mu, Scale, Nu float64 }

func (t StudentT) check() error {
	if fault.Finite(t.Mu) && isPositive(t.Scale) && isPositive(t.Nu) {
		return nil
	}
	const law = "rng.StudentT"
	return cmp.Or(locationScale(law, t.Mu, "Scale", t.Scale), positive(law, "Nu", t.Nu))
}

// Dim is 1.
func (StudentT) Dim() int { return 1 }

// UniformDim is 1.
func (StudentT) UniformDim() int { return 1 }

// Support implements [Supporter].
func (StudentT) Support() Support { return interval(-inf, inf) }

// spread draws √(nu/V), which turns a normal into a t.
func spread(nu float64, s *Stream) float64 {
	r := math.Sqrt(nu / 2 / newMarsaglia(nu/2).draw(s))
	if nu < 2 {
		return min(r*simd.ExpOf(s.ExpFloat64()/nu), math.MaxFloat64)
	}
	return r
}

// fillSpreads fills dst with draws of spread, and overwrites as much of work.
func fillSpreads(dst, work []float64, nu float64, s *Stream) {
	work = work[:len(dst)]
	newMarsaglia(nu/2).fill(work, dst, s)
	setAll(dst, nu/2)
	simd.Div(dst, dst, work)
	simd.Sqrt(dst, dst)
	if nu < 2 {
		s.FillExponential(work)
		simd.Scale(work, work, 1/nu)
		simd.Exp(work, work)
		simd.Mul(dst, dst, work)
		simd.Clamp(dst, dst, 0, math.MaxFloat64)
	}
}

// Rand returns one draw.
func (t StudentT) Rand(s *Stream) float64 {
	must(t.check())
	z := spread(t.Nu, s) * s.NormFloat64()
	return simd.ClampOf(math.FMA(t.Scale, z, t.Mu), -math.MaxFloat64, math.MaxFloat64)
}

// Sample implements [Sampler].
func (t StudentT) Sample(dst []float64, s *Stream) error {
	if err := checkSample(t.check(), dst, 1, s); err != nil {
		return err
	}
	inPieces(dst, func(x, z, _ []float64) {
		fillSpreads(x, z, t.Nu, s)
		s.FillNormal(z)
		simd.Mul(x, x, z)
		rescale(x, t.Mu, t.Scale)
		simd.Clamp(x, x, -math.MaxFloat64, math.MaxFloat64)
	})
	return nil
}

func (t StudentT) logPeak() float64 {
	return -special.LogBeta(t.Nu/2, 0.5) - simd.LogOf(t.Nu)/2 - simd.LogOf(t.Scale)
}

// ratio is (x − Mu)/(Scale·√Nu).
func (t StudentT) ratio(x float64) float64 { return (x - t.Mu) * (1 / t.Scale) * (1 / math.Sqrt(t.Nu)) }

// logRatio is log|ratio|, even where that overflows.
func (t StudentT) logRatio(x float64) float64 {
	if r := math.Abs(t.ratio(x)); r < inf {
		return simd.LogOf(r)
	}
	return simd.LogOf(math.Abs(x/2-t.Mu/2)) + math.Ln2 - simd.LogOf(t.Scale) - simd.LogOf(t.Nu)/2
}

// logDecay is log(1 + ratio²).
func (t StudentT) logDecay(x float64) float64 {
	if r := t.ratio(x); !math.IsInf(r, 0) {
		return log1pSquare(r)
	}
	return 2 * t.logRatio(x)
}

// LogProb returns the log density at x.
func (t StudentT) LogProb(x float64) float64 {
	must(t.check())
	return math.FMA(-(t.Nu+1)/2, t.logDecay(x), t.logPeak())
}

// LogProbs implements [Density].
func (t StudentT) LogProbs(dst, x []float64) error {
	if err := checkLogProbs(t.check(), dst, x, 1); err != nil {
		return err
	}
	if _, lo, hi := simd.Range(x); max(-t.ratio(lo), t.ratio(hi)) < inf {
		standardise(dst, x, t.Mu, t.Scale)
		simd.Scale(dst, dst, 1/math.Sqrt(t.Nu))
		log1pSquares(dst)
	} else {
		apply(dst, x, t.logDecay)
	}
	simd.Affine(dst, dst, -(t.Nu+1)/2, t.logPeak())
	return nil
}

// normalNu is a number of degrees of freedom past which no float64 tells a t from a normal.
const normalNu = 1e24

// square is the law of T²/(Nu + T²), whose logit is log(T²/Nu).
func (t StudentT) square() special.Beta { return special.NewBeta(0.5, t.Nu/2) }

// CDF returns P(X ≤ x).
func (t StudentT) CDF(x float64) float64 {
	must(t.check())
	return t.cdf(t.square(), x)
}

func (t StudentT) cdf(square special.Beta, x float64) float64 {
	if t.Nu > normalNu {
		return Normal{t.Mu, t.Scale}.CDF(x)
	}
	tail := square.Tails(special.SplitAtLogit(2*t.logRatio(x))).Upper() / 2
	if x < t.Mu {
		return tail
	}
	return 1 - tail
}

// Quantile returns the x at which the CDF is p. It panics if p is outside [0, 1].
func (t StudentT) Quantile(p float64) float64 {
	must(cmp.Or(t.check(), checkProbability(p)))
	return t.quantile(t.square(), p)
}

func (t StudentT) quantile(square special.Beta, p float64) float64 {
	if t.Nu > normalNu {
		return Normal{t.Mu, t.Scale}.Quantile(p)
	}
	beyond := 2 * min(p, 1-p)
	size := simd.ExpOf((square.LogitQuantile(1-beyond, beyond) + simd.LogOf(t.Nu)) / 2)
	return quantileInside(math.FMA(t.Scale, math.Copysign(size, p-0.5), t.Mu), p, -math.MaxFloat64, math.MaxFloat64)
}

// FromUniform implements [Invertible], by the quantile function.
func (t StudentT) FromUniform(dst, u []float64) error {
	if err := checkFromUniform(t.check(), dst, u, 1, 1); err != nil {
		return err
	}
	square := t.square()
	apply(dst, u, func(p float64) float64 { return t.quantile(square, p) })
	return nil
}

// Mean is Mu, or NaN if Nu ≤ 1.
func (t StudentT) Mean() float64 {
	must(t.check())
	if t.Nu <= 1 {
		return math.NaN()
	}
	return t.Mu
}

// Variance is Scale²·Nu/(Nu − 2). It is +Inf if Nu ≤ 2, and NaN if Nu ≤ 1.
func (t StudentT) Variance() float64 {
	must(t.check())
	return t.Scale * (t.Scale * varianceFactor(t.Nu))
}

func varianceFactor(nu float64) float64 {
	switch {
	case nu <= 1:
		return math.NaN()
	case nu <= 2:
		return inf
	}
	return nu / (nu - 2)
}
