package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/smc"
	"github.com/montecarlo/montecarlo/smc/kalman"
	"github.com/montecarlo/montecarlo/vec"
)

// noisyWalk is x₀ ~ N(0, 1), x′ = x + N(0, 1), y = x + N(0, variance), with the exact answers.
func noisyWalk(variance float64, data []float64, opt smc.Options) (smc.Series[float64], *kalman.Posterior) {
	exact, err := kalman.Model{
		Init: kalman.Gaussian{Mean: []float64{0}, Cov: mat.NewSymDense(1, []float64{1})},
		Move: kalman.Scalar(1, 1), Observe: kalman.Scalar(1, variance),
	}.Smooth(data)
	if err != nil {
		log.Fatal(err)
	}
	constant := -math.Log(2*math.Pi*variance) / 2
	return smc.Series[float64]{Data: data, Options: opt, Model: smc.Model[float64]{
		Dim: 1, Missing: math.IsNaN,
		Init: func(dst []float64, s *rng.Stream) { s.FillNormal(dst) },
		Move: func(dst, prev []float64, _ int, s *rng.Stream) {
			s.FillNormal(dst)
			vec.Add(dst, dst, prev)
		},
		LogLik: func(dst, x []float64, _ int, y float64) {
			vec.Shift(dst, x, -y)
			vec.Mul(dst, dst, dst)
			vec.Affine(dst, dst, -0.5/variance, constant)
		},
	}}, exact
}

// guided gives the walk with unit noise a proposal that has a share of the locally optimal one's variance.
func guided(m smc.Model[float64], share float64) smc.Model[float64] {
	logNormal := func(z []float64, variance float64) {
		vec.Mul(z, z, z)
		vec.Affine(z, z, -0.5/variance, -math.Log(2*math.Pi*variance)/2)
	}
	m.LogMove = func(dst, x, prev []float64, _ int) {
		vec.Sub(dst, x, prev)
		logNormal(dst, 1)
	}
	m.Proposal.Move = func(dst, prev []float64, _ int, y float64, s *rng.Stream) {
		s.FillNormal(dst)
		vec.Affine(dst, dst, math.Sqrt(share/2), y/2)
		vec.AddScaled(dst, dst, prev, 0.5)
	}
	m.Proposal.LogMove = func(dst, x, prev []float64, _ int, y float64) {
		vec.AddScaled(dst, x, prev, -0.5)
		vec.Shift(dst, dst, -y/2)
		logNormal(dst, share/2)
	}
	return m
}

// waves is a series that such a walk might give.
func waves(steps int) []float64 {
	y := make([]float64, steps)
	for t := range y {
		y[t] = 2*math.Sin(float64(t)/3) + 1.3*math.Sin(float64(t*t))
	}
	return y
}

