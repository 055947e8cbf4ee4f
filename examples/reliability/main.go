// Reliability finds the chance that a part is weaker than its load, and shows what conditioning saves:
// whatever can be averaged exactly need not be sampled.
package main

import (
	"context"
	"math"

	"github.com/montecarlo/montecarlo/examples/internal/show"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/variance"
)

func main() { show.Main(run) }

func run(ctx context.Context, r *show.Report) error {
	compare := func(label string, known float64, estimator variance.RaoBlackwellized) error {
		report, err := estimator.Report(ctx, mc.Options{Seed: 1, N: 1_000_000})
		if err != nil {
			return err
		}
		r.Estimate(label+", plain", report.Raw, known)
		r.Estimate(label+", conditioned", report.Result, known)
		r.Printf("    conditioning removed %.1f%% of the variance\n", 100*report.VarianceRemoved)
		return nil
	}

	// Given the strength, the chance of failure is the load's upper tail.
	strength, load := rng.Normal{Mu: 10, Sigma: 1}, rng.Normal{Mu: 6, Sigma: 1.5}
	err := compare("P(failure)", 0.0132501403012, variance.RaoBlackwellized{
		Problem: mc.Problem{
			X: rng.Independent(strength, load),
			F: mc.Event(func(x []float64) bool { return x[0] < x[1] }),
		},
		Conditional: mc.Func(func(x []float64) float64 { return 1 - load.CDF(x[0]) }),
	})
	if err != nil {
		return err
	}

	// Given |X|, the sign is a fair coin.
	return compare("E[X·1(X > 0)]", 0.398942280401, variance.RaoBlackwellized{
		Problem: mc.Problem{
			X: rng.Normal{Mu: 0, Sigma: 1},
			F: mc.Func1(func(x float64) float64 { return max(x, 0) }),
		},
		Conditional: mc.Func1(func(x float64) float64 { return math.Abs(x) / 2 }),
	})
}
