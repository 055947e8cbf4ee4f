package qmc_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"reflect"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/is"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/qmc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/variance"
	"github.com/montecarlo/montecarlo/vec"
)

var (
	unit     = rng.Uniform{Min: 0, Max: 1}
	normal   = rng.Normal{Mu: 0, Sigma: 1}
	identity = mc.Batch(func(dst, x []float64) { copy(dst, x) })
	square   = mc.Batch(func(dst, x []float64) { vec.Mul(dst, x, x) })
)

// exponential is the mean of exp(Σu) on a cube, and its answer.
func exponential(dim int) (mc.Problem, float64) {
	return mc.Problem{X: rng.IID(dim, unit), F: mc.Batch(func(dst, x []float64) {
		vec.RowSums(dst, x)
		vec.Exp(dst, dst)
	})}, math.Pow(math.E-1, float64(dim))
}

func estimate(t testing.TB, e mc.Estimator, opt mc.Options) mc.Result {
	t.Helper()
	return stattest.Must(e.Estimate(t.Context(), opt))(t)
}

func TestEverySequenceBeatsPlainMonteCarlo(t *testing.T) {
	skipIfShort(t)
	p, want := exponential(3)
	opt := mc.Options{N: 1 << 15}
	plain := estimate(t, mc.Plain{Problem: p}, opt)
	for _, c := range inThreeDimensions {
		res := estimate(t, qmc.Randomized{Problem: p, Sequence: c.Sequence}, opt)
		stattest.Near(t, c.name, res.Value, want, res.StdErr)
		if res.StdErr > plain.StdErr/3 && c.name != "grid" || len(res.Warnings) > 0 || res.DF != 31 {
			t.Errorf("%s: %v with %v degrees of freedom; plain gives %v", c.name, res, res.DF, plain)
		}
	}
}

func TestErrorsFallAtTheirRates(t *testing.T) {
	skipIfShort(t)
	for _, c := range []struct {
		sequence    qmc.Sequence
		dim         int
		least, most float64
	}{
		{qmc.Sobol{}, 1, 1.4, 1.6}, {qmc.Sobol{}, 2, 1.35, 1.55},
		{qmc.Sobol{Scramble: qmc.DigitalShift}, 1, 0.9, 1.1}, {qmc.Lattice{}, 2, 0.85, 1.15}, {qmc.Lattice{Tent: true}, 1, 1.9, 2.1},
	} {
		p, want := exponential(c.dim)
		var logN, logErr []float64
		for n := int64(64); n <= 1<<14; n *= 4 {
			res := estimate(t, qmc.Randomized{Problem: p, Sequence: c.sequence, Replicates: 64}, mc.Options{Seed: uint64(n), N: 64 * n})
			stattest.Near(t, fmt.Sprintf("%+v at %d", c, n), res.Value, want, res.StdErr)
			logN, logErr = append(logN, math.Log(float64(n))), append(logErr, math.Log(res.StdErr))
		}
		if _, slope := stat.LinearRegression(logN, logErr, nil, false); -slope < c.least || -slope > c.most {
			t.Errorf("%+v: the error falls as n^%.2f", c, slope)
		}
	}
}

// recorded is a user's sequence, which keeps the randomisations that it hands out.
type recorded struct{ sets *[]qmc.Points }

func (r recorded) Points(dim int, s *rng.Stream) (qmc.Points, error) {
	points, err := qmc.Sobol{}.Points(dim, s)
	*r.sets = append(*r.sets, struct{ qmc.Points }{points})
	return (*r.sets)[len(*r.sets)-1], err
}

func TestTheIntervalIsStudentsOnTheReplicates(t *testing.T) {
	var sets []qmc.Points
	res := estimate(t, qmc.Randomized{Problem: mc.Problem{X: unit, F: square}, Sequence: recorded{&sets}, Replicates: 5}, mc.Options{N: 5 * 4096})
	var means []float64
	for _, points := range sets {
		x := make([]float64, 4096)
		if err := points.Fill(x, 0); err != nil {
			t.Fatal(err)
		}
		means = append(means, vec.Dot(x, x)/4096)
	}
	mean, deviation := stat.MeanStdDev(means, nil)
	stattest.Close(t, "the value", res.Value, mean, 1e-14)
	stattest.Close(t, "the half-width", res.HalfWidth(), 2.7764451052*deviation/math.Sqrt(5), 1e-8)
}

