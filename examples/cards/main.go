// Cards shuffles 100 cards, and estimates the mean and the variance of the number that lie at their own
// position. Both are 1.
package main

import (
	"context"
	"math"

	"github.com/montecarlo/montecarlo/examples/internal/show"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/mcplot"
	"github.com/montecarlo/montecarlo/rng"
)

func main() { show.Main(run, show.Plots) }

// newGame returns a simulation with a deck of its own, so that no shuffle allocates.
func newGame() mc.Simulation {
	deck := make([]int, 100)
	return mc.Simulation{F: func(s *rng.Stream) (matches float64) {
		for i := range deck {
			deck[i] = i
		}
		s.Shuffle(len(deck), func(i, j int) { deck[i], deck[j] = deck[j], deck[i] })
		for position, card := range deck {
			if card == position {
				matches++
			}
		}
		return matches
	}}
}

func run(ctx context.Context, r *show.Report) error {
	// X is the number of matches. Its first two moments come from the same shuffles.
	p := mc.Simulation{PerWorker: newGame}.Problem()
	p.F = mc.Stack(
		mc.Func1(func(x float64) float64 { return x }),
		mc.Func1(func(x float64) float64 { return x * x }),
	)
	moments, err := mc.Joint{Problem: p}.Estimate(ctx, mc.Options{Seed: 1, N: 500_000})
	if err != nil {
		return err
	}
	variance, err := moments.Delta(func(m []float64) float64 { return m[1] - m[0]*m[0] })
	if err != nil {
		return err
	}
	r.Estimate("mean number of matches", moments.Results[0], 1)
	r.Estimate("variance", variance, 1)
	if r.PlotDir == "" {
		return nil
	}

	// The number of matches is all but Poisson, with mean 1.
	games, err := mc.Collect(ctx, mc.Simulation{PerWorker: newGame}.Problem(), mc.Options{Seed: 1, N: 20_000})
	if err != nil {
		return err
	}
	poisson := []float64{1 / math.E}
	for k := 1.0; k <= 7; k++ {
		poisson = append(poisson, poisson[len(poisson)-1]/k)
	}
	return r.Save("matches")(mcplot.Histogram(games.Values(), nil, mcplot.Options{
		Title: "Cards at their own position", X: "matches", Y: "probability",
		Overlay: []mcplot.Series{mcplot.Dots("Poisson(1)", nil, poisson)},
	}))
}
