package is_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/is"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/vec"
)

var (
	normal   = rng.Normal{Mu: 0, Sigma: 1}
	uniform  = rng.Uniform{Min: 0, Max: 1}
	identity = mc.Func1(func(x float64) float64 { return x })
	square   = mc.Func1(func(x float64) float64 { return x * x })
)

func above(limit float64) mc.Func { return mc.Event(func(x []float64) bool { return x[0] > limit }) }

func upperTail(z float64) float64 { return math.Erfc(z/math.Sqrt2) / 2 }

func ordinary(x mc.Sampler, f mc.Integrand, proposal rng.Density) is.Ordinary {
	return is.Ordinary{Problem: mc.Problem{X: x, F: f}, Proposal: proposal}
}

func run(t testing.TB, estimator mc.Estimator, opt mc.Options) mc.Result {
	t.Helper()
	return stattest.Must(estimator.Estimate(t.Context(), opt))(t)
}

// agrees checks a result that should have no warning.
func agrees(t *testing.T, what string, res mc.Result, want float64) {
	t.Helper()
	stattest.Near(t, what, res.Value, want, res.StdErr+1e-14*math.Abs(want))
	if len(res.Warnings) > 0 {
		t.Errorf("%s: %v", what, res)
	}
}

type refusal struct {
	estimator mc.Estimator
	kind      error
	says      string
}

func refuses(t *testing.T, cases []refusal) {
	t.Helper()
	for i, c := range cases {
		res, err := c.estimator.Estimate(t.Context(), mc.Options{N: 10_000})
		if !errors.Is(err, c.kind) || !strings.Contains(err.Error(), c.says) || res.N != 0 {
			t.Errorf("case %d gave %v and the error %v, want %q that says %q", i, res, err, c.kind, c.says)
		}
	}
}

type (
	drawsOnly struct{ rng.Sampler } // hides a law's density, inverse and support
	noSupport struct{ rng.Density }
)

func TestRareTailsHaveTheirKnownVariance(t *testing.T) {
	// The mean square of the weighted indicator is exp(z²)·P(Z > 2z), whose tail has an asymptotic form.
	for _, z := range []float64{4, 30, 37} {
		res := run(t, ordinary(normal, above(z), rng.Normal{Mu: z, Sigma: 1}), mc.Options{Seed: 1})
		agrees(t, "the tail", res, upperTail(z))
		mills := func(z float64) float64 { return (1 - 1/(z*z) + 3/(z*z*z*z)) / (z * math.Sqrt(2*math.Pi)) }
		stattest.Close(t, "the relative error", res.StdErr/upperTail(z), math.Sqrt((mills(2*z)/mills(z)/mills(z)-1)/1e5), 0.04)
	}
}

func TestWeightsAndValuesOfAnySize(t *testing.T) {
	// The weights at the hits are e^−1000 of the others.
	far := stattest.Must(is.Defensive(normal, rng.Normal{Mu: 45, Sigma: 1}, 0.1))(t)
	huge := mc.Func1(func(x float64) float64 { return 1e300 * above(45)([]float64{x}) })
	want := math.Exp(300*math.Ln10-45*45.0/2) * (1 - 1.0/(45*45)) / (45 * math.Sqrt(2*math.Pi))
	agrees(t, "1e300·P(Z > 45)", run(t, ordinary(normal, huge, far), mc.Options{}), want)
	largest := mc.Func1(func(float64) float64 { return 1.5e308 })
	agrees(t, "1.5e308", run(t, ordinary(normal, largest, rng.Normal{Mu: 0, Sigma: 2}), mc.Options{}), 1.5e308)
}

func TestESSFollowsTheDivergence(t *testing.T) {
	res := run(t, ordinary(normal, square, rng.Normal{Mu: 0, Sigma: 2}), mc.Options{})
	agrees(t, "E[Z²]", res, 1)
	stattest.Close(t, "ESS", res.ESS, 1e5*math.Sqrt(7)/4, 0.01)
	if res = run(t, ordinary(normal, square, normal), mc.Options{N: 1000}); res.ESS != 1000 || res.Warnings != nil {
		t.Errorf("with equal weights: %v, ESS %v", res, res.ESS)
	}
}

func TestFIsNotCalledWhereTheTargetHasNoMass(t *testing.T) {
	log := mc.Func(func(x []float64) float64 { return math.Log(x[0]) + math.Log(x[1]) })
	res := run(t, ordinary(rng.IID(2, rng.Exponential{Rate: 1}), log, rng.IID(2, rng.Cauchy{Mu: 0.5, Scale: 1})), mc.Options{})
	agrees(t, "E[log XY]", res, -2*0.5772156649015329)
}

func TestProposalsShapedToFDoNotWarn(t *testing.T) {
	tilted := mc.Func1(func(x float64) float64 { return math.Exp(3 * x) })
	for _, mu := range []float64{3, 2.5} { // the first is ideal
		res := run(t, ordinary(normal, tilted, rng.Normal{Mu: mu, Sigma: 1}), mc.Options{N: 100_000, RelTol: 0.01})
		agrees(t, "E[exp 3Z]", res, math.Exp(4.5))
	}
}

