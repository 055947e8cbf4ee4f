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
			name: "ExpBelow", signature: "func(dst, x []float64, top float64)",
			doc:   "sets dst to exp(x − top) for x ≤ top, or to 0 where x − top < −708.",
			guard: "x = x[:len(dst)]", emit: expBelow,
		},
		kernel{
			name: "WeightSums", signature: "func(w, x []float64) (sum, squares, moment float64)",
			doc: "is Σ w, Σ w² and Σ w·x.", guard: "x = x[:len(w)]", emit: weightSums,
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

// expBelow needs no branch, since a result that would not be normal is 0.
func expBelow(m *machine) {
	dst, x := m.base("dst"), m.base("x")
	m.sweep(m.length("dst"), pick(m, stageWidth, 4), 1, func(c cursor) {
		scales := m.newShelf()
		r := m.inGroups(func(first int) vector {
			d, least := m.sub(c.part(first).load(x), m.scalar("top")), m.constant(-708)
			lost := m.compare(d, less, least)
			rounded, _, r := m.expReduce(m.greater(least, d))
			scales.put(first, m.choose(lost, m.constant(0), m.shiftLeft(m.addInt(rounded, m.bits(1023)), 52)))
			return r
		})
		p := m.expSeries(r)
		for i := range p {
			m.VMULPD(scales.slot(i), p[i], p[i])
		}
		c.store(dst, p)
	})
}

func weightSums(m *machine) {
	w, x := m.base("w"), m.base("x")
	sums, squares, moments := m.eightOf(0), m.eightOf(0), m.eightOf(0)
	m.byEights(m.length("w"), func(c cursor) {
		for i := range sums {
			m.at(1, func() {
				part := c.part(i)
				v := part.load(w)
				m.into(m.VADDPD, sums[i:i+1], v)
				m.fmaInto(squares[i:i+1], v, v)
				m.fmaInto(moments[i:i+1], part.pad(v, math.Copysign(0, -1)), part.load(x)) // as in dot
			})
		}
	})
	m.result("sum", m.fold(m.VADDPD, sums))
	m.result("squares", m.fold(m.VADDPD, squares))
	m.result("moment", m.fold(m.VADDPD, moments))
}
