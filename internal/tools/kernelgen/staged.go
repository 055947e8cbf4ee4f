package main

import (
	"math"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/montecarlo/montecarlo/internal/simd/poly"
)

// A polynomial's latency is hidden only with six registers in flight. AVX2 has sixteen, which allows that
// only if the other steps take a few at a time, and what is needed later waits on the stack.
const stageWidth = 6

// A stage does m.width registers at the cursor, or jumps away with nothing stored if any value is unusual.
type stage func(m *machine, c cursor, dst, x reg.Register, otherwise operand.LabelRef)

// staged describes a unary kernel that tries a wide stage first. Where that declines, and at the end, it takes
// one step of the general function. AVX-512 has the registers to do without, unless its width is given.
func staged(name, doc string, general func(m *machine, x vector) vector, usual stage, wideWidth int) kernel {
	k := unary(name, doc, general)
	k.emit = func(m *machine) {
		dst, x, n := m.base("dst"), m.base("x"), m.length("dst")
		width := pick(m, stageWidth, wideWidth)
		m.sweep(n, m.unroll, 1, func(c cursor) {
			if c.live == nil && width > 0 {
				again, narrow, reach := m.label("wide"), m.label("narrow"), m.GP64()
				m.place(again)
				m.LEAQ(operand.Mem{Base: c.index, Disp: (width + m.unroll) * m.lanes}, reach) // the narrow step follows
				m.CMPQ(reach, n)
				m.JG(narrow)
				m.at(width, func() { usual(m, c, dst, x, narrow) })
				m.ADDQ(operand.U32(width*m.lanes), c.index)
				m.JMP(again)
				m.place(narrow)
			}
			c.store(dst, general(m, c.pad(c.load(x), 0.5)))
		})
	}
	return k
}

// inGroups emits a step for a few registers of the vector at a time, and joins what it returns.
func (m *machine) inGroups(step func(first int) vector) (all vector) {
	size := min(m.width, pick(m, 3, 4))
	for first := 0; first < m.width; first += size {
		m.at(size, func() { all = append(all, step(first)...) })
	}
	return all
}

// A shelf is room on the stack for a vector.
type shelf struct {
	m     *machine
	start operand.Mem
}

// newShelf aligns it, since a register that straddles two cache lines is slow to store and read back.
func (m *machine) newShelf() shelf {
	size, start := 8*m.lanes, m.GP64()
	m.LEAQ(m.AllocLocal(size*(m.width+1)).Offset(size-1), start)
	m.ANDQ(operand.I8(-size), start)
	return shelf{m, operand.Mem{Base: start}}
}

func (s shelf) slot(i int) operand.Mem { return s.start.Offset(8 * s.m.lanes * i) }

func (s shelf) put(first int, v vector) {
	for i, r := range v {
		s.m.VMOVUPD(r, s.slot(first+i))
	}
}

// leaveIfBeyond jumps if the upper half of any word, unsigned, is above that of limit, whose lower half must be 0.
func (m *machine) leaveIfBeyond(words vector, limit uint64, to operand.LabelRef) {
	for _, r := range words[1:] {
		m.VPMAXUD(r, words[0], words[0])
	}
	m.at(1, func() {
		within := m.label("within")
		m.jumpIfNone(m.greaterInt(m.shiftRight(words[:1], 32), m.bits(limit>>32)), within)
		m.JMP(to)
		m.place(within)
	})
}

// expStage is for results that are normal, which need no clamp and take 2ᵏ by an integer sum.
func expStage(m *machine, c cursor, dst, x reg.Register, otherwise operand.LabelRef) {
	values, powers := c.load(x), m.newShelf()
	m.leaveIfBeyond(m.abs(values), math.Float64bits(708), otherwise)
	r := m.inGroups(func(first int) vector {
		rounded, _, r := m.expReduce(values[first:])
		powers.put(first, m.shiftLeft(rounded, 52))
		return r
	})
	p := m.expSeries(r)
	for i := range p {
		m.VPADDQ(powers.slot(i), p[i], p[i])
	}
	c.store(dst, p)
}

// logOf is logNormal for a whole stage, of the values that get gives for each group.
func (m *machine) logOf(get func(first int) vector) vector {
	if m.wide() {
		return m.inGroups(func(first int) vector { return m.logNormal(get(first), m.exponentBias(0), nil) })
	}
	exponents, fractions, ratios := m.newShelf(), m.newShelf(), m.newShelf()
	s := m.inGroups(func(first int) vector {
		moved := m.logMove(get(first))
		f := m.logFraction(moved)
		s := m.div(f, m.add(f, m.constant(2)))
		fractions.put(first, f)
		exponents.put(first, m.logExponent(moved, m.exponentBias(0)))
		return s
	})
	ratios.put(0, s)
	m.into(m.VMULPD, s, s)
	z := s
	p := m.horner(z, poly.Log[:]...)
	for i := range p {
		m.VFNMADD213PD(fractions.slot(i), z[i], p[i]) // f − z·p
	}
	return m.logAssembleFrom(exponents, fractions, ratios, p)
}

// logAssembleFrom is logAssemble with its other operands on shelves.
func (m *machine) logAssembleFrom(k, f, s shelf, t vector) vector {
	ln2Lo := m.constant(poly.Ln2Lo)[0]
	y := m.each(func(i int, dst reg.Register) { m.VMULPD(k.slot(i), ln2Lo, dst) })
	for i := range y {
		m.VFNMADD231PD(s.slot(i), t[i], y[i])
	}
	for i := range y {
		m.VADDPD(f.slot(i), y[i], y[i])
	}
	ln2Hi := m.constant(poly.Ln2Hi)[0]
	for i := range y {
		m.VFMADD231PD(k.slot(i), ln2Hi, y[i])
	}
	return y
}

// logStage is for positive normal numbers.
func logStage(m *machine, c cursor, dst, x reg.Register, otherwise operand.LabelRef) {
	const least, greatest = 1 << 52, 0x7fefffff << 32
	m.leaveIfBeyond(m.subInt(c.load(x), m.bits(least)), greatest-least, otherwise)
	c.store(dst, m.logOf(func(first int) vector { return c.part(first).load(x) }))
}

// quantileStage is for probabilities of which none is in a tail.
func quantileStage(m *machine, c cursor, dst, x reg.Register, otherwise operand.LabelRef) {
	slope := m.quantileSlope(m.logOf(func(first int) vector {
		v, central := m.quantileSpread(c.part(first).load(x)), m.label("central")
		m.jumpIfNone(m.inQuantileTail(v), central)
		m.JMP(otherwise)
		m.place(central)
		return v
	}))
	c.store(dst, m.mul(slope, m.sub(c.load(x), m.constant(0.5))))
}
