package simd

import "math"

// eightSums is partialSums with value i in lane i mod 8.
type eightSums [8]float64

func (p *eightSums) total() float64 {
	return ((p[0] + p[4]) + (p[2] + p[6])) + ((p[1] + p[5]) + (p[3] + p[7]))
}

func zeroGo(dst []float64) { clear(dst) }

func reweighGo(logs, gain []float64) (sum, top float64) {
	var sums eightSums
	top, gain = math.Inf(-1), gain[:len(logs)]
	for i, v := range logs {
		if !(v < -math.MaxFloat64) {
			v += gain[i]
		}
		logs[i] = v
		if sums[i&7] += v; v > top {
			top = v
		}
	}
	return sums.total(), top + 0
}

func weighGo(w, logs, x []float64, top float64) (sum, squares, moment float64) {
	expShifted(w, logs, top, func(d float64) float64 { return max(d, 0) })
	var first, second, third eightSums
	x = x[:len(w)]
	for i, v := range w {
		first[i&7] += v
		second[i&7] = math.FMA(v, v, second[i&7])
		third[i&7] = math.FMA(v, x[i], third[i&7])
	}
	return first.total(), second.total(), third.total()
}
