package is_test

import (
	"context"
	"errors"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/is"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/vec"
)

// gamma is the target x·exp(−4x + constant), of mean ½, variance ⅛ and integral exp(constant)/16.
func gamma(constant float64, f mc.Integrand) is.Normalized {
	logTarget := mc.Func1(func(x float64) float64 { return math.Log(max(x, 0)) - 4*x + constant })
	return is.Normalized{LogTarget: logTarget, Proposal: rng.Exponential{Rate: 1}, F: f}
}

func TestNormalizedFollowsItsFormulas(t *testing.T) {
	const n = 5000
	opt, estimator := mc.Options{Seed: 1, N: n}, gamma(0, mc.Stack(identity, square))
	report, sample := stattest.Must(estimator.Report(t.Context(), opt))(t), stattest.Must(estimator.Collect(t.Context(), opt))(t)
	x, w := sample.Points(), make([]float64, n)
	for i, v := range x {
		w[i] = v * math.Exp(-3*v)
	}
	total := vec.Sum(w)
	var effects [2][]float64
	for j, f := range []mc.Func1{identity, square} {
		mean := 0.0
		for i, v := range x {
			mean += w[i] / total * f(v)
		}
		for i, v := range x {
			effects[j] = append(effects[j], w[i]/total*(f(v)-mean))
		}
		res := report.Expectations.Results[j]
		stattest.Close(t, "the mean", res.Value, mean, 1e-13)
		stattest.Close(t, "its error", res.StdErr, math.Sqrt(vec.Dot(effects[j], effects[j])*n/(n-1)), 1e-11)
		stattest.Close(t, "ESS", res.ESS, total*total/vec.Dot(w, w), 1e-12)
	}
	stattest.Close(t, "the covariance", report.Expectations.Covariance().At(0, 1), vec.Dot(effects[0], effects[1])*n/(n-1), 1e-11)
	stattest.Close(t, "the constant", report.LogConstant.Value, math.Log(total/n), 1e-13)
	stattest.Close(t, "its error", report.LogConstant.StdErr, math.Sqrt(sample.Weights().ChiSquare()/(n-1)), 1e-11)
	agrees(t, "the variance", stattest.Must(report.Expectations.Delta(func(m []float64) float64 { return m[1] - m[0]*m[0] }))(t), 0.125)
	if kept := stattest.Must(sample.Report(estimator.F))(t); !reflect.DeepEqual(kept, report) {
		t.Errorf("the kept sample gives %v, and the run %v", kept, report)
	}
}

func TestNormalizedAtAnyScaleAndOffset(t *testing.T) {
	opt := mc.Options{Seed: 2, N: 20_000}
	want := run(t, gamma(0, identity), opt)
	agrees(t, "the mean", want, 0.5)
	for _, c := range []struct{ constant, scale, offset float64 }{
		{-1e6, 1, 0}, {1e6, 1, 0}, {179, 1, 0}, {0, 1e-300, 0}, {170, 1e306, 0}, {0, 1, 1e9},
	} {
		f := mc.Func1(func(x float64) float64 { return c.offset + c.scale*x })
		report := stattest.Must(gamma(c.constant, f).Report(t.Context(), opt))(t)
		res := report.Expectations.Results[0]
		stattest.Close(t, "the mean", (res.Value-c.offset)/c.scale, want.Value, 1e-6)
		stattest.Close(t, "its error", res.StdErr/c.scale, want.StdErr, 1e-6)
		agrees(t, "the constant", report.LogConstant, c.constant-math.Log(16))
	}
}

func TestNormalizedCountsItsCallsAndSkipsNoMass(t *testing.T) {
	var calls atomic.Int64
	flat := is.Normalized{LogTarget: mc.Func1(func(float64) float64 { return 3 }), Proposal: uniform, F: mc.Func1(func(x float64) float64 { calls.Add(1); return x })}
	for _, n := range []int64{1, 5, 1000} {
		calls.Store(0)
		if res := run(t, flat, mc.Options{N: n}); res.N != n || calls.Load() != n || res.ESS != float64(n) || (res.Warnings == nil) != (n == 1000) {
			t.Errorf("%v, with ESS %v after %d calls", res, res.ESS, calls.Load())
		}
	}
	// One draw in fifty has mass, so the centre is not found in the first block.
	sparse := gamma(0, mc.Func1(func(x float64) float64 { return 1e9 + math.Log(x) }))
	sparse.Proposal = rng.Uniform{Min: -200, Max: 4}
	res := run(t, sparse, mc.Options{})
	if agrees(t, "E[log X]", res, 1e9+1-0.5772156649015329-math.Log(4)); res.StdErr > 0.05 {
		t.Errorf("the offset has swamped the error: %v", res)
	}
}

