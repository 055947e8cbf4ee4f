package rng

import (
	"cmp"
	"math"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
)

// Uniform is the uniform law between Min and Max > Min. A draw is never either end, unless no float64
// lies between them.
type Uniform struct{ Min, Max float64 }

func (d Uniform) check() error {
	if width := d.Max - d.Min; width > 0 && width <= math.MaxFloat64 {
		return nil
	}
	return cmp.Or(finite("rng.Uniform", "Min", d.Min), fault.Param("rng.Uniform", "Max", d.Max, "above Min, by a finite width"))
}

// Dim is 1.
func (Uniform) Dim() int { return 1 }

// UniformDim is 1.
func (Uniform) UniformDim() int { return 1 }

// Support implements [Supporter].
func (d Uniform) Support() Support { return interval(d.Min, d.Max) }

// Rand returns one draw.
func (d Uniform) Rand(s *Stream) float64 {
	must(d.check())
	return d.inside(math.FMA(d.Max-d.Min, s.Float64(), d.Min))
}

// Sample implements [Sampler].
func (d Uniform) Sample(dst []float64, s *Stream) error {
	if err := checkSample(d.check(), dst, 1, s); err != nil {
		return err
	}
	s.FillUniform(dst)
	d.stretch(dst)
	return nil
}

// LogProb returns the log density at x.
func (d Uniform) LogProb(x float64) float64 {
	must(d.check())
	switch {
	case math.IsNaN(x):
		return x
	case x < d.Min || x > d.Max:
		return -inf
	}
	return -simd.LogOf(d.Max - d.Min)
}

// LogProbs implements [Density].
func (d Uniform) LogProbs(dst, x []float64) error {
	if err := checkLogProbs(d.check(), dst, x, 1); err != nil {
		return err
	}
	level := -simd.LogOf(d.Max - d.Min)
	for i, v := range x {
		if dst[i] = level; v < d.Min || v > d.Max {
			dst[i] = -inf
		}
	}
	return nil
}

// CDF returns P(X ≤ x).
func (d Uniform) CDF(x float64) float64 {
	must(d.check())
	return simd.ClampOf((x-d.Min)/(d.Max-d.Min), 0, 1)
}

// Quantile returns the x at which the CDF is p. It panics if p is outside [0, 1].
func (d Uniform) Quantile(p float64) float64 {
	must(cmp.Or(d.check(), checkProbability(p)))
	switch p {
	case 0:
		return d.Min
	case 1:
		return d.Max
	}
	return d.inside(math.FMA(d.Max-d.Min, p, d.Min))
}

// FromUniform implements [Invertible], by the quantile function.
func (d Uniform) FromUniform(dst, u []float64) error {
	if err := checkFromUniform(d.check(), dst, u, 1, 1); err != nil {
		return err
	}
	if _, lo, hi := simd.Range(u); lo > 0 && hi < 1 {
		copy(dst, u)
		d.stretch(dst)
		return nil
	}
	for i, p := range u {
		dst[i] = d.Quantile(p)
	}
	return nil
}

// Mean is the midpoint.
func (d Uniform) Mean() float64 {
	must(d.check())
	return d.Min + (d.Max-d.Min)/2
}

// Variance is (Max − Min)²/12.
func (d Uniform) Variance() float64 {
	must(d.check())
	return (d.Max - d.Min) * (d.Max - d.Min) / 12
}

// inside moves a value that rounding has put on an end, where a function may be singular, one step in.
func (d Uniform) inside(x float64) float64 {
	switch {
	case x <= d.Min:
		return math.Nextafter(d.Min, d.Max)
	case x >= d.Max:
		return math.Nextafter(d.Max, d.Min)
	}
	return x
}

// stretch maps uniforms strictly between 0 and 1 to the interval.
func (d Uniform) stretch(u []float64) {
	if d != (Uniform{0, 1}) {
		rescale(u, d.Min, d.Max-d.Min)
		simd.Clamp(u, u, d.inside(d.Min), d.inside(d.Max))
	}
}
