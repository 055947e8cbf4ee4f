package qmc

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/moments"
	"github.com/montecarlo/montecarlo/internal/simd"
)

// L2StarDiscrepancy is the root mean square, over the boxes [0, y), of the share of the points of x in the
// box less its volume. It is SciPy's discrepancy with method "L2-star". It takes n²·dim operations, by
// Warnock's formula.
func L2StarDiscrepancy(ctx context.Context, x []float64, dim int) (float64, error) {
	squared, err := kernel{
		name:     "qmc.L2StarDiscrepancy",
		integral: 1.0 / 3,
		single:   func(u float64) float64 { return (1 - u*u) / 2 },
		pairs: func(dst, v []float64, u float64) {
			simd.Clamp(dst, v, u, 1)
			simd.Affine(dst, dst, -1, 1)
		},
	}.squaredDiscrepancy(ctx, x, dim)
	return math.Sqrt(squared), err
}

// CentredDiscrepancy is the square of Hickernell's (1998) centred L2 discrepancy, which counts every
// projection of the points and does not change when an axis is reflected. SciPy's discrepancy with method
// "CD" is the same square. It takes n²·dim operations.
func CentredDiscrepancy(ctx context.Context, x []float64, dim int) (float64, error) {
	return kernel{
		name:     "qmc.CentredDiscrepancy",
		integral: 13.0 / 12,
		single: func(u float64) float64 {
			distance := math.Abs(u - 0.5)
			return 1 + distance*(1-distance)/2
		},
		// The lesser distance from the centre if both lie on one side of it, and otherwise 0, plus 1.
		pairs: func(dst, v []float64, u float64) {
			sign := math.Copysign(1, u-0.5)
			simd.Affine(dst, v, sign, 1-sign/2)
			simd.Clamp(dst, dst, 1, 1+math.Abs(u-0.5))
		},
	}.squaredDiscrepancy(ctx, x, dim)
}

// A kernel is a product over the coordinates of K(u, v).
type kernel struct {
	name     string
	integral float64                           // of K over both arguments
	single   func(u float64) float64           // over one
	pairs    func(dst, v []float64, u float64) // K itself
}

func (k kernel) squaredDiscrepancy(ctx context.Context, x []float64, dim int) (float64, error) {
	n, err := checkSet(ctx, k.name, x, dim)
	if err != nil {
		return 0, err
	}
	axes := transpose(x, dim)
	products, factors, terms := make([]float64, n), make([]float64, n), make([]float64, n)
	integral := math.Pow(k.integral, float64(dim))
	for i := range n {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		// The kernel is symmetric, so point i is paired only with those up to it.
		row, single := products[:i+1], 1.0
		k.pairs(row, axes[0], axes[0][i])
		for j, values := range axes {
			if single *= k.single(values[i]); j > 0 {
				k.pairs(factors[:i+1], values, values[i])
				simd.Mul(row, row, factors)
			}
		}
		// The three sums nearly cancel, so each is taken about the value that they share.
		simd.Affine(row, row, 1, -integral)
		terms[i] = (2*simd.Sum(row)-row[i])/float64(n) - 2*(single-integral)
	}
	if !allFinite(terms) || integral < 0x1p-1022 {
		return 0, fmt.Errorf("%s: %w: in %d dimensions its terms leave the range of a float64", k.name, fault.ErrNotFinite, dim)
	}
	return max(0, marginalOf(moments.Scan(terms, 0)).Mean()), nil
}

// checkSet returns the number of points in x, which must be some and lie in the closed unit cube.
func checkSet(ctx context.Context, name string, x []float64, dim int) (n int, err error) {
	outside := slices.IndexFunc(x, func(u float64) bool { return !(u >= 0 && u <= 1) })
	switch {
	case ctx == nil:
		err = fault.Invalid("the context is nil")
	case dim < 1 || len(x)%dim != 0:
		err = fault.Dimension("%d values are not whole points of dimension %d", len(x), dim)
	case len(x) == 0:
		err = fault.Invalid("there are no points")
	case outside >= 0:
		err = fault.Invalid("coordinate %d of point %d is %v, outside [0, 1]", outside%dim, outside/dim, x[outside])
	default:
		return len(x) / dim, nil
	}
	return 0, fmt.Errorf("%s: %w", name, err)
}

// transpose returns the values of each coordinate.
func transpose(x []float64, dim int) [][]float64 {
	n, memory := len(x)/dim, make([]float64, len(x))
	for at, u := range x {
		memory[at%dim*n+at/dim] = u
	}
	return slices.Collect(slices.Chunk(memory, n))
}
