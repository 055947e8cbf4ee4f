package variance_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/is"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/variance"
	"github.com/montecarlo/montecarlo/vec"
)

func TestErrorIsOverPairs(t *testing.T) {
	for name, p := range map[string]mc.Problem{
		"1 − U":      variance.Antithetic(expU),
		"twice":      variance.Antithetic(variance.Antithetic(expU)),
		"reflection": variance.Reflect(expU, 0.5),
		"on trust":   variance.Reflect(mc.Problem{X: drawsOnly{uniform}, F: expU.F}, 0.5),
	} {
		res := run(t, plain(p), mc.Options{Seed: 1, N: 100_001})
		agrees(t, name, res, e-1)
		stattest.Close(t, name, perEvaluation(res), varianceExpU+e-(e-1)*(e-1), 0.025)
		if res.N != 100_000 || res.DF != 49_999 {
			t.Errorf("%s: N = %d and DF = %v", name, res.N, res.DF)
		}
	}
}

func TestPairsOfALinearFunctionAreExact(t *testing.T) {
	line := mc.Problem{X: rng.IID(3, rng.Normal{Mu: 0.3, Sigma: 2}), F: mc.Func(func(x []float64) float64 { return 3*x[0] - x[1] + x[2]/7 })}
	for want, p := range map[float64]mc.Problem{
		0:                 variance.Antithetic(mc.Problem{X: normal, F: identity}),
		0.5:               variance.Antithetic(mc.Problem{X: uniform, F: identity}),
		0.3 * (2 + 1.0/7): variance.Antithetic(line),
		0.7:               variance.Reflect(mc.Problem{X: rng.Normal{Mu: 0.7, Sigma: 100}, F: identity}, 0.7),
	} {
		for _, opt := range []mc.Options{{N: 100}, {N: 100_000}, {N: 100_000, AbsTol: 1e-9}} {
			res := run(t, plain(p), opt)
			agrees(t, "a line", res, want)
			if res.StdErr > 1e-14 || opt.AbsTol > 0 && (res.Stop != mc.ToleranceMet || res.N > 1000) {
				t.Errorf("%v, stopped by %v", res, res.Stop)
			}
		}
	}
}

func TestPairsDoNotHideTrouble(t *testing.T) {
	for name, c := range map[string]struct {
		p    mc.Problem
		n    int64
		kind mc.WarningKind
	}{
		"no hit":         {mc.Problem{X: normal, F: above(6)}, 10_000, mc.NoVariation},
		"few hits":       {mc.Problem{X: normal, F: above(3)}, 10_000, mc.FewHits},
		"no mean":        {mc.Problem{X: rng.Cauchy{Mu: 0, Scale: 1}, F: identity}, 10_000, mc.HeavyTail},
		"a narrow gap":   {mc.Problem{X: uniform, F: above(0.50001)}, 500, mc.NoVariation},
		"a singular end": {mc.Problem{X: uniform, F: mc.Func1(func(x float64) float64 { return math.Pow(x, -0.8) })}, 10_000, mc.HeavyTail},
	} {
		if res := run(t, plain(variance.Antithetic(c.p)), mc.Options{N: c.n}); !res.Warned(c.kind) {
			t.Errorf("%s: %v", name, res)
		}
	}
}

func TestReflectionWithAProposalNeedsNoSymmetry(t *testing.T) {
	p := mc.Problem{X: rng.Exponential{Rate: 1}, F: square}
	for _, centre := range []float64{0, 2, 5} {
		res := run(t, plain(variance.Reflect(is.Reweight(p, rng.Exponential{Rate: 0.4}), centre)), mc.Options{Seed: 2})
		agrees(t, "E[X²]", res, 2)
	}
}

func TestBadPairs(t *testing.T) {
	skewed, err := rng.NewMixture([]float64{1, 2}, rng.Normal{Mu: -1, Sigma: 1}, rng.Normal{Mu: 1, Sigma: 1})
	if err != nil {
		t.Fatal(err)
	}
	rarelyFar := stattest.Must(rng.NewMixture([]float64{1e4, 1}, normal, rng.Normal{Mu: 50, Sigma: 1}))(t)
	singular := stattest.Must(rng.NewMultiNormal([]float64{0.01, 0}, mat.NewSymDense(2, []float64{1, 1, 1, 1})))(t)
	paired := variance.Antithetic(expU)
	refuses(t, []refusal{
		{plain(variance.Antithetic(mc.Problem{X: drawsOnly{normal}, F: square})), mc.ErrNotInvertible, "antithetic"},
		{plain(variance.Antithetic(mc.Problem{X: normal})), mc.ErrInvalid, "nil"},
		{plain(variance.Antithetic(mc.Problem{})), mc.ErrInvalid, "nil"},
		{plain(variance.Reflect(expU)), mc.ErrDimension, "no coordinates"},
		{plain(variance.Reflect(expU, 0.5, 0.5)), mc.ErrDimension, "dimension 2"},
		{plain(variance.Reflect(expU, math.NaN())), mc.ErrInvalid, "NaN"},
		{plain(variance.Reflect(expU, 0.501)), mc.ErrInvalid, "not symmetric"},
		{plain(variance.Reflect(mc.Problem{X: rng.Exponential{Rate: 1}, F: square}, 1)), mc.ErrInvalid, "not symmetric"},
		{plain(variance.Reflect(mc.Problem{X: normal, F: square}, 0.01)), mc.ErrInvalid, "not symmetric"},
		{plain(variance.Reflect(mc.Problem{X: skewed, F: square}, 0)), mc.ErrInvalid, "not symmetric"},
		{plain(variance.Reflect(mc.Problem{X: rarelyFar, F: square}, 0)), mc.ErrInvalid, "has mean"},
		{plain(variance.Reflect(mc.Problem{X: singular, F: mc.Batch(vec.RowSums)}, 0, 0)), mc.ErrInvalid, "has mean"},
		{plain(variance.Reflect(mc.Problem{X: drawsOnly{normal}, F: square}, 0.5)), mc.ErrInvalid, "draws fell"},
		{plain(variance.Reflect(paired, 0.5)), mc.ErrInvalid, "already paired"},
		// Where only a function will do, wrappers must not be dropped in silence.
		{mc.HitOrMiss{Problem: paired}, mc.ErrInvalid, "antithetic"},
		{plain(mc.Problem{X: uniform, F: mc.Stack(paired.F)}), mc.ErrInvalid, "antithetic"},
		{plain(mc.Problem{X: uniform, F: mc.PerWorker(func() mc.Integrand { return paired.F })}), mc.ErrInvalid, "antithetic"},
		{mc.Integral{F: paired.F, Lower: []float64{0}, Upper: []float64{1}}, mc.ErrInvalid, "antithetic"},
		{is.Integral{F: paired.F, Proposal: uniform}, mc.ErrInvalid, "antithetic"},
	})
}

func TestPairsOfSeveralOutputs(t *testing.T) {
	p := mc.Problem{X: normal, F: mc.Stack(identity, square, mc.Batch(vec.Exp))}
	for _, p := range []mc.Problem{variance.Antithetic(p), variance.Antithetic(is.Reweight(p, rng.Normal{Mu: 0.2, Sigma: 2}))} {
		joint := stattest.Must(mc.Joint{Problem: p}.Estimate(t.Context(), mc.Options{Seed: 3}))(t)
		for i, want := range []float64{0, 1, math.Exp(0.5)} {
			agrees(t, "an output", joint.Results[i], want)
		}
	}
}
