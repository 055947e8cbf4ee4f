package simd

import "math"

func addGo(dst, x, y []float64) {
	for i := range dst {
		dst[i] = x[i] + y[i]
	}
}

func subGo(dst, x, y []float64) {
	for i := range dst {
		dst[i] = x[i] - y[i]
	}
}

func mulGo(dst, x, y []float64) {
	for i := range dst {
		dst[i] = x[i] * y[i]
	}
}

func divGo(dst, x, y []float64) {
	for i := range dst {
		dst[i] = x[i] / y[i]
	}
}

func sqrtGo(dst, x []float64) {
	for i := range dst {
		dst[i] = math.Sqrt(x[i])
	}
}

func absGo(dst, x []float64) {
	for i := range dst {
		dst[i] = math.Abs(x[i])
	}
}

func scaleGo(dst, x []float64, a float64) {
	for i := range dst {
		dst[i] = a * x[i]
	}
}

func affineGo(dst, x []float64, a, b float64) {
	for i := range dst {
		dst[i] = math.FMA(a, x[i], b)
	}
}

func addScaledGo(dst, x, y []float64, a float64) {
	for i := range dst {
		dst[i] = math.FMA(a, y[i], x[i])
	}
}

func clampGo(dst, x []float64, lo, hi float64) {
	for i := range dst {
		dst[i] = ClampOf(x[i], lo, hi)
	}
}

// ClampOf is Clamp for one value.
func ClampOf(x, lo, hi float64) float64 {
	if lo > x {
		x = lo
	}
	if hi < x {
		x = hi
	}
	return x
}
