package main

import (
	"context"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/is"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/vec"
)

var squareOf = mc.Batch(func(dst, x []float64) { vec.Mul(dst, x, x) })

func init() {
	type stop = mc.Options
	ordinary := func(problem string, k kind, p mc.Problem, mu, sigma, truth float64, stops ...stop) {
		estimator := is.Ordinary{Problem: p, Proposal: rng.Normal{Mu: mu, Sigma: sigma}}
		add(row{method: "is.Ordinary", problem: problem, kind: k, estimator: estimator, truth: truth}, stops...)
	}
	rare, p := normalAbove(4)
	squared := mc.Problem{X: standardNormal, F: squareOf}
	ordinary("P(Z > 4) from N(4, 1)", regular, rare, 4, 1, p, stop{N: 2000}, stop{RelTol: 0.05})
	ordinary("Z² from N(0, 4)", regular, squared, 0, 2, 1, stop{N: 500}, stop{RelTol: 0.03})
	ordinary("Z² from N(0.5, 1)", regular, squared, 0.5, 1, 1, stop{N: 20_000})
	ordinary("exp(3Z) from N(2.5, 1)", regular, mc.Problem{X: rng.Normal{Mu: 0, Sigma: 3}, F: mc.Batch(vec.Exp)}, 7.5, 3, math.Exp(4.5), stop{N: 2000})
	ordinary("Z² from N(0, 0.16), too narrow", deceptive, squared, 0, 0.4, 1, stop{N: 1000}, stop{N: 20_000}, stop{N: 20_000, RelTol: 0.2})
	ordinary("Z² from N(0, 0.49), too narrow", deceptive, squared, 0, 0.7, 1, stop{N: 1000}, stop{N: 20_000})
	ordinary("Z² from N(3, 1), too far", deceptive, squared, 3, 1, 1, stop{N: 5000})
	ordinary("P(Z > 4) from N(1, 1), too near", deceptive, rare, 1, 1, p, stop{N: 10_000})
	bump := mc.Func1(func(x float64) float64 { return x * x * x * x * x / (1 + (x-3)*(x-3)) })
	ordinary("X⁵/(1 + (X − 3)²) from N(0, 1)", deceptive, mc.Problem{X: rng.Normal{Mu: 0, Sigma: 2}, F: bump}, 0, 1, 37.2183701669, stop{N: 10_000})

	gamma := is.Normalized{Proposal: rng.Exponential{Rate: 1}, F: mc.Batch(vec.Log1p), LogTarget: mc.Batch(func(dst, x []float64) {
		vec.Log(dst, x)
		vec.AddScaled(dst, dst, x, -4)
	})}
	const gammaName = "x·exp(−4x) from Exp(1)"
	add(row{method: "is.Normalized", problem: gammaName, estimator: gamma, truth: 0.380963050297}, stop{N: 500}, stop{RelTol: 0.02})
	add(row{method: "is.Normalized, constant", problem: gammaName, truth: -math.Log(16),
		estimator: estimatorFunc(func(ctx context.Context, opt mc.Options) (mc.Result, error) {
			report, err := gamma.Report(ctx, opt)
			return report.LogConstant, err
		})}, stop{N: 1000})
	add(row{method: "is.Sample", problem: "90% quantile of " + gammaName, truth: 3.889720169867429 / 4,
		estimator: estimatorFunc(func(ctx context.Context, opt mc.Options) (mc.Result, error) {
			sample, err := gamma.Collect(ctx, opt)
			if err != nil {
				return mc.Result{}, err
			}
			return sample.Quantile(identity, 0.9)
		})}, stop{N: 3000})
	normalized := func(problem string, k kind, proposal rng.Density, stops ...stop) {
		dim := proposal.Dim()
		logTarget := mc.Func(func(x []float64) float64 { return -vec.Dot(x, x) / 2 })
		estimator := is.Normalized{LogTarget: logTarget, Proposal: proposal, F: mc.Func(func(x []float64) float64 { return x[dim-1] * x[dim-1] })}
		add(row{method: "is.Normalized", problem: problem, kind: k, estimator: estimator, truth: 1}, stops...)
	}
	normalized("Z² from N(0, 900)", regular, rng.Normal{Mu: 0, Sigma: 30}, stop{N: 10_000}, stop{RelTol: 0.1})
	normalized("Z² in 4 dimensions from N(0, 2.25)", regular, rng.IID(4, rng.Normal{Mu: 0, Sigma: 1.5}), stop{N: 5000})
	normalized("Z² from N(0, 0.25), too narrow", deceptive, rng.Normal{Mu: 0, Sigma: 0.5}, stop{N: 1000}, stop{N: 20_000}, stop{N: 20_000, RelTol: 0.2})
	normalized("Z² in 20 dimensions from N(0, 4)", deceptive, rng.IID(20, rng.Normal{Mu: 0, Sigma: 2}), stop{N: 3000})

	_, p = normalAbove(5)
	crossEntropy := func(problem string, k kind, event is.CrossEntropy, truth float64, stops ...stop) {
		add(row{method: "is.CrossEntropy", problem: problem, kind: k, estimator: event, truth: truth, slow: true}, stops...)
	}
	sum := is.CrossEntropy{X: rng.IID(4, standardNormal), Score: mc.Batch(vec.RowSums), Threshold: 10, StageN: 600}
	crossEntropy("4 normals sum past 10", regular, sum, p, stop{N: 10_000}, stop{RelTol: 0.1})
	crossEntropy("Z² > 25", regular, is.CrossEntropy{X: standardNormal, Score: squareOf, Threshold: 25}, 2*p, stop{N: 10_000})
	anyOf := is.CrossEntropy{X: rng.IID(4, standardNormal), Score: mc.Func(slices.Max[[]float64]), Threshold: 5}
	crossEntropy("any of 4 normals passes 5", deceptive, anyOf, -math.Expm1(4*math.Log1p(-p)), stop{N: 10_000})

	peak := mc.Problem{X: rng.IID(2, unitUniform), F: mc.Func(func(x []float64) float64 {
		return math.Exp(-200*((x[0]-0.4)*(x[0]-0.4)+(x[1]-0.4)*(x[1]-0.4))) * 200 / math.Pi
	})}
	add(row{method: "is.Vegas", problem: "a normal peak in a square", estimator: is.Vegas{Problem: peak, Stages: 5, StageN: 1000}, truth: 1, slow: true},
		stop{N: 10_000}, stop{RelTol: 0.01})
	narrow := mc.Problem{X: rng.IID(8, unitUniform), F: mc.Func(func(x []float64) float64 {
		squares := 0.0
		for _, v := range x {
			squares += (v - 0.4) * (v - 0.4)
		}
		const variance = 0.03 * 0.03
		return math.Exp(-squares/(2*variance) - 4*math.Log(2*math.Pi*variance))
	})}
	add(row{method: "is.Vegas", problem: "a narrow peak in 8 dimensions", estimator: is.Vegas{Problem: narrow}, truth: 1, slow: true}, stop{N: 200_000})
	singular := mc.Problem{X: unitUniform, F: mc.Func1(func(x float64) float64 { return math.Pow(x, -0.7) })}
	add(row{method: "is.Vegas", problem: "x^−0.7", kind: deceptive, estimator: is.Vegas{Problem: singular}, truth: 1 / 0.3, slow: true}, stop{N: 10_000})
}
