package tail

import (
	"math"
	"slices"
)

// Select reorders x, which holds no NaN, so that x[k] is in its sorted place, with nothing greater before
// it and nothing less after.
func Select(x []float64, k int) {
	// A run of bad pivots ends in a sort, which bounds the cost.
	for rounds := 0; len(x) > 8 && rounds < 48; rounds++ {
		a, b, c := x[len(x)/4], x[len(x)/2], x[len(x)-1-len(x)/4]
		pivot := max(min(a, b), min(max(a, b), c))
		below := partition(x, pivot)
		if k < below {
			x = x[:below]
			continue
		}
		if below == 0 { // so move the ties with the pivot out of the way
			if below = partition(x, math.Nextafter(pivot, math.Inf(1))); k < below || below == 0 {
				return
			}
		}
		x, k = x[below:], k-below
	}
	slices.Sort(x)
}

// partition moves the values below the pivot to the front and counts them. It does not branch on them.
func partition(x []float64, pivot float64) (below int) {
	for i, v := range x {
		x[i], x[below] = x[below], v
		step := 0
		if v < pivot {
			step = 1
		}
		below += step
	}
	return below
}
