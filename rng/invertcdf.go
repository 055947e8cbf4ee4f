package rng

import (
	"math"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
)

// cdfSlack is the error that a user's CDF may have before it counts as out of range or falling.
const cdfSlack = 1e-9

// A probe is a point and the CDF there.
type probe struct{ x, p float64 }

func checkCDF(x, p float64) error {
	switch {
	case math.IsNaN(p):
		return &fault.NonFiniteError{Source: "the CDF", Point: []float64{x}, Value: p}
	case p < -cdfSlack || p > 1+cdfSlack:
		return fault.Invalid("the CDF is %v at x = %v, outside [0, 1]", p, x)
	}
	return nil
}

func checkRising(lo, hi probe) error {
	if hi.p < lo.p-cdfSlack {
		return fault.Invalid("the CDF falls from %v at x = %v to %v at x = %v", lo.p, lo.x, hi.p, hi.x)
	}
	return nil
}

// invertCDF returns the generalised inverse: the least float64 from lower to upper at which cdf reaches p.
// It calls cdf about 15 times where that is smooth, and at most a few hundred times.
func invertCDF(cdf func(float64) float64, p, lower, upper float64) (float64, error) {
	switch p {
	case 0:
		return lower, nil
	case 1:
		return upper, nil
	}
	lo, hi, err := bracket(cdf, p, max(lower, -math.MaxFloat64), min(upper, math.MaxFloat64))
	switch {
	case err != nil:
		return 0, err
	case hi.p < p-cdfSlack:
		return 0, fault.Invalid("the CDF rises only to %v, at x = %v", hi.p, hi.x)
	case lo.p > p+cdfSlack && lo.x == -math.MaxFloat64:
		return 0, fault.Invalid("the CDF falls only to %v, at x = %v", lo.p, lo.x)
	case hi.p < p:
		return invertCDF(cdf, hi.p, lower, upper) // rounding keeps it short of 1
	case lo.p >= p:
		return lo.x, nil
	}
	return narrow(cdf, p, lo, hi)
}

// bracket walks out from near 0 until lo.p < p ≤ hi.p, or to a limit. It does not begin at the limits, since
// a formula that is sound where the mass is often overflows there.
func bracket(cdf func(float64) float64, p, lower, upper float64) (lo, hi probe, err error) {
	at := func(x float64) probe {
		here := probe{x, cdf(x)}
		if err == nil {
			err = checkCDF(x, here.p)
		}
		return here
	}
	lo = at(simd.ClampOf(0, lower, upper))
	hi = lo
	for step := max(1, math.Abs(lo.x)*0x1p-20); err == nil; step *= max(2, math.Sqrt(step)/4) {
		switch {
		case hi.p < p && hi.x < upper:
			lo, hi = hi, at(min(hi.x+step, upper))
		case lo.p >= p && lo.x > lower:
			lo, hi = at(max(lo.x-step, lower)), lo
		default:
			return lo, hi, nil
		}
		if err == nil {
			err = checkRising(lo, hi)
		}
	}
	return lo, hi, err
}

// narrow closes a bracket to adjacent floats, by the Illinois form of false position. Whenever four steps
// fail to halve the number of floats in it, it bisects.
func narrow(cdf func(float64) float64, p float64, lo, hi probe) (float64, error) {
	// Aiming half a rounding below p leads to the left end of a stretch where the CDF equals it.
	miss := func(at probe) float64 { return (at.p-p)/p + 0x1p-54 }
	below, above, lastSide := miss(lo), miss(hi), 0
	for step, earlier := 0, uint64(math.MaxUint64); ; step++ {
		first, width := rank(lo.x), rank(hi.x)-rank(lo.x)
		if width <= 1 {
			return hi.x + 0, nil
		}
		share := below / (below - above)
		next := min(max(rank(math.FMA(share, hi.x-lo.x, lo.x)), first+1), first+width-1)
		if step%4 == 3 {
			if width > earlier/2 {
				next = first + width/2
			}
			earlier = width
		}
		here := probe{x: unrank(next)}
		here.p = cdf(here.x)
		for _, err := range [...]error{checkCDF(here.x, here.p), checkRising(lo, here), checkRising(here, hi)} {
			if err != nil {
				return 0, err
			}
		}
		if here.p >= p {
			if hi, above = here, miss(here); lastSide > 0 {
				below /= 2
			}
			lastSide = 1
		} else {
			if lo, below = here, miss(here); lastSide < 0 {
				above /= 2
			}
			lastSide = -1
		}
	}
}

// rank numbers the floats in their order, and unrank undoes that.
func rank(x float64) uint64 {
	b := math.Float64bits(x)
	return b ^ (uint64(int64(b)>>63) | 1<<63)
}

func unrank(r uint64) float64 { return math.Float64frombits(r ^ (uint64(int64(^r)>>63) | 1<<63)) }
