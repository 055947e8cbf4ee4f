package main

import (
	"github.com/montecarlo/montecarlo/is"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/vec"
)

func init() {
	normalized := is.Normalized{
		LogTarget: mc.Batch(func(dst, x []float64) {
			vec.Log(dst, x)
			vec.AddScaled(dst, dst, x, -4)
		}),
		Proposal: rng.Exponential{Rate: 1},
		F:        mc.Batch(vec.Log1p),
	}
	rows = append(rows, row{
		name: "normalized", unit: "sample", target: 2,
		ours: estimate(normalized, 1<<23, 1), peers: []peer{inPython("NumPy", "importance.py", "normalized()")},
	})
}
