package main

import (
	"math"

	"github.com/montecarlo/montecarlo/is"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/qmc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/vec"
)

func init() {
	type stop = mc.Options
	type known struct {
		name string
		x    mc.Sampler
		f    mc.Integrand
		mean float64
	}
	sequences := map[string]qmc.Sequence{
		"Sobol": qmc.Sobol{}, "linear Sobol": qmc.Sobol{Scramble: qmc.Linear}, "shifted Sobol": qmc.Sobol{Scramble: qmc.DigitalShift},
		"Halton": qmc.Halton{}, "lattice": qmc.Lattice{}, "tent lattice": qmc.Lattice{Tent: true},
		"Latin hypercube": qmc.LatinHypercube{}, "grid": qmc.Grid{},
	}
	randomized := func(sequence string, k kind, p known, stops ...stop) {
		e := qmc.Randomized{Problem: mc.Problem{X: p.x, F: p.f}, Sequence: sequences[sequence]}
		for _, s := range stops {
			// A tolerance makes a run a few times as long.
			add(row{method: "qmc.Randomized, " + sequence, problem: p.name, kind: k, estimator: e, truth: p.mean, slow: s.AbsTol+s.RelTol > 0}, s)
		}
	}
	ofSum := func(f func(dst, sums []float64)) mc.Batch {
		return func(dst, x []float64) {
			vec.RowSums(dst, x)
			f(dst, dst)
		}
	}
	powerOfProduct := func(p float64) mc.Func {
		return func(u []float64) float64 {
			product := 1.0
			for _, v := range u {
				product *= v
			}
			return math.Exp(p * math.Log(product))
		}
	}
	square := rng.IID(2, unitUniform)
	smooth := known{"exp(Σu) in 3 dimensions", rng.IID(3, unitUniform), ofSum(vec.Exp), (math.E - 1) * (math.E - 1) * (math.E - 1)}
	kinked := known{"max(ΣZ, 0) in 4 dimensions", rng.IID(4, standardNormal),
		ofSum(func(dst, sums []float64) { vec.Clamp(dst, sums, 0, math.Inf(1)) }), math.Sqrt(2 / math.Pi)}
	disc := known{"a quarter disc", square, mc.Event(func(u []float64) bool { return u[0]*u[0]+u[1]*u[1] < 1 }), math.Pi / 4}
	beyond, chance := normalAbove(1)
	indicator := known{"P(Z > 1)", beyond.X, beyond.F, chance}
	rare, chance := normalAbove(4)
	rare = is.Reweight(rare, rng.Normal{Mu: 4, Sigma: 1})

	randomized("Sobol", regular, known{"exp(u)", unitUniform, mc.Batch(vec.Exp), math.E - 1}, stop{N: 2048}, stop{AbsTol: 1e-4})
	randomized("Sobol", regular, smooth, stop{N: 4096}, stop{RelTol: 5e-4})
	randomized("Sobol", regular, kinked, stop{N: 4096}, stop{AbsTol: 0.01})
	randomized("Sobol", regular, disc, stop{N: 4096}, stop{AbsTol: 0.004})
	randomized("Sobol", regular, known{"log of an exponential", rng.Exponential{Rate: 1}, mc.Batch(vec.Log), -0.5772156649015329},
		stop{N: 4096}, stop{AbsTol: 0.003})
	randomized("Sobol", regular, known{"log-normal, σ = 0.5", rng.Normal{Mu: 0, Sigma: 0.5}, mc.Batch(vec.Exp), math.Exp(0.125)},
		stop{N: 4096}, stop{RelTol: 0.001})
	randomized("Sobol", regular, known{"P(Z > 4), reweighted", rare.X, rare.F, chance}, stop{N: 4096}, stop{RelTol: 0.005})
	randomized("Sobol", regular, indicator, stop{N: 4096})
	randomized("linear Sobol", nonNormal, smooth, stop{N: 4096}, stop{RelTol: 5e-4})
	randomized("linear Sobol", nonNormal, kinked, stop{N: 4096})
	randomized("shifted Sobol", regular, smooth, stop{N: 4096})
	randomized("Halton", regular, smooth, stop{N: 3000}, stop{RelTol: 0.003})
	randomized("lattice", regular, kinked, stop{N: 4096}, stop{AbsTol: 0.01})
	randomized("tent lattice", regular, smooth, stop{N: 4096}, stop{RelTol: 2e-4})
	randomized("Latin hypercube", regular, smooth, stop{N: 2000})
	randomized("grid", regular, disc, stop{N: 2000})

	randomized("Sobol", deceptive, known{"u^−0.4", unitUniform, powerOfProduct(-0.4), 1 / 0.6}, stop{N: 4096}, stop{N: 1 << 15, RelTol: 0.02})
	randomized("Sobol", deceptive, known{"u^−0.5", unitUniform, powerOfProduct(-0.5), 2}, stop{N: 4096}, stop{N: 1 << 15, RelTol: 0.05})
	randomized("Sobol", deceptive, known{"u^−0.7", unitUniform, powerOfProduct(-0.7), 1 / 0.3}, stop{N: 4096})
	randomized("Sobol", deceptive, known{"(uv)^−0.35", square, powerOfProduct(-0.35), 1 / 0.65 / 0.65}, stop{N: 4096}, stop{N: 1 << 16, RelTol: 0.02})
	randomized("lattice", deceptive, known{"(uv)^−0.5", square, powerOfProduct(-0.5), 4}, stop{N: 4096})
	// With 128 points, one replicate in fifty counts one more below this limit.
	const limit = 41.02 / 128
	below := mc.Event(func(u []float64) bool { return u[0] < limit })
	randomized("Sobol", deceptive, indicator, stop{AbsTol: 5e-4})
	randomized("lattice", deceptive, known{"replicates that agree on an indicator", unitUniform, below, limit}, stop{N: 4096})
	randomized("Sobol", deceptive, known{"replicates that agree on a jump", unitUniform,
		mc.Func(func(u []float64) float64 { return u[0] + below(u) }), 0.5 + limit}, stop{N: 4096}, stop{N: 1 << 16, AbsTol: 3e-4})
}
