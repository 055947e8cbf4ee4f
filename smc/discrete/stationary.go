package discrete

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/vec"
)

// Stationary returns the law π with π·P = π, for a transition matrix P whose rows sum to 1 within 10⁻⁶.
//
// If the chain has two or more closed classes, sets of states that it never leaves, the error is an
// [ErrNotUnique]. With one the law is unique, even if the chain is periodic, and is 0 outside that class.
//
// It uses the elimination of Grassmann, Taksar and Heyman (1985), which never subtracts, so tiny probabilities
// and nearly separate classes keep their relative accuracy. The work grows as the cube of the number of states.
func Stationary(transition mat.Matrix) ([]float64, error) {
	p, k, err := loadRows(nil, "the transition matrix", transition, asManyAsRows)
	if err != nil {
		return nil, err
	}
	order, err := towardsClosedClass(p, k)
	if err != nil {
		return nil, err
	}
	q := make([]float64, k*k)
	for a, i := range order {
		for b, j := range order {
			q[a*k+b] = p[i*k+j]
		}
	}
	pi := make([]float64, k)
	for a, v := range eliminate(q, k) {
		pi[order[a]] = v
	}
	return pi, nil
}

// eliminate returns the stationary law of q, in which every state but 0 has a move to an earlier one. It
// destroys q.
func eliminate(q []float64, k int) []float64 {
	// Watch the chain only while it is in the states before n.
	leaving := make([]float64, k)
	for n := k - 1; n > 0; n-- {
		row := q[n*k:][:n]
		leaving[n] = vec.Sum(row)
		for j := range row {
			row[j] /= leaving[n]
		}
		for i := range n {
			if via := q[i*k+n]; via > 0 {
				vec.AddScaled(q[i*k:][:n], q[i*k:][:n], row, via)
			}
		}
	}
	// What flows into n equals what leaves. The ratios can pass the range of a float64, hence the logarithms.
	pi, work := make([]float64, k), make([]float64, k)
	for n := 1; n < k; n++ {
		inflow := work[:n]
		for i := range inflow {
			inflow[i] = q[i*k+n]
		}
		vec.Log(inflow, inflow)
		vec.Add(inflow, inflow, pi[:n])
		pi[n] = vec.LogSumExp(inflow) - simd.LogOf(leaving[n])
	}
	vec.Shift(pi, pi, -slices.Max(pi))
	vec.Exp(pi, pi)
	vec.Scale(pi, pi, 1/vec.Sum(pi))
	return pi
}

// towardsClosedClass orders the states by the number of moves they need to reach one state of the closed class.
func towardsClosedClass(p []float64, k int) ([]int, error) {
	seen := make([]bool, k)
	reaching := func(target int) []int {
		found := []int{target}
		seen[target] = true
		for next := 0; next < len(found); next++ {
			for i := range k {
				if !seen[i] && p[i*k+found[next]] > 0 {
					seen[i], found = true, append(found, i)
				}
			}
		}
		return found
	}
	// The last state to be found by none before it is in a closed class: it cannot lead to those.
	var recurrent int
	for i := range k {
		if !seen[i] {
			recurrent = i
			reaching(i)
		}
	}
	clear(seen)
	order := reaching(recurrent)
	if apart := slices.Index(seen, false); apart >= 0 {
		return nil, fmt.Errorf("%w: the matrix is reducible, and states %d and %d never reach each other", ErrNotUnique, apart, recurrent)
	}
	return order, nil
}
