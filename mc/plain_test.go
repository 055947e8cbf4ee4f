package mc_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/vec"
)

var (
	normal   = rng.Normal{Mu: 0, Sigma: 1}
	uniform  = rng.Uniform{Min: 0, Max: 1}
	identity = mc.Func1(func(x float64) float64 { return x })
	halfLog  = mc.Problem{X: rng.Exponential{Rate: 2}, F: mc.Batch(func(dst, x []float64) {
		vec.Log(dst, x)
		vec.Scale(dst, dst, 0.5)
	})}
)

const halfLogMean = -0.635181422731

func plain(x mc.Sampler, f mc.Integrand) mc.Plain { return mc.Plain{Problem: mc.Problem{X: x, F: f}} }

func estimate(t testing.TB, e mc.Estimator, opt mc.Options) mc.Result {
	t.Helper()
	return stattest.Must(e.Estimate(t.Context(), opt))(t)
}

func above(limit float64) mc.Func { return mc.Event(func(x []float64) bool { return x[0] > limit }) }

func TestPlainGivesTheMeanAndItsStandardError(t *testing.T) {
	res := estimate(t, mc.Plain{Problem: halfLog}, mc.Options{Seed: 1, N: 1_000_003})
	stattest.Near(t, "the mean", res.Value, halfLogMean, res.StdErr)
	// The log of an exponential has variance π²/6 and kurtosis 5.4.
	want := math.Pi / math.Sqrt(24*1_000_003)
	stattest.Near(t, "the standard error", res.StdErr, want, want*math.Sqrt(4.4/4e6))
	if res.N != 1_000_003 || res.Stop != mc.CountReached || len(res.Warnings) > 0 {
		t.Errorf("got %+v", res)
	}
}

func TestEveryFormOfAFunctionGivesTheSameResult(t *testing.T) {
	square := mc.Func1(func(x float64) float64 { return x * x })
	want := estimate(t, plain(normal, square), mc.Options{N: 5000})
	for _, f := range []mc.Integrand{
		mc.Func(func(x []float64) float64 { return x[0] * x[0] }),
		mc.FuncErr(func(x []float64) (float64, error) { return x[0] * x[0], nil }),
		mc.Batch(func(dst, x []float64) { vec.Mul(dst, x, x) }),
		mc.BatchErr(func(dst, x []float64) error { vec.Mul(dst, x, x); return nil }),
		mc.Vector{Outputs: 1, F: func(dst, x []float64) error { dst[0] = x[0] * x[0]; return nil }},
		mc.PerWorker(func() mc.Integrand { return square }),
		mc.Stack(square),
	} {
		if got := estimate(t, plain(normal, f), mc.Options{N: 5000}); !reflect.DeepEqual(got, want) {
			t.Errorf("%T gives %v, want %v", f, got, want)
		}
	}
}

func TestABatchThatSkipsItsZerosIsRight(t *testing.T) {
	hitsOnly := mc.Batch(func(dst, x []float64) {
		for i, v := range x {
			if v > 1 {
				dst[i] = v
			}
		}
	})
	res := estimate(t, plain(normal, hitsOnly), mc.Options{Seed: 1, N: 10_000})
	stattest.Near(t, "E[Z; Z > 1]", res.Value, math.Exp(-0.5)/math.Sqrt(2*math.Pi), res.StdErr)
}

// A rootLaw draws NaN half the time.
type rootLaw struct{}

func (rootLaw) Dim() int { return 1 }

func (rootLaw) Sample(dst []float64, s *rng.Stream) error {
	s.FillNormal(dst)
	vec.Sqrt(dst, dst)
	return nil
}

func TestANaNDrawIsNoMiss(t *testing.T) {
	above := mc.Event(func(x []float64) bool { return x[0] > 1 })
	for _, x := range []mc.Sampler{rootLaw{}, rng.IID(2, rootLaw{})} {
		if res, err := plain(x, above).Estimate(t.Context(), mc.Options{}); !errors.Is(err, mc.ErrNotFinite) {
			t.Errorf("%T: got %v and the error %v", x, res, err)
		}
	}
}

