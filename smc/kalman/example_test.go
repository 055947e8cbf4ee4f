package kalman_test

import (
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/smc/kalman"
)

// A level wanders, and is seen with noise. The second observation is missing.
func ExampleModel_Smooth() {
	m := kalman.Model{
		Init:    kalman.Gaussian{Mean: []float64{0}, Cov: mat.NewSymDense(1, []float64{1})},
		Move:    kalman.Scalar(1, 1),
		Observe: kalman.Scalar(1, 1),
	}
	post, err := m.Smooth([]float64{1, math.NaN(), 2})
	if err != nil {
		log.Fatal(err)
	}
	for t, x := range post.Smoothed {
		fmt.Printf("x[%d]: mean %.4f, variance %.4f\n", t, x.Mean[0], x.Cov.At(0, 0))
	}
	fmt.Printf("log-likelihood %.4f\n", post.LogLikelihood)
	// Output:
	// x[0]: mean 0.7143, variance 0.4286
	// x[1]: mean 1.1429, variance 0.8571
	// x[2]: mean 1.5714, variance 0.7143
	// log-likelihood -3.3823
}

// A position and a velocity are followed from fixes that arrive at uneven times.
func ExampleFilter() {
	var dt float64 // since the last fix
	f, err := kalman.NewFilter(kalman.Model{
		Init: kalman.Gaussian{Mean: []float64{0, 0}, Cov: mat.NewDiagDense(2, []float64{1e16, 1e16})},
		MoveAt: func(int) kalman.Linear {
			var cov mat.SymDense // of a random acceleration, which is singular
			cov.SymOuterK(0.01, mat.NewVecDense(2, []float64{dt * dt / 2, dt}))
			return kalman.Linear{Matrix: mat.NewDense(2, 2, []float64{1, dt, 0, 1}), Cov: &cov}
		},
		Observe: kalman.Linear{Matrix: mat.NewDense(1, 2, []float64{1, 0}), Cov: mat.NewDiagDense(1, []float64{0.25})},
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, fix := range []struct{ dt, position float64 }{{0, 10}, {1, 12}, {0.5, 13}, {3, 19}} {
		dt = fix.dt
		if err := f.Step([]float64{fix.position}); err != nil {
			log.Fatal(err)
		}
	}
	dt = 2
	next, _, err := f.Predict(1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("now %.2f, two seconds on %.2f\n", f.Mean(nil), next.Mean)
	// Output: now [19.00 2.00], two seconds on [23.00 2.00]
}