func TestPoorProposalsWarn(t *testing.T) {
	twoModes := stattest.Must(rng.NewMixture([]float64{1, 1}, normal, rng.Normal{Mu: 30, Sigma: 1}))(t)
	bell := rng.FromQuantile(normal.Quantile).WithLogProb(func(x float64) float64 { return -x * x / 2 })
	for name, c := range map[string]struct {
		estimator mc.Estimator
		kind      mc.WarningKind
	}{
		"narrow":      {ordinary(normal, square, rng.Normal{Mu: 0, Sigma: 0.4}), mc.DegenerateWeights},
		"far":         {ordinary(normal, identity, rng.Normal{Mu: 6, Sigma: 1}), mc.DegenerateWeights},
		"reweighted":  {mc.Plain{Problem: is.Reweight(mc.Problem{X: rng.IID(50, normal), F: mc.Batch(vec.RowSums)}, rng.IID(50, rng.Normal{Mu: 0, Sigma: 2}))}, mc.DegenerateWeights},
		"half a line": {ordinary(normal, square, rng.Exponential{Rate: 1}), mc.UncoveredSupport},
		"one mode":    {ordinary(twoModes, square, rng.Normal{Mu: 0, Sigma: 1.5}), mc.UncoveredSupport},
		"a hole":      {ordinary(rng.Poisson{Lambda: 3}, identity, rng.Affine(rng.Poisson{Lambda: 2}, 2, 0)), mc.UncoveredSupport},
		"no constant": {ordinary(bell, above(1), rng.Normal{Mu: 1, Sigma: 1}), mc.WrongMean},
		"no hit":      {ordinary(normal, above(9), rng.Normal{Mu: 1, Sigma: 1}), mc.NoVariation},
	} {
		if res := run(t, c.estimator, mc.Options{N: 20_000}); !res.Warned(c.kind) {
			t.Errorf("%s: %v", name, res)
		}
	}
}

func TestDefensiveMixtureBoundsTheWeights(t *testing.T) {
	safe := stattest.Must(is.Defensive(normal, rng.Normal{Mu: 0, Sigma: 0.4}, 0.2))(t)
	agrees(t, "E[Z²]", run(t, ordinary(normal, square, safe), mc.Options{}), 1)
	logs := make([]float64, 1)
	if err := safe.LogProbs(logs, []float64{9}); err != nil {
		t.Fatal(err)
	}
	stattest.Close(t, "a far weight", math.Exp(normal.LogProb(9)-logs[0]), 5, 1e-12)
	for i, c := range []struct {
		proposal rng.Density
		share    float64
	}{{normal, 0}, {normal, 1}, {normal, math.NaN()}, {nil, 0.1}, {rng.IID(2, normal), 0.1}} {
		if _, err := is.Defensive(normal, c.proposal, c.share); !errors.Is(err, mc.ErrInvalid) {
			t.Errorf("case %d: %v", i, err)
		}
	}
}

func TestIntegralsAndSums(t *testing.T) {
	f := mc.Func1(func(x float64) float64 { return math.Log1p(x) * x * math.Exp(-4*x) })
	agrees(t, "an integral", run(t, is.Integral{F: f, Proposal: rng.Exponential{Rate: 1}}, mc.Options{}), 0.0238101906436)
	term := mc.Func1(func(k float64) float64 { return k * k })
	agrees(t, "a sum", run(t, is.Integral{F: term, Proposal: stattest.Must(rng.NewCategorical([]float64{1, 2, 3, 4}))(t)}, mc.Options{}), 14)
	// The density here is 1e-400.
	tiny := mc.Func(func(x []float64) float64 { return 1e-300 * (x[0] / 1e200) })
	agrees(t, "a vast box", run(t, is.Integral{F: tiny, Proposal: rng.IID(2, rng.Uniform{Min: 0, Max: 1e200})}, mc.Options{}), 0.5e100)
}

func TestBadProposals(t *testing.T) {
	discrete := stattest.Must(rng.NewCategorical([]float64{1, 1}))(t)
	refuses(t, []refusal{
		{is.Ordinary{}, mc.ErrInvalid, "nil"},
		{ordinary(normal, square, nil), mc.ErrInvalid, "proposal is nil"},
		{ordinary(normal, square, rng.Normal{}), mc.ErrInvalid, "Sigma"},
		{ordinary(normal, square, rng.IID(2, normal)), mc.ErrDimension, "proposal has dimension 2"},
		{ordinary(drawsOnly{normal}, square, normal), mc.ErrNoDensity, "target"},
		{ordinary(normal, square, rng.IID(1, drawsOnly{normal})), mc.ErrNoDensity, "proposal"},
		{ordinary(discrete, square, normal), mc.ErrInvalid, "discrete"},
		{ordinary(normal, mc.Stack(square, square), normal), mc.ErrDimension, "2 outputs"},
		{ordinary(uniform, square, rng.Uniform{Min: 2, Max: 3}), is.ErrZeroWeights, "[2, 3]"},
		{ordinary(uniform, square, noSupport{rng.Uniform{Min: 2, Max: 3}}), is.ErrZeroWeights, "none of 10000"},
		{ordinary(normal, mc.Func1(math.Log), normal), mc.ErrNotFinite, "F returned NaN"},
		{ordinary(normal, square, noDraws{uniform}), mc.ErrNotFinite, "over the proposal's"},
		{is.Integral{F: square}, mc.ErrInvalid, "proposal"},
		{is.Integral{Proposal: normal}, mc.ErrInvalid, "nil"},
	})
}

// noDraws draws where its density is zero.
type noDraws struct{ rng.Uniform }

func (noDraws) Sample(dst []float64, s *rng.Stream) error { return normal.Sample(dst, s) }
