package rng

import (
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/montecarlo/montecarlo/internal/simd"
)

// marsaglia draws gamma variates of rate 1 by the method of Marsaglia and Tsang, "A simple method for
// generating gamma variables" (2000): d·(1 + w)³ for w = c·Z, kept with probability exp(−3d·R(w)), where
// R(w) = ∫₀ʷ t³/(1 + t) dt. In that form the test does not cancel at a large shape, and since 1/(1 + t) is
// convex, 4R(w)/w⁴ lies between 1/(1 + 4w/5) and (1 + w/5)/(1 + w), which settles nearly every trial.
//
// For a shape below 1 it draws for shape + 1. The caller multiplies that by exp(−E/shape), E exponential,
// in whatever way keeps its own result in range.
type marsaglia struct {
	d, c        float64
	exponential bool // the shape is 1
}

func newMarsaglia(shape float64) marsaglia {
	d := shape - 1.0/3
	if shape < 1 {
		d++
	}
	return marsaglia{d, (1.0 / 3) / math.Sqrt(d), shape == 1}
}

// quarticSeries is R(w)/w⁴, highest power first, for |w| < 0.01.
var quarticSeries = [...]float64{-1.0 / 11, 1.0 / 10, -1.0 / 9, 1.0 / 8, -1.0 / 7, 1.0 / 6, -1.0 / 5, 1.0 / 4}

// keeps decides a trial.
func (m marsaglia) keeps(z, u float64) bool {
	w := float64(m.c * z)
	var r float64
	switch square := float64(w * w); {
	case w <= -1 || u*math.FMA(w, 0.8, 1) < 0.75*m.d*square*square*(1-u):
		return false
	case square < 1e-4:
		r = simd.Horner(w, quarticSeries[:]) * square * square
	default:
		r = math.FMA(square, math.FMA(w, 1.0/3, -0.5), w-simd.Log1pOf(w))
	}
	return simd.LogOf(1-u) < r*m.d*-3
}

// settle finishes a draw whose first trial the squeeze left open.
func (m marsaglia) settle(z, u float64) float64 {
	if !m.keeps(z, u) {
		for again := retriesAfter(z, u); ; {
			if z, u = again.normal(), again.uniform(); simd.GammaTrialOf(z, u, m.c, m.d) > 0 || m.keeps(z, u) {
				break
			}
		}
	}
	t := 1 + float64(m.c*z)
	return float64(t * t * (t * m.d))
}

func (m marsaglia) draw(s *Stream) float64 {
	if m.exponential {
		return s.ExpFloat64()
	}
	z, u := s.NormFloat64(), s.Float64()
	if x := simd.GammaTrialOf(z, u, m.c, m.d); x > 0 {
		return x
	}
	return m.settle(z, u)
}

// fill fills dst, of at most pieceSize values, and overwrites as much of work.
func (m marsaglia) fill(dst, work []float64, s *Stream) {
	if m.exponential {
		s.FillExponential(dst)
		return
	}
	z := work[:len(dst)]
	s.FillNormal(z)
	s.FillUniform(dst)
	simd.GammaTrial(dst, z, dst, m.c, m.d)
	var marks [pieceSize / simd.Lanes]uint8
	simd.MarkNegatives(marks[:], dst)
	for start := 0; start < len(dst); start += 64 {
		for open := binary.LittleEndian.Uint64(marks[start/simd.Lanes:]); open != 0; open &= open - 1 {
			i := start + bits.TrailingZeros64(open)
			dst[i] = m.settle(z[i], -dst[i])
		}
	}
	for i := len(dst) &^ (simd.Lanes - 1); i < len(dst); i++ {
		if dst[i] < 0 {
			dst[i] = m.settle(z[i], -dst[i])
		}
	}
}
