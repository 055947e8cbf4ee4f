package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The operations return new vectors and leave their operands alone, except for set and those named …Into.

type instruction = func(...operand.Op)

func ternary(f func(a, b, c operand.Op)) instruction {
	return func(ops ...operand.Op) { f(ops[0], ops[1], ops[2]) }
}

func (m *machine) binary(op instruction, a, b vector) vector {
	return m.each(func(i int, dst reg.Register) { op(b.at(i), a.at(i), dst) })
}

// into does acc = op(acc, x), in the registers that acc already has.
func (m *machine) into(op instruction, acc, x vector) {
	for i, r := range acc {
		op(x.at(i), r, r)
	}
}

func (m *machine) immediate(op instruction, a vector, n uint8) vector {
	return m.each(func(i int, dst reg.Register) { op(operand.U8(n), a.at(i), dst) })
}

func (m *machine) set(dst, src vector) {
	for i, r := range dst {
		m.VMOVAPD(src.at(i), r)
	}
}

func (m *machine) clone(a vector) vector {
	return m.each(func(i int, dst reg.Register) { m.VMOVAPD(a.at(i), dst) })
}

func (m *machine) add(a, b vector) vector    { return m.binary(m.VADDPD, a, b) }
func (m *machine) sub(a, b vector) vector    { return m.binary(m.VSUBPD, a, b) }
func (m *machine) mul(a, b vector) vector    { return m.binary(m.VMULPD, a, b) }
func (m *machine) div(a, b vector) vector    { return m.binary(m.VDIVPD, a, b) }
func (m *machine) and(a, b vector) vector    { return m.binary(m.VANDPD, a, b) }
func (m *machine) or(a, b vector) vector     { return m.binary(m.VORPD, a, b) }
func (m *machine) xor(a, b vector) vector    { return m.binary(m.VXORPD, a, b) }
func (m *machine) addInt(a, b vector) vector { return m.binary(m.VPADDQ, a, b) }
func (m *machine) subInt(a, b vector) vector { return m.binary(m.VPSUBQ, a, b) }

// mulInt is the low 64 bits of a·b. AVX2 builds them from products of halves.
func (m *machine) mulInt(a vector, b uint64) vector {
	if m.wide() {
		return m.binary(m.VPMULLQ, a, m.bits(b))
	}
	low := m.bits(b)
	cross := m.addInt(m.binary(m.VPMULUDQ, m.shiftRight(a, 32), low), m.binary(m.VPMULUDQ, a, m.bits(b>>32)))
	return m.addInt(m.binary(m.VPMULUDQ, a, low), m.shiftLeft(cross, 32))
}

// lesser is a if a < b, else b. So it is b when either is NaN.
func (m *machine) lesser(a, b vector) vector { return m.binary(m.VMINPD, a, b) }

// greater is a if a > b, else b.
func (m *machine) greater(a, b vector) vector { return m.binary(m.VMAXPD, a, b) }

func (m *machine) abs(a vector) vector { return m.and(a, m.bits(1<<63-1)) }

func (m *machine) sqrt(a vector) vector {
	return m.each(func(i int, dst reg.Register) { m.VSQRTPD(a.at(i), dst) })
}

func (m *machine) shiftLeft(a vector, n uint8) vector  { return m.immediate(m.VPSLLQ, a, n) }
func (m *machine) shiftRight(a vector, n uint8) vector { return m.immediate(m.VPSRLQ, a, n) }

func (m *machine) rotateLeft(a vector, n uint8) vector {
	if m.wide() {
		return m.immediate(m.VPROLQ, a, n)
	}
	return m.or(m.shiftLeft(a, n), m.shiftRight(a, 64-n))
}

func (m *machine) fused(op instruction, a, b, c vector) vector {
	return m.each(func(i int, dst reg.Register) {
		m.VMOVAPD(c.at(i), dst)
		op(b.at(i), a.at(i), dst)
	})
}

