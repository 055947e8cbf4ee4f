package variance_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/variance"
)

func TestCompareCountsCostFairly(t *testing.T) {
	even := mc.Problem{X: normal, F: square}
	exact := variance.WithControls(even, []variance.Control{{G: square, Mean: 1}}, []float64{1})
	table := stattest.Must(variance.Compare(t.Context(), mc.Options{Seed: 1},
		variance.Method{Estimator: plain(even)},
		variance.Method{Name: "pairs", Estimator: plain(variance.Antithetic(even))},
		variance.Method{Name: "no better", Estimator: variance.Controlled{Problem: even, Controls: []variance.Control{{G: identity}}}},
		variance.Method{Name: "perfect", Estimator: plain(exact)},
		variance.Method{Name: "no hit", Estimator: plain(mc.Problem{X: normal, F: above(9)})},
	))(t)
	// The two of a pair are equal, so half of the evaluations are wasted.
	stattest.Close(t, "the gain of pairs", table[1].Gain, 0.5, 0.05)
	stattest.Close(t, "their efficiency", table[1].Efficiency, table[1].Gain*float64(table[0].Time)/float64(table[1].Time), 1e-12)
	if table[0].Gain != 1 || table[3].Gain < 1e20 || table[4].Gain != 0 {
		t.Errorf("the gains are wrong:\n%v", table)
	}
	lines := strings.Split(table.String(), "\n")
	for i, row := range table {
		if row.Worse != (i == 1) || strings.Contains(lines[1+i], "worse") != row.Worse || !strings.HasPrefix(lines[1+i], row.Name) {
			t.Errorf("row %d is wrong:\n%v", i, table)
		}
	}
	if table[0].Name != "mc.Plain" || !strings.HasPrefix(lines[6], "warning: no hit: no-variation") {
		t.Errorf("a name or a warning is missing:\n%v", table)
	}
}

func TestBadComparisons(t *testing.T) {
	good := variance.Method{Estimator: plain(expU)}
	table, err := variance.Compare(t.Context(), mc.Options{N: 100}, good, variance.Method{Name: "empty", Estimator: mc.Plain{}})
	if len(table) != 1 || !errors.Is(err, mc.ErrInvalid) || !strings.Contains(err.Error(), "empty") {
		t.Errorf("%d rows and the error %v", len(table), err)
	}
	for i, c := range []struct {
		opt     mc.Options
		methods []variance.Method
	}{
		{mc.Options{}, nil}, {mc.Options{}, []variance.Method{good, {}}}, {mc.Options{N: -1}, []variance.Method{good}},
		{mc.Options{Checkpoint: mc.Checkpoint{Path: t.TempDir() + "/run"}}, []variance.Method{good}},
	} {
		if _, err := variance.Compare(t.Context(), c.opt, c.methods...); !errors.Is(err, mc.ErrInvalid) {
			t.Errorf("case %d: %v", i, err)
		}
	}
}

func TestConditioningReportsWhatItSaved(t *testing.T) {
	skipIfShort(t)
	positive := mc.Problem{X: normal, F: mc.Func1(func(x float64) float64 { return max(x, 0) })}
	r := variance.RaoBlackwellized{Problem: positive, Conditional: mc.Func1(func(x float64) float64 { return math.Abs(x) / 2 })}
	report := stattest.Must(r.Report(t.Context(), mc.Options{}))(t)
	agrees(t, "conditioned", report.Result, 1/math.Sqrt(2*math.Pi))
	agrees(t, "raw", report.Raw, 1/math.Sqrt(2*math.Pi))
	stattest.Close(t, "the share removed", report.VarianceRemoved, 0.25/(0.5-0.5/math.Pi), 0.01)
	if res := run(t, r, mc.Options{}); res.Value != report.Result.Value {
		t.Errorf("Estimate gives %v, and Report %v", res, report.Result)
	}

	// The control x/2 does the same for the raw function as conditioning, and harms the conditional.
	r.Problem = variance.WithControls(positive, []variance.Control{{G: identity}}, []float64{0.5})
	controlled := stattest.Must(r.Report(t.Context(), mc.Options{}))(t)
	stattest.Close(t, "the raw error", controlled.Raw.StdErr, report.Result.StdErr, 1e-12)

	r.Problem, r.Conditional = positive, mc.Func1(math.Abs)
	if wrong := stattest.Must(r.Report(t.Context(), mc.Options{}))(t); !wrong.Result.Warned(mc.WrongMean) {
		t.Errorf("a wrong conditional: %v", wrong.Result)
	}
	refuses(t, []refusal{
		{variance.RaoBlackwellized{Problem: positive}, mc.ErrInvalid, "conditional expectation"},
		{variance.RaoBlackwellized{Problem: positive, Conditional: mc.Stack(square, square)}, mc.ErrDimension, "2 outputs"},
		{variance.RaoBlackwellized{Problem: positive, Conditional: variance.Antithetic(positive).F}, mc.ErrInvalid, "antithetic"},
	})
	if _, err := r.Report(nil, mc.Options{}); !errors.Is(err, mc.ErrInvalid) { //nolint:staticcheck // the bad input under test
		t.Errorf("with no context: %v", err)
	}
}
