// Package weights holds the arithmetic of importance weights: leaving log space, resampling, and judging
// degeneracy. Each kernel works on a block of weights, so that a large set can be spread over workers.
package weights

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
)

// ErrZero says that no weight is positive.
var ErrZero = errors.New("all the weights are zero")

// Sums describe a set of weights in units of the largest.
type Sums struct {
	Top          float64 // the log of the largest weight; −Inf if all are zero
	Sum, Squares float64 // of exp(log − Top)
}

// None is the Sums of no weights.
func None() Sums { return Sums{Top: math.Inf(-1)} }

// Top returns the greatest log-weight, and the index of the first NaN or +Inf, or −1.
func Top(logs []float64) (top float64, bad int) {
	sum, _, top := simd.Range(logs)
	if sum < math.Inf(1) {
		return top, -1
	}
	return top, slices.IndexFunc(logs, func(v float64) bool { return !(v < math.Inf(1)) })
}

// CheckedTop is Top for a whole set, which must have a positive weight.
func CheckedTop(logs []float64) (float64, error) {
	switch top, bad := Top(logs); {
	case len(logs) == 0:
		return 0, fault.Invalid("there are no weights")
	case bad >= 0:
		return 0, fmt.Errorf("%w: log-weight %d is %v", fault.ErrNotFinite, bad, logs[bad])
	case math.IsInf(top, -1):
		return 0, ErrZero
	default:
		return top, nil
	}
}

// Exponentiate sets dst, which may be logs, to exp(logs − top), where top is at least the greatest of logs.
func Exponentiate(dst, logs []float64, top float64) Sums {
	sums := Sums{Top: top}
	if math.IsInf(top, -1) {
		clear(dst)
		return sums
	}
	const cached = 2048
	for at := 0; at < len(dst); at += cached {
		piece := dst[at:min(at+cached, len(dst))]
		simd.Affine(piece, logs[at:][:len(piece)], 1, -top)
		simd.Exp(piece, piece)
		sum, squares := simd.Deviations(piece, 0)
		sums.Sum, sums.Squares = sums.Sum+sum, sums.Squares+squares
	}
	return sums
}

// Factor takes weights from the units of s to those of a set whose Top is the given one, which is finite.
func (s Sums) Factor(top float64) float64 { return simd.ExpOf(s.Top - top) }

// Merge returns the Sums of two sets together.
func (s Sums) Merge(other Sums) Sums {
	if s.Top < other.Top {
		s, other = other, s
	}
	if other.Sum == 0 {
		return s
	}
	factor := other.Factor(s.Top)
	return Sums{s.Top, math.FMA(factor, other.Sum, s.Sum), math.FMA(factor*factor, other.Squares, s.Squares)}
}

// LogSum is the log of the total weight.
func (s Sums) LogSum() float64 { return s.Top + simd.LogOf(s.Sum) }

// ESS is Kish's effective sample size, (Σw)²/Σw², and 0 if there is no weight.
func (s Sums) ESS() float64 {
	if s.Sum == 0 {
		return 0
	}
	return s.Sum / s.Squares * s.Sum
}
