package kde

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/vec"
)

var rules = []Selector{Auto{}, NormalRule{}, Silverman{}, SheatherJones{}, CrossValidation{}}

func draws(seed uint64, n int, f func(s *rng.Stream) float64) []float64 {
	s := rng.New(seed)
	return tabulate(n, func(float64) float64 { return f(s) })
}

func normals(seed uint64, n int) []float64  { return draws(seed, n, (*rng.Stream).NormFloat64) }
func uniforms(seed uint64, n int) []float64 { return draws(seed, n, (*rng.Stream).Float64) }
func phi(x float64) float64                 { return math.Exp(-x*x/2) / math.Sqrt(2*math.Pi) }
func bigPhi(x float64) float64              { return math.Erfc(-x/math.Sqrt2) / 2 }

func TestBandwidthsScaleWithTheData(t *testing.T) {
	eruptions, waiting := faithful(t)
	for _, c := range []struct{ x, w []float64 }{{normals(1, 200), nil}, {eruptions, nil}, {waiting, nil}, {normals(2, 200), uniforms(3, 200)}} {
		for _, rule := range rules {
			h := fit(t, c.x, Options{Bandwidth: rule, Weights: c.w}).Bandwidth()
			for _, a := range []float64{1e-200, 1e-6, 3, 1e6, 1e200} {
				moved := make([]float64, len(c.x))
				vec.Affine(moved, c.x, a, 1000*a)
				stattest.Close(t, fmt.Sprintf("%T × %g", rule, a), fit(t, moved, Options{Bandwidth: rule, Weights: c.w}).Bandwidth()/a, h, 1e-6)
			}
		}
	}
}

func TestRulesOfThumb(t *testing.T) {
	x := []float64{1, 1, 1, 1, 2}
	stattest.Close(t, "Silverman", fit(t, x, Options{Bandwidth: Silverman{}}).Bandwidth(), 0.291718, 1e-6)
	stattest.Close(t, "normal", fit(t, x, Options{Bandwidth: NormalRule{}}).Bandwidth(), math.Pow(4.0/15, 0.2)*math.Sqrt(0.2), 1e-14)
	// The weights ¼, ½, ¼ have an effective size of 8/3, and a variance of ½ over 1 − ⅜.
	weighted := fit(t, []float64{-1, 0, 1, 50}, Options{Bandwidth: NormalRule{}, Weights: []float64{1e300, 2e300, 1e300, 0}})
	stattest.Close(t, "weighted", weighted.Bandwidth(), math.Pow(0.5, 0.2)*math.Sqrt(0.8), 1e-14)
}

func TestNearlyEqualWeightsChangeLittle(t *testing.T) {
	x, w := normals(4, 1500), uniforms(5, 1500)
	vec.Affine(w, w, 1e-9, 7)
	for _, rule := range rules {
		stattest.Close(t, fmt.Sprintf("%T", rule), fit(t, x, Options{Bandwidth: rule, Weights: w}).Bandwidth(), fit(t, x, Options{Bandwidth: rule}).Bandwidth(), 1e-6)
	}
}

// Each sample is made of unit normals, so the bandwidth should be near the best one for so many of them.
func TestDefaultSurvivesHardData(t *testing.T) {
	const n = 4000
	modes := func(c float64, count int) []float64 {
		return draws(1, n, func(s *rng.Stream) float64 { return c*float64(s.IntN(count)) + s.NormFloat64() })
	}
	rounded := func(spacing float64) []float64 {
		return draws(2, n, func(s *rng.Stream) float64 { return spacing * math.Round(s.NormFloat64()/spacing) })
	}
	// Equal differences of rounded readings come out unequal in their last bits.
	differences := func(perUnit float64) []float64 {
		return draws(2, n, func(s *rng.Stream) float64 {
			before := float64(150 + s.IntN(200))
			return (before+math.Round(perUnit*s.NormFloat64()))/perUnit - before/perUnit
		})
	}
	var repeated []float64
	s := rng.New(3)
	for _, x := range normals(4, n) {
		repeated = append(repeated, slices.Repeat([]float64{x}, 1+int(4*s.ExpFloat64()))...)
	}
	for name, c := range map[string]struct {
		x    []float64
		size float64
	}{
		"one mode":              {modes(0, 1), n},
		"two modes":             {modes(20, 2), n / 2},
		"two modes far apart":   {modes(1e9, 2), n / 2},
		"ten modes":             {modes(100, 10), n / 10},
		"outliers":              {append(normals(5, n), 1e5, -1e100, 1e250), n},
		"rounded to 0.001":      {rounded(0.001), n},
		"rounded to 0.1":        {rounded(0.1), n},
		"rounded to 0.4":        {rounded(0.4), n},
		"differences of tenths": {differences(10), n},
		"repeats":               {repeated, n / 1.8},
		"an atom":               {append(normals(6, n), make([]float64, n)...), n},
		"nearly all in an atom": {append(normals(6, n), make([]float64, 20*n)...), n},
	} {
		if ratio := fit(t, c.x, Options{}).Bandwidth() / normalFactor(c.size, 1); ratio < 0.75 || ratio > 1.33 {
			t.Errorf("%s: the bandwidth is %.3g times the best", name, ratio)
		}
	}
	stattest.Close(t, "whole numbers", fit(t, rounded(1), Options{}).Bandwidth(), 0.5, 1e-12)
	stattest.Close(t, "differences of thirds", fit(t, differences(3), Options{}).Bandwidth(), normalFactor(n, 1), 0.2)
	for _, n := range []int{2, 3, 500} {
		x := normals(7, n)
		stattest.Close(t, fmt.Sprint(n, " normals"), fit(t, x, Options{}).Bandwidth(), fit(t, x, Options{Bandwidth: SheatherJones{}}).Bandwidth(), 0)
	}
}

func TestPairSumsAgreeWithTheDoubleSum(t *testing.T) {
	x, w := draws(1, 300, (*rng.Stream).ExpFloat64), uniforms(2, 300)
	o := stattest.Must(newSample(x, w))(t).sorted()
	for _, b := range []Bounds{Between(-inf, inf), Above(0), Between(0, o.hi)} {
		for _, g := range []float64{0.01, 0.13, 0.5} {
			var zeroth, fourth float64
			for i, xi := range o.x {
				for j, xj := range o.x {
					for _, image := range []float64{xj, 2*b.lo - xj, 2*b.hi - xj} {
						if z := (xi - image) / g; math.Abs(z) < 10 {
							zeroth += o.w[i] * o.w[j] * phi(z)
							fourth += o.w[i] * o.w[j] * phi(z) * (z*z*z*z - 6*z*z + 3)
						}
					}
				}
			}
			stattest.Close(t, fmt.Sprint("order 0, ", b, g), newPairs(o, b, 1).sum(0, g), zeroth, 1e-4)
			stattest.Close(t, fmt.Sprint("order 4, ", b, g), newPairs(o, b, 1).sum(4, g), fourth, 2e-3)
		}
	}
}

func TestABoundIsNotTakenForCurvature(t *testing.T) {
	x := uniforms(1, 5000)
	if open, bounded := fit(t, x, Options{}).Bandwidth(), fit(t, x, Options{Bounds: Between(0, 1)}).Bandwidth(); bounded < 1.5*open {
		t.Errorf("the bandwidth is %v with bounds and %v without", bounded, open)
	}
}
