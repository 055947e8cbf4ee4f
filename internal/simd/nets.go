package simd

import (
	"math"
	"math/bits"

	"github.com/montecarlo/montecarlo/internal/simd/poly"
)

// checkTiles panics unless there are whole tiles to fill, and a row of steps for each.
func checkTiles(values, tileSize, width, steps int, tile uint64) {
	end := tile + uint64(values/tileSize)
	if values%tileSize != 0 || end < tile || bits.Len64(end)*width > steps {
		panic("simd: the tiles of a net do not fit their slices")
	}
}

func xorIntoGo(dst, x []uint64) {
	for i := range dst {
		dst[i] ^= x[i]
	}
}

func netRowsGo(dst []float64, state, steps []uint64, tile uint64, offset float64) {
	for width := len(state); len(dst) > 0; dst = dst[width:] {
		tile++
		row, step := dst[:width], steps[bits.TrailingZeros64(tile)*width:][:width]
		for i, word := range state {
			row[i], state[i] = math.Float64frombits(word)-offset, word^step[i]
		}
	}
}

// nest flips each bit of x by a hash of those below it, as Laine and Karras (2011) do. With the first
// digit lowest, that is a nested scramble.
func nest(x, multiplier uint32) uint32 {
	x *= multiplier
	return (x ^ x*poly.NestedMixer) * poly.NestedFinisher
}

// nestedRowsGo takes the last 16 digits of each fraction from the other one in its word.
func nestedRowsGo(dst []float64, state, steps, multipliers, masks []uint64, tile uint64) {
	for width := len(state); len(dst) > 0; dst = dst[2*width:] {
		tile++
		first, second, step := dst[:width], dst[width:][:width], steps[bits.TrailingZeros64(tile)*width:][:width]
		for i, word := range state {
			m := multipliers[i]
			digits := bits.Reverse64(uint64(nest(uint32(word), uint32(m))) | uint64(nest(uint32(word>>32), uint32(m>>32)))<<32)
			first[i] = math.Float64frombits(digits>>16^masks[i]) - poly.NestedOffset
			second[i] = math.Float64frombits(bits.RotateLeft64(digits, 32)>>16^masks[i]) - poly.NestedOffset
			state[i] = word ^ step[i]
		}
	}
}
