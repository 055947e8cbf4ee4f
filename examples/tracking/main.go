// Tracking follows a target with random acceleration: first in the plane, where the Kalman filter is exact,
// and then on a line among false alarms, where it does not apply.
package main

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/examples/internal/show"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/mcplot"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/smc"
	"github.com/montecarlo/montecarlo/smc/kalman"
)

// The standard deviations of the acceleration, and of a measured position.
const push, delta = 0.2, 1.0

// accelerate moves any number of pairs of a position and a velocity.
func accelerate(dst, prev []float64, _ int, s *rng.Stream) {
	for i := 0; i < len(dst); i += 2 {
		a := push * s.NormFloat64()
		dst[i], dst[i+1] = prev[i]+prev[i+1]+a/2, prev[i+1]+a
	}
}

func start(dst []float64, s *rng.Stream) { s.FillNormal(dst) }

func main() { show.Main(run, show.Plots) }

func run(ctx context.Context, r *show.Report) error {
	return errors.Join(inThePlane(ctx, r), inClutter(r))
}

func inThePlane(ctx context.Context, r *show.Report) error {
	const steps = 30
	model := smc.Model[[2]float64]{
		Dim:  4, // east, its rate, north, its rate
		Init: start, Move: accelerate,
		LogLik: func(dst, x []float64, _ int, y [2]float64) {
			constant := -math.Log(2 * math.Pi * delta * delta)
			for i := range dst {
				east, north := y[0]-x[4*i], y[1]-x[4*i+2]
				dst[i] = constant - (east*east+north*north)/(2*delta*delta)
			}
		},
		Observe: func(x []float64, _ int, s *rng.Stream) [2]float64 {
			return [2]float64{x[0] + delta*s.NormFloat64(), x[2] + delta*s.NormFloat64()}
		},
	}
	x, y, err := model.Simulate(steps, rng.New(1))
	if err != nil {
		return err
	}
	res, err := smc.Series[[2]float64]{Model: model, Data: y, Options: smc.Options{Particles: 8000}}.Report(ctx, mc.Options{Seed: 1})
	if err != nil {
		return err
	}

	// The two axes are independent, so each has a Kalman filter of its own.
	axis := kalman.Model{
		Init: kalman.Gaussian{Mean: []float64{0, 0}, Cov: mat.NewDiagDense(2, []float64{1, 1})},
		Move: kalman.Linear{
			Matrix: mat.NewDense(2, 2, []float64{1, 1, 0, 1}),
			Cov:    mat.NewSymDense(2, []float64{push * push / 4, push * push / 2, push * push / 2, push * push}),
		},
		Observe: kalman.Linear{Matrix: mat.NewDense(1, 2, []float64{1, 0}), Cov: mat.NewDiagDense(1, []float64{delta * delta})},
	}
	var truth, seen, found [2][]float64
	logLik := 0.0
	for j, name := range []string{"east", "north"} {
		for t := range steps {
			truth[j], seen[j], found[j] = append(truth[j], x[4*t+2*j]), append(seen[j], y[t][j]), append(found[j], res.Filtered[t][2*j].Value)
		}
		exact, err := axis.Smooth(seen[j])
		if err != nil {
			return err
		}
		r.Estimate("plane: last position, "+name, res.Filtered[steps-1][2*j], exact.Filtered[steps-1].Mean[0])
		logLik += exact.LogLikelihood
	}
	r.Estimate("plane: log-likelihood", res.LogLikelihood, logLik)
	return r.Save("plane")(mcplot.Lines([]mcplot.Series{
		mcplot.Line("filter", found[0], found[1]), mcplot.Dots("measured", seen[0], seen[1]), mcplot.Line("target", truth[0], truth[1]).Reference(),
	}, mcplot.Options{X: "east", Y: "north"}))
}

func inClutter(r *show.Report) error {
	// The target is seen with probability 0.8, among false alarms at a rate λ for each unit of length.
	const steps, detection, lambda, reach = 100, 0.8, 0.05, 400
	model := smc.Model[[]float64]{
		Dim: 2, Init: start, Move: accelerate,
		LogLik: func(dst, x []float64, _ int, scan []float64) {
			for i := range dst {
				sum := (1 - detection) * lambda
				for _, z := range scan {
					if miss := (z - x[2*i]) / delta; math.Abs(miss) < 9 { // a farther one adds nothing
						sum += detection * math.Exp(-miss*miss/2) / (delta * math.Sqrt(2*math.Pi))
					}
				}
				dst[i] = math.Log(sum)
			}
		},
		Observe: func(x []float64, _ int, s *rng.Stream) (scan []float64) {
			if s.Float64() < detection {
				scan = append(scan, x[0]+delta*s.NormFloat64())
			}
			for z := -reach + s.ExpFloat64()/lambda; z < reach; z += s.ExpFloat64() / lambda {
				scan = append(scan, z)
			}
			return scan
		},
	}
	x, scans, err := model.Simulate(steps, rng.New(2))
	if err != nil {
		return err
	}
	f, err := smc.NewFilter(model, smc.Options{Seed: 1, Particles: 4000})
	if err != nil {
		return err
	}
	band := mcplot.Band{Name: "filter", Interval: "90% interval"}
	var truth, times, detections []float64
	var squares, covered float64
	for t, scan := range scans {
		if err := f.Step(scan); err != nil {
			return err
		}
		lo, errLo := f.Quantile(0, 0.05)
		hi, errHi := f.Quantile(0, 0.95)
		if err := errors.Join(errLo, errHi); err != nil {
			return err
		}
		mean, position := f.Mean(nil)[0], x[2*t]
		if squares += (mean - position) * (mean - position); lo <= position && position <= hi {
			covered++
		}
		band.Centre, band.Lower, band.Upper, truth = append(band.Centre, mean), append(band.Lower, lo), append(band.Upper, hi), append(truth, position)
		for _, z := range scan {
			times, detections = append(times, float64(t)), append(detections, z)
		}
	}
	r.Printf("clutter: %d detections in %d scans, and a root mean square distance from the target of %.2f\n",
		len(detections), steps, math.Sqrt(squares/steps))
	r.Value("clutter: last position", band.Centre[steps-1], truth[steps-1], 4*math.Sqrt(f.Covariance(nil).At(0, 0)))
	r.Value("clutter: share in the 90% interval", covered/steps, 0.9, 0.15)
	return r.Save("clutter")(mcplot.Filter(band, nil, mcplot.Options{
		X: "scan", Y: "position", YRange: [2]float64{slices.Min(truth) - 15, slices.Max(truth) + 15},
		Overlay: []mcplot.Series{mcplot.Dots("detections", times, detections), mcplot.Line("target", nil, truth).Reference()},
	}))
}
