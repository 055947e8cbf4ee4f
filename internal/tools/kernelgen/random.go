package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/montecarlo/montecarlo/internal/simd/poly"
)

// generatorLanes is the number of xoshiro256++ generators that step together, on every path.
const generatorLanes = 8

func init() {
	const zigguratSignature = "func(dst []float64, state *[4][8]uint64, layers *[1024]uint64, accepted []uint8)"
	const zigguratGuard = "accepted = accepted[:len(dst)/Lanes]"
	register("random",
		kernel{
			name: "Start", signature: "func(state *[4][8]uint64, key *[4]uint64)",
			doc:  "sets the lanes of each word of state to the output of SplitMix64 from that word of the key.",
			emit: start,
		},
		kernel{
			name: "FillWords", signature: "func(dst []uint64, state *[4][8]uint64)",
			doc:  "fills whole rows of dst with the generators' output.",
			emit: fillWords,
		},
		kernel{
			name: "FillUniform", signature: "func(dst []float64, state *[4][8]uint64)",
			doc:  "fills whole rows of dst with the UniformOf each word.",
			emit: fillUniform,
		},
		kernel{
			name: "tryNormal", signature: zigguratSignature, guard: zigguratGuard,
			doc:  "is tryExponential with a random sign.",
			emit: func(m *machine) { m.ziggurat(true) },
		},
		kernel{
			name: "tryExponential", signature: zigguratSignature, guard: zigguratGuard,
			doc: "fills whole rows of dst by the quick test of a ziggurat. Where that passes it sets a bit\n" +
				"// in the row's byte of accepted; where it fails it leaves the word itself in dst.",
			emit: func(m *machine) { m.ziggurat(false) },
		},
	)
}

func start(m *machine) {
	state, key := m.word("state"), m.word("key")
	var steps [generatorLanes]uint64
	for lane := range steps {
		steps[lane] = uint64(lane+1) * poly.Golden
	}
	offsets := m.pool.table(steps[:]...)
	m.at(generatorLanes/m.lanes, func() {
		offset := m.each(func(i int, dst reg.Register) { m.VMOVUPD(offsets.Offset(8*m.lanes*i), dst) })
		for w := range 4 {
			x := m.addInt(m.broadcast(operand.Mem{Base: key, Disp: 8 * w}), offset)
			x = m.mulInt(m.xor(x, m.shiftRight(x, 30)), poly.MixFirst)
			x = m.mulInt(m.xor(x, m.shiftRight(x, 27)), poly.MixSecond)
			for i, r := range m.xor(x, m.shiftRight(x, 31)) {
				m.VMOVUPD(r, operand.Mem{Base: state, Disp: 8 * (generatorLanes*w + m.lanes*i)})
			}
		}
	})
}

// step advances the generators that s holds, one register for each word of state, and returns their output.
func (m *machine) step(s [4]vector) vector {
	out := m.addInt(m.rotateLeft(m.addInt(s[0], s[3]), 23), s[0])
	shifted := m.shiftLeft(s[1], 17)
	if m.wide() {
		const xor3 = operand.U8(0x96)
		mixed := m.xor(s[3], s[1])
		m.VPTERNLOGQ(xor3, s[0][0], s[2][0], s[1][0])
		m.VPTERNLOGQ(xor3, s[0][0], shifted[0], s[2][0])
		m.into(m.VXORPD, s[0], mixed)
		m.VPROLQ(operand.U8(45), mixed[0], s[3][0])
		return out
	}
	m.into(m.VXORPD, s[2], s[0])
	m.into(m.VXORPD, s[3], s[1])
	m.into(m.VXORPD, s[1], s[2])
	m.into(m.VXORPD, s[0], s[3])
	m.into(m.VXORPD, s[2], shifted)
	m.set(s[3], m.rotateLeft(s[3], 45))
	return out
}

// uniformMap returns the function that is UniformOf, having loaded its constants.
func (m *machine) uniformMap() func(word vector) vector {
	one, offset := m.bits(poly.OneBits), m.constant(1-0x1p-53)
	return func(word vector) vector { return m.sub(m.or(m.shiftRight(word, 12), one), offset) }
}

func fillWords(m *machine) {
	dst := m.base("dst")
	m.generate(func(c cursor, word vector) { c.store(dst, word) })
}

func fillUniform(m *machine) {
	dst, uniform := m.base("dst"), m.uniformMap()
	m.generate(func(c cursor, word vector) { c.store(dst, uniform(word)) })
}

