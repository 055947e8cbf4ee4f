package main

import (
	"math/bits"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/montecarlo/montecarlo/internal/simd/poly"
)

// These mirror, step for step, nets.go in package simd, which explains the methods.

func init() {
	register("nets",
		kernel{
			name: "XorInto", signature: "func(dst, x []uint64)", doc: "sets dst to dst ⊕ x.", guard: "x = x[:len(dst)]",
			emit: func(m *machine) {
				dst, x := m.base("dst"), m.base("x")
				m.sweep(m.length("dst"), m.unroll, 1, func(c cursor) { c.store(dst, m.xor(c.load(dst), c.load(x))) })
			},
		},
		kernel{
			name: "NetRows", signature: "func(dst []float64, state, steps []uint64, tile uint64, offset float64)",
			doc: "fills dst with tiles of a digital net, from the given one on. A tile is the floats whose bits are\n" +
				"// state, less offset. To pass to tile t, state is XORed with the row of steps numbered by t's trailing zeros.",
			guard: "checkTiles(len(dst), len(state), len(state), len(steps), tile)", emit: netRows,
		},
		kernel{
			name: "NestedRows", signature: "func(dst []float64, state, steps, multipliers, masks []uint64, tile uint64)",
			doc: "is NetRows with a nested scramble. Each word of state holds two fractions of 32 digits, first\n" +
				"// digit lowest: its low half makes the first half of a tile, and its high half the second. A word of\n" +
				"// multipliers is an odd number in both halves, and one of masks is the bits of a float in [1, 2).",
			guard: "checkTiles(len(dst), 2*len(state), len(state), len(steps), tile)\n" +
				"multipliers, masks = multipliers[:len(state)], masks[:len(state)]",
			emit: nestedRows,
		},
	)
}

// walkNet gives store the words of state for each tile of dst, which is so many rows as long as state.
func (m *machine) walkNet(rows int, store func(c cursor, dst []reg.Register, words vector)) {
	state, steps, width, tile := m.base("state"), m.base("steps"), m.length("state"), m.word("tile")
	dst, end := []reg.Register{m.base("dst")}, m.length("dst")
	m.LEAQ(operand.Mem{Base: dst[0], Index: end, Scale: 8}, end)
	top, test := m.label("tile"), m.label("test")
	m.JMP(test)
	m.place(top)
	step := m.GP64()
	m.INCQ(tile)
	m.TZCNTQ(tile, step)
	m.IMULQ(width, step)
	m.LEAQ(operand.Mem{Base: steps, Index: step, Scale: 8}, step)
	for i := 1; i < rows; i++ {
		dst = append(dst, m.GP64())
		m.LEAQ(operand.Mem{Base: dst[i-1], Index: width, Scale: 8}, dst[i])
	}
	m.sweep(width, 8/m.lanes, 1, func(c cursor) {
		words := c.load(state)
		c.store(state, m.xor(words, c.load(step)))
		store(c, dst, words)
	})
	m.LEAQ(operand.Mem{Base: dst[rows-1], Index: width, Scale: 8}, dst[0])
	m.place(test)
	m.CMPQ(dst[0], end)
	m.JB(top)
}

func netRows(m *machine) {
	offset := m.scalar("offset")
	m.walkNet(1, func(c cursor, dst []reg.Register, words vector) { c.store(dst[0], m.sub(words, offset)) })
}

// byteTable holds the same sixteen bytes in each 128-bit lane.
func (m *machine) byteTable(entry func(i uint8) uint8) vector {
	words := make([]uint64, m.lanes)
	for i := range uint8(8 * m.lanes) {
		words[i/8] |= uint64(entry(i%16)) << (i % 8 * 8)
	}
	return m.each(func(_ int, dst reg.Register) { m.VMOVUPD(m.pool.table(words...), dst) })
}

func nestedRows(m *machine) {
	const bothHalves = 1<<32 + 1
	multipliers, masks := m.base("multipliers"), m.base("masks")
	mixer, finisher := m.bits(poly.NestedMixer*bothHalves), m.bits(poly.NestedFinisher*bothHalves)
	nibbles, offset := m.bits(0x0f0f0f0f0f0f0f0f), m.constant(1-0x1p-53)
	toHigh, toLow := m.byteTable(bits.Reverse8), m.byteTable(func(i uint8) uint8 { return bits.Reverse8(i) >> 4 })
	orders := []vector{m.byteTable(func(i uint8) uint8 { return i ^ 7 }), m.byteTable(func(i uint8) uint8 { return i ^ 3 })}
	m.walkNet(2, func(c cursor, dst []reg.Register, x vector) {
		x = m.binary(m.VPMULLD, x, c.load(multipliers))
		x = m.xor(x, m.binary(m.VPMULLD, x, mixer))
		x = m.binary(m.VPMULLD, x, finisher)
		high := m.binary(m.VPSHUFB, toHigh, m.and(x, nibbles))
		x = m.or(high, m.binary(m.VPSHUFB, toLow, m.and(m.shiftRight(x, 4), nibbles)))
		mask := c.load(masks)
		for half, order := range orders {
			c.store(dst[half], m.sub(m.xor(m.shiftRight(m.binary(m.VPSHUFB, x, order), 12), mask), offset))
		}
	})
}
