package simd

import (
	"math"

	"github.com/montecarlo/montecarlo/internal/simd/poly"
)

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

// expBelowGo is ExpOf without the care for results that are subnormal or infinite.
func expBelowGo(dst, x []float64, top float64) {
	const biasedRounder = poly.Rounder + 1023
	c := &poly.Exp
	for i, v := range x[:len(dst)] {
		d := v - top
		if d < -708 {
			dst[i] = 0
			continue
		}
		rounded := math.FMA(d, math.Log2E, biasedRounder)
		k := rounded - biasedRounder
		r := math.FMA(k, -poly.Ln2Lo, math.FMA(k, -poly.Ln2Hi, d))
		p := math.FMA(math.FMA(math.FMA(math.FMA(c[0], r, c[1]), r, c[2]), r, c[3]), r, c[4])
		p = math.FMA(math.FMA(math.FMA(math.FMA(p, r, c[5]), r, c[6]), r, c[7]), r, c[8])
		p = math.FMA(math.FMA(math.FMA(math.FMA(p, r, c[9]), r, c[10]), r, 1), r, 1)
		dst[i] = p * math.Float64frombits(math.Float64bits(rounded)<<52)
	}
}

func weightSumsGo(w, x []float64) (sum, squares, moment float64) {
	var first, second, third eightSums
	x = x[:len(w)]
	for i, v := range w {
		first[i&7] += v
		second[i&7] = math.FMA(v, v, second[i&7])
		third[i&7] = math.FMA(v, x[i], third[i&7])
	}
	return first.total(), second.total(), third.total()
}
