package qmc

import (
	"fmt"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/rng"
)

// Rotated randomises the plain points of any sequence or set, a user's too, by adding one uniform point
// to all of them, modulo 1 (Cranley and Patterson, 1976). It does not keep the net property.
type Rotated struct{ Sequence Sequence }

const rotatedName = "qmc.Rotated"

// Fit implements [FixedSize], as the sequence does.
func (r Rotated) Fit(dim int, n int64) (Sequence, int64, error) {
	set, size, err := fit(r.Sequence, dim, n)
	return Rotated{set}, size, err
}

// Points implements [Sequence].
func (r Rotated) Points(dim int, s *rng.Stream) (Points, error) {
	if r.Sequence == nil {
		return nil, fmt.Errorf("%s: %w", rotatedName, fault.Invalid("the sequence is nil"))
	}
	plain, err := pointsOf(r.Sequence, dim, nil)
	if err != nil || s == nil {
		return plain, err
	}
	if err := checkDim(rotatedName, dim, maxDim); err != nil {
		return nil, err
	}
	return &rotated{extent{rotatedName, dim, MaxPoints}, plain, uniforms(dim, s)}, nil
}

type rotated struct {
	extent
	plain  Points
	shifts []float64
}

// Fill implements [Points].
func (r *rotated) Fill(dst []float64, start uint64) error {
	if err := r.plain.Fill(dst, start); err != nil {
		return err
	}
	if err := r.check(dst, start); err != nil {
		return err
	}
	for ; len(dst) > 0; dst = dst[r.dim:] {
		for j, shift := range r.shifts {
			dst[j] = rotate(dst[j], shift)
		}
	}
	return nil
}

// rotate returns u + shift mod 1, kept off the faces of the cube.
func rotate(u, shift float64) float64 {
	u += shift
	if u -= float64(int(u)); u == 0 {
		return 1 - belowOne
	}
	return u
}
