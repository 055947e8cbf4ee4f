package rng

import (
	"cmp"
	"math"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/internal/special"
)

// NegativeBinomial is the law of the number of failures before success number R, in trials of probability
// P, above 0 and at most 1. R is positive and need not be whole. It draws by inversion, or as a [Poisson]
// whose mean is a [Gamma].
type NegativeBinomial struct{ R, P float64 }

func (n NegativeBinomial) check() error {
	if isPositive(n.R) && isPositive(n.P) && n.P <= 1 && n.R <= 1e300*n.P {
		return nil
	}
	const law = "rng.NegativeBinomial"
	return cmp.Or(positive(law, "R", n.R), chance(law, "P", n.P), fault.Param(law, "R", n.R, "at most 1e300·P"))
}

// Dim is 1.
func (NegativeBinomial) Dim() int { return 1 }

// UniformDim is 1.
func (NegativeBinomial) UniformDim() int { return 1 }

// Support implements [Supporter].
func (n NegativeBinomial) Support() Support { return integers(0, n.most()) }

func (n NegativeBinomial) most() float64 { return unboundedIf(n.P < 1) }

// rates is the law of the Poisson's mean, for P < 1.
func (n NegativeBinomial) rates() Gamma { return Gamma{n.R, n.P / (1 - n.P)} }

// Rand returns one draw.
func (n NegativeBinomial) Rand(s *Stream) float64 {
	must(n.check())
	if n.P == 1 {
		return 0
	}
	return Poisson{n.rates().Rand(s)}.draw(s)
}

// Sample implements [Sampler].
func (n NegativeBinomial) Sample(dst []float64, s *Stream) error {
	if err := checkSample(n.check(), dst, 1, s); err != nil {
		return err
	}
	if n.P == 1 {
		clear(dst)
		return nil
	}
	q, mean := 1-n.P, n.Mean()
	if (panjer{float64(n.R * q), q, inf}).fillByTable(dst, mean, mean/n.P, s) {
		return nil
	}
	if err := n.rates().Sample(dst, s); err != nil {
		return err
	}
	drawPoissons(dst, s)
	return nil
}

func (n NegativeBinomial) logProb(x float64) float64 {
	if !isCount(x) || x > n.most() {
		return noMass(x)
	}
	if x < n.R {
		return special.LogBinomial(n.R, x, n.P) - simd.Log1pOf(x/n.R)
	}
	return special.LogBinomial(n.R, x, n.P) + simd.LogOf(n.R) - simd.LogOf(n.R+x)
}

func (n NegativeBinomial) cdf(k float64) float64 {
	return special.NewBeta(n.R, k+1).Tails(special.SplitAt(n.P)).Lower()
}

func (n NegativeBinomial) search() countSearch {
	return countSearch{n.Mean(), math.Sqrt(n.R*(1-n.P)) / n.P, 2/n.P - 1, 0, n.most()}
}

// LogProb returns the log mass at x.
func (n NegativeBinomial) LogProb(x float64) float64 {
	must(n.check())
	return n.logProb(x)
}

// LogProbs implements [Density].
func (n NegativeBinomial) LogProbs(dst, x []float64) error {
	if err := checkLogProbs(n.check(), dst, x, 1); err != nil {
		return err
	}
	logProbsOfCounts(dst, x, n.logProb)
	return nil
}

// CDF returns P(X ≤ x).
func (n NegativeBinomial) CDF(x float64) float64 {
	must(n.check())
	return countCDF(x, n.most(), n.cdf)
}

// Quantile returns the least x at which the CDF reaches p. It panics if p is outside [0, 1].
func (n NegativeBinomial) Quantile(p float64) float64 {
	must(cmp.Or(n.check(), checkProbability(p)))
	return n.search().quantile(p, n.cdf)
}

// FromUniform implements [Invertible], by the quantile function.
func (n NegativeBinomial) FromUniform(dst, u []float64) error {
	if err := checkFromUniform(n.check(), dst, u, 1, 1); err != nil {
		return err
	}
	n.search().fill(dst, u, n.cdf)
	return nil
}

// Mean is R·(1 − P)/P.
func (n NegativeBinomial) Mean() float64 {
	must(n.check())
	return n.R * (1 - n.P) / n.P
}

// Variance is R·(1 − P)/P².
func (n NegativeBinomial) Variance() float64 {
	must(n.check())
	return n.R * (1 - n.P) / n.P / n.P
}
