package main

func init() {
	register("arithmetic",
		elementwise("Add", "sets dst to x + y.", "x, y", "", func(m *machine, a []vector) vector { return m.add(a[0], a[1]) }),
		elementwise("Sub", "sets dst to x − y.", "x, y", "", func(m *machine, a []vector) vector { return m.sub(a[0], a[1]) }),
		elementwise("Mul", "sets dst to x·y.", "x, y", "", func(m *machine, a []vector) vector { return m.mul(a[0], a[1]) }),
		elementwise("Div", "sets dst to x/y.", "x, y", "", func(m *machine, a []vector) vector { return m.div(a[0], a[1]) }),
		elementwise("Sqrt", "sets dst to √x.", "x", "", func(m *machine, a []vector) vector { return m.sqrt(a[0]) }),
		elementwise("Abs", "sets dst to |x|.", "x", "", func(m *machine, a []vector) vector { return m.abs(a[0]) }),
		elementwise("Scale", "sets dst to a·x.", "x", "a", func(m *machine, a []vector) vector { return m.mul(a[0], a[1]) }),
		elementwise("Affine", "sets dst to a·x + b, rounded once.", "x", "a, b",
			func(m *machine, a []vector) vector { return m.fma(a[0], a[1], a[2]) }),
		elementwise("AddScaled", "sets dst to x + a·y, rounded once.", "x, y", "a",
			func(m *machine, a []vector) vector { return m.fma(a[1], a[2], a[0]) }),
		elementwise("Clamp", "sets dst to x held between lo and hi. NaN stays NaN.", "x", "lo, hi",
			func(m *machine, a []vector) vector { return m.lesser(a[2], m.greater(a[1], a[0])) }),
	)
}
