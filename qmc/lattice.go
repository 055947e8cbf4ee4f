package qmc

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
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
	for rest := dst; len(rest) > 0; rest, start = rest[l.dim:], start+1 {
		if l.extensible {
			l.extensiblePoint(rest[:l.dim], start)
		} else {
			l.fixedPoint(rest[:l.dim], start)
		}
	}
	if l.tent {
		simd.Affine(dst, dst, 2, -1)
		simd.Abs(dst, dst)
		simd.Affine(dst, dst, -1, 1)
	}
	return nil
}

func (l *lattice) extensiblePoint(dst []float64, index uint64) {
	offset := 1.0
	if l.randomised {
		offset = belowOne
	}
	mirrored, vector, shifts := bits.Reverse64(index), l.vector[:len(dst)], l.shifts[:len(dst)]
	for j := range dst {
		dst[j] = math.Float64frombits((mirrored*vector[j]+shifts[j])>>12|math.Float64bits(1)) - offset
	}
}

func (l *lattice) fixedPoint(dst []float64, index uint64) {
	for j, z := range l.vector {
		residue := index * z % uint64(l.size)
		if l.randomised {
			fraction, _ := bits.Div64(residue, 0, uint64(l.size))
			dst[j] = simd.UniformOf(fraction + l.shifts[j])
		} else {
			dst[j] = float64(residue) / float64(l.size)
		}
	}
}