func TestTheCountUsed(t *testing.T) {
	skipIfShort(t)
	var calls atomic.Int64
	p := mc.Problem{X: rng.IID(2, unit), F: mc.Func(func(x []float64) float64 { calls.Add(1); return x[0] })}
	for _, c := range []struct {
		sequence   qmc.Sequence
		replicates int
		n, want    int64
	}{
		{nil, 0, 0, 65536}, {nil, 0, 1000, 512}, {nil, 0, 7, 7}, {nil, 0, 2, 2}, {nil, 10, 1000, 640}, {qmc.Lattice{}, 3, 100, 96},
		{qmc.Halton{}, 10, 1005, 1000}, {qmc.Rotated{Sequence: qmc.Sobol{}}, 10, 1005, 640},
		{qmc.LatinHypercube{}, 10, 1005, 1000}, {qmc.LatinHypercube{N: 7}, 0, 0, 224}, {qmc.LatinHypercube{N: 4000}, 0, 0, 128000},
		{qmc.Grid{}, 10, 1200, 1000}, {qmc.Rotated{Sequence: qmc.Grid{}}, 10, 1210, 1210}, {qmc.Lattice{Vector: []uint64{1, 55}, N: 89}, 2, 1000, 178},
	} {
		calls.Store(0)
		res := estimate(t, qmc.Randomized{Problem: p, Sequence: c.sequence, Replicates: c.replicates}, mc.Options{N: c.n})
		if res.N != c.want || calls.Load() != c.want {
			t.Errorf("%#v: N is %d after %d calls", c, res.N, calls.Load())
		}
	}
}

func TestAToleranceKeepsTheWorkDone(t *testing.T) {
	skipIfShort(t)
	var calls atomic.Int64
	p := mc.Problem{X: unit, F: mc.Func1(func(u float64) float64 { calls.Add(1); return u * u })}
	for _, c := range extensible {
		calls.Store(0)
		e := qmc.Randomized{Problem: p, Sequence: c.Sequence}
		res := estimate(t, e, mc.Options{AbsTol: 1e-4, Workers: 1})
		if res.Stop != mc.ToleranceMet || res.HalfWidth() > 1e-4 || calls.Load() != res.N || res.N&(res.N-1) != 0 {
			t.Errorf("%s: %v, %v, after %d calls", c.name, res, res.Stop, calls.Load())
		}
		if fixed := estimate(t, e, mc.Options{N: res.N}); fixed.Value != res.Value || fixed.StdErr != res.StdErr {
			t.Errorf("%s: %v with a tolerance, but %v without", c.name, res, fixed)
		}
	}
	if res := estimate(t, qmc.Randomized{Problem: p}, mc.Options{N: 5000, AbsTol: 1e-12}); !res.Warned(mc.ToleranceNotMet) || res.N != 4096 {
		t.Errorf("a tolerance out of reach gives %v", res)
	}
}

func TestOneSeedOneAnswer(t *testing.T) {
	p, _ := exponential(3)
	for _, sequence := range []qmc.Sequence{qmc.Sobol{}, qmc.Halton{}, qmc.LatinHypercube{}} {
		e, opt := qmc.Randomized{Problem: p, Sequence: sequence}, mc.Options{Seed: 1, N: 70_000, Workers: 1}
		want := estimate(t, e, opt)
		opt.Workers = 5
		shards := make([]*mc.Shard, 3)
		for i := range shards {
			shards[i] = stattest.Must(mc.RunShard(t.Context(), e.Estimate, opt, i, len(shards)))(t)
		}
		for how, got := range map[string]mc.Result{
			"five workers": estimate(t, e, opt), "shards": stattest.Must(mc.FromShards(t.Context(), e.Estimate, opt, shards...))(t),
		} {
			if !reflect.DeepEqual(got, want) {
				t.Errorf("%T: %s give %#v, want %#v", sequence, how, got, want)
			}
		}
		if opt.Seed = 2; estimate(t, e, opt).Value == want.Value {
			t.Errorf("%T: two seeds agree", sequence)
		}
	}
}

