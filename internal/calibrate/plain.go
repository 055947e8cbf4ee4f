package main

import (
	"context"
	"math"

	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/vec"
)

var (
	standardNormal = rng.Normal{Mu: 0, Sigma: 1}
	unitUniform    = rng.Uniform{Min: 0, Max: 1}
	identity       = mc.Batch(func(dst, x []float64) { copy(dst, x) })
)

// normalAbove is the problem P(Z > limit), and its answer.
func normalAbove(limit float64) (mc.Problem, float64) {
	return mc.Problem{X: standardNormal, F: mc.Event(func(x []float64) bool { return x[0] > limit })}, math.Erfc(limit/math.Sqrt2) / 2
}

func init() {
	plain := func(problem string, k kind, x mc.Sampler, f mc.Integrand, truth float64, stops ...mc.Options) {
		add(row{method: "mc.Plain", problem: problem, kind: k, estimator: mc.Plain{Problem: mc.Problem{X: x, F: f}}, truth: truth}, stops...)
	}
	exp := mc.Batch(vec.Exp)
	power := func(p float64) mc.Batch {
		return func(dst, x []float64) {
			vec.Log(dst, x)
			vec.Scale(dst, dst, p)
			vec.Exp(dst, dst)
		}
	}
	type stop = mc.Options
	plain("normal", regular, standardNormal, identity, 0, stop{N: 50}, stop{AbsTol: 0.1})
	plain("log of an exponential", regular, rng.Exponential{Rate: 1}, mc.Batch(vec.Log), -0.5772156649015329, stop{N: 1000}, stop{RelTol: 0.03})
	plain("log-normal, σ = 1", regular, standardNormal, exp, math.Exp(0.5), stop{N: 2000}, stop{RelTol: 0.02})
	plain("Z⁴", regular, standardNormal, mc.Func1(func(x float64) float64 { return x * x * x * x }), 3, stop{N: 20_000}, stop{RelTol: 0.05})
	plain("exponential", regular, rng.Exponential{Rate: 1}, identity, 1, stop{N: 200})
	plain("call far out of the money", regular, rng.Normal{Mu: 0, Sigma: 0.2}, mc.Func1(func(x float64) float64 { return max(math.Exp(x)-1.4, 0) }),
		callPrice(1.4, 0.2), stop{N: 5000}, stop{RelTol: 0.1})
	plain("peak in three dimensions", regular, rng.IID(3, unitUniform), mc.Func(func(x []float64) float64 { return math.Exp(-8 * vec.Dot(x, x)) }),
		math.Pow(math.Sqrt(math.Pi/32)*math.Erf(math.Sqrt(8)), 3), stop{N: 5000}, stop{RelTol: 0.1})
	plain("Pareto, α = 4", regular, unitUniform, power(-0.25), 4.0/3, stop{N: 5000}, stop{RelTol: 0.01})
	rare, p := normalAbove(2.5)
	plain("P(Z > 2.5)", regular, rare.X, rare.F, p, stop{N: 20_000}, stop{RelTol: 0.2}, stop{AbsTol: 0.005})
	add(row{method: "mc.HitOrMiss", problem: "P(Z > 2.5)", estimator: mc.HitOrMiss{Problem: rare}, truth: p}, stop{N: 5000}, stop{RelTol: 0.3})

	plain("Pareto, α = 1.5", deceptive, unitUniform, power(-1/1.5), 3, stop{N: 100}, stop{N: 1000}, stop{N: 20_000}, stop{N: 50_000, RelTol: 0.2})
	plain("Pareto, α = 1.9", deceptive, unitUniform, power(-1/1.9), 1.9/0.9, stop{N: 10_000}, stop{N: 50_000, RelTol: 0.1})
	plain("abs of Student's t, ν = 2", deceptive, rng.StudentT{Mu: 0, Scale: 1, Nu: 2}, mc.Func1(math.Abs), math.Sqrt2,
		stop{N: 500}, stop{N: 30_000}, stop{N: 50_000, RelTol: 0.1})
	plain("log-normal, σ = 1.5", deceptive, rng.LogNormal{Mu: 0, Sigma: 1.5}, identity, math.Exp(1.125), stop{N: 100}, stop{N: 2000})
	plain("Cauchy, against its centre", deceptive, rng.Cauchy{Mu: 0, Scale: 1}, identity, 0, stop{N: 10_000})
	plain("log-normal, σ = 2", deceptive, rng.Normal{Mu: 0, Sigma: 2}, exp, math.Exp(2), stop{N: 200}, stop{N: 5000}, stop{N: 50_000, RelTol: 0.3})
	plain("log-normal, σ = 4", deceptive, rng.Normal{Mu: 0, Sigma: 4}, exp, math.Exp(8), stop{N: 10_000})
	rarer, p := normalAbove(3.5)
	plain("P(Z > 3.5)", deceptive, rarer.X, rarer.F, p, stop{N: 10_000})
	add(row{method: "mc.HitOrMiss", problem: "P(Z > 3.5)", kind: deceptive, estimator: mc.HitOrMiss{Problem: rarer}, truth: p}, stop{N: 10_000})

	gaussian := mc.Integral{
		F:     mc.Func(func(x []float64) float64 { return math.Exp(-x[0]*x[0] - x[1]) }),
		Lower: []float64{math.Inf(-1), 0}, Upper: []float64{math.Inf(1), math.Inf(1)},
	}
	add(row{method: "mc.Integral", problem: "exp(−x² − y) on a half-plane", estimator: gaussian, truth: math.SqrtPi}, stop{N: 1000}, stop{RelTol: 0.03})
	drawsToPassOne := mc.Simulation{F: func(s *rng.Stream) (draws float64) {
		for sum := 0.0; sum < 1; sum += s.Float64() {
			draws++
		}
		return draws
	}}
	add(row{method: "mc.Simulation", problem: "uniforms to pass 1", estimator: drawsToPassOne, truth: math.E}, stop{N: 500}, stop{AbsTol: 0.05})
	add(row{method: "mc.Joint, Delta", problem: "variance of a normal", truth: 1, estimator: estimatorFunc(varianceOfNormal)}, stop{N: 2000})
	add(row{method: "mc.Outcomes", problem: "99% quantile of an exponential", truth: math.Log(100),
		estimator: ofExponentials((*mc.Outcomes).Quantile)}, stop{N: 10_000})
	add(row{method: "mc.Outcomes", problem: "99% tail mean of an exponential", truth: math.Log(100) + 1,
		estimator: ofExponentials((*mc.Outcomes).UpperTailMean)}, stop{N: 20_000})
}

func varianceOfNormal(ctx context.Context, opt mc.Options) (mc.Result, error) {
	square := mc.Batch(func(dst, x []float64) { vec.Mul(dst, x, x) })
	moments, err := mc.Joint{Problem: mc.Problem{X: rng.Normal{Mu: 3, Sigma: 1}, F: mc.Stack(identity, square)}}.Estimate(ctx, opt)
	if err != nil {
		return mc.Result{}, err
	}
	return moments.Delta(func(m []float64) float64 { return m[1] - m[0]*m[0] })
}

func ofExponentials(summary func(*mc.Outcomes, float64) (mc.Result, error)) estimatorFunc {
	return func(ctx context.Context, opt mc.Options) (mc.Result, error) {
		outcomes, err := mc.Collect(ctx, mc.Problem{X: rng.Exponential{Rate: 1}, F: identity}, opt)
		if err != nil {
			return mc.Result{}, err
		}
		return summary(outcomes, 0.99)
	}
}

// callPrice is E[max(exp(σZ) − strike, 0)].
func callPrice(strike, sigma float64) float64 {
	d := -math.Log(strike) / sigma
	return math.Exp(sigma*sigma/2)*standardNormal.CDF(d+sigma) - strike*standardNormal.CDF(d)
}
