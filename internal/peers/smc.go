package main

import (
	"fmt"
	"math"

	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/smc"
	"github.com/montecarlo/montecarlo/vec"
)

func init() {
	filter := func(particles, steps int, target float64) row {
		size := fmt.Sprintf("(%d, %d)", particles, steps)
		return row{
			name: fmt.Sprint("filter", particles), unit: "particle-step", target: target, ours: volatilityFilter(particles, steps, 1),
			peers: []peer{inPython("NumPy and Numba", "smc.py", "mixed"+size), inPython("Numba", "smc.py", "compiled"+size)},
		}
	}
	rows = append(rows, filter(1000, 1000, 5), filter(100_000, 60, 3),
		twoWorkers("filter100000", "particle-step", 1.6, func(workers int) workload { return volatilityFilter(100_000, 120, workers) }))
}

// volatilityFilter follows y ~ N(0, eˣ), x′ = μ + ρ(x − μ) + σε, and takes the mean at each step.
func volatilityFilter(particles, steps, workers int) workload {
	const mu, rho, sigma = -0.4, 0.98, 0.15
	log2Pi := math.Log(2 * math.Pi)
	model := smc.Model[float64]{
		Dim: 1,
		Init: func(dst []float64, s *rng.Stream) {
			s.FillNormal(dst)
			vec.Affine(dst, dst, sigma/math.Sqrt(1-rho*rho), mu)
		},
		Move: func(dst, prev []float64, _ int, s *rng.Stream) {
			s.FillNormal(dst)
			vec.Affine(dst, dst, sigma, mu*(1-rho))
			vec.AddScaled(dst, dst, prev, rho)
		},
		LogLik: func(dst, x []float64, _ int, y float64) {
			vec.Scale(dst, x, -1)
			vec.Exp(dst, dst)
			vec.AddScaled(dst, x, dst, y*y)
			vec.Affine(dst, dst, -0.5, -0.5*log2Pi)
		},
	}
	// The peers make the same series, so all resample about as often.
	returns := make([]float64, steps)
	for t := range returns {
		returns[t] = math.Sqrt2 * math.Sin(float64(t*t)) * math.Exp((mu+math.Sin(float64(t)/20))/2)
	}
	return func() float64 {
		f, err := smc.NewFilter(model, smc.Options{Seed: 1, Particles: particles, Workers: workers})
		check(err)
		var mean []float64
		for _, y := range returns {
			check(f.Step(y))
			mean = f.Mean(mean)
		}
		sink = f.LogLikelihood() + mean[0]
		return float64(particles * steps)
	}
}
