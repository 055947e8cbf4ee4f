package tail

import (
	"math"
	"slices"
	"testing"

	"github.com/montecarlo/montecarlo/internal/moments"
	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/internal/warn"
	"github.com/montecarlo/montecarlo/rng"
)

// awkward returns values in the orders, and with the ties, that trouble a selection.
func awkward(s *rng.Stream, n int) []float64 {
	x := make([]float64, n)
	s.FillNormal(x)
	switch s.IntN(5) {
	case 0:
		slices.Sort(x)
	case 1:
		slices.Sort(x)
		slices.Reverse(x[n/2:])
	case 2:
		for i := range x {
			x[i] = math.Round(x[i] / 4)
		}
	case 3:
		for i := range x {
			x[i] = math.Copysign(math.MaxFloat64, x[i])
		}
	}
	return x
}

func TestSelectAgreesWithSorting(t *testing.T) {
	s := rng.New(1)
	for range 500 {
		x := awkward(s, 1+s.IntN(500))
		k, sorted := s.IntN(len(x)), slices.Sorted(slices.Values(x))
		Select(x, k)
		if x[k] != sorted[k] || slices.Max(x[:k+1]) != x[k] || slices.Min(x[k:]) != x[k] || !slices.Equal(slices.Sorted(slices.Values(x)), sorted) {
			t.Fatalf("place %d of %v", k, x)
		}
	}
}

func TestExtremesAreExactHoweverTheyArrive(t *testing.T) {
	s := rng.New(2)
	for range 40 {
		var all, block Extremes
		var want []float64 // in units of 2^512
		for piece := range slices.Chunk(awkward(s, 1+s.IntN(20_000)), 1+s.IntN(3000)) {
			exp := int64(512)
			if len(want) > 0 || len(piece) > 100 {
				exp *= int64(s.IntN(3) - 1)
			}
			column := moments.Scan(piece, exp)
			block.Follow(&all)
			block.Add(&column)
			all.Merge(&block)
			for _, v := range piece {
				want = append(want, shrink(v, exp-512))
			}
		}
		slices.Sort(want)
		kept := min(Kept, len(want))
		least := all.outermost(-1, kept)
		for i := range least {
			least[i] = -least[i]
		}
		slices.Sort(least)
		greatest := all.Greatest(kept)
		if !slices.Equal(shrinkAll(least, least, all.exp-512), want[:kept]) ||
			!slices.Equal(shrinkAll(greatest, greatest, all.exp-512), want[len(want)-kept:]) {
			t.Fatalf("the extremes of %d values are wrong", len(want))
		}
	}
}

func TestFitParetoFindsTheShapeAndScale(t *testing.T) {
	const n = 20_000
	s := rng.New(3)
	for _, shape := range []float64{-0.3, 0.2, 0.7, 2} {
		x := make([]float64, n)
		for i := range x {
			x[i] = 3 * math.Expm1(shape*s.ExpFloat64()) / shape
		}
		slices.Sort(x)
		k, sigma := FitPareto(x)
		stattest.Near(t, "k", k, shape, (1+shape)/math.Sqrt(n))
		stattest.Near(t, "σ", sigma, 3, 3*math.Sqrt(2*(1+shape)/n))
	}
}

func TestThirtyDistinctValuesAreNotFewHits(t *testing.T) {
	x := make([]float64, FewestHits)
	rng.New(1).FillNormal(x)
	if v := JudgeValues(x); len(v.Warnings) > 0 {
		t.Errorf("got %+v", v)
	}
}

func TestJudge(t *testing.T) {
	for name, c := range map[string]struct {
		draw func(s *rng.Stream) float64
		want warn.Kind
	}{
		"normal":                  {(*rng.Stream).NormFloat64, 0},
		"counts":                  {func(s *rng.Stream) float64 { return math.Floor(s.ExpFloat64() / 2) }, 0},
		"counts with rounding":    {func(s *rng.Stream) float64 { u := s.Float64(); return math.Floor(s.ExpFloat64()) + u + 0.1 - u }, 0},
		"a step of 200 in noise":  {func(s *rng.Stream) float64 { return s.NormFloat64() + 1e4*math.Floor(s.Float64()+0.01) }, 0},
		"a step of ten in noise":  {func(s *rng.Stream) float64 { return s.NormFloat64() + 1e3*math.Floor(s.Float64()+0.0005) }, warn.HeavyTail},
		"ten misses":              {func(s *rng.Stream) float64 { return math.Floor(s.Float64() + 0.9995) }, warn.FewHits},
		"constant":                {func(*rng.Stream) float64 { return 0.1 }, warn.NoVariation},
		"Pareto":                  {func(s *rng.Stream) float64 { return math.Exp(s.ExpFloat64()) }, warn.HeavyTail},
		"Pareto, tiny, reflected": {func(s *rng.Stream) float64 { return -1e-300 * math.Exp(s.ExpFloat64()) }, warn.HeavyTail},
		"Pareto, huge":            {func(s *rng.Stream) float64 { return 1e295 * math.Exp(s.ExpFloat64()) }, warn.HeavyTail},
	} {
		s, x := rng.New(4), make([]float64, 20_000)
		for i := range x {
			x[i] = c.draw(s)
		}
		v := JudgeValues(x)
		if name == "a step of ten in noise" && !v.Premature {
			t.Error("a run could stop on ten hits")
		}
		if v.Trusted != (c.want == 0) || (len(v.Warnings) == 0) != (c.want == 0) || c.want != 0 && v.Warnings[0].Kind != c.want {
			t.Errorf("%s: %+v", name, v)
		}
	}
}
