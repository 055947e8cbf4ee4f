// Trading finds the position that best follows an ideal one when every trade has a cost, and draws other paths
// that are nearly as good.
package main

import (
	"context"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/examples/internal/show"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/mcplot"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/smc/discrete"
)

func main() { show.Main(run, show.Plots) }

const last = 20

// ideal is the position that would be held if trading were free.
func ideal(t float64) float64 { return 25*math.Exp(-(t+1)/8) - 40*math.Exp(-(t+1)/4) }

// cost is that of trading from prev to x, and of then being away from the ideal.
func cost(t int, prev, x float64) float64 {
	trade, miss := x-prev, ideal(float64(t))-x
	if t == last {
		miss = 0
	}
	return 2*(trade*trade+2*math.Abs(trade)) + miss*miss/2
}

func utility(path []float64) (sum float64) {
	for t := 1; t <= last; t++ {
		sum -= cost(t, path[t-1], path[t])
	}
	return sum
}

func run(ctx context.Context, r *show.Report) error {
	var positions []float64
	for tenths := -20; tenths <= 60; tenths++ {
		positions = append(positions, float64(tenths)/10)
	}
	chain := discrete.Chain{States: slices.Repeat([][]float64{positions}, last+1), Cost: cost}
	chain.States[0], chain.States[last] = []float64{0}, []float64{0}

	best, least, err := chain.Best()
	if err != nil {
		return err
	}
	r.Printf("best path: %v\n", best)
	r.Value("its utility", -least, -45.31779409367, 1e-10)
	r.Value("least held from t = 7 to 14", slices.Min(best[7:15]), 2.4, 0)
	r.Value("most held from t = 7 to 14", slices.Max(best[7:15]), 2.4, 0)

	// At a temperature T, a path has a probability in proportion to exp(utility/T).
	chain.Temperature = 0.5
	law, err := chain.Law()
	if err != nil {
		return err
	}
	meanCost, err := law.ExpectPairs(cost)
	if err != nil {
		return err
	}
	drawn, err := mc.Plain{Problem: mc.Problem{X: law, F: mc.Func(utility)}}.Estimate(ctx, mc.Options{Seed: 1, N: 50_000})
	if err != nil {
		return err
	}
	r.Estimate("mean utility of paths at T = 0.5", drawn, -meanCost)

	if r.PlotDir == "" {
		return nil
	}
	paths := make([]float64, 3*law.Dim())
	if err := law.Sample(paths, rng.New(2)); err != nil {
		return err
	}
	lines := []mcplot.Series{mcplot.Function("ideal", ideal).Reference(), mcplot.Line("best", nil, best)}
	for path := range slices.Chunk(paths, law.Dim()) {
		lines = append(lines, mcplot.Line("drawn at T = 0.5", nil, path))
	}
	return r.Save("paths")(mcplot.Lines(lines, mcplot.Options{Title: "Trading with costs", X: "t", Y: "position", YRange: [2]float64{-2, 6}}))
}
