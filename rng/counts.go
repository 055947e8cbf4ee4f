package rng

import (
	"math"

	"github.com/montecarlo/montecarlo/internal/simd"
)

// This file has what the laws on the integers share to find masses, CDFs and quantiles.

func integers(lo, hi float64) Support {
	return Support{Lower: []float64{lo}, Upper: []float64{hi}, Discrete: []bool{true}}
}

// isCount reports whether x is a whole number, at least 0.
func isCount(x float64) bool { return x >= 0 && x < inf && x == math.Floor(x) }

// unboundedIf is the greatest value of a count that is otherwise always 0.
func unboundedIf(varies bool) float64 {
	if varies {
		return inf
	}
	return 0
}

// countCDF extends to all x a CDF that is known at the whole numbers below most.
func countCDF(x, most float64, cdf func(k float64) float64) float64 {
	switch {
	case x < 0:
		return 0
	case x >= most:
		return 1
	case math.IsNaN(x):
		return x
	}
	return cdf(math.Floor(x))
}

// A memo remembers a costly function at the whole numbers last asked for, which in a block of counts recur.
type memo struct{ keys, values [256]float64 }

func (m *memo) at(k float64, f func(float64) float64) float64 {
	if !(k >= 0 && k < 1<<52) || k != math.Floor(k) {
		return f(k)
	}
	// Keys are k + 1, so that the zero memo is empty.
	slot := uint8(int64(k))
	if m.keys[slot] != k+1 {
		m.keys[slot], m.values[slot] = k+1, f(k)
	}
	return m.values[slot]
}

func logProbsOfCounts(dst, x []float64, logProb func(float64) float64) {
	var known memo
	for i, k := range x {
		dst[i] = known.at(k, logProb)
	}
}

// A countSearch finds quantiles from a guess by the Cornish–Fisher expansion.
type countSearch struct {
	mean, deviation float64
	skew            float64 // the third cumulant over the second
	least, most     float64
}

func (c countSearch) quantile(p float64, cdf func(k float64) float64) float64 {
	z := simd.NormalQuantileOf(p)
	return leastInteger(p, math.Floor(c.mean+c.deviation*z+c.skew*(z*z-1)/6+0.5), c.least, c.most, cdf)
}

func (c countSearch) fill(dst, u []float64, cdf func(k float64) float64) {
	var known memo
	remembered := func(k float64) float64 { return known.at(k, cdf) }
	for i, p := range u {
		dst[i] = c.quantile(p, remembered)
	}
}

// leastInteger returns the least whole number from least to most at which cdf reaches p, and those limits
// at 0 and 1. It calls cdf only below most, in doubling steps from a guess and then by bisection.
func leastInteger(p, guess, least, most float64, cdf func(k float64) float64) float64 {
	switch {
	case p == 1:
		return most
	case p == 0 || least == most:
		return least
	case math.IsNaN(guess):
		guess = 0
	}
	least, most = max(least, -math.MaxFloat64), min(most, math.MaxFloat64)
	reaches := func(k float64) bool { return k >= most || cdf(k) >= p }
	lo := simd.ClampOf(guess, least, most)
	hi, step := lo, max(1, math.Floor(math.Abs(lo)*0x1p-51))
	if reaches(hi) {
		for ; ; hi, step = lo, 2*step {
			if hi == least {
				return least
			}
			if lo = max(hi-step, least); !reaches(lo) {
				break
			}
		}
	} else {
		for hi = min(lo+step, most); !reaches(hi); hi = min(lo+step, most) {
			lo, step = hi, 2*step
		}
	}
	for {
		middle := math.Floor(lo/2 + hi/2)
		switch {
		case middle <= lo || middle >= hi:
			return hi
		case reaches(middle):
			hi = middle
		default:
			lo = middle
		}
	}
}
