package main

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/vec"
)

func init() {
	stream, pcg, block := rng.New(1), rand.New(rand.NewPCG(1, 2)), make([]float64, 8192)
	blocks := func(fill func([]float64)) workload {
		return func() float64 {
			for range 512 {
				fill(block)
			}
			return 512 * float64(len(block))
		}
	}
	fills := func(name string, target float64, ours, standard func([]float64), numpy string) []row {
		inStandard := inGo("math/rand/v2", blocks(standard))
		return []row{
			{name: name, unit: "draw", target: target, ours: blocks(ours), peers: []peer{inStandard, inPython("NumPy", "plain.py", "fill('"+numpy+"')")}},
			{name: "stdlib/" + name, unit: "draw", target: 1, ours: blocks(ours), peers: []peer{inStandard}, optional: true},
		}
	}
	// The standard library's loops are written out, since a function value would slow them.
	rows = append(rows, fills("uniform", 5, stream.FillUniform, func(x []float64) {
		for i := range x {
			x[i] = pcg.Float64()
		}
	}, "random")...)
	rows = append(rows, fills("normal", 4, stream.FillNormal, func(x []float64) {
		for i := range x {
			x[i] = pcg.NormFloat64()
		}
	}, "standard_normal")...)
	rows = append(rows, fills("exponential", 3, stream.FillExponential, func(x []float64) {
		for i := range x {
			x[i] = pcg.ExpFloat64()
		}
	}, "standard_exponential")...)

	halfLog := mc.Plain{Problem: mc.Problem{X: rng.Exponential{Rate: 2}, F: mc.Batch(func(dst, x []float64) {
		vec.Log(dst, x)
		vec.Scale(dst, dst, 0.5)
	})}}
	norm := mc.Plain{Problem: mc.Problem{X: rng.IID(8, rng.Normal{Mu: 0, Sigma: 1}), F: mc.Func(length)}}
	small := func(name string, x mc.Sampler, f mc.Func1, loop func(seed uint64)) row {
		e := mc.Plain{Problem: mc.Problem{X: x, F: f}}
		return row{name: name, unit: "sample", target: 1.0 / 3, peers: []peer{inGo("Go loop", overSeeds(loop))}, ours: overSeeds(func(seed uint64) {
			_, err := e.Estimate(context.Background(), mc.Options{Seed: seed, N: 1000})
			check(err)
		})}
	}
	rows = append(rows,
		row{name: "plain", unit: "sample", target: 3, ours: estimate(halfLog, 1<<24, 1), peers: []peer{inPython("NumPy", "plain.py", "plain()")}},
		twoWorkers("plain", "sample", 1.8, func(workers int) workload { return estimate(halfLog, 1<<25, workers) }),
		row{name: "callback", unit: "sample", target: 2.5, ours: estimate(norm, 1<<20, 1), peers: []peer{inGo("Go loop", callbackLoop)}},
		small("small", rng.Exponential{Rate: 2}, func(x float64) float64 { return math.Log(x) / 2 }, smallLoop),
		small("smallest", rng.Uniform{Min: 0, Max: 1}, func(x float64) float64 { return x * x }, smallestLoop),
	)
}

// estimate is the workload of any estimator, with an evaluation as its unit.
func estimate(e mc.Estimator, n int64, workers int) workload {
	return func() float64 {
		res, err := e.Estimate(context.Background(), mc.Options{Seed: 1, N: n, Workers: workers})
		check(err)
		return float64(res.N)
	}
}

func length(x []float64) float64 {
	sum := 0.0
	for _, v := range x {
		sum += v * v
	}
	return math.Sqrt(sum)
}

func callbackLoop() float64 {
	const n = 1 << 19
	random, x := rand.New(rand.NewPCG(1, 2)), make([]float64, 8)
	var sum, squares float64
	for range n {
		for i := range x {
			x[i] = random.NormFloat64()
		}
		v := length(x)
		sum, squares = sum+v, squares+v*v
	}
	sink = sum + squares
	return n
}

// overSeeds repeats a run of 1000 samples.
func overSeeds(run func(seed uint64)) workload {
	return func() float64 {
		for seed := range uint64(500) {
			run(seed)
		}
		return 500 * 1000
	}
}

func smallLoop(seed uint64) {
	random := rand.New(rand.NewPCG(seed, 2))
	var sum, squares float64
	for range 1000 {
		v := math.Log(random.ExpFloat64()/2) / 2
		sum, squares = sum+v, squares+v*v
	}
	sink = sum + squares
}

func smallestLoop(seed uint64) {
	random := rand.New(rand.NewPCG(seed, 2))
	var sum, squares float64
	for range 1000 {
		u := random.Float64()
		v := u * u
		sum, squares = sum+v, squares+v*v
	}
	sink = sum + squares
}
