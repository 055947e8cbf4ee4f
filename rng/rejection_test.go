package rng_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/rng"
)

// halfNormal has the tight bound e^½, which the target touches at 1.
var halfNormal = rng.Rejection{
	LogTarget: func(x []float64) float64 { return -x[0] * x[0] / 2 },
	Proposal:  rng.Exponential{Rate: 1},
	LogBound:  0.5,
}

func TestRejectionDrawsTheTargetInGeometricTrials(t *testing.T) {
	want, rate := lawOf("TruncatedNormal", 0, 1, 0, inf), math.Sqrt(math.Pi/2/math.E)
	n, s := scaled(100_000), rng.New(1)
	x, trials, failures := make([]float64, n), make([]int64, n), make([]float64, n)
	check := func(what string) {
		for i, k := range trials {
			failures[i] = float64(k - 1)
		}
		checkFit(t, what, want, x)
		checkFit(t, what+": the trials", rng.Geometric{P: rate}, failures)
	}
	if err := halfNormal.SampleTrials(x, trials, s); err != nil {
		t.Fatal(err)
	}
	if check("a block"); !slices.Equal(x, sample(t, halfNormal, n, 1)) {
		t.Error("Sample and SampleTrials differ")
	}
	for i := range x {
		trials[i] = stattest.Must(halfNormal.Draw(x[i:i+1], s))(t)
	}
	check("single draws")
}

func TestRejectionInThreeDimensions(t *testing.T) {
	ball := rng.Rejection{
		LogTarget: func(x []float64) float64 { return math.Log(1 + math.Copysign(1, 1-x[0]*x[0]-x[1]*x[1]-x[2]*x[2])) },
		Proposal:  rng.IID(3, rng.Uniform{Min: -1, Max: 1}),
		LogBound:  math.Log(16),
	}
	x := sample(t, ball, 20_000, 1)
	for i := range 3 {
		checkFit(t, "a coordinate", rng.Affine(lawOf("Beta", 2, 2), 2, -1), column(x, i, 3))
	}
}

func TestASqueezeSparesCallsAndChangesNoDraw(t *testing.T) {
	law, calls := halfNormal, 0
	law.LogTarget = func(x []float64) float64 { calls++; return halfNormal.LogTarget(x) }
	want, all := sample(t, law, 10_000, 1), calls
	law.LogSqueeze, calls = func(x []float64) float64 { return math.Log(max(1-x[0]*x[0]/2, 0)) }, 0
	if !slices.Equal(sample(t, law, 10_000, 1), want) {
		t.Error("the squeeze changed the draws")
	}
	// The area under the squeeze is 2√2/3, of the envelope's e^½.
	stattest.Frequency(t, "the calls spared", all-calls, all, 2*math.Sqrt2/3/math.SqrtE)
}

func TestALowBoundNamesThePoint(t *testing.T) {
	for _, squeeze := range []func([]float64) float64{nil, halfNormal.LogTarget} {
		law := halfNormal
		law.LogBound, law.LogSqueeze = 0.499, squeeze
		err := law.Sample(make([]float64, 1000), rng.New(1))
		low, ok := errors.AsType[*rng.BoundError](err)
		if !ok || !errors.Is(err, rng.ErrInvalid) || !strings.Contains(err.Error(), fmt.Sprint(low.Point[0])) {
			t.Fatalf("the error is %v", err)
		}
		x := low.Point[0]
		if stattest.Close(t, "the bound needed", low.Needed, x-x*x/2, 1e-15); low.Needed <= low.LogBound {
			t.Errorf("the bound holds at %v", x)
		}
	}
}

func TestRoundingIsNotALowBound(t *testing.T) {
	law := rng.Rejection{
		LogTarget: func(x []float64) float64 { return 1e9 - x[0]*x[0]/2 },
		Proposal:  standardNormal,
		LogBound:  1e9 + math.Log(2*math.Pi)/2,
	}
	checkFit(t, "Sample", standardNormal, sample(t, law, 10_000, 1))
}

func TestRejectionFaults(t *testing.T) {
	constant := func(v float64) func([]float64) float64 { return func([]float64) float64 { return v } }
	failure := errors.New("failure")
	for i, c := range []struct {
		change func(r *rng.Rejection)
		want   error
	}{
		{func(r *rng.Rejection) { r.LogTarget = constant(-inf) }, rng.ErrTooManyTrials},
		{func(r *rng.Rejection) { r.LogBound, r.MaxTrials = 10, 100 }, rng.ErrTooManyTrials},
		{func(r *rng.Rejection) { r.LogTarget = constant(math.NaN()) }, rng.ErrNotFinite},
		{func(r *rng.Rejection) { r.LogSqueeze = constant(math.NaN()) }, rng.ErrNotFinite},
		{func(r *rng.Rejection) { r.LogTarget = constant(inf) }, rng.ErrInvalid},
		{func(r *rng.Rejection) { r.LogSqueeze = func(x []float64) float64 { return 0.1 - x[0] } }, rng.ErrInvalid},
		{func(r *rng.Rejection) { r.LogTarget = func([]float64) float64 { panic(failure) } }, failure},
		{func(r *rng.Rejection) { r.LogTarget = nil }, rng.ErrInvalid},
		{func(r *rng.Rejection) { r.Proposal = nil }, rng.ErrInvalid},
		{func(r *rng.Rejection) { r.Proposal = rng.Exponential{} }, rng.ErrInvalid},
		{func(r *rng.Rejection) { r.Proposal = onlyDraws }, rng.ErrNoDensity},
		{func(r *rng.Rejection) { r.LogBound = inf }, rng.ErrInvalid},
		{func(r *rng.Rejection) { r.MaxTrials = -1 }, rng.ErrInvalid},
	} {
		if i == 0 && testing.Short() {
			continue // it takes the default number of trials
		}
		law := halfNormal
		c.change(&law)
		wantError(t, fmt.Sprint("case ", i), law.Sample(make([]float64, 100), rng.New(1)), c.want)
	}
	wantError(t, "two points for Draw", errorOf(halfNormal.Draw(make([]float64, 2), rng.New(1))), rng.ErrDimension)
	law := halfNormal
	law.MaxTrials = 1000
	wantError(t, "a stuck source", law.Sample(make([]float64, 1), rng.FromSource(stuck(0))), rng.ErrTooManyTrials)
}
