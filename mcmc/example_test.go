package mcmc_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/mcmc"
	"github.com/montecarlo/montecarlo/rng"
)

// A coin shows 7 heads in 10 tosses. With a flat prior, its chance of heads has the mean 2/3.
func ExampleSample() {
	target := mcmc.Target{
		Dim: 1, Names: []string{"p"}, Lower: []float64{0}, Upper: []float64{1},
		LogProb: func(x []float64) float64 { return 7*math.Log(x[0]) + 3*math.Log(1-x[0]) },
	}
	draws, err := mcmc.Sample(context.Background(), target, mcmc.RandomWalk{}, mcmc.Options{Seed: 1, ESS: 5000})
	if err != nil {
		log.Fatal(err)
	}
	mean, err := draws.Expect(mc.Func1(func(p float64) float64 { return p }))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(mean)
	// Output:
	// 0.6633 ± 0.0037 (95%, n = 22568)
}

func ExampleNUTS() {
	target := mcmc.Target{Dim: 2, Names: []string{"narrow", "wide"}, Grad: func(grad, x []float64) float64 {
		grad[0], grad[1] = -x[0], -x[1]/1024
		return math.FMA(grad[0], x[0], grad[1]*x[1]) / 2
	}}
	if err := mcmc.CheckGradient(target, []float64{0.3, -2}); err != nil {
		log.Fatal(err)
	}
	draws, err := mcmc.Sample(context.Background(), target, mcmc.NUTS{}, mcmc.Options{Seed: 1, Chains: 2})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(draws)
	// Output:
	// 2 chains of 1000 draws
	//             mean   MCSE     sd      5%    50%    95%  ESS bulk  ESS tail  R-hat
	//   narrow  -0.007  0.025  1.026  -1.686  0.008  1.703      1639      1204  1.002
	//     wide    0.73   0.84  33.25  -52.04   0.22  54.87      1604      1335  1.000
	// chain 0: acceptance 0.94, step size 0.74
	// chain 1: acceptance 0.92, step size 0.85
}

// Two standard normals with the correlation 0.8, from their conditional laws.
func ExampleGibbs() {
	given := func(other int) func(dst, x []float64, s *rng.Stream) error {
		return func(dst, x []float64, s *rng.Stream) error {
			return rng.Normal{Mu: 0.8 * x[other], Sigma: 0.6}.Sample(dst, s)
		}
	}
	covariance := mcmc.Integral{
		Target: mcmc.Target{Dim: 2},
		Kernel: mcmc.Gibbs{Blocks: []mcmc.Block{{Params: []int{0}, Draw: given(1)}, {Params: []int{1}, Draw: given(0)}}},
		F:      mc.Func(func(x []float64) float64 { return x[0] * x[1] }),
	}
	res, err := covariance.Estimate(context.Background(), mc.Options{Seed: 1, AbsTol: 0.02})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res)
	// Output:
	// 0.785 ± 0.020 (95%, n = 40912)
}

func ExampleRun() {
	target := mcmc.Target{Dim: 1, LogProb: func(x []float64) float64 { return -math.Abs(x[0]) }}
	run, err := mcmc.NewRun(target, mcmc.Slice{}, mcmc.Options{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	for _, n := range []int{50, 1000} {
		draws, err := run.To(context.Background(), n)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(draws.Len(), "draws: believable is", len(draws.Warnings()) == 0)
	}
	// Output:
	// 50 draws: believable is false
	// 1000 draws: believable is true
}

// crankNicolson is a kernel that leaves a standard normal unchanged. Having no state, it is its own Stepper.
type crankNicolson struct{ memory float64 }

func (k crankNicolson) NewStepper(mcmc.Chain) (mcmc.Stepper, error) { return k, nil }

func (crankNicolson) Start(context.Context, []float64, *rng.Stream) error { return nil }

func (k crankNicolson) Step(_ context.Context, x []float64, s *rng.Stream) (mcmc.Move, error) {
	x[0] = k.memory*x[0] + math.Sqrt(1-k.memory*k.memory)*s.NormFloat64()
	return mcmc.Move{LogProb: -x[0] * x[0] / 2, Accept: 1}, nil
}

func ExampleKernel() {
	draws, err := mcmc.Sample(context.Background(), mcmc.Target{Dim: 1}, crankNicolson{memory: 0.6}, mcmc.Options{Draws: 10_000})
	if err != nil {
		log.Fatal(err)
	}
	correlations, err := mcmc.Autocorrelation(draws.Chains(0)[0], 2)
	fmt.Printf("%.2f %v\n", correlations, err)
	// Output:
	// [1.00 0.59 0.34] <nil>
}

func ExampleRhat() {
	fmt.Println(mcmc.Rhat([][]float64{{1, 1, 1, 1}, {1, 1, 1, 1}}))
	rhat, _ := mcmc.Rhat([][]float64{{1, 3, 2, 4, 1, 3}, {6, 8, 7, 5, 8, 6}})
	fmt.Printf("%.2f\n", rhat)
	// Output:
	// NaN mcmc.Rhat: the diagnostic is undefined: the draws are constant
	// 1.75
}
