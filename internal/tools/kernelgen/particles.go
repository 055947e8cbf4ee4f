package main

import (
	"math"

	"github.com/mmcloughlin/avo/reg"
)

func init() {
	register("particles",
		kernel{name: "Zero", signature: "func(dst []float64)", doc: "is clear, which is slow to start on a few kilobytes.", emit: zero},
		kernel{
			name: "Reweigh", signature: "func(logs, gain []float64) (sum, top float64)",
			doc:   "adds gain to each log-weight that is not −Inf, and returns their new sum and their greatest that is not NaN.",
			guard: "gain = gain[:len(logs)]", emit: reweigh,
		},
		kernel{
			name: "Weigh", signature: "func(w, logs, x []float64, top float64) (sum, squares, moment float64)",
			doc: "sets w to exp(logs − top) for logs ≤ top, or to 0 where logs − top < −708, and returns Σ w, Σ w²\n" +
				"// and Σ w·x. Either of the others may be w.",
			guard: "logs, x = logs[:len(w)], x[:len(w)]", emit: weigh,
		},
	)
}

// eightOf and byEights are accumulator and reduce with eight lanes, which leaves AVX2 registers for more sums.
func (m *machine) eightOf(start float64) (acc vector) {
	m.at(8/m.lanes, func() { acc = m.clone(m.constant(start)) })
	return acc
}

func (m *machine) byEights(n reg.Register, body func(c cursor)) {
	m.sweep(n, 8/m.lanes, 8/m.lanes, body)
}

func zero(m *machine) {
	dst, nothing := m.base("dst"), m.constant(0)
	m.sweep(m.length("dst"), 4, 1, func(c cursor) { c.store(dst, nothing) })
}

func reweigh(m *machine) {
	logs, gain, dead := m.base("logs"), m.base("gain"), m.constant(math.Inf(-1))
	sums, tops := m.eightOf(0), m.eightOf(math.Inf(-1))
	m.byEights(m.length("logs"), func(c cursor) {
		for i := range sums {
			m.at(1, func() {
				part := c.part(i)
				old := part.load(logs)
				v := m.choose(m.compare(old, equal, dead), old, m.add(old, part.load(gain)))
				part.store(logs, v)
				m.into(m.VADDPD, sums[i:i+1], v)
				m.VMAXPD(tops.at(i), part.pad(v, math.NaN())[0], tops.at(i))
			})
		}
	})
	m.result("sum", m.fold(m.VADDPD, sums))
	m.into(m.VADDPD, tops, m.constant(0))
	m.result("top", m.fold(m.VMAXPD, tops))
}

// weigh hides the latency of the sums behind the exponentials on AVX-512. AVX2 has too few registers for that.
func weigh(m *machine) {
	w, logs, x, n := m.base("w"), m.base("logs"), m.base("x"), m.length("w")
	if !m.wide() {
		m.sweep(n, stageWidth, 1, func(c cursor) { c.store(w, m.expBelow(c, logs)) })
	}
	sums, squares, moments := m.eightOf(0), m.eightOf(0), m.eightOf(0)
	add := func(c cursor, i int, v vector) {
		m.into(m.VADDPD, sums[i:i+1], v)
		m.fmaInto(squares[i:i+1], v, v)
		m.fmaInto(moments[i:i+1], c.pad(v, math.Copysign(0, -1)), c.load(x)) // as in dot
	}
	if m.wide() {
		m.sweep(n, m.unroll, 1, func(c cursor) {
			weights := m.expBelow(c, logs)
			c.store(w, weights)
			for i := range weights {
				m.at(1, func() { add(c.part(i), 0, c.pad(weights[i:i+1], 0)) })
			}
		})
	} else {
		m.byEights(n, func(c cursor) {
			for i := range sums {
				m.at(1, func() { add(c.part(i), i, c.part(i).load(w)) })
			}
		})
	}
	m.result("sum", m.fold(m.VADDPD, sums))
	m.result("squares", m.fold(m.VADDPD, squares))
	m.result("moment", m.fold(m.VADDPD, moments))
}

// expBelow needs no branch, since a result that would not be normal is 0.
func (m *machine) expBelow(c cursor, logs reg.Register) vector {
	scales := m.newShelf()
	r := m.inGroups(func(first int) vector {
		d, least := m.sub(c.part(first).load(logs), m.scalar("top")), m.constant(-708)
		lost := m.compare(d, less, least)
		rounded, _, r := m.expReduce(m.greater(least, d))
		scales.put(first, m.choose(lost, m.constant(0), m.shiftLeft(m.addInt(rounded, m.bits(1023)), 52)))
		return r
	})
	p := m.expSeries(r)
	for i := range p {
		m.VMULPD(scales.slot(i), p[i], p[i])
	}
	return p
}
