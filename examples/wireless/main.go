// Wireless decodes bits s = ±1 sent over a fading channel, y = ξs + noise, and shows how the error rate falls
// when each decision waits for later signals.
//
// The signals cannot tell (ξ, s) from (−ξ, −s), so every sixth symbol is a pilot, known to be +1. After a
// fade the sign of ξ is in doubt until the next pilot, which is what a delay buys.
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
	rho, noise = 0.995, 0.1 // ξ is AR(1) with variance 1
	pilotEvery = 6
	symbols    = 6000
	maxDelay   = 5
)

// The state is ξ and s.
var model = smc.Model[float64]{
	Dim: 2,
	Init: func(dst []float64, s *rng.Stream) {
		for i := 0; i < len(dst); i += 2 {
			dst[i], dst[i+1] = s.NormFloat64(), 1
		}
	},
	Move: func(dst, prev []float64, t int, s *rng.Stream) {
		s.FillNormal(dst)
		for i := 0; i < len(dst); i += 2 {
			dst[i], dst[i+1] = rho*prev[i]+math.Sqrt(1-rho*rho)*dst[i], math.Copysign(1, dst[i+1])
			if t%pilotEvery == 0 {
				dst[i+1] = 1
			}
		}
	},
	LogLik: func(dst, x []float64, _ int, y float64) {
		for i := range dst {
			miss := (y - x[2*i]*x[2*i+1]) / noise
			dst[i] = -miss * miss / 2
		}
	},
	Observe: func(x []float64, _ int, s *rng.Stream) float64 { return x[0]*x[1] + noise*s.NormFloat64() },
}

func main() { show.Main(run, show.Plots) }

func run(_ context.Context, r *show.Report) error {
	sent, received, err := model.Simulate(symbols, rng.New(1))
	if err != nil {
		return err
	}
	f, err := smc.NewFilter(model, smc.Options{Seed: 1, Particles: 1000, Lag: maxDelay})
	if err != nil {
		return err
	}
	var bits, wrong, doubt [maxDelay + 1]float64
	var cloud *smc.Cloud
	for t, y := range received {
		if err := f.Step(y); err != nil {
			return err
		}
		for delay := range min(t, maxDelay) + 1 {
			if (t-delay)%pilotEvery == 0 {
				continue
			}
			if cloud, err = f.Smooth(cloud, delay); err != nil {
				return err
			}
			mean := cloud.Mean(nil)[1]
			if bits[delay]++; mean*sent[2*(t-delay)+1] <= 0 {
				wrong[delay]++
			}
			doubt[delay] += (1 - math.Abs(mean)) / 2
		}
	}

	// A sound filter knows its own error rate: the mean probability of the bit that it did not choose.
	r.Printf("Error rates against the bits sent, beside the rates that the filter expects:\n")
	for delay, n := range bits {
		wrong[delay], doubt[delay] = math.Round(1e4*wrong[delay]/n)/1e4, math.Round(1e4*doubt[delay]/n)/1e4
		// Errors come in bursts between pilots, which at most doubles the standard error.
		r.Value(fmt.Sprint("bit error rate at delay ", delay), wrong[delay], doubt[delay], 4*2*math.Sqrt(doubt[delay]/n))
	}
	return r.Save("errors")(mcplot.Lines(
		[]mcplot.Series{mcplot.Line("counted", nil, wrong[:]), mcplot.Line("expected", nil, doubt[:]).Reference()},
		mcplot.Options{X: "decision delay", Y: "bit error rate"}))
}
