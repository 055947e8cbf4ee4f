package smc_test

import (
	"math"

	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/smc"
)

func logNormal(x, mean, variance float64) float64 {
	return -(x-mean)*(x-mean)/(2*variance) - math.Log(2*math.Pi*variance)/2
}

// localLevel is x₀ ~ N(0, 1), x′ = x + N(0, 1), y = x + N(0, 1).
func localLevel() smc.Model[float64] {
	return smc.Model[float64]{
		Dim:  1,
		Init: func(dst []float64, s *rng.Stream) { s.FillNormal(dst) },
		Move: func(dst, prev []float64, _ int, s *rng.Stream) {
			s.FillNormal(dst)
			for i := range dst {
				dst[i] += prev[i]
			}
		},
		LogMove: func(dst, x, prev []float64, _ int) {
			for i := range dst {
				dst[i] = logUnitNormal(x[i] - prev[i])
			}
		},
		LogLik: func(dst, x []float64, _ int, y float64) {
			for i := range dst {
				dst[i] = logUnitNormal(y - x[i])
			}
		},
		Observe: func(x []float64, _ int, s *rng.Stream) float64 { return x[0] + s.NormFloat64() },
	}
}

// logUnitNormal has the same bits on every processor.
func logUnitNormal(z float64) float64 { return math.FMA(z, -z/2, -0.9189385332046728) }