// fma is a·b + c, fms a·b − c and fnma c − a·b, each rounded once.
func (m *machine) fma(a, b, c vector) vector  { return m.fused(m.VFMADD231PD, a, b, c) }
func (m *machine) fms(a, b, c vector) vector  { return m.fused(m.VFMSUB231PD, a, b, c) }
func (m *machine) fnma(a, b, c vector) vector { return m.fused(m.VFNMADD231PD, a, b, c) }

// fmaInto does acc += a·b.
func (m *machine) fmaInto(acc, a, b vector) {
	for i, r := range acc {
		m.VFMADD231PD(b.at(i), a.at(i), r)
	}
}

// horner evaluates a polynomial, highest power first, with one fused step a coefficient.
func (m *machine) horner(x vector, coefficients ...float64) vector {
	acc := m.clone(m.constant(coefficients[0]))
	for _, c := range coefficients[1:] {
		term := m.constant(c)
		for i, r := range acc {
			m.VFMADD213PD(term[0], x.at(i), r)
		}
	}
	return acc
}

// A predicate is a comparison. Those named not… hold when an operand is NaN; the others do not.
type predicate uint8

const (
	equal          predicate = 0x00
	less           predicate = 0x11
	lessOrEqual    predicate = 0x12
	notEqual       predicate = 0x04
	notLess        predicate = 0x15
	notLessOrEqual predicate = 0x16
)

func (m *machine) eachMask(emit func(i int, dst reg.Register)) mask {
	k := make(mask, m.width)
	for i := range k {
		k[i] = m.maskRegister()
		emit(i, k[i])
	}
	return k
}

func (m *machine) compare(a vector, p predicate, b vector) mask {
	return m.eachMask(func(i int, dst reg.Register) { m.VCMPPD(operand.U8(p), b.at(i), a.at(i), dst) })
}

// greaterInt compares signed 64-bit integers.
func (m *machine) greaterInt(a, b vector) mask {
	return m.eachMask(func(i int, dst reg.Register) { m.VPCMPGTQ(b.at(i), a.at(i), dst) })
}

func (m *machine) either(a, b mask) mask {
	return m.eachMask(func(i int, dst reg.Register) { m.orMask()(a[i], b[i], dst) })
}

func (m *machine) orMask() instruction { return pick(m, m.VORPD, ternary(m.KORB)) }

// choose is yes where k holds and no elsewhere.
func (m *machine) choose(k mask, yes, no vector) vector {
	return m.each(func(i int, dst reg.Register) {
		if m.wide() {
			// Not VBLENDMPD: avo takes its destination for an input, and runs out of registers.
			m.VMOVAPD(no.at(i), dst)
			m.VMOVAPD(yes.at(i), k[i], dst)
		} else {
			m.VBLENDVPD(k[i], yes.at(i), no.at(i), dst)
		}
	})
}

// laneBits moves one register of a mask to the low bits of a general register.
func (m *machine) laneBits(k reg.Register) reg.GPVirtual {
	r := m.GP64()
	pick(m, m.VMOVMSKPD, m.KMOVB)(k, r.As32())
	return r
}

// jumpIfNone jumps when k holds in no lane.
func (m *machine) jumpIfNone(k mask, to operand.LabelRef) {
	all := k[0]
	for _, next := range k[1:] {
		merged := m.maskRegister()
		m.orMask()(all, next, merged)
		all = merged
	}
	pick(m, m.VTESTPD, m.KORTESTB)(all, all)
	m.JE(to)
}

// branch is rare() if k holds in any lane, else usual(). They must agree on lanes where it does not.
func (m *machine) branch(k mask, rare, usual func() vector) vector {
	common, done := m.label("usual"), m.label("join")
	m.jumpIfNone(k, common)
	v := m.clone(rare())
	m.JMP(done)
	m.place(common)
	m.set(v, usual())
	m.place(done)
	return v
}
