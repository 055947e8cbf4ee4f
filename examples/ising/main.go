// Ising sums over all 2¹⁰¹ states of a chain of spins, and checks the sums against exact draws.
package main

import (
	"context"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/examples/internal/show"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/smc/discrete"
	"github.com/montecarlo/montecarlo/vec"
)

func main() { show.Main(run) }

const (
	bonds          = 100
	knownLogB      = 70.7927959902
	knownAgreement = 10.5311682381
)

// energy gives p ∝ exp(0.1·(8x₀x₁ + x₁x₂ + … + x₉₉x₁₀₀)).
func energy(t int, prev, x float64) float64 {
	if t == 1 {
		return -0.8 * prev * x
	}
	return -0.1 * prev * x
}

func run(ctx context.Context, r *show.Report) error {
	law, err := discrete.Chain{States: slices.Repeat([][]float64{{-1, 1}}, bonds+1), Cost: energy}.Law()
	if err != nil {
		return err
	}
	agreement, err := law.ExpectPairs(func(_ int, prev, x float64) float64 { return prev * x })
	if err != nil {
		return err
	}
	r.Value("log B, exactly", law.LogConstant(), knownLogB, 1e-10)
	r.Value("E[Σ xₜ₋₁xₜ], exactly", agreement, knownAgreement, 1e-10)

	// The law is a sampler, whose points are whole chains.
	opt := mc.Options{Seed: 1, N: 100_000}
	sumOfBonds := mc.Func(func(x []float64) float64 { return vec.Dot(x[:bonds], x[1:]) })
	res, err := mc.Plain{Problem: mc.Problem{X: law, F: sumOfBonds}}.Estimate(ctx, opt)
	if err != nil {
		return err
	}
	r.Estimate("E[Σ xₜ₋₁xₜ], from draws", res, knownAgreement)

	// With H the total energy, E[exp(H)] = 2¹⁰¹/B.
	inverseWeight := mc.Func(func(x []float64) float64 {
		var h float64
		for t := 1; t <= bonds; t++ {
			h += energy(t, x[t-1], x[t])
		}
		return math.Exp(h)
	})
	if res, err = (mc.Plain{Problem: mc.Problem{X: law, F: inverseWeight}}).Estimate(ctx, opt); err != nil {
		return err
	}
	logB, err := res.Delta(func(mean float64) float64 { return (bonds+1)*math.Ln2 - math.Log(mean) })
	if err != nil {
		return err
	}
	r.Estimate("log B, from draws", logB, knownLogB)
	return nil
}