func TestTheSameBitsOnAnyWorkersAndKernels(t *testing.T) {
	heavy := plain(rng.Cauchy{Mu: 0, Scale: 1}, identity)
	for _, e := range []mc.Estimator{mc.Plain{Problem: halfLog}, heavy} {
		for _, opt := range []mc.Options{{Seed: 3, N: 300_001}, {Seed: 3, N: 400_000, RelTol: 5e-3}} {
			opt.Workers = 1
			want := estimate(t, e, opt)
			simd.ForEachPath(func(path simd.Path) {
				for _, opt.Workers = range []int{1, 2, 7, 64} {
					if got := estimate(t, e, opt); !reflect.DeepEqual(got, want) {
						t.Errorf("%v, %+v: got %+v, want %+v", path, opt, got, want)
					}
				}
			})
		}
	}
}

func TestIntervalsCover(t *testing.T) {
	const runs = 2000
	for name, opt := range map[string]mc.Options{"at a count": {N: 1000}, "to a tolerance": {RelTol: 0.04}, "at 80%": {N: 1000, Level: 0.8}} {
		covered := 0
		for opt.Seed = range uint64(runs) {
			res := estimate(t, mc.Plain{Problem: halfLog}, opt)
			if math.Abs(res.Value-halfLogMean) <= res.HalfWidth() {
				covered++
			}
		}
		level := 0.95
		if opt.Level != 0 {
			level = opt.Level
		}
		stattest.Frequency(t, "coverage "+name, covered, runs, level)
	}
}

func TestStoppingOnARareEventKeepsCoverage(t *testing.T) {
	const runs, p = 2000, 0.005
	covered := 0
	for seed := range uint64(runs) {
		res := estimate(t, plain(uniform, above(1-p)), mc.Options{Seed: seed, AbsTol: 0.006})
		if lo, hi := res.CI(0.95); lo <= p && p <= hi {
			covered++
		}
	}
	stattest.Frequency(t, "coverage", covered, runs, 0.95)
}

func TestEitherToleranceStopsTheRun(t *testing.T) {
	for _, opt := range []mc.Options{{AbsTol: 0.01}, {RelTol: 0.01}, {AbsTol: 0.01, RelTol: 1e-9}, {AbsTol: 1e-9, RelTol: 0.01, Level: 0.999}} {
		res := estimate(t, mc.Plain{Problem: halfLog}, opt)
		tolerance := max(opt.AbsTol, opt.RelTol*math.Abs(res.Value))
		// Checks are at most an eighth apart, so the run overshoots by little.
		if res.Stop != mc.ToleranceMet || res.HalfWidth() > tolerance || res.HalfWidth() < 0.9*tolerance {
			t.Errorf("%+v gives %v, %v", opt, res, res.Stop)
		}
	}
}

func TestWarnings(t *testing.T) {
	pareto := mc.Func1(func(u float64) float64 { return -math.Pow(u, -0.8) })
	for name, c := range map[string]struct {
		e    mc.Estimator
		opt  mc.Options
		want []mc.WarningKind
	}{
		"no hit":              {plain(normal, above(6)), mc.Options{N: 10_000}, []mc.WarningKind{mc.NoVariation}},
		"no hit, a tolerance": {plain(normal, above(6)), mc.Options{N: 10_000, AbsTol: 0.1}, []mc.WarningKind{mc.NoVariation, mc.ToleranceNotMet}},
		"a few hits":          {plain(normal, above(3.1)), mc.Options{N: 10_000}, []mc.WarningKind{mc.FewHits}},
		"one sample":          {plain(normal, identity), mc.Options{N: 1}, []mc.WarningKind{mc.FewHits}},
		"a Cauchy mean":       {plain(rng.Cauchy{Mu: 0, Scale: 1}, identity), mc.Options{}, []mc.WarningKind{mc.HeavyTail}},
		"a heavy lower tail":  {plain(uniform, pareto), mc.Options{}, []mc.WarningKind{mc.HeavyTail}},
		"a true value of 0":   {plain(normal, identity), mc.Options{N: 100_000, RelTol: 0.01}, []mc.WarningKind{mc.ToleranceNotMet}},
		"many hits":           {plain(normal, above(2)), mc.Options{N: 10_000}, nil},
		"rounding noise":      {plain(normal, mc.Func1(func(x float64) float64 { s, c := math.Sincos(x); return s*s + c*c })), mc.Options{}, nil},
	} {
		res := estimate(t, c.e, c.opt)
		var got []mc.WarningKind
		for _, w := range res.Warnings {
			got = append(got, w.Kind)
		}
		if !reflect.DeepEqual(got, c.want) || res.Stop == mc.ToleranceMet || res.Warned(mc.ToleranceNotMet) != (res.Stop == mc.CapReached) {
			t.Errorf("%s: got %v and %v, want warnings %v", name, res, res.Stop, c.want)
		}
	}
}

