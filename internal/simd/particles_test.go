package simd

import (
	"math"
	"testing"
)

func TestParticleKernelsEqualTheirTwins(t *testing.T) {
	checkPaths(t, func(dst, _, _ []float64) []float64 {
		Zero(dst)
		return nil
	})
	checkPaths(t, func(dst, _, y []float64) []float64 {
		sum, top := Reweigh(dst, y)
		return []float64{sum, top}
	})
	checkPaths(t, func(dst, x, y []float64) []float64 {
		Clamp(dst, x, math.Inf(-1), 3)
		sum, squares, moment := Weigh(dst, dst, y, 3)
		Clamp(dst, dst, math.Inf(-1), 3)
		_, _, own := Weigh(dst, dst, dst, 3)
		return []float64{sum, squares, moment, own}
	})
}

func TestWeightsAreExp(t *testing.T) {
	x := []float64{math.Inf(-1), -708.1}
	for d := 0.0; d >= -708; d -= 0.0625 {
		x = append(x, d)
	}
	got := make([]float64, len(x))
	if Weigh(got, x, got, 0); got[0] != 0 || got[1] != 0 || got[2] != 1 {
		t.Errorf("exp of %v is %v", x[:3], got[:3])
	}
	for i := 2; i < len(x); i++ {
		if want := math.Exp(x[i]); !(math.Abs(got[i]-want) <= 0x1p-51*want) {
			t.Fatalf("exp(%v) is %v, want %v", x[i], got[i], want)
		}
	}
}
