package qmc_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/qmc"
	"github.com/montecarlo/montecarlo/rng"
)

func ExampleRandomized() {
	// The integral of exp(x + y) over the unit square is (e − 1)² = 2.9524924…
	p := mc.Problem{
		X: rng.IID(2, rng.Uniform{Min: 0, Max: 1}),
		F: mc.Func(func(x []float64) float64 { return math.Exp(x[0] + x[1]) }),
	}
	for _, e := range []mc.Estimator{mc.Plain{Problem: p}, qmc.Randomized{Problem: p}} {
		res, err := e.Estimate(context.Background(), mc.Options{Seed: 1, N: 1 << 18})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(res)
	}
	// Output:
	// 2.9501 ± 0.0047 (95%, n = 262144)
	// 2.9524916 ± 0.0000011 (95%, n = 262144)
}

func ExampleSobol() {
	points, err := qmc.Sobol{}.Points(2, nil) // a stream in place of nil would scramble them
	if err != nil {
		log.Fatal(err)
	}
	x := make([]float64, 4*2)
	if err := points.Fill(x, 0); err != nil {
		log.Fatal(err)
	}
	fmt.Println(x)
	// Output: [0 0 0.5 0.5 0.75 0.25 0.25 0.75]
}

func ExampleBrownian() {
	// The mean of the greatest of a path's values at four dates.
	path, err := qmc.NewBrownian([]float64{0.25, 0.5, 0.75, 1}, qmc.Bridge)
	if err != nil {
		log.Fatal(err)
	}
	p := mc.Problem{X: path, F: mc.Func(func(w []float64) float64 { return max(w[0], w[1], w[2], w[3]) })}
	res, err := qmc.Randomized{Problem: p}.Estimate(context.Background(), mc.Options{Seed: 1, AbsTol: 1e-3})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res)
	// Output: 0.45554 ± 0.00093 (95%, n = 8192)
}

func ExampleStarDiscrepancy() {
	midpoints := []float64{0.125, 0.375, 0.625, 0.875}
	fmt.Println(qmc.StarDiscrepancy(context.Background(), midpoints, 1))
	// Output: 0.125 0.125 <nil>
}
