package qmc

import (
	"fmt"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/rng"
)

// A Sequence describes a way to fill the unit cube. The estimators take the first 2ᵐ of its points, unless
// it is a [FixedSize].
type Sequence interface {
	// Points returns the sequence in a dimension, randomised by draws from s so that a mean over its
	// points is unbiased and no coordinate is 0 or 1. A nil s gives the plain sequence.
	Points(dim int, s *rng.Stream) (Points, error)
}

// Points is one randomisation of a sequence, or the plain one.
type Points interface {
	// Fill sets dst to points start, start+1, …, one after another. A point depends only on its index.
	// Fill is safe for concurrent use.
	Fill(dst []float64, start uint64) error
}

// A FixedSize is a Sequence that is even only as a whole, so that it cannot be cut short or extended.
type FixedSize interface {
	Sequence
	// Fit returns the set to use where n ≥ 1 points can be afforded, and its size. A set whose size is
	// already chosen returns itself. A size of 0 says that the sequence is extensible after all.
	Fit(dim int, n int64) (set Sequence, size int64, err error)
}

// MaxPoints is the length of each sequence, and the largest size of a set.
const MaxPoints int64 = 1 << 32

// maxDim is the most dimensions of a set that needs no table.
const maxDim = 1 << 20

func fit(sequence Sequence, dim int, n int64) (set Sequence, size int64, err error) {
	fixed, ok := sequence.(FixedSize)
	if !ok {
		return sequence, 0, nil
	}
	if set, size, err = fixed.Fit(dim, n); err == nil && (set == nil || size < 0 || size > MaxPoints) {
		err = fault.Invalid("%T.Fit returned the set %v, of size %d", sequence, set, size)
	}
	return set, size, err
}

// pointsOf is Sequence.Points for a sequence that may be a user's.
func pointsOf(sequence Sequence, dim int, s *rng.Stream) (Points, error) {
	points, err := sequence.Points(dim, s)
	if err == nil && points == nil {
		err = fault.Invalid("%T.Points returned nil", sequence)
	}
	return points, err
}

func checkDim(typeName string, dim, most int) error {
	if dim < 1 || dim > most {
		return fmt.Errorf("%s: %w", typeName, fault.Dimension("the dimension is %d, but must be from 1 to %d", dim, most))
	}
	return nil
}

func checkSize(typeName, field string, size int64) error {
	if size < 1 || size > MaxPoints {
		return fault.Param(typeName, field, float64(size), fmt.Sprintf("from 1 to %d", MaxPoints))
	}
	return nil
}

// An extent is the shape of some Points.
type extent struct {
	typeName string
	dim      int
	size     int64
}

// check returns what is wrong with the arguments of Fill.
func (e extent) check(dst []float64, start uint64) error {
	n, size := uint64(len(dst)/e.dim), uint64(e.size)
	switch {
	case len(dst)%e.dim != 0:
		return fmt.Errorf("%s: %w", e.typeName, fault.Dimension("%d values are not whole points of dimension %d", len(dst), e.dim))
	case start > size || n > size-start:
		return fmt.Errorf("%s: %w", e.typeName, fault.Invalid("%d points from index %d pass the limit of %d points", n, start, size))
	}
	return nil
}

// belowOne is the greatest coordinate of a randomised point, and 1 − belowOne the least.
const belowOne = 1 - 0x1p-53

// uniforms returns one for each dimension, or nil for a nil stream.
func uniforms(dim int, s *rng.Stream) []float64 {
	if s == nil {
		return nil
	}
	u := make([]float64, dim)
	s.FillUniform(u)
	return u
}
