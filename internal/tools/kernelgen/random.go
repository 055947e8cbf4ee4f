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
			name: "FillWords", signature: "func(dst []uint64, state *[4][8]uint64)",
			doc:  "fills whole rows of dst with the generators' output.",
			emit: func(m *machine) { m.fillRows(func(w vector) (vector, mask) { return w, nil }, nil) },
		},
		kernel{
			name: "FillUniform", signature: "func(dst []float64, state *[4][8]uint64)",
			doc:  "fills whole rows of dst with the UniformOf each word.",
			emit: func(m *machine) { m.fillRows(func(w vector) (vector, mask) { return m.uniform(w), nil }, nil) },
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

func (m *machine) uniform(word vector) vector {
	return m.sub(m.or(m.shiftRight(word, 12), m.bits(poly.OneBits)), m.constant(1-0x1p-53))
}

// fillRows stores convert of each word in dst and, if marks is not nil, a byte of its mask for each row.
func (m *machine) fillRows(convert func(word vector) (vector, mask), marks reg.Register) {
	dst, state := m.base("dst"), m.word("state")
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
	index := m.counter()
	m.repeat(index, m.length("dst"), generatorLanes, func() {
		var row reg.GPVirtual
		for p, s := range parts {
			values, k := convert(m.step(s))
			cursor{m: m, index: index}.part(p).store(dst, values)
			switch {
			case marks == nil:
			case p == 0:
				row = m.laneBits(k[0])
			default:
				upper := m.laneBits(k[0])
				m.SHLQ(operand.U8(p*m.lanes), upper)
				m.ORQ(upper, row)
			}
		}
		if marks != nil {
			m.MOVB(row.As8(), operand.Mem{Base: marks})
			m.INCQ(marks)
		}
	})
	eachWord(func(r *vector, home operand.Mem) { m.VMOVUPD((*r)[0], home) })
}

func (m *machine) ziggurat(signed bool) {
	layers := m.word("layers")
	m.fillRows(func(word vector) (vector, mask) {
		layer := m.gather(layers, m.and(word, m.bits(1023)))
		x := m.mul(m.uniform(word), layer)
		if signed {
			x = m.or(x, m.and(m.shiftLeft(word, 53), m.bits(1<<63)))
		}
		inside := m.greaterInt(m.and(layer, m.bits(4095)), m.shiftRight(word, 52))
		return m.choose(inside, x, word), inside
	}, m.base("accepted"))
}
