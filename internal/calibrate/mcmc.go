package main

import (
	"context"
	"math"

	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/mcmc"
	"github.com/montecarlo/montecarlo/rng"
)

// lineTarget has one parameter above a bound. logProb returns the log density and its slope.
func lineTarget(lower float64, logProb func(x float64) (float64, float64)) mcmc.Target {
	return mcmc.Target{Dim: 1, Lower: []float64{lower}, Grad: func(grad, x []float64) (value float64) {
		value, grad[0] = logProb(x[0])
		return value
	}}
}

// normalPair is two standard normals with the correlation 0.8, and their conditionals.
func normalPair() (mcmc.Target, mcmc.Gibbs) {
	target := mcmc.Target{Dim: 2, Grad: func(grad, x []float64) float64 {
		grad[0], grad[1] = (0.8*x[1]-x[0])/0.36, (0.8*x[0]-x[1])/0.36
		return (grad[0]*x[0] + grad[1]*x[1]) / 2
	}}
	block := func(i int) mcmc.Block {
		return mcmc.Block{Params: []int{i}, Draw: func(dst, x []float64, s *rng.Stream) error {
			dst[0] = 0.8*x[1-i] + 0.6*s.NormFloat64()
			return nil
		}}
	}
	return target, mcmc.Gibbs{Blocks: []mcmc.Block{block(0), block(1)}}
}

// twoModes is N(−c, 1)/4 + 3N(c, 1)/4.
func twoModes(c float64) mcmc.Target {
	return lineTarget(math.Inf(-1), func(x float64) (float64, float64) {
		left, right := -(x+c)*(x+c)/2, math.Log(3)-(x-c)*(x-c)/2
		share := 1 / (1 + math.Exp(left-right))
		return max(left, right) + math.Log1p(math.Exp(-math.Abs(left-right))), (2*share-1)*c - x
	})
}

func init() {
	type stop = mc.Options
	chains := func(method, problem string, k kind, in mcmc.Integral, truth float64, stops ...stop) {
		if in.F == nil {
			in.F = mc.Func(func(x []float64) float64 { return x[0] })
		}
		add(row{method: "mcmc." + method, problem: problem, kind: k, estimator: in, truth: truth, slow: true}, stops...)
	}
	gamma := lineTarget(0, func(x float64) (float64, float64) { return 2*math.Log(x) - x, 2/x - 1 })
	normal := lineTarget(math.Inf(-1), func(x float64) (float64, float64) { return -x * x / 2, -x })
	pair, conditionals := normalPair()
	product := mc.Func(func(x []float64) float64 { return x[0] * x[1] })
	beyond2, tail := normalAbove(2)
	scaling := mcmc.MetropolisHastings{
		Propose:     func(dst, x []float64, s *rng.Stream) { dst[0] = x[0] * math.Exp(s.NormFloat64()) },
		LogProposal: func(to, _ []float64) float64 { return -math.Log(to[0]) }, // the rest is symmetric
	}
	walk, slice, nuts := mcmc.RandomWalk{}, mcmc.Slice{}, mcmc.NUTS{}

	chains("RandomWalk", "Gamma(3)", regular, mcmc.Integral{Target: gamma, Kernel: walk}, 3, stop{N: 6000}, stop{RelTol: 0.04}, stop{RelTol: 0.5})
	chains("RandomWalk", "correlated normals", regular, mcmc.Integral{Target: pair, Kernel: walk, F: product}, 0.8, stop{N: 16_000})
	chains("RandomWalk", "P(Z > 2)", regular, mcmc.Integral{Target: normal, Kernel: walk, F: beyond2.F}, tail, stop{N: 20_000}, stop{RelTol: 0.5})
	chains("RandomWalk", "normal, one chain", regular, mcmc.Integral{Target: normal, Kernel: walk, Chains: 1}, 0, stop{N: 3000}, stop{AbsTol: 0.2})
	chains("MetropolisHastings", "Gamma(3)", regular, mcmc.Integral{Target: gamma, Kernel: scaling, Warmup: 100}, 3, stop{N: 6000}, stop{RelTol: 0.04})
	chains("Independence", "Gamma(3)", regular,
		mcmc.Integral{Target: gamma, Kernel: mcmc.Independence{Proposal: rng.Exponential{Rate: 0.3}}, Warmup: 50}, 3, stop{N: 4000}, stop{RelTol: 0.03})
	chains("Gibbs", "correlated normals", regular, mcmc.Integral{Target: pair, Kernel: conditionals, F: product, Warmup: 50}, 0.8, stop{N: 8000}, stop{AbsTol: 0.06})
	chains("Slice", "Gamma(3)", regular, mcmc.Integral{Target: gamma, Kernel: slice, Warmup: 100}, 3, stop{N: 2000}, stop{RelTol: 0.03})
	chains("NUTS", "Gamma(3)", regular, mcmc.Integral{Target: gamma, Kernel: nuts, Warmup: 200}, 3, stop{N: 3000}, stop{RelTol: 0.04})
	chains("NUTS", "correlated normals", regular, mcmc.Integral{Target: pair, Kernel: nuts, Warmup: 200}, 0, stop{N: 2000}, stop{AbsTol: 0.06})
	add(row{method: "mcmc.BatchMeans", problem: "correlated normals", estimator: estimatorFunc(batchMeansOfGibbs)}, stop{N: 4000})

	apart := [][]float64{{-8}, {-8}, {8}, {8}}
	student := lineTarget(math.Inf(-1), func(x float64) (float64, float64) { return -1.25 * math.Log1p(x*x/1.5), -2.5 * x / (1.5 + x*x) })
	pareto := lineTarget(1, func(x float64) (float64, float64) { return -2.5 * math.Log(x), -2.5 / x })
	chains("RandomWalk", "separate modes", deceptive, mcmc.Integral{Target: twoModes(8), Kernel: walk, Init: apart}, 4, stop{N: 4000}, stop{N: 8000, AbsTol: 5})
	chains("NUTS", "separate modes", deceptive, mcmc.Integral{Target: twoModes(8), Kernel: nuts, Init: apart, Warmup: 100}, 4, stop{N: 2000})
	chains("RandomWalk", "modes seldom crossed", deceptive, mcmc.Integral{Target: twoModes(3.5), Kernel: mcmc.RandomWalk{Scale: 1.5}}, 1.75, stop{N: 20_000})
	chains("RandomWalk", "Pareto, α = 1.5", deceptive, mcmc.Integral{Target: pareto, Kernel: walk}, 3, stop{N: 8000}, stop{N: 20_000, RelTol: 0.3})
	chains("NUTS", "Pareto, α = 1.5", deceptive, mcmc.Integral{Target: pareto, Kernel: nuts, Warmup: 200}, 3, stop{N: 3000})
	chains("Slice", "Student's t, ν = 1.5", deceptive, mcmc.Integral{Target: student, Kernel: slice, Warmup: 100}, 0, stop{N: 4000})
	chains("Independence", "a proposal too narrow", deceptive,
		mcmc.Integral{Target: gamma, Kernel: mcmc.Independence{Proposal: rng.Exponential{Rate: 1.5}}, Warmup: 100}, 3, stop{N: 8000})
}

func batchMeansOfGibbs(ctx context.Context, opt mc.Options) (mc.Result, error) {
	target, kernel := normalPair()
	draws, err := mcmc.Sample(ctx, target, kernel, mcmc.Options{Seed: opt.Seed, Workers: opt.Workers, Warmup: 50, Draws: int(opt.N / 4)})
	if err != nil {
		return mc.Result{}, err
	}
	return mcmc.BatchMeans(draws.Chains(0), 0)
}