func TestASavedRunIsExtended(t *testing.T) {
	// Values of 0 have an exponent of their own, which must survive the file.
	e := qmc.Randomized{Problem: mc.Problem{X: normal, F: mc.Func1(func(z float64) float64 { return max(z-2.5, 0) })}}
	saved := mc.Checkpoint{Path: filepath.Join(t.TempDir(), "run")}
	estimate(t, e, mc.Options{N: 2048, Checkpoint: saved})
	if got, want := estimate(t, e, mc.Options{N: 1 << 15, Checkpoint: saved}), estimate(t, e, mc.Options{N: 1 << 15}); !reflect.DeepEqual(got, want) {
		t.Errorf("got %#v, want %#v", got, want)
	}
	saved.Path += "2"
	e.Sequence = qmc.Lattice{}
	estimate(t, e, mc.Options{N: 2048, Checkpoint: saved})
	e.Sequence = qmc.Lattice{Tent: true}
	if _, err := e.Estimate(t.Context(), mc.Options{N: 4096, Checkpoint: saved}); !errors.Is(err, mc.ErrMismatch) {
		t.Errorf("another sequence gives %v", err)
	}
}

func TestGoldenEstimate(t *testing.T) {
	path := stattest.Must(qmc.NewBrownian([]float64{0.25, 0.5, 1}, qmc.Bridge))(t)
	p, _ := exponential(3)
	p.X = path
	res := estimate(t, qmc.Randomized{Problem: p}, mc.Options{Seed: 1, N: 1 << 14})
	if res.Value != 6.4902377283166475 || res.StdErr != 0.3515183127093444 {
		t.Errorf("got %v and %v", res.Value, res.StdErr)
	}
}

func TestWrappers(t *testing.T) {
	// E[X²] for X ~ N(1, 1), whose control x has mean 1.
	p, wide := mc.Problem{X: rng.Normal{Mu: 1, Sigma: 1}, F: square}, rng.Normal{Mu: 2, Sigma: 2}
	controls, opt := []variance.Control{{G: identity, Mean: 1}}, mc.Options{N: 1 << 16}
	for name, wrapped := range map[string]mc.Problem{
		"reweighted": is.Reweight(p, wide), "antithetic": variance.Antithetic(p),
		"all three": variance.WithControls(variance.Antithetic(is.Reweight(p, wide)), controls, []float64{2}),
		"piloted":   stattest.Must(variance.Controlled{Problem: p, Controls: controls}.Tune(t.Context(), opt))(t),
	} {
		res := estimate(t, qmc.Randomized{Problem: wrapped}, opt)
		stattest.Near(t, name, res.Value, 2, res.StdErr)
		if res.N > opt.N || res.N <= opt.N/2 || res.StdErr > 2e-3 || len(res.Warnings) > 0 {
			t.Errorf("%s: %v", name, res)
		}
	}
	// The squared weights have mean 4/√7·exp(1/7).
	res := estimate(t, qmc.Randomized{Problem: is.Reweight(p, wide)}, opt)
	stattest.Close(t, "the ESS", res.ESS, 65536*math.Sqrt(7)/4/math.Exp(1.0/7), 1e-3)

	beyond := mc.Problem{X: normal, F: mc.Event(func(z []float64) bool { return z[0] > 30 })}
	res = estimate(t, qmc.Randomized{Problem: is.Reweight(beyond, rng.Normal{Mu: 30, Sigma: 1})}, opt)
	stattest.Near(t, "P(Z > 30)", res.Value, math.Erfc(30/math.Sqrt2)/2, res.StdErr)
	if !(res.StdErr > 0 && res.StdErr < res.Value/1000) {
		t.Errorf("P(Z > 30) is %v", res)
	}
	if res = estimate(t, qmc.Randomized{Problem: variance.Antithetic(mc.Problem{X: unit, F: identity})}, opt); res.StdErr > 1e-16 || len(res.Warnings) > 0 {
		t.Errorf("pairs on a linear function give %v", res)
	}
}

