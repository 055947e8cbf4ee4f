package smc_test

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/is"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/smc"
)

func check(t testing.TB, errs ...error) {
	if err := errors.Join(errs...); err != nil {
		t.Helper()
		t.Fatal(err)
	}
}

// must is stattest.Must for inner loops, where that would take most of the time.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func feed[Y any](t testing.TB, f *smc.Filter[Y], data []Y) *smc.Filter[Y] {
	for _, y := range data {
		if err := f.Step(y); err != nil {
			t.Fatal(err)
		}
	}
	return f
}

func filtered[Y any](t testing.TB, m smc.Model[Y], opt smc.Options, data ...Y) *smc.Filter[Y] {
	return feed(t, stattest.Must(smc.NewFilter(m, opt))(t), data)
}

// state is all that a filter holds and says.
func state[Y any](t testing.TB, f *smc.Filter[Y]) []byte {
	return fmt.Append(stattest.Must(f.MarshalBinary())(t), f.Mean(nil), f.ESS(), f.LogLikelihood(), f.Warnings())
}

var walk = []float64{0.4, 1.9, -0.3, 2.2, 4.1, 3.3, 0.6, 1.4}

func TestLocalLevelWithAMissingObservation(t *testing.T) {
	const n = 200_000
	f := filtered(t, localLevel(), smc.Options{Seed: 1, Particles: n, Threshold: smc.Always}, 1)
	before := f.LogLikelihood()
	if check(t, f.Skip()); f.LogLikelihood() != before || f.Steps() != 2 {
		t.Errorf("a skip took the log-likelihood from %v to %v, and left %d steps", before, f.LogLikelihood(), f.Steps())
	}
	check(t, f.Step(2))
	stdErr := 1.2 / math.Sqrt(n)
	stattest.Near(t, "the log-likelihood", f.LogLikelihood(), -3.382260712366, stdErr)
	stattest.Near(t, "the mean", f.Mean(nil)[0], 11.0/7, stdErr)
	stattest.Near(t, "the variance", f.Covariance(nil).At(0, 0), 5.0/7, stdErr)
}

// still has particles at 0, 1, 2, … that never move, and takes their likelihoods as its observation.
// They must fit one block.
func still() smc.Model[[]float64] {
	return smc.Model[[]float64]{
		Dim:  1,
		Init: func(dst []float64, _ *rng.Stream) { each(dst, func(i int) float64 { return float64(i) }) },
		Move: func(dst, prev []float64, _ int, _ *rng.Stream) { copy(dst, prev) },
		LogLik: func(dst, x []float64, _ int, y []float64) {
			each(dst, func(i int) float64 { return math.Log(y[int(x[i])]) })
		},
	}
}

func TestLikelihoodUsesTheWeightsThatWereCarried(t *testing.T) {
	f := filtered(t, still(), smc.Options{Particles: 2, Threshold: smc.Never}, []float64{0.9, 0.1}, []float64{0.8, 0.2})
	stattest.Close(t, "the likelihood", math.Exp(f.LogLikelihood()), 0.37, 1e-14)
	stattest.Close(t, "a weight", f.Weights(nil)[1], 0.02/0.74, 1e-14)
	stattest.Close(t, "a log weight", f.LogWeights(nil)[1], math.Log(0.02/0.74), 1e-14)
}

func TestEstimatesComeBeforeResampling(t *testing.T) {
	for scheme := range is.Multinomial + 1 {
		const runs = 2000
		f, a := filtered(t, still(), smc.Options{Particles: 4, Threshold: smc.Always, Scheme: scheme}), newTallies()
		for seed := range uint64(runs) {
			check(t, f.Reset(still(), seed), f.Step([]float64{0.5, 0.3, 0.15, 0.05}))
			stattest.Close(t, "the mean", f.Mean(nil)[0], 0.75, 1e-14)
			stattest.Close(t, "the ESS", f.ESS(), 1/0.365, 1e-14)
			check(t, f.Skip())
			var copies [4]float64
			for i, parent := range f.Parents(nil) {
				if copies[parent]++; f.Particles(nil)[i] != float64(parent) {
					t.Fatalf("particles %v have parents %v", f.Particles(nil), f.Parents(nil))
				}
			}
			for i, want := range []float64{2, 1.2, 0.6, 0.2} {
				a.add(fmt.Sprint(scheme, " copies of ", i), copies[i], want)
			}
		}
		a.agree(t, runs)
	}
}

