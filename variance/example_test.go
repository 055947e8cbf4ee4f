package variance_test

import (
	"context"
	"fmt"
	"log"

	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/variance"
	"github.com/montecarlo/montecarlo/vec"
)

// E[exp U] is e − 1 = 1.71828. Printing the table itself gives times and warnings too.
func ExampleCompare() {
	p := mc.Problem{X: rng.Uniform{Min: 0, Max: 1}, F: mc.Batch(vec.Exp)}
	squares := []variance.Control{{G: mc.Func1(func(u float64) float64 { return u * u }), Mean: 1.0 / 3}}
	table, err := variance.Compare(context.Background(), mc.Options{Seed: 1},
		variance.Method{Name: "plain", Estimator: mc.Plain{Problem: p}},
		variance.Method{Name: "pairs", Estimator: mc.Plain{Problem: variance.Antithetic(p)}},
		variance.Method{Name: "strata", Estimator: variance.Stratified{Problem: p}},
		variance.Method{Name: "pairs and a control", Estimator: variance.Controlled{Problem: variance.Antithetic(p), Controls: squares}},
	)
	if err != nil {
		log.Fatal(err)
	}
	for _, row := range table {
		fmt.Printf("%s: %.5f, gain %.2g\n", row.Name, row.Result.Value, row.Gain)
	}
	// Output:
	// plain: 1.71942, gain 1
	// pairs: 1.71863, gain 31
	// strata: 1.71828, gain 9.3e+02
	// pairs and a control: 1.71828, gain 1.1e+06
}

func ExampleControlled_Report() {
	report, err := variance.Controlled{
		Problem:  mc.Problem{X: rng.Uniform{Min: 0, Max: 1}, F: mc.Batch(vec.Exp)},
		Controls: []variance.Control{{G: mc.Func1(func(u float64) float64 { return u }), Mean: 0.5}},
	}.Report(context.Background(), mc.Options{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v\nβ = %.2f removed %.1f%%\n", report.Result, report.Coefficients[0], 100*report.VarianceRemoved)
	// Output:
	// 1.71827 ± 0.00039 (95%, n = 100000)
	// β = 1.69 removed 98.4%
}

// One claim in a hundred is large, and the mean claim is 10.99.
func ExampleStratified() {
	res, err := variance.Stratified{
		Problem: mc.Problem{F: mc.Func1(func(claim float64) float64 { return claim })},
		Strata: []variance.Stratum{
			{Probability: 0.99, X: rng.Exponential{Rate: 1}},
			{Probability: 0.01, X: rng.Exponential{Rate: 0.001}},
		},
		Allocation: variance.Neyman{},
	}.Estimate(context.Background(), mc.Options{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res)
	// Output: 10.968 ± 0.074 (95%, n = 99997)
}
