// Raretail estimates P(X > 4) and E[X given X > 4] for a standard normal X. Rejection keeps one draw in
// 30,000, and importance sampling uses them all.
package main

import (
	"context"
	"math"

	"github.com/montecarlo/montecarlo/examples/internal/show"
	"github.com/montecarlo/montecarlo/is"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/mcplot"
	"github.com/montecarlo/montecarlo/rng"
)

func main() { show.Main(run, show.Plots) }

const limit, probability, mean = 4, 3.16712418331e-5, 4.22560714449

func run(ctx context.Context, r *show.Report) error {
	normal := rng.Normal{Mu: 0, Sigma: 1}
	beyond := mc.Event(func(x []float64) bool { return x[0] > limit })
	both := mc.Problem{X: normal, F: mc.Stack(beyond, mc.Func(func(x []float64) float64 { return x[0] * beyond(x) }))}
	// The mean in the tail is a ratio of two expectations from the same draws.
	byRatio := func(method string, p mc.Problem, n int64) error {
		joint, err := mc.Joint{Problem: p}.Estimate(ctx, mc.Options{Seed: 1, N: n})
		if err != nil {
			return err
		}
		ratio, err := joint.Delta(func(m []float64) float64 { return m[1] / m[0] })
		if err != nil {
			return err
		}
		r.Estimate("P(X > 4), "+method, joint.Results[0], probability)
		r.Estimate("E[X | X > 4], "+method, ratio, mean)
		return nil
	}
	if err := byRatio("rejection", both, 10_000_000); err != nil {
		return err
	}
	if err := byRatio("ordinary", is.Reweight(both, rng.Normal{Mu: limit, Sigma: 1}), 100_000); err != nil {
		return err
	}

	// The tail itself is a target whose constant is the probability. This proposal draws nowhere else.
	tail := is.Normalized{
		LogTarget: mc.Func1(normal.LogProb),
		Proposal:  rng.Shift(rng.Exponential{Rate: limit}, limit),
		F:         mc.Func1(func(x float64) float64 { return x }),
	}
	sample, err := tail.Collect(ctx, mc.Options{Seed: 1, N: 100_000})
	if err != nil {
		return err
	}
	report, err := sample.Report(tail.F)
	if err != nil {
		return err
	}
	constant, err := report.LogConstant.Delta(math.Exp)
	if err != nil {
		return err
	}
	r.Estimate("P(X > 4), normalised", constant, probability)
	r.Estimate("E[X | X > 4], normalised", report.Expectations.Results[0], mean)
	r.Printf("    the effective sample size is %.0f\n", constant.ESS)

	if r.PlotDir == "" {
		return nil
	}
	density := mcplot.Function("density", func(x float64) float64 { return beyond([]float64{x}) * math.Exp(normal.LogProb(x)) / probability })
	return r.Save("tail")(mcplot.Histogram(sample.Points(), sample.Weights().Normalized(nil),
		mcplot.Options{Title: "Weighted draws of a normal beyond 4", X: "x", Overlay: []mcplot.Series{density.Reference()}}))
}
