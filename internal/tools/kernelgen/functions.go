package main

import (
	"math"

	"github.com/montecarlo/montecarlo/internal/simd/poly"
)

// These mirror, step for step, the Go in package simd, which explains the methods.

func init() {
	register("explog",
		staged("Exp", "sets dst to eˣ.", (*machine).exp, expStage, 0),
		staged("Log", "sets dst to log x.", (*machine).log, logStage, 0),
		unary("Log1p", "sets dst to log(1 + x).", (*machine).log1p),
	)
	register("laws",
		staged("NormalQuantile", "sets dst to Φ⁻¹(x).", (*machine).normalQuantile, quantileStage, 8),
		unary("NormalCDF", "sets dst to Φ(x).", (*machine).normalCDF),
		unary("CauchyQuantile", "sets dst to tan(π(x − ½)), for x in [0, 1].", (*machine).cauchyQuantile),
	)
}

func unary(name, doc string, f func(m *machine, x vector) vector) kernel {
	return elementwise(name, doc, "x", "", func(m *machine, a []vector) vector { return f(m, a[0]) })
}

func (m *machine) exp(x vector) vector {
	rounded, k, r := m.expReduce(m.lesser(m.constant(710), m.greater(m.constant(-746), x)))
	p := m.expSeries(r)
	if m.wide() {
		return m.binary(m.VSCALEFPD, p, k)
	}
	return m.expScale(p, rounded)
}

func (m *machine) expReduce(x vector) (rounded, k, r vector) {
	rounded = m.fma(x, m.constant(math.Log2E), m.constant(poly.Rounder))
	k = m.sub(rounded, m.constant(poly.Rounder))
	r = m.fma(k, m.constant(-poly.Ln2Hi), x)
	m.fmaInto(r, k, m.constant(-poly.Ln2Lo))
	return rounded, k, r
}

func (m *machine) expSeries(r vector) vector { return m.horner(r, append(poly.Exp[:], 1, 1)...) }

func (m *machine) expScale(p, rounded vector) vector {
	biased := m.addInt(rounded, m.bits(2*1023))
	half := m.shiftRight(biased, 1)
	return m.mul(m.mul(p, m.shiftLeft(half, 52)), m.shiftLeft(m.subInt(biased, half), 52))
}

// logNormal is log(x) + extra for a positive normal x whose exponent has the given bias. extra may be nil.
func (m *machine) logNormal(x, bias, extra vector) vector {
	moved := m.logMove(x)
	k, f := m.logExponent(moved, bias), m.logFraction(moved)
	s := m.div(f, m.add(f, m.constant(2)))
	z := m.mul(s, s)
	return m.logAssemble(k, f, s, m.fnma(z, m.horner(z, poly.Log[:]...), f), extra)
}

func (m *machine) logMove(x vector) vector {
	return m.addInt(x, m.bits(poly.OneBits-poly.SqrtHalfBits))
}

func (m *machine) logExponent(moved, bias vector) vector {
	return m.sub(m.or(m.shiftRight(moved, 52), m.constant(0x1p52)), bias)
}

func (m *machine) logFraction(moved vector) vector {
	return m.sub(m.addInt(m.and(moved, m.bits(1<<52-1)), m.bits(poly.SqrtHalfBits)), m.constant(1))
}

func (m *machine) logAssemble(k, f, s, t, extra vector) vector {
	low := m.mul(k, m.constant(poly.Ln2Lo))
	if extra != nil {
		low = m.add(low, extra)
	}
	return m.fma(k, m.constant(poly.Ln2Hi), m.add(f, m.fnma(s, t, low)))
}

func (m *machine) exponentBias(extra float64) vector { return m.constant(0x1p52 + 1023 + extra) }

// logPositive is logNormal for subnormal x too.
func (m *machine) logPositive(x vector) vector {
	tiny := m.compare(x, less, m.constant(0x1p-1022))
	x = m.choose(tiny, m.mul(x, m.constant(0x1p54)), x)
	return m.logNormal(x, m.choose(tiny, m.exponentBias(54), m.exponentBias(0)), nil)
}

