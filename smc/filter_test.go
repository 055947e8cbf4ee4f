package smc_test

import (
	"errors"
	"math"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/smc"
)

func check(t testing.TB, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func TestLocalLevelWithAMissingObservation(t *testing.T) {
	const n = 200_000
	f := stattest.Must(smc.NewFilter(localLevel(), smc.Options{Seed: 1, Particles: n, Threshold: smc.Always}))(t)
	check(t, f.Step(1), f.Skip(), f.Step(2))
	stdErr := 1.2 / math.Sqrt(n)
	stattest.Near(t, "the log-likelihood", f.LogLikelihood(), -3.382260712366, stdErr)
	stattest.Near(t, "the mean", f.Mean(nil)[0], 11.0/7, stdErr)
	stattest.Near(t, "the variance", f.Covariance(nil).At(0, 0), 5.0/7, stdErr)
}
