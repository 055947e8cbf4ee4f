package kde

import (
	"cmp"
	"math"
	"slices"
)

// sortedWith returns a sorted copy of x, and a copy of its companions, if any, in the same order. Equal values
// keep their order. On a million values it is several times as fast as a comparison sort.
func sortedWith[T any](x []float64, companions []T) ([]float64, []T) {
	x, companions = slices.Clone(x), slices.Clone(companions)
	if len(x) < 1000 {
		return x, sortFew(x, companions)
	}
	const bits, passes = 11, 6
	digit := func(v float64, pass int) uint64 {
		word := math.Float64bits(v)
		return (word ^ (uint64(int64(word)>>63) | 1<<63)) >> (bits * pass & 63) & (1<<bits - 1)
	}
	var starts [passes][1 << bits]int
	for _, v := range x {
		for pass := range passes {
			starts[pass][digit(v, pass)]++
		}
	}
	spare, spareCompanions := make([]float64, len(x)), slices.Clone(companions)
	for pass := range passes {
		next, total := &starts[pass], 0
		if next[digit(x[0], pass)] == len(x) {
			continue
		}
		for d, count := range next {
			next[d], total = total, total+count
		}
		for i, v := range x {
			place := &next[digit(v, pass)]
			if spare[*place] = v; companions != nil {
				spareCompanions[*place] = companions[i]
			}
			*place++
		}
		x, spare, companions, spareCompanions = spare, x, spareCompanions, companions
	}
	return x, companions
}

// sortFew sorts x in place, and returns its companions in the same order.
func sortFew[T any](x []float64, companions []T) []T {
	var moved []T
	if companions != nil {
		order := indices(len(x))
		slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(x[i], x[j]) })
		moved = pick(companions, order)
	}
	slices.Sort(x)
	return moved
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
