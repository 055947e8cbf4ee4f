package pmcmc_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/mcmc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/smc"
	"github.com/montecarlo/montecarlo/smc/pmcmc"
)

var brief = mcmc.Options{Seed: 5, Chains: 2, Warmup: 60, Draws: 40}

func sameDraws(t *testing.T, what string, got, want *mcmc.Draws) {
	t.Helper()
	if !mat.Equal(got.Matrix(), want.Matrix()) || fmt.Sprint(got.Moves(0)) != fmt.Sprint(want.Moves(0)) {
		t.Errorf("%s: the draws differ", what)
	}
}

func TestTheDrawsDoNotDependOnTheWorkers(t *testing.T) {
	// With many particles and one chain, the workers go to the filter.
	for particles, opt := range map[int]mcmc.Options{16: brief, 10_000: {Chains: 1, Warmup: 2, Draws: 3}} {
		for name, m := range bothMethods(problem(), particles) {
			opt.Workers = 1
			want := stattest.Must(m.Sample(t.Context(), opt))(t)
			for _, opt.Workers = range []int{2, 7} {
				sameDraws(t, name, stattest.Must(m.Sample(t.Context(), opt))(t), want)
			}
		}
	}
}

func TestOneFilterAStepAndNoneWhereThePriorIsZero(t *testing.T) {
	var filters, refusals int
	p := problem()
	p.Prior.LogProb = func(theta []float64) float64 {
		if theta[0] < 0.3 {
			refusals++
			return math.Inf(-1)
		}
		return -2 * theta[1]
	}
	p.Model = func(theta []float64) smc.Model[float64] {
		if theta[0] < 0.3 || theta[0] >= 1 || theta[1] <= 0.5 {
			t.Errorf("a model was made at %v", theta)
		}
		m := autoregression(theta)
		draw := m.Init
		m.Init = func(dst []float64, s *rng.Stream) {
			filters++
			draw(dst, s)
		}
		return m
	}
	opt := mcmc.Options{Chains: 1, Workers: 1, Warmup: 200, Draws: 300, Init: [][]float64{{0.5, 1}}}
	draws := stattest.Must(pmcmc.Marginal[float64]{Problem: p, Particles: 16}.Sample(t.Context(), opt))(t)
	if refusals == 0 || filters != 500+1-refusals {
		t.Errorf("500 steps, of which the prior refused %d, ran %d filters", refusals, filters)
	}
	points, moves := slices.Collect(slices.Chunk(draws.Points(0), 4)), draws.Moves(0)
	for i := 1; i < len(moves); i++ {
		if stayed := slices.Equal(points[i], points[i-1]) && moves[i].LogProb == moves[i-1].LogProb; stayed != (moves[i].Accept == 0) {
			t.Fatalf("step %d went from %v to %v, and reports %+v", i, points[i-1], points[i], moves[i])
		}
	}
	if want := []string{"theta0", "theta1", "first", "unseen"}; !slices.Equal(draws.Names(), want) {
		t.Errorf("the names are %v", draws.Names())
	}
	stattest.Must(pmcmc.Gibbs[float64]{Problem: p}.Sample(t.Context(), opt))(t)
}

func TestARunCancelledInsideAFilterGoesOnAsIfItHadNotBeen(t *testing.T) {
	var calls atomic.Int64
	cancel := func() {}
	p := problem()
	p.Model = func(theta []float64) smc.Model[float64] {
		m := autoregression(theta)
		move := m.Move
		m.Move = func(dst, prev []float64, t int, s *rng.Stream) {
			// The first falls in the first chain's start, and 211 is not a whole number of filters.
			if calls.Add(1)%211 == 3 {
				cancel()
			}
			move(dst, prev, t, s)
		}
		return m
	}
	for name, m := range bothMethods(p, 16) {
		want := stattest.Must(bothMethods(problem(), 16)[name].Sample(t.Context(), brief))(t)
		calls.Store(0)
		var saved []byte
		for stops := 0; ; stops++ {
			run := stattest.Must(m.NewRun(brief))(t)
			if saved != nil {
				must(run.UnmarshalBinary(saved))
			}
			ctx, stop := context.WithCancel(t.Context())
			cancel = stop
			got, err := run.To(ctx, brief.Draws)
			if stop(); err == nil {
				if sameDraws(t, name, got, want); stops < 5 {
					t.Errorf("%s was stopped only %d times", name, stops)
				}
				break
			}
			if !errors.Is(err, context.Canceled) || stops > 200 {
				t.Fatal(name, stops, err)
			}
			saved = stattest.Must(run.MarshalBinary())(t)
		}
	}
}

