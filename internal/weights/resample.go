package weights

import (
	"github.com/montecarlo/montecarlo/internal/scratch"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/rng"
)

// An Index is the type of the indices that a scheme draws.
type Index interface{ int | int32 }

// A Scheme is an is.Scheme.
type Scheme int

// The schemes.
const (
	SystematicScheme Scheme = iota
	StratifiedScheme
	ResidualScheme
	MultinomialScheme
)

// Resample draws len(dst) indices from weights with the given sum.
func Resample[I Index](dst []I, w []float64, sum float64, scheme Scheme, s *rng.Stream, memory *scratch.Buffer) {
	switch scale := float64(len(dst)) / sum; scheme {
	case SystematicScheme:
		Systematic(dst, w, 0, scale, 1-s.Float64())
	case StratifiedScheme:
		u := memory.Floats(len(dst))
		s.FillUniform(u)
		stratified(dst, w, scale, u)
	case ResidualScheme:
		residual(dst, w, scale, s, memory)
	case MultinomialScheme:
		multinomial(dst, w, sum, s, memory.Floats(len(dst)+1))
	}
}

// The schemes below fill all of dst with indices into w, in increasing order. w is not negative, has a
// positive entry unless dst is empty, and scale·w[i] is the expected number of copies of i. However the
// sums round, no scheme picks a zero weight.
//
// Systematic and stratified do not branch on the weights. Each index is written at the first place that it
// could take, where the next overwrites it if it has no copies, and a running maximum fills the gaps.

// Systematic lays the weights end to end from offset, in [0, 1), and takes a copy at each whole number
// from 1. For the points (j + u)/n, offset is 1 − u. A block that begins at c on that line fills the
// places from ⌊c⌋ up to those of the next block, with the offset c − ⌊c⌋ and its first index as base.
func Systematic[I Index](dst []I, w []float64, base I, scale, offset float64) {
	clear(dst)
	for i, v := range beforeLast(w) {
		offset += float64(v * scale)
		place := int(offset)
		if uint(place) >= uint(len(dst)) {
			break
		}
		dst[place] = I(i + 1)
	}
	fillGaps(dst, base)
}

// stratified takes copy j at the point j + u[j], for uniforms in [0, 1).
func stratified[I Index](dst []I, w []float64, scale float64, u []float64) {
	clear(dst)
	end := 0.0
	for i, v := range beforeLast(w) {
		end += float64(v * scale)
		place := int(end)
		if uint(place) >= uint(len(dst)) {
			break
		}
		if place += count(u[place] < end-float64(place)); place < len(dst) {
			dst[place] = I(i + 1)
		}
	}
	fillGaps(dst, 0)
}

// multinomial makes independent draws. It gets them in order from the partial sums of exponentials.
func multinomial[I Index](dst []I, w []float64, sum float64, s *rng.Stream, points []float64) {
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
			dst[j] = I(i)
		}
	}
	for ; j < len(dst); j++ {
		dst[j] = I(len(w))
	}
}

// residual gives each index the whole part of its expected copies, and draws the rest independently in
// proportion to the fractional parts.
func residual[I Index](dst []I, w []float64, scale float64, s *rng.Stream, memory *scratch.Buffer) {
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
		for ; len(drawn) > 0 && drawn[0] == I(i); drawn = drawn[1:] {
			copies++
		}
		for ; copies > 0 && len(dst) > 0; copies-- {
			dst[0], dst = I(i), dst[1:]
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

func fillGaps[I Index](dst []I, base I) {
	var index I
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
