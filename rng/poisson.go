package rng

import (
	"cmp"
	"math"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/internal/special"
)

// Poisson is the law with mass Lambda^k·exp(−Lambda)/k! at k = 0, 1, …, for Lambda ≥ 0. It draws by
// inversion at small means and by Hörmann's transformed rejection (PTRS, 1993) at large ones.
type Poisson struct{ Lambda float64 }

func (d Poisson) check() error {
	if d.Lambda >= 0 && d.Lambda < inf {
		return nil
	}
	return fault.Param("rng.Poisson", "Lambda", d.Lambda, "finite and at least 0")
}

// Dim is 1.
func (Poisson) Dim() int { return 1 }

// UniformDim is 1.
func (Poisson) UniformDim() int { return 1 }

// Support implements [Supporter].
func (d Poisson) Support() Support { return integers(0, d.most()) }

func (d Poisson) most() float64 { return unboundedIf(d.Lambda > 0) }

func (d Poisson) steps() panjer { return panjer{d.Lambda, 0, inf} }

func (d Poisson) curve() hatCurve {
	b, base := math.FMA(2.53, math.Sqrt(d.Lambda), 0.931), math.Floor(d.Lambda)
	return hatCurve{math.FMA(0.02483, b, -0.059), b, base, d.Lambda - base + 0.43}
}

// Here and in hat, 3.8 and 1.25 replace Hörmann's 3.6224 and 1.1328. With his, at means below a few thousand,
// some masses fall up to 0.6% below the squeeze or rise as far above the hat.
func poissonSure(c hatCurve) float64 { return 0.9277 - 3.8/(c.b-2) }

func (d Poisson) hat() hat {
	c := d.curve()
	area := (1.1239 + 1.25/(c.b-3.4)) * math.Sqrt(d.Lambda) * (math.Sqrt2 * math.SqrtPi)
	return hat{hatCurve: c, sure: poissonSure(c), area: area, mode: c.base, variance: d.Lambda, most: inf}
}

// drawPoissons replaces each mean by a draw. It makes the rest of a hat only for a trial that needs it.
func drawPoissons(means []float64, s *Stream) {
	inPieces(means, func(x, u, v []float64) {
		s.FillUniform(u)
		s.FillUniform(v)
		for i, mean := range x {
			d := Poisson{mean}
			if mean < hatFrom {
				x[i] = d.steps().invert(simd.ExpOf(-mean), u[i])
				continue
			}
			c := d.curve()
			k, edge := c.propose(u[i])
			if edge < sureEdge || v[i] > poissonSure(c) {
				h := d.hat()
				k = h.settle(k, edge, v[i])
			}
			x[i] = k
		}
	})
}

// Rand returns one draw.
func (d Poisson) Rand(s *Stream) float64 {
	must(d.check())
	return d.draw(s)
}

func (d Poisson) draw(s *Stream) float64 {
	if d.Lambda < hatFrom {
		return d.steps().invert(simd.ExpOf(-d.Lambda), s.Float64())
	}
	h := d.hat()
	return h.draw(s)
}

// Sample implements [Sampler].
func (d Poisson) Sample(dst []float64, s *Stream) error {
	if err := checkSample(d.check(), dst, 1, s); err != nil {
		return err
	}
	switch {
	case d.steps().fillByTable(dst, d.Lambda, d.Lambda, s):
	case d.Lambda < hatFrom:
		d.steps().fillByInversion(dst, simd.ExpOf(-d.Lambda), s)
	default:
		h := d.hat()
		h.fill(dst, s)
	}
	return nil
}

func (d Poisson) logProb(x float64) float64 {
	if !isCount(x) || x > d.most() {
		return noMass(x)
	}
	return special.LogPoisson(x, d.Lambda)
}

func (d Poisson) cdf(k float64) float64 {
	return special.NewGamma(k+1).Tails(d.Lambda, simd.LogOf(d.Lambda)).Upper()
}

func (d Poisson) search() countSearch {
	return countSearch{d.Lambda, math.Sqrt(d.Lambda), 1, 0, d.most()}
}

// LogProb returns the log mass at x.
func (d Poisson) LogProb(x float64) float64 {
	must(d.check())
	return d.logProb(x)
}

// LogProbs implements [Density].
func (d Poisson) LogProbs(dst, x []float64) error {
	if err := checkLogProbs(d.check(), dst, x, 1); err != nil {
		return err
	}
	logProbsOfCounts(dst, x, d.logProb)
	return nil
}

// CDF returns P(X ≤ x).
func (d Poisson) CDF(x float64) float64 {
	must(d.check())
	return countCDF(x, d.most(), d.cdf)
}

// Quantile returns the least x at which the CDF reaches p. It panics if p is outside [0, 1].
func (d Poisson) Quantile(p float64) float64 {
	must(cmp.Or(d.check(), checkProbability(p)))
	return d.search().quantile(p, d.cdf)
}

// FromUniform implements [Invertible], by the quantile function.
func (d Poisson) FromUniform(dst, u []float64) error {
	if err := checkFromUniform(d.check(), dst, u, 1, 1); err != nil {
		return err
	}
	d.search().fill(dst, u, d.cdf)
	return nil
}

// Mean is Lambda.
func (d Poisson) Mean() float64 {
	must(d.check())
	return d.Lambda
}

// Variance is Lambda.
func (d Poisson) Variance() float64 {
	must(d.check())
	return d.Lambda
}