func TestResamplingFollowsTheThreshold(t *testing.T) {
	for _, threshold := range []float64{0, 0.3, 0.9, smc.Always, smc.Never} {
		f := filtered(t, localLevel(), smc.Options{Threshold: threshold}, 0)
		for _, y := range walk {
			want := f.ESS() < 1000*threshold || threshold == 0 && f.ESS() < 500 || threshold == smc.Always
			if check(t, f.Step(y)); f.Resampled() != want {
				t.Errorf("threshold %v, step %d: resampled is %v", threshold, f.Steps()-1, !want)
			}
		}
	}
}

func TestSystematicResamplingAcrossBlocks(t *testing.T) {
	// Only one particle in 400 or so lives, so some blocks have no weight, and others very little.
	m := localLevel()
	m.LogLik = func(dst, x []float64, _ int, y float64) {
		each(dst, func(i int) float64 { return y * math.Log(max(0, x[i]-2.8)) })
	}
	for seed := range uint64(30) {
		const n = 5003
		f := filtered(t, m, smc.Options{Seed: seed, Particles: n}, 0.1+float64(seed*seed))
		weights, copies := f.Weights(nil), make([]float64, n)
		check(t, f.Skip())
		for _, parent := range f.Parents(nil) {
			copies[parent]++
		}
		for i, w := range weights {
			if math.Abs(copies[i]-n*w) >= 1 {
				t.Fatalf("seed %d: particle %d has %v copies, and should have %v", seed, i, copies[i], n*w)
			}
		}
	}
}

func TestSummariesAgreeWithGonum(t *testing.T) {
	for dim := 1; dim <= 6; dim++ {
		m := smc.Model[float64]{
			Dim:    dim,
			Init:   func(dst []float64, s *rng.Stream) { each(dst, func(int) float64 { return 1e6 + s.NormFloat64() }) },
			Move:   func(dst, prev []float64, _ int, _ *rng.Stream) { copy(dst, prev) },
			LogLik: func(dst, x []float64, _ int, y float64) { each(dst, func(i int) float64 { return y * x[i*dim] }) },
		}
		f := filtered(t, m, smc.Options{Particles: 777, Threshold: smc.Always}, 1)
		old := f.Particles(nil)
		check(t, f.Step(-0.5))
		x, w := mat.NewDense(777, dim, f.Particles(nil)), f.Weights(nil)
		for i, parent := range f.Parents(nil) {
			if !slices.Equal(x.RawRowView(i), old[parent*dim:][:dim]) {
				t.Fatalf("dimension %d: particle %d is not a copy of its parent", dim, i)
			}
		}
		stattest.Close(t, "the ESS", f.ESS(), stattest.Must(is.NewWeights(f.LogWeights(nil)))(t).ESS(), 1e-12)
		covariance := f.Covariance(mat.NewSymDense(2, nil))
		for j := range dim {
			column := mat.Col(nil, j, x)
			stattest.Close(t, "a mean", f.Mean(nil)[j], stat.Mean(column, w), 1e-14)
			stattest.Close(t, "a covariance", covariance.At(0, j), stat.BivariateMoment(1, 1, mat.Col(nil, 0, x), column, w), 1e-9)
			sorted := slices.Clone(w)
			stat.SortWeighted(column, sorted)
			for _, p := range []float64{0, 1e-9, 0.025, 0.5, 0.9} {
				stattest.Close(t, "a quantile", stattest.Must(f.Quantile(j, p))(t), stat.Quantile(p, stat.Empirical, column, sorted), 0)
			}
			stattest.Close(t, "the greatest", stattest.Must(f.Quantile(j, 1))(t), column[776], 0)
		}
	}
}

func TestBeforeTheFirstStepTheLawIsThePrior(t *testing.T) {
	f := filtered(t, localLevel(), smc.Options{Particles: 10_000})
	stattest.Near(t, "the mean", f.Mean(nil)[0], 0, 0.01)
	stattest.Near(t, "the variance", f.Covariance(nil).At(0, 0), 1, 0.0142)
	if !bytes.Equal(state(t, feed(t, f, walk)), state(t, filtered(t, localLevel(), smc.Options{Particles: 10_000}, walk...))) {
		t.Error("looking at the prior changed the run")
	}
}

