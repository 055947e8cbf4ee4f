package radix

import (
	"math"
	"slices"
	"testing"

	"github.com/montecarlo/montecarlo/rng"
)

func TestSortedAgreesWithTheStandardSort(t *testing.T) {
	s := rng.New(1)
	for name, draw := range map[string]func() float64{
		"normal":     s.NormFloat64,
		"any size":   func() float64 { return math.Ldexp(s.NormFloat64(), s.IntN(2090)-1074) },
		"ties":       func() float64 { return math.Round(s.NormFloat64()) }, // with both zeros
		"last digit": func() float64 { return float64(s.IntN(3)-1) * (1e9 + 1e-6*s.Float64()) },
	} {
		for _, n := range []int{1, 2, 17, 5000} {
			values := make([]float64, n)
			for i := range values {
				values[i] = draw()
			}
			want, seen := slices.Sorted(slices.Values(values)), make([]bool, n)
			for rank, e := range Sorted(values) {
				if e.Value != want[rank] || values[e.Index] != e.Value || seen[e.Index] {
					t.Fatalf("%s: rank %d of %d is %v, want %v", name, rank, n, e, want[rank])
				}
				seen[e.Index] = true
			}
		}
	}
}
