package smc_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"

	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/smc"
)

// A level starts as N(0, 1), moves by N(0, 1), and is seen with noise N(0, 1). The second observation is
// missing. The exact mean is 11/7, and the exact log-likelihood −3.382.
func Example() {
	model := smc.Model[float64]{
		Dim:  1,
		Init: func(dst []float64, s *rng.Stream) { s.FillNormal(dst) },
		Move: func(dst, prev []float64, _ int, s *rng.Stream) {
			for i, x := range prev {
				dst[i] = x + s.NormFloat64()
			}
		},
		LogLik: func(dst, x []float64, _ int, y float64) {
			for i, x := range x {
				dst[i] = -((y-x)*(y-x) + math.Log(2*math.Pi)) / 2
			}
		},
	}
	f, err := smc.NewFilter(model, smc.Options{Seed: 1, Particles: 100_000})
	if err != nil {
		log.Fatal(err)
	}
	if err := errors.Join(f.Step(1), f.Skip(), f.Step(2)); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("mean %.2f, log-likelihood %.2f\n", f.Mean(nil)[0], f.LogLikelihood())
	// Output:
	// mean 1.57, log-likelihood -3.38
}

// A sensor that is never out by more than 1 cannot have given a reading of 50, so the reading is skipped.
func ExampleFilter_Step_impossible() {
	model := localLevel()
	model.LogLik = func(dst, x []float64, _ int, y float64) {
		for i := range dst {
			if dst[i] = -math.Ln2; math.Abs(y-x[i]) > 1 {
				dst[i] = math.Inf(-1)
			}
		}
	}
	f, err := smc.NewFilter(model, smc.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, y := range []float64{0.5, 50, 1.5} {
		err := f.Step(y)
		if errors.Is(err, smc.ErrImpossible) {
			fmt.Println(err)
			err = f.Skip()
		}
		if err != nil {
			log.Fatal(err)
		}
	}
	fmt.Println(f.Steps(), "steps")
	// Output:
	// step 1: no particle can explain the observation: for each it has probability zero under the model
	// 3 steps
}

// The fully adapted filter of the local level: the locally optimal proposal, and scores that look ahead.
// All its weights are then equal.
func ExampleProposal() {
	model := localLevel()
	model.Proposal.Move = func(dst, prev []float64, _ int, y float64, s *rng.Stream) {
		for i, x := range prev {
			dst[i] = (x+y)/2 + math.Sqrt(0.5)*s.NormFloat64()
		}
	}
	model.Proposal.LogMove = func(dst, x, prev []float64, _ int, y float64) {
		for i := range dst {
			dst[i] = logNormal(x[i], (prev[i]+y)/2, 0.5)
		}
	}
	model.Priority = func(dst, prev, logWeight []float64, _ int, y float64) {
		for i := range dst {
			dst[i] = logWeight[i] + logNormal(y, prev[i], 2)
		}
	}
	f, err := smc.NewFilter(model, smc.Options{Particles: 500, Threshold: smc.Always})
	if err != nil {
		log.Fatal(err)
	}
	if err := errors.Join(f.Step(1), f.Step(3)); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("ESS %.0f\n", f.ESS())
	// Output: ESS 500
}

// The exact smoothed means are 11/13, 20/13 and 23/13.
func ExampleFilter_Backward() {
	f, err := smc.NewFilter(localLevel(), smc.Options{Lag: smc.WholeHistory})
	if err != nil {
		log.Fatal(err)
	}
	if err := errors.Join(f.Step(1), f.Step(2), f.Step(2)); err != nil {
		log.Fatal(err)
	}
	paths, err := f.Backward(context.Background(), nil, smc.BackwardOptions{Paths: 1000})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", paths.Mean(nil))
	// Output:
	// [0.86 1.50 1.81]
}

func ExampleSeries() {
	model := localLevel()
	model.Missing = math.IsNaN
	series := smc.Series[float64]{Model: model, Data: []float64{1, math.NaN(), 2}}
	logLik, err := series.Estimate(context.Background(), mc.Options{Seed: 1, AbsTol: 0.005})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(logLik)
	// Output:
	// -3.3797 ± 0.0047 (95%, n = 864000)
}

// How many tosses of a coin with P(heads) = 0.3 does it take to get two heads running? The answer is 14.44.
func ExampleProcess() {
	tosses := smc.Process{
		Dim: 1, Steps: 1000,
		Propose: func(dst, _ []float64, s *rng.Stream) { dst[0] = math.Floor(s.Float64() + 0.3) },
		Stop: func(path []float64) bool {
			n := len(path)
			return n >= 2 && path[n-1]+path[n-2] == 2
		},
		F: func(path []float64) float64 { return float64(len(path)) },
	}
	res, err := tosses.Estimate(context.Background(), mc.Options{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res)
	// Output:
	// 14.35 ± 0.16 (95%, n = 32000)
}