// withScratch is a model whose moves go through memory of their own, and are slow enough to share out.
func withScratch(m smc.Model[float64]) smc.Model[float64] {
	return smc.Model[float64]{PerWorker: func() smc.Model[float64] {
		own, memory := m, []float64(nil)
		own.Move = func(dst, prev []float64, t int, s *rng.Stream) {
			memory = append(memory[:0], prev...)
			time.Sleep(20 * time.Microsecond)
			m.Move(dst, memory, t, s)
		}
		return own
	}}
}

func TestSameBitsOnAnyWorkers(t *testing.T) {
	s := autoregression(t)
	for _, v := range s.variants() {
		run := func(m smc.Model[float64], workers int) []byte {
			v.opt.Seed, v.opt.Particles, v.opt.Lag, v.opt.Workers = 7, 2100, smc.WholeHistory, workers
			f := filtered(t, m, v.opt, s.data...)
			backward := stattest.Must(f.Backward(t.Context(), nil, smc.BackwardOptions{Paths: 5}))(t)
			return fmt.Append(state(t, f), backward.Mean(nil), stattest.Must(f.Predict(nil, 2))(t).Mean(nil))
		}
		want := run(v.model, 1)
		if !bytes.Equal(run(v.model, 2), want) || !bytes.Equal(run(withScratch(v.model), 5), want) {
			t.Errorf("%s depends on the workers", v.name)
		}
	}
}

func TestResetAndPredictLeaveNoTrace(t *testing.T) {
	opt := smc.Options{Seed: 3, Lag: 2}
	f := filtered(t, autoregression(t).model, smc.Options{Seed: 9, Lag: 2})
	check(t, f.Pin(walk), f.Step(50), f.Step(1), f.Reset(localLevel(), 3))
	for _, y := range walk {
		check(t, f.Step(y))
		stattest.Must(f.Predict(nil, 3))(t)
	}
	if !bytes.Equal(state(t, f), state(t, filtered(t, localLevel(), opt, walk...))) {
		t.Error("the filter differs from a new one")
	}
	// Predictions share their paths, and are not the moves that the filter will make.
	one, two := stattest.Must(f.Predict(nil, 1))(t).Particles(nil), stattest.Must(f.Predict(nil, 2))(t).Particles(nil)
	each(two, func(i int) float64 { return two[i] - one[i] })
	stattest.Near(t, "the variance of a step between predictions", stat.Variance(two, nil), 1, math.Sqrt(2.0/1000))
}

func TestFixedLagAgreesWithWholeHistory(t *testing.T) {
	short, long := filtered(t, localLevel(), smc.Options{Lag: 3}), filtered(t, localLevel(), smc.Options{Lag: smc.WholeHistory})
	var reused smc.Cloud
	for step, y := range walk {
		check(t, short.Step(y), long.Step(y))
		paths, lag := stattest.Must(long.Paths())(t), min(step, 3)
		got, want := stattest.Must(short.Smooth(&reused, lag))(t), stattest.Must(paths.At(nil, step-lag))(t)
		if !slices.Equal(got.Particles(nil), want.Particles(nil)) || !slices.Equal(got.Weights(nil), paths.Weights(nil)) {
			t.Errorf("step %d: the two differ", step)
		}
		distinct := len(slices.Compact(slices.Sorted(slices.Values(got.Particles(nil)))))
		if a, b := stattest.Must(short.Ancestors(lag))(t), paths.Distinct()[step-lag]; a != distinct || b != distinct {
			t.Errorf("step %d: %d and %d ancestors, want %d", step, a, b, distinct)
		}
		if path := stattest.Must(paths.Path(nil, 17))(t); path[step-lag] != got.Particles(nil)[17] {
			t.Errorf("step %d: path 17 is %v", step, path)
		}
	}
}

func TestBackwardPathsAreMoreVariedThanAncestors(t *testing.T) {
	f := filtered(t, localLevel(), smc.Options{Particles: 50, Lag: smc.WholeHistory, Threshold: smc.Always}, slices.Repeat(walk, 20)...)
	ancestry := stattest.Must(f.Paths())(t)
	backward, other := stattest.Must(f.Backward(t.Context(), nil, smc.BackwardOptions{}))(t),
		stattest.Must(f.Backward(t.Context(), nil, smc.BackwardOptions{Seed: 1}))(t)
	if a, b := ancestry.Distinct()[0], backward.Distinct()[0]; a != 1 || b < 20 || backward.Len() != 100 || backward.Steps() != 160 {
		t.Errorf("%d first ancestors, and %d first states of %d backward paths of %d steps", a, b, backward.Len(), backward.Steps())
	}
	last := mc.Func(func(path []float64) float64 { return path[159] })
	stattest.Close(t, "the last mean", stattest.Must(ancestry.Expect(last))(t), f.Mean(nil)[0], 1e-13)
	if slices.Equal(backward.Mean(nil), other.Mean(nil)) {
		t.Error("two seeds gave the same paths")
	}
}

