package rng

import (
	"math/bits"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
)

// An LCG is the linear congruential generator x ← (a·x + c) mod m. It is for teaching and for reproducing old
// results, and not for new work: its successive values lie on a few planes, and its period is at most m.
//
// It is a Source, for [FromSource] and for math/rand/v2, and is not safe for concurrent use. The children of
// a stream, and so an estimator's blocks, never come from it. The zero value returns only zeros.
type LCG struct{ a, c, m, x uint64 }

// NewLCG returns the generator that starts from x = seed. An m of 0 stands for 2⁶⁴; otherwise a, c and the
// seed must be below it. Lehmer's "minimal standard" is NewLCG(16807, 0, 1<<31−1, seed).
func NewLCG(a, c, m, seed uint64) (*LCG, error) {
	for _, p := range [...]struct {
		name  string
		value uint64
	}{{"a", a}, {"c", c}, {"seed", seed}} {
		if m != 0 && p.value >= m {
			return nil, fault.Param("rng.NewLCG", p.name, float64(p.value), "below m")
		}
	}
	if c == 0 && seed == 0 {
		return nil, fault.Param("rng.NewLCG", "seed", 0, "positive when c is 0, or every value is 0")
	}
	return &LCG{a, c, m, seed}, nil
}

// Seed sets x to seed mod m.
func (g *LCG) Seed(seed uint64) { g.x = remainder(0, seed, g.m) }

// Next takes a step and returns x.
func (g *LCG) Next() uint64 {
	hi, lo := bits.Mul64(g.a, g.x)
	lo, carry := bits.Add64(lo, g.c, 0)
	g.x = remainder(hi+carry, lo, g.m)
	return g.x
}

// Float64 takes a step and returns x/m, which may be 0.
func (g *LCG) Float64() float64 { return fraction(g.Next(), g.m) }

// Uint64 takes a step and returns a word that, as a fraction of 2⁶⁴, lies between x/m and (x + 1)/m. So a
// stream's uniforms are the generator's own, to its resolution. The bits below that are a hash of x.
func (g *LCG) Uint64() uint64 { return widen(g.Next(), g.m) }

// MiddleSquare is von Neumann's middle-square method: x becomes the middle digits of x². It is for teaching
// only, since it soon falls into a short cycle, often at 0. It is a Source as [LCG] is.
type MiddleSquare struct{ half, x uint64 } // half is 10^(digits/2)

// NewMiddleSquare returns the generator on an even number of decimal digits, from 2 to 18, that starts from
// a seed of no more digits than that.
func NewMiddleSquare(digits int, seed uint64) (*MiddleSquare, error) {
	if digits < 2 || digits > 18 || digits%2 != 0 {
		return nil, fault.Param("rng.NewMiddleSquare", "digits", float64(digits), "even, from 2 to 18")
	}
	g := &MiddleSquare{1, seed}
	for range digits / 2 {
		g.half *= 10
	}
	if seed >= g.modulus() {
		return nil, fault.Param("rng.NewMiddleSquare", "seed", float64(seed), "below 10^digits")
	}
	return g, nil
}

func (g *MiddleSquare) modulus() uint64 { return max(g.half*g.half, 1) }

// Seed sets x to the last digits of seed.
func (g *MiddleSquare) Seed(seed uint64) { g.x = seed % g.modulus() }

// Next takes a step and returns x.
func (g *MiddleSquare) Next() uint64 {
	half := max(g.half, 1)
	hi, lo := bits.Mul64(g.x, g.x)
	lo, _ = bits.Div64(hi%half, lo, half)
	g.x = bits.Rem64(hi/half, lo, g.modulus())
	return g.x
}

// Float64 takes a step and returns x/10^digits, which may be 0.
func (g *MiddleSquare) Float64() float64 { return fraction(g.Next(), g.modulus()) }

// Uint64 takes a step and returns a word, as [LCG.Uint64] does.
func (g *MiddleSquare) Uint64() uint64 { return widen(g.Next(), g.modulus()) }

// In the functions below, an m of 0 stands for 2⁶⁴.

func remainder(hi, lo, m uint64) uint64 {
	if m == 0 {
		return lo
	}
	return bits.Rem64(hi, lo, m)
}

func fraction(x, m uint64) float64 {
	if m == 0 {
		return min(float64(x)*0x1p-64, belowOne)
	}
	return min(float64(x)/float64(m), belowOne)
}

// widen makes a word of x < m. The ziggurats read the low bits, so those must not be left empty.
func widen(x, m uint64) uint64 {
	if m == 0 {
		return x
	}
	word, _ := bits.Div64(x, simd.Mix(x), m)
	return word
}
