package variance_test

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/is"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/variance"
)

func TestSlicesHaveTheirKnownVariance(t *testing.T) {
	skipIfShort(t)
	// A line of slope a has the variance a²/(12k²) in each of k slices.
	line := mc.Problem{X: rng.IID(3, uniform), F: mc.Func(func(x []float64) float64 { return 20*x[0] + x[1]/10 + 5*x[2] })}
	for i, c := range []struct {
		s    variance.Stratified
		want float64
	}{
		{variance.Stratified{}, 400.0/1024 + 0.01 + 25},
		{variance.Stratified{Slices: 1}, 425.01},
		{variance.Stratified{Coordinates: []int{2}, Slices: 7}, 400.01 + 25.0/49},
		{variance.Stratified{Coordinates: []int{2, 0}}, 425.0/25 + 0.01},
		{variance.Stratified{Coordinates: []int{0, 2}, Slices: 100}, 425.0/1e4 + 0.01},
	} {
		c.s.Problem = line
		res := run(t, c.s, mc.Options{Seed: 1})
		agrees(t, fmt.Sprint("case ", i), res, 12.55)
		stattest.Close(t, fmt.Sprint("variance ", i), perEvaluation(res), c.want/12, 0.02)
	}
}

// threeKinds are strata with the deviations 1, 10 and 100.
var threeKinds = []variance.Stratum{
	{Probability: 0.9, X: rng.Normal{Mu: 0, Sigma: 1}},
	{Probability: 0.09, X: rng.Normal{Mu: 100, Sigma: 10}},
	{Probability: 0.01, X: rng.Normal{Mu: 5000, Sigma: 100}},
}

func TestAllocations(t *testing.T) {
	skipIfShort(t)
	for name, c := range map[string]struct {
		allocation variance.Allocation
		want       float64 // Σ p²σ²/share
	}{
		"proportional": {variance.Proportional{}, 0.9 + 9 + 100},
		"given":        {variance.Given{1, 2, 5}, 0.81*8 + 0.81*4 + 1.6},
		"Neyman":       {variance.Neyman{PilotN: 600}, 0.81/(0.8*0.9/2.8+0.18) + 0.81/(0.8*0.9/2.8+0.018) + 1/(0.8/2.8+0.002)},
	} {
		s := variance.Stratified{Problem: mc.Problem{F: identity}, Strata: threeKinds, Allocation: c.allocation}
		report := stattest.Must(s.Report(t.Context(), mc.Options{Seed: 2, N: 400_000}))(t)
		agrees(t, name, report.Result, 59)
		// The rare stratum has 4000 draws at least, so its variance has a relative error of 0.022.
		stattest.Near(t, name, perEvaluation(report.Result), c.want, 0.022*c.want)
		for h, got := range report.Strata {
			law, _ := threeKinds[h].X.(rng.Normal)
			stattest.Near(t, "a stratum's mean", got.Mean, law.Mu, law.Sigma/math.Sqrt(float64(got.N)))
			stattest.Near(t, "a stratum's deviation", got.StdDev, law.Sigma, law.Sigma/math.Sqrt(float64(2*got.N)))
		}
	}
}

func TestNeymanFindsTheStep(t *testing.T) {
	s := variance.Stratified{Problem: mc.Problem{X: uniform, F: above(0.3)}}
	even := run(t, s, mc.Options{})
	s.Allocation = variance.Neyman{}
	res := run(t, s, mc.Options{})
	if agrees(t, "Neyman", res, 0.7); perEvaluation(even) < 20*perEvaluation(res) {
		t.Errorf("%v is little better than %v", res, even)
	}
}

func TestSmallRunsGetFewerSlices(t *testing.T) {
	for _, n := range []int64{64, 100, 500, 1000} {
		res := run(t, variance.Stratified{Problem: expU}, mc.Options{N: n})
		if agrees(t, "a small run", res, e-1); res.N > n || res.N < n*9/10 {
			t.Errorf("N is %d of %d", res.N, n)
		}
	}
}

