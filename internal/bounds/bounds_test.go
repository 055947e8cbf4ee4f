package bounds

import (
	"math"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
)

func TestTransformsAgreeWithFiniteDifferences(t *testing.T) {
	inf := math.Inf(1)
	for _, side := range [][2]float64{{2, inf}, {-inf, -3}, {-1, 4}, {0, math.MaxFloat64}, {-inf, inf}} {
		box := stattest.Must(New(1, side[:1], side[1:]))(t)
		image := func(u float64) (x, logJacobian float64) {
			dst := make([]float64, 1)
			logJacobian = box.ToUser(dst, []float64{u})
			return dst[0], logJacobian
		}
		for _, u := range []float64{-5, -0.3, 0.2, 4} {
			const h = 1e-5
			x, logJacobian := image(u)
			above, jacobianAbove := image(u + h)
			below, jacobianBelow := image(u - h)
			stattest.Close(t, "the Jacobian", math.Exp(logJacobian), math.Abs(above-below)/(2*h), 1e-7)
			grad := []float64{3} // of the log density 3x
			box.PullBack(grad, []float64{u})
			stattest.Close(t, "the gradient", grad[0], (3*(above-below)+jacobianAbove-jacobianBelow)/(2*h), 1e-7)
			back := make([]float64, 1)
			stattest.Close(t, "the Jacobian of the inverse", stattest.Must(box.ToFree(back, []float64{x}))(t), logJacobian, 1e-10)
			stattest.Close(t, "the inverse", back[0], u, 1e-10)
		}
	}
}

func TestPointsThatRoundOnToABoundHaveNoDensity(t *testing.T) {
	box := stattest.Must(New(2, []float64{0, 0}, []float64{1, math.Inf(1)}))(t)
	for _, u := range [][]float64{{40, 0}, {-800, 0}, {0, -800}, {0, 800}, {math.NaN(), 0}} {
		if got := box.ToUser(make([]float64, 2), u); !math.IsInf(got, -1) {
			t.Errorf("at u = %v the log Jacobian is %v", u, got)
		}
	}
}
