package mc_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
)

func ExamplePlain() {
	p := mc.Problem{
		X: rng.Exponential{Rate: 2},
		F: mc.Func1(func(x float64) float64 { return math.Log(x) / 2 }),
	}
	res, err := mc.Plain{Problem: p}.Estimate(context.Background(), mc.Options{Seed: 1, RelTol: 1e-2})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res, res.Stop)
	// Output:
	// -0.6318 ± 0.0062 (95%, n = 40960) tolerance-met
}

func ExampleSimulation() {
	// How many throws of a die until a six?
	throws := mc.Simulation{F: func(s *rng.Stream) float64 {
		n := 1.0
		for s.IntN(6) != 5 {
			n++
		}
		return n
	}}
	res, err := throws.Estimate(context.Background(), mc.Options{Seed: 1, AbsTol: 0.05})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res)
	// Output:
	// 5.982 ± 0.048 (95%, n = 49152)
}

func ExampleHitOrMiss() {
	p := mc.Problem{X: rng.Normal{Mu: 0, Sigma: 1}, F: mc.Event(func(x []float64) bool { return x[0] > 6 })}
	res, err := mc.HitOrMiss{Problem: p}.Estimate(context.Background(), mc.Options{N: 10_000})
	if err != nil {
		log.Fatal(err)
	}
	_, atMost := res.CI(0.95)
	fmt.Printf("%d hits, at most %.2g, %v\n", res.Hits, atMost, res.Warnings[0].Kind)
	// Output:
	// 0 hits, at most 0.00037, no-variation
}

func ExampleCollect() {
	loss := mc.Problem{X: rng.Normal{Mu: 0, Sigma: 0.1}, F: mc.Func1(func(r float64) float64 { return -100 * math.Expm1(r) })}
	losses, err := mc.Collect(context.Background(), loss, mc.Options{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	valueAtRisk, _ := losses.Quantile(0.99)
	shortfall, _ := losses.UpperTailMean(0.99)
	fmt.Println(valueAtRisk)
	fmt.Println(shortfall)
	// Output:
	// 20.74 ± 0.17 (95%, n = 100000)
	// 23.50 ± 0.23 (95%, n = 100000)
}

func ExampleJointResult_Delta() {
	// E[Z | Z > 1] is a ratio of two means.
	beyond := mc.Event(func(x []float64) bool { return x[0] > 1 })
	f := mc.Stack(mc.Func(func(x []float64) float64 { return x[0] * beyond(x) }), beyond)
	means, err := mc.Joint{Problem: mc.Problem{X: rng.Normal{Mu: 0, Sigma: 1}, F: f}}.Estimate(context.Background(), mc.Options{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(means.Delta(func(m []float64) float64 { return m[0] / m[1] }))
	// Output:
	// 1.5191 ± 0.0069 (95%, n = 100000) <nil>
}

func ExampleRunShard() {
	ctx, opt := context.Background(), mc.Options{Seed: 1, N: 1_000_000, Label: "cosine"}
	estimator := mc.Plain{Problem: mc.Problem{X: rng.Normal{Mu: 0, Sigma: 1}, F: mc.Func1(math.Cos)}}
	var shards []*mc.Shard
	for i := range 3 { // each on a machine of its own
		shard, err := mc.RunShard(ctx, estimator.Estimate, opt, i, 3)
		if err != nil {
			log.Fatal(err)
		}
		shards = append(shards, shard)
	}
	fmt.Println(mc.FromShards(ctx, estimator.Estimate, opt, shards...))
	fmt.Println(estimator.Estimate(ctx, opt))
	// Output:
	// 0.60623 ± 0.00088 (95%, n = 1000000) <nil>
	// 0.60623 ± 0.00088 (95%, n = 1000000) <nil>
}
