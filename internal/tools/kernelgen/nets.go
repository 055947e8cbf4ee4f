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
				"// multipliers is an odd number in both halves, and one of masks is the bits of a float in [16, 17).",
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
	body := func(c cursor) {
		words := c.load(state)
		c.store(state, m.xor(words, c.load(step)))
		store(c, dst, words)
	}
	// Four registers at once hide the latency of the hash. A masked store is slow, so it comes last.
	index, done := m.counter(), m.label("done")
	for _, registers := range []int{4, 1} {
		m.at(registers, func() { m.repeat(index, width, registers*m.lanes, func() { body(cursor{m: m, index: index}) }) })
		m.CMPQ(index, width)
		m.JE(done)
	}
	body(cursor{m: m, index: index, live: m.remaining(index, width)})
	m.place(done)
	m.LEAQ(operand.Mem{Base: dst[rows-1], Index: width, Scale: 8}, dst[0])
	m.place(test)
	m.CMPQ(dst[0], end)
	m.JB(top)
}

func netRows(m *machine) {
	offset := m.scalar("offset")
	m.walkNet(1, func(c cursor, dst []reg.Register, words vector) { c.store(dst[0], m.sub(words, offset)) })
}

// byteTable returns a function that loads the same sixteen bytes into each 128-bit lane of a register.
func (m *machine) byteTable(entry func(i uint8) uint8) func() vector {
	words := make([]uint64, m.lanes)
	for i := range uint8(8 * m.lanes) {
		words[i/8] |= uint64(entry(i%16)) << (i % 8 * 8)
	}
	table := m.pool.table(words...)
	return func() vector {
		r := m.register()
		m.VMOVUPD(table, r)
		return vector{r}
	}
}

func nestedRows(m *machine) {
	const bothHalves = 1<<32 + 1
	multipliers, masks := m.base("multipliers"), m.base("masks")
	nibbles, offset := m.bits(0x0f0f0f0f0f0f0f0f), m.constant(poly.NestedOffset)
	toHigh, toLow := m.byteTable(bits.Reverse8), m.byteTable(func(i uint8) uint8 { return bits.Reverse8(i) >> 4 })
	// An order reverses the bytes of a word, from the given half on, and drops the last two.
	order := func(half uint8) func() vector {
		return m.byteTable(func(i uint8) uint8 {
			if i&7 >= 6 {
				return 0x80
			}
			return (i + 2) ^ 7 ^ 4*half
		})
	}
	orders := []func() vector{order(0), order(1)}
	m.walkNet(2, func(c cursor, dst []reg.Register, x vector) {
		x = m.binary(m.VPMULLD, x, c.load(multipliers))
		x = m.xor(x, m.binary(m.VPMULLD, x, m.bits(poly.NestedMixer*bothHalves)))
		x = m.binary(m.VPMULLD, x, m.bits(poly.NestedFinisher*bothHalves))
		high := m.binary(m.VPSHUFB, toHigh(), m.and(x, nibbles))
		x = m.or(high, m.binary(m.VPSHUFB, toLow(), m.and(m.shiftRight(x, 4), nibbles)))
		mask := c.load(masks)
		for half, order := range orders {
			c.store(dst[half], m.sub(m.xor(m.binary(m.VPSHUFB, x, order()), mask), offset))
		}
	})
}
