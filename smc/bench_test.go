package smc_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/montecarlo/montecarlo/is"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/smc"
	"github.com/montecarlo/montecarlo/vec"
)

// volatility is y ~ N(0, eˣ), x′ = μ + ρ(x − μ) + σε, in vector form.
func volatility() smc.Model[float64] {
	const mu, rho, sigma = -0.4, 0.98, 0.15
	return smc.Model[float64]{
		Dim: 1,
		Init: func(dst []float64, s *rng.Stream) {
			s.FillNormal(dst)
			vec.Affine(dst, dst, sigma/math.Sqrt(1-rho*rho), mu)
		},
		Move: func(dst, prev []float64, _ int, s *rng.Stream) {
			s.FillNormal(dst)
			vec.Affine(dst, dst, sigma, mu*(1-rho))
			vec.AddScaled(dst, dst, prev, rho)
		},
		LogMove: func(dst, x, prev []float64, _ int) {
			vec.AddScaled(dst, x, prev, -rho)
			vec.Shift(dst, dst, -mu*(1-rho))
			vec.Mul(dst, dst, dst)
			vec.Affine(dst, dst, -0.5/(sigma*sigma), logNormal(0, 0, sigma*sigma))
		},
		LogLik: func(dst, x []float64, _ int, y float64) {
			vec.Scale(dst, x, -1)
			vec.Exp(dst, dst)
			vec.AddScaled(dst, x, dst, y*y)
			vec.Affine(dst, dst, -0.5, logUnitNormal(0))
		},
		Observe: func(x []float64, _ int, s *rng.Stream) float64 { return math.Exp(x[0]/2) * s.NormFloat64() },
	}
}

func benchmarkSteps(b *testing.B, opt smc.Options) {
	_, returns, err := volatility().Simulate(1000, rng.New(1))
	check(b, err)
	f, mean := filtered(b, volatility(), opt), []float64{0}
	b.ReportAllocs()
	for b.Loop() {
		check(b, f.Step(returns[f.Steps()%len(returns)]))
		f.Mean(mean)
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*opt.Particles), "ns/particle")
}

func BenchmarkStep(b *testing.B) {
	for _, c := range [][2]int{{100, 1}, {1000, 1}, {1000, 2}, {10_000, 1}, {10_000, 2}, {100_000, 1}, {100_000, 2}} {
		b.Run(fmt.Sprintf("particles=%d/workers=%d", c[0], c[1]), func(b *testing.B) {
			benchmarkSteps(b, smc.Options{Particles: c[0], Workers: c[1]})
		})
	}
}

func BenchmarkAlwaysResampling(b *testing.B) {
	for scheme := range is.Multinomial + 1 {
		b.Run(scheme.String(), func(b *testing.B) {
			benchmarkSteps(b, smc.Options{Particles: 10_000, Workers: 1, Threshold: smc.Always, Scheme: scheme})
		})
	}
}

func BenchmarkBackward(b *testing.B) {
	f := filtered(b, volatility(), smc.Options{Lag: smc.WholeHistory, Workers: 1}, walk...)
	for b.Loop() {
		must(f.Backward(b.Context(), nil, smc.BackwardOptions{}))
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*100*1000*(len(walk)-1)), "ns/pair")
}
