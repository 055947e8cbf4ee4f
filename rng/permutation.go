package rng

import (
	"math/bits"
	"slices"

	"github.com/montecarlo/montecarlo/internal/scratch"
	"github.com/montecarlo/montecarlo/internal/special"
)

// Permutation is the law of the integers 0 to N − 1 in random order, for N ≥ 1. [Stream.Perm] draws one as ints.
type Permutation struct{ N int }

func (p Permutation) check() error {
	if p.N < 1 || p.N > maxDim {
		return badDim("rng.Permutation", "N", p.N)
	}
	return nil
}

// Dim is N.
func (p Permutation) Dim() int { return p.N }

// UniformDim is N. The last uniform of a point has no effect.
func (p Permutation) UniformDim() int { return p.N }

// Support implements [Supporter].
func (p Permutation) Support() Support {
	if p.check() != nil {
		return Support{}
	}
	return integers(0, float64(p.N-1)).repeat(p.N)
}

// Sample implements [Sampler], by the Fisher–Yates shuffle.
func (p Permutation) Sample(dst []float64, s *Stream) error {
	if err := checkSample(p.check(), dst, p.N, s); err != nil {
		return err
	}
	var words [128]uint64
	start, i := 0, 0
	for left := len(dst); left > 0; left -= len(words) {
		some := words[:min(left, len(words))]
		s.FillUint64(some)
		for _, word := range some {
			n := uint64(i + 1)
			j, low := bits.Mul64(word, n)
			if low < n && low < -n%n {
				j = s.Uint64N(n)
			}
			dst[start+i] = dst[start+int(j)]
			dst[start+int(j)] = float64(i)
			if i++; i == p.N {
				start, i = start+p.N, 0
			}
		}
	}
	return nil
}

// FromUniform implements [Invertible]. Uniform i chooses coordinate i from the values that are left.
func (p Permutation) FromUniform(dst, u []float64) error {
	if err := checkFromUniform(p.check(), dst, u, p.N, p.N); err != nil {
		return err
	}
	for point := range slices.Chunk(dst, p.N) {
		for i := range point {
			point[i] = float64(i)
		}
		for i := range point {
			j := min(i+int(u[i]*float64(p.N-i)), p.N-1)
			point[i], point[j] = point[j], point[i]
		}
		u = u[p.N:]
	}
	return nil
}

// LogProbs implements [Density]: the mass of a permutation is 1/N!.
func (p Permutation) LogProbs(dst, x []float64) error {
	if err := checkLogProbs(p.check(), dst, x, p.N); err != nil {
		return err
	}
	buffer := scratch.Get()
	defer scratch.Put(buffer)
	setAll(dst, -special.LogGamma(float64(p.N)+1))
	for i := range dst {
		seen := buffer.Floats(p.N)
		clear(seen)
		for _, v := range x[i*p.N:][:p.N] {
			if !isCount(v) || v >= float64(p.N) || seen[int(v)] != 0 {
				dst[i] = -inf
				break
			}
			seen[int(v)] = 1
		}
	}
	return nil
}