func TestStrataDoNotHideTrouble(t *testing.T) {
	for name, c := range map[string]struct {
		s    variance.Stratified
		n    int64
		kind mc.WarningKind
	}{
		"no hit":            {variance.Stratified{Problem: mc.Problem{X: normal, F: above(6)}}, 100_000, mc.NoVariation},
		"a step at an edge": {variance.Stratified{Problem: mc.Problem{X: uniform, F: above(0.500001)}}, 10_000, mc.NoVariation},
		"a step near one":   {variance.Stratified{Problem: mc.Problem{X: uniform, F: above(0.501)}}, 10_000, mc.FewHits},
		"few rounds":        {variance.Stratified{Problem: mc.Problem{X: uniform, F: above(0.3005)}, Slices: 1000}, 10_000, mc.FewHits},
		"no mean":           {variance.Stratified{Problem: mc.Problem{X: rng.Cauchy{Mu: 0, Scale: 1}, F: identity}}, 1000, mc.HeavyTail},
	} {
		if res := run(t, c.s, mc.Options{N: c.n}); !res.Warned(c.kind) {
			t.Errorf("%s: %v", name, res)
		}
	}
}

func TestBadStrata(t *testing.T) {
	own := func(strata ...variance.Stratum) variance.Stratified {
		return variance.Stratified{Problem: expU, Strata: strata}
	}
	half := variance.Stratum{Probability: 0.5, X: uniform}
	refuses(t, []refusal{
		{variance.Stratified{}, mc.ErrInvalid, "nil"},
		{variance.Stratified{Problem: mc.Problem{X: drawsOnly{normal}, F: square}}, mc.ErrNotInvertible, "slices"},
		{variance.Stratified{Problem: expU, Slices: -1}, mc.ErrInvalid, "Slices"},
		{variance.Stratified{Problem: expU, Slices: math.MaxInt}, mc.ErrInvalid, "more than"},
		{variance.Stratified{Problem: expU, Slices: 6000}, mc.ErrInvalid, "at least 12000"},
		{variance.Stratified{Problem: expU, Coordinates: []int{1}}, mc.ErrDimension, "coordinate 1"},
		{variance.Stratified{Problem: expU, Coordinates: []int{0, 0}}, mc.ErrInvalid, "twice"},
		{variance.Stratified{Problem: expU, Allocation: variance.Given{1, 2}}, mc.ErrDimension, "2 shares"},
		{variance.Stratified{Problem: expU, Slices: 2, Allocation: variance.Given{1, 0}}, mc.ErrInvalid, "stratum 1"},
		{variance.Stratified{Problem: expU, Allocation: variance.Neyman{PilotN: 40}}, mc.ErrInvalid, "PilotN"},
		{variance.Stratified{Problem: expU, Strata: []variance.Stratum{}}, mc.ErrInvalid, "sum to 0"},
		{own(half, variance.Stratum{Probability: 0.4, X: uniform}), mc.ErrInvalid, "sum to 0.9"},
		{own(half, half, variance.Stratum{Probability: math.NaN(), X: uniform}), mc.ErrInvalid, "stratum 2"},
		{own(half, variance.Stratum{Probability: 0.5}), mc.ErrInvalid, "stratum 1"},
		{own(half, variance.Stratum{Probability: 0.5, X: rng.IID(2, uniform)}), mc.ErrDimension, "stratum 1"},
		{variance.Stratified{Problem: expU, Strata: threeKinds, Slices: 3}, mc.ErrInvalid, "not both"},
		{variance.Stratified{Problem: is.Reweight(expU, normal), Strata: threeKinds}, mc.ErrInvalid, "proposal"},
		{variance.Stratified{Problem: variance.Antithetic(expU), Strata: []variance.Stratum{{Probability: 1, X: drawsOnly{uniform}}}}, mc.ErrNotInvertible, "stratum 0"},
	})
}

func TestTooSmallAnNIsNotBlamedOnPilotN(t *testing.T) {
	_, err := variance.Stratified{Problem: expU, Allocation: variance.Neyman{}}.Estimate(t.Context(), mc.Options{N: 3})
	if bad := new(rng.ParamError); !errors.As(err, &bad) || bad.Field != "N" {
		t.Errorf("the error is %v", err)
	}
}
