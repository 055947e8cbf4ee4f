// Normalgamma samples the mean μ and precision λ of normal data by Gibbs, under the independent priors
// μ ~ N(0, 100) and λ ~ Gamma(2, 1). It shows how averaging a conditional mean in place of the draws
// themselves (Rao–Blackwellisation) narrows the error bar, and estimates the predictive density.
package main

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/examples/internal/show"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/mcmc"
	"github.com/montecarlo/montecarlo/mcplot"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/vec"
)

// The data are made up.
var data = []float64{4.1, 5.6, 3.8, 6.3, 5.1, 4.7, 7.2, 5.4, 3.3, 5.9}

// The known answers come from integrating μ out exactly, and λ by quadrature.
const knownPrecision, knownDensityAt7 = 0.872315873618, 0.0904252038375

func muGiven(lambda float64) rng.Normal {
	precision := 1.0/100 + float64(len(data))*lambda
	return rng.Normal{Mu: lambda * vec.Sum(data) / precision, Sigma: 1 / math.Sqrt(precision)}
}

func lambdaGiven(mu float64) rng.Gamma {
	law := rng.Gamma{Shape: 2 + float64(len(data))/2, Rate: 1}
	for _, y := range data {
		law.Rate += (y - mu) * (y - mu) / 2
	}
	return law
}

// densityAt is that of a new observation y, given the parameters.
func densityAt(y float64) mc.Func {
	return func(x []float64) float64 { return math.Sqrt(x[1]/(2*math.Pi)) * math.Exp(-x[1]*(y-x[0])*(y-x[0])/2) }
}

func main() { show.Main(run, show.Plots) }

func run(ctx context.Context, r *show.Report) error {
	target := mcmc.Target{Dim: 2, Names: []string{"mu", "lambda"}, Lower: []float64{math.Inf(-1), 0}}
	gibbs := mcmc.Gibbs{Blocks: []mcmc.Block{
		{Params: []int{0}, Draw: func(dst, x []float64, s *rng.Stream) error { return muGiven(x[1]).Sample(dst, s) }},
		{Params: []int{1}, Draw: func(dst, x []float64, s *rng.Stream) error { return lambdaGiven(x[0]).Sample(dst, s) }},
	}}
	draws, err := mcmc.Sample(ctx, target, gibbs, mcmc.Options{Seed: 1, Draws: 5000})
	if err != nil {
		return err
	}
	r.Printf("%v\n\n", draws)

	for _, q := range []struct {
		label string
		f     mc.Func
		known float64
	}{
		{"E[λ], plain", func(x []float64) float64 { return x[1] }, knownPrecision},
		{"E[λ], Rao–Blackwellised", func(x []float64) float64 { return lambdaGiven(x[0]).Mean() }, knownPrecision},
		{"predictive density at 7", densityAt(7), knownDensityAt7},
	} {
		res, err := draws.Expect(q.f)
		if err != nil {
			return err
		}
		r.Estimate(q.label, res, q.known)
	}
	if r.PlotDir == "" {
		return nil
	}
	return draw(r, draws)
}

func draw(r *show.Report, draws *mcmc.Draws) error {
	points := draws.Points(0)
	predictive := func(y float64) (mean float64) {
		for x := range slices.Chunk(points, 2) {
			mean += densityAt(y)(x) / float64(draws.Len())
		}
		return mean
	}
	curves := []mcplot.Series{mcplot.Function("predictive density", predictive), mcplot.Dots("data", data, make([]float64, len(data)))}
	return errors.Join(
		r.Save("posterior")(mcplot.Points(points, mcplot.Options{Title: "Draws of one chain", X: "μ", Y: "λ"})),
		r.Save("predictive")(mcplot.Lines(curves, mcplot.Options{Title: "A new observation", X: "y", Y: "density", XRange: [2]float64{0, 10}})),
	)
}
