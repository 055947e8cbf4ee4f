package special

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/montecarlo/montecarlo/internal/simd"
)

// Tails are the two tail probabilities of a law at a point, each with its relative accuracy.
// They are held as the logarithm of one, from which the other follows without loss.
type Tails struct {
	log   float64
	upper bool
}

func (t Tails) side(upper bool) float64 {
	if upper == t.upper {
		return simd.ExpOf(t.log)
	}
	return 0 - math.Expm1(t.log)
}

// Lower is P(X ≤ x).
func (t Tails) Lower() float64 { return t.side(false) }

// Upper is P(X > x).
func (t Tails) Upper() float64 { return t.side(true) }

func (t Tails) logSide(upper bool) float64 {
	switch {
	case upper == t.upper:
		return t.log
	case t.log < -math.Ln2:
		return simd.Log1pOf(-simd.ExpOf(t.log))
	}
	return simd.LogOf(t.side(upper))
}

const (
	// quadratureFrom is the shape from which a tail is integrated directly. Series and continued fractions
	// need about √shape terms near the mean.
	quadratureFrom = 200
	// mostTerms bounds those below that shape, none of which needs half as many.
	mostTerms = 1000
	epsilon   = 0x1p-53
)

type rule struct{ nodes, weights [32]float64 }

var legendre = sync.OnceValue(func() *rule {
	r := new(rule)
	quad.Legendre{}.FixedLocations(r.nodes[:], r.weights[:], 0, 1)
	return r
})

// integrateDecay is the integral over t ≥ 0 of exp(bend(t) − slope·t), where bend is concave and near
// −curvature·t²/2. It applies Gauss–Legendre quadrature up to where the integrand is negligible.
func integrateDecay(slope, curvature float64, bend func(t float64) float64) float64 {
	const depth = 40
	end := depth / (slope/2 + math.Hypot(slope/2, math.Sqrt(depth/2)*math.Sqrt(curvature)))
	if reached := slope*end - bend(end); reached < depth {
		end *= math.Sqrt(depth / reached)
	}
	r, sum := legendre(), 0.0
	for i, node := range &r.nodes {
		sum += r.weights[i] * simd.ExpOf(bend(node*end)-slope*node*end)
	}
	return sum * end
}

// A reading is what invert needs to know of a law on the whole line, at one point.
type reading struct {
	tails      Tails
	logDensity float64
	score      float64 // the derivative of logDensity
}

// invert returns the point of [lo, hi] that has the tails p and q, by Halley's method on the logarithm of
// the smaller. It bisects whenever a step leaves the bracket or gains too little.
func invert(p, q, start, lo, hi float64, read func(u float64) reading) float64 {
	upper, sign := q < p, 1.0
	if upper {
		sign = -1
	}
	target, u := simd.LogOf(min(p, q)), simd.ClampOf(start, lo, hi)
	last, beforeLast := math.Inf(1), math.Inf(1)
	for range 200 {
		r := read(u)
		logTail := r.tails.logSide(upper)
		miss, slope := logTail-target, sign*simd.ExpOf(r.logDensity-logTail)
		if math.Abs(miss) <= 4*epsilon {
			break
		}
		if sign*miss < 0 {
			lo = u
		} else {
			hi = u
		}
		step := -miss / slope
		if bend := step * (r.score - slope) / 2; math.Abs(bend) < 0.5 {
			step /= 1 + bend
		}
		if math.Abs(miss) < 1e-5 && math.Abs(step) < 1e-5 || u+step == u && math.Abs(miss) < 1 {
			return u + step
		}
		next := u + step
		if !(next > lo && next < hi && math.Abs(step) < beforeLast/2) {
			if next = middle(lo, hi); next == lo || next == hi {
				break
			}
		}
		u, last, beforeLast = next, math.Abs(next-u), last
	}
	return u
}

// middle bisects a bracket, by orders of magnitude while it is very wide.
func middle(lo, hi float64) float64 {
	if hi-lo > 100 {
		if m := math.Sinh((math.Asinh(lo) + math.Asinh(hi)) / 2); m > lo && m < hi {
			return m
		}
	}
	return lo/2 + hi/2
}