// logLimits mends y = log(x) where x is zero, negative, infinite or NaN.
func (m *machine) logLimits(x, y vector) vector {
	y = m.choose(m.compare(x, notLess, m.constant(math.Inf(1))), x, y)
	y = m.choose(m.compare(x, less, m.constant(0)), m.constant(math.NaN()), y)
	return m.choose(m.compare(x, equal, m.constant(0)), m.constant(math.Inf(-1)), y)
}

func (m *machine) notPositiveNormal(x vector) mask {
	lo, hi := m.constant(0x1p-1022), m.constant(math.Inf(1))
	var k mask
	// A register at a time, since AVX-512 has only seven masks.
	m.at(1, func() {
		for i := range x {
			k = append(k, m.either(m.compare(x[i:i+1], less, lo), m.compare(x[i:i+1], notLess, hi))...)
		}
	})
	return k
}

func (m *machine) log(x vector) vector {
	return m.branch(m.notPositiveNormal(x),
		func() vector { return m.logLimits(x, m.logPositive(x)) },
		func() vector { return m.logNormal(x, m.exponentBias(0), nil) })
}

func (m *machine) log1p(x vector) vector {
	u := m.add(x, m.constant(1))
	lost := m.div(m.sub(x, m.sub(u, m.constant(1))), u)
	y := m.logNormal(u, m.exponentBias(0), lost)
	u = m.add(x, m.constant(1)) // again, to spare AVX2 two registers
	y = m.branch(m.notPositiveNormal(u), func() vector { return m.logLimits(u, y) }, func() vector { return y })
	return m.choose(m.compare(x, equal, m.constant(0)), x, y)
}

func (m *machine) quantileSpread(p vector) vector {
	return m.mul(m.mul(p, m.constant(4)), m.sub(m.constant(1), p))
}

func (m *machine) inQuantileTail(spread vector) mask {
	return m.compare(m.constant(poly.QuantileSplit), notLessOrEqual, spread)
}

func (m *machine) quantileSlope(logSpread vector) vector {
	return m.horner(m.sub(m.constant(-3.125), logSpread), poly.QuantileCentre[:]...)
}

func (m *machine) normalQuantile(p vector) vector {
	spread, inTail := func() vector { return m.quantileSpread(p) }, m.inQuantileTail
	centre := func(logV vector) vector { return m.mul(m.quantileSlope(logV), m.sub(p, m.constant(0.5))) }
	v := spread()
	return m.branch(inTail(v), func() vector {
		logV := m.logPositive(v)
		root := m.sqrt(m.sub(m.constant(0), logV))
		t := m.sub(m.div(m.constant(1), m.sqrt(root)), m.constant(0.40625))
		tail := m.mul(m.horner(t, poly.QuantileTail[:]...), root)
		v := spread()
		tail = m.choose(m.compare(v, equal, m.constant(0)), m.constant(math.Inf(1)), tail)
		tail = m.choose(m.compare(m.constant(0), notLessOrEqual, v), m.constant(math.NaN()), tail)
		tail = m.or(tail, m.and(m.sub(p, m.constant(0.5)), m.bits(1<<63)))
		return m.choose(inTail(v), tail, centre(logV))
	}, func() vector { return centre(m.logNormal(v, m.exponentBias(0), nil)) })
}

func (m *machine) normalCDF(x vector) vector {
	a := m.lesser(m.constant(39), m.abs(x))
	d := m.add(a, m.constant(4))
	ratio := m.div(m.horner(m.div(m.sub(a, m.constant(4)), d), poly.Mills[:]...), d)
	square := m.mul(a, a)
	ratio = m.fma(ratio, m.mul(m.fms(a, a, square), m.constant(-0.5)), ratio)
	tail := m.mul(m.exp(m.mul(square, m.constant(-0.5))), ratio)
	return m.choose(m.compare(x, less, m.constant(0)), tail, m.sub(m.constant(1), tail))
}

func (m *machine) sinPi(a vector) vector { return m.mul(m.horner(m.mul(a, a), poly.SinPi[:]...), a) }

func (m *machine) cauchyQuantile(p vector) vector {
	nearer := m.lesser(m.sub(m.constant(1), p), p)
	return m.div(m.sinPi(m.sub(p, m.constant(0.5))), m.sinPi(nearer))
}
