// Productivity finds the trend in the growth of output per hour. The trend moves by steps with heavy tails, so
// the Kalman filter does not apply:
//
//	y = u + N(0, σε²),  u′ = u + σᵥ·t₃,  u₁ ~ N(2, 4)
//
// With -data it reads quarterly levels, and y is 400 times the change in their logarithm.
package main

import (
	"context"
	"fmt"
	"math"

	"github.com/montecarlo/montecarlo/examples/internal/show"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/mcmc"
	"github.com/montecarlo/montecarlo/mcplot"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/smc"
	"github.com/montecarlo/montecarlo/smc/pmcmc"
	"github.com/montecarlo/montecarlo/vec"
)

func main() { show.Main(run, show.Data, show.Plots) }

// usual are the values of σᵥ² and σε² at which the series is simulated, filtered and smoothed.
var usual = []float64{0.004, 12.61}

func model(theta []float64) smc.Model[float64] {
	first, step := rng.Normal{Mu: 2, Sigma: 2}, rng.StudentT{Scale: math.Sqrt(theta[0]), Nu: 3}
	noise := func(mean float64) rng.Normal { return rng.Normal{Mu: mean, Sigma: math.Sqrt(theta[1])} }
	return smc.Model[float64]{
		Dim:  1,
		Init: func(dst []float64, s *rng.Stream) { must(first.Sample(dst, s)) },
		Move: func(dst, prev []float64, _ int, s *rng.Stream) {
			must(step.Sample(dst, s))
			vec.Add(dst, dst, prev)
		},
		LogLik:  func(dst, u []float64, _ int, y float64) { must(noise(y).LogProbs(dst, u)) },
		LogInit: func(dst, u []float64) { must(first.LogProbs(dst, u)) },
		LogMove: func(dst, u, prev []float64, _ int) {
			for i := range dst {
				z := (u[i] - prev[i]) / step.Scale
				dst[i] = 6 * math.Sqrt(3) / (math.Pi * step.Scale * (3 + z*z) * (3 + z*z))
			}
			vec.Log(dst, dst)
		},
		Missing: math.IsNaN,
		Observe: func(u []float64, _ int, s *rng.Stream) float64 { return noise(u[0]).Rand(s) },
	}
}

// must stops a callback. The filter returns the error.
func must(err error) {
	if err != nil {
		panic(err)
	}
}

func run(ctx context.Context, r *show.Report) error {
	y, err := growth(r)
	if err != nil {
		return err
	}
	if err := filter(ctx, r, y); err != nil {
		return err
	}
	if err := smooth(ctx, r, y); err != nil {
		return err
	}
	if err := collapse(r, y); err != nil {
		return err
	}
	draws, err := infer(ctx, r, y)
	if err != nil || r.PlotDir == "" {
		return err
	}
	return r.Save("trace")(mcplot.Trace(draws.Chains(0), mcplot.Options{Title: "The variance of the trend's steps", Y: "σ²", LogY: true}))
}

func growth(r *show.Report) ([]float64, error) {
	if r.File == "" {
		r.Printf("Simulated data. The US series is OPHNFB, from the Bureau of Labor Statistics, at fred.stlouisfed.org.\n")
		_, y, err := model(usual).Simulate(60, rng.New(1))
		return y, err
	}
	levels, err := r.Series("OPHNFB")
	if err != nil {
		return nil, err
	}
	var y []float64
	for t, level := range levels {
		if level <= 0 {
			return nil, fmt.Errorf("%s: value %d is %v, but a level must be positive", r.File, t+1, level)
		}
		if t > 0 {
			y = append(y, 400*math.Log(level/levels[t-1]))
		}
	}
	if len(show.Present(y)) == 0 {
		return nil, fmt.Errorf("%s: no two levels in a row are present, so there is no growth to measure", r.File)
	}
	return y, nil
}

// filter holds the particles against an exact filter on a fine grid.
func filter(ctx context.Context, r *show.Report, y []float64) error {
	series := smc.Series[float64]{Model: model(usual), Data: y, Options: smc.Options{Particles: 1000}, Replicates: 16}
	res, err := series.Report(ctx, mc.Options{Seed: 1})
	if err != nil {
		return err
	}
	last := res.Filtered[len(y)-1][0]
	r.Printf("\nAt σᵥ² = %v and σε² = %v, against a filter on a grid:\n", usual[0], usual[1])
	logLik, mean, err := onGrid(usual, y)
	if err != nil {
		r.Printf("log-likelihood %v\nlast trend %v\nno grid: %v\n", res.LogLikelihood, last, err)
		return nil
	}
	r.Estimate("log-likelihood", res.LogLikelihood, logLik)
	r.Estimate("last trend", last, mean)
	return nil
}

// infer samples the two variances.
func infer(ctx context.Context, r *show.Report, y []float64) (*mcmc.Draws, error) {
	// The logarithms have normal priors, with deviation 1.5, around those of 0.004 and 10.
	logNormal := func(x, median float64) float64 {
		return rng.Normal{Mu: math.Log(median), Sigma: 1.5}.LogProb(math.Log(x)) - math.Log(x)
	}
	method := pmcmc.Marginal[float64]{Problem: pmcmc.Problem[float64]{
		Prior: mcmc.Target{
			Dim: 2, Names: []string{"σv²", "σε²"}, Lower: []float64{0, 0},
			LogProb: func(theta []float64) float64 { return logNormal(theta[0], 0.004) + logNormal(theta[1], 10) },
		},
		Model: model,
		Data:  y,
	}}
	noise, err := method.ChooseParticles(ctx, usual, pmcmc.NoiseOptions{Seed: 1, MaxParticles: 200})
	if err != nil {
		return nil, err
	}
	r.Printf("\nParticle marginal Metropolis–Hastings: %v\n", noise)
	method.Particles = noise.Particles
	draws, err := method.Sample(ctx, mcmc.Options{Seed: 1, Chains: 4, Warmup: 400, Draws: 1600, Init: [][]float64{usual}})
	if err != nil {
		return nil, err
	}
	r.Printf("%v\n", draws)
	return draws, nil
}
