package special

import (
	"math"

	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/internal/simd/poly"
)

// A NormalSlope is the standard normal density from a point c ≥ 0 outwards, relative to its value there:
// exp(−c·t − t²/2) at c + t. In those terms nothing underflows or cancels, however far out c is.
type NormalSlope float64

// millsSeries is z·mills(z) in 1/z², highest power first, for z > 39.
var millsSeries = [...]float64{-135135, 10395, -945, 105, -15, 3, -1, 1}

// mills is Φ(−z)/φ(z), for z ≥ 0.
func mills(z float64) float64 {
	if z > 39 {
		return simd.Horner(1/z/z, millsSeries[:]) / z
	}
	return simd.Horner((z-4)/(z+4), poly.Mills[:]) / (z + 4) * (math.Sqrt2 * math.SqrtPi)
}

// Fall is the log of the density at 0 over that at t.
func (c NormalSlope) Fall(t float64) float64 { return float64(t * math.FMA(0.5, t, float64(c))) }

// Beyond is the mass past t.
func (c NormalSlope) Beyond(t float64) float64 {
	return simd.ExpOf(-c.Fall(t)) * mills(float64(c)+t)
}

// Within is the mass between 0 and t.
func (c NormalSlope) Within(t float64) float64 {
	if c.Fall(t) > 0.25 {
		return mills(float64(c)) - c.Beyond(t)
	}
	// The density's Taylor series, whose terms follow the recurrence of the Hermite polynomials.
	sum, term, before := 1.0, 1.0, 0.0
	for n := 1.0; math.Abs(term)+math.Abs(before) > epsilon; n++ {
		term, before = -(float64(c)*t*term+t*t*before)/n, term
		sum += term / (n + 1)
	}
	return sum * t
}

// Locate returns the t with the given masses Within and Beyond, by Newton's method on the smaller.
func (c NormalSlope) Locate(within, beyond float64) float64 {
	if beyond == 0 {
		return math.Inf(1)
	}
	t, logBeyond := within, simd.LogOf(beyond)
	if within >= beyond {
		t = c.reach(simd.LogOf(mills(float64(c))) - logBeyond)
	}
	for range 50 {
		var step float64
		if within < beyond {
			step = (within - c.Within(t)) * simd.ExpOf(c.Fall(t))
		} else {
			ratio := mills(float64(c) + t)
			step = (simd.LogOf(ratio) - c.Fall(t) - logBeyond) * ratio
		}
		if t += step; math.Abs(step) <= 1e-9*t {
			break
		}
	}
	return t
}

// reach is the inverse of Fall.
func (c NormalSlope) reach(fall float64) float64 {
	return fall / (float64(c)/2 + math.Hypot(float64(c)/2, math.Sqrt(fall/2)))
}

// Moments returns the mean and the variance of the law cut to [0, width], by Gauss–Legendre quadrature.
func (c NormalSlope) Moments(width float64) (mean, variance float64) {
	end, r := min(width, c.reach(45)), legendre()
	var mass, first, second float64
	for i, node := range &r.nodes {
		w := r.weights[i] * simd.ExpOf(-c.Fall(node*end))
		mass, first, second = mass+w, first+w*node, second+w*node*node
	}
	mean = first / mass
	return mean * end, (second/mass - mean*mean) * end * end
}
