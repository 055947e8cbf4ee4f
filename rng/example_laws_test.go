package rng_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
)

func ExampleGamma() {
	law := rng.Gamma{Shape: 2.5, Rate: 2}
	x := make([]float64, 3)
	if err := law.Sample(x, rng.New(1)); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", x)
	fmt.Printf("mean %v, median %.4f\n", law.Mean(), law.Quantile(0.5))
	fmt.Println(rng.Gamma{Shape: 2.5}.Sample(x, rng.New(1)))
	// Output:
	// [0.401 1.067 0.492]
	// mean 1.25, median 1.0879
	// rng.Gamma: Rate is 0, but must be positive, finite and not subnormal
}

func ExampleShift() {
	trials := rng.Shift(rng.Geometric{P: 0.25}, 1) // up to and including the first success
	fmt.Println(trials.Quantile(0), trials.Mean())
	// Output: 1 4
}

func ExampleMultiNormal_Condition() {
	law, err := rng.NewMultiNormal([]float64{0, 10}, mat.NewSymDense(2, []float64{1, 1, 1, 4}))
	if err != nil {
		log.Fatal(err)
	}
	second, err := law.Condition([]int{0}, []float64{2})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("mean %.3g, variance %.3g\n", second.Mean()[0], second.Covariance().At(0, 0))
	// Output: mean 12, variance 3
}

func ExampleNewGaussianCopula() {
	lifetimes, err := rng.NewGaussianCopula(mat.NewSymDense(2, []float64{1, 0.8, 0.8, 1}),
		rng.Exponential{Rate: 1}, rng.FromDistuv(distuv.Weibull{K: 2, Lambda: 1}))
	if err != nil {
		log.Fatal(err)
	}
	first := mc.Problem{X: lifetimes, F: mc.Func(func(x []float64) float64 { return min(x[0], x[1]) })}
	res, err := mc.Plain{Problem: first}.Estimate(context.Background(), mc.Options{Seed: 1, AbsTol: 0.001})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", res.Value)
	// Output: 0.71
}

func ExampleFromQuantile() {
	pareto := rng.FromQuantile(func(p float64) float64 { return 1 / math.Sqrt(1-p) }).
		WithLogProb(func(x float64) float64 { return math.Log(2 / (x * x * x)) }).
		On(1, math.Inf(1))
	fmt.Println(pareto.Quantile(0.75), pareto.LogProb(0.5))
	// Output: 2 -Inf
}

func ExampleFromCDF() {
	// A claim is 0 half the time, and otherwise exponential.
	claim := rng.FromCDF(func(x float64) float64 { return 1 - math.Exp(-x)/2 }).On(0, math.Inf(1))
	fmt.Printf("%.4f %.4f\n", claim.Quantile(0.3), claim.Quantile(0.75))
	// Output: 0.0000 0.6931
}

func ExampleRejection() {
	semicircle := rng.Rejection{
		LogTarget: func(x []float64) float64 { return math.Log(1-x[0]*x[0]) / 2 },
		Proposal:  rng.Uniform{Min: -1, Max: 1},
		LogBound:  math.Log(2), // the target is at most 1, and the proposal's density is ½
	}
	x, trials := make([]float64, 6), make([]int64, 6)
	if err := semicircle.SampleTrials(x, trials, rng.New(1)); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f after %v trials\n", x, trials)
	// Output: [0.74 0.27 0.04 0.91 0.47 -0.68] after [1 2 2 1 1 1] trials
}

func ExampleLCG() {
	lehmer, err := rng.NewLCG(16807, 0, 1<<31-1, 1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(lehmer.Next(), lehmer.Next())
	fmt.Printf("%.6f\n", rng.FromSource(lehmer).Float64())
	// Output:
	// 16807 282475249
	// 0.755605
}
