// Terrain finds an aircraft that knows its velocity and the height of the ground below, but not where it
// started. Many places on the map fit the first few heights, and then only one.
package main

import (
	"context"
	"fmt"
	"math"

	"github.com/montecarlo/montecarlo/examples/internal/show"
	"github.com/montecarlo/montecarlo/mcplot"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/smc"
)

const (
	side  = 40.0 // of the square in which the flight starts, in km
	drift = 0.05 // the error in each leg flown, in km
	noise = 15.0 // the error in each height, in m
	steps = 30
)

// ground is the map, in metres.
func ground(east, north float64) float64 {
	return 400 + 120*math.Sin(east/3)*math.Cos(north/4) + 70*math.Sin(east/7+north/2.3) + 40*math.Cos(east/1.7-north/5)
}

// A fix is the leg just flown, which is known, and the height then measured.
type fix struct{ east, north, height float64 }

func main() { show.Main(run, show.Plots) }

func run(_ context.Context, r *show.Report) error {
	legs := make([]fix, steps)
	for t := range legs {
		legs[t].north, legs[t].east = math.Sincos(float64(t) / 10) // 1 km a step, round a circle
	}
	model := smc.Model[fix]{
		Dim: 2,
		Init: func(dst []float64, s *rng.Stream) {
			for i := range dst {
				dst[i] = side * s.Float64()
			}
		},
		MoveWith: func(dst, prev []float64, _ int, y fix, s *rng.Stream) {
			s.FillNormal(dst)
			for i := 0; i < len(dst); i += 2 {
				dst[i], dst[i+1] = prev[i]+y.east+drift*dst[i], prev[i+1]+y.north+drift*dst[i+1]
			}
		},
		LogLik: func(dst, x []float64, _ int, y fix) {
			for i := range dst {
				miss := (y.height - ground(x[2*i], x[2*i+1])) / noise
				dst[i] = -miss * miss / 2
			}
		},
		Observe: func(x []float64, t int, s *rng.Stream) fix {
			return fix{legs[t].east, legs[t].north, ground(x[0], x[1]) + noise*s.NormFloat64()}
		},
	}
	track, fixes, err := model.SimulateWith(legs, rng.New(1))
	if err != nil {
		return err
	}
	f, err := smc.NewFilter(model, smc.Options{Seed: 1, Particles: 20_000, Threshold: smc.Always})
	if err != nil {
		return err
	}
	figure := mcplot.Figure{Columns: 2}
	for t, y := range fixes {
		if err := f.Step(y); err != nil {
			return err
		}
		if t != 1 && t != 4 && t != 8 && t != steps-1 {
			continue
		}
		c := f.Covariance(nil)
		r.Printf("after %2d heights the particles are spread over %.2f km\n", t+1, math.Sqrt(c.At(0, 0)+c.At(1, 1)))
		if r.PlotDir != "" {
			panel, err := draw(f, track[:2*t+2])
			if err != nil {
				return err
			}
			figure.Plots = append(figure.Plots, panel)
		}
	}
	for j, name := range []string{"east", "north"} {
		r.Value("last position, km "+name, f.Mean(nil)[j], track[2*steps-2+j], min(1, 4*math.Sqrt(f.Covariance(nil).At(j, j))))
	}
	return r.Save("terrain")(figure, nil)
}

// draw shows the track so far on the map, and some particles chosen by weight.
func draw(f *smc.Filter[fix], track []float64) (*mcplot.Plot, error) {
	var flown, chosen [2][]float64
	for i, v := range track {
		flown[i%2] = append(flown[i%2], v)
	}
	x, due := f.Particles(nil), 0.0
	for i, w := range f.Weights(nil) {
		if due += 500 * w; due >= 1 {
			due = 0
			chosen[0], chosen[1] = append(chosen[0], x[2*i]), append(chosen[1], x[2*i+1])
		}
	}
	return mcplot.Contours(ground, mcplot.Options{
		Title: fmt.Sprintf("after %d heights", f.Steps()), X: "km east", Y: "km north",
		XRange: [2]float64{-5, side + 15}, YRange: [2]float64{-5, side + 15},
		Overlay: []mcplot.Series{mcplot.Dots("", chosen[0], chosen[1]), mcplot.Line("", flown[0], flown[1]).Reference()},
	})
}
