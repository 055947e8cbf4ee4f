package main

import (
	"context"
	"strings"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/mc"
)

// With 100 runs and three standard errors, a row fails below 85.4% coverage.
const quickRuns, quickSigmas = 100, 3

func TestQuickRows(t *testing.T) {
	tried := map[string]bool{}
	for _, r := range rows {
		// A package whose rows are all slow still gets its first.
		from, _, _ := strings.Cut(r.method, ".")
		if tried[from] && (r.slow || testing.Short()) {
			continue
		}
		tried[from] = true
		if s := stattest.Must(r.score(t.Context(), 0, quickRuns))(t); !r.passes(s, quickSigmas) {
			t.Errorf("%s, %s, %s: %+v", r.method, r.problem, r.stop(), s)
		}
	}
}

func TestAWrongErrorBarFails(t *testing.T) {
	sound := ordered()[0]
	for _, factor := range []float64{0.5, 2} {
		wrong := sound
		wrong.estimator = estimatorFunc(func(ctx context.Context, opt mc.Options) (mc.Result, error) {
			res, err := sound.estimator.Estimate(ctx, opt)
			res.StdErr *= factor
			return res, err
		})
		if s := stattest.Must(wrong.score(t.Context(), 0, quickRuns))(t); wrong.passes(s, quickSigmas) {
			t.Errorf("errors %v times too large pass: %+v", factor, s)
		}
	}
}
