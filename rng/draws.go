package rng

import (
	"math/bits"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
)

// Float64 returns a uniform draw: an odd multiple of 2⁻⁵³, so that neither it nor 1 − it is ever 0 or 1.
func (s *Stream) Float64() float64 { return simd.UniformOf(s.Uint64()) }

// NormFloat64 returns a standard normal draw, by a ziggurat of 1024 layers.
func (s *Stream) NormFloat64() float64 { return simd.NormalOf(s.Uint64()) }

// ExpFloat64 returns an exponential draw of mean 1, by a ziggurat of 1024 layers. It is never 0.
func (s *Stream) ExpFloat64() float64 { return simd.ExponentialOf(s.Uint64()) }

// FillUniform fills dst with the values of successive calls of Float64, several times faster.
func (s *Stream) FillUniform(dst []float64) {
	lo, hi := s.wholeRows(len(dst))
	convert(dst[:lo], s, simd.UniformOf)
	simd.FillUniform(dst[lo:hi], s.generators())
	convert(dst[hi:], s, simd.UniformOf)
}

// FillNormal fills dst with the values of successive calls of NormFloat64, several times faster.
func (s *Stream) FillNormal(dst []float64) {
	lo, hi := s.wholeRows(len(dst))
	convert(dst[:lo], s, simd.NormalOf)
	simd.FillNormal(dst[lo:hi], s.generators())
	convert(dst[hi:], s, simd.NormalOf)
}

// FillExponential fills dst with the values of successive calls of ExpFloat64, several times faster.
func (s *Stream) FillExponential(dst []float64) {
	lo, hi := s.wholeRows(len(dst))
	convert(dst[:lo], s, simd.ExponentialOf)
	simd.FillExponential(dst[lo:hi], s.generators())
	convert(dst[hi:], s, simd.ExponentialOf)
}

// FillUint64 fills dst with the values of successive calls of Uint64, several times faster.
func (s *Stream) FillUint64(dst []uint64) {
	same := func(word uint64) uint64 { return word }
	lo, hi := s.wholeRows(len(dst))
	convert(dst[:lo], s, same)
	simd.FillWords(dst[lo:hi], s.generators())
	convert(dst[hi:], s, same)
}

// wholeRows returns the part of the next n words that a kernel can make without passing through the buffer.
func (s *Stream) wholeRows(n int) (lo, hi int) {
	if s.source != nil || n <= s.unread {
		return n, n
	}
	return s.unread, s.unread + (n-s.unread)&^(simd.Lanes-1)
}

func convert[T uint64 | float64](dst []T, s *Stream, of func(uint64) T) {
	for i := range dst {
		dst[i] = of(s.Uint64())
	}
}

// Uint64N returns an integer in [0, n) without bias, by Lemire's method. It panics if n is 0.
func (s *Stream) Uint64N(n uint64) uint64 {
	if n == 0 {
		panic(fault.Param("rng.Stream.Uint64N", "n", 0, "positive"))
	}
	value, low := bits.Mul64(s.Uint64(), n)
	// Each try fails less than half the time, so only a broken source reaches the bound.
	for try := 0; low < n && low < -n%n && try < 128; try++ {
		value, low = bits.Mul64(s.Uint64(), n)
	}
	return value
}

// IntN returns an integer in [0, n) without bias. It panics unless n is positive.
func (s *Stream) IntN(n int) int {
	if n <= 0 {
		panic(fault.Param("rng.Stream.IntN", "n", float64(n), "positive"))
	}
	return int(s.Uint64N(uint64(n)))
}

// Perm returns the integers 0 to n − 1 in random order. It panics if n is negative.
func (s *Stream) Perm(n int) []int {
	p := make([]int, max(n, 0))
	for i := range p {
		p[i] = i
	}
	s.Shuffle(n, func(i, j int) { p[i], p[j] = p[j], p[i] })
	return p
}

// Shuffle puts n items in random order by calls of swap (Fisher–Yates). It panics if n is negative.
func (s *Stream) Shuffle(n int, swap func(i, j int)) {
	if n < 0 {
		panic(fault.Param("rng.Stream.Shuffle", "n", float64(n), "at least 0"))
	}
	for i := n - 1; i > 0; i-- {
		swap(i, int(s.Uint64N(uint64(i+1))))
	}
}
