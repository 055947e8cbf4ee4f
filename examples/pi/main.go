// Pi estimates π by throwing darts at a square, and by dropping Buffon's needle.
package main

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/montecarlo/montecarlo/examples/internal/show"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/mcplot"
	"github.com/montecarlo/montecarlo/rng"
)

func main() { show.Main(run, show.Plots) }

func run(ctx context.Context, r *show.Report) error {
	opt := mc.Options{Seed: 1, N: 4_000_000}

	// The unit disc has area π, and the square around it 4.
	darts := mc.Problem{
		X: rng.Box([]float64{-1, -1}, []float64{1, 1}),
		F: mc.Event(func(x []float64) bool { return x[0]*x[0]+x[1]*x[1] < 1 }),
	}
	area, err := mc.HitOrMiss{Problem: darts, Volume: 4}.Estimate(ctx, opt)
	if err != nil {
		return err
	}
	r.Estimate("π by darts", area, math.Pi)

	// A needle of length l crosses one of the lines d apart with probability 2l/(πd).
	const l, d = 0.8, 1.0
	needle := mc.Problem{
		X: rng.Box([]float64{0, 0}, []float64{d / 2, math.Pi / 2}), // distance to a line, and angle
		F: mc.Event(func(x []float64) bool { return x[0] < l/2*math.Sin(x[1]) }),
	}
	crossing, err := mc.HitOrMiss{Problem: needle}.Estimate(ctx, opt)
	if err != nil {
		return err
	}
	r.Estimate("P(the needle crosses)", crossing, 2*l/(math.Pi*d))

	pi, err := crossing.Delta(func(p float64) float64 { return 2 * l / (p * d) })
	if err != nil {
		return err
	}
	r.Estimate("π by the needle", pi, math.Pi)
	if r.PlotDir == "" {
		return nil
	}

	results, err := mcplot.Doublings(ctx, mc.HitOrMiss{Problem: darts, Volume: 4}, opt)
	if err != nil {
		return err
	}
	return errors.Join(
		r.Save("convergence")(mcplot.Convergence(results, mcplot.Options{
			Title: "π by darts", Overlay: []mcplot.Series{mcplot.Level("π", math.Pi)},
		})),
		r.Save("darts")(drawDarts(2000)),
	)
}

func drawDarts(n int) (*mcplot.Plot, error) {
	s := rng.New(1)
	var misses, hitX, hitY []float64
	for range n {
		if x, y := 2*s.Float64()-1, 2*s.Float64()-1; x*x+y*y < 1 {
			hitX, hitY = append(hitX, x), append(hitY, y)
		} else {
			misses = append(misses, x, y)
		}
	}
	return mcplot.Points(misses, mcplot.Options{
		Title:   fmt.Sprintf("%d of %d darts hit the disc", len(hitX), n),
		Overlay: []mcplot.Series{mcplot.Dots("hit", hitX, hitY)},
	})
}
