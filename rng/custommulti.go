package rng

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/fault"
)

// A MultiCustom is [Custom] for points of any dimension. Start with [FromRandPoint] or [FromTransform].
// Its functions must not keep their arguments, nor change any but dst.
type MultiCustom struct {
	dim, uniformDim int
	rand            func(dst []float64, s *Stream)
	transform       func(dst, u []float64)
	logProb         func(x []float64) float64
	support         Support
}

// FromRandPoint returns the law of the points that a function writes to dst. It must take all its
// randomness from the stream.
func FromRandPoint(dim int, rand func(dst []float64, s *Stream)) MultiCustom {
	return MultiCustom{dim: dim, uniformDim: dim, rand: rand}
}

// FromTransform returns the [Invertible] law of the points that a function makes from uniformDim uniforms.
func FromTransform(dim, uniformDim int, transform func(dst, u []float64)) MultiCustom {
	return MultiCustom{dim: dim, uniformDim: uniformDim, transform: transform}
}

// WithLogProb returns the law with a log density, or log mass, which must be normalised.
func (c MultiCustom) WithLogProb(logProb func(x []float64) float64) MultiCustom {
	c.logProb = logProb
	return c
}

// On returns the law with its support stated. The density is then called only inside that box.
// If Discrete is nil, no coordinate is.
func (c MultiCustom) On(support Support) MultiCustom {
	c.support = support.repeat(1)
	if support.Discrete == nil {
		c.support.Discrete = make([]bool, len(support.Lower))
	}
	return c
}

func (c MultiCustom) check() error {
	const law = "rng.MultiCustom"
	box := c.support
	switch n := len(box.Lower); {
	case c.rand == nil && c.transform == nil:
		return fault.Invalid("the %s has no function to draw with", law)
	case c.dim < 1 || c.dim > maxDim:
		return badDim(law, "dim", c.dim)
	case c.uniformDim < 1 || c.uniformDim > maxDim:
		return badDim(law, "uniformDim", c.uniformDim)
	case n != 0 && n != c.dim || len(box.Upper) != n || len(box.Discrete) != n:
		return fault.Dimension("the support of a %s must have %d entries in each field", law, c.dim)
	}
	for i, lower := range box.Lower {
		if !(box.Upper[i] >= lower) {
			return fault.Param(law, fmt.Sprintf("Upper[%d]", i), box.Upper[i], "at least Lower")
		}
	}
	return nil
}

func (c MultiCustom) allows(x []float64) bool {
	for i, lower := range c.support.Lower {
		if x[i] < lower || x[i] > c.support.Upper[i] {
			return false
		}
	}
	return true
}

func (c MultiCustom) checkDraw(x []float64) error {
	for _, v := range x {
		if !fault.Finite(v) {
			return &fault.NonFiniteError{Source: "the sampler", Value: v}
		}
	}
	if !c.allows(x) {
		return outsideSupport(x...)
	}
	return nil
}

// Dim is the number of coordinates of a point.
func (c MultiCustom) Dim() int { return c.dim }

// UniformDim is the number of uniforms that the transform takes.
func (c MultiCustom) UniformDim() int { return c.uniformDim }

// Support implements [Supporter]. It is unknown until stated.
func (c MultiCustom) Support() Support { return c.support.repeat(1) }

// Sample implements [Sampler].
func (c MultiCustom) Sample(dst []float64, s *Stream) (err error) {
	if err := checkSample(c.check(), dst, c.dim, s); err != nil {
		return err
	}
	if c.rand == nil {
		return inBlocks(len(dst)/c.dim, c.uniformDim, c.uniformDim, func(from, to int, u []float64) error {
			s.FillUniform(u)
			return c.FromUniform(dst[from*c.dim:to*c.dim], u)
		})
	}
	defer fault.Recover(&err)
	clear(dst)
	for point := range slices.Chunk(dst, c.dim) {
		c.rand(point, s)
		if err := cmp.Or(c.checkDraw(point), s.interrupted()); err != nil {
			return err
		}
	}
	return nil
}

// FromUniform implements [Invertible].
func (c MultiCustom) FromUniform(dst, u []float64) (err error) {
	if err := checkFromUniform(c.check(), dst, u, c.dim, c.uniformDim); err != nil {
		return err
	}
	if c.transform == nil {
		return fmt.Errorf("the rng.MultiCustom has no transform: %w", ErrNotInvertible)
	}
	defer fault.Recover(&err)
	clear(dst)
	for point := range slices.Chunk(dst, c.dim) {
		c.transform(point, u[:c.uniformDim:c.uniformDim])
		if err := c.checkDraw(point); err != nil {
			return err
		}
		u = u[c.uniformDim:]
	}
	return nil
}

// LogProbs implements [Density].
func (c MultiCustom) LogProbs(dst, x []float64) (err error) {
	if err := checkLogProbs(c.check(), dst, x, c.dim); err != nil {
		return err
	}
	if c.logProb == nil {
		return fmt.Errorf("the rng.MultiCustom needs WithLogProb: %w", ErrNoDensity)
	}
	defer fault.Recover(&err)
	for i := range dst {
		if point := x[i*c.dim:][:c.dim:c.dim]; !c.allows(point) {
			dst[i] = -inf
		} else if dst[i] = c.logProb(point); math.IsNaN(dst[i]) {
			return &fault.NonFiniteError{Source: "the log density", Point: slices.Clone(point), Value: dst[i]}
		}
	}
	return nil
}
