package simd

import "math"

// partialSums fixes the order of every sum: value i goes to lane i mod 16.
type partialSums [16]float64

// total adds the upper half of the lanes to the lower half until one is left.
func (p *partialSums) total() float64 {
	for half := len(p) / 2; half > 0; half /= 2 {
		for i := range half {
			p[i] += p[i+half]
		}
	}
	return p[0]
}

func sumGo(x []float64) float64 {
	var sums partialSums
	for i, v := range x {
		sums[i&15] += v
	}
	return sums.total()
}

func dotGo(x, y []float64) float64 {
	var sums partialSums
	for i, v := range x {
		sums[i&15] = math.FMA(v, y[i], sums[i&15])
	}
	return sums.total()
}

func centredDotGo(x, y []float64, xCentre, yCentre float64) float64 {
	var sums partialSums
	for i, v := range x {
		sums[i&15] = math.FMA(v-xCentre, y[i]-yCentre, sums[i&15])
	}
	return sums.total()
}

func rangeGo(x []float64) (sum, lo, hi float64) {
	var sums partialSums
	lo, hi = math.Inf(1), math.Inf(-1)
	for i, v := range x {
		sums[i&15] += v
		if v < lo {
			lo = v
		}
		if v > hi {
			hi = v
		}
	}
	return sums.total(), lo + 0, hi + 0
}

func productRangeGo(x, y []float64) (sum, lo, hi float64) {
	var sums partialSums
	lo, hi = math.Inf(1), math.Inf(-1)
	for i, v := range x {
		v = float64(v * y[i])
		sums[i&15] += v
		if v < lo {
			lo = v
		}
		if v > hi {
			hi = v
		}
	}
	return sums.total(), lo + 0, hi + 0
}

func deviationsGo(x []float64, centre float64) (sum, squares float64) {
	var first, second partialSums
	for i, v := range x {
		d := v - centre
		first[i&15] += d
		second[i&15] = math.FMA(d, d, second[i&15])
	}
	return first.total(), second.total()
}

func outsideGo(dst, x []float64, lo, hi float64) (n int) {
	for _, v := range x {
		if v < lo || v > hi {
			dst[n] = v
			n++
		}
	}
	return n
}
