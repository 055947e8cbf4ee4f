package simd

import (
	"math"
	"math/bits"
	"slices"

	"github.com/montecarlo/montecarlo/internal/simd/poly"
)

// Lanes is the number of generators that step together. A row is one word from each, in order.
const Lanes = 8

// State is Lanes xoshiro256++ generators (Blackman and Vigna), indexed by word and then by lane.
type State = [4][Lanes]uint64

// Golden is the increment of SplitMix64: 2⁶⁴ divided by the golden ratio.
const Golden = poly.Golden

// Mix is the output function of SplitMix64, a bijection that spreads every bit over all the others.
func Mix(x uint64) uint64 {
	x = (x ^ x>>30) * poly.MixFirst
	x = (x ^ x>>27) * poly.MixSecond
	return x ^ x>>31
}

// UniformOf maps the top 52 bits of a word to an odd multiple of 2⁻⁵³, so that 1 − u is exact and
// neither is 0 or 1.
func UniformOf(word uint64) float64 {
	return math.Float64frombits(word>>12|poly.OneBits) - (1 - 0x1p-53)
}

// xoshiro is the state of one lane, as a value that the compiler keeps in registers.
type xoshiro struct{ a, b, c, d uint64 }

func laneOf(s *State, i int) xoshiro { return xoshiro{s[0][i], s[1][i], s[2][i], s[3][i]} }

func (g xoshiro) store(s *State, i int) { s[0][i], s[1][i], s[2][i], s[3][i] = g.a, g.b, g.c, g.d }

func (g xoshiro) word() uint64 { return bits.RotateLeft64(g.a+g.d, 23) + g.a }

func (g xoshiro) next() xoshiro {
	c, d := g.c^g.a, g.d^g.b
	return xoshiro{g.a ^ d, g.b ^ c, c ^ g.b<<17, bits.RotateLeft64(d, 45)}
}

func startGo(state *State, key *[4]uint64) {
	for w, word := range key {
		for lane := range state[w] {
			word += Golden
			state[w][lane] = Mix(word)
		}
	}
}

func fillWordsGo(dst []uint64, state *State) {
	dst = dst[:len(dst)&^(Lanes-1)]
	for lane := range Lanes {
		g := laneOf(state, lane)
		for i := uint(lane); i < uint(len(dst)); i += Lanes {
			dst[i], g = g.word(), g.next()
		}
		g.store(state, lane)
	}
}

func fillUniformGo(dst []float64, state *State) {
	dst = dst[:len(dst)&^(Lanes-1)]
	// The twin passes over dst once for each lane, so it takes pieces that stay in the cache.
	for piece := range slices.Chunk(dst, cachePiece) {
		for lane := range Lanes {
			g := laneOf(state, lane)
			for i := uint(lane); i < uint(len(piece)); i += Lanes {
				piece[i], g = UniformOf(g.word()), g.next()
			}
			g.store(state, lane)
		}
	}
}

// cachePiece is a number of values that fits the first-level cache with room to spare.
const cachePiece = 1024