func TestAnyScaleAndOffset(t *testing.T) {
	opt := mc.Options{N: 20_000}
	unit := estimate(t, plain(rng.Exponential{Rate: 1}, identity), opt)
	for _, scale := range []float64{0x1p-1000, 0x1p-600, 0x1p-301, 0x1p298, 0x1p600, 0x1p1018} {
		res := estimate(t, plain(rng.Exponential{Rate: 1}, mc.Func1(func(x float64) float64 { return x * scale })), opt)
		stattest.Close(t, "the scaled mean", res.Value/scale, unit.Value, 1e-14)
		stattest.Close(t, "the scaled error", res.StdErr/scale, unit.StdErr, 1e-14)
	}
	res := estimate(t, plain(rng.Exponential{Rate: 1}, mc.Func1(func(x float64) float64 { return x + 1e12 })), opt)
	stattest.Close(t, "the error at an offset", res.StdErr, unit.StdErr, 1e-5)
}

func TestBadInputNamesItsCause(t *testing.T) {
	sound := plain(normal, identity)
	for want, c := range map[string]struct {
		e    mc.Estimator
		opt  mc.Options
		kind error
	}{
		"X: invalid input: the law is nil":      {plain(nil, identity), mc.Options{}, mc.ErrInvalid},
		"F: invalid input: the function is nil": {plain(normal, nil), mc.Options{}, mc.ErrInvalid},
		"function is nil":                       {plain(normal, mc.Batch(nil)), mc.Options{}, mc.ErrInvalid},
		"is nil":                                {plain(normal, mc.PerWorker(func() mc.Integrand { return nil })), mc.Options{}, mc.ErrInvalid},
		"Sigma is 0":                            {plain(rng.Normal{}, identity), mc.Options{}, mc.ErrInvalid},
		"dimension 1, but they have 3":          {plain(rng.IID(3, normal), identity), mc.Options{}, mc.ErrDimension},
		"2 outputs":                             {plain(normal, mc.Stack(identity, identity)), mc.Options{}, mc.ErrDimension},
		"N is -1":                               {sound, mc.Options{N: -1}, mc.ErrInvalid},
		"AbsTol is NaN":                         {sound, mc.Options{AbsTol: math.NaN()}, mc.ErrInvalid},
		"RelTol is -1":                          {sound, mc.Options{RelTol: -1}, mc.ErrInvalid},
		"Level is 95":                           {sound, mc.Options{Level: 95}, mc.ErrInvalid},
		"Workers is -2":                         {sound, mc.Options{Workers: -2}, mc.ErrInvalid},
		"exactly one of":                        {mc.Simulation{}, mc.Options{}, mc.ErrInvalid},
		"simulation returned +Inf":              {mc.Simulation{F: func(*rng.Stream) float64 { return math.Inf(1) }}, mc.Options{}, mc.ErrNotFinite},
		"lower must be below":                   {mc.Integral{F: identity, Lower: []float64{1}, Upper: []float64{0}}, mc.Options{}, mc.ErrInvalid},
		"1 lower limits and 0 upper":            {mc.Integral{F: identity, Lower: []float64{1}}, mc.Options{}, mc.ErrDimension},
		"1 for a hit":                           {mc.HitOrMiss{Problem: sound.Problem}, mc.Options{}, mc.ErrInvalid},
	} {
		res, err := c.e.Estimate(t.Context(), c.opt)
		if !errors.Is(err, c.kind) || !strings.Contains(err.Error(), want) || res.N != 0 {
			t.Errorf("got %v and %v, want an error with %q", res, err, want)
		}
	}
}