func TestACheckpointIsExtendedToAnESS(t *testing.T) {
	for name, m := range bothMethods(problem(), 32) {
		opt := mcmc.Options{Seed: 1, Chains: 2, Warmup: 200, ESS: 50}
		want := stattest.Must(m.Sample(t.Context(), opt))(t)
		opt.Checkpoint.Path, opt.Draws, opt.ESS = filepath.Join(t.TempDir(), "chains"), 10, 0
		stattest.Must(m.Sample(t.Context(), opt))(t)
		opt.Draws, opt.ESS = 0, 50
		sameDraws(t, name, stattest.Must(m.Sample(t.Context(), opt))(t), want)
		if ess := stattest.Must(mcmc.ESSBulk(want.Chains(0)))(t); ess < 50 {
			t.Errorf("%s stopped at an ESS of %v", name, ess)
		}
	}
}

func TestAnIntegralUsesTheDrawsOfSample(t *testing.T) {
	opt := mcmc.Options{Seed: 3, Chains: 2, Warmup: 50, Thin: 2, Draws: 40, Init: [][]float64{{0.5, 1}}}
	first := func(x []float64) float64 { return x[2] }
	for name, m := range bothMethods(problem(), 16) {
		got := stattest.Must(stattest.Must(m.Integral(mc.Func(first), opt))(t).Estimate(t.Context(), mc.Options{Seed: 3, N: 80}))(t)
		stattest.Close(t, name, got.Value, expect(t, stattest.Must(m.Sample(t.Context(), opt))(t), first).Value, 0)
	}
}

func TestGoldenSavedRuns(t *testing.T) {
	for name, want := range map[string]string{
		"Marginal": "[0.9108993397304554 0.5790060286447664 1.2807620072452988 2.1015249255533663]",
		"Gibbs":    "[0.4722905089465641 0.8065172176805812 2.497806685704094 0.6768878940727872]",
	} {
		m := bothMethods(problem(), 16)[name]
		run, restored := stattest.Must(m.NewRun(brief))(t), stattest.Must(m.NewRun(brief))(t)
		stattest.Must(run.To(t.Context(), 3))(t)
		saved := stattest.Saved(t, "pmcmc-"+strings.ToLower(name)+"-v1", stattest.Must(run.MarshalBinary())(t))
		must(restored.UnmarshalBinary(saved))
		draws := stattest.Must(restored.To(t.Context(), 40))(t)
		sameDraws(t, name, draws, stattest.Must(run.To(t.Context(), 40))(t))
		if got := fmt.Sprint(draws.Points(1)[39*4:]); got != want {
			t.Errorf("%s ends at %s, want %s", name, got, want)
		}
	}
}

func TestASavedRunIsRefusedByAnotherProblem(t *testing.T) {
	otherData, otherPrior := problem(), problem()
	otherData.Data = slices.Concat(series[:7], []float64{-0.401})
	otherPrior.Prior.LogProb = func(theta []float64) float64 { return -3 * theta[1] }
	for name, m := range bothMethods(problem(), 16) {
		run := stattest.Must(m.NewRun(brief))(t)
		stattest.Must(run.To(t.Context(), 1))(t)
		saved := stattest.Must(run.MarshalBinary())(t)
		for _, other := range []map[string]method{bothMethods(otherData, 16), bothMethods(otherPrior, 16), bothMethods(problem(), 17)} {
			if err := stattest.Must(other[name].NewRun(brief))(t).UnmarshalBinary(saved); !errors.Is(err, mc.ErrMismatch) {
				t.Errorf("%s: got %v, want an ErrMismatch", name, err)
			}
		}
	}
}

func TestAModelForEachChainNeedsNoAllocation(t *testing.T) {
	skipIfShort(t) // the race detector allocates
	p := problem()
	p.Model, p.PerChain = nil, func() func([]float64) smc.Model[float64] {
		kept := make([]float64, 2)
		m := autoregression(kept)
		return func(theta []float64) smc.Model[float64] {
			copy(kept, theta)
			return m
		}
	}
	for name, m := range bothMethods(p, 16) {
		allocations := func(draws int) float64 {
			opt := mcmc.Options{Chains: 1, Workers: 1, Warmup: 100, Draws: draws}
			return testing.AllocsPerRun(1, func() { stattest.Must(m.Sample(t.Context(), opt))(t) })
		}
		if extra := allocations(1100) - allocations(100); extra > 200 {
			t.Errorf("%s: 1000 more steps made %v more allocations", name, extra)
		}
	}
}

func BenchmarkStep(b *testing.B) {
	p := problem()
	p.Data = slices.Repeat(series, 12)
	for name, m := range bothMethods(p, 64) {
		b.Run(name, func(b *testing.B) {
			stattest.Must(m.Sample(b.Context(), mcmc.Options{Chains: 1, Workers: 1, Warmup: 100, Draws: b.N}))(b)
		})
	}
}
