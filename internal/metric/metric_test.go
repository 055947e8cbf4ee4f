package metric

import (
	"testing"

	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/rng"
)

func TestGradientsRevealANormalTargetFromAnyPoints(t *testing.T) {
	want := matrix{{4e6, 1900, -1}, {1900, 1, -4e-4}, {-1, -4e-4, 1e-6}}
	precision, w := want.inverse(), Window{Dim: 3, Points: make([]float64, 3*12)}
	rng.New(1).FillUniform(w.Points)
	for i := range w.len() {
		x := w.Points[3*i:][:3]
		simd.Mul(x, x, []float64{100, 1, 1e-2})
		for _, row := range precision {
			w.Grads = append(w.Grads, -simd.Dot(row, x))
		}
	}
	got := w.Dense(w.Diagonal(Identity(3)))
	for i, row := range got.covariance() {
		for j, v := range row {
			stattest.Close(t, "a covariance", v, want[i][j], 1e-3)
		}
	}
}

func TestPointsThatNeverMovedLeaveAUsableFactor(t *testing.T) {
	still := Window{Dim: 2, Points: make([]float64, 40), Grads: make([]float64, 40)}
	old := Factor{Scales: []float64{2, 3}}
	for _, f := range []Factor{still.Best(old), still.Dense(still.Diagonal(old))} {
		if f.Dense() || f.Scales[0] != 2 || f.Scales[1] != 3 {
			t.Errorf("the fit is %v", f)
		}
	}
	if old.Update(0.5, still.Points, 0); old.Scales[0] != 1 || old.Scales[1] != 1.5 {
		t.Errorf("the update is %v", old)
	}
}
