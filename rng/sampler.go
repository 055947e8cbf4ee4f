package rng

import (
	"fmt"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/fault"
)

// A Sampler draws points from a law. It is safe for concurrent use: all state is in the Stream.
type Sampler interface {
	// Dim is the number of coordinates of a point.
	Dim() int
	// Sample fills dst with len(dst)/Dim() independent points. With an empty dst it only checks the law.
	Sample(dst []float64, s *Stream) error
}

// A Density is a law with a normalised density or, if it is discrete, a mass function.
type Density interface {
	Sampler
	// LogProbs sets dst[i] to the log density at point i of x, which is −Inf outside the support.
	// With empty slices it only checks the law.
	LogProbs(dst, x []float64) error
}

// An Invertible law is a transform of a fixed number of uniforms, which is what antithetic, stratified
// and quasi-random sampling need.
type Invertible interface {
	Sampler
	// UniformDim is the number of uniforms a point takes: Dim(), or more for a mixture or a multivariate t.
	UniformDim() int
	// FromUniform sets each point of dst from the matching point of u, whose coordinates lie in [0, 1].
	// With empty slices it only checks the law.
	FromUniform(dst, u []float64) error
}

// Support is the smallest box that holds a law, with one entry for each coordinate.
type Support struct {
	Lower, Upper []float64 // may be infinite
	Discrete     []bool    // whether the coordinate takes isolated values, so that its density is a mass
}

// A Supporter is a law that knows its support. All the standard laws are.
type Supporter interface {
	Sampler
	// Support returns the zero Support if it is not known after all, as for a product with such a part.
	Support() Support
}

// SupportOf returns the support of a law, and whether it is known.
func SupportOf(law Sampler) (Support, bool) {
	if s, ok := law.(Supporter); ok {
		support := s.Support()
		return support, len(support.Lower) > 0
	}
	return Support{}, false
}

// Check returns what is wrong with a law, if anything. It draws nothing.
func Check(law Sampler) error {
	if err := nonNil(law); err != nil {
		return err
	}
	if err := law.Sample(nil, new(Stream)); err != nil {
		return err
	}
	if law.Dim() < 1 {
		return fault.Dimension("%T has dimension %d", law, law.Dim())
	}
	return nil
}

func nonNil(law Sampler) error {
	if law == nil {
		return fault.Invalid("the law is nil")
	}
	return nil
}

// AsDensity checks a law and returns it as a Density, or an [ErrNoDensity] if it or a part of it has none.
func AsDensity(law Sampler) (Density, error) {
	if err := Check(law); err != nil {
		return nil, err
	}
	d, ok := law.(Density)
	if !ok {
		return nil, fmt.Errorf("%T: %w", law, ErrNoDensity)
	}
	return d, d.LogProbs(nil, nil)
}

// AsInvertible checks a law and returns it as an Invertible, or an [ErrNotInvertible] if it or a part of
// it is not one.
func AsInvertible(law Sampler) (Invertible, error) {
	if err := Check(law); err != nil {
		return nil, err
	}
	inv, ok := law.(Invertible)
	if !ok {
		return nil, fmt.Errorf("%T: %w", law, ErrNotInvertible)
	}
	if err := inv.FromUniform(nil, nil); err != nil {
		return nil, err
	}
	if inv.UniformDim() < 1 {
		return nil, fault.Dimension("%T takes %d uniforms a point", law, inv.UniformDim())
	}
	return inv, nil
}

var inf = math.Inf(1)

func interval(lo, hi float64) Support {
	return Support{Lower: []float64{lo}, Upper: []float64{hi}, Discrete: []bool{false}}
}

// repeat returns the support of n independent copies.
func (s Support) repeat(n int) Support {
	return Support{slices.Repeat(s.Lower, n), slices.Repeat(s.Upper, n), slices.Repeat(s.Discrete, n)}
}
