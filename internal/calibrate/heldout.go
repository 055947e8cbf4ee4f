package main

import (
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/is"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/mcmc"
	"github.com/montecarlo/montecarlo/qmc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/variance"
)

// The thresholds of the warnings were set on the problems of the other files, so these are a check on them.
func init() {
	type stop = mc.Options
	type known struct {
		name string
		mc.Problem
		mean float64
	}
	of := func(name string, x mc.Sampler, f func(float64) float64, mean float64) known {
		return known{name, mc.Problem{X: x, F: mc.Func1(f)}, mean}
	}
	ofPoint := func(name string, x mc.Sampler, f mc.Func, mean float64) known {
		return known{name, mc.Problem{X: x, F: f}, mean}
	}
	held := func(method string, k kind, p known, e mc.Estimator, stops ...stop) {
		add(row{method: method, problem: p.name + " (held out)", kind: k, estimator: e, truth: p.mean, slow: true}, stops...)
	}
	plain := func(k kind, p known, stops ...stop) { held("mc.Plain", k, p, mc.Plain{Problem: p.Problem}, stops...) }
	sobol := func(k kind, p known, stops ...stop) {
		held("qmc.Randomized, Sobol", k, p, qmc.Randomized{Problem: p.Problem}, stops...)
	}
	same := func(x float64) float64 { return x }
	square := func(x float64) float64 { return x * x }
	student := func(nu float64) rng.StudentT { return rng.StudentT{Mu: 0, Scale: 1, Nu: nu} }

	gFunction := ofPoint("Sobol's g in 6 dimensions", rng.IID(6, unitUniform), func(u []float64) float64 {
		product := 1.0
		for j, v := range u {
			product *= (math.Abs(4*v-2) + float64(j)) / float64(j+1)
		}
		return product
	}, 1)
	greatest := ofPoint("the greatest of 5 exponentials", rng.IID(5, rng.Exponential{Rate: 1}), slices.Max[[]float64], 137.0/60)
	digital := ofPoint("P(Z₁ + Z₂ + Z₃ > 2)", rng.IID(3, standardNormal),
		mc.Event(func(z []float64) bool { return z[0]+z[1]+z[2] > 2 }), standardNormal.CDF(-2/math.Sqrt(3)))
	call := of("call at the money", rng.Normal{Mu: 0, Sigma: 0.3}, func(x float64) float64 { return max(math.Exp(x)-1, 0) }, callPrice(1, 0.3))
	root := of("√u", unitUniform, math.Sqrt, 2.0/3)
	squared := of("Z²", standardNormal, square, 1)

	plain(regular, of("Gamma(0.2)", rng.Gamma{Shape: 0.2, Rate: 1}, same, 0.2), stop{N: 3000}, stop{RelTol: 0.05})
	plain(regular, of("Poisson(0.3)", rng.Poisson{Lambda: 0.3}, same, 0.3), stop{N: 1000}, stop{RelTol: 0.1})
	plain(regular, of("Student's t, ν = 5", student(5), same, 0), stop{N: 2000}, stop{AbsTol: 0.05})
	plain(regular, of("Laplace squared", rng.Laplace{Mu: 0, Scale: 1}, square, 2), stop{N: 10_000}, stop{RelTol: 0.05})
	plain(regular, gFunction, stop{N: 1000}, stop{RelTol: 0.03})
	plain(regular, squared, stop{N: 1000})
	for _, p := range []known{gFunction, greatest, digital, call, root, squared} {
		sobol(regular, p, stop{N: 8192}, stop{RelTol: 0.005})
	}
	held("variance.Antithetic", regular, call, mc.Plain{Problem: variance.Antithetic(call.Problem)}, stop{N: 2000}, stop{RelTol: 0.03})
	held("variance.Stratified", regular, call, variance.Stratified{Problem: call.Problem}, stop{N: 5000}, stop{RelTol: 0.01})
	held("variance.Stratified", regular, root, variance.Stratified{Problem: root.Problem}, stop{N: 2000})
	spot := []variance.Control{{G: mc.Func1(math.Exp), Mean: math.Exp(0.045)}}
	held("variance.Controlled", regular, call, variance.Controlled{Problem: call.Problem, Controls: spot}, stop{N: 2000}, stop{RelTol: 0.02})
	held("is.Ordinary", regular, known{name: "Z² from Student's t", mean: 1}, is.Ordinary{Problem: squared.Problem, Proposal: student(3)}, stop{N: 1000})
	beta := mcmc.Target{Dim: 1, Lower: []float64{0}, Upper: []float64{1}, Grad: func(grad, x []float64) float64 {
		grad[0] = -0.5/x[0] - 2/(1-x[0])
		return -0.5*math.Log(x[0]) + 2*math.Log(1-x[0])
	}}
	share := known{name: "Beta(0.5, 3)", mean: 1.0 / 7}
	held("mcmc.RandomWalk", regular, share, mcmc.Integral{Target: beta, Kernel: mcmc.RandomWalk{}, F: identity}, stop{N: 8000})
	held("mcmc.NUTS", regular, share, mcmc.Integral{Target: beta, Kernel: mcmc.NUTS{}, F: identity}, stop{N: 8000})

	rareLoss := ofPoint("a rare exponential loss", rng.Independent(unitUniform, rng.Exponential{Rate: 1}), func(x []float64) float64 {
		if x[0] < 0.002 {
			return x[1]
		}
		return 0
	}, 0.002)
	plain(deceptive, of("1/Gamma(2)", rng.Gamma{Shape: 2, Rate: 1}, func(x float64) float64 { return 1 / x }, 1), stop{N: 1000}, stop{N: 50_000, RelTol: 0.1})
	plain(deceptive, of("Exp(1) cubed", rng.Exponential{Rate: 1}, func(x float64) float64 { return x * x * x }, 6), stop{N: 300}, stop{N: 50_000, RelTol: 0.3})
	plain(deceptive, of("exp(Z²/3)", standardNormal, func(z float64) float64 { return math.Exp(z * z / 3) }, math.Sqrt(3)), stop{N: 1000}, stop{N: 50_000})
	plain(deceptive, of("log-normal, σ = 3", rng.LogNormal{Mu: 0, Sigma: 3}, same, math.Exp(4.5)), stop{N: 1000}, stop{N: 100_000})
	plain(deceptive, of("Gamma(0.005)", rng.Gamma{Shape: 0.005, Rate: 1}, same, 0.005), stop{N: 1000}, stop{N: 10_000})
	plain(deceptive, rareLoss, stop{N: 5000}, stop{N: 20_000})
	sobol(deceptive, rareLoss, stop{N: 8192})
	sobol(deceptive, of("log-normal, σ = 2", rng.LogNormal{Mu: 0, Sigma: 2}, same, math.Exp(2)), stop{N: 4096}, stop{N: 1 << 16})
	sobol(deceptive, of("abs(u − ⅓)^−0.5", unitUniform, func(u float64) float64 { return 1 / math.Sqrt(math.Abs(u-1.0/3)) },
		2*(1+math.Sqrt2)/math.Sqrt(3)), stop{N: 4096}, stop{N: 1 << 16})
	mean := of("Exp(1) from Exp(2.5)", rng.Exponential{Rate: 1}, same, 1)
	held("is.Ordinary", deceptive, mean, is.Ordinary{Problem: mean.Problem, Proposal: rng.Exponential{Rate: 2.5}}, stop{N: 1000}, stop{N: 30_000})
	cosine := of("cos of Student's t, ν = 3, from N(0, 1)", student(3), math.Cos, (1+math.Sqrt(3))*math.Exp(-math.Sqrt(3)))
	held("is.Ordinary", deceptive, cosine, is.Ordinary{Problem: cosine.Problem, Proposal: standardNormal}, stop{N: 1000}, stop{N: 30_000})
}
