// Volatility follows the hidden variance of the S&P 500's daily returns through the 1990s, by the
// stochastic volatility model y ~ N(0, eˣ), x′ = μ + ρ(x − μ) + σε.
//
// With -data FILE and -column NAME it reads other returns, in per cent, which may have gaps.
package main

import (
	"context"
	_ "embed"
	"errors"
	"math"
	"strconv"
	"strings"

	"github.com/montecarlo/montecarlo/examples/internal/show"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/mcplot"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/smc"
	"github.com/montecarlo/montecarlo/vec"
)

// sp500 is from the R package MASS: testdata/sp500.md has the credit.
//
//go:embed testdata/sp500.csv
var sp500 string

const mu, rho, sigma = -0.4, 0.98, 0.15

var model = smc.Model[float64]{
	Dim: 1,
	Init: func(dst []float64, s *rng.Stream) {
		s.FillNormal(dst)
		vec.Affine(dst, dst, sigma/math.Sqrt(1-rho*rho), mu)
	},
	Move: func(dst, prev []float64, _ int, s *rng.Stream) {
		s.FillNormal(dst)
		vec.Affine(dst, dst, sigma, mu*(1-rho))
		vec.AddScaled(dst, dst, prev, rho)
	},
	LogLik: func(dst, x []float64, _ int, y float64) { // −(x + y²e⁻ˣ + log 2π)/2
		vec.Scale(dst, x, -1)
		vec.Exp(dst, dst)
		vec.AddScaled(dst, x, dst, y*y)
		vec.Affine(dst, dst, -0.5, -0.5*math.Log(2*math.Pi))
	},
	Missing: math.IsNaN,
}

func main() { show.Main(effort{particles: 10_000, replicates: 12}.run, show.Plots, show.Data) }

type effort struct{ particles, replicates int }

func (e effort) run(ctx context.Context, r *show.Report) error {
	y, err := returns(r)
	if err != nil {
		return err
	}
	series := smc.Series[float64]{Model: model, Data: y, Options: smc.Options{Particles: e.particles}, Replicates: e.replicates}
	res, err := series.Report(ctx, mc.Options{Seed: 1})
	if err != nil {
		return err
	}
	if last := res.Filtered[len(y)-1][0]; r.File == "" {
		r.Estimate("log-likelihood", res.LogLikelihood, -3439.10735)
		r.Estimate("mean of the last x", last, 0.84687)
	} else {
		r.Printf("log-likelihood %v\nmean of the last x %v\n", res.LogLikelihood, last)
	}
	if r.PlotDir == "" {
		return nil
	}
	return draw(r, y)
}

func returns(r *show.Report) (y []float64, err error) {
	if r.File != "" {
		y, err = r.Series("return")
		r.Printf("μ = %v, ρ = %v and σ = %v are not fitted to this series: they suit daily returns in per cent\n", mu, rho, sigma)
		return y, err
	}
	for _, field := range strings.Fields(sp500)[1:] {
		v, err := strconv.ParseFloat(field, 64)
		if err != nil {
			return nil, err
		}
		y = append(y, v)
	}
	return y, nil
}

// draw shows the standard deviation e^(x/2), as one filter has it each day, over the sizes of the returns.
func draw(r *show.Report, y []float64) error {
	f, err := smc.NewFilter(model, smc.Options{Particles: 2000})
	if err != nil {
		return err
	}
	band, sizes := mcplot.Band{Name: "median", Interval: "90% interval"}, make([]float64, len(y))
	extend := func(curve *[]float64, p float64) error {
		x, err := f.Quantile(0, p)
		*curve = append(*curve, math.Exp(x/2))
		return err
	}
	for t := range y {
		if err := errors.Join(f.Step(y[t]), extend(&band.Lower, 0.05), extend(&band.Centre, 0.5), extend(&band.Upper, 0.95)); err != nil {
			return err
		}
	}
	vec.Abs(sizes, y)
	return r.Save("volatility")(mcplot.Filter(band, sizes, mcplot.Options{X: "day", Y: "volatility and |return|, %"}))
}
