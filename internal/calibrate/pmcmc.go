package main

import (
	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/mcmc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/smc"
	"github.com/montecarlo/montecarlo/smc/kalman"
	"github.com/montecarlo/montecarlo/smc/pmcmc"
	"github.com/montecarlo/montecarlo/vec"
)

// unknownStart is a random walk that sets out from θ ~ N(0, 1) and is seen twice, with noise of a given deviation.
// It returns the posterior means of θ and of the last state too.
func unknownStart(noise float64) (p pmcmc.Problem[float64], theta, last float64) {
	around := func(dst, x []float64, centre, deviation float64) {
		for i := range dst {
			z := (x[i] - centre) / deviation
			dst[i] = -z * z / 2
		}
	}
	p = pmcmc.Problem[float64]{
		Prior:   mcmc.Target{Dim: 1, LogProb: func(x []float64) float64 { return -x[0] * x[0] / 2 }},
		Data:    []float64{1.5, 0.4},
		Derived: pmcmc.Derived{Names: []string{"last"}, F: func(dst, _, path []float64) { dst[0] = path[1] }},
		Model: func(theta []float64) smc.Model[float64] {
			return smc.Model[float64]{
				Dim: 1,
				Init: func(dst []float64, s *rng.Stream) {
					s.FillNormal(dst)
					vec.Shift(dst, dst, theta[0])
				},
				Move: func(dst, prev []float64, _ int, s *rng.Stream) {
					s.FillNormal(dst)
					vec.Add(dst, dst, prev)
				},
				LogInit: func(dst, x []float64) { around(dst, x, theta[0], 1) },
				LogMove: func(dst, x, prev []float64, _ int) {
					vec.Sub(dst, x, prev)
					around(dst, dst, 0, 1)
				},
				LogLik: func(dst, x []float64, _ int, y float64) { around(dst, x, y, noise) },
			}
		},
	}
	// With θ summed out the first state is N(0, 2), and θ given that state has half its value as mean.
	post, err := kalman.Model{
		Init: kalman.Gaussian{Mean: []float64{0}, Cov: mat.NewSymDense(1, []float64{2})},
		Move: kalman.Scalar(1, 1), Observe: kalman.Scalar(1, noise*noise),
	}.Smooth(p.Data)
	if err != nil {
		panic(err)
	}
	return p, post.Smoothed[0].Mean[0] / 2, post.Smoothed[1].Mean[0]
}

func init() {
	type (
		stop     = mc.Options
		integral = func(mc.Integrand, mcmc.Options) (mc.Estimator, error)
	)
	chains := func(method, problem string, k kind, of integral, column int, truth float64, stops ...stop) {
		e, err := of(mc.Func(func(x []float64) float64 { return x[column] }), mcmc.Options{Warmup: 200})
		if err != nil {
			panic(err)
		}
		add(row{method: "pmcmc." + method, problem: problem, kind: k, estimator: e, truth: truth, slow: true}, stops...)
	}
	p, theta, last := unknownStart(1)
	marginal, gibbs := pmcmc.Marginal[float64]{Problem: p, Particles: 16}, pmcmc.Gibbs[float64]{Problem: p, Particles: 8}
	chains("Marginal", "start of a walk", regular, marginal.Integral, 0, theta, stop{N: 8000}, stop{AbsTol: 0.07})
	chains("Gibbs", "start of a walk", regular, gibbs.Integral, 0, theta, stop{N: 3200})
	chains("Gibbs", "last state of a walk", regular, gibbs.Integral, 1, last, stop{AbsTol: 0.05})

	p, theta, _ = unknownStart(0.05)
	marginal, gibbs = pmcmc.Marginal[float64]{Problem: p, Particles: 4}, pmcmc.Gibbs[float64]{Problem: p, Particles: 2}
	chains("Marginal", "precise data, 4 particles", deceptive, marginal.Integral, 0, theta, stop{N: 4000})
	chains("Gibbs", "precise data, 2 particles", deceptive, gibbs.Integral, 0, theta, stop{N: 2000})
}
