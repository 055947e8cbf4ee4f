package is_test

import (
	"math"
	"slices"
	"strconv"
	"sync/atomic"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/is"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/variance"
	"github.com/montecarlo/montecarlo/vec"
)

var sum = mc.Batch(vec.RowSums)

// peak is the integral, nearly 1, of a normal density at 0.4 on each axis of the unit cube.
func peak(dim int, sigma float64) mc.Problem {
	density := func(dst, x []float64) {
		for i := range dst {
			dst[i] = 0
			for _, v := range x[i*dim:][:dim] {
				dst[i] += (v - 0.4) * (v - 0.4)
			}
		}
		vec.Affine(dst, dst, -0.5/sigma/sigma, -float64(dim)*math.Log(sigma*math.Sqrt(2*math.Pi)))
		vec.Exp(dst, dst)
	}
	return mc.Integral{F: mc.Batch(density), Lower: make([]float64, dim), Upper: slices.Repeat([]float64{1}, dim)}.Problem()
}

func skipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes many evaluations")
	}
}

func TestCrossEntropyFindsASixSigmaSum(t *testing.T) {
	skipIfShort(t)
	res := run(t, is.CrossEntropy{X: rng.IID(10, normal), Score: sum, Threshold: 6 * math.Sqrt(10)}, mc.Options{Seed: 1, N: 1_000_000})
	// The best shift gives 0.26%.
	if agrees(t, "the probability", res, 9.8659e-10); res.StdErr > 0.003*res.Value || res.N != 1_000_000 {
		t.Errorf("%v", res)
	}
}

func TestCrossEntropyOnOtherEvents(t *testing.T) {
	skipIfShort(t)
	largest := mc.Func(slices.Max[[]float64])
	bits := stattest.Must(rng.NewCategorical([]float64{0.99, 0.01}))(t)
	for name, c := range map[string]struct {
		event is.CrossEntropy
		want  float64
	}{
		"a far tail":    {is.CrossEntropy{X: rng.Normal{Mu: 5, Sigma: 2}, Score: identity, Threshold: 45, StageN: 1000}, upperTail(20)},
		"two sides":     {is.CrossEntropy{X: normal, Score: square, Threshold: 25}, 2 * upperTail(5)},
		"five ways":     {is.CrossEntropy{X: rng.IID(5, normal), Score: largest, Threshold: 5}, 5 * upperTail(5)},
		"heavy tails":   {is.CrossEntropy{X: rng.IID(3, rng.Cauchy{Mu: 0, Scale: 1}), Score: sum, Threshold: 3e6}, 1e-6 / math.Pi},
		"ties":          {is.CrossEntropy{X: rng.IID(3, bits), Score: sum, Threshold: 2}, 1e-6},
		"an indicator":  {is.CrossEntropy{X: normal, Score: above(3), Threshold: 0.5}, upperTail(3)},
		"not even rare": {is.CrossEntropy{X: uniform, Score: identity, Threshold: 0.2}, 0.8},
	} {
		res := run(t, c.event, mc.Options{Seed: 2})
		if agrees(t, name, res, c.want); res.StdErr > 0.05*c.want {
			t.Errorf("%s: %v", name, res)
		}
	}
	if res := run(t, is.CrossEntropy{X: normal, Score: above(7), Threshold: 0.5}, mc.Options{}); !res.Warned(mc.NoVariation) {
		t.Errorf("with nothing to climb: %v", res)
	}
}

func TestCrossEntropyOnSumsThatShiftsFitPoorly(t *testing.T) {
	for name, c := range map[string]struct {
		event is.CrossEntropy
		want  float64
	}{
		"discrete": {is.CrossEntropy{X: rng.IID(10, rng.Bernoulli{P: 0.05}), Score: sum, Threshold: 6}, rng.Binomial{N: 10, P: 0.95}.CDF(3)},
		"bounded":  {is.CrossEntropy{X: rng.IID(8, uniform), Score: sum, Threshold: 7.5}, 1.0 / 256 / 40320},
	} {
		res := run(t, c.event, mc.Options{Seed: 1, N: 24_000})
		if agrees(t, name, res, c.want); res.StdErr > 0.03*c.want {
			t.Errorf("%s: %v", name, res)
		}
	}
}

// vegasOnNarrowPeak is the run that is compared with GSL's.
func vegasOnNarrowPeak(t testing.TB, dim int, seed uint64) mc.Result {
	t.Helper()
	return run(t, is.Vegas{Problem: peak(dim, 0.03)}, mc.Options{Seed: seed, N: 850_000})
}

func TestVegasOnNarrowPeaks(t *testing.T) {
	skipIfShort(t)
	// GSL 2.7 has these root mean square errors.
	for dim, limit := range map[int]float64{4: 7.6e-4, 8: 3.5e-3} {
		res := vegasOnNarrowPeak(t, dim, 1)
		if agrees(t, "the integral", res, 1); res.StdErr > limit || res.N != 850_000 {
			t.Errorf("in dimension %d: %v", dim, res)
		}
	}
}

