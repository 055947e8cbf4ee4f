// Proposals shows importance sampling with and without a known constant, and what a proposal that is too
// narrow does to it.
package main

import (
	"context"
	"fmt"
	"math"

	"github.com/montecarlo/montecarlo/examples/internal/show"
	"github.com/montecarlo/montecarlo/is"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/mcplot"
	"github.com/montecarlo/montecarlo/rng"
)

func main() { show.Main(run, show.Plots) }

func run(ctx context.Context, r *show.Report) error {
	opt, exponential := mc.Options{Seed: 1, N: 1_000_000}, rng.Exponential{Rate: 1}

	integral, err := is.Integral{
		F:        mc.Func1(func(x float64) float64 { return math.Log1p(x) * x * math.Exp(-4*x) }),
		Proposal: exponential,
	}.Estimate(ctx, opt)
	if err != nil {
		return err
	}
	r.Estimate("∫ log(1+x)·x·exp(−4x) dx", integral, 0.0238101906436)

	mean, err := is.Normalized{
		LogTarget: mc.Func1(func(x float64) float64 { return math.Log(x) - 4*x }),
		Proposal:  exponential,
		F:         mc.Func1(math.Log1p),
	}.Estimate(ctx, opt)
	if err != nil {
		return err
	}
	r.Estimate("E[log(1+X)], self-normalised", mean, 0.380963050297)

	// The function is large from 3 on, where N(0, 1) seldom goes.
	const known = 37.2183701669
	f := func(x float64) float64 { return x * x * x * x * x / (1 + (x-3)*(x-3)) }
	target := rng.Normal{Mu: 0, Sigma: 2}
	var terms []mcplot.Series
	for _, sigma := range []float64{1, 2, 3} {
		proposal, name := rng.Normal{Mu: 0, Sigma: sigma}, fmt.Sprintf("N(0, %v)", sigma*sigma)
		res, err := is.Ordinary{Problem: mc.Problem{X: target, F: mc.Func1(f)}, Proposal: proposal}.Estimate(ctx, opt)
		if err != nil {
			return err
		}
		if label := "E[X⁵/(1+(X−3)²)] from " + name; sigma == 1 {
			r.Printf("%-34s %v\n", label, res) // its interval is not to be believed, and it says so
		} else {
			r.Estimate(label, res, known)
		}
		terms = append(terms, mcplot.Function(name, func(x float64) float64 { return f(x) * math.Exp(target.LogProb(x)-proposal.LogProb(x)) }))
	}

	if r.PlotDir == "" {
		return nil
	}
	return r.Save("terms")(mcplot.Lines(terms,
		mcplot.Options{Title: "What one draw adds, by proposal", X: "x", Y: "weight × f", XRange: [2]float64{1, 6}, LogY: true}))
}
