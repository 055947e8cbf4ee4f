package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func init() {
	register("variates",
		elementwise("GammaTrial", "sets dst to the GammaTrialOf each z and u.", "z, u", "c, d", (*machine).gammaTrial),
		elementwise("Larger", "sets dst to x where that exceeds y, and elsewhere to y.", "x, y", "",
			func(m *machine, a []vector) vector { return m.greater(a[0], a[1]) }),
		kernel{
			name: "MarkNegatives", signature: "func(marks []uint8, x []float64)",
			doc:   "sets a byte of marks for each whole row of x, with a bit for each value below 0.",
			guard: "marks = marks[:len(x)/Lanes]",
			emit:  (*machine).markNegatives,
		},
		kernel{
			name: "AddColumns", signature: "func(dst, columns, weights []float64)",
			doc:   "adds to dst each weight times its column, in order. Each column is as long as dst.",
			guard: "columns = columns[:len(dst)*len(weights)]",
			emit:  (*machine).addColumns,
		},
	)
}

func (m *machine) gammaTrial(a []vector) vector {
	z, u, c, d := a[0], a[1], a[2], a[3]
	w := m.mul(c, z)
	t, square := m.add(m.constant(1), w), m.mul(w, w)
	loss := m.mul(m.mul(square, d), m.mul(square, m.abs(m.fma(w, m.constant(0.15), m.constant(0.75)))))
	sure := m.compare(loss, less, m.mul(u, t))
	return m.choose(sure, m.mul(m.mul(t, t), m.mul(t, d)), m.xor(u, m.bits(1<<63)))
}

func (m *machine) markNegatives() {
	marks, x, zero, index := m.base("marks"), m.base("x"), m.constant(0), m.counter()
	m.repeat(index, m.length("x"), generatorLanes, func() {
		part := func(p int) reg.GPVirtual {
			return m.laneBits(m.compare(cursor{m: m, index: index}.part(p).load(x), less, zero)[0])
		}
		row := part(0)
		for p := 1; p < generatorLanes/m.lanes; p++ {
			upper := part(p)
			m.SHLQ(operand.U8(p*m.lanes), upper)
			m.ORQ(upper, row)
		}
		m.MOVB(row.As8(), operand.Mem{Base: marks})
		m.INCQ(marks)
	})
}

// addColumns keeps 32 sums in registers while it runs along the weights.
func (m *machine) addColumns() {
	dst, columns, weights := m.base("dst"), m.base("columns"), m.base("weights")
	n, count := m.length("dst"), m.length("weights")
	m.sweep(n, 32/m.lanes, 1, func(c cursor) {
		sums, column, k := c.load(dst), m.GP64(), m.counter()
		m.MOVQ(columns, column)
		m.repeat(k, count, 1, func() {
			weight := m.broadcast(operand.Mem{Base: weights, Index: k, Scale: 8})
			for i, sum := range sums {
				m.at(1, func() { m.fmaInto(vector{sum}, weight, c.part(i).load(column)) })
			}
			m.LEAQ(operand.Mem{Base: column, Index: n, Scale: 8}, column)
		})
		c.store(dst, sums)
	})
}