func TestCollapseWarningNamesTheStep(t *testing.T) {
	f := filtered(t, localLevel(), smc.Options{}, 0.5, 1, 0)
	if w := f.Warnings(); w != nil {
		t.Fatalf("a sound filter warns: %v", w)
	}
	w := feed(t, f, []float64{40}).Warnings()
	if len(w) != 1 || w[0].Kind != mc.CollapsedParticles || !strings.Contains(w[0].Message, "at step 3,") {
		t.Errorf("after an outlier at step 3 the warnings are %v", w)
	}
	if w := filtered(t, localLevel(), smc.Options{Threshold: smc.Never}, slices.Repeat(walk, 9)...).Warnings(); len(w) != 1 {
		t.Errorf("with no resampling the warnings are %v", w)
	}
}

func TestLikelihoodsFarFromOne(t *testing.T) {
	want := filtered(t, localLevel(), smc.Options{}, walk...)
	for _, offset := range []float64{-1e6, 1e6} {
		m := localLevel()
		m.LogLik = func(dst, x []float64, _ int, y float64) {
			each(dst, func(i int) float64 { return offset + logUnitNormal(y-x[i]) })
		}
		f := filtered(t, m, smc.Options{}, walk...)
		stattest.Close(t, "the log-likelihood", f.LogLikelihood()-8*offset, want.LogLikelihood(), 1e-8)
		stattest.Close(t, "the mean", f.Mean(nil)[0], want.Mean(nil)[0], 1e-8)
	}
}

func TestStepsDoNotAllocate(t *testing.T) {
	for _, v := range autoregression(t).variants() {
		v.opt.Lag, v.opt.Workers, v.opt.Particles = 3, 1, 300
		f := filtered(t, v.model, v.opt, slices.Repeat(walk, 8)...)
		var mean []float64
		var lagged smc.Cloud
		if n := testing.AllocsPerRun(10, func() {
			if err := f.Reset(v.model, 1); err != nil {
				t.Fatal(err)
			}
			mean = feed(t, f, walk).Mean(mean)
			if _, err := f.Smooth(&lagged, 3); err != nil {
				t.Fatal(err)
			}
		}); n != 0 {
			t.Errorf("%s: %v allocations in eight steps", v.name, n)
		}
	}
}

func TestAnIdleFilterHasNoGoroutines(t *testing.T) {
	before := runtime.NumGoroutine()
	f := filtered(t, withScratch(localLevel()), smc.Options{Particles: 3000, Workers: 6}, walk...)
	for try := 0; runtime.NumGoroutine() > before; try++ {
		if time.Sleep(time.Millisecond); try == 10_000 {
			t.Fatalf("%d goroutines are left, from %d", runtime.NumGoroutine(), before)
		}
	}
	check(t, f.Step(1))
}

func TestSimulate(t *testing.T) {
	const n = 20_000
	x, y, err := localLevel().Simulate(n, rng.New(1))
	check(t, err)
	moves, noise := make([]float64, n-1), make([]float64, n)
	each(moves, func(i int) float64 { return x[i+1] - x[i] })
	each(noise, func(i int) float64 { return y[i] - x[i] })
	stattest.Near(t, "the variance of the moves", stat.Variance(moves, nil), 1, math.Sqrt(2.0/n))
	stattest.Near(t, "the variance of the noise", stat.Variance(noise, nil), 1, math.Sqrt(2.0/n))

	inputs, m := []reading{{}, {push: 100}, {push: 7}}, cart()
	m.Observe = func(x []float64, t int, _ *rng.Stream) reading { return reading{x[0], inputs[t].push, 0} }
	states, readings, err := m.SimulateWith(inputs, rng.New(1))
	if check(t, err); math.Abs(states[5]-states[1]-107) > 1e-12 || readings[2].position != states[4] || inputs[2].position != 0 {
		t.Errorf("inputs %v gave states %v and readings %v", inputs, states, readings)
	}
}
