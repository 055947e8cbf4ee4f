package variance_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/variance"
	"github.com/montecarlo/montecarlo/vec"
)

var (
	normal   = rng.Normal{Mu: 0, Sigma: 1}
	uniform  = rng.Uniform{Min: 0, Max: 1}
	identity = mc.Func1(func(x float64) float64 { return x })
	square   = mc.Func1(func(x float64) float64 { return x * x })
	// expU has the mean e − 1, and its variances under each method are known.
	expU = mc.Problem{X: uniform, F: mc.Batch(vec.Exp)}
	byU  = []variance.Control{{G: identity, Mean: 0.5}}
)

const (
	e            = math.E
	varianceExpU = (e*e-1)/2 - (e-1)*(e-1)
	// covarianceExpU is with U.
	covarianceExpU = 1 - (e-1)/2
)

func above(limit float64) mc.Func { return mc.Event(func(x []float64) bool { return x[0] > limit }) }

func plain(p mc.Problem) mc.Estimator { return mc.Plain{Problem: p} }

func run(t testing.TB, estimator mc.Estimator, opt mc.Options) mc.Result {
	t.Helper()
	return stattest.Must(estimator.Estimate(t.Context(), opt))(t)
}

// agrees checks a result that should have no warning.
func agrees(t *testing.T, what string, res mc.Result, want float64) {
	t.Helper()
	stattest.Near(t, what, res.Value, want, res.StdErr+1e-14*(1+math.Abs(want)))
	if len(res.Warnings) > 0 {
		t.Errorf("%s: %v", what, res)
	}
}

// perEvaluation is the variance that a result's error implies for one evaluation.
func perEvaluation(res mc.Result) float64 { return res.StdErr * res.StdErr * float64(res.N) }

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

// drawsOnly hides a law's density, inverse and support.
type drawsOnly struct{ rng.Sampler }

func skipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes many evaluations")
	}
}
