package simd

import (
	"slices"
	"testing"
)

func TestVariateKernelsEqualTheirTwins(t *testing.T) {
	for name, kernel := range map[string]func(dst, x, y []float64){
		"GammaTrial": func(dst, x, y []float64) { GammaTrial(dst, x, y, 0.23, 2.1) },
		"Larger":     Larger,
		"MarkNegatives": func(dst, x, _ []float64) {
			marks := make([]uint8, len(x))
			MarkNegatives(marks, x)
			for i, mark := range marks {
				dst[i] = float64(mark)
			}
		},
		"AddColumns": func(dst, x, y []float64) {
			AddColumns(dst, slices.Concat(x, y, y, x, x, y), []float64{0.3, -0.7, 1.1, 5, -2.3, 0.9}[:len(dst)%7])
		},
	} {
		t.Run(name, func(t *testing.T) {
			checkPaths(t, func(dst, x, y []float64) []float64 { kernel(dst, x, y); return nil })
		})
	}
}
