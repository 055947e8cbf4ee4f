package pmcmc_test

import (
	"context"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/mcmc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/smc"
	"github.com/montecarlo/montecarlo/smc/kalman"
	"github.com/montecarlo/montecarlo/smc/pmcmc"
	"github.com/montecarlo/montecarlo/vec"
)

func must(err error) {
	if err != nil {
		panic(err)
	}
}

var series = []float64{2.9, 1.6, math.NaN(), 2.2, 0.1, -1.3, math.NaN(), -0.4}

// autoregression is x′ = ρx + N(0, 1) from its stationary law, seen with noise of deviation σ. So the parameters
// (ρ, σ) enter Init, Move and LogLik.
func autoregression(theta []float64) smc.Model[float64] {
	first := rng.Normal{Sigma: 1 / math.Sqrt(1-float64(theta[0]*theta[0]))}
	return smc.Model[float64]{
		Dim:     1,
		Init:    func(dst []float64, s *rng.Stream) { must(first.Sample(dst, s)) },
		LogInit: func(dst, x []float64) { must(first.LogProbs(dst, x)) },
		Move: func(dst, prev []float64, _ int, s *rng.Stream) {
			s.FillNormal(dst)
			vec.AddScaled(dst, dst, prev, theta[0])
		},
		LogMove: func(dst, x, prev []float64, _ int) {
			for i := range dst {
				e := x[i] - float64(theta[0]*prev[i])
				dst[i] = -e * e / 2
			}
		},
		LogLik:  func(dst, x []float64, _ int, y float64) { must(rng.Normal{Mu: y, Sigma: theta[1]}.LogProbs(dst, x)) },
		Missing: math.IsNaN,
	}
}

func exactAutoregression(theta []float64) kalman.Model {
	return kalman.Model{
		Init: kalman.Gaussian{Mean: []float64{0}, Cov: mat.NewSymDense(1, []float64{1 / (1 - theta[0]*theta[0])})},
		Move: kalman.Scalar(theta[0], 1), Observe: kalman.Scalar(1, theta[1]*theta[1]),
	}
}

// problem has a flat prior on ρ in (−1, 1), and σ − ½ ~ Exp(2).
func problem() pmcmc.Problem[float64] {
	return pmcmc.Problem[float64]{
		Prior: mcmc.Target{
			Dim: 2, Lower: []float64{-1, 0.5}, Upper: []float64{1, math.Inf(1)},
			LogProb: func(theta []float64) float64 { return -2 * theta[1] },
		},
		Model: autoregression,
		Data:  series,
		Derived: pmcmc.Derived{
			Names: []string{"first", "unseen"},
			F:     func(dst, _, path []float64) { dst[0], dst[1] = path[0], path[2] },
		},
	}
}

// A method is what Marginal and Gibbs have in common.
type method interface {
	Sample(context.Context, mcmc.Options) (*mcmc.Draws, error)
	NewRun(mcmc.Options) (*mcmc.Run, error)
	Integral(mc.Integrand, mcmc.Options) (mc.Estimator, error)
}

func bothMethods(p pmcmc.Problem[float64], particles int) map[string]method {
	return map[string]method{
		"Marginal": pmcmc.Marginal[float64]{Problem: p, Particles: particles},
		"Gibbs":    pmcmc.Gibbs[float64]{Problem: p, Particles: particles},
	}
}

func expect(t *testing.T, d *mcmc.Draws, f func(x []float64) float64) mc.Result {
	t.Helper()
	return stattest.Must(d.Expect(mc.Func(f)))(t)
}

func skipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("it needs long chains")
	}
}
