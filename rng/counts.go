package rng

import (
	"math"
	"math/bits"
	"sync"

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

// logProbsOfCounts sets dst to the log masses of x. It remembers the last ones found, since counts recur.
func logProbsOfCounts(dst, x []float64, logProb func(float64) float64) {
	var keys, values [256]float64 // a key is its count + 1, so that 0 is none
	for i, k := range x {
		if !isCount(k) || k >= 1<<52 {
			dst[i] = logProb(k)
			continue
		}
		slot := uint8(int64(k))
		if keys[slot] != k+1 {
			keys[slot], values[slot] = k+1, logProb(k)
		}
		dst[i] = values[slot]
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

// fill sets dst to the quantiles of u, through a table of the CDF if they span few counts.
func (c countSearch) fill(dst, u []float64, cdf func(k float64) float64) {
	if _, lo, hi := simd.Range(u); len(u) >= 16 && lo > 0 && hi < 1 {
		first, last := c.quantile(lo, cdf), c.quantile(hi, cdf)
		if span := last - first; span >= 0 && span < float64(min(2*len(u), tableSize)) && last < 1<<53 {
			table, _ := countTables.Get().(*countTable)
			defer countTables.Put(table)
			for i := range int(span) {
				table.cumulative[i] = cdf(first + float64(i))
			}
			table.cumulative[int(span)] = 1
			table.invert(dst, u, first, int(span)+1, 1)
			return
		}
	}
	apply(dst, u, func(p float64) float64 { return c.quantile(p, cdf) })
}

// A countTable inverts a CDF in constant expected time, by the guide table of Chen and Asau (1974).
type countTable struct {
	cumulative [tableSize]float64
	guide      [tableSize]uint16
}

const tableSize = 4096

var countTables = sync.Pool{New: func() any { return new(countTable) }}

// invert sets dst to the quantiles of u, in [0, 1), for the n counts from first, whose masses add up to total.
func (t *countTable) invert(dst, u []float64, first float64, n int, total float64) {
	// With several cells to a count, the search seldom moves, and so its branch is predicted.
	cumulative, cells, at := t.cumulative[:n], min(8<<bits.Len(uint(n)), 1<<bits.Len(uint(len(u)/2)), tableSize), 0
	width := total / float64(cells)
	for cell := range cells {
		for cumulative[at] < float64(cell)*width {
			at++
		}
		t.guide[cell] = uint16(at)
	}
	for i, p := range u {
		at := int(t.guide[int(p*float64(cells))&(tableSize-1)])
		for cumulative[at] < p*total {
			at++
		}
		dst[i] = first + float64(at)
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
