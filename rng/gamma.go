package rng

import (
	"cmp"
	"math"

	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/internal/special"
)

// Gamma is the law with density Rate^Shape·x^(Shape−1)·exp(−Rate·x)/Γ(Shape) on x > 0, for Shape > 0 and
// Rate > 0. It draws by the method of Marsaglia and Tsang (2000).
//
// A draw is never 0: one too small for a float64, as most are at Shape 1e-4, is the least positive one.
type Gamma struct{ Shape, Rate float64 }

func (g Gamma) check() error {
	if isPositive(g.Shape) && isPositive(g.Rate) {
		return nil
	}
	return cmp.Or(positive("rng.Gamma", "Shape", g.Shape), positive("rng.Gamma", "Rate", g.Rate))
}

// Dim is 1.
func (Gamma) Dim() int { return 1 }

// UniformDim is 1.
func (Gamma) UniformDim() int { return 1 }

// Support implements [Supporter].
func (Gamma) Support() Support { return interval(0, inf) }

// Rand returns one draw.
func (g Gamma) Rand(s *Stream) float64 {
	must(g.check())
	x, scale := newMarsaglia(g.Shape).draw(s), 1/g.Rate
	if g.Shape < 1 {
		scale = simd.ExpOf(math.FMA(-1/g.Shape, s.ExpFloat64(), g.logScale()))
	}
	return simd.ClampOf(x*scale, tiniest, math.MaxFloat64)
}

func (g Gamma) logScale() float64 {
	if g.Rate == 1 {
		return 0
	}
	return -simd.LogOf(g.Rate)
}

// Sample implements [Sampler].
func (g Gamma) Sample(dst []float64, s *Stream) error {
	if err := checkSample(g.check(), dst, 1, s); err != nil {
		return err
	}
	method := newMarsaglia(g.Shape)
	inPieces(dst, func(x, work, _ []float64) {
		method.fill(x, work, s)
		if g.Shape < 1 {
			s.FillExponential(work)
			simd.Affine(work, work, -1/g.Shape, g.logScale())
			simd.Exp(work, work)
			simd.Mul(x, x, work)
		} else {
			rescale(x, 0, 1/g.Rate)
		}
		simd.Clamp(x, x, tiniest, math.MaxFloat64)
	})
	return nil
}

// plainShape is the largest shape at which a log density's terms can simply be added, for all they cancel.
const plainShape = 64

// gammaDensity holds the constants of a log density.
type gammaDensity struct {
	Gamma
	standard       special.Gamma // above plainShape
	logRate, level float64
}

func (g Gamma) density() gammaDensity {
	d := gammaDensity{Gamma: g, logRate: -g.logScale()}
	if g.Shape > plainShape {
		d.standard = special.NewGamma(g.Shape)
	} else {
		d.level = g.Shape*d.logRate - special.LogGamma(g.Shape)
	}
	return d
}

func (d *gammaDensity) at(x float64) float64 {
	switch {
	case x < 0 || x == inf || x == 0 && d.Shape > 1:
		return -inf
	case d.Shape == 1:
		return math.FMA(-d.Rate, x, d.level)
	}
	logX := simd.LogOf(x)
	if d.Shape > plainShape {
		return d.standard.LogKernel(d.Rate*x, d.logRate+logX) - logX
	}
	return math.FMA(d.Shape-1, logX, math.FMA(-d.Rate, x, d.level))
}

// LogProb returns the log density at x.
func (g Gamma) LogProb(x float64) float64 {
	must(g.check())
	d := g.density()
	return d.at(x)
}

// LogProbs implements [Density].
func (g Gamma) LogProbs(dst, x []float64) error {
	if err := checkLogProbs(g.check(), dst, x, 1); err != nil {
		return err
	}
	d := g.density()
	if g.Shape > plainShape || !within(x, 0, inf) {
		apply(dst, x, d.at)
		return nil
	}
	inPieces(dst, func(piece, logs, _ []float64) {
		simd.Log(logs, x)
		simd.Affine(piece, x, -g.Rate, d.level)
		simd.AddScaled(piece, piece, logs, g.Shape-1)
		x = x[len(piece):]
	})
	return nil
}

// CDF returns P(X ≤ x).
func (g Gamma) CDF(x float64) float64 {
	must(g.check())
	if x <= 0 {
		return 0
	}
	return special.NewGamma(g.Shape).Tails(g.Rate*x, simd.LogOf(x)-g.logScale()).Lower()
}

// Quantile returns the x at which the CDF is p. It panics if p is outside [0, 1].
func (g Gamma) Quantile(p float64) float64 {
	must(cmp.Or(g.check(), checkProbability(p)))
	return g.quantile(special.NewGamma(g.Shape), p)
}

func (g Gamma) quantile(standard special.Gamma, p float64) float64 {
	logX := standard.LogQuantile(p)
	x := simd.ExpOf(logX) / g.Rate
	if logX < -700 {
		x = simd.ExpOf(logX + g.logScale())
	}
	return quantileInside(x, p, tiniest, math.MaxFloat64)
}

// FromUniform implements [Invertible], by the quantile function.
func (g Gamma) FromUniform(dst, u []float64) error {
	if err := checkFromUniform(g.check(), dst, u, 1, 1); err != nil {
		return err
	}
	standard := special.NewGamma(g.Shape)
	apply(dst, u, func(p float64) float64 { return g.quantile(standard, p) })
	return nil
}

// Mean is Shape/Rate.
func (g Gamma) Mean() float64 {
	must(g.check())
	return g.Shape / g.Rate
}

// Variance is Shape/Rate².
func (g Gamma) Variance() float64 { return g.Mean() / g.Rate }
