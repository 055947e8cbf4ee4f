package mc_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
)

func TestSkewLowersTheDegreesOfFreedom(t *testing.T) {
	const n = 800
	for name, c := range map[string]struct {
		quantile func(u float64) float64
		factor   float64
	}{
		"rare hits":       {func(u float64) float64 { return math.Floor(u + 0.04) }, 1},
		"long, negative":  {func(u float64) float64 { return -math.Pow(u, -0.3) }, 2},
		"heavy":           {func(u float64) float64 { return math.Pow(u, -0.45) }, 2},
		"long, symmetric": {rng.StudentT{Mu: 0, Scale: 1, Nu: 3}.Quantile, 0},
		"uniform":         {func(u float64) float64 { return u }, 0},
	} {
		values := make([]float64, n)
		for i := range values {
			values[i] = c.quantile((float64(i) + 0.5) / n)
		}
		skew := c.factor * stat.Skew(values, nil) / math.Sqrt(n)
		got := stattest.Must(mc.NewOutcomes(values))(t).Mean().DF
		stattest.Close(t, name, got, max(4, 1/(1.0/(n-1)+skew*skew)), 0.02) // the middle half is left out of the skew
	}
}

// The plain t interval covers in 92% of these runs.
func TestASmallSkewedSampleKeepsCoverage(t *testing.T) {
	const runs = 4000
	covered := 0
	for seed := range uint64(runs) {
		res := estimate(t, plain(rng.LogNormal{Mu: 0, Sigma: 1}, identity), mc.Options{Seed: seed, N: 100})
		if lo, hi := res.CI(0.95); lo <= math.Exp(0.5) && math.Exp(0.5) <= hi {
			covered++
		}
	}
	stattest.Frequency(t, "coverage", covered, runs, 0.95)
}

func TestALooseToleranceWaitsForASkewedTail(t *testing.T) {
	opt := mc.Options{Seed: 1, AbsTol: 0.25}
	if n := estimate(t, plain(normal, identity), opt).N; n != 256 {
		t.Errorf("a normal sample stopped at %d", n)
	}
	if n := estimate(t, plain(rng.Gamma{Shape: 0.3, Rate: 0.5}, identity), opt).N; n <= 1024 {
		t.Errorf("a skewed sample stopped at %d", n)
	}
}

func TestDeltaTakesTheFewestDegreesOfTheEstimatesItUses(t *testing.T) {
	joint := mc.JointResult{
		Results:     []mc.Result{{Value: 1, StdErr: 0.1, DF: 5}, {Value: 1, StdErr: 0.1, DF: 99}, {Value: 1, StdErr: 0.1, DF: 20}},
		Correlation: [][]float64{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}},
	}
	if res := stattest.Must(joint.Delta(func(m []float64) float64 { return m[1] + m[2] }))(t); res.DF != 20 {
		t.Errorf("DF is %v", res.DF)
	}
}
