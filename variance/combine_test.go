package variance_test

import (
	"context"
	"errors"
	"math"
	"path/filepath"
	"reflect"
	"sync/atomic"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/is"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/qmc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/variance"
)

// The problem is E[exp(X/2) + XY²] for X and Y that are N(1, 1), which no method makes exact.
var (
	shifted = rng.Normal{Mu: 1, Sigma: 1}
	mixed   = mc.Problem{X: rng.IID(2, shifted), F: mc.Func(func(x []float64) float64 { return math.Exp(x[0]/2) + x[0]*x[1]*x[1] })}
	givenX  = mc.Func(func(x []float64) float64 { return math.Exp(x[0]/2) + 2*x[0] })
	firstX  = []variance.Control{{G: mc.Func(func(x []float64) float64 { return x[0] }), Mean: 1}}
	secondY = []variance.Control{{G: mc.Func(func(x []float64) float64 { return x[1] * x[1] }), Mean: 2}}
	answer  = math.Exp(0.625) + 2
)

var wrappers = map[string]func(mc.Problem) mc.Problem{
	"reweighted":  func(p mc.Problem) mc.Problem { return is.Reweight(p, rng.IID(2, rng.Normal{Mu: 1.5, Sigma: 1.4})) },
	"antithetic":  variance.Antithetic,
	"reflected":   func(p mc.Problem) mc.Problem { return variance.Reflect(p, 1, 1) },
	"controlled":  func(p mc.Problem) mc.Problem { return variance.WithControls(p, firstX, []float64{2.5}) },
	"conditioned": func(p mc.Problem) mc.Problem { return variance.RaoBlackwell(p, givenX) },
}

// afterPilot runs the problem with pilot coefficients.
type afterPilot variance.Controlled

func (c afterPilot) Estimate(ctx context.Context, opt mc.Options) (mc.Result, error) {
	p, err := variance.Controlled(c).Tune(ctx, opt)
	if err != nil {
		return mc.Result{}, err
	}
	return mc.Plain{Problem: p}.Estimate(ctx, opt)
}

// halfNormal is N(1, 1) on one side of 1.
type halfNormal struct{ side float64 }

func (halfNormal) Dim() int        { return 1 }
func (halfNormal) UniformDim() int { return 1 }

func (h halfNormal) Sample(dst []float64, s *rng.Stream) error {
	s.FillUniform(dst)
	return h.FromUniform(dst, dst)
}

func (h halfNormal) FromUniform(dst, u []float64) error {
	for i, p := range u {
		dst[i] = 1 - h.side*normal.Quantile(p/2)
	}
	return nil
}

var estimators = map[string]func(mc.Problem) mc.Estimator{
	"plain":  plain,
	"QMC":    func(p mc.Problem) mc.Estimator { return qmc.Randomized{Problem: p} },
	"fitted": func(p mc.Problem) mc.Estimator { return variance.Controlled{Problem: p, Controls: secondY} },
	"pilot":  func(p mc.Problem) mc.Estimator { return afterPilot{Problem: p, Controls: secondY} },
	"sliced": func(p mc.Problem) mc.Estimator { return variance.Stratified{Problem: p, Slices: 4} },
	"Neyman": func(p mc.Problem) mc.Estimator {
		return variance.Stratified{Problem: p, Slices: 4, Allocation: variance.Neyman{}}
	},
	"own strata": func(p mc.Problem) mc.Estimator {
		return variance.Stratified{Problem: p, Allocation: variance.Given{1, 3}, Strata: []variance.Stratum{
			{Probability: 0.5, X: rng.Independent(halfNormal{-1}, shifted)}, {Probability: 0.5, X: rng.Independent(halfNormal{1}, shifted)},
		}}
	},
}

func TestEachPairOfWrappersInBothOrdersUnderEachEstimator(t *testing.T) {
	skipIfShort(t)
	opt := mc.Options{Seed: 1, N: 40_000}
	for a, first := range wrappers {
		for b, second := range wrappers {
			for name, estimator := range estimators {
				if a > b {
					continue
				}
				what := a + ", " + b + ", " + name
				res, err := estimator(second(first(mixed))).Estimate(t.Context(), opt)
				other, otherErr := estimator(first(second(mixed))).Estimate(t.Context(), opt)
				if a == "antithetic" && b == "reflected" || b == "reweighted" && name == "own strata" {
					if !errors.Is(err, mc.ErrInvalid) || !errors.Is(otherErr, mc.ErrInvalid) {
						t.Errorf("%s: the errors are %v and %v", what, err, otherErr)
					}
					continue
				}
				if err != nil || otherErr != nil || !reflect.DeepEqual(res, other) || res.Warned(mc.WrongMean) || res.Warned(mc.UncoveredSupport) {
					t.Errorf("%s: one order gave %v, %v and the other %v, %v", what, res, err, other, otherErr)
				}
				stattest.Near(t, what, res.Value, answer, res.StdErr)
			}
		}
	}
}

