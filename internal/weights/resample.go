package weights

import (
	"github.com/montecarlo/montecarlo/internal/scratch"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/rng"
)

// The schemes below fill all of dst with indices into w, in increasing order. w is not negative, has a
// positive entry unless dst is empty, and scale·w[i] is the expected number of copies of i. However the
// sums round, no scheme picks a zero weight.
//
// Systematic and Stratified do not branch on the weights. Each index is written at the first place that it
// could take, where the next overwrites it if it has no copies, and a running maximum fills the gaps.

// Systematic lays the weights end to end from offset, in [0, 1), and takes a copy at each whole number
// from 1. For the points (j + u)/n, offset is 1 − u. A block that begins at c on that line fills the
// places from ⌊c⌋ up to those of the next block, with the offset c − ⌊c⌋ and its first index as base.
func Systematic(dst []int, w []float64, base int, scale, offset float64) {
	clear(dst)
	for i, v := range beforeLast(w) {
		offset += float64(v * scale)
		place := int(offset)
		if uint(place) >= uint(len(dst)) {
			break
		}
		dst[place] = i + 1
	}
	fillGaps(dst, base)
}

// Stratified takes copy j at the point j + u[j], for uniforms in [0, 1).
func Stratified(dst []int, w []float64, scale float64, u []float64) {
	clear(dst)
	end := 0.0
	for i, v := range beforeLast(w) {
		end += float64(v * scale)
		place := int(end)
		if uint(place) >= uint(len(dst)) {
			break
		}
		if place += count(u[place] < end-float64(place)); place < len(dst) {
			dst[place] = i + 1
		}
	}
	fillGaps(dst, 0)
}

// Multinomial makes independent draws. It gets them in order from the partial sums of exponentials.
// It needs the sum of w and not a scale.
func Multinomial(dst []int, w []float64, sum float64, s *rng.Stream, memory *scratch.Buffer) {
	multinomial(dst, w, sum, s, memory.Floats(len(dst)+1))
}

func multinomial(dst []int, w []float64, sum float64, s *rng.Stream, points []float64) {
	s.FillExponential(points)
	total := 0.0
	for j, gap := range points {
		total += gap
		points[j] = total
	}
	simd.Scale(points, points, sum/total)
	j, end := 0, 0.0
	w = beforeLast(w)
	for i, v := range w {
		for end += v; j < len(dst) && points[j] < end; j++ {
			dst[j] = i
		}
	}
	for ; j < len(dst); j++ {
		dst[j] = len(w)
	}
}

// Residual gives each index the whole part of its expected copies, and draws the rest independently in
// proportion to the fractional parts.
func Residual(dst []int, w []float64, scale float64, s *rng.Stream, memory *scratch.Buffer) {
	all := memory.Floats(len(w) + len(dst) + 1)
	fractions, points := all[:len(w)], all[len(w):]
	// A count that rounding has left just short of a whole number is that number.
	whole := func(v float64) int { return int(v * scale * (1 + 0x1p-50)) }
	sure := 0
	for i, v := range w {
		copies := whole(v)
		sure += copies
		fractions[i] = max(0, float64(v*scale)-float64(copies))
	}
	// The drawn copies wait at the end of dst, where the merge reads each before it is overwritten.
	drawn := dst[min(sure, len(dst)):]
	if len(drawn) > 0 {
		multinomial(drawn, fractions, simd.Sum(fractions), s, points[:len(drawn)+1])
	}
	for i, v := range w {
		copies := whole(v)
		for ; len(drawn) > 0 && drawn[0] == i; drawn = drawn[1:] {
			copies++
		}
		for ; copies > 0 && len(dst) > 0; copies-- {
			dst[0], dst = i, dst[1:]
		}
	}
}

// beforeLast returns the weights before the last positive one, which takes whatever places are left.
func beforeLast(w []float64) []float64 {
	last := len(w) - 1
	for last > 0 && w[last] == 0 {
		last--
	}
	return w[:max(last, 0)]
}

func fillGaps(dst []int, base int) {
	index := 0
	for j, mark := range dst {
		index = max(index, mark)
		dst[j] = base + index
	}
}

// count is 1 for true, without a branch.
func count(b bool) int {
	if b {
		return 1
	}
	return 0
}
