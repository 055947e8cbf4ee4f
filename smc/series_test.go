package smc_test

import (
	"context"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/smc"
	"github.com/montecarlo/montecarlo/smc/kalman"
)

var identity = mc.Batch(func(dst, x []float64) { copy(dst, x) })

func exactWalk(t *testing.T) *kalman.Posterior {
	return stattest.Must(kalman.Model{
		Init: kalman.Gaussian{Mean: []float64{0}, Cov: mat.NewSymDense(1, []float64{1})},
		Move: kalman.Scalar(1, 1), Observe: kalman.Scalar(1, 1),
	}.Smooth(walk))(t)
}

// With three particles the means of log L and of the estimates are dozens of these standard errors out,
// and on the finite model a good share of the replicates die.
func TestSeriesConvergesWithFewParticles(t *testing.T) {
	for _, s := range []solved{autoregression(t), threeStates(t)} {
		series := smc.Series[float64]{Model: s.model, Data: s.data, Options: smc.Options{Particles: 3}, Replicates: effort(20_000)}
		logLik := stattest.Must(series.Estimate(t.Context(), mc.Options{Seed: 1}))(t)
		stattest.Near(t, "the log-likelihood", logLik.Value, s.logLik, logLik.StdErr)
		series.F = identity
		mean := stattest.Must(series.Estimate(t.Context(), mc.Options{Seed: 2}))(t)
		stattest.Near(t, "the last mean", mean.Value, s.filtered.mean, mean.StdErr)
		if logLik.N != int64(15*series.Replicates) || max(logLik.StdErr, mean.StdErr) > 0.05 {
			t.Errorf("%s: %v and %v", s.name, logLik, mean)
		}
	}
}

func TestSeriesErrorBarsMatchTheErrors(t *testing.T) {
	exact, runs, a := exactWalk(t), effort(250), newTallies()
	series := smc.Series[float64]{Model: localLevel(), Data: walk, Options: smc.Options{Particles: 120}}
	for seed := range uint64(runs) {
		res := stattest.Must(series.Report(t.Context(), mc.Options{Seed: seed, Workers: 1}))(t)
		add := func(name string, r mc.Result, known float64) {
			a.add(name+"'s error", r.Value-known, 0)
			z := (r.Value - known) / r.StdErr
			a.add(name+"'s squared error over its variance", z*z, r.DF/(r.DF-2))
		}
		add("the log-likelihood", res.LogLikelihood, exact.LogLikelihood)
		add("the first mean", res.Filtered[0][0], exact.Filtered[0].Mean[0])
		add("the last mean", res.Filtered[7][0], exact.Filtered[7].Mean[0])
	}
	a.agree(t, runs)
}

func TestSeriesFarFromZero(t *testing.T) {
	series := smc.Series[float64]{Model: localLevel(), Data: walk, F: identity, Options: smc.Options{Particles: 300}}
	near := stattest.Must(series.Estimate(t.Context(), mc.Options{}))(t)
	series.Model.LogLik = func(dst, x []float64, _ int, y float64) {
		each(dst, func(i int) float64 { return logUnitNormal(y-x[i]) - 1e4 })
	}
	for _, c := range []struct{ offset, scale, within float64 }{{1e9, 1, 0.25}, {0, 1e-200, 1e-6}, {0, 1e250, 1e-6}} {
		series.F = mc.Func1(func(x float64) float64 { return c.offset + c.scale*x })
		far := stattest.Must(series.Estimate(t.Context(), mc.Options{}))(t)
		stattest.Close(t, "the value", (far.Value-c.offset)/c.scale, near.Value, 1e-5)
		stattest.Close(t, "the standard error", far.StdErr/c.scale, near.StdErr, c.within)
	}
}

func TestSeriesIsTheSameOnWorkersAndShards(t *testing.T) {
	ctx, opt := t.Context(), mc.Options{Seed: 3, Workers: 1}
	series := smc.Series[float64]{Model: localLevel(), Data: walk, Options: smc.Options{Particles: 20}}
	want := stattest.Must(series.Report(ctx, opt))(t)
	var shards []*mc.Shard
	for i := range 3 {
		shard := new(mc.Shard)
		check(t, shard.UnmarshalBinary(stattest.Must(stattest.Must(mc.RunShard(ctx, series.Report, opt, i, 3))(t).MarshalBinary())(t)))
		shards = append(shards, shard)
	}
	if got := stattest.Must(mc.FromShards(ctx, series.Report, opt, shards...))(t); !reflect.DeepEqual(got, want) {
		t.Errorf("shards give %v, want %v", got, want)
	}
	other := series
	other.Options.Threshold = smc.Always
	refused(t, errorOf(mc.FromShards(ctx, other.Report, opt, shards...)), mc.ErrMismatch, "smc.Series")

	series.Model, opt.Workers = withScratch(localLevel()), 5
	if got := stattest.Must(series.Report(ctx, opt))(t); !reflect.DeepEqual(got, want) {
		t.Errorf("five workers give %v, want %v", got, want)
	}
}

