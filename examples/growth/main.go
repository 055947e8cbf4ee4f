// Growth filters the nonstationary growth model, in which only the square of the state is seen. Its sign
// shows a step later, so a small lag cuts the error by two thirds; and resampling matters at every lag.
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

const steps, dataSets, maxLag = 50, 100, 4

// Step 0 is the first state that is seen, one move on from x = 0.
var model = smc.Model[float64]{
	Dim:  1,
	Init: func(dst []float64, s *rng.Stream) { move(dst, make([]float64, len(dst)), 0, s) },
	Move: move,
	LogLik: func(dst, x []float64, _ int, y float64) {
		for i, x := range x {
			miss := y - x*x/20
			dst[i] = -miss * miss / 2
		}
	},
	Observe: func(x []float64, _ int, s *rng.Stream) float64 { return x[0]*x[0]/20 + s.NormFloat64() },
}

func move(dst, prev []float64, t int, s *rng.Stream) {
	s.FillNormal(dst)
	forcing := 8 * math.Cos(1.2*float64(t))
	for i, x := range prev {
		dst[i] += x/2 + 25*x/(1+x*x) + forcing
	}
}

func main() { show.Main(run, show.Plots) }

func run(ctx context.Context, r *show.Report) error {
	var curves []mcplot.Series
	for _, c := range []struct {
		name      string
		threshold float64
		known     [maxLag + 1]float64
		allowed   float64
	}{
		{"always resampled", smc.Always, [...]float64{3.04, 1.06, 0.85, 0.85, 0.85}, 0.4},
		{"never resampled", smc.Never, [...]float64{4.68, 2.66, 2.19, 2.17, 2.14}, 0.5},
	} {
		squares := make([]float64, maxLag+1)
		for set := range uint64(dataSets) {
			if err := ctx.Err(); err != nil {
				return err
			}
			if err := addErrors(squares, set, c.threshold); err != nil {
				return err
			}
		}
		errs := make([]float64, len(squares))
		for lag, sum := range squares {
			errs[lag] = math.Sqrt(sum / float64((steps-lag)*dataSets)) // the last states have no estimate at this lag
			r.Value(fmt.Sprintf("%s, error at lag %d", c.name, lag), math.Round(1000*errs[lag])/1000, c.known[lag], c.allowed)
		}
		curves = append(curves, mcplot.Line(c.name, nil, errs))
	}
	return r.Save("lags")(mcplot.Lines(curves, mcplot.Options{X: "lag", Y: "root mean square error", YRange: [2]float64{0, 5.5}}))
}

// addErrors simulates a data set, and adds the squared errors of its estimates at each lag.
func addErrors(squares []float64, set uint64, threshold float64) error {
	x, y, err := model.Simulate(steps, rng.New(set))
	if err != nil {
		return err
	}
	f, err := smc.NewFilter(model, smc.Options{Seed: dataSets + set, Particles: 1000, Threshold: threshold, Lag: maxLag})
	if err != nil {
		return err
	}
	var cloud *smc.Cloud
	for t := range y {
		if err := f.Step(y[t]); err != nil {
			return err
		}
		for lag := range min(t, maxLag) + 1 {
			if cloud, err = f.Smooth(cloud, lag); err != nil {
				return err
			}
			miss := cloud.Mean(nil)[0] - x[t-lag]
			squares[lag] += miss * miss
		}
	}
	return nil
}