// eachRow runs body on each register of each whole row of dst.
func (m *machine) eachRow(body func(c cursor)) {
	index := m.counter()
	m.repeat(index, m.length("dst"), generatorLanes, func() {
		for p := range generatorLanes / m.lanes {
			body(cursor{m: m, index: index}.part(p))
		}
	})
}

// generate gives use the next words for each place in the whole rows of dst.
func (m *machine) generate(use func(c cursor, word vector)) {
	state := m.word("state")
	parts := make([][4]vector, generatorLanes/m.lanes)
	eachWord := func(do func(r *vector, home operand.Mem)) {
		for p := range parts {
			for w := range parts[p] {
				do(&parts[p][w], operand.Mem{Base: state, Disp: 8 * (generatorLanes*w + m.lanes*p)})
			}
		}
	}
	eachWord(func(r *vector, home operand.Mem) {
		*r = m.each(func(_ int, dst reg.Register) { m.VMOVUPD(home, dst) })
	})
	m.eachRow(func(c cursor) { use(c, m.step(parts[c.skip])) })
	eachWord(func(r *vector, home operand.Mem) { m.VMOVUPD((*r)[0], home) })
}

// ziggurat avoids gathers, which are microcode on AMD and slower still on patched Intel: once the words are
// in dst, plain loads can take their layers from there. AVX2 has too few registers to do it in one pass.
func (m *machine) ziggurat(signed bool) {
	if !m.wide() {
		fillWords(m)
	}
	dst, layers, marks := m.base("dst"), m.word("layers"), m.base("accepted")
	uniform, boundMask := m.uniformMap(), m.bits(4095)
	var signBit vector
	if signed {
		signBit = m.bits(1 << 63)
	}
	var row reg.GPVirtual
	try := func(c cursor, word, layer vector) {
		x := m.mul(uniform(word), layer)
		if signed {
			x = m.or(x, m.and(m.shiftLeft(word, 53), signBit))
		}
		inside := m.greaterInt(m.and(layer, boundMask), m.shiftRight(word, 52))
		c.store(dst, m.choose(inside, x, word))
		if passed := m.laneBits(inside[0]); c.skip == 0 {
			row = passed
		} else {
			m.SHLQ(operand.U8(c.skip*m.lanes), passed)
			m.ORQ(passed, row)
		}
		if (c.skip+1)*m.lanes == generatorLanes {
			m.MOVB(row.As8(), operand.Mem{Base: marks})
			m.INCQ(marks)
		}
	}
	if m.wide() {
		load := m.wideLayerLoader(layers)
		m.generate(func(c cursor, word vector) {
			c.store(dst, word)
			try(c, word, load(c.address(dst, 0)))
		})
	} else {
		m.eachRow(func(c cursor) { try(c, c.load(dst), m.loadLayers(layers, c.address(dst, 0))) })
	}
}

// wideLayerLoader returns loadLayers for eight words, having set its masks.
func (m *machine) wideLayerLoader(layers reg.Register) func(words operand.Mem) vector {
	var upper [3]reg.Register // the lanes whose index has bit i
	for i, lanes := range []operand.U32{0xaa, 0xcc, 0xf0} {
		bits := m.GP32()
		upper[i] = m.K()
		m.MOVL(lanes, bits)
		m.KMOVB(bits, upper[i])
	}
	return func(words operand.Mem) vector {
		var parts vector
		for lane := range generatorLanes {
			if layer := m.layerOf(layers, words.Offset(8*lane)); lane%2 == 0 {
				parts = append(parts, m.broadcast(layer)...)
			} else {
				m.VBROADCASTSD(layer, upper[0], parts[lane/2])
			}
		}
		m.VMOVAPD(parts[1], upper[1], parts[0])
		m.VMOVAPD(parts[3], upper[1], parts[2])
		m.VMOVAPD(parts[2], upper[2], parts[0])
		return parts[:1]
	}
}

// layerOf is the address of the layer of a word in memory.
func (m *machine) layerOf(layers reg.Register, word operand.Mem) operand.Mem {
	i := m.GP64()
	m.MOVL(word, i.As32())
	m.ANDL(operand.U32(1023), i.As32())
	return operand.Mem{Base: layers, Index: i, Scale: 8}
}

// loadLayers reads the layers of four words in memory.
func (m *machine) loadLayers(layers reg.Register, words operand.Mem) vector {
	return m.each(func(_ int, all reg.Register) {
		for lane := range 4 {
			to := all
			if lane > 0 {
				to = m.YMM()
			}
			m.VBROADCASTSD(m.layerOf(layers, words.Offset(8*lane)), to)
			if lane > 0 {
				m.VBLENDPD(operand.U8(1<<lane), to, all, all)
			}
		}
	})
}
