package qmc

import (
	"math/bits"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/qmc/internal/joekuo"
	"github.com/montecarlo/montecarlo/rng"
)

// Sobol is Sobol's sequence in base 2, in up to 21,201 dimensions, with the direction numbers of Joe and
// Kuo (2008). It is in Gray-code order and starts at the origin, as SciPy's does. Each run of 2ᵐ points
// from a multiple of 2ᵐ is a (t, m, d)-net, and stays one under every [Scramble].
type Sobol struct {
	// Scramble is how a stream randomises the points. The zero value is Nested.
	Scramble Scramble
}

// A Scramble is a way to randomise the binary digits of a net.
type Scramble int

const (
	// Nested flips each digit by a function of those before it (Owen, 1995). That function is a linear
	// scramble followed by a keyed hash, so in their first 32 digits any two points have exactly the joint
	// law of Owen's scramble. On a smooth integrand the error falls as n^(−3/2), and is close to normal.
	Nested Scramble = iota
	// Linear multiplies the digits by a random triangular matrix and then shifts them (Matoušek, 1998), as
	// SciPy does. The variance is that of Nested, but most errors are smaller and a few are much larger.
	Linear
	// DigitalShift XORs every point with one random point. The error falls as 1/n.
	DigitalShift
)

// Points implements [Sequence].
func (q Sobol) Points(dim int, s *rng.Stream) (Points, error) {
	const name = "qmc.Sobol"
	if err := checkDim(name, dim, joekuo.MaxDim); err != nil {
		return nil, err
	}
	if q.Scramble < Nested || q.Scramble > DigitalShift {
		return nil, fault.Param(name, "Scramble", float64(q.Scramble), "Nested, Linear or DigitalShift")
	}
	points := newNet(extent{name, dim, MaxPoints}, s != nil, q.Scramble == Nested)
	for j, matrix := range joekuo.Matrices(dim) {
		var a axis
		switch {
		case s == nil:
			a.directions = widen(&matrix)
		case q.Scramble == DigitalShift:
			a.directions, a.shift = widen(&matrix), s.Uint64()
		default:
			a = axis{scramble(&matrix, s), s.Uint64(), s.Uint64(), s.Uint64()}
		}
		points.setAxis(j, &a)
	}
	return points, nil
}

// directions are binary fractions with their first digit highest.
type directions [joekuo.Digits]uint64

func widen(matrix *joekuo.Matrix) (wide directions) {
	for k, v := range matrix {
		wide[k] = uint64(v) << 32
	}
	return wide
}

// scramble multiplies by a random lower triangular matrix with a unit diagonal.
func scramble(matrix *joekuo.Matrix, s *rng.Stream) (product directions) {
	var columns directions
	s.FillUint64(columns[:])
	// sums[g][v] is the product with the digits v in group g, so that a number takes one step a group.
	var sums [joekuo.Digits / 4][16]uint64
	for digit := joekuo.Digits - 1; digit >= 0; digit-- {
		column, group, bit := (columns[digit]|1<<63)>>digit, &sums[digit/4], 8>>(digit%4)
		for v := range bit {
			group[bit+v] = group[v] ^ column
		}
	}
	for k, v := range matrix {
		var sum uint64
		for g := range k/4 + 1 { // number k has k + 1 digits
			v = bits.RotateLeft32(v, 4)
			sum ^= sums[g][v&15]
		}
		product[k] = sum
	}
	return product
}