func TestSeveralOutputs(t *testing.T) {
	opposite := mc.Batch(func(dst, x []float64) { vec.Scale(dst, x, -1e200) })
	p, opt := mc.Problem{X: unit, F: mc.Stack(identity, square, opposite)}, mc.Options{N: 4096}
	joint := stattest.Must(qmc.Joint{Problem: p}.Estimate(t.Context(), opt))(t)
	for i, f := range []mc.Integrand{identity, square, opposite} {
		if alone := estimate(t, qmc.Randomized{Problem: mc.Problem{X: unit, F: f}}, opt); !reflect.DeepEqual(joint.Results[i], alone) {
			t.Errorf("output %d is %v, but %v alone", i, joint.Results[i], alone)
		}
	}
	stattest.Close(t, "the correlation", joint.Correlation[0][2], -1, 1e-9)
	spread := stattest.Must(joint.Delta(func(m []float64) float64 { return m[1] - m[0]*m[0] }))(t)
	stattest.Near(t, "the variance", spread.Value, 1.0/12, spread.StdErr)
}

func TestCancellingFallsBackOnAWholeNet(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	calls := 0
	e := qmc.Randomized{Problem: mc.Problem{X: unit, F: mc.Func1(func(u float64) float64 {
		if calls++; calls == 7000 {
			cancel()
		}
		return u
	})}}
	res, err := e.Estimate(ctx, mc.Options{Workers: 1})
	if want := estimate(t, e, mc.Options{N: 4096, Workers: 1}); !errors.Is(err, context.Canceled) || res.Stop != mc.Cancelled || res.Value != want.Value {
		t.Errorf("got %v and %v, want %v", res, err, want)
	}
	if res, err = e.Estimate(ctx, mc.Options{}); !errors.Is(err, context.Canceled) || res.N != 0 {
		t.Errorf("an ended context gives %v and %v", res, err)
	}
}

func TestALongRunAllocatesNoMore(t *testing.T) {
	if testing.Short() {
		t.Skip("under the race detector, pools drop their memory")
	}
	p, _ := exponential(3)
	allocations := func(n int64) float64 {
		return testing.AllocsPerRun(1, func() { estimate(t, qmc.Randomized{Problem: p}, mc.Options{N: n, Workers: 1}) })
	}
	if short, long := allocations(1<<14), allocations(1<<21); long > 1.5*short {
		t.Errorf("%v allocations, and %v for 128 times the work", short, long)
	}
}

// faulty is a user's sequence that does what it is told.
type faulty func() qmc.Points

func (f faulty) Points(int, *rng.Stream) (qmc.Points, error) { return f(), nil }

type outsideTheCube struct{}

func (outsideTheCube) Fill(dst []float64, _ uint64) error {
	dst[0] = 1.5
	return nil
}