func TestSeriesResumesFromACheckpoint(t *testing.T) {
	series := smc.Series[float64]{Model: localLevel(), Data: walk, F: identity, Options: smc.Options{Particles: 50}}
	want := stattest.Must(series.Estimate(t.Context(), mc.Options{N: 400 * 64}))(t)
	opt := mc.Options{N: 400 * 20, Checkpoint: mc.Checkpoint{Path: t.TempDir() + "/run"}}
	stattest.Must(series.Estimate(t.Context(), opt))(t)
	opt.N = 400 * 64
	if got := stattest.Must(series.Estimate(t.Context(), opt))(t); !reflect.DeepEqual(got, want) {
		t.Errorf("the resumed run gives %v, want %v", got, want)
	}
}

func TestSeriesMeetsATolerance(t *testing.T) {
	series := smc.Series[float64]{Model: localLevel(), Data: walk, Options: smc.Options{Particles: 400}}
	res := stattest.Must(series.Estimate(t.Context(), mc.Options{AbsTol: 0.03}))(t)
	if res.Stop != mc.ToleranceMet || res.HalfWidth() > 0.03 || res.Warnings != nil {
		t.Errorf("%v, %v", res.Stop, res)
	}
	stattest.Near(t, "the log-likelihood", res.Value, exactWalk(t).LogLikelihood, res.StdErr)
}

func TestSeriesWarnings(t *testing.T) {
	run := func(data []float64, particles, replicates int, f mc.Integrand) mc.Result {
		series := smc.Series[float64]{Model: localLevel(), Data: data, F: f, Options: smc.Options{Particles: particles}, Replicates: replicates}
		series.Model.Missing = math.IsNaN
		return stattest.Must(series.Estimate(t.Context(), mc.Options{}))(t)
	}
	if res := run(slices.Repeat(walk, 30), 100, 0, nil); !res.Warned(mc.DegenerateWeights) {
		t.Errorf("too few particles for a long series give %v", res)
	}
	if res := run([]float64{0, 1, 12, 6}, 1000, 0, nil); !res.Warned(mc.CollapsedParticles) || !strings.Contains(res.String(), "at step 2") {
		t.Errorf("an outlier at step 2 gives %v", res)
	}
	if res := run([]float64{0, math.NaN()}, 300, 0, mc.Func1(func(x float64) float64 { return -math.Exp(2 * x) })); !strings.Contains(res.String(), "skewed (-") {
		t.Errorf("a function with a long tail gives %v", res)
	}
	if res := run(walk, 1000, 1, nil); !res.Warned(mc.FewHits) || !math.IsInf(res.StdErr, 1) {
		t.Errorf("one replicate gives %v", res)
	}
	if res := run(walk, 1000, 0, mc.Event(func(x []float64) bool { return x[0] > 9 })); !res.Warned(mc.NoVariation) {
		t.Errorf("an event that no particle reaches gives %v", res)
	}
}

func TestSeriesWarnsOfANarrowProposal(t *testing.T) {
	s := autoregression(t)
	for variance, want := range map[float64]bool{0.5: false, 0.17: true} {
		s.model.Proposal = gaussianProposal(0.5, variance, 0.4, 0.5, variance)
		series := smc.Series[float64]{Model: s.model, Data: walk, Options: smc.Options{Particles: 500}}
		if res := stattest.Must(series.Estimate(t.Context(), mc.Options{}))(t); res.Warned(mc.HeavyTail) != want {
			t.Errorf("a proposal of variance %v gives %v", variance, res)
		}
	}
}

func TestSeriesFailures(t *testing.T) {
	estimate := func(s smc.Series[float64], opt mc.Options) error { return errorOf(s.Estimate(t.Context(), opt)) }
	sound := smc.Series[float64]{Model: localLevel(), Data: walk}
	refused(t, estimate(smc.Series[float64]{Model: localLevel()}, mc.Options{}), mc.ErrInvalid, "Data has 0")
	refused(t, estimate(sound, mc.Options{N: 100}), mc.ErrInvalid, "at least 8000")
	s := sound
	s.Replicates = -1
	refused(t, estimate(s, mc.Options{}), mc.ErrInvalid, "Replicates is -1")
	s = sound
	s.Data = []float64{1, 2, math.Inf(1)}
	refused(t, estimate(s, mc.Options{}), smc.ErrImpossible, "all 32 replicates ended early, the last at step 2")
	s.Data = []float64{1, math.NaN()}
	refused(t, estimate(s, mc.Options{}), mc.ErrNotFinite, "replicate 0: step 1: LogLik returned NaN")
	s = sound
	s.F = mc.Func1(math.Log)
	refused(t, estimate(s, mc.Options{}), mc.ErrNotFinite, "step 7: F returned NaN")

	ctx, cancel := context.WithCancel(t.Context())
	starts := 0
	sound.Replicates, sound.Options.Particles = 1<<30, 10
	sound.Model.Init = func(dst []float64, s *rng.Stream) {
		if s.FillNormal(dst); starts == 5 {
			cancel()
		}
		starts++
	}
	res, err := sound.Report(ctx, mc.Options{Workers: 1})
	if refused(t, err, context.Canceled, ""); res.LogLikelihood.Stop != mc.Cancelled || len(res.Filtered) != 8 {
		t.Errorf("a cancelled run gives %v", res)
	}
}
