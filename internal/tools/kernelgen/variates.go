package main

import (
	"github.com/mmcloughlin/avo/operand"
)

func init() {
	register("variates",
		elementwise("GammaTrial", "sets dst to the GammaTrialOf each z and u.", "z, u", "c, d", (*machine).gammaTrial),
		elementwise("Larger", "sets dst to x where that exceeds y, and elsewhere to y.", "x, y", "",
			func(m *machine, a []vector) vector { return m.greater(a[0], a[1]) }),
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
	loss := m.mul(m.mul(square, d), m.mul(square, m.constant(1.5)))
	sure := m.compare(loss, less, m.mul(u, m.sub(m.add(m.constant(1), t), m.abs(w))))
	return m.choose(sure, m.mul(m.mul(t, t), m.mul(t, d)), m.xor(u, m.bits(1<<63)))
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
