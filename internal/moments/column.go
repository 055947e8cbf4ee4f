// Package moments keeps means, variances and covariances that merge.
//
// They are stable at any offset, since a mean is held as the sum of two floats and squares are taken about
// it, and at any scale, since each column carries a power of two. The arithmetic gives the same bits on
// every processor: a product that feeds a sum is fused by math.FMA or kept apart by float64(…).
package moments

import (
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
)

// ZeroExp is the exponent of values that are all zero: below any other, so that a merge ignores it.
const ZeroExp = -1 << 61

// Ldexp is x·2^exp, for any exp.
func Ldexp(x float64, exp int64) float64 {
	if exp == 0 {
		return x
	}
	return math.Ldexp(x, int(max(-4000, min(exp, 4000))))
}

// A Column is a run of values, each standing for itself times 2^Exp, with the result of one pass over them.
type Column struct {
	Values      []float64
	Exp         int64
	Sum, Lo, Hi float64
}

// Scan makes a Column.
func Scan(values []float64, exp int64) Column {
	sum, lo, hi := simd.Range(values)
	return Column{Values: values, Exp: exp, Sum: sum, Lo: lo, Hi: hi}
}

// FirstNonFinite returns the index of the first NaN or infinity, or −1.
func (c *Column) FirstNonFinite() int {
	if fault.Finite(c.Sum) {
		return -1
	}
	return slices.IndexFunc(c.Values, func(v float64) bool { return !fault.Finite(v) })
}

// safe reports whether squares of values up to this size, and of their differences, are in range.
func safe(size float64) bool { return size >= 0x1p-300 && size <= 0x1p300 }

// rescaled returns the same numbers with values near 1, in memory.
func (c *Column) rescaled(memory []float64) Column {
	_, exp := math.Frexp(max(-c.Lo, c.Hi))
	// Two steps, since 2^-exp itself may be out of range.
	simd.Scale(memory, c.Values, math.Ldexp(1, -exp/2))
	simd.Scale(memory, memory, math.Ldexp(1, -exp+exp/2))
	return Scan(memory, c.Exp+int64(exp))
}

// MaxLog is the largest size of logarithm that Exponentiate takes. Beyond it a float64 has no fraction left.
const MaxLog = 1e15

// Exponentiate sets dst, which may be logs, so that dst[i]·2^exp = exp(logs[i]) with the largest in range.
// top is the greatest of logs: −Inf, or within ±MaxLog. exp is a multiple of 512, and usually 0.
func Exponentiate(dst, logs []float64, top float64) (exp int64) {
	if math.IsInf(top, -1) {
		clear(dst)
		return ZeroExp
	}
	const ln2High = float64(math.Ln2)
	const ln2Low = math.Ln2 - 0x1.62e42fefa39efp-1
	shift := 512 * math.Round(top/(512*math.Ln2))
	if shift != 0 {
		high := float64(shift * ln2High)
		simd.Affine(dst, logs, 1, -high)
		simd.Affine(dst, dst, 1, -math.FMA(shift, ln2Low, math.FMA(shift, ln2High, -high)))
		logs = dst
	}
	simd.Exp(dst, logs)
	return int64(shift)
}
