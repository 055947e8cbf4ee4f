package main

func init() {
	register("arithmetic",
		brief("Add", "sets dst to x + y.", "x, y", "", func(m *machine, a []vector) vector { return m.add(a[0], a[1]) }),
		brief("Sub", "sets dst to x − y.", "x, y", "", func(m *machine, a []vector) vector { return m.sub(a[0], a[1]) }),
		brief("Mul", "sets dst to x·y.", "x, y", "", func(m *machine, a []vector) vector { return m.mul(a[0], a[1]) }),
		brief("Div", "sets dst to x/y.", "x, y", "", func(m *machine, a []vector) vector { return m.div(a[0], a[1]) }),
		brief("Sqrt", "sets dst to √x.", "x", "", func(m *machine, a []vector) vector { return m.sqrt(a[0]) }),
		brief("Abs", "sets dst to |x|.", "x", "", func(m *machine, a []vector) vector { return m.abs(a[0]) }),
		brief("Scale", "sets dst to a·x.", "x", "a", func(m *machine, a []vector) vector { return m.mul(a[0], a[1]) }),
		brief("Affine", "sets dst to a·x + b, rounded once.", "x", "a, b",
			func(m *machine, a []vector) vector { return m.fma(a[0], a[1], a[2]) }),
		brief("AddScaled", "sets dst to x + a·y, rounded once.", "x, y", "a",
			func(m *machine, a []vector) vector { return m.fma(a[1], a[2], a[0]) }),
		brief("Clamp", "sets dst to x held between lo and hi. NaN stays NaN.", "x", "lo, hi",
			func(m *machine, a []vector) vector { return m.lesser(a[2], m.greater(a[1], a[0])) }),
	)
}

// brief is elementwise for a few instructions, which leave even AVX2 the registers for four vectors at once.
func brief(name, doc, slices, scalars string, f func(m *machine, args []vector) vector) kernel {
	k := elementwise(name, doc, slices, scalars, f)
	emit := k.emit
	k.emit = func(m *machine) {
		m.unroll = 4
		emit(m)
	}
	return k
}