func everything(p mc.Problem) mc.Problem {
	return wrappers["controlled"](variance.Antithetic(wrappers["reweighted"](p)))
}

// eachEstimator runs a test of each estimator on the problem with every wrapper that it takes.
func eachEstimator(t *testing.T, p mc.Problem, test func(*testing.T, mc.Estimator)) {
	for name, estimator := range estimators {
		wrapped := everything(p)
		switch name {
		case "own strata":
			wrapped = variance.Antithetic(p)
		case "QMC": // whose own tests cover its sizes
			continue
		}
		t.Run(name, func(t *testing.T) { test(t, estimator(wrapped)) })
	}
}

func TestNCountsEveryEvaluation(t *testing.T) {
	var calls atomic.Int64
	counted := mc.Problem{X: mixed.X, F: mc.Func(func(x []float64) float64 { calls.Add(1); return x[0] * x[1] })}
	eachEstimator(t, counted, func(t *testing.T, estimator mc.Estimator) {
		calls.Store(0)
		if res := run(t, estimator, mc.Options{N: 10_000}); res.N != calls.Load() || res.N > 10_000 || res.N < 9800 {
			t.Errorf("N is %d after %d calls", res.N, calls.Load())
		}
	})
}

func TestTheSameBitsHoweverARunIsCut(t *testing.T) {
	eachEstimator(t, mixed, func(t *testing.T, estimator mc.Estimator) {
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
		for how, got := range map[string]mc.Result{
			"on 3 workers": run(t, estimator, opt),
			"from shards":  stattest.Must(mc.FromShards(t.Context(), estimator.Estimate, opt, shards...))(t),
			"extended":     run(t, estimator, saved),
		} {
			if !reflect.DeepEqual(got, want) {
				t.Errorf("%s: %v, want %v", how, got, want)
			}
		}
	})
}

func TestACheckpointKnowsItsWrappers(t *testing.T) {
	opt := mc.Options{N: 1000, Checkpoint: mc.Checkpoint{Path: filepath.Join(t.TempDir(), "run")}}
	run(t, plain(everything(mixed)), opt)
	for _, p := range []mc.Problem{
		is.Reweight(everything(mixed), rng.IID(2, rng.Normal{Mu: 1, Sigma: 2})),
		variance.WithControls(variance.Antithetic(wrappers["reweighted"](mixed)), firstX, []float64{2}),
		wrappers["controlled"](wrappers["reflected"](wrappers["reweighted"](mixed))),
	} {
		if _, err := plain(p).Estimate(t.Context(), opt); !errors.Is(err, mc.ErrMismatch) {
			t.Errorf("the error is %v", err)
		}
	}
}

func TestTolerancesCancellingAndPanics(t *testing.T) {
	eachEstimator(t, mixed, func(t *testing.T, estimator mc.Estimator) {
		res := run(t, estimator, mc.Options{RelTol: 0.02})
		if stattest.Near(t, "the value", res.Value, answer, res.StdErr); res.Stop != mc.ToleranceMet || res.HalfWidth() > 0.02*res.Value {
			t.Errorf("%v, stopped by %v", res, res.Stop)
		}
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		if res, err := estimator.Estimate(ctx, mc.Options{}); !errors.Is(err, context.Canceled) || res.N != 0 {
			t.Errorf("cancelled: %v, %v", res, err)
		}
		if _, err := estimator.Estimate(nil, mc.Options{}); !errors.Is(err, mc.ErrInvalid) { //nolint:staticcheck // the bad input under test
			t.Errorf("with no context: %v", err)
		}
	})
	eachEstimator(t, mc.Problem{X: mixed.X, F: mc.Func(func([]float64) float64 { panic("broken") })}, func(t *testing.T, estimator mc.Estimator) {
		_, err := estimator.Estimate(t.Context(), mc.Options{})
		if _, ok := errors.AsType[*mc.PanicError](err); !ok {
			t.Errorf("the error is %v", err)
		}
	})
}

func TestDegenerateWeightsWarnUnderEachEstimator(t *testing.T) {
	for name, estimator := range estimators {
		if name == "own strata" {
			continue
		}
		p := variance.Antithetic(is.Reweight(mixed, rng.IID(2, rng.Normal{Mu: 1, Sigma: 0.3})))
		if res := run(t, estimator(p), mc.Options{N: 20_000}); !res.Warned(mc.DegenerateWeights) || res.ESS > 5000 {
			t.Errorf("%s: %v, with ESS %v", name, res, res.ESS)
		}
	}
}
