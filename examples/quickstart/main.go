// Quickstart estimates ∫ log(x) e^(−2x) dx over (0, ∞) and over (0, ½), each to a tolerance.
package main

import (
	"context"
	"math"

	"github.com/montecarlo/montecarlo/examples/internal/show"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/mcplot"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/vec"
)

func main() { show.Main(run, show.Plots) }

func run(ctx context.Context, r *show.Report) error {
	r.Printf("vector kernels: %s\n", vec.Kernels())

	// The first integral is E[log(X)/2] for X ~ Exp(2). A Batch gets a block of draws at a time.
	p := mc.Problem{
		X: rng.Exponential{Rate: 2},
		F: mc.Batch(func(dst, x []float64) {
			vec.Log(dst, x)
			vec.Scale(dst, dst, 0.5)
		}),
	}
	res, err := mc.Plain{Problem: p}.Estimate(ctx, mc.Options{Seed: 1, RelTol: 2e-4})
	if err != nil {
		return err
	}
	r.Estimate("over (0, ∞)", res, -0.635181422731)

	// An Integral needs only the integrand and the limits. A Func1 gets one number at a time.
	integral := mc.Integral{
		F:     mc.Func1(func(x float64) float64 { return math.Log(x) * math.Exp(-2*x) }),
		Lower: []float64{0},
		Upper: []float64{0.5},
	}
	res, err = integral.Estimate(ctx, mc.Options{Seed: 1, RelTol: 1e-3})
	if err != nil {
		return err
	}
	r.Estimate("over (0, ½)", res, -0.617376091212)
	if r.PlotDir == "" {
		return nil
	}

	// The interval narrows around the answer as 1/√N.
	results, err := mcplot.Doublings(ctx, mc.Plain{Problem: p}, mc.Options{Seed: 1, N: 1 << 20})
	if err != nil {
		return err
	}
	return r.Save("convergence")(mcplot.Convergence(results, mcplot.Options{
		Title:   "∫ log(x) exp(−2x) dx over (0, ∞)",
		Overlay: []mcplot.Series{mcplot.Level("known", -0.635181422731)},
	}))
}
