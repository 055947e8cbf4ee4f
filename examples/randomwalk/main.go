// Randomwalk finds the mean end of a biased walk of 100 steps from walks proposed by a fair coin. The
// weights grow more uneven at every step, unless the walks are resampled.
package main

import (
	"context"
	"fmt"
	"math"

	"github.com/montecarlo/montecarlo/examples/internal/show"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/mcplot"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/smc"
)

const steps = 100

func main() { show.Main(run, show.Plots) }

// walk has moves of ±1 as its points, and goes right with probability p.
func walk(p, threshold float64) smc.Process {
	logRight, logLeft := math.Log(p), math.Log(1-p)
	return smc.Process{
		Dim: 1, Steps: steps,
		Propose:     func(dst, _ []float64, s *rng.Stream) { dst[0] = float64(2*s.IntN(2) - 1) },
		LogProposal: func(_, _ []float64) float64 { return -math.Ln2 },
		LogTarget: func(move, _ []float64) float64 {
			if move[0] > 0 {
				return logRight
			}
			return logLeft
		},
		F: func(moves []float64) (end float64) {
			for _, move := range moves {
				end += move
			}
			return end
		},
		Options: smc.Options{Particles: 1000, Threshold: threshold},
	}
}

func run(ctx context.Context, r *show.Report) error {
	var curves []mcplot.Series
	for _, c := range []struct {
		p, threshold float64
		name         string
		hopeless     bool // so the point is the warning, and not the answer
	}{
		{0.55, smc.Never, "never resampled", false},
		{0.55, 0.5, "resampled", false},
		{0.7, smc.Never, "never resampled", true},
		{0.7, 0.5, "resampled", false},
	} {
		process, label, known := walk(c.p, c.threshold), fmt.Sprintf("p = %v, %s", c.p, c.name), 2*steps*c.p-steps
		end, err := process.Estimate(ctx, mc.Options{Seed: 1})
		if err != nil {
			return err
		}
		if c.hopeless {
			r.Printf("%s, known %.12g: %v\n", label, known, end)
		} else {
			r.Estimate(label, end, known)
		}

		sample, err := process.Sample(ctx)
		if err != nil {
			return err
		}
		ess := sample.ESS
		r.Printf("    ESS after 10, 25, 50 and 100 steps: %.0f, %.0f, %.0f, %.0f\n", ess[9], ess[24], ess[49], ess[99])
		curves = append(curves, mcplot.Line(label, nil, ess))
	}
	return r.Save("ess")(mcplot.ESS(curves, mcplot.Options{Title: "1000 walks proposed by a fair coin"}))
}
