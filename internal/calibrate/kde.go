package main

import (
	"context"
	"math"

	"github.com/montecarlo/montecarlo/kde"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
)

func init() {
	// Each sample stands for the standard normal law.
	type sampler func(z []float64) (*kde.ECDF, error)
	weighted := func(mean, deviation float64) sampler {
		return func(z []float64) (*kde.ECDF, error) {
			w := make([]float64, len(z))
			for i := range z {
				x := mean + deviation*z[i]
				z[i], w[i] = x, math.Exp((z[i]*z[i]-x*x)/2)
			}
			return kde.NewECDF(z, kde.ECDFOptions{Weights: w})
		}
	}
	chains := func(rho float64) sampler {
		return func(z []float64) (*kde.ECDF, error) {
			halves := [][]float64{z[:len(z)/2], z[len(z)/2:]}
			for _, x := range halves {
				for i := 1; i < len(x); i++ {
					x[i] = rho*x[i-1] + math.Sqrt(1-rho*rho)*x[i]
				}
			}
			return kde.NewChainECDF(halves)
		}
	}
	// An interval is passed on as its middle, and the normal error that gives its width.
	intervalOf := func(sample sampler, interval func(*kde.ECDF, float64, float64) (float64, float64, error), at float64) estimatorFunc {
		return func(_ context.Context, opt mc.Options) (mc.Result, error) {
			z := make([]float64, opt.N)
			rng.New(opt.Seed).FillNormal(z)
			e, err := sample(z)
			if err != nil {
				return mc.Result{}, err
			}
			lo, hi, err := interval(e, at, 0.95)
			if math.IsInf(hi-lo, 0) {
				return mc.Result{StdErr: hi - lo, N: opt.N, Warnings: e.Warnings()}, err
			}
			return mc.Result{Value: (lo + hi) / 2, StdErr: (hi - lo) / 2 / 1.959963984540054, N: opt.N, Warnings: e.Warnings()}, err
		}
	}
	const x, p = 1, 0.8413447460685429
	for _, c := range []struct {
		draws  string
		sample sampler
		n      int64
		kind   kind
	}{
		{"plain", func(z []float64) (*kde.ECDF, error) { return kde.NewECDF(z, kde.ECDFOptions{}) }, 2000, regular},
		{"weighted", weighted(1, 2), 2000, regular},
		{"AR(0.8)", chains(0.8), 6000, regular},
		{"too narrow weighted", weighted(0, 0.4), 2000, deceptive},
		{"AR(0.995)", chains(0.995), 2000, deceptive},
	} {
		add(row{method: "kde.ECDF", problem: "Φ(1) from " + c.draws + " draws", kind: c.kind, truth: p,
			estimator: intervalOf(c.sample, (*kde.ECDF).CDFInterval, x)}, mc.Options{N: c.n})
		add(row{method: "kde.ECDF", problem: "84% quantile from " + c.draws + " draws", kind: c.kind, truth: x,
			estimator: intervalOf(c.sample, (*kde.ECDF).QuantileInterval, p)}, mc.Options{N: c.n})
	}
}
