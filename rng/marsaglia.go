package rng

import (
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/scratch"
	"github.com/montecarlo/montecarlo/internal/simd"
)

// marsaglia draws gamma variates of rate 1 by the method of Marsaglia and Tsang, "A simple method for
// generating gamma variables" (2000): d·(1 + w)³ for w = c·Z, kept with probability exp(−3d·R(w)), where
// R(w) = ∫₀ʷ t³/(1 + t) dt. In that form the test does not cancel at a large shape, and the squeeze
// R(w) ≤ w⁴/(4·min(1, 1 + w)) settles nearly every trial that would be kept.
//
// For a shape below 1 it draws for shape + 1. The caller multiplies that by exp(−E/shape), E exponential,
// in whatever way keeps its own result in range.
type marsaglia struct{ d, c float64 }

func newMarsaglia(shape float64) marsaglia {
	if shape < 1 {
		shape++
	}
	d := shape - 1.0/3
	return marsaglia{d, (1.0 / 3) / math.Sqrt(d)}
}

// squeezed returns the candidate of a normal z, and whether the uniform u is sure to keep it.
func (m marsaglia) squeezed(z, u float64) (float64, bool) {
	w := float64(m.c * z)
	t, square := 1+w, float64(w*w)
	// Twice min(1, t), without a branch.
	return float64(t * t * (t * m.d)), u*(1+t-math.Abs(w)) > square*m.d*(square*1.5)
}

// quarticSeries is R(w)/w⁴, highest power first, for |w| < 0.01.
var quarticSeries = [...]float64{-1.0 / 11, 1.0 / 10, -1.0 / 9, 1.0 / 8, -1.0 / 7, 1.0 / 6, -1.0 / 5, 1.0 / 4}

// keeps is the exact test.
func (m marsaglia) keeps(z, u float64) bool {
	w := float64(m.c * z)
	var r float64
	switch square := float64(w * w); {
	case w <= -1:
		return false
	case square < 1e-4:
		r = simd.Horner(w, quarticSeries[:]) * square * square
	default:
		r = math.FMA(square, math.FMA(w, 1.0/3, -0.5), w-simd.Log1pOf(w))
	}
	return simd.LogOf(1-u) < r*m.d*-3
}

// settle finishes a draw whose first trial the squeeze left open.
func (m marsaglia) settle(z, u float64, s *Stream) float64 {
	x, _ := m.squeezed(z, u)
	if m.keeps(z, u) {
		return x
	}
	for again := retries(s.Uint64()); ; {
		z, u = again.normal(), again.uniform()
		if x, sure := m.squeezed(z, u); sure || m.keeps(z, u) {
			return x
		}
	}
}

func (m marsaglia) draw(s *Stream) float64 {
	z, u := s.NormFloat64(), s.Float64()
	if x, sure := m.squeezed(z, u); sure {
		return x
	}
	return m.settle(z, u, s)
}

// fill fills dst, and overwrites as much of work.
func (m marsaglia) fill(dst, work []float64, s *Stream) {
	u := work[:len(dst)]
	s.FillNormal(dst)
	s.FillUniform(u)
	for i, z := range dst {
		x, sure := m.squeezed(z, u[i])
		if !sure {
			x = m.settle(z, u[i], s)
		}
		dst[i] = x
	}
}

// inPieces calls fill on each piece of dst, with two working slices of the same length.
func inPieces(dst []float64, fill func(piece, a, b []float64)) {
	buffer := scratch.Get()
	defer scratch.Put(buffer)
	for piece := range slices.Chunk(dst, pieceSize) {
		work := buffer.Floats(2 * len(piece))
		fill(piece, work[:len(piece)], work[len(piece):])
	}
}
