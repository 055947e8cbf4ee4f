package is_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/is"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/vec"
)

var schemes = []is.Scheme{is.Systematic, is.Stratified, is.Residual, is.Multinomial}

func weightsOf(t testing.TB, w ...float64) *is.Weights {
	t.Helper()
	logs := make([]float64, len(w))
	vec.Log(logs, w)
	return stattest.Must(is.NewWeights(logs))(t)
}

func resample(t testing.TB, w *is.Weights, m int, scheme is.Scheme, s *rng.Stream) (indices []int, counts []float64) {
	indices, counts = make([]int, m), make([]float64, w.Len())
	if err := w.Resample(indices, scheme, s); err != nil {
		t.Fatal(err)
	}
	for _, i := range indices {
		counts[i]++
	}
	return indices, counts
}

func TestCountsHaveEachSchemesMeanAndVariance(t *testing.T) {
	w, means := weightsOf(t, .5, .3, .15, .05), []float64{2, 1.2, .6, .2}
	variances := map[is.Scheme][]float64{
		is.Systematic: {0, .16, .24, .16}, is.Stratified: {0, .16, .24, .16},
		is.Residual: {0, .16, .24, .16}, is.Multinomial: {1, .84, .51, .19},
	}
	for _, scheme := range schemes {
		checkCounts(t, w, 4, scheme, means, variances[scheme])
	}
	// Here the middle weight straddles two strata, which tells the schemes apart.
	w, means = weightsOf(t, .3, .4, .3), []float64{.6, .8, .6}
	for scheme, want := range map[is.Scheme][]float64{
		is.Systematic: {.24, .16, .24}, is.Stratified: {.24, .48, .24}, is.Residual: {.42, .48, .42},
	} {
		checkCounts(t, w, 2, scheme, means, want)
	}
}

func checkCounts(t *testing.T, w *is.Weights, m int, scheme is.Scheme, means, variances []float64) {
	t.Helper()
	const runs = 20000
	s, sums, squares := rng.New(1), make([]float64, w.Len()), make([]float64, w.Len())
	for range runs {
		_, counts := resample(t, w, m, scheme, s)
		for i, c := range counts {
			sums[i] += c
			squares[i] += (c - means[i]) * (c - means[i])
		}
	}
	for i, v := range variances {
		stattest.Near(t, fmt.Sprint(scheme, " mean ", i), sums[i]/runs, means[i], math.Sqrt(v/runs))
		stattest.Near(t, fmt.Sprint(scheme, " variance ", i), squares[i]/runs, v, 3*v/math.Sqrt(runs))
	}
}

type constantBits uint64

func (c constantBits) Uint64() uint64 { return uint64(c) }

func TestZeroWeightsAreNeverDrawn(t *testing.T) {
	tenths := weightsOf(t, .1, .1, .1, .1, .1, .1, .1, .1, .1, .1, 0)
	for _, scheme := range schemes {
		for _, bits := range []constantBits{0, 1 << 63, math.MaxUint64} {
			indices, _ := resample(t, tenths, 11, scheme, rng.FromSource(bits))
			if indices[10] != 9 {
				t.Errorf("%v, bits %x: %v", scheme, bits, indices)
			}
			if indices, _ = resample(t, weightsOf(t, 0, 0, 1), 3, scheme, rng.FromSource(bits)); !slices.Equal(indices, []int{2, 2, 2}) {
				t.Errorf("%v, bits %x: %v", scheme, bits, indices)
			}
		}
	}
}

func TestResamplingToAnySize(t *testing.T) {
	s := rng.New(2)
	for range 500 {
		raw := make([]float64, 1+s.IntN(40))
		for i := range raw {
			raw[i] = float64(s.IntN(2)) * math.Exp(3*s.NormFloat64())
		}
		raw[s.IntN(len(raw))] = 1
		w, m := weightsOf(t, raw...), s.IntN(100)
		for _, scheme := range schemes {
			indices, counts := resample(t, w, m, scheme, s)
			for i, share := range w.Normalized(nil) {
				gap := counts[i] - float64(m)*share
				if !slices.IsSorted(indices) || share == 0 && counts[i] > 0 || scheme == is.Systematic && math.Abs(gap) >= 1 ||
					scheme == is.Stratified && math.Abs(gap) >= 2 || scheme == is.Residual && gap <= -1 {
					t.Fatalf("%v of %v: %v", scheme, raw, indices)
				}
			}
		}
	}
}

func TestResampleByKeepsWeightedSums(t *testing.T) {
	w, scores, f := weightsOf(t, 5, 3, 0, 2), weightsOf(t, 1, 10, 4, 5), []float64{1, -2, 7, 4}
	for _, scheme := range schemes {
		s, indices, logs := rng.New(3), make([]int, 3), make([]float64, 3)
		var sum, squares float64
		const runs = 20000
		for range runs {
			if err := w.ResampleBy(indices, logs, scores, scheme, s); err != nil {
				t.Fatal(err)
			}
			total := 0.0
			for j, i := range indices {
				total += math.Exp(logs[j]) * f[i]
			}
			sum, squares = sum+total, squares+(total-7)*(total-7)
		}
		stattest.Near(t, scheme.String(), sum/runs, 7, math.Sqrt(squares)/runs)
	}
}

func TestBadResampling(t *testing.T) {
	w, s, dst, logs := weightsOf(t, 1, 2), rng.New(0), make([]int, 2), make([]float64, 2)
	for name, err := range map[string]error{
		"scheme":      w.Resample(dst, 4, s),
		"stream":      w.Resample(dst, is.Systematic, nil),
		"empty":       new(is.Weights).Resample(dst, is.Systematic, s),
		"nil scores":  w.ResampleBy(dst, logs, nil, is.Systematic, s),
		"few scores":  w.ResampleBy(dst, logs, weightsOf(t, 1), is.Systematic, s),
		"short logs":  w.ResampleBy(dst, logs[:1], w, is.Systematic, s),
		"lost weight": w.ResampleBy(dst, logs, weightsOf(t, 1, 0), is.Systematic, s),
	} {
		if !errors.Is(err, mc.ErrInvalid) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func BenchmarkResample(b *testing.B) {
	s, logs, dst := rng.New(1), make([]float64, 10000), make([]int, 10000)
	s.FillNormal(logs)
	w := stattest.Must(is.NewWeights(logs))(b)
	for _, scheme := range schemes {
		b.Run(scheme.String(), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if err := w.Resample(dst, scheme, s); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
