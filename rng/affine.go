package rng

import (
	"cmp"
	"math"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
)

// A Moved is the law of scale·X + shift, in every coordinate of another law X. Make one with [Shift] or
// [Affine]. It is a [Density], [Invertible] and [Univariate] as far as X is; otherwise those methods return
// [ErrNoDensity] and [ErrNotInvertible], or panic.
type Moved struct {
	base         factor
	scalar       scalarMethods
	support      Support // of X
	shift, scale float64
	// X is checked once, when the law is made.
	err, densityErr, inverseErr error
}

// Shift returns the law of X + by.
func Shift(x Sampler, by float64) Moved { return Affine(x, 1, by) }

// Affine returns the law of scale·X + shift, for scale > 0. A discrete X stays discrete, with the same masses.
func Affine(x Sampler, scale, shift float64) Moved {
	checkMove := func() error {
		return cmp.Or(finite("rng.Affine", "shift", shift), positive("rng.Affine", "scale", scale))
	}
	if err := cmp.Or(Check(x), checkMove()); err != nil {
		return Moved{err: err}
	}
	// Two moves are made one, so that a draw is rounded once and can be traced back to its whole number.
	if inner, ok := x.(Moved); ok {
		shift, scale = math.FMA(scale, inner.shift, shift), scale*inner.scale
		inner.shift, inner.scale, inner.err = shift, scale, checkMove()
		return inner
	}
	m := Moved{base: factor{law: x, dim: x.Dim(), uniformDim: x.Dim()}, scalar: methodsOf(x), shift: shift, scale: scale}
	m.support, _ = SupportOf(x)
	m.base.density, m.densityErr = AsDensity(x)
	if m.base.inverse, m.inverseErr = AsInvertible(x); m.inverseErr == nil {
		m.base.uniformDim = m.base.inverse.UniformDim()
	}
	return m
}

func (m Moved) check() error {
	if m.err == nil && m.base.law == nil {
		return fault.Invalid("the rng.Moved is zero: make it with rng.Shift or rng.Affine")
	}
	return m.err
}

func (m Moved) methods() scalarMethods {
	return scalarMethods{m.CDF, m.Quantile, m.Mean, m.Variance}.keep(m.scalar)
}

func (m *Moved) forward(z float64) float64 { return math.FMA(m.scale, z, m.shift) }

// back undoes forward in coordinate i. Rounding must not take a draw out of the support, or off its whole number.
func (m *Moved) back(x float64, i int) float64 {
	z := (x - m.shift) / m.scale
	if len(m.support.Lower) == 0 || math.IsInf(z, 0) {
		return z
	}
	lower, upper := m.support.Lower[i], m.support.Upper[i]
	switch {
	case m.support.Discrete[i]:
		switch whole := math.Round(z); cmp.Compare(x, m.forward(whole)) {
		case 0:
			return whole
		case -1:
			return min(z, math.Nextafter(whole, -inf))
		default:
			return max(z, math.Nextafter(whole, inf))
		}
	case z <= lower && x >= m.forward(lower) || z >= upper && x <= m.forward(upper):
		return Uniform{lower, upper}.inside(z)
	}
	return z
}

// Dim is that of X.
func (m Moved) Dim() int { return m.base.dim }

// UniformDim is that of X.
func (m Moved) UniformDim() int { return m.base.uniformDim }

// Support implements [Supporter].
func (m Moved) Support() Support {
	s := m.support.repeat(1)
	rescale(s.Lower, m.shift, m.scale)
	rescale(s.Upper, m.shift, m.scale)
	return s
}

// Sample implements [Sampler].
func (m Moved) Sample(dst []float64, s *Stream) error {
	if err := m.check(); err != nil {
		return err
	}
	err := m.base.law.Sample(dst, s)
	rescale(dst, m.shift, m.scale)
	return err
}

// FromUniform implements [Invertible].
func (m Moved) FromUniform(dst, u []float64) error {
	if err := cmp.Or(m.check(), m.inverseErr); err != nil {
		return err
	}
	err := m.base.inverse.FromUniform(dst, u)
	rescale(dst, m.shift, m.scale)
	return err
}

// LogProbs implements [Density]. A coordinate counts as continuous unless the support of X says otherwise.
func (m Moved) LogProbs(dst, x []float64) error {
	d := m.Dim()
	if err := checkLogProbs(cmp.Or(m.check(), m.densityErr), dst, x, d); err != nil {
		return err
	}
	continuous := d
	for _, discrete := range m.support.Discrete {
		if discrete {
			continuous--
		}
	}
	logJacobian := float64(continuous) * simd.LogOf(m.scale)
	return inBlocks(len(dst), d, d, func(from, to int, z []float64) error {
		for i := range d {
			for j := i; j < len(z); j += d {
				z[j] = m.back(x[from*d+j], i)
			}
		}
		err := m.base.density.LogProbs(dst[from:to], z)
		simd.Affine(dst[from:to], dst[from:to], 1, -logJacobian)
		return err
	})
}

// Rand returns one draw.
func (m Moved) Rand(s *Stream) float64 {
	must(m.check())
	return m.forward(drawOne(m.base.law, s))
}

// LogProb returns the log density at x.
func (m Moved) LogProb(x float64) float64 { return evaluateOne(m.LogProbs, x) }

// CDF returns P(X ≤ x).
func (m Moved) CDF(x float64) float64 {
	must(m.check())
	need(m.scalar.cdf != nil, "rng.Moved.CDF")
	return m.scalar.cdf(m.back(x, 0))
}

// Quantile returns the least x at which the CDF reaches p. It panics if p is outside [0, 1].
func (m Moved) Quantile(p float64) float64 {
	must(m.check())
	need(m.scalar.quantile != nil, "rng.Moved.Quantile")
	return m.forward(m.scalar.quantile(p))
}

// Mean is shift + scale times that of X.
func (m Moved) Mean() float64 {
	must(m.check())
	need(m.scalar.mean != nil, "rng.Moved.Mean")
	return m.forward(m.scalar.mean())
}

// Variance is scale² times that of X.
func (m Moved) Variance() float64 {
	must(m.check())
	need(m.scalar.variance != nil, "rng.Moved.Variance")
	return m.scale * (m.scale * m.scalar.variance())
}
