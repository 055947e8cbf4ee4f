package kde

import (
	"cmp"
	"slices"

	"github.com/montecarlo/montecarlo/internal/radix"
)

// sortedWith returns a sorted copy of x, and a copy of its companions, if any, in the same order. Equal values
// keep their order.
func sortedWith[T any](x []float64, companions []T) ([]float64, []T) {
	if len(x) < 1000 {
		return sortFew(x, companions)
	}
	sorted, moved := make([]float64, len(x)), slices.Clone(companions)
	for i, e := range radix.Sorted(x) {
		if sorted[i] = e.Value; companions != nil {
			moved[i] = companions[e.Index]
		}
	}
	return sorted, moved
}

func sortFew[T any](x []float64, companions []T) ([]float64, []T) {
	if companions == nil {
		x = slices.Clone(x)
		slices.Sort(x)
		return x, nil
	}
	order := indices(len(x))
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(x[i], x[j]) })
	return pick(x, order), pick(companions, order)
}

func indices(n int) []int {
	order := make([]int, n)
	for i := range order {
		order[i] = i
	}
	return order
}

func pick[T any](values []T, order []int) []T {
	picked := make([]T, len(order))
	for k, i := range order {
		picked[k] = values[i]
	}
	return picked
}
