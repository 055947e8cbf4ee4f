// Asian prices an arithmetic Asian call four ways, with the same number of paths: plain, with the geometric
// option as a control, by Sobol points on a Brownian bridge, and by both together.
package main

import (
	"context"
	"math"

	"github.com/montecarlo/montecarlo/examples/internal/show"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/mcplot"
	"github.com/montecarlo/montecarlo/qmc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/variance"
	"github.com/montecarlo/montecarlo/vec"
)

const (
	spot, strike     = 100, 100
	rate, volatility = 0.05, 0.2
	years, steps     = 1.0, 32
	drift            = rate - volatility*volatility/2

	knownPrice, knownErr = 5.91056, 0.00001
	knownGeometric       = 5.694113724589
)

func main() { show.Main(run, show.Plots) }

func run(ctx context.Context, r *show.Report) error {
	dates := make([]float64, steps)
	for i := range dates {
		dates[i] = years * float64(i+1) / steps
	}
	// The bridge lets the first coordinates of a point, which are the most even, decide most of the path.
	path, err := qmc.NewBrownian(dates, qmc.Bridge)
	if err != nil {
		return err
	}
	arithmetic := mc.Problem{X: path, F: call(dates, func(logs []float64) float64 {
		vec.Exp(logs, logs)
		return vec.Sum(logs) / steps
	})}
	geometric := call(dates, func(logs []float64) float64 { return math.Exp(vec.Sum(logs) / steps) })

	control := variance.Control{G: geometric, Mean: geometricPrice(dates)}
	r.Value("the geometric option, exactly", control.Mean, knownGeometric, 1e-11)
	// The two payoffs move almost one for one. variance.Controlled would fit the coefficient.
	controlled := variance.WithControls(arithmetic, []variance.Control{control}, []float64{1.03})

	var methods []mcplot.Method
	for _, m := range []struct {
		name      string
		estimator mc.Estimator
	}{
		{"plain", mc.Plain{Problem: arithmetic}},
		{"control", mc.Plain{Problem: controlled}},
		{"Sobol and bridge", qmc.Randomized{Problem: arithmetic}},
		{"Sobol, bridge and control", qmc.Randomized{Problem: controlled}},
	} {
		results, err := mcplot.Doublings(ctx, m.estimator, mc.Options{Seed: 1, N: 1 << 18})
		if err != nil {
			return err
		}
		r.Compare(m.name, results[len(results)-1], knownPrice, knownErr)
		methods = append(methods, mcplot.Method{Name: m.name, Results: results})
	}
	if r.PlotDir == "" {
		return nil
	}
	return r.Save("asian")(mcplot.StdErrs(methods, mcplot.Options{Title: "An Asian call on 32 dates"}))
}

// call is the discounted payoff of a Brownian path, given a way to average the prices from their logarithms.
func call(dates []float64, average func(logs []float64) float64) mc.Integrand {
	trend, discount := make([]float64, steps), math.Exp(-rate*years)
	vec.Affine(trend, dates, drift, math.Log(spot))
	return mc.PerWorker(func() mc.Integrand {
		logs := make([]float64, steps)
		return mc.Func(func(path []float64) float64 {
			vec.AddScaled(logs, trend, path, volatility)
			return discount * max(average(logs)-strike, 0)
		})
	})
}

// geometricPrice is Black's formula, since the geometric average is log-normal.
func geometricPrice(dates []float64) float64 {
	mean, spread := math.Log(spot)+drift*vec.Sum(dates)/steps, 0.0
	for _, s := range dates {
		for _, t := range dates {
			spread += min(s, t)
		}
	}
	deviation := volatility * math.Sqrt(spread) / steps
	d, normal := (mean-math.Log(strike))/deviation, rng.Normal{Mu: 0, Sigma: 1}
	return math.Exp(-rate*years) * (math.Exp(mean+deviation*deviation/2)*normal.CDF(d+deviation) - strike*normal.CDF(d))
}
