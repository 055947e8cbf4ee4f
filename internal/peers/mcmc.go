package main

import (
	"context"
	"errors"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/samplemv"

	"github.com/montecarlo/montecarlo/mcmc"
	"github.com/montecarlo/montecarlo/rng"
)

const walkDim, walkScale = 10, 0.75

// sphericalNormal is the target of the Metropolis rows.
type sphericalNormal struct{}

func (sphericalNormal) LogProb(x []float64) float64 {
	sum := 0.0
	for _, v := range x {
		sum += v * v
	}
	return -sum / 2
}

func init() {
	rows = append(rows,
		row{name: "metropolis", unit: "step", target: 20, ours: walkChains(1, 100_000, 1), peers: []peer{inGo("gonum samplemv", gonumWalk)}},
		twoWorkers("chains", "step", 1.8, func(workers int) workload { return walkChains(4, 250_000, workers) }),
		row{name: "diagnostics", unit: "draw", target: 6, ours: diagnoseChains(), peers: []peer{inR("R posterior", "mcmc.R", "diagnose()")}},
	)
}

func walkChains(chains, steps, workers int) workload {
	target := mcmc.Target{Dim: walkDim, LogProb: sphericalNormal{}.LogProb}
	opt := mcmc.Options{Seed: 1, Chains: chains, Warmup: mcmc.NoWarmup, Draws: steps, Workers: workers}
	return func() float64 {
		_, err := mcmc.Sample(context.Background(), target, mcmc.RandomWalk{Scale: walkScale}, opt)
		check(err)
		return float64(chains * steps)
	}
}

func gonumWalk() float64 {
	const steps = 20_000
	source, covariance := rand.NewPCG(1, 2), mat.NewSymDense(walkDim, nil)
	for i := range walkDim {
		covariance.SetSym(i, i, walkScale*walkScale)
	}
	proposal, _ := samplemv.NewProposalNormal(covariance, source)
	sampler := samplemv.MetropolisHastingser{Initial: make([]float64, walkDim), Target: sphericalNormal{}, Proposal: proposal, Src: source}
	sampler.Sample(mat.NewDense(steps, walkDim, nil))
	return steps
}

// diagnoseChains makes the three separate calls that R does. mcmc.Diagnose would share one sort among them.
func diagnoseChains() workload {
	const draws = 25_000
	s, chains := rng.New(1), make([][]float64, 4)
	for c := range chains {
		x := 0.0
		for range draws {
			x = 0.9*x + s.NormFloat64()
			chains[c] = append(chains[c], x)
		}
	}
	return func() float64 {
		_, rhatErr := mcmc.Rhat(chains)
		_, bulkErr := mcmc.ESSBulk(chains)
		_, tailErr := mcmc.ESSTail(chains)
		check(errors.Join(rhatErr, bulkErr, tailErr))
		return float64(len(chains) * draws)
	}
}
