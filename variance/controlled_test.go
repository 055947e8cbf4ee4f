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

func TestOneControlDoesWhatTheorySays(t *testing.T) {
	const beta, left = 12 * covarianceExpU, varianceExpU - 12*covarianceExpU*covarianceExpU
	c, opt := variance.Controlled{Problem: expU, Controls: byU}, mc.Options{Seed: 1, N: 200_000}
	report := stattest.Must(c.Report(t.Context(), opt))(t)
	stattest.Close(t, "the coefficient", report.Coefficients[0], beta, 0.002)
	stattest.Close(t, "the variance left", 1-report.VarianceRemoved, left/varianceExpU, 0.02)
	for name, res := range map[string]mc.Result{
		"fitted": report.Result,
		"given":  run(t, plain(variance.WithControls(expU, byU, []float64{beta})), opt),
		"pilot":  run(t, plain(stattest.Must(c.Tune(t.Context(), opt))(t)), opt),
	} {
		agrees(t, name, res, e-1)
		stattest.Close(t, name, perEvaluation(res), left, 0.03)
	}
}

func TestFitIsLeastSquares(t *testing.T) {
	var seen []float64
	f := func(x float64) float64 { return math.Sin(3 * x) }
	c := variance.Controlled{
		Problem:  mc.Problem{X: uniform, F: mc.Func1(func(x float64) float64 { seen = append(seen, x); return f(x) })},
		Controls: []variance.Control{{G: identity, Mean: 0.5}, {G: square, Mean: 1.0 / 3}, {G: above(0.8), Mean: 0.2}},
	}
	for n, rows := range map[int64]int{40: 40, 3000: 3000 - 76} { // without and with a pilot for rough coefficients
		seen = nil
		report := stattest.Must(c.Report(t.Context(), mc.Options{N: n, Workers: 1}))(t)
		design, response := mat.NewDense(rows, 4, nil), mat.NewVecDense(rows, nil)
		for i, x := range seen[len(seen)-rows:] {
			design.SetRow(i, []float64{1, x - 0.5, x*x - 1.0/3, above(0.8)([]float64{x}) - 0.2})
			response.SetVec(i, f(x))
		}
		var beta, residuals mat.VecDense
		var gram, inverse mat.Dense
		gram.Mul(design.T(), design)
		if beta.SolveVec(design, response) != nil || inverse.Inverse(&gram) != nil {
			t.Fatal("the reference fit failed")
		}
		residuals.MulVec(design, &beta)
		residuals.SubVec(response, &residuals)
		squares, total := mat.Dot(&residuals, &residuals), mat.Dot(response, response)-math.Pow(mat.Sum(response), 2)/float64(rows)
		stattest.Close(t, "the value", report.Result.Value, beta.AtVec(0), 1e-12)
		stattest.Close(t, "the error", report.Result.StdErr, math.Sqrt(squares/float64(rows-4)*inverse.At(0, 0)), 1e-9)
		stattest.Close(t, "R²", report.VarianceRemoved, 1-squares/total, 1e-10)
		for j, got := range report.Coefficients {
			stattest.Close(t, "a coefficient", got, beta.AtVec(j+1), 1e-8)
		}
	}
}

func TestUselessControlsAreLeftOut(t *testing.T) {
	constant := variance.Control{G: mc.Func1(func(float64) float64 { return 0.1 }), Mean: 0.1}
	line := variance.Control{G: mc.Func1(func(x float64) float64 { return 7 - x/3 }), Mean: 7 - 0.5/3}
	opt := mc.Options{Seed: 2}
	alone := run(t, variance.Controlled{Problem: expU, Controls: byU}, opt)
	report := stattest.Must(variance.Controlled{Problem: expU, Controls: []variance.Control{constant, byU[0], byU[0], line}}.Report(t.Context(), opt))(t)
	agrees(t, "with useless controls", report.Result, e-1)
	stattest.Close(t, "the error", report.Result.StdErr, alone.StdErr, 1e-3)
	if b := report.Coefficients; b[0] != 0 || b[2] != 0 || b[3] != 0 {
		t.Errorf("the coefficients are %v", b)
	}
	agrees(t, "with none", run(t, variance.Controlled{Problem: expU}, opt), e-1)

	// Pairs leave only rounding error of a linear control, and a fit to that would be a bias.
	paired := variance.Controlled{Problem: variance.Antithetic(expU), Controls: []variance.Control{line}}
	if report = stattest.Must(paired.Report(t.Context(), opt))(t); report.Coefficients[0] != 0 {
		t.Errorf("the coefficient is %v", report.Coefficients[0])
	}
}

