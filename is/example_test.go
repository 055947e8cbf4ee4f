package is_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/montecarlo/montecarlo/is"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/vec"
)

// P(Z > 6) is 9.866e-10, so plain draws would see no hit.
func ExampleOrdinary() {
	p := mc.Problem{X: rng.Normal{Mu: 0, Sigma: 1}, F: mc.Event(func(x []float64) bool { return x[0] > 6 })}
	res, err := is.Ordinary{Problem: p, Proposal: rng.Normal{Mu: 6, Sigma: 1}}.Estimate(context.Background(), mc.Options{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res)
	// Output: 9.81e-10 ± 1.6e-11 (95%, n = 100000)
}

// After 7 heads in 10 tosses and a flat prior, the mean is 2/3 and the constant 1/1320.
func ExampleNormalized_Report() {
	posterior := is.Normalized{
		LogTarget: mc.Func1(func(p float64) float64 { return 7*math.Log(p) + 3*math.Log(1-p) }),
		Proposal:  rng.Uniform{Min: 0, Max: 1},
		F:         mc.Func1(func(p float64) float64 { return p }),
	}
	report, err := posterior.Report(context.Background(), mc.Options{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("mean:", report.Expectations.Results[0])
	fmt.Println("log constant:", report.LogConstant)
	// Output:
	// mean: 0.66724 ± 0.00089 (95%, n = 100000)
	// log constant: -7.1837 ± 0.0066 (95%, n = 100000)
}

// The sum of ten standard normals passes six deviations with probability 9.866e-10.
func ExampleCrossEntropy() {
	event := is.CrossEntropy{X: rng.IID(10, rng.Normal{Mu: 0, Sigma: 1}), Score: mc.Batch(vec.RowSums), Threshold: 6 * math.Sqrt(10)}
	res, err := event.Estimate(context.Background(), mc.Options{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res)
	// Output: 9.95e-10 ± 1.9e-11 (95%, n = 100000)
}

// A narrow peak in the unit square has the integral π/1000.
func ExampleVegas() {
	integral := mc.Integral{
		F:     mc.Func(func(x []float64) float64 { return math.Exp(-1000 * math.Pow(math.Hypot(x[0]-0.3, x[1]-0.6), 2)) }),
		Lower: []float64{0, 0}, Upper: []float64{1, 1},
	}
	res, err := is.Vegas{Problem: integral.Problem()}.Estimate(context.Background(), mc.Options{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res)
	// Output: 0.0031354 ± 0.0000062 (95%, n = 100000)
}

func ExampleWeights() {
	w, err := is.NewWeights([]float64{-1000, -1001, math.Inf(-1)})
	if err != nil {
		log.Fatal(err)
	}
	indices := make([]int, 8)
	if err := w.Resample(indices, is.Systematic, rng.New(1)); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f, ESS %.2f, copies %v\n", w.Normalized(nil), w.ESS(), indices)
	// Output: [0.731 0.269 0.000], ESS 1.65, copies [0 0 0 0 0 1 1 1]
}
