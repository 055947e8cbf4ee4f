package main

import (
	"math"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func init() {
	register("reduce",
		kernel{name: "Sum", signature: "func(x []float64) (sum float64)", doc: "adds x up, in sixteen partial sums.", emit: sum},
		kernel{
			name: "Dot", signature: "func(x, y []float64) (sum float64)", doc: "is Σ x·y.",
			guard: "y = y[:len(x)]", emit: dot,
		},
		kernel{
			name: "CentredDot", signature: "func(x, y []float64, xCentre, yCentre float64) (sum float64)",
			doc: "is Σ (x − xCentre)·(y − yCentre).", guard: "y = y[:len(x)]", emit: centredDot,
		},
		kernel{
			name: "ProductRange", signature: "func(x, y []float64) (sum, lo, hi float64)",
			doc: "is the Range of x·y.", guard: "y = y[:len(x)]", emit: productRange,
		},
		kernel{
			name: "Range", signature: "func(x []float64) (sum, lo, hi float64)",
			doc: "is Sum, with the least and greatest values that are not NaN. A zero comes back as +0.", emit: sumRange,
		},
		kernel{
			name: "Deviations", signature: "func(x []float64, centre float64) (sum, squares float64)",
			doc: "is Σ (x − centre) and Σ (x − centre)².", emit: deviations,
		},
		kernel{
			name: "Outside", signature: "func(dst, x []float64, lo, hi float64) (n int)",
			doc:   "copies, in order, the values below lo or above hi to dst[:n]. It may write to all of dst[:len(x)].",
			guard: "dst = dst[:len(x)]", emit: outside,
		},
	)
}

func sum(m *machine) {
	x, acc := m.base("x"), m.accumulator(0)
	m.reduce(m.length("x"), func(c cursor) { m.into(m.VADDPD, acc, c.load(x)) })
	m.result("sum", m.fold(m.VADDPD, acc))
}

func dot(m *machine) {
	x, y, acc := m.base("x"), m.base("y"), m.accumulator(0)
	m.reduce(m.length("x"), func(c cursor) {
		// Padding with −0·0 leaves a partial sum of −0 as it is.
		m.fmaInto(acc, c.pad(c.load(x), math.Copysign(0, -1)), c.load(y))
	})
	m.result("sum", m.fold(m.VADDPD, acc))
}

func centredDot(m *machine) {
	x, y, xCentre, yCentre, acc := m.base("x"), m.base("y"), m.scalar("xCentre"), m.scalar("yCentre"), m.accumulator(0)
	m.reduce(m.length("x"), func(c cursor) {
		for i := range acc {
			m.at(1, func() {
				part := c.part(i)
				dx := part.pad(m.sub(part.load(x), xCentre), math.Copysign(0, -1)) // as in dot
				m.fmaInto(acc[i:i+1], dx, part.pad(m.sub(part.load(y), yCentre), 0))
			})
		}
	})
	m.result("sum", m.fold(m.VADDPD, acc))
}

func sumRange(m *machine) {
	x := m.base("x")
	m.rangeOf(func(c cursor) vector { return c.load(x) })
}

func productRange(m *machine) {
	x, y := m.base("x"), m.base("y")
	m.rangeOf(func(c cursor) vector { return m.mul(c.load(x), c.load(y)) })
}

// rangeOf takes values that are zero past the end of x.
func (m *machine) rangeOf(value func(c cursor) vector) {
	acc := m.accumulator(0)
	var lo, hi vector
	m.at(2, func() { lo, hi = m.clone(m.constant(math.Inf(1))), m.clone(m.constant(math.Inf(-1))) })
	m.reduce(m.length("x"), func(c cursor) {
		for i := range acc {
			m.at(1, func() {
				part := c.part(i)
				v := value(part)
				m.into(m.VADDPD, acc[i:i+1], v)
				v = part.pad(v, math.NaN())
				m.VMINPD(lo.at(i), v[0], lo.at(i))
				m.VMAXPD(hi.at(i), v[0], hi.at(i))
			})
		}
	})
	m.result("sum", m.fold(m.VADDPD, acc))
	m.into(m.VADDPD, append(lo[:2:2], hi...), m.constant(0))
	m.result("lo", m.fold(m.VMINPD, lo))
	m.result("hi", m.fold(m.VMAXPD, hi))
}

func deviations(m *machine) {
	x, centre := m.base("x"), m.scalar("centre")
	sums, squares := m.accumulator(0), m.accumulator(0)
	m.reduce(m.length("x"), func(c cursor) {
		for i := range sums {
			m.at(1, func() {
				part := c.part(i)
				d := part.pad(m.sub(part.load(x), centre), 0)
				m.into(m.VADDPD, sums[i:i+1], d)
				m.fmaInto(squares[i:i+1], d, d)
			})
		}
	})
	m.result("sum", m.fold(m.VADDPD, sums))
	m.result("squares", m.fold(m.VADDPD, squares))
}

func outside(m *machine) {
	dst, x, lo, hi, n := m.base("dst"), m.base("x"), m.scalar("lo"), m.scalar("hi"), m.counter()
	var orders reg.Register
	if !m.wide() {
		orders = m.GP64()
		m.LEAQ(m.pool.table(packingOrders()...), orders)
	}
	m.sweep(m.length("x"), 1, 1, func(c cursor) {
		v := c.pad(c.load(x), math.NaN())
		keep := m.either(m.compare(v, less, lo), m.compare(hi, less, v))
		kept, packed := m.laneBits(keep[0]), m.register()
		if m.wide() {
			m.VCOMPRESSPD_Z(v[0], keep[0], packed)
		} else {
			m.VPMOVZXBD(operand.Mem{Base: orders, Index: kept, Scale: 8}, packed)
			m.VPERMPS(v[0], packed, packed)
		}
		cursor{m: m, index: n, live: c.live}.store(dst, vector{packed})
		m.POPCNTQ(kept, kept)
		m.ADDQ(kept, n)
	})
	m.Store(n, m.Return("n"))
}

// packingOrders gives, for each set of four lanes, the 32-bit halves that bring those lanes to the front.
func packingOrders() []uint64 {
	orders := make([]uint64, 16)
	for set := range orders {
		for lane := 3; lane >= 0; lane-- {
			if set>>lane&1 == 1 {
				orders[set] = orders[set]<<16 | uint64(2*lane+1)<<8 | uint64(2*lane)
			}
		}
	}
	return orders
}
