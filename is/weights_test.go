package is_test

import (
	"encoding/json"
	"errors"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/is"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/vec"
)

func TestSummariesOfWeights(t *testing.T) {
	w := weightsOf(t, 5, 3, 0, 2)
	for name, c := range map[string][2]float64{
		"ESS": {w.ESS(), 100.0 / 38}, "χ²": {w.ChiSquare(), 4*0.38 - 1}, "largest": {w.Max(), 0.5},
		"log sum": {w.LogSum(), math.Log(10)}, "log mean": {w.LogMean(), math.Log(2.5)},
	} {
		stattest.Close(t, name, c[0], c[1], 1e-14)
	}
	for _, offset := range []float64{-1000, 1000, -1e9} {
		w = stattest.Must(is.NewWeights([]float64{offset, offset - 1}))(t)
		for i, want := range []float64{0.731059, 0.268941} {
			stattest.Close(t, "a weight", w.Normalized(nil)[i], want, 2e-6)
		}
		stattest.Close(t, "log sum", w.LogSum(), offset+math.Log1p(1/math.E), 1e-15)
	}
}

func TestEqualWeights(t *testing.T) {
	w := stattest.Must(is.NewWeights(slices.Repeat([]float64{-7.3}, 1000)))(t)
	_, fits := w.ParetoK()
	if w.ESS() != 1000 || w.ChiSquare() != 0 || fits || w.Warnings() != nil || !slices.Equal(w.Smoothed().Logs(nil), w.Logs(nil)) {
		t.Errorf("ESS %v, χ² %v, a tail fit %v, warnings %v", w.ESS(), w.ChiSquare(), fits, w.Warnings())
	}
}

func TestWeightsWarnWhenDegenerate(t *testing.T) {
	logs := make([]float64, 5000)
	for scale, want := range map[float64]bool{-3: false, 0.2: false, 0.8: true, 20: true} {
		rng.New(1).FillExponential(logs)
		vec.Scale(logs, logs, scale) // Pareto weights of this shape
		got := stattest.Must(is.NewWeights(logs))(t).Warnings()
		if (len(got) == 1 && got[0].Kind == mc.DegenerateWeights) != want {
			t.Errorf("shape %v: %v", scale, got)
		}
	}
}

func TestSmoothingAgreesWithLoo(t *testing.T) {
	var cases map[string]struct {
		Logs, Smoothed []float64
		Changed        []int
		K, ESS         float64
	}
	if err := json.Unmarshal(stattest.Must(os.ReadFile("testdata/psis.json"))(t), &cases); err != nil || len(cases) != 5 {
		t.Fatal(len(cases), err)
	}
	for name, c := range cases {
		w := stattest.Must(is.NewWeights(c.Logs))(t)
		k, _ := w.ParetoK()
		stattest.Close(t, name+": k̂", k, c.K, 1e-10)
		stattest.Close(t, name+": ESS", w.Smoothed().ESS(), c.ESS, 1e-10)
		want := w.Logs(nil)
		for j, i := range c.Changed {
			want[i] = c.Smoothed[j]
		}
		for i, got := range w.Smoothed().Logs(nil) {
			stattest.Close(t, name+": a weight", math.Exp(got-want[i]), 1, 1e-10)
		}
	}
}

func TestBadWeightsChangeNothing(t *testing.T) {
	w, none := weightsOf(t, 1, 3), math.Inf(-1)
	for i, c := range []struct{ got, want error }{
		{w.Set(nil), mc.ErrInvalid},
		{w.Set([]float64{none, none, none}), is.ErrZeroWeights},
		{w.Set([]float64{0, math.NaN()}), mc.ErrNotFinite},
		{w.Set([]float64{none, math.Inf(1)}), mc.ErrNotFinite},
		{w.Add([]float64{none, none}), is.ErrZeroWeights},
		{w.Add([]float64{1}), mc.ErrDimension},
	} {
		if !errors.Is(c.got, c.want) {
			t.Errorf("case %d: %v, want %v", i, c.got, c.want)
		}
	}
	if err := w.Add([]float64{math.Log(9), 0}); err != nil {
		t.Fatal(err)
	}
	stattest.Close(t, "the first weight", w.Normalized(nil)[0], 0.75, 1e-15)
}

func TestAFiltersLoopDoesNotAllocate(t *testing.T) {
	if testing.Short() {
		t.Skip("the race detector empties pools at random")
	}
	var w is.Weights
	s, logs, shares, indices := rng.New(1), make([]float64, 1000), []float64(nil), make([]int, 1000)
	s.FillNormal(logs)
	for _, scheme := range schemes {
		if n := testing.AllocsPerRun(20, func() {
			if w.Set(logs) != nil || w.Add(logs) != nil || w.Resample(indices, scheme, s) != nil {
				t.Fatal("a step failed")
			}
			shares = w.Normalized(shares)
		}); n != 0 {
			t.Errorf("%v: %v allocations a step", scheme, n)
		}
	}
}
