package qmc

import (
	"cmp"
	"math/bits"
	"slices"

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
	points := &latin{extent: extent{latinName, dim, l.N}, axes: make([]latinAxis, dim), side: max(uint64(longestSide(l.N-1, 2))+1, leastSide)}
	if s == nil {
		s = rng.New(0)
	} else {
		points.jitterBits = 51 - bits.Len64(uint64(l.N-1))
	}
	for j := range points.axes {
		a := &points.axes[j]
		s.FillUint64(a.rounds[:])
		a.rotation, a.jitter = s.Uint64N(uint64(l.N)), s.Uint64()
	}
	return points, nil
}

// A Feistel network on a smaller square is far from a uniform permutation.
const leastSide = 16

type latin struct {
	extent
	axes       []latinAxis
	side       uint64 // of a square with a cell for each index
	jitterBits int    // few enough that rounding never moves a point out of its slice
}

type latinAxis struct {
	rounds   [4]uint64
	rotation uint64 // makes each slice exactly as likely as any other
	jitter   uint64
}

// Fill implements [Points].
func (l *latin) Fill(dst []float64, start uint64) error {
	if err := l.check(dst, start); err != nil {
		return err
	}
	size, unit := uint64(l.size), 1/float64(uint64(1)<<l.jitterBits)
	var memory [64]cell
	for block := range slices.Chunk(dst, len(memory)*l.dim) {
		cells := memory[:len(block)/l.dim]
		for j := range l.axes {
			a, next := &l.axes[j], cell{start / l.side, start % l.side}
			for i := range cells {
				if cells[i], next.column = next, next.column+1; next.column == l.side {
					next = cell{next.row + 1, 0}
				}
			}
			a.permute(cells, l.side)
			for i := range cells {
				// Following the permutation's cycle until it comes back in range permutes that range.
				for cells[i].number(l.side) >= size {
					a.permute(cells[i:i+1], l.side)
				}
				slice := addModulo(cells[i].number(l.side), a.rotation, size)
				jitter := mix(mix(start+uint64(i)+a.jitter)) >> 1 >> ((63 - l.jitterBits) & 63)
				block[i*l.dim+j] = (float64(int64(slice<<(l.jitterBits&63)|jitter)) + 0.5) * unit / float64(l.size)
			}
		}
		start += uint64(len(cells))
	}
	return nil
}

type cell struct{ row, column uint64 }

func (c cell) number(side uint64) uint64 { return c.row*side + c.column }

// permute is a Feistel network on the cells of a square. It takes many at once, since a round is slow to
// finish and quick to start, and is not inlined so that its loop keeps its registers.
//
//go:noinline
func (a *latinAxis) permute(cells []cell, side uint64) {
	for _, key := range a.rounds {
		for i, c := range cells {
			step, _ := bits.Mul64(mix(c.column+key), side)
			cells[i] = cell{c.column, addModulo(c.row, step, side)}
		}
	}
}

// addModulo takes terms below the modulus, and does not branch.
func addModulo(a, b, modulus uint64) uint64 {
	sum := a + b - modulus
	return sum + modulus&-(sum>>63)
}

// mix is a bijection whose upper bits depend on all of x.
func mix(x uint64) uint64 {
	x *= 0x9e3779b97f4a7c15
	return (x ^ x>>32) * 0xbf58476d1ce4e5b9
}