func TestAProposalKnownUpToAConstant(t *testing.T) {
	n := gamma(0, nil)
	n.Proposal, n.Sampler = nil, mc.Simulation{F: func(s *rng.Stream) float64 { return s.ExpFloat64() / 2 }}.Problem().X
	n.LogProposal = mc.Func1(func(x float64) float64 { return -2 * x })
	report := stattest.Must(n.Report(t.Context(), mc.Options{AbsTol: 0.005}))(t)
	if agrees(t, "the ratio of constants", report.LogConstant, math.Log(2.0/16)); report.LogConstant.HalfWidth() > 0.005 {
		t.Errorf("the tolerance was not met: %v", report.LogConstant)
	}
	n.F = identity
	agrees(t, "the mean", run(t, n, mc.Options{}), 0.5)
}

func TestNormalizedWarns(t *testing.T) {
	narrow := gamma(0, identity)
	narrow.Proposal = rng.Exponential{Rate: 20}
	report := stattest.Must(narrow.Report(t.Context(), mc.Options{}))(t)
	sample := stattest.Must(narrow.Collect(t.Context(), mc.Options{N: 10_000}))(t)
	for i, res := range []mc.Result{
		report.Expectations.Results[0], report.LogConstant, stattest.Must(sample.Expect(identity))(t),
		stattest.Must(sample.Smoothed().Expect(identity))(t), stattest.Must(sample.Quantile(identity, 0.5))(t),
	} {
		if !res.Warned(mc.DegenerateWeights) {
			t.Errorf("result %d: %v", i, res)
		}
	}
	if res := run(t, gamma(0, above(50)), mc.Options{}); !res.Warned(mc.NoVariation) {
		t.Errorf("with no hit: %v", res)
	}
	if res := run(t, gamma(0, above(8)), mc.Options{N: 20_000}); !res.Warned(mc.FewHits) {
		t.Errorf("with few hits: %v", res)
	}
}

func TestTheSameBitsHoweverARunIsCut(t *testing.T) {
	for name, estimator := range map[string]mc.Estimator{
		"ordinary":      ordinary(normal, above(4), rng.Normal{Mu: 4, Sigma: 1}),
		"normalised":    gamma(0, identity),
		"cross-entropy": is.CrossEntropy{X: normal, Score: square, Threshold: 16, StageN: 500},
		"VEGAS":         is.Vegas{Problem: peak(2, 0.05), Stages: 3, StageN: 1000},
	} {
		opt := mc.Options{Seed: 5, N: 30_000, Workers: 1}
		want := run(t, estimator, opt)
		opt.Workers = 3
		var shards []*mc.Shard
		for i := range 2 {
			shards = append(shards, stattest.Must(mc.RunShard(t.Context(), estimator.Estimate, opt, i, 2))(t))
		}
		saved := opt
		saved.N, saved.Checkpoint.Path = 20_000, filepath.Join(t.TempDir(), "run")
		run(t, estimator, saved)
		saved.N = opt.N
		for i, got := range []mc.Result{
			run(t, estimator, opt), stattest.Must(mc.FromShards(t.Context(), estimator.Estimate, opt, shards...))(t), run(t, estimator, saved),
		} {
			if !reflect.DeepEqual(got, want) {
				t.Errorf("%s, way %d: %v, want %v", name, i, got, want)
			}
		}
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		if res, err := estimator.Estimate(ctx, opt); !errors.Is(err, context.Canceled) || res.Stop != mc.Cancelled {
			t.Errorf("%s, cancelled: %v, %v", name, res, err)
		}
	}
}

func TestBadNormalized(t *testing.T) {
	constant := func(v float64) mc.Func1 { return func(float64) float64 { return v } }
	refuses(t, []refusal{
		{is.Normalized{}, mc.ErrInvalid, "nil"},
		{gamma(0, nil), mc.ErrInvalid, "F: "},
		{gamma(0, mc.Stack(square, square)), mc.ErrDimension, "2 outputs"},
		{gamma(0, is.Reweight(mc.Problem{X: normal, F: square}, normal).F), mc.ErrInvalid, "reweighted"},
		{gamma(0, constant(math.NaN())), mc.ErrNotFinite, "F returned NaN"},
		{gamma(math.NaN(), square), mc.ErrNotFinite, "LogTarget returned NaN"},
		{gamma(math.Inf(1), square), mc.ErrNotFinite, "LogTarget returned +Inf"},
		{gamma(1e300, square), mc.ErrNotFinite, "1e+300"},
		{gamma(math.Inf(-1), square), is.ErrZeroWeights, "none of 10000"},
		{is.Normalized{Proposal: normal, F: square}, mc.ErrInvalid, "LogTarget"},
		{is.Normalized{LogTarget: square, F: square}, mc.ErrInvalid, "proposal"},
		{is.Normalized{LogTarget: square, F: square, Proposal: rng.IID(2, normal)}, mc.ErrDimension, "LogTarget"},
		{is.Normalized{LogTarget: square, F: square, Sampler: normal}, mc.ErrInvalid, "LogProposal"},
		{is.Normalized{LogTarget: square, F: square, LogProposal: square}, mc.ErrInvalid, "Sampler"},
		{is.Normalized{LogTarget: square, F: square, Proposal: normal, LogProposal: square}, mc.ErrInvalid, "not both"},
	})
}

