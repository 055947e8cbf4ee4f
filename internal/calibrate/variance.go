package main

import (
	"context"
	"math"

	"github.com/montecarlo/montecarlo/is"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/variance"
	"github.com/montecarlo/montecarlo/vec"
)

func init() {
	type stop = mc.Options
	try := func(method, problem string, k kind, estimator mc.Estimator, truth float64, stops ...stop) {
		add(row{method: "variance." + method, problem: problem, kind: k, estimator: estimator, truth: truth}, stops...)
	}
	expU := mc.Problem{X: unitUniform, F: mc.Batch(vec.Exp)}
	logNormal := func(sigma float64) mc.Problem {
		return mc.Problem{X: rng.Normal{Mu: 0, Sigma: sigma}, F: mc.Batch(vec.Exp)}
	}
	pareto := mc.Problem{X: unitUniform, F: mc.Func1(func(x float64) float64 { return 1 / math.Cbrt(x*x) })}

	pairs := func(p mc.Problem) mc.Estimator { return mc.Plain{Problem: variance.Antithetic(p)} }
	try("Antithetic", "exp(U)", regular, pairs(expU), math.E-1, stop{N: 400}, stop{RelTol: 0.002})
	try("Reflect", "log-normal, σ = 0.5", regular, mc.Plain{Problem: variance.Reflect(logNormal(0.5), 0)}, math.Exp(0.125), stop{N: 10_000})
	try("Antithetic", "Pareto, α = 1.5", deceptive, pairs(pareto), 3, stop{N: 5000})
	nearHalf, p := normalAbove(0.005)
	try("Antithetic", "P(Z > 0.005)", deceptive, pairs(nearHalf), p, stop{N: 500}, stop{N: 50_000, AbsTol: 0.01})

	byU, byZ := []variance.Control{{G: identity, Mean: 0.5}}, []variance.Control{{G: identity, Mean: 0}}
	fitted := variance.Controlled{Problem: expU, Controls: byU}
	try("Controlled", "exp(U) by U", regular, fitted, math.E-1, stop{N: 200}, stop{RelTol: 0.002})
	wide := is.Reweight(mc.Problem{X: rng.Normal{Mu: 1, Sigma: 1}, F: squareOf}, rng.Normal{Mu: 2, Sigma: 2})
	try("Controlled", "X² by X, reweighted", regular, variance.Controlled{Problem: wide, Controls: []variance.Control{{G: identity, Mean: 1}}}, 2, stop{N: 2000})
	try("WithControls", "exp(U) by U, from a pilot", regular, estimatorFunc(func(ctx context.Context, opt mc.Options) (mc.Result, error) {
		p, err := fitted.Tune(ctx, opt)
		if err != nil {
			return mc.Result{}, err
		}
		return mc.Plain{Problem: p}.Estimate(ctx, opt)
	}), math.E-1, stop{N: 1000}, stop{RelTol: 0.002})
	try("Controlled", "log-normal, σ = 2, by Z", deceptive, variance.Controlled{Problem: logNormal(2), Controls: byZ}, math.Exp(2), stop{N: 5000})
	floored := mc.Problem{X: standardNormal, F: mc.Batch(func(dst, x []float64) { vec.Clamp(dst, x, -3, math.Inf(1)) })}
	try("Controlled", "max(Z, −3) by Z", deceptive, variance.Controlled{Problem: floored, Controls: byZ}, 0.0003821543170477275, stop{N: 5000})

	try("Stratified", "exp(U)", regular, variance.Stratified{Problem: expU}, math.E-1, stop{N: 200}, stop{N: 2000}, stop{RelTol: 1e-4})
	try("Stratified", "Z²", regular, variance.Stratified{Problem: mc.Problem{X: standardNormal, F: squareOf}}, 1, stop{N: 10_000}, stop{RelTol: 0.01})
	step, p := normalAbove(1)
	try("Stratified", "P(Z > 1)", regular, variance.Stratified{Problem: step}, p, stop{N: 30_000}, stop{RelTol: 0.01})
	try("Stratified", "log-normal, σ = 0.5, Neyman", regular, variance.Stratified{Problem: logNormal(0.5), Allocation: variance.Neyman{}}, math.Exp(0.125),
		stop{N: 20_000}, stop{RelTol: 0.001})
	claims := []variance.Stratum{{Probability: 0.99, X: rng.Exponential{Rate: 1}}, {Probability: 0.01, X: rng.Exponential{Rate: 0.001}}}
	try("Stratified", "small and large claims, Neyman", regular, variance.Stratified{Problem: mc.Problem{F: identity}, Strata: claims, Allocation: variance.Neyman{}}, 10.99,
		stop{N: 2000}, stop{RelTol: 0.03})
	try("Stratified", "Pareto, α = 1.5", deceptive, variance.Stratified{Problem: pareto}, 3, stop{N: 1000}, stop{N: 10_000})
	try("Stratified", "log-normal, σ = 2", deceptive, variance.Stratified{Problem: logNormal(2)}, math.Exp(2), stop{N: 5000})
	try("Stratified", "P(Z > 0.005)", deceptive, variance.Stratified{Problem: nearHalf}, math.Erfc(0.005/math.Sqrt2)/2, stop{N: 1000}, stop{N: 50_000, AbsTol: 0.01})

	ordered := variance.RaoBlackwellized{
		Problem:     mc.Problem{X: rng.IID(2, standardNormal), F: mc.Event(func(x []float64) bool { return x[1] < x[0]-2 })},
		Conditional: mc.Func(func(x []float64) float64 { return standardNormal.CDF(x[0] - 2) }),
	}
	try("RaoBlackwellized", "P(Y < X − 2)", regular, ordered, math.Erfc(1)/2, stop{N: 5000}, stop{RelTol: 0.05})
}
