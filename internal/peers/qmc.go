package main

import (
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/qmc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/vec"
)

func init() {
	asian := qmc.Randomized{Problem: asianCall()}
	rows = append(rows,
		row{name: "sobol", unit: "coordinate", target: 3, ours: sobolBlocks(), peers: []peer{inPython("SciPy", "qmc.py", "sobol()")}},
		row{name: "asian", unit: "path", target: 4, ours: estimate(asian, 1<<18, 1), peers: []peer{inPython("SciPy", "qmc.py", "asian()")}},
		twoWorkers("asian", "path", 1.8, func(workers int) workload { return estimate(asian, 1<<19, workers) }),
	)
}

func sobolBlocks() workload {
	const dim, rows, blocks = 32, 64, 8192
	points, err := qmc.Sobol{}.Points(dim, rng.New(1))
	check(err)
	block := make([]float64, rows*dim)
	return func() float64 {
		for i := range uint64(blocks) {
			check(points.Fill(block, i*rows))
		}
		return blocks * rows * dim
	}
}

// asianCall is the option of examples/asian, with paths made step by step.
func asianCall() mc.Problem {
	const steps, spot, strike, rate, volatility = 32, 100, 100, 0.05, 0.2
	dates, weights := make([]float64, steps), make([]float64, steps)
	for i := range dates {
		dates[i] = float64(i+1) / steps
		weights[i] = spot * math.Exp((rate-volatility*volatility/2)*dates[i]) / steps
	}
	path, err := qmc.NewBrownian(dates, qmc.StepByStep)
	check(err)
	discount := math.Exp(-rate)
	return mc.Problem{X: path, F: mc.PerWorker(func() mc.Integrand {
		var growth []float64
		return mc.Batch(func(dst, paths []float64) {
			growth = slices.Grow(growth[:0], len(paths))[:len(paths)]
			vec.Scale(growth, paths, volatility)
			vec.Exp(growth, growth)
			vec.RowDots(dst, growth, weights)
			vec.Affine(dst, dst, discount, -discount*strike)
			vec.Clamp(dst, dst, 0, math.Inf(1))
		})
	})}
}