func TestBadRuns(t *testing.T) {
	p := mc.Problem{X: unit, F: identity}
	noInverse := struct{ rng.Sampler }{unit}
	for _, c := range []struct {
		e     mc.Estimator
		opt   mc.Options
		kind  error
		words string
	}{
		{qmc.Randomized{}, mc.Options{}, mc.ErrInvalid, "nil"},
		{qmc.Randomized{Problem: mc.Problem{X: noInverse, F: identity}}, mc.Options{}, mc.ErrNotInvertible, "need a law with an inverse"},
		{qmc.Randomized{Problem: mc.Problem{X: rng.IID(21202, unit), F: identity}}, mc.Options{}, mc.ErrDimension, "21201"},
		{qmc.Randomized{Problem: mc.Problem{X: unit, F: mc.Stack(square, square)}}, mc.Options{}, mc.ErrDimension, "qmc.Joint"},
		{qmc.Randomized{Problem: mc.Problem{X: normal, F: mc.Func1(math.Sqrt)}}, mc.Options{}, mc.ErrNotFinite, "NaN"},
		{qmc.Randomized{Problem: p, Replicates: 1}, mc.Options{}, mc.ErrInvalid, "Replicates is 1"},
		{qmc.Randomized{Problem: p, Replicates: math.MaxInt}, mc.Options{}, mc.ErrInvalid, "2 to 16384"},
		{qmc.Randomized{Problem: p, Replicates: 8}, mc.Options{N: 7}, mc.ErrInvalid, "at least 8"},
		{qmc.Randomized{Problem: p}, mc.Options{N: 1}, mc.ErrInvalid, "at least 2"},
		{qmc.Randomized{Problem: p}, mc.Options{N: 1 << 50}, mc.ErrInvalid, "4294967296 points"},
		{qmc.Randomized{Problem: p}, mc.Options{Level: 95}, mc.ErrInvalid, "Level"},
		{qmc.Randomized{Problem: p, Sequence: qmc.LatinHypercube{}}, mc.Options{RelTol: 0.1}, mc.ErrInvalid, "fixed size"},
		{qmc.Randomized{Problem: p, Sequence: qmc.Grid{Side: 100}}, mc.Options{N: 1000}, mc.ErrInvalid, "at least 3200"},
		{qmc.Randomized{Problem: p, Sequence: qmc.Rotated{}}, mc.Options{}, mc.ErrInvalid, "nil"},
		{qmc.Randomized{Problem: p, Sequence: faulty(func() qmc.Points { return nil })}, mc.Options{}, mc.ErrInvalid, "returned nil"},
		{qmc.Randomized{Problem: p, Sequence: faulty(func() qmc.Points { return outsideTheCube{} })}, mc.Options{}, mc.ErrInvalid, "1.5"},
		{qmc.Randomized{Problem: p, Sequence: faulty(func() qmc.Points { panic(errors.ErrUnsupported) })}, mc.Options{}, errors.ErrUnsupported, "panic"},
		{qmc.Average{Problem: p}, mc.Options{AbsTol: 1}, mc.ErrInvalid, "no error bar"},
		{qmc.Average{Problem: p, Skip: 1 << 63}, mc.Options{}, mc.ErrInvalid, "below 4294967296"},
		{qmc.Average{Problem: p, Skip: 1<<32 - 2}, mc.Options{N: 4}, mc.ErrInvalid, "at most 2,"},
		{qmc.Average{Problem: p, Sequence: qmc.Grid{}, Skip: 1}, mc.Options{}, mc.ErrInvalid, "skipped"},
		{qmc.Average{Problem: mc.Problem{X: normal, F: identity}}, mc.Options{}, mc.ErrNotFinite, "set Skip"},
	} {
		_, err := c.e.Estimate(t.Context(), c.opt)
		wantError(t, c.words, err, c.kind, c.words)
	}
}

func TestAverage(t *testing.T) {
	p := mc.Problem{X: unit, F: square}
	for _, c := range []struct {
		average qmc.Average
		n       int64
		want    float64
	}{
		{qmc.Average{Problem: p}, 3, (0.25 + 0.5625) / 3},
		{qmc.Average{Problem: p, Skip: 2}, 2, (0.5625 + 0.0625) / 2},
		{qmc.Average{Problem: p, Sequence: qmc.Grid{}}, 5000, 1.0/3 - 1/(12*25e6)},
	} {
		res := estimate(t, c.average, mc.Options{N: c.n})
		stattest.Close(t, "the average", res.Value, c.want, 1e-15)
		if res.N != c.n || !res.Warned(mc.NoErrorBar) || !math.IsInf(res.StdErr, 1) {
			t.Errorf("%d points give %v", c.n, res)
		}
	}
}

func BenchmarkRandomized(b *testing.B) {
	for _, n := range []int64{1 << 10, 1 << 14, 1 << 22} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				estimate(b, qmc.Randomized{Problem: mc.Problem{X: normal, F: square}}, mc.Options{N: n, Workers: 1})
			}
			b.ReportMetric(float64(b.Elapsed())/float64(int64(b.N)*n), "ns/evaluation")
		})
	}
}