func TestVegasOnOtherIntegrals(t *testing.T) {
	lines := mc.Integral{
		F:     mc.Func(func(x []float64) float64 { return math.Exp(-(x[0]-3)*(x[0]-3) - x[1]) }),
		Lower: []float64{math.Inf(-1), 0}, Upper: []float64{math.Inf(1), math.Inf(1)},
	}
	agrees(t, "infinite limits", run(t, is.Vegas{Problem: lines.Problem()}, mc.Options{N: 30_000}), math.SqrtPi)
	agrees(t, "both signs", run(t, is.Vegas{Problem: mc.Problem{X: normal, F: identity}}, mc.Options{N: 30_000}), 0)
	if res := run(t, is.Vegas{Problem: mc.Problem{X: uniform, F: above(2)}}, mc.Options{N: 3000}); res.Value != 0 || !res.Warned(mc.NoVariation) {
		t.Errorf("zero: %v", res)
	}
}

func TestAdaptingDoesNotBias(t *testing.T) {
	skipIfShort(t)
	// Stages this small fit mostly noise, which would show if their draws were part of the estimate.
	for want, estimator := range map[float64]mc.Estimator{
		1.0 / 3:      is.Vegas{Problem: mc.Problem{X: uniform, F: square}, Stages: 2, StageN: 50},
		upperTail(2): is.CrossEntropy{X: normal, Score: identity, Threshold: 2, StageN: 50},
	} {
		var errors mc.Accumulator
		for seed := range uint64(500) {
			if err := errors.Add(run(t, estimator, mc.Options{Seed: seed, N: 200, Workers: 1}).Value - want); err != nil {
				t.Fatal(err)
			}
		}
		stattest.Near(t, "the bias", errors.Result().Value, 0, errors.Result().StdErr)
	}
}

func TestTunedProblemsCombine(t *testing.T) {
	var calls atomic.Int64
	opt := mc.Options{Seed: 3, N: 40_000}
	score := mc.Func1(func(x float64) float64 { calls.Add(1); return x })
	event := stattest.Must(is.CrossEntropy{X: rng.Exponential{Rate: 1}, Score: score, Threshold: 15}.Tune(t.Context(), opt))(t)
	// The control is a function of the user's X, and not of the normals behind it.
	controlled := variance.Controlled{Problem: variance.Antithetic(event), Controls: []variance.Control{{G: above(14), Mean: math.Exp(-14)}}}
	res := run(t, controlled, opt)
	if agrees(t, "the event", res, math.Exp(-15)); res.N != calls.Load() {
		t.Errorf("N is %d after %d calls", res.N, calls.Load())
	}
	p := peak(2, 0.05)
	agrees(t, "slices of a grid", run(t, variance.Stratified{Problem: stattest.Must(is.Vegas{Problem: p}.Tune(t.Context(), opt))(t)}, opt), 1)
	agrees(t, "pairs in a grid", run(t, is.Vegas{Problem: variance.Antithetic(p)}, opt), 1)
	refuses(t, []refusal{{mc.Plain{Problem: variance.Reflect(event, 1)}, mc.ErrInvalid, "no density to reflect"}})
}

func TestBadTuning(t *testing.T) {
	p := mc.Problem{X: uniform, F: square}
	lateNaN := mc.Func1(func(x float64) float64 { return x + 0*math.Sqrt(5-x) })
	refuses(t, []refusal{
		{is.Vegas{}, mc.ErrInvalid, "nil"},
		{is.Vegas{Problem: mc.Problem{X: drawsOnly{normal}, F: square}}, mc.ErrNotInvertible, "X"},
		{is.Vegas{Problem: mc.Integral{F: square, Lower: []float64{1}, Upper: []float64{0}}.Problem()}, mc.ErrInvalid, "limits"},
		{is.Vegas{Problem: p, Stages: -1}, mc.ErrInvalid, "Stages"},
		{is.Vegas{Problem: p, StageN: 1 << 50}, mc.ErrInvalid, "StageN"},
		{is.Vegas{Problem: p, StageN: 5000}, mc.ErrInvalid, "more than the stages"},
		{is.CrossEntropy{}, mc.ErrInvalid, "nil"},
		{is.CrossEntropy{X: normal}, mc.ErrInvalid, "Score"},
		{is.CrossEntropy{X: normal, Score: square, Threshold: math.NaN()}, mc.ErrInvalid, "Threshold"},
		{is.CrossEntropy{X: normal, Score: square, StageN: -1}, mc.ErrInvalid, "StageN"},
		{is.CrossEntropy{X: normal, Score: lateNaN, Threshold: 6}, mc.ErrNotFinite, "Score returned NaN"},
		{is.CrossEntropy{X: rng.Exponential{Rate: 1}, Score: identity, Threshold: 35}, mc.ErrInvalid, "run out of digits"},
	})
}

func BenchmarkVegasError(b *testing.B) {
	const seeds = 40
	for _, dim := range []int{4, 8} {
		b.Run(strconv.Itoa(dim), func(b *testing.B) {
			for b.Loop() {
				squares := 0.0
				for seed := range uint64(seeds) {
					miss := vegasOnNarrowPeak(b, dim, seed).Value - 1
					squares += miss * miss
				}
				b.ReportMetric(math.Sqrt(squares/seeds), "rms-error")
			}
		})
	}
}
