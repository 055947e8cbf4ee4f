package rng

import (
	"cmp"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/scratch"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/internal/special"
)

// Beta is the law with density x^(Alpha−1)·(1 − x)^(Beta−1)/B(Alpha, Beta) on (0, 1), for positive shapes.
// It draws X/(X + Y) for two gammas, through their logarithms where a shape is below 1.
//
// A draw is never 0 or 1: one that would round to either is the nearest float64 inside.
type Beta struct{ Alpha, Beta float64 }

func (b Beta) check() error {
	if isPositive(b.Alpha) && isPositive(b.Beta) && b.Alpha+b.Beta < inf {
		return nil
	}
	return cmp.Or(positive("rng.Beta", "Alpha", b.Alpha), positive("rng.Beta", "Beta", b.Beta),
		fault.Param("rng.Beta", "Beta", b.Beta, "small enough for Alpha + Beta to be finite"))
}

// Dim is 1.
func (Beta) Dim() int { return 1 }

// UniformDim is 1.
func (Beta) UniformDim() int { return 1 }

// Support implements [Supporter].
func (Beta) Support() Support { return interval(0, 1) }

// shrinkage is the multiple of an exponential by which the log of a gamma of the given shape lies below
// what marsaglia draws. It is in units of 1/least, so that differences are never Inf − Inf.
func shrinkage(shape, least float64) float64 {
	if shape >= 1 {
		return 0
	}
	return least / shape
}

// Rand returns one draw.
func (b Beta) Rand(s *Stream) float64 {
	must(b.check())
	x, y := newMarsaglia(b.Alpha).draw(s), newMarsaglia(b.Beta).draw(s)
	if least := min(b.Alpha, b.Beta); least < 1 {
		gap := math.FMA(shrinkage(b.Beta, least), s.ExpFloat64(), -shrinkage(b.Alpha, least)*s.ExpFloat64()) / least
		// Shrinking the smaller of the two cannot overflow.
		if factor := simd.ExpOf(-math.Abs(gap)); gap < 0 {
			x = float64(x * factor)
		} else {
			y = float64(y * factor)
		}
	}
	return simd.ClampOf(x/(x+y), tiniest, belowOne)
}

// Sample implements [Sampler].
func (b Beta) Sample(dst []float64, s *Stream) error {
	if err := checkSample(b.check(), dst, 1, s); err != nil {
		return err
	}
	first, second, least := newMarsaglia(b.Alpha), newMarsaglia(b.Beta), min(b.Alpha, b.Beta)
	buffer := scratch.Get()
	defer scratch.Put(buffer)
	for x := range slices.Chunk(dst, pieceSize) {
		n := len(x)
		work := buffer.Floats(3 * n)
		y, gaps := work[:n], work[n:]
		first.fill(x, gaps, s)
		second.fill(y, gaps, s)
		if least < 1 {
			s.FillExponential(gaps)
			forX, forY := gaps[:n], gaps[n:]
			simd.Scale(forX, forX, -shrinkage(b.Alpha, least))
			simd.AddScaled(forX, forX, forY, shrinkage(b.Beta, least))
			simd.Scale(forY, forX, -1/least)
			simd.Scale(forX, forX, 1/least)
			simd.Clamp(gaps, gaps, -inf, 0)
			simd.Exp(gaps, gaps)
			simd.Mul(x, x, forX)
			simd.Mul(y, y, forY)
		}
		simd.Add(y, x, y)
		simd.Div(x, x, y)
		simd.Clamp(x, x, tiniest, belowOne)
	}
	return nil
}

// betaDensity holds the constants of a log density.
type betaDensity struct {
	Beta
	standard special.Beta // above plainShape
	level    float64
}

func (b Beta) density() betaDensity {
	d := betaDensity{Beta: b, level: -special.LogBeta(b.Alpha, b.Beta)}
	if !b.isPlain() {
		d.standard = b.standard()
	}
	return d
}

func (b Beta) isPlain() bool { return min(b.Alpha, b.Beta) <= plainShape }

func (b Beta) standard() special.Beta { return special.NewBeta(b.Alpha, b.Beta) }

// timesLog is power·log, which is 0 at a power of 0 even if log is infinite.
func timesLog(power, log float64) float64 {
	if power == 0 && !math.IsNaN(log) {
		return 0
	}
	return float64(power * log)
}

func (d *betaDensity) at(x float64) float64 {
	if !(x >= 0 && x <= 1) {
		return noMass(x)
	}
	s := special.SplitAt(x)
	if d.isPlain() || x == 0 || x == 1 {
		return d.level + timesLog(d.Alpha-1, s.LogX) + timesLog(d.Beta.Beta-1, s.LogY)
	}
	return d.standard.LogKernel(s) - s.LogX - s.LogY
}

// LogProb returns the log density at x.
func (b Beta) LogProb(x float64) float64 {
	must(b.check())
	d := b.density()
	return d.at(x)
}

// LogProbs implements [Density].
func (b Beta) LogProbs(dst, x []float64) error {
	if err := checkLogProbs(b.check(), dst, x, 1); err != nil {
		return err
	}
	d := b.density()
	if !b.isPlain() || !within(x, 0, 1) {
		apply(dst, x, d.at)
		return nil
	}
	inPieces(dst, func(piece, logY, _ []float64) {
		simd.Scale(logY, x, -1)
		simd.Log1p(logY, logY)
		simd.Log(piece, x)
		simd.Affine(piece, piece, b.Alpha-1, d.level)
		simd.AddScaled(piece, piece, logY, b.Beta-1)
		x = x[len(piece):]
	})
	return nil
}

// CDF returns P(X ≤ x).
func (b Beta) CDF(x float64) float64 {
	must(b.check())
	return b.standard().Tails(special.SplitAt(simd.ClampOf(x, 0, 1))).Lower()
}

// Quantile returns the x at which the CDF is p. It panics if p is outside [0, 1].
func (b Beta) Quantile(p float64) float64 {
	must(cmp.Or(b.check(), checkProbability(p)))
	return betaQuantile(b.standard(), p)
}

func betaQuantile(standard special.Beta, p float64) float64 {
	s := special.SplitAtLogit(standard.LogitQuantile(p, 1-p))
	if s.Y < s.X {
		s.X = 1 - s.Y // which is rounded only once
	}
	return quantileInside(s.X, p, tiniest, belowOne)
}

// FromUniform implements [Invertible], by the quantile function.
func (b Beta) FromUniform(dst, u []float64) error {
	if err := checkFromUniform(b.check(), dst, u, 1, 1); err != nil {
		return err
	}
	standard := b.standard()
	apply(dst, u, func(p float64) float64 { return betaQuantile(standard, p) })
	return nil
}

// Mean is Alpha/(Alpha + Beta).
func (b Beta) Mean() float64 {
	must(b.check())
	return b.Alpha / (b.Alpha + b.Beta)
}

// Variance is Mean·(1 − Mean)/(Alpha + Beta + 1).
func (b Beta) Variance() float64 {
	must(b.check())
	n := b.Alpha + b.Beta
	return b.Alpha / n * (b.Beta / n) / (n + 1)
}
