package pmcmc_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/mcmc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/smc"
	"github.com/montecarlo/montecarlo/smc/pmcmc"
	"github.com/montecarlo/montecarlo/vec"
)

func refused(t *testing.T, err, kind error, words string) {
	t.Helper()
	if !errors.Is(err, kind) || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v, want %q with %q", err, kind, words)
	}
}

func changed(change func(m *smc.Model[float64], theta []float64)) pmcmc.Problem[float64] {
	p := problem()
	p.Model = func(theta []float64) smc.Model[float64] {
		m := autoregression(theta)
		change(&m, theta)
		return m
	}
	return p
}

// scoring gives every particle the same log-likelihood at step 3, where ρ is above a limit.
func scoring(logLik, limit float64) pmcmc.Problem[float64] {
	return changed(func(m *smc.Model[float64], theta []float64) {
		usual := m.LogLik
		m.LogLik = func(dst, x []float64, t int, y float64) {
			if usual(dst, x, t, y); t == 3 && theta[0] > limit {
				vec.Shift(dst, dst, logLik)
			}
		}
	})
}

func TestBadProblems(t *testing.T) {
	type P = pmcmc.Problem[float64]
	broken := errors.New("broken")
	for _, c := range []struct {
		spoil func(*P)
		kind  error
		words string
	}{
		{func(p *P) { *p = P{} }, mc.ErrInvalid, "Prior.Dim is 0"},
		{func(p *P) { p.Prior.Dim = math.MaxInt }, mc.ErrInvalid, "Prior.Dim"},
		{func(p *P) { p.Prior.Dim = 3 }, mc.ErrDimension, "3"},
		{func(p *P) { p.Prior.Names = []string{"ρ"} }, mc.ErrDimension, "2 parameters have 1 Names"},
		{func(p *P) { p.Prior.Names = []string{"ρ", "first"} }, mc.ErrInvalid, "repeated"},
		{func(p *P) { p.Prior.LogProb = nil }, mc.ErrInvalid, "Prior.LogProb is nil"},
		{func(p *P) { p.Prior.LogProb = func([]float64) float64 { return math.NaN() } }, mc.ErrNotFinite, "the log prior returned NaN"},
		{func(p *P) { p.Prior.LogProb = func([]float64) float64 { return math.Inf(-1) } }, mcmc.ErrBadStart, "the prior density is 0"},
		{func(p *P) { p.Model = nil }, mc.ErrInvalid, "Model is nil"},
		{func(p *P) { p.Model = func([]float64) smc.Model[float64] { panic(broken) } }, broken, "chain 0"},
		{func(p *P) { p.PerChain = func() func([]float64) smc.Model[float64] { return nil } }, mc.ErrInvalid, "PerChain returned nil"},
		{func(p *P) { p.Data = nil }, mc.ErrInvalid, "Data is empty"},
		{func(p *P) { p.Derived.F = nil }, mc.ErrInvalid, "both Names and F"},
		{func(p *P) { p.Derived.F = func(dst, _, _ []float64) { dst[0] = 0 } }, mc.ErrNotFinite, `"unseen"`},
		{func(p *P) { *p = changed(func(m *smc.Model[float64], _ []float64) { m.Move = nil }) }, mc.ErrInvalid, "Move is nil"},
		{func(p *P) { *p = changed(func(m *smc.Model[float64], _ []float64) { m.Missing = nil }) }, mc.ErrInvalid, "step 2"},
		{func(p *P) { *p = scoring(math.NaN(), 0.8) }, mc.ErrNotFinite, "step 3"},
		{func(p *P) { *p = scoring(math.Inf(-1), -1) }, mcmc.ErrBadStart, "step 3"},
	} {
		p := problem()
		c.spoil(&p)
		for _, m := range bothMethods(p, 16) {
			_, err := m.Sample(t.Context(), mcmc.Options{Chains: 1, Draws: 100})
			refused(t, err, c.kind, c.words)
		}
	}
}

func TestBadSettings(t *testing.T) {
	type (
		marginal = pmcmc.Marginal[float64]
		gibbs    = pmcmc.Gibbs[float64]
	)
	p := problem()
	drawing := func(rho float64) func(dst, theta, path []float64, s *rng.Stream) {
		return func(dst, _, _ []float64, _ *rng.Stream) { dst[0] = rho }
	}
	for _, c := range []struct {
		method
		kind  error
		words string
	}{
		{marginal{Problem: p, Particles: -1}, mc.ErrInvalid, "Particles"},
		{marginal{Problem: p, Particles: math.MaxInt}, mc.ErrInvalid, "Particles"},
		{marginal{Problem: p, Threshold: 2}, mc.ErrInvalid, "Threshold"},
		{marginal{Problem: p, Scale: math.NaN()}, mc.ErrInvalid, "Scale"},
		{gibbs{Problem: p, Particles: 1}, mc.ErrInvalid, "at least 2"},
		{gibbs{Problem: p, Kernel: mcmc.Slice{}, Conditional: drawing(0)}, mc.ErrInvalid, "both"},
		{gibbs{Problem: p, Kernel: mcmc.NUTS{}}, mc.ErrInvalid, "Grad"},
		{gibbs{Problem: p, Conditional: drawing(2)}, mc.ErrInvalid, "outside the bounds"},
		{gibbs{Problem: p, Conditional: drawing(math.NaN())}, mc.ErrNotFinite, "Conditional returned NaN"},
		{gibbs{Problem: changed(func(m *smc.Model[float64], _ []float64) { m.LogInit = nil })}, mc.ErrNoDensity, "LogInit"},
		{gibbs{Problem: changed(func(m *smc.Model[float64], _ []float64) { m.LogMove = nil })}, mc.ErrNoDensity, "LogMove"},
		{gibbs{Problem: changed(func(m *smc.Model[float64], _ []float64) {
			m.LogInit = func(dst, _ []float64) { dst[0] = math.Inf(-1) }
		})}, mc.ErrInvalid, "may not be those of its draws"},
	} {
		_, err := c.Sample(t.Context(), brief)
		refused(t, err, c.kind, c.words)
	}
	for _, m := range bothMethods(p, 16) {
		_, err := m.NewRun(mcmc.Options{Init: [][]float64{{0.5, 1, 0, 0}}})
		refused(t, err, mc.ErrDimension, "4 values for 2 parameters")
		_, err = m.Sample(t.Context(), mcmc.Options{Init: [][]float64{{2, 1}}})
		refused(t, err, mcmc.ErrBadStart, "bounds")
	}
}

func TestAnUnexplainedObservationIsALikelihoodOfZero(t *testing.T) {
	for name, m := range bothMethods(scoring(math.Inf(-1), 0.2), 16) {
		draws, err := m.Sample(t.Context(), mcmc.Options{Chains: 1, Warmup: 200, Draws: 300})
		if err != nil {
			t.Fatal(name, err)
		}
		if _, most := vec.MinMax(draws.Chains(0)[0]); most > 0.2 || most < 0.1 {
			t.Errorf("%s: ρ reaches %v, and the likelihood ends at 0.2", name, most)
		}
	}
}
