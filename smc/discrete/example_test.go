package discrete_test

import (
	"fmt"
	"log"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/smc/discrete"
)

// A signal of whole numbers is recovered from noisy readings, at a cost for each jump.
func ExampleChain() {
	y := []float64{0.2, -0.1, 0.9, 0.1, 2.2, 1.7, 2.1}
	misfit := func(t int, x float64) float64 { return (y[t] - x) * (y[t] - x) }
	chain := discrete.Chain{
		States:    slices.Repeat([][]float64{{0, 1, 2}}, len(y)),
		FirstCost: func(x float64) float64 { return misfit(0, x) },
		Cost:      func(t int, prev, x float64) float64 { return misfit(t, x) + math.Abs(x-prev) },
	}
	path, cost, err := chain.Best()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v costs %.2f\n", path, cost)
	// Output: [0 0 0 0 2 2 2] costs 3.01
}

// Whether it rains is inferred from whether a visitor carries an umbrella.
func ExampleHMM_Smooth() {
	m := discrete.HMM[bool]{
		Init:       []float64{0.5, 0.5}, // rain, dry
		Transition: mat.NewDense(2, 2, []float64{0.7, 0.3, 0.3, 0.7}),
		LogLik: func(dst []float64, _ int, umbrella bool) {
			dst[0], dst[1] = math.Log(0.1), math.Log(0.8)
			if umbrella {
				dst[0], dst[1] = math.Log(0.9), math.Log(0.2)
			}
		},
	}
	law, err := m.Smooth([]bool{true, true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("rain on the first day: %.3f that day, %.3f a day later\n", law.Filtered(0)[0], law.Marginal(0)[0])
	// Output: rain on the first day: 0.818 that day, 0.883 a day later
}

func ExampleStationary() {
	pi, err := discrete.Stationary(mat.NewDense(2, 2, []float64{0.9, 0.1, 0.3, 0.7}))
	fmt.Printf("%.2f %v\n", pi, err)
	_, err = discrete.Stationary(mat.NewDiagDense(2, []float64{1, 1}))
	fmt.Println(err)
	// Output:
	// [0.75 0.25] <nil>
	// the stationary law is not unique: the matrix is reducible, and states 0 and 1 never reach each other
}
