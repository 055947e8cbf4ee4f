package pmcmc_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/mcmc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/smc"
	"github.com/montecarlo/montecarlo/smc/discrete"
	"github.com/montecarlo/montecarlo/smc/kalman"
	"github.com/montecarlo/montecarlo/smc/pmcmc"
)

func agrees(t *testing.T, what string, got, want mc.Result) {
	t.Helper()
	stattest.Near(t, what, got.Value, want.Value, math.Hypot(got.StdErr, want.StdErr))
	if got.ESS < 400 {
		t.Errorf("%s has an ESS of %.0f, which is too few to tell", what, got.ESS)
	}
}

func TestBothMethodsAgreeWithMCMCOnTheKalmanLikelihood(t *testing.T) {
	skipIfShort(t)
	p := problem()
	exact := p.Prior
	exact.LogProb = func(theta []float64) float64 {
		logLik, err := exactAutoregression(theta).LogLikelihood(series)
		must(err)
		return p.Prior.LogProb(theta) + logLik
	}
	reference := stattest.Must(mcmc.Sample(t.Context(), exact, mcmc.RandomWalk{}, mcmc.Options{Seed: 1, Draws: 2000, Thin: 5}))(t)
	smoothed := func(theta []float64, step int) kalman.Gaussian {
		return stattest.Must(exactAutoregression(theta).Smooth(series))(t).Smoothed[step]
	}
	type function = func(x []float64) float64
	moments := []struct {
		name         string
		drawn, given function // of a draw, and its expectation given θ
	}{
		{name: "ρ", drawn: func(x []float64) float64 { return x[0] }},
		{name: "ρ²", drawn: func(x []float64) float64 { return x[0] * x[0] }},
		{name: "log σ", drawn: func(x []float64) float64 { return math.Log(x[1]) }},
		{"x₀/σ", func(x []float64) float64 { return x[2] / x[1] }, func(x []float64) float64 { return smoothed(x, 0).Mean[0] / x[1] }},
		{"x₂²", func(x []float64) float64 { return x[3] * x[3] }, func(x []float64) float64 {
			law := smoothed(x, 2)
			return law.Mean[0]*law.Mean[0] + law.Cov.At(0, 0)
		}},
	}
	var want []mc.Result
	for _, m := range moments {
		if m.given == nil {
			m.given = m.drawn
		}
		want = append(want, expect(t, reference, m.given))
	}

	// The same model, whose moves come by way of the observation, from a model for each worker.
	indirect := p
	indirect.Model = func(theta []float64) smc.Model[float64] {
		m, plain := autoregression(theta), autoregression(theta)
		m.MoveWith = func(dst, prev []float64, t int, _ float64, s *rng.Stream) { plain.Move(dst, prev, t, s) }
		m.LogMoveWith = func(dst, x, prev []float64, t int, _ float64) { plain.LogMove(dst, x, prev, t) }
		m.Move, m.LogMove = nil, nil
		return smc.Model[float64]{PerWorker: func() smc.Model[float64] { return m }}
	}
	for name, c := range map[string]struct {
		method
		draws int
	}{
		"Marginal":               {pmcmc.Marginal[float64]{Problem: p, Particles: 32}, 15_000},
		"Gibbs":                  {pmcmc.Gibbs[float64]{Problem: p, Particles: 4}, 5000},
		"Gibbs by a random walk": {pmcmc.Gibbs[float64]{Problem: indirect, Particles: 8, Kernel: mcmc.RandomWalk{}}, 6000},
	} {
		draws := stattest.Must(c.Sample(t.Context(), mcmc.Options{Seed: 2, Warmup: 500, Draws: c.draws}))(t)
		for i, m := range moments {
			agrees(t, name+": "+m.name, expect(t, draws, m.drawn), want[i])
		}
	}
}

