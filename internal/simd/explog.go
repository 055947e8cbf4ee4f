package simd

import (
	"math"

	"github.com/montecarlo/montecarlo/internal/simd/poly"
)

// ExpOf is Exp for one value: x = k·ln 2 + r, and eˣ = 2ᵏ·eʳ.
func ExpOf(x float64) float64 {
	x = ClampOf(x, -746, 710)
	rounded := math.FMA(x, math.Log2E, poly.Rounder)
	k := rounded - poly.Rounder
	r := math.FMA(k, -poly.Ln2Lo, math.FMA(k, -poly.Ln2Hi, x))
	c := &poly.Exp
	p := math.FMA(math.FMA(math.FMA(math.FMA(c[0], r, c[1]), r, c[2]), r, c[3]), r, c[4])
	p = math.FMA(math.FMA(math.FMA(math.FMA(p, r, c[5]), r, c[6]), r, c[7]), r, c[8])
	p = math.FMA(math.FMA(math.FMA(math.FMA(p, r, c[9]), r, c[10]), r, 1), r, 1)
	// 2ᵏ may be out of range when its two halves are not. The first product is exact.
	biased := math.Float64bits(rounded) + 2*1023
	half := biased >> 1
	return float64(p * math.Float64frombits(half<<52) * math.Float64frombits((biased-half)<<52))
}

// logNormal is log(x·2⁻ˢʰⁱᶠᵗ) + extra, for a positive normal x and a tiny extra. With x = 2ᵏ(1+f), 1+f
// between √½ and √2, and s = f/(2+f), log(1+f) = 2·atanh(s) = f − s(f − s²·P(s²)).
func logNormal(x float64, shift int, extra float64) float64 {
	exponent, f := logParts(x)
	k := float64(exponent - shift)
	s := f / (f + 2)
	z := s * s
	c := &poly.Log
	p := math.FMA(math.FMA(math.FMA(c[0], z, c[1]), z, c[2]), z, c[3])
	p = math.FMA(math.FMA(math.FMA(p, z, c[4]), z, c[5]), z, c[6])
	low := float64(k*poly.Ln2Lo) + extra
	return math.FMA(k, poly.Ln2Hi, f+math.FMA(-s, math.FMA(-z, p, f), low))
}

func logParts(x float64) (k int, f float64) {
	moved := math.Float64bits(x) + (poly.OneBits - poly.SqrtHalfBits)
	return int(moved>>52) - 1023, math.Float64frombits(moved&(1<<52-1)+poly.SqrtHalfBits) - 1
}

// LogOf is Log for one value.
func LogOf(x float64) float64 {
	switch {
	case x >= 0x1p-1022 && x <= math.MaxFloat64:
		return logNormal(x, 0, 0)
	case x > 0 && x < 1:
		return logNormal(x*0x1p54, 54, 0)
	case x == 0:
		return math.Inf(-1)
	case x < 0:
		return math.NaN()
	}
	return x
}

// Log1pOf is Log1p for one value: log(u) for u = 1 + x, plus the first-order effect of rounding u.
func Log1pOf(x float64) float64 {
	u := x + 1
	switch {
	case x == 0:
		return x
	case u > 0 && u <= math.MaxFloat64:
		return logNormal(u, 0, (x-(u-1))/u)
	}
	return LogOf(u)
}

// expSeries is eʳ, for |r| ≤ ln(2)/2.
var expSeries = append(poly.Exp[:], 1, 1)

func expGo(dst, x []float64) { expShifted(dst, x, 0, ExpOf) }

// expShifted sets dst to exp(x − shift) where that is well within the normal numbers, and else to beyond(x − shift).
func expShifted(dst, x []float64, shift float64, beyond func(float64) float64) {
	var r, rounded batch
	for len(dst) > 0 {
		n := min(len(dst), batchSize)
		for i, v := range x[:n] {
			v -= shift
			rounded[i] = math.FMA(v, math.Log2E, poly.Rounder)
			k := rounded[i] - poly.Rounder
			r[i] = math.FMA(k, -poly.Ln2Lo, math.FMA(k, -poly.Ln2Hi, v))
		}
		hornerBatch(&r, n, expSeries)
		for i, v := range x[:n] {
			if v -= shift; v >= -708 && v <= 708 {
				dst[i] = math.Float64frombits(math.Float64bits(r[i]) + math.Float64bits(rounded[i])<<52)
			} else {
				dst[i] = beyond(v)
			}
		}
		dst, x = dst[n:], x[n:]
	}
}

// logBatch replaces the first n values by their logNormal, which means nothing unless they are positive and normal.
func logBatch(values *batch, n int) {
	var ratios, p batch
	for i, v := range values[:n] {
		_, f := logParts(v)
		s := f / (f + 2)
		ratios[i], p[i] = s, s*s
	}
	hornerBatch(&p, n, poly.Log[:])
	for i, v := range values[:n] {
		exponent, f := logParts(v)
		k, s := float64(exponent), ratios[i]
		values[i] = math.FMA(k, poly.Ln2Hi, f+math.FMA(-s, math.FMA(-(s*s), p[i], f), k*poly.Ln2Lo))
	}
}

func logGo(dst, x []float64) {
	var logs batch
	for len(dst) > 0 {
		n := copy(logs[:], x[:len(dst)])
		logBatch(&logs, n)
		for i, v := range x[:n] {
			if dst[i] = logs[i]; !(v >= 0x1p-1022 && v <= math.MaxFloat64) {
				dst[i] = LogOf(v)
			}
		}
		dst, x = dst[n:], x[n:]
	}
}

func log1pGo(dst, x []float64) {
	for i := range dst {
		dst[i] = Log1pOf(x[i])
	}
}
