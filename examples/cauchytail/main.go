// Cauchytail estimates P(X > 2) for a standard Cauchy X in several ways, and tabulates what each saves.
package main

import (
	"context"
	"math"

	"github.com/montecarlo/montecarlo/examples/internal/show"
	"github.com/montecarlo/montecarlo/is"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/variance"
)

func main() { show.Main(run) }

func above(limit float64) mc.Func { return mc.Event(func(x []float64) bool { return x[0] > limit }) }

func run(ctx context.Context, r *show.Report) error {
	p := mc.Problem{X: rng.Cauchy{Mu: 0, Scale: 1}, F: above(2)}

	// By symmetry, half of the draws with |X| > 2 count.
	eitherSide := mc.Func1(func(x float64) float64 {
		if math.Abs(x) > 2 {
			return 0.5
		}
		return 0
	})
	positive := []variance.Control{{G: above(0), Mean: 0.5}}
	// The density 2/x² on x > 2 has nearly the shape of the tail, so integrate the Cauchy density against it.
	tail := is.Integral{
		F: mc.Func1(func(x float64) float64 { return 1 / (math.Pi * (1 + x*x)) }),
		Proposal: rng.FromQuantile(func(p float64) float64 { return 2 / (1 - p) }).
			WithLogProb(func(x float64) float64 { return math.Log(2 / (x * x)) }).On(2, math.Inf(1)),
	}

	table, err := variance.Compare(ctx, mc.Options{Seed: 1, N: 1_000_000},
		variance.Method{Name: "plain", Estimator: mc.Plain{Problem: p}},
		variance.Method{Name: "symmetry", Estimator: variance.RaoBlackwellized{Problem: p, Conditional: eitherSide}},
		variance.Method{Name: "antithetic", Estimator: mc.Plain{Problem: variance.Antithetic(p)}},
		variance.Method{Name: "stratified", Estimator: variance.Stratified{Problem: p}},
		variance.Method{Name: "control 1(X > 0)", Estimator: variance.Controlled{Problem: p, Controls: positive}},
		variance.Method{Name: "importance", Estimator: is.Ordinary{Problem: p, Proposal: rng.Cauchy{Mu: 4, Scale: 3}}},
		variance.Method{Name: "importance from 2/x²", Estimator: tail},
		variance.Method{Name: "the same, antithetic", Estimator: mc.Plain{Problem: variance.Antithetic(tail.Problem())}},
	)
	if err != nil {
		return err
	}
	for _, row := range table {
		r.Estimate(row.Name, row.Result, 0.147583617650)
	}
	r.Printf("\n%v\n", table)
	return nil
}
