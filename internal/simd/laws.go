package simd

import (
	"math"

	"github.com/montecarlo/montecarlo/internal/simd/poly"
)

// NormalQuantileOf is NormalQuantile for one value. As in Giles's inverse error function, it is a
// polynomial in w = −log(4p(1−p)), so that only one uniform in a thousand needs the tail's formula.
func NormalQuantileOf(p float64) float64 {
	v := p * 4 * (1 - p)
	switch {
	case v >= poly.QuantileSplit:
		return float64(Horner(-3.125-logNormal(v, 0, 0), poly.QuantileCentre[:]) * (p - 0.5))
	case v > 0:
		root := math.Sqrt(-LogOf(v))
		return math.Copysign(Horner(1/math.Sqrt(root)-0.40625, poly.QuantileTail[:])*root, p-0.5)
	case v == 0:
		return math.Copysign(math.Inf(1), p-0.5)
	}
	return math.NaN()
}

// NormalCDFOf is NormalCDF for one value: a fitted Mills ratio times exp(−x²/2), corrected for the
// rounding of x², which would otherwise cost hundreds of ulps far in the tail.
func NormalCDFOf(x float64) float64 {
	a := ClampOf(math.Abs(x), 0, 39)
	ratio := Horner((a-4)/(a+4), poly.Mills[:]) / (a + 4)
	square := float64(a * a)
	ratio = math.FMA(ratio, math.FMA(a, a, -square)*-0.5, ratio)
	tail := float64(ExpOf(square*-0.5) * ratio)
	if x < 0 {
		return tail
	}
	return 1 - tail
}

// SinPiOf is sin(πa), for |a| ≤ ½.
func SinPiOf(a float64) float64 { return float64(Horner(a*a, poly.SinPi[:]) * a) }

// CauchyQuantileOf is CauchyQuantile for one value. Its cosine is the sine of the distance to the nearer
// end, which keeps the tails accurate.
func CauchyQuantileOf(p float64) float64 {
	nearer := p
	if 1-p < p {
		nearer = 1 - p
	}
	return SinPiOf(p-0.5) / SinPiOf(nearer)
}

func normalQuantileGo(dst, x []float64) {
	var w batch
	for len(dst) > 0 {
		n := min(len(dst), batchSize)
		for i, p := range x[:n] {
			w[i] = p * 4 * (1 - p)
		}
		logBatch(&w, n)
		for i := range n {
			w[i] = -3.125 - w[i]
		}
		hornerBatch(&w, n, poly.QuantileCentre[:])
		for i, p := range x[:n] {
			if dst[i] = w[i] * (p - 0.5); !(p*4*(1-p) >= poly.QuantileSplit) {
				dst[i] = NormalQuantileOf(p)
			}
		}
		dst, x = dst[n:], x[n:]
	}
}

func normalCDFGo(dst, x []float64) {
	for i := range dst {
		dst[i] = NormalCDFOf(x[i])
	}
}

func cauchyQuantileGo(dst, x []float64) {
	for i := range dst {
		dst[i] = CauchyQuantileOf(x[i])
	}
}
