package tail

import (
	"math"

	"github.com/montecarlo/montecarlo/internal/simd"
)

// FitPareto fits a generalised Pareto law to exceedances in increasing order, by the method of Zhang and
// Stephens (2009), and draws the shape k toward ½ with the weight of ten values, as R's loo does. Moments
// of order 1/k and above are infinite. k is NaN if the values admit no fit, as when a quarter are 0.
func FitPareto(x []float64) (k, sigma float64) {
	n := float64(len(x))
	grid := 30 + int(math.Sqrt(n))
	memory := make([]float64, len(x)+2*grid)
	terms, thetas, weights := memory[:len(x)], memory[len(x):][:grid], memory[len(x)+grid:]
	shape := func(theta float64) float64 {
		simd.Scale(terms, x, -theta)
		simd.Log1p(terms, terms)
		return simd.Sum(terms) / n
	}
	quartile := x[max(0, (len(x)+2)/4-1)]
	for j := range thetas {
		thetas[j] = 1/x[len(x)-1] + (1-math.Sqrt(float64(grid)/(float64(j)+0.5)))/3/quartile
		k = shape(thetas[j])
		if weights[j] = n * (simd.LogOf(-thetas[j]/k) - k - 1); thetas[j] == 0 {
			weights[j] = n * (-simd.LogOf(simd.Sum(x)/n) - 1) // the limit, an exponential law
		}
	}
	_, _, top := simd.Range(weights)
	simd.Affine(weights, weights, 1, -top)
	simd.Exp(weights, weights)
	theta := simd.Dot(thetas, weights) / simd.Sum(weights)
	k = shape(theta)
	return math.FMA(k, n, 5) / (n + 10), -k / theta
}

// Length is how many of a sample's n greatest values make its tail: min(n/5, 3√n), and fewer than Kept.
func Length(n int64) int { return int(min(float64(n/5), 3*math.Sqrt(float64(n)), Kept-1)) }

// Shape is Pareto k̂ of sorted values over the first of them, leaving out ties with it.
// It is NaN if fewer than ten are left.
func Shape(sorted []float64) float64 {
	x := exceedances(make([]float64, 0, len(sorted)), sorted)
	if len(x) < fewestExceedances {
		return math.NaN()
	}
	k, _ := FitPareto(x)
	return k
}

const fewestExceedances = 10

// exceedances appends how far each value is above the first, as a share of the greatest such distance.
// It leaves out those that differ from the first only by rounding.
func exceedances(dst, values []float64) []float64 {
	_, lo, hi := simd.Range(values)
	// Halves keep values of any size in range.
	base, span := float64(lo/2), float64(hi/2)-float64(lo/2)
	noise := max(RoundingNoise*math.Abs(base), span*0x1p-900)
	for _, v := range values {
		if above := float64(v/2) - base; above > noise {
			dst = append(dst, above/span)
		}
	}
	return dst
}
