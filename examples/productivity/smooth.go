package main

import (
	"context"
	"errors"

	"github.com/montecarlo/montecarlo/examples/internal/show"
	"github.com/montecarlo/montecarlo/is"
	"github.com/montecarlo/montecarlo/mcplot"
	"github.com/montecarlo/montecarlo/smc"
)

// smooth follows the trend as the data arrive, and then looks back at it with all of them.
func smooth(ctx context.Context, r *show.Report, y []float64) error {
	f, err := smc.NewFilter(model(usual), smc.Options{Seed: 1, Particles: 500, Lag: smc.WholeHistory})
	if err != nil {
		return err
	}
	var filtered []float64
	for _, v := range y {
		if err := f.Step(v); err != nil {
			return err
		}
		filtered = append(filtered, f.Mean(nil)...)
	}
	paths, err := f.Backward(ctx, nil, smc.BackwardOptions{Seed: 1, Paths: 100})
	if err != nil {
		return err
	}
	band := mcplot.Band{Name: "smoothed", Interval: "90% interval", Centre: paths.Mean(nil)}
	r.Printf("\n%8s %9s %9s  90%% interval\n", "quarter", "filtered", "smoothed")
	for t := range y {
		trend, err := paths.At(nil, t)
		if err != nil {
			return err
		}
		lo, loErr := trend.Quantile(0, 0.05)
		hi, hiErr := trend.Quantile(0, 0.95)
		if err := errors.Join(loErr, hiErr); err != nil {
			return err
		}
		if band.Lower, band.Upper = append(band.Lower, lo), append(band.Upper, hi); t%(len(y)/6+1) == 0 || t == len(y)-1 {
			r.Printf("%8d %9.2f %9.2f  %.2f to %.2f\n", t, filtered[t], band.Centre[t], lo, hi)
		}
	}
	if r.PlotDir == "" {
		return nil
	}
	return r.Save("trend")(mcplot.Filter(band, y, mcplot.Options{
		Title: "The trend of productivity growth", X: "quarter", Y: "% a year",
		Overlay: []mcplot.Series{mcplot.Line("filtered", nil, filtered)},
	}))
}

// collapse shows why smooth does not just follow the particles' ancestors: resampling soon leaves only one.
func collapse(r *show.Report, y []float64) error {
	f, err := smc.NewFilter(model(usual), smc.Options{Seed: 1, Particles: 5, Scheme: is.Multinomial, Threshold: smc.Always, Lag: smc.WholeHistory})
	if err != nil {
		return err
	}
	var parents [][]int
	for _, v := range y[:min(len(y), 30)] {
		if err := f.Step(v); err != nil {
			return err
		}
		parents = append(parents, f.Parents(nil))
	}
	paths, err := f.Paths()
	if err != nil {
		return err
	}
	r.Printf("\nDistinct ancestors of five particles, at each step: %v\n", paths.Distinct())
	if r.PlotDir == "" {
		return nil
	}
	return r.Save("ancestry")(mcplot.Ancestry(parents, nil, mcplot.Options{Title: "The ancestry of five particles", X: "quarter"}))
}
