package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/montecarlo/montecarlo/internal/simd/poly"
)

// staged gives a unary kernel another main loop on AVX2. A polynomial's latency is hidden only with four
// registers in flight, and sixteen registers allow that only if the other steps take one at a time.
func staged(k kernel, one func(m *machine, x vector) vector, four func(m *machine, c cursor, dst, x reg.Register)) kernel {
	usual := k.emit
	k.emit = func(m *machine) {
		if m.wide() {
			usual(m)
			return
		}
		dst, x := m.base("dst"), m.base("x")
		m.sweep(m.length("dst"), 4, 1, func(c cursor) {
			if m.width == 1 {
				c.store(dst, one(m, c.pad(c.load(x), 0.5)))
			} else {
				four(m, c, dst, x)
			}
		})
	}
	return k
}

// inTurn emits a step for each register of the vector in turn.
func (m *machine) inTurn(step func(i int)) {
	for i := range m.width {
		m.at(1, func() { step(i) })
	}
}

func (m *machine) expFour(c cursor, dst, x reg.Register) {
	var rounded, r vector
	m.inTurn(func(i int) {
		whole, _, rest := m.expReduce(c.part(i).load(x))
		rounded, r = append(rounded, whole...), append(r, rest...)
	})
	p := m.expSeries(r)
	m.inTurn(func(i int) { c.part(i).store(dst, m.expScale(p[i:i+1], rounded[i:i+1])) })
}

func (m *machine) logFour(c cursor, dst, x reg.Register) {
	usual, done := m.label("usual"), m.label("join")
	values := c.load(x)
	m.jumpIfNone(m.notPositiveNormal(values), usual)
	m.inTurn(func(i int) {
		v := c.part(i).load(x)
		c.part(i).store(dst, m.logLimits(v, m.logPositive(v)))
	})
	m.JMP(done)

	m.place(usual)
	spill := m.AllocLocal(32 * m.width)
	fraction := func(i int) operand.Mem { return spill.Offset(32 * i) }
	f := m.logFraction(m.logMove(values))
	for i, r := range f {
		m.VMOVUPD(r, fraction(i))
	}
	s := m.div(f, m.add(f, m.constant(2)))
	z := m.mul(s, s)
	p := m.horner(z, poly.Log[:]...)
	for i := range p {
		m.VFNMADD213PD(fraction(i), z[i], p[i]) // f − z·p
	}
	m.inTurn(func(i int) {
		f := m.each(func(_ int, to reg.Register) { m.VMOVUPD(fraction(i), to) })
		k := m.logExponent(m.logMove(c.part(i).load(x)), m.exponentBias(0))
		c.part(i).store(dst, m.logAssemble(k, f, s[i:i+1], p[i:i+1], nil))
	})
	m.place(done)
}
