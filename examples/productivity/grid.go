package main

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/examples/internal/show"
	"github.com/montecarlo/montecarlo/smc/discrete"
	"github.com/montecarlo/montecarlo/vec"
)

// onGrid confines the trend to a grid, which makes the model a hidden Markov one, and returns the exact
// log-likelihood and last mean of that.
func onGrid(theta, y []float64) (logLik, mean float64, err error) {
	const spacing, most = 0.04, 2500
	lo, hi := vec.MinMax(append(show.Present(y), -8, 12))
	if hi-lo > spacing*most {
		return 0, 0, errors.New("the growth rates spread too widely")
	}
	var grid []float64
	for u := lo; u <= hi; u += spacing {
		grid = append(grid, u)
	}
	normalize := func(logDensities []float64) {
		vec.Shift(logDensities, logDensities, -vec.LogSumExp(logDensities))
		vec.Exp(logDensities, logDensities)
	}
	m, k := model(theta), len(grid)
	first, moves := make([]float64, k), mat.NewDense(k, k, nil)
	m.LogInit(first, grid)
	normalize(first)
	for i := range grid {
		m.LogMove(moves.RawRowView(i), grid, slices.Repeat(grid[i:i+1], k), 1)
		normalize(moves.RawRowView(i))
	}
	f, err := discrete.NewFilter(discrete.HMM[float64]{
		Init: first, Transition: moves, Missing: m.Missing,
		LogLik: func(dst []float64, t int, y float64) { m.LogLik(dst, grid, t, y) },
	})
	if err != nil {
		return 0, 0, err
	}
	for _, v := range y {
		if err := f.Step(v); err != nil {
			return 0, 0, err
		}
	}
	return f.LogLikelihood(), vec.Dot(f.Probs(nil), grid), nil
}