func init() {
	type stop = mc.Options
	both := func(problem string, k kind, variance float64, data []float64, opt smc.Options, slow bool, stops ...stop) {
		series, exact := noisyWalk(variance, data, opt)
		add(row{method: "smc.Series", problem: problem + ", log-likelihood", kind: k, estimator: series, truth: exact.LogLikelihood, slow: slow}, stops...)
		series.F = identity
		add(row{method: "smc.Series", problem: problem + ", last mean", kind: k, estimator: series, truth: exact.Filtered[len(data)-1].Mean[0], slow: slow}, stops...)
	}
	replicates := func(r, particles, steps int64) stop { return stop{N: r * particles * steps} }
	both("local level", regular, 1, waves(10), smc.Options{Particles: 200}, false, replicates(32, 200, 10))
	both("local level", regular, 1, waves(10), smc.Options{Particles: 200}, true, stop{AbsTol: 0.04})
	both("local level, 100 steps", regular, 1, waves(100), smc.Options{Particles: 700}, true, replicates(32, 700, 100))
	both("local level, 20 particles", regular, 1, waves(6), smc.Options{Particles: 20}, true, replicates(500, 20, 6))

	outlier := waves(8)
	outlier[6] += 8
	both("an outlier", deceptive, 1, outlier, smc.Options{Particles: 200}, false, replicates(32, 200, 8))
	both("an outlier", deceptive, 1, outlier, smc.Options{Particles: 200}, true, stop{N: 300 * 200 * 8, AbsTol: 0.5})
	both("no resampling", deceptive, 1, waves(20), smc.Options{Particles: 100, Threshold: smc.Never}, false, replicates(32, 100, 20))
	both("sharp observations", deceptive, 1e-4, waves(8), smc.Options{Particles: 200}, false, replicates(32, 200, 8))
	for _, particles := range []int{20, 60, 150} {
		both(fmt.Sprintf("%d particles for 50 steps", particles), deceptive, 1, waves(50), smc.Options{Particles: particles}, true,
			replicates(10, int64(particles), 50), replicates(32, int64(particles), 50))
	}

	series, exact := noisyWalk(1, waves(10), smc.Options{Particles: 200})
	// With no last observation to bound it, a large power of eˣ has a long tail.
	ahead, predicted := noisyWalk(1, append(waves(9), math.NaN()), smc.Options{Particles: 200})
	last := predicted.Filtered[9]
	for _, c := range []struct {
		kind  kind
		power float64
	}{{regular, 0.4}, {deceptive, 1.2}, {deceptive, 1.6}, {deceptive, 2.5}} {
		moment := ahead
		moment.F = mc.Batch(func(dst, x []float64) {
			vec.Scale(dst, x, c.power)
			vec.Exp(dst, dst)
		})
		add(row{method: "smc.Series", problem: fmt.Sprintf("local level, predicted exp(%vx)", c.power), kind: c.kind, estimator: moment,
			truth: math.Exp(c.power*last.Mean[0] + c.power*c.power*last.Cov.At(0, 0)/2)}, replicates(32, 200, 10))
	}
	add(row{method: "smc.Series.Report", problem: "local level, mean at step 4", truth: exact.Filtered[4].Mean[0],
		estimator: estimatorFunc(func(ctx context.Context, opt mc.Options) (mc.Result, error) {
			res, err := series.Report(ctx, opt)
			if err != nil {
				return mc.Result{}, err
			}
			return res.Filtered[4][0], nil
		})}, replicates(16, 200, 10))

	for _, share := range []float64{0.2, 0.3, 0.4, 0.5, 0.6} {
		narrow := series
		narrow.Model = guided(series.Model, share)
		add(row{method: "smc.Series", problem: fmt.Sprintf("a proposal with %v of the optimal variance", share), kind: deceptive,
			estimator: narrow, truth: exact.LogLikelihood, slow: true}, replicates(32, 200, 10))
	}
	optimal := series
	optimal.Model = guided(series.Model, 1)
	add(row{method: "smc.Series", problem: "the optimal proposal", estimator: optimal, truth: exact.LogLikelihood, slow: true}, replicates(32, 200, 10))

	// The target is normal steps of mean m, up to the first that is negative, and the proposal has mean 0.
	tilted := func(m float64) smc.Process {
		return smc.Process{
			Dim: 1, Steps: 10_000, Options: smc.Options{Particles: 200},
			Propose:   func(dst, _ []float64, s *rng.Stream) { dst[0] = s.NormFloat64() },
			LogTarget: func(x, _ []float64) float64 { return m * (x[0] - m/2) },
			Stop:      func(path []float64) bool { return path[len(path)-1] < 0 },
			F:         func(path []float64) float64 { return float64(len(path)) },
		}
	}
	duration := func(m float64) float64 { return 2 / math.Erfc(m/math.Sqrt2) }
	add(row{method: "smc.Process", problem: "a stopping time", estimator: tilted(-0.3), truth: duration(-0.3)}, stop{N: 32 * 200})
	add(row{method: "smc.Process", problem: "a stopping time", estimator: tilted(-0.3), truth: duration(-0.3), slow: true}, stop{RelTol: 0.01})
	for _, m := range []float64{0.3, 0.5, 1} {
		add(row{method: "smc.Process", problem: fmt.Sprint("a proposal that stops too soon, tilt ", m), kind: deceptive,
			estimator: tilted(m), truth: duration(m), slow: true}, stop{N: 32 * 200})
	}
}
