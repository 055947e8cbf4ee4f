package main

import (
	"strings"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A cursor is the place that a loop over float64 slices has reached.
type cursor struct {
	m     *machine
	index reg.Register
	live  mask // the lanes inside the slices; nil when all are
	skip  int  // registers to pass over
}

// part is the cursor of register i alone, for a body that has too few registers to hold them all.
func (c cursor) part(i int) cursor {
	if c.live != nil {
		c.live = c.live[i : i+1]
	}
	c.skip += i
	return c
}

func (c cursor) address(base reg.Register, i int) operand.Mem {
	return operand.Mem{Base: base, Index: c.index, Scale: 8, Disp: 8 * c.m.lanes * (c.skip + i)}
}

// load reads a slice. Lanes past its end are zero.
func (c cursor) load(base reg.Register) vector {
	m := c.m
	return m.each(func(i int, dst reg.Register) {
		switch {
		case c.live == nil:
			m.VMOVUPD(c.address(base, i), dst)
		case m.wide():
			m.VMOVUPD_Z(c.address(base, i), c.live[i], dst)
		default:
			m.VMASKMOVPD(c.address(base, i), c.live[i], dst)
		}
	})
}

// pad replaces the lanes of x that lie past the end by fill.
func (c cursor) pad(x vector, fill float64) vector {
	if c.live == nil {
		return x
	}
	return c.m.choose(c.live, x, c.m.constant(fill))
}

func (c cursor) store(base reg.Register, x vector) {
	m := c.m
	for i := range m.width {
		if c.live == nil {
			m.VMOVUPD(x.at(i), c.address(base, i))
		} else {
			pick(m, ternary(m.VMASKMOVPD), m.VMOVUPD)(x.at(i), c.live[i], c.address(base, i))
		}
	}
}

// repeat runs body, and advances index by step, while step values remain before n.
func (m *machine) repeat(index, n reg.Register, step int, body func()) {
	top, test := m.label("loop"), m.label("test")
	last := m.GP64()
	m.LEAQ(operand.Mem{Base: n, Disp: -step}, last)
	m.JMP(test)
	m.place(top)
	body()
	m.ADDQ(operand.U32(step), index)
	m.place(test)
	m.CMPQ(index, last)
	m.JLE(top)
}

func (m *machine) counter() reg.Register {
	index := m.GP64()
	m.XORQ(index, index)
	return index
}

// sweep runs body over n values: whole registers at a time, and the rest under a mask, partial at a time.
func (m *machine) sweep(n reg.Register, whole, partial int, body func(c cursor)) {
	index := m.counter()
	m.at(whole, func() {
		m.repeat(index, n, whole*m.lanes, func() { body(cursor{m: m, index: index}) })
	})
	if whole > 2*partial && !m.wide() { // where a masked store is slow
		m.at(partial, func() {
			m.repeat(index, n, partial*m.lanes, func() { body(cursor{m: m, index: index}) })
		})
	}
	step, padded := partial*m.lanes, m.GP64()
	m.LEAQ(operand.Mem{Base: n, Disp: step - 1}, padded)
	m.at(partial, func() {
		m.repeat(index, padded, step, func() { body(cursor{m: m, index: index, live: m.remaining(index, n)}) })
	})
}

// remaining marks the lanes whose position, counted from index, is below n.
func (m *machine) remaining(index, n reg.Register) mask {
	left, low, spread := m.GP64(), m.XMM(), m.register()
	m.MOVQ(n, left)
	m.SUBQ(index, left)
	m.VMOVQ(left, low)
	m.VPBROADCASTQ(low, spread)
	return m.eachMask(func(i int, dst reg.Register) { m.VPCMPGTQ(m.pool.positions().Offset(8*m.lanes*i), spread, dst) })
}

// elementwise describes dst[i] = f(slices[i]…, scalars…). Both lists are of names, split by commas.
func elementwise(name, doc, slices, scalars string, f func(m *machine, args []vector) vector) kernel {
	k := kernel{name: name, doc: doc, signature: "func(dst, " + slices + " []float64"}
	if scalars != "" {
		k.signature += ", " + scalars + " float64"
	}
	k.signature += ")"
	var guards []string
	for _, s := range names(slices) {
		guards = append(guards, s+" = "+s+"[:len(dst)]")
	}
	k.guard = strings.Join(guards, "\n")
	k.emit = func(m *machine) {
		dst := m.base("dst")
		var bases []reg.Register
		var fixed []vector
		for _, s := range names(slices) {
			bases = append(bases, m.base(s))
		}
		for _, s := range names(scalars) {
			fixed = append(fixed, m.scalar(s))
		}
		m.sweep(m.length("dst"), m.unroll, 1, func(c cursor) {
			var args []vector
			for _, base := range bases {
				// One half is an ordinary argument for every function, so padding takes no rare branch.
				args = append(args, c.pad(c.load(base), 0.5))
			}
			c.store(dst, f(m, append(args, fixed...)))
		})
	}
	return k
}

func names(list string) []string { return strings.Fields(strings.ReplaceAll(list, ",", " ")) }

// sumLanes is the number of partial sums on every path: value i goes to sum i mod 16.
const sumLanes = 16

// reduce runs body over n values, sumLanes at a time.
func (m *machine) reduce(n reg.Register, body func(c cursor)) {
	m.sweep(n, sumLanes/m.lanes, sumLanes/m.lanes, body)
}

// accumulator makes sumLanes lanes that start at the given value.
func (m *machine) accumulator(start float64) (acc vector) {
	m.at(sumLanes/m.lanes, func() { acc = m.clone(m.constant(start)) })
	return acc
}

// fold combines the lower half of the lanes with the upper half until one is left.
func (m *machine) fold(op instruction, acc vector) reg.Register {
	for ; len(acc) > 1; acc = acc[:len(acc)/2] {
		m.into(op, acc[:len(acc)/2], acc[len(acc)/2:])
	}
	r, _ := acc[0].(reg.VecVirtual)
	if m.wide() {
		upper := m.YMM()
		m.VEXTRACTF64X4(operand.U8(1), r, upper)
		op(upper, r.AsY(), r.AsY())
	}
	upper := m.XMM()
	m.VEXTRACTF128(operand.U8(1), r.AsY(), upper)
	op(upper, r.AsX(), r.AsX())
	m.VUNPCKHPD(r.AsX(), r.AsX(), upper)
	op(upper, r.AsX(), r.AsX())
	return r.AsX()
}