func TestQuantilesOfASample(t *testing.T) {
	skipIfShort(t)
	logTarget := mc.Func1(func(x float64) float64 { return -x })
	sample := stattest.Must(is.Normalized{LogTarget: logTarget, Proposal: rng.Exponential{Rate: 0.5}}.Collect(t.Context(), mc.Options{}))(t)
	for _, p := range []float64{0.1, 0.5, 0.999} {
		res := stattest.Must(sample.Quantile(identity, p))(t)
		agrees(t, "a quantile", res, -math.Log(1-p))
		beyond := math.Pow(1-p, 1.5) // its share of the weights' mean square, 4/3
		want := math.Sqrt(4.0/3*((1-p)*(1-p)*(1-beyond)+p*p*beyond)/1e5) / (1 - p)
		stattest.Close(t, "its error", res.StdErr, want, 0.2)
	}
	small := stattest.Must(is.NewSample([]float64{3, 1, 9, 2}, []float64{0, 0, math.Inf(-1), math.Log(2)}))(t)
	for p, want := range map[float64]float64{0.25: 1, 0.26: 2, 0.75: 2, 0.99: 3} {
		if res := stattest.Must(small.Quantile(identity, p))(t); res.Value != want || !res.Warned(mc.FewHits) {
			t.Errorf("at %v: %v, want %v", p, res, want)
		}
	}
}

func TestResamplingASample(t *testing.T) {
	sample := stattest.Must(is.NewSample([]float64{1, -1, 2, -2, 3, -3}, []float64{math.Log(3), math.Inf(-1), 0}))(t)
	points := stattest.Must(sample.Resample(400, is.Systematic, rng.New(1)))(t)
	firsts, early := 0, 0
	for i, point := range slices.Collect(slices.Chunk(points, 2)) {
		if point[0] != -point[1] || point[0] == 2 {
			t.Fatalf("the point %v was drawn", point)
		}
		if point[0] == 1 {
			firsts, early = firsts+1, early+1-i/200
		}
	}
	if stattest.Frequency(t, "the first point in the first half", early, 200, 0.75); firsts != 300 {
		t.Errorf("the first point has %d copies", firsts)
	}
}

func TestCollectKeepsWhatItHasWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	calls := 0
	n := is.Normalized{Proposal: uniform, LogTarget: mc.Func1(func(x float64) float64 {
		if calls++; calls == 500 {
			cancel()
		}
		return x
	})}
	sample, err := n.Collect(ctx, mc.Options{Workers: 1})
	if !errors.Is(err, context.Canceled) || sample.Len() < 400 || sample.Len() > 600 || !slices.Equal(sample.Points(), sample.Weights().Logs(nil)) {
		t.Errorf("%d points, and the error %v", sample.Len(), err)
	}
}

func errorOf[T any](_ T, err error) error { return err }

func TestBadSamples(t *testing.T) {
	sample, empty := stattest.Must(is.NewSample([]float64{1, 2}, []float64{0, 0}))(t), new(is.Sample)
	for i, err := range []error{
		errorOf(is.NewSample(nil, nil)), errorOf(is.NewSample([]float64{1, 2, 3}, []float64{0, 0})),
		errorOf(sample.Expect(nil)), errorOf(sample.Quantile(nil, 0.5)), errorOf(sample.Quantile(square, 1)),
		errorOf(sample.Resample(-1, is.Systematic, rng.New(0))), errorOf(sample.Resample(math.MaxInt, is.Systematic, rng.New(0))),
		errorOf(sample.Resample(1, is.Systematic, nil)),
		errorOf(empty.Expect(square)), errorOf(empty.Smoothed().Quantile(square, 0.5)), errorOf(empty.Resample(1, is.Systematic, rng.New(0))),
		errorOf(gamma(0, nil).Collect(t.Context(), mc.Options{RelTol: 0.1})), errorOf(gamma(0, nil).Collect(t.Context(), mc.Options{N: 1 << 40})),
		errorOf(is.Normalized{}.Collect(t.Context(), mc.Options{})),
	} {
		if !errors.Is(err, mc.ErrInvalid) {
			t.Errorf("case %d: %v", i, err)
		}
	}
}

func BenchmarkNormalized(b *testing.B) {
	n := is.Normalized{Proposal: rng.Exponential{Rate: 1}, F: mc.Batch(vec.Log1p), LogTarget: mc.Batch(func(dst, x []float64) {
		vec.Log(dst, x)
		vec.AddScaled(dst, dst, x, -4)
	})}
	benchmark(b, n)
}

func BenchmarkOrdinary(b *testing.B) {
	benchmark(b, ordinary(rng.Exponential{Rate: 4}, mc.Batch(vec.Log1p), rng.Exponential{Rate: 2}))
}

func benchmark(b *testing.B, estimator mc.Estimator) {
	const n = 1 << 22
	b.ReportAllocs()
	for b.Loop() {
		run(b, estimator, mc.Options{N: n, Workers: 1})
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N)/n, "ns/sample")
}
