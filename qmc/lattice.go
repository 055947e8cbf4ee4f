package qmc

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/internal/simd/poly"
	"github.com/montecarlo/montecarlo/rng"
)

// Lattice is a rank-1 lattice sequence: point i is φ(i)·z mod 1, where φ mirrors the binary digits of i
// about the point, so that the first 2ᵐ points are a lattice for every m (Hickernell, Hong, L'Ecuyer and
// Lemieux, 2000). A stream adds one uniform point to all, modulo 1 (Cranley and Patterson, 1976).
//
// Lattices are at their best on periodic integrands. On others, set Tent.
type Lattice struct {
	// Vector is z, with a component for each dimension or more, each coprime to the number of points.
	// nil means the library's, in up to 2048 dimensions. It was searched for 2⁶ to 2²⁰ points, and from
	// component 256 on for up to 2¹⁶.
	Vector []uint64
	// N, if not 0, makes a [FixedSize] of the N points i·z/N mod 1, for a Vector that was found for that N.
	N int64
	// Tent folds each coordinate u to 1 − |2u − 1|, which brings the error on a smooth integrand from 1/n
	// to nearly 1/n² (Hickernell, 2002).
	Tent bool
}

const latticeName = "qmc.Lattice"

// Fit implements [FixedSize].
func (l Lattice) Fit(int, int64) (Sequence, int64, error) {
	if l.N == 0 {
		return l, 0, nil
	}
	return l, l.N, checkSize(latticeName, "N", l.N)
}

// Points implements [Sequence].
func (l Lattice) Points(dim int, s *rng.Stream) (Points, error) {
	size, most := cmp.Or(l.N, MaxPoints), len(latticeVector)
	if l.Vector != nil {
		most = len(l.Vector)
	}
	if err := cmp.Or(checkDim(latticeName, dim, most), checkSize(latticeName, "N", size)); err != nil {
		return nil, err
	}
	if l.Vector == nil && size&(size-1) != 0 {
		return nil, fault.Param(latticeName, "N", float64(size), "a power of two for the library's vector")
	}
	points := &lattice{extent: extent{latticeName, dim, size}, extensible: l.N == 0, tent: l.Tent, randomised: s != nil}
	points.vector, points.shifts = make([]uint64, dim), make([]uint64, dim)
	for j := range dim {
		var z uint64
		if l.Vector == nil {
			z = uint64(latticeVector[j])
		} else if z = l.Vector[j]; !coprime(z, uint64(size)) {
			want := fmt.Sprintf("coprime to N = %d", size)
			if l.N == 0 {
				want = "odd, unless N is set"
			}
			return nil, fault.Param(latticeName, fmt.Sprintf("Vector[%d]", j), float64(z), want)
		}
		points.vector[j] = z % uint64(size)
	}
	if s != nil {
		s.FillUint64(points.shifts)
	}
	return points, nil
}

type lattice struct {
	extent
	vector                       []uint64
	shifts                       []uint64 // binary fractions
	extensible, tent, randomised bool
}

// Fill implements [Points].
func (l *lattice) Fill(dst []float64, start uint64) error {
	if err := l.check(dst, start); err != nil {
		return err
	}
	if l.extensible {
		l.fillExtensible(dst, start)
	} else {
		l.fillFixed(dst, start)
	}
	if l.tent {
		simd.Affine(dst, dst, 2, -1)
		simd.Abs(dst, dst)
		simd.Affine(dst, dst, -1, 1)
	}
	return nil
}

func (l *lattice) fillExtensible(dst []float64, start uint64) {
	offset := 1.0
	if l.randomised {
		offset = belowOne
	}
	var mirrored [64]uint64
	next := bits.Reverse64(start)
	for block := range slices.Chunk(dst, len(mirrored)*l.dim) {
		fractions := mirrored[:len(block)/l.dim]
		for i := range fractions {
			start++
			fractions[i], next = next, next^^(math.MaxInt64>>(bits.TrailingZeros64(start)&63))
		}
		for j, z := range l.vector {
			setMultiples(block[j:], l.dim, fractions, z, l.shifts[j], offset)
		}
	}
}

// setMultiples sets every stride-th value of dst to 1 + (fraction·z + shift mod 1) − offset. Inlined,
// its loop would run out of registers.
//
//go:noinline
func setMultiples(dst []float64, stride int, fractions []uint64, z, shift uint64, offset float64) {
	for i, fraction := range fractions {
		dst[i*stride] = math.Float64frombits((fraction*z+shift)>>12|poly.OneBits) - offset
	}
}

func (l *lattice) fillFixed(dst []float64, start uint64) {
	for ; len(dst) > 0; dst, start = dst[l.dim:], start+1 {
		for j, z := range l.vector {
			residue := start * z % uint64(l.size)
			if l.randomised {
				fraction, _ := bits.Div64(residue, 0, uint64(l.size))
				dst[j] = simd.UniformOf(fraction + l.shifts[j])
			} else {
				dst[j] = float64(residue) / float64(l.size)
			}
		}
	}
}
