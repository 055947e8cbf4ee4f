package simd

import "math"

// GammaTrialOf is the squeeze of Marsaglia and Tsang's gamma method, for a normal z and a uniform u. With
// w = c·z, it returns d·(1 + w)³ if u·(1 + w) > ¾·d·w⁴·|1 + w/5|, and otherwise −u.
func GammaTrialOf(z, u, c, d float64) float64 {
	w := float64(c * z)
	t, square := 1+w, w*w
	if square*d*(square*math.Abs(math.FMA(w, 0.15, 0.75))) < u*t {
		return float64(t * t * (t * d))
	}
	return -u
}

func gammaTrialGo(dst, z, u []float64, c, d float64) {
	for i := range dst {
		dst[i] = GammaTrialOf(z[i], u[i], c, d)
	}
}

func markNegativesGo(marks []uint8, x []float64) {
	for row := range marks {
		var mark uint8
		for lane, v := range (*[Lanes]float64)(x[row*Lanes:]) {
			if v < 0 {
				mark |= 1 << lane
			}
		}
		marks[row] = mark
	}
}

func largerGo(dst, x, y []float64) {
	for i := range dst {
		if x[i] > y[i] {
			dst[i] = x[i]
		} else {
			dst[i] = y[i]
		}
	}
}

func addColumnsGo(dst, columns, weights []float64) {
	n := len(dst)
	// Four columns to a pass spare most of the loads and stores of dst.
	for ; len(weights) >= 4; columns, weights = columns[4*n:], weights[4:] {
		a, b, c, d := columns[:n], columns[n:][:n], columns[2*n:][:n], columns[3*n:][:n]
		p, q, r, s := weights[0], weights[1], weights[2], weights[3]
		for i, sum := range dst {
			dst[i] = math.FMA(s, d[i], math.FMA(r, c[i], math.FMA(q, b[i], math.FMA(p, a[i], sum))))
		}
	}
	for k, weight := range weights {
		addScaledGo(dst, dst, columns[k*n:][:n], weight)
	}
}