func TestAPerfectControlIsExact(t *testing.T) {
	// The function's own tail is heavy enough for a warning.
	p := mc.Problem{X: rng.Normal{Mu: 0, Sigma: 2}, F: mc.Func1(func(x float64) float64 { return 3*math.Exp(x) + 1 })}
	controls, want := []variance.Control{{G: mc.Batch(vec.Exp), Mean: e * e}}, 3*e*e+1
	for _, estimator := range []mc.Estimator{variance.Controlled{Problem: p, Controls: controls}, plain(variance.WithControls(p, controls, []float64{3}))} {
		agrees(t, "at a count", run(t, estimator, mc.Options{N: 10_000}), want)
		res := run(t, estimator, mc.Options{N: 100_000, RelTol: 1e-10})
		if agrees(t, "to a tolerance", res, want); res.Stop != mc.ToleranceMet {
			t.Errorf("stopped by %v", res.Stop)
		}
	}
}

func TestControlsAtAnyScale(t *testing.T) {
	opt := mc.Options{Seed: 3, N: 20_000}
	want := run(t, variance.Controlled{Problem: expU, Controls: byU}, opt)
	for _, c := range []struct{ scale, offset float64 }{{1e-200, 0}, {1e200, 0}, {1, 1e9}} {
		p := mc.Problem{X: uniform, F: mc.Func1(func(x float64) float64 { return c.offset + c.scale*math.Exp(x) })}
		g := variance.Control{G: mc.Func1(func(x float64) float64 { return c.offset + c.scale*x }), Mean: c.offset + c.scale/2}
		res := run(t, variance.Controlled{Problem: p, Controls: []variance.Control{g}}, opt)
		stattest.Close(t, "the value", (res.Value-c.offset)/c.scale, want.Value, 1e-6)
		stattest.Close(t, "the error", res.StdErr/c.scale, want.StdErr, 1e-5)
	}
}

func TestAControlsMeanIsUnderTheUsersLaw(t *testing.T) {
	p := is.Reweight(mc.Problem{X: rng.Normal{Mu: 1, Sigma: 1}, F: square}, rng.Normal{Mu: 2, Sigma: 2})
	agrees(t, "E[X²]", run(t, variance.Controlled{Problem: p, Controls: []variance.Control{{G: identity, Mean: 1}}}, mc.Options{}), 2)
	if res := run(t, variance.Controlled{Problem: p, Controls: []variance.Control{{G: identity, Mean: 2}}}, mc.Options{}); !res.Warned(mc.WrongMean) {
		t.Errorf("with the proposal's mean: %v", res)
	}
}

func TestWarningsAreAboutWhatControlsLeave(t *testing.T) {
	x := []variance.Control{{G: identity, Mean: 0}}
	floored := mc.Problem{X: normal, F: mc.Func1(func(x float64) float64 { return max(x, -3) })}
	if res := run(t, variance.Controlled{Problem: floored, Controls: x}, mc.Options{N: 10_000}); len(res.Warnings) == 0 {
		t.Errorf("a residual with few hits: %v", res)
	}
	if res := run(t, plain(variance.WithControls(mc.Problem{X: normal, F: above(6)}, x, []float64{1e-9})), mc.Options{}); !res.Warned(mc.NoVariation) {
		t.Errorf("no hit under a control's noise: %v", res)
	}
}

func TestBadControls(t *testing.T) {
	with := func(c variance.Control) mc.Estimator {
		return variance.Controlled{Problem: expU, Controls: []variance.Control{byU[0], c}}
	}
	refuses(t, []refusal{
		{variance.Controlled{}, mc.ErrInvalid, "nil"},
		{with(variance.Control{}), mc.ErrInvalid, "control 1"},
		{with(variance.Control{G: square, Mean: math.NaN()}), mc.ErrInvalid, "Mean is NaN"},
		{with(variance.Control{G: mc.Stack(square, square)}), mc.ErrDimension, "2 outputs"},
		{with(variance.Control{G: variance.Antithetic(expU).F}), mc.ErrInvalid, "antithetic"},
		{with(variance.Control{G: mc.Func1(func(x float64) float64 { return math.Log(x - 0.5) })}), mc.ErrNotFinite, "control 1 returned NaN"},
		{variance.Controlled{Problem: mc.Problem{X: uniform, F: mc.Stack(square, square)}, Controls: byU}, mc.ErrDimension, "2 outputs"},
		{variance.Controlled{Problem: expU, PilotN: -1}, mc.ErrInvalid, "PilotN"},
		{plain(variance.WithControls(expU, byU, nil)), mc.ErrDimension, "0 coefficients"},
		{plain(variance.WithControls(expU, byU, []float64{math.Inf(1)})), mc.ErrInvalid, "coefficient"},
	})
	if _, err := (variance.Controlled{Problem: expU, Controls: byU, PilotN: 3}).Tune(t.Context(), mc.Options{}); err == nil {
		t.Error("a pilot of 3 gave coefficients")
	}
}

func TestAFitThatCancelsStepsWarns(t *testing.T) {
	// The run is too short for rough coefficients, and for the gap between the two steps to show.
	near := []variance.Control{{G: above(0.500001), Mean: 0.499999}}
	res := run(t, variance.Controlled{Problem: mc.Problem{X: uniform, F: above(0.5)}, Controls: near}, mc.Options{N: 100})
	if !res.Warned(mc.NoVariation) {
		t.Errorf("%v", res)
	}
}
