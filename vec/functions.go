package vec

import "github.com/montecarlo/montecarlo/internal/simd"

// Exp sets dst[i] to exp(x[i]), within 2 ulp. Special cases are those of [math.Exp].
func Exp(dst, x []float64) {
	sameLength("Exp", dst, x)
	simd.Exp(dst, x)
}

// Log sets dst[i] to log(x[i]), within 2 ulp, for subnormal x too. Special cases are those of [math.Log].
func Log(dst, x []float64) {
	sameLength("Log", dst, x)
	simd.Log(dst, x)
}

// Log1p sets dst[i] to log(1 + x[i]), within 2 ulp. Special cases are those of [math.Log1p].
func Log1p(dst, x []float64) {
	sameLength("Log1p", dst, x)
	simd.Log1p(dst, x)
}

// Sqrt sets dst[i] to the square root of x[i], correctly rounded.
func Sqrt(dst, x []float64) {
	sameLength("Sqrt", dst, x)
	simd.Sqrt(dst, x)
}

// NormalCDF sets dst[i] to Φ(x[i]), the standard normal distribution function. Its relative error is
// below 1e-15 until the result underflows, near x = −37.5. For the upper tail, use Φ(−x).
func NormalCDF(dst, x []float64) {
	sameLength("NormalCDF", dst, x)
	simd.NormalCDF(dst, x)
}

// NormalQuantile sets dst[i] to Φ⁻¹(p[i]), with a relative error below 1e-15 down to the smallest
// subnormal. It is −Inf at 0, +Inf at 1 and NaN outside [0, 1].
func NormalQuantile(dst, p []float64) {
	sameLength("NormalQuantile", dst, p)
	simd.NormalQuantile(dst, p)
}
