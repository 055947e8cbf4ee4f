// Lakeph filters a lake's monthly pH, and holds the particles against the Kalman filter. Without resampling
// their weights collapse within a few years.
//
// With -data FILE and -column NAME it reads a series, which may have gaps. Otherwise it simulates one.
package main

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/montecarlo/montecarlo/examples/internal/show"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/mcplot"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/smc"
	"github.com/montecarlo/montecarlo/smc/kalman"
	"github.com/montecarlo/montecarlo/vec"
)

// The model is x′ = γx + N(0, q), y = βx + N(0, r). These suit a series of mean 0 and variance 1.
const (
	gamma, beta     = 0.8, 0.8
	moveVar, obsVar = 1 - gamma*gamma, 1 - beta*beta
	particles       = 3000
)

var model = smc.Model[float64]{
	Dim:  1,
	Init: func(dst []float64, s *rng.Stream) { s.FillNormal(dst) },
	Move: func(dst, prev []float64, _ int, s *rng.Stream) {
		s.FillNormal(dst)
		vec.Scale(dst, dst, math.Sqrt(moveVar))
		vec.AddScaled(dst, dst, prev, gamma)
	},
	LogLik: func(dst, x []float64, _ int, y float64) {
		vec.Affine(dst, x, -beta, y)
		vec.Mul(dst, dst, dst)
		vec.Affine(dst, dst, -0.5/obsVar, -0.5*math.Log(2*math.Pi*obsVar))
	},
	Missing: math.IsNaN,
	Observe: func(x []float64, _ int, s *rng.Stream) float64 { return beta*x[0] + math.Sqrt(obsVar)*s.NormFloat64() },
}

func main() { show.Main(run, show.Plots, show.Data) }

func run(ctx context.Context, r *show.Report) error {
	y, err := series(r)
	if err != nil {
		return err
	}
	exact, err := kalman.Model{
		Init: kalman.Gaussian{Mean: []float64{0}, Cov: mat.NewSymDense(1, []float64{1})},
		Move: kalman.Scalar(gamma, moveVar), Observe: kalman.Scalar(beta, obsVar),
	}.Smooth(y)
	if err != nil {
		return err
	}

	res, err := smc.Series[float64]{Model: model, Data: y, Options: smc.Options{Particles: particles}}.Report(ctx, mc.Options{Seed: 1})
	if err != nil {
		return err
	}
	last := len(y) - 1
	r.Estimate("log-likelihood", res.LogLikelihood, exact.LogLikelihood)
	r.Estimate("mean of the last state", res.Filtered[last][0], exact.Filtered[last].Mean[0])

	var ess, means []mcplot.Series
	for _, c := range []struct {
		name      string
		threshold float64
	}{{"resampled", 0.5}, {"never resampled", smc.Never}} {
		f, err := smc.NewFilter(model, smc.Options{Seed: 1, Particles: particles, Threshold: c.threshold})
		if err != nil {
			return err
		}
		sizes, level, squares := make([]float64, len(y)), make([]float64, len(y)), 0.0
		for t := range y {
			if err := f.Step(y[t]); err != nil {
				return err
			}
			mean := f.Mean(nil)[0]
			sizes[t], level[t] = f.ESS(), beta*mean
			miss := mean - exact.Filtered[t].Mean[0]
			squares += miss * miss
		}
		r.Printf("one filter, %s: last ESS %.0f of %d, root mean square distance from Kalman's mean %.3f\n",
			c.name, f.ESS(), particles, math.Sqrt(squares/float64(len(y))))
		for _, w := range f.Warnings() {
			r.Printf("    warning: %v\n", w)
		}
		ess, means = append(ess, mcplot.Line(c.name, nil, sizes)), append(means, mcplot.Line(c.name, nil, level))
	}

	band := mcplot.Band{Name: "Kalman", Interval: "95% interval"}
	for _, g := range exact.Filtered {
		centre, half := beta*g.Mean[0], 1.96*beta*math.Sqrt(g.Cov.At(0, 0))
		band.Centre, band.Lower, band.Upper = append(band.Centre, centre), append(band.Lower, centre-half), append(band.Upper, centre+half)
	}
	years := mcplot.Options{X: "month", Y: "standardised pH", XRange: [2]float64{0, float64(min(len(y), 120))}, Overlay: means}
	return errors.Join(
		r.Save("filter")(mcplot.Filter(band, y, years)),
		r.Save("ess")(mcplot.ESS(ess, mcplot.Options{X: "month"})),
	)
}

// series returns the observations, on the model's scale.
func series(r *show.Report) ([]float64, error) {
	if r.File == "" {
		r.Printf("33 years simulated from the model. The real series, Lake Washington from 1962 to 1994, by W. T. Edmondson\n" +
			"and D. Schindler, is published with the R package MARSS. Read it with -data FILE -column pH.\n")
		_, y, err := model.Simulate(33*12, rng.New(1))
		return y, err
	}
	y, err := r.Series("pH")
	if err != nil {
		return nil, err
	}
	mean, deviation := stat.MeanStdDev(show.Present(y), nil)
	if !(deviation > 0) || math.IsInf(deviation, 0) {
		return nil, errors.New("the series needs at least two different values, all finite")
	}
	r.Printf("standardised by its mean %.4g and standard deviation %.4g\n", mean, deviation)
	vec.Shift(y, y, -mean)
	vec.Scale(y, y, 1/deviation)
	return y, nil
}
