package vec

import "github.com/montecarlo/montecarlo/internal/simd"

// Add sets dst[i] to x[i] + y[i].
func Add(dst, x, y []float64) {
	sameLength("Add", dst, x)
	sameLength("Add", dst, y)
	simd.Add(dst, x, y)
}

// Sub sets dst[i] to x[i] − y[i].
func Sub(dst, x, y []float64) {
	sameLength("Sub", dst, x)
	sameLength("Sub", dst, y)
	simd.Sub(dst, x, y)
}

// Mul sets dst[i] to x[i]·y[i].
func Mul(dst, x, y []float64) {
	sameLength("Mul", dst, x)
	sameLength("Mul", dst, y)
	simd.Mul(dst, x, y)
}

// Div sets dst[i] to x[i]/y[i].
func Div(dst, x, y []float64) {
	sameLength("Div", dst, x)
	sameLength("Div", dst, y)
	simd.Div(dst, x, y)
}

// Abs sets dst[i] to |x[i]|.
func Abs(dst, x []float64) {
	sameLength("Abs", dst, x)
	simd.Abs(dst, x)
}

// Scale sets dst[i] to a·x[i].
func Scale(dst, x []float64, a float64) {
	sameLength("Scale", dst, x)
	simd.Scale(dst, x, a)
}

// Shift sets dst[i] to x[i] + b.
func Shift(dst, x []float64, b float64) {
	sameLength("Shift", dst, x)
	simd.Affine(dst, x, 1, b)
}

// Affine sets dst[i] to a·x[i] + b, rounded once.
func Affine(dst, x []float64, a, b float64) {
	sameLength("Affine", dst, x)
	simd.Affine(dst, x, a, b)
}

// AddScaled sets dst[i] to x[i] + a·y[i], rounded once.
func AddScaled(dst, x, y []float64, a float64) {
	sameLength("AddScaled", dst, x)
	sameLength("AddScaled", dst, y)
	simd.AddScaled(dst, x, y, a)
}

// Clamp sets dst[i] to x[i] held between lo and hi, which may be infinite. NaN stays NaN.
func Clamp(dst, x []float64, lo, hi float64) {
	sameLength("Clamp", dst, x)
	simd.Clamp(dst, x, lo, hi)
}
