package main

import (
	"math"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These work along rows, which are often short, and so take four rows at a time in AVX2's registers.

func init() {
	register("rows",
		kernel{
			name: "RowSums", signature: "func(dst, x []float64, width int)", narrow: true,
			doc:   "sets dst to the sum of each row of x, in four partial sums.",
			guard: "x = x[:len(dst)*width]", emit: func(m *machine) { m.reduceRows(m.word("width"), nil) },
		},
		kernel{
			name: "RowDots", signature: "func(dst, x, w []float64)", narrow: true,
			doc:   "sets dst to Σ x·w over each row of x, in four partial sums.",
			guard: "x = x[:len(dst)*len(w)]", emit: func(m *machine) { m.reduceRows(m.length("w"), m.base("w")) },
		},
		kernel{
			name: "RowWalks", signature: "func(dst, x, w []float64, rows int)", narrow: true,
			doc:   "sets each row of dst to the running sums of x·w along that row of x.",
			guard: "dst, x = dst[:rows*len(w)], x[:rows*len(w)]", emit: rowWalks,
		},
	)
}

// fourRows returns the addresses of the rows from first on, in each slice. Past the last row they repeat it.
func (m *machine) fourRows(first, rows, width reg.Register, slices ...string) (addresses [][4]reg.Register) {
	addresses = make([][4]reg.Register, len(slices))
	for i := range 4 {
		start := m.GP64()
		m.LEAQ(operand.Mem{Base: first, Disp: i + 1}, start)
		m.CMPQ(start, rows)
		m.CMOVQGT(rows, start)
		m.DECQ(start)
		m.IMULQ(width, start)
		for k, slice := range slices {
			addresses[k][i] = m.base(slice)
			m.LEAQ(operand.Mem{Base: addresses[k][i], Index: start, Scale: 8}, addresses[k][i])
		}
	}
	return addresses
}

func (c cursor) loadRows(rows [4]reg.Register) (v vector) {
	for _, row := range rows {
		v = append(v, c.load(row)...)
	}
	return v
}

// transpose swaps the registers and the lanes of four registers.
func (m *machine) transpose(v vector) (t vector) {
	m.at(2, func() {
		even, odd := vector{v[0], v[2]}, vector{v[1], v[3]}
		low, high := m.binary(m.VUNPCKLPD, even, odd), m.binary(m.VUNPCKHPD, even, odd)
		for _, halves := range []operand.U8{0x20, 0x31} {
			join := func(ops ...operand.Op) { m.VPERM2F128(halves, ops[0], ops[1], ops[2]) }
			t = append(t, m.binary(join, vector{low[0], high[0]}, vector{low[1], high[1]})...)
		}
	})
	return t
}

// reduceRows sums each row, times the weights if there are any.
func (m *machine) reduceRows(width, weights reg.Register) {
	dst, n := m.base("dst"), m.length("dst")
	m.sweep(n, 1, 1, func(out cursor) {
		rows := m.fourRows(out.index, n, width, "x")[0]
		var sums vector
		m.at(4, func() { sums = m.clone(m.constant(0)) })
		m.sweep(width, 1, 1, func(c cursor) {
			if weights == nil {
				m.into(m.VADDPD, sums, c.loadRows(rows))
			} else { // padded as in dot
				m.fmaInto(sums, c.loadRows(rows), c.pad(c.load(weights), math.Copysign(0, -1)))
			}
		})
		t := m.transpose(sums)
		out.store(dst, m.add(m.add(t[0:1], t[1:2]), m.add(t[2:3], t[3:4])))
	})
}

func rowWalks(m *machine) {
	first, padded := m.counter(), m.word("rows")
	m.ADDQ(operand.U8(3), padded)
	m.repeat(first, padded, 4, func() {
		rows, sums := m.fourRows(first, m.word("rows"), m.length("w"), "dst", "x"), m.constant(0)
		m.sweep(m.length("w"), 1, 1, func(c cursor) {
			terms := c.loadRows(rows[1])
			m.into(m.VMULPD, terms, c.load(m.base("w")))
			columns, before := m.transpose(terms), sums[0]
			for _, column := range columns {
				m.VADDPD(before, column, column)
				before = column
			}
			m.VMOVAPD(before, sums[0])
			for i, row := range m.transpose(columns) {
				c.store(rows[0][i], vector{row})
			}
		})
	})
}