func TestTheEarliestSamplesErrorWins(t *testing.T) {
	opt := mc.Options{Seed: 5, N: 400_000}
	var first float64
	for _, x := range stattest.Must(mc.Collect(t.Context(), mc.Problem{X: normal, F: identity}, opt))(t).Values() {
		if first = x; x > 3.8 {
			break
		}
	}
	own := errors.New("the user's own")
	// Every sample past the first bad one fails in another way.
	failing := func(fail func() (float64, error)) mc.Plain {
		return plain(normal, mc.FuncErr(func(x []float64) (float64, error) {
			switch {
			case x[0] == first:
				return fail()
			case x[0] > 3.8:
				panic("later")
			}
			return x[0], nil
		}))
	}
	for _, opt.Workers = range []int{1, 2, 7} {
		_, err := failing(func() (float64, error) { return math.NaN(), nil }).Estimate(t.Context(), opt)
		if bad, ok := errors.AsType[*mc.NonFiniteError](err); !ok || bad.Point[0] != first {
			t.Errorf("got %v, want a NaN at %v", err, first)
		}
		if _, err = failing(func() (float64, error) { return math.NaN(), own }).Estimate(t.Context(), opt); !errors.Is(err, own) {
			t.Errorf("got %v, want the user's error", err)
		}
		_, err = failing(func() (float64, error) { panic("first") }).Estimate(t.Context(), opt)
		if p, ok := errors.AsType[*mc.PanicError](err); !ok || p.Value != "first" || !strings.Contains(string(p.Stack), "plain_test.go") {
			t.Errorf("got %v, want the first panic and its stack", err)
		}
	}
}

func TestANaNWinsOverALaterPanicInTheSameBlock(t *testing.T) {
	calls := 0
	_, err := plain(normal, mc.Func1(func(float64) float64 {
		if calls++; calls > 1 {
			panic("later")
		}
		return math.NaN()
	})).Estimate(t.Context(), mc.Options{Workers: 1})
	if !errors.Is(err, mc.ErrNotFinite) {
		t.Errorf("got %v", err)
	}
}

func TestCancellingGivesTheSamplesBeforeTheFirstGap(t *testing.T) {
	for _, workers := range []int{1, 4} {
		ctx, cancel := context.WithCancel(t.Context())
		var calls atomic.Int64
		res, err := plain(normal, mc.Func1(func(x float64) float64 {
			if calls.Add(1) == 500_000 {
				cancel()
			}
			return x
		})).Estimate(ctx, mc.Options{N: 1 << 50, Workers: workers})
		cancel()
		if !errors.Is(err, context.Canceled) || res.Stop != mc.Cancelled || res.N == 0 {
			t.Fatalf("got %v, %v", res, err)
		}
		if want := estimate(t, plain(normal, identity), mc.Options{N: res.N}); res.Value != want.Value || res.StdErr != want.StdErr {
			t.Errorf("got %+v, want %+v", res, want)
		}
	}
}

func TestCancellingStopsInsideABlock(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	calls := 0
	_, err := mc.Simulation{F: func(s *rng.Stream) float64 {
		if calls++; calls > 1<<18 { // the start of a block of 16384
			cancel()
			time.Sleep(time.Millisecond)
		}
		return s.Float64()
	}}.Estimate(ctx, mc.Options{N: 1 << 30, Workers: 1})
	if !errors.Is(err, context.Canceled) || calls >= 1<<18+16384 {
		t.Errorf("got %v after %d calls", err, calls)
	}
	if res, err := plain(normal, identity).Estimate(ctx, mc.Options{}); !errors.Is(err, context.Canceled) || res.N != 0 || !math.IsInf(res.StdErr, 1) {
		t.Errorf("an ended context gives %v, %v", res, err)
	}
}

