package kde

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/montecarlo/montecarlo/vec"
)

// sortedWith returns a sorted copy of x, and a copy of its companions, if any, in the same order. Equal values
// keep their order. On a million values it is several times as fast as a comparison sort.
func sortedWith[T any](x []float64, companions []T) ([]float64, []T) {
	if len(x) < 1000 {
		return sortFew(x, companions)
	}
	// Three passes of a radix sort take the leading bits in which the values differ.
	const width, passes = 11, 3
	lo, hi := vec.MinMax(x)
	least := key(lo)
	drop := max(0, bits.Len64(key(hi)-least)-width*passes)
	leading := func(v float64) uint64 { return (key(v) - least) >> (drop & 63) }
	var starts [passes][1 << width]int
	for _, v := range x {
		k := leading(v)
		starts[0][k%(1<<width)]++
		starts[1][k>>width%(1<<width)]++
		starts[2][k>>(2*width)%(1<<width)]++
	}
	buffers := [2][]float64{make([]float64, len(x)), make([]float64, len(x))}
	companionBuffers := [2][]T{slices.Clone(companions), slices.Clone(companions)}
	for pass := range passes {
		next, total := &starts[pass], 0
		for digit, count := range next {
			next[digit], total = total, total+count
		}
		to, companionsTo := buffers[pass%2], companionBuffers[pass%2]
		for i, v := range x {
			place := &next[leading(v)>>(width*pass&63)%(1<<width)]
			if to[*place] = v; companions != nil {
				companionsTo[*place] = companions[i]
			}
			*place++
		}
		x, companions = to, companionsTo
	}
	// What is still out of order lies within runs that share those bits.
	for i := 1; i < len(x); i++ {
		if x[i] >= x[i-1] {
			continue
		}
		start, shared := i-1, leading(x[i])
		for start > 0 && leading(x[start-1]) == shared {
			start--
		}
		for i+1 < len(x) && leading(x[i+1]) == shared {
			i++
		}
		sortRun(x, companions, start, i+1)
	}
	return x, companions
}

// key is an integer in the same order as a value that is not NaN. Both zeros have the same one.
func key(v float64) uint64 {
	word := math.Float64bits(v + 0)
	return word ^ (uint64(int64(word)>>63) | 1<<63)
}

func sortRun[T any](x []float64, companions []T, start, end int) {
	if companions == nil && end-start < 1000 {
		slices.Sort(x[start:end])
		return
	}
	if companions != nil {
		companions = companions[start:end]
	}
	sorted, moved := sortedWith(x[start:end], companions)
	copy(x[start:], sorted)
	copy(companions, moved)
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
