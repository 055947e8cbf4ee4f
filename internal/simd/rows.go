package simd

import "math"

// fourSums is the order of a sum along a row: value i goes to lane i mod 4.
type fourSums [4]float64

func (p *fourSums) total() float64 { return (p[0] + p[1]) + (p[2] + p[3]) }

func rowSumsGo(dst, x []float64, width int) {
	for i := range dst {
		var sums fourSums
		for j, v := range x[i*width:][:width] {
			sums[j&3] += v
		}
		dst[i] = sums.total()
	}
}

func rowDotsGo(dst, x, w []float64) {
	for i := range dst {
		var sums fourSums
		for j, v := range x[i*len(w):][:len(w)] {
			sums[j&3] = math.FMA(v, w[j], sums[j&3])
		}
		dst[i] = sums.total()
	}
}

func rowWalksGo(dst, x, w []float64, rows int) {
	for i := range rows {
		walk, steps, sum := dst[i*len(w):][:len(w)], x[i*len(w):][:len(w)], 0.0
		for j, weight := range w {
			sum += float64(weight * steps[j])
			walk[j] = sum
		}
	}
}