func TestCancellingStopsARejectionSamplerInsideADraw(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	never := rng.Rejection{Proposal: normal, MaxTrials: math.MaxInt64, LogTarget: func([]float64) float64 {
		cancel()
		return math.Inf(-1)
	}}
	if res, err := plain(rng.IID(2, never), above(0)).Estimate(ctx, mc.Options{}); !errors.Is(err, context.Canceled) || res.Stop != mc.Cancelled {
		t.Errorf("got %v, %v", res, err)
	}
}

func TestAShortRunOfASlowFunctionIsShared(t *testing.T) {
	var made atomic.Int64
	_ = estimate(t, plain(normal, mc.PerWorker(func() mc.Integrand {
		made.Add(1)
		return mc.Func1(func(x float64) float64 { time.Sleep(time.Millisecond); return x })
	})), mc.Options{N: 200, Workers: 2})
	if made.Load() != 2 {
		t.Errorf("%d functions were made for two workers", made.Load())
	}
}

func TestGoexitInACallbackDoesNotHang(t *testing.T) {
	var group sync.WaitGroup
	var calls atomic.Int64
	group.Go(func() {
		_, err := plain(normal, mc.Func1(func(x float64) float64 {
			if calls.Add(1) == 100_000 {
				runtime.Goexit()
			}
			return x
		})).Estimate(t.Context(), mc.Options{N: 1 << 40, Workers: 4})
		if err == nil {
			t.Error("the run ended without an error")
		}
	})
	group.Wait()
}

func TestMemoryDoesNotGrowWithTheRun(t *testing.T) {
	allocations := func(n int64) float64 {
		return testing.AllocsPerRun(1, func() { estimate(t, mc.Plain{Problem: halfLog}, mc.Options{N: n, Workers: 1}) })
	}
	// The tree gains a node, of three allocations, each time the run doubles.
	if short, long := allocations(1<<18), allocations(1<<22); long > short+30 {
		t.Errorf("%v allocations grew to %v", short, long)
	}
}

func TestProgress(t *testing.T) {
	var line strings.Builder
	var last mc.Progress
	write := mc.ProgressLine(&line)
	res := estimate(t, mc.Plain{Problem: halfLog}, mc.Options{N: 1000, Progress: func(p mc.Progress) { last = p; write(p) }})
	if !last.Done || last.N != 1000 || last.Value != res.Value || !strings.Contains(line.String(), "\r100%  n = 1000") || !strings.HasSuffix(line.String(), "\n") {
		t.Errorf("got %+v and %q", last, line.String())
	}
	line.Reset()
	if write(mc.Progress{N: 1, Limit: 1e9, HalfWidth: 2, Tolerance: 1}); !strings.HasPrefix(line.String(), "\r 25%") {
		t.Errorf("halfway to a tolerance it writes %q", line.String())
	}
	// An endless run ends only if a report comes while it runs.
	_, err := mc.Plain{Problem: halfLog}.Estimate(t.Context(), mc.Options{N: 1 << 50, Progress: func(mc.Progress) { panic("seen") }})
	if _, ok := errors.AsType[*mc.PanicError](err); !ok {
		t.Errorf("got %v", err)
	}
}

func BenchmarkPlain(b *testing.B) {
	for name, c := range map[string]struct {
		e mc.Estimator
		n int64
	}{
		"batch":      {mc.Plain{Problem: halfLog}, 1 << 22},
		"callback":   {plain(rng.IID(8, normal), mc.Func(func(x []float64) float64 { return math.Sqrt(vec.Dot(x, x)) })), 1 << 20},
		"small":      {plain(uniform, mc.Func1(func(x float64) float64 { return x * x })), 1000},
		"small-tail": {mc.Plain{Problem: halfLog}, 1000},
		"simulation": {mc.Simulation{F: (*rng.Stream).NormFloat64}, 1 << 20},
	} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for seed := uint64(0); b.Loop(); seed++ {
				if _, err := c.e.Estimate(context.Background(), mc.Options{Seed: seed, N: c.n, Workers: 1}); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(c.n), "ns/sample")
		})
	}
}
