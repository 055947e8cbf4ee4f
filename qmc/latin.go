package qmc

import (
	"cmp"
	"math/bits"

	"github.com/montecarlo/montecarlo/rng"
)

// LatinHypercube is N points, of which one lies in each of N equal slices of every axis (McKay, Beckman
// and Conover, 1979). It removes from the variance the part of an integrand that is a sum of functions of
// one coordinate. The plain set has the centres of the slices, in an order that is shuffled but fixed.
//
// Its permutations are computed from keys, so its memory does not grow with N.
type LatinHypercube struct {
	// N is the number of points. An estimator takes 0 to mean as many as Options.N affords.
	N int64
}

const latinName = "qmc.LatinHypercube"

// Fit implements [FixedSize].
func (l LatinHypercube) Fit(_ int, n int64) (Sequence, int64, error) {
	l.N = cmp.Or(l.N, n)
	return l, l.N, checkSize(latinName, "N", l.N)
}

// Points implements [Sequence].
func (l LatinHypercube) Points(dim int, s *rng.Stream) (Points, error) {
	if err := cmp.Or(checkDim(latinName, dim, maxDim), checkSize(latinName, "N", l.N)); err != nil {
		return nil, err
	}
	indexBits := bits.Len64(uint64(l.N - 1))
	points := &latin{extent: extent{latinName, dim, l.N}, axes: make([]latinAxis, dim), networkBits: max(indexBits, leastNetworkBits)}
	if s == nil {
		s = rng.New(0)
	} else {
		points.jitterBits = 51 - indexBits
	}
	for j := range points.axes {
		a := &points.axes[j]
		s.FillUint64(a.rounds[:])
		a.rotation, a.jitter = s.Uint64N(uint64(l.N)), s.Uint64()
	}
	return points, nil
}

// A Feistel network on fewer bits than this is far from a uniform permutation.
const leastNetworkBits = 8

type latin struct {
	extent
	axes        []latinAxis
	networkBits int
	jitterBits  int // few enough that rounding never moves a point out of its slice
}

type latinAxis struct {
	rounds   [6]uint64
	rotation uint64 // makes each slice exactly as likely as any other
	jitter   uint64
}

// Fill implements [Points].
func (l *latin) Fill(dst []float64, start uint64) error {
	if err := l.check(dst, start); err != nil {
		return err
	}
	size, unit := uint64(l.size), 1/float64(uint64(1)<<l.jitterBits)
	for ; len(dst) > 0; dst, start = dst[l.dim:], start+1 {
		for j := range l.axes {
			a := &l.axes[j]
			// Following the permutation's cycle until it comes back in range permutes that range.
			slice := a.permute(start, l.networkBits)
			for slice >= size {
				slice = a.permute(slice, l.networkBits)
			}
			if slice += a.rotation; slice >= size {
				slice -= size
			}
			jitter := mix(mix(start+a.jitter)) >> (64 - l.jitterBits)
			dst[j] = (float64(int64(slice<<l.jitterBits|jitter)) + 0.5) * unit / float64(l.size)
		}
	}
	return nil
}

// permute is a Feistel network on numbers of so many bits.
func (a *latinAxis) permute(x uint64, width int) uint64 {
	lowBits := uint(width/2) & 63
	lowShift, highShift := (64-lowBits)&63, (64-uint(width)+lowBits)&63
	low, high := x&(1<<lowBits-1), x>>lowBits
	for round := 0; round < len(a.rounds); round += 2 {
		high ^= mix(low+a.rounds[round]) >> highShift
		low ^= mix(high+a.rounds[round+1]) >> lowShift
	}
	return high<<lowBits | low
}

// mix is a bijection whose upper bits depend on all of x.
func mix(x uint64) uint64 {
	x *= 0x9e3779b97f4a7c15
	return (x ^ x>>32) * 0xbf58476d1ce4e5b9
}
