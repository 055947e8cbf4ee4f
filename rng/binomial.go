package rng

import (
	"cmp"
	"math"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/internal/special"
)

// Binomial is the law of the number of successes in N trials of probability P. N is a whole number, at
// least 0, and P is from 0 to 1. It draws by inversion at small means and by Hörmann's transformed rejection
// (BTRS, 1993) at large ones.
type Binomial struct{ N, P float64 }

func (b Binomial) check() error {
	if !isCount(b.N) {
		return fault.Param("rng.Binomial", "N", b.N, "a whole number, at least 0")
	}
	return probability("rng.Binomial", "P", b.P)
}

// Dim is 1.
func (Binomial) Dim() int { return 1 }

// UniformDim is 1.
func (Binomial) UniformDim() int { return 1 }

// Support implements [Supporter].
func (b Binomial) Support() Support { return integers(b.least(), b.most()) }

func (b Binomial) least() float64 { return b.N * math.Floor(b.P) }
func (b Binomial) most() float64  { return b.N * math.Ceil(b.P) }

// Everything from here to Rand needs P ≤ ½.

func (b Binomial) steps() panjer {
	odds := b.P / (1 - b.P)
	return panjer{float64(b.N * odds), -odds, b.N}
}

func (b Binomial) massAtZero() float64 { return simd.ExpOf(b.N * simd.Log1pOf(-b.P)) }

func (b Binomial) variance() float64 { return b.N * b.P * (1 - b.P) }

func (b Binomial) curve() hatCurve {
	width, base := math.FMA(2.53, math.Sqrt(b.variance()), 1.15), math.Floor(b.N*b.P)
	return hatCurve{math.FMA(0.0248, width, math.FMA(0.01, b.P, -0.0873)), width, base, math.FMA(b.N, b.P, -base) + 0.5}
}

func binomialSure(c hatCurve) float64 { return 0.92 - 4.2/c.b }

func (b Binomial) hat(c hatCurve) hat {
	return hat{
		hatCurve: c, sure: binomialSure(c), area: (2.83 + 5.1/c.b) * math.Sqrt(b.variance()),
		mode: c.base + math.Floor(math.FMA(b.N, b.P, -c.base)+b.P), variance: b.variance(), most: b.N, p: b.P,
	}
}

// drawBinomials sets dst to a draw for each number of trials, and overwrites as much of v.
func drawBinomials(dst, trials, v []float64, p float64, s *Stream) {
	s.FillUniform(dst)
	s.FillUniform(v)
	for i, u := range dst {
		b := Binomial{trials[i], p}
		if b.N*p < hatFrom {
			dst[i] = b.steps().invert(b.massAtZero(), u)
			continue
		}
		c := b.curve()
		k, edge := c.propose(u)
		if edge < sureEdge || v[i] > binomialSure(c) {
			h := b.hat(c)
			k = h.settle(k, edge, v[i])
		}
		dst[i] = k
	}
}

// Rand returns one draw.
func (b Binomial) Rand(s *Stream) float64 {
	must(b.check())
	return b.draw(s)
}

func (b Binomial) draw(s *Stream) float64 {
	switch {
	case b.P > 0.5:
		return b.N - Binomial{b.N, 1 - b.P}.draw(s)
	case b.N*b.P < hatFrom:
		return b.steps().invert(b.massAtZero(), s.Float64())
	}
	h := b.hat(b.curve())
	return h.draw(s)
}

// Sample implements [Sampler].
func (b Binomial) Sample(dst []float64, s *Stream) error {
	if err := checkSample(b.check(), dst, 1, s); err != nil {
		return err
	}
	rarer := Binomial{b.N, min(b.P, 1-b.P)}
	switch mean := float64(rarer.N * rarer.P); {
	case rarer.steps().fillByTable(dst, mean, mean*(1-rarer.P), s):
	case mean < hatFrom:
		rarer.steps().fillByInversion(dst, rarer.massAtZero(), s)
	default:
		h := rarer.hat(rarer.curve())
		h.fill(dst, s)
	}
	if b.P > 0.5 {
		simd.Affine(dst, dst, -1, b.N)
	}
	return nil
}

func (b Binomial) logProb(x float64) float64 {
	switch {
	case !isCount(x) || x < b.least() || x > b.most():
		return noMass(x)
	case b.least() == b.most():
		return 0
	}
	return special.LogBinomial(x, b.N-x, b.P)
}

func (b Binomial) cdf(k float64) float64 {
	return special.NewBeta(k+1, b.N-k).Tails(special.SplitAt(b.P)).Upper()
}

func (b Binomial) search() countSearch {
	return countSearch{b.N * b.P, math.Sqrt(b.N * b.P * (1 - b.P)), 1 - 2*b.P, b.least(), b.most()}
}

// LogProb returns the log mass at x.
func (b Binomial) LogProb(x float64) float64 {
	must(b.check())
	return b.logProb(x)
}

// LogProbs implements [Density].
func (b Binomial) LogProbs(dst, x []float64) error {
	if err := checkLogProbs(b.check(), dst, x, 1); err != nil {
		return err
	}
	logProbsOfCounts(dst, x, b.logProb)
	return nil
}

// CDF returns P(X ≤ x).
func (b Binomial) CDF(x float64) float64 {
	must(b.check())
	return countCDF(x, b.most(), b.cdf)
}

// Quantile returns the least x at which the CDF reaches p. It panics if p is outside [0, 1].
func (b Binomial) Quantile(p float64) float64 {
	must(cmp.Or(b.check(), checkProbability(p)))
	return b.search().quantile(p, b.cdf)
}

// FromUniform implements [Invertible], by the quantile function.
func (b Binomial) FromUniform(dst, u []float64) error {
	if err := checkFromUniform(b.check(), dst, u, 1, 1); err != nil {
		return err
	}
	b.search().fill(dst, u, b.cdf)
	return nil
}

// Mean is N·P.
func (b Binomial) Mean() float64 {
	must(b.check())
	return b.N * b.P
}

// Variance is N·P·(1 − P).
func (b Binomial) Variance() float64 {
	must(b.check())
	return b.N * b.P * (1 - b.P)
}
