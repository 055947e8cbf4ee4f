package kde

import (
	"math"

	"github.com/montecarlo/montecarlo/vec"
)

// kolmogorovTail is P(Dₙ ≥ d) for the two-sided statistic. It chooses among three methods, in the manner of
// Simard and L'Ecuyer (2011).
func kolmogorovTail(n int, d float64) float64 {
	size := float64(n)
	switch square := size * d * d; {
	case size*d <= 0.5:
		return 1
	case d >= 1 || square > 380:
		return 0
	case d >= 0.5 || square >= 7 || square >= 3 && n <= 10_000: // crossing on both sides is then too rare to count
		return min(1, 2*smirnovTail(n, d))
	case n <= 500:
		return max(0, 1-durbinCDF(n, d))
	}
	return max(0, min(1, 1-pelzGoodCDF(size, d)))
}

// smirnovTail is P(Dₙ⁺ ≥ d), by the sum of Birnbaum and Tingey (1951).
func smirnovTail(n int, d float64) (sum float64) {
	size := float64(n)
	logFactorial := func(k float64) float64 { v, _ := math.Lgamma(k + 1); return v }
	whole := logFactorial(size)
	for j := 0.0; d+j/size < 1; j++ {
		p := d + j/size
		sum += math.Exp(whole - logFactorial(j) - logFactorial(size-j) + (size-j)*math.Log1p(-p) + (j-1)*math.Log(p))
	}
	return d * sum
}

// durbinCDF is P(Dₙ < d) as n!/nⁿ times the middle entry of the nth power of Durbin's matrix, in the form of
// Marsaglia, Tsang and Wang (2003).
func durbinCDF(n int, d float64) float64 {
	k := int(float64(n)*d) + 1
	m, h := 2*k-1, float64(k)-float64(n)*d
	rows := make([][]float64, m)
	for i := range rows {
		rows[i] = make([]float64, min(i+2, m))
		for j := range rows[i] {
			steps, entry := float64(i-j+1), 1.0
			if j == 0 {
				entry -= math.Pow(h, steps)
			}
			if i == m-1 {
				entry -= math.Pow(h, steps)
			}
			if j == 0 && i == m-1 {
				entry += math.Pow(max(0, 2*h-1), steps)
			}
			rows[i][j] = entry / math.Gamma(steps+1)
		}
	}
	v, next := make([]float64, m), make([]float64, m)
	v[k-1] = 1
	for step := 1; step <= n; step++ {
		for i, row := range rows {
			next[i] = vec.Dot(row, v[:len(row)]) * float64(step) / float64(n)
		}
		v, next = next, v
	}
	return v[k-1]
}

// pelzGoodCDF is the series of Pelz and Good (1976), whose error falls as 1/n².
func pelzGoodCDF(n, d float64) float64 {
	z := math.Sqrt(n) * d
	s := z * z
	var k0, k1, k2, k3 float64
	for k := 1.0; k <= 12; k++ {
		t := math.Pi * math.Pi * (k - 0.5) * (k - 0.5)
		e := math.Exp(-t / (2 * s))
		k0 += e
		k1 += e * (t - s) / (6 * s * z)
		k2 += e * (s*s*(6*s+2) + t*s*(2*s-5) + t*t*(1-2*s)) / (72 * s * s * s)
		k3 += e * (t*t*t*(5-30*s) + t*t*s*(212*s-60) + t*s*s*(135-96*s) - s*s*s*(30+90*s)) / (6480 * s * s * s * s * z)
		t = math.Pi * math.Pi * k * k
		e = math.Exp(-t / (2 * s))
		k2 -= e * t / (36 * s)
		k3 += e * t * (3*s - t) / (216 * s * s * z)
	}
	root := math.Sqrt(n)
	return (k0 + (k1+(k2+k3/root)/root)/root) / (normalPeak * z)
}