// A coin stays as it is with probability θ. One side always reads 0, so a few particles often explain nothing.
func TestBothMethodsAgreeWithTheExactLikelihoodOfAFiniteModel(t *testing.T) {
	skipIfShort(t)
	readings := []int{1, 1, 0, 1, 1, 0, 0, 0}
	logLik := [2][2]float64{{0, math.Inf(-1)}, {math.Log(0.3), math.Log(0.7)}}
	var total, sum float64
	for theta := 0.0005; theta < 1; theta += 0.001 {
		law := stattest.Must(discrete.HMM[int]{
			Init: []float64{0.5, 0.5}, Transition: mat.NewDense(2, 2, []float64{theta, 1 - theta, 1 - theta, theta}),
			LogLik: func(dst []float64, _, y int) { dst[0], dst[1] = logLik[0][y], logLik[1][y] },
		}.Smooth(readings))(t)
		total, sum = total+math.Exp(law.LogConstant()), sum+theta*math.Exp(law.LogConstant())
	}

	p := pmcmc.Problem[int]{
		Prior: mcmc.Target{Dim: 1, Lower: []float64{0}, Upper: []float64{1}, LogProb: func([]float64) float64 { return 0 }},
		Data:  readings,
		Model: func(theta []float64) smc.Model[int] {
			return smc.Model[int]{
				Dim: 1,
				Init: func(dst []float64, s *rng.Stream) {
					for i := range dst {
						dst[i] = float64(s.IntN(2))
					}
				},
				Move: func(dst, prev []float64, _ int, s *rng.Stream) {
					for i := range dst {
						if dst[i] = prev[i]; s.Float64() > theta[0] {
							dst[i] = 1 - prev[i]
						}
					}
				},
				LogLik: func(dst, x []float64, _, y int) {
					for i := range dst {
						dst[i] = logLik[int(x[i])][y]
					}
				},
			}
		},
	}
	conjugate := func(dst, _, path []float64, s *rng.Stream) {
		// θ is beta: a ratio of sums of exponentials.
		stays, flips := s.ExpFloat64(), s.ExpFloat64()
		for t := 1; t < len(path); t++ {
			if path[t] == path[t-1] {
				stays += s.ExpFloat64()
			} else {
				flips += s.ExpFloat64()
			}
		}
		dst[0] = stays / (stays + flips)
	}
	noPrior := p
	noPrior.Prior.LogProb = nil
	for name, m := range map[string]method{
		"Marginal":                        pmcmc.Marginal[int]{Problem: p, Particles: 3},
		"Gibbs with no ancestor sampling": pmcmc.Gibbs[int]{Problem: noPrior, Particles: 8, Conditional: conjugate},
	} {
		draws := stattest.Must(m.Sample(t.Context(), mcmc.Options{Seed: 1, Draws: 5000}))(t)
		agrees(t, name, expect(t, draws, func(x []float64) float64 { return x[0] }), mc.Result{Value: sum / total})
	}
}

// noisyNormal has a normal posterior with the given deviations, and a log-likelihood whose noise is normal too.
func noisyNormal(deviations []float64, noise float64) pmcmc.Problem[float64] {
	return pmcmc.Problem[float64]{
		Prior: mcmc.Target{Dim: len(deviations), LogProb: func([]float64) float64 { return 0 }},
		Data:  []float64{0},
		Model: func(theta []float64) smc.Model[float64] {
			return smc.Model[float64]{
				Dim:  1,
				Init: func(dst []float64, s *rng.Stream) { s.FillNormal(dst) },
				Move: func(dst, prev []float64, _ int, _ *rng.Stream) { copy(dst, prev) },
				LogLik: func(dst, x []float64, _ int, _ float64) {
					for i := range dst {
						dst[i] = noise * x[i]
						for j, sd := range deviations {
							dst[i] -= theta[j] * theta[j] / (2 * sd * sd)
						}
					}
				},
			}
		},
	}
}

// A chain that estimated the likelihood afresh at its own point, as warm-up does, would spread too widely.
func TestNoiseLeavesThePosteriorExact(t *testing.T) {
	m := pmcmc.Marginal[float64]{Problem: noisyNormal([]float64{1}, 1.2), Particles: 1}
	draws := stattest.Must(m.Sample(t.Context(), mcmc.Options{Seed: 1, Draws: 20_000}))(t)
	agrees(t, "variance", expect(t, draws, func(x []float64) float64 { return x[0] * x[0] }), mc.Result{Value: 1})
}

// Noise of deviation 1.7 holds the acceptance rate under 0.23 however short the steps. A tuner that aimed for the
// usual rate would shrink them to nothing.
func TestTuningSurvivesNoise(t *testing.T) {
	deviations := []float64{1e-3, 1e2}
	m := pmcmc.Marginal[float64]{Problem: noisyNormal(deviations, 1.7), Particles: 1}
	draws := stattest.Must(m.Sample(t.Context(), mcmc.Options{Seed: 1, Chains: 8, Draws: 2000}))(t)
	for j, sd := range deviations {
		for c, chain := range draws.Chains(j) {
			moves := slices.Compact(chain)
			var squares float64
			for i := 1; i < len(moves); i++ {
				squares += (moves[i] - moves[i-1]) * (moves[i] - moves[i-1])
			}
			if jump := math.Sqrt(squares/float64(len(moves)-1)) / sd; !(jump > 0.4 && jump < 2.5) {
				t.Errorf("chain %d moves parameter %d by %.3g deviations", c, j, jump)
			}
		}
	}
}
