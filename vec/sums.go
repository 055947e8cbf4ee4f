package vec

import (
	"fmt"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/simd"
)

// Sum returns Σ x[i], added in sixteen interleaved partial sums on every processor.
func Sum(x []float64) float64 { return simd.Sum(x) }

// Dot returns Σ x[i]·y[i], added as in [Sum].
func Dot(x, y []float64) float64 {
	sameLength("Dot", x, y)
	return simd.Dot(x, y)
}

// MinMax returns the least and the greatest value. They are NaN if any value is, and +Inf and −Inf if
// there are none.
func MinMax(x []float64) (lo, hi float64) {
	sum, lo, hi := simd.Range(x)
	if math.IsNaN(sum) && slices.ContainsFunc(x, math.IsNaN) {
		return math.NaN(), math.NaN()
	}
	return lo, hi
}

// LogSumExp returns log Σ exp(x[i]) without overflow or underflow. It is −Inf for no values.
func LogSumExp(x []float64) float64 {
	_, top := MinMax(x)
	if math.IsNaN(top) || math.IsInf(top, 0) {
		return top
	}
	// The largest term, 1, is left out of the sum, so that terms below 1e-16 still count.
	at := slices.Index(x, top)
	return top + simd.Log1pOf(sumExp(x[:at], top)+sumExp(x[at+1:], top))
}

// sumExp is Σ exp(x[i] − top).
func sumExp(x []float64, top float64) (sum float64) {
	var buffer [128]float64
	for len(x) > 0 { // slices.Chunk would move the caller's x to the heap
		terms := buffer[:min(len(x), len(buffer))]
		simd.Affine(terms, x, 1, -top)
		x = x[len(terms):]
		simd.Exp(terms, terms)
		sum += simd.Sum(terms)
	}
	return sum
}

// RowSums sets dst[i] to the sum of row i of x, which holds len(dst) rows of equal length: the sum of each
// point's coordinates, in a batch function. It adds in four interleaved partial sums on every processor.
func RowSums(dst, x []float64) { simd.RowSums(dst, x, rowWidth("RowSums", len(dst), len(x))) }

// RowDots is [RowSums] with weights: dst[i] is Σ x[i·len(w) + j]·w[j], such as the value of a portfolio at
// each point. dst must not overlap w.
func RowDots(dst, x, w []float64) {
	if len(x) != len(dst)*len(w) {
		panic(fmt.Sprintf("vec.RowDots: %d values do not make %d rows of %d", len(x), len(dst), len(w)))
	}
	simd.RowDots(dst, x, w)
}

func rowWidth(function string, rows, values int) int {
	if rows == 0 && values == 0 {
		return 0
	}
	if rows == 0 || values%rows != 0 {
		panic(fmt.Sprintf("vec.%s: %d values do not make %d rows", function, values, rows))
	}
	return values / rows
}
