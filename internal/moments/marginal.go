package moments

import (
	"math"

	"github.com/montecarlo/montecarlo/internal/scratch"
	"github.com/montecarlo/montecarlo/internal/simd"
)

// A Marginal is the count, mean and variance of one column. The zero value has seen nothing.
type Marginal struct {
	N   int64
	Exp int64 // the fields below are in units of 2^Exp

	centre, residual float64 // their sum is the mean
	squares          float64 // of deviations from the mean
}

// Of returns the Marginal of one finite value.
func Of(x float64) Marginal {
	switch {
	case safe(math.Abs(x)):
		return Marginal{N: 1, centre: x}
	case x == 0:
		return Marginal{N: 1, Exp: ZeroExp}
	}
	fraction, exp := math.Frexp(x)
	return Marginal{N: 1, Exp: int64(exp), centre: fraction}
}

// Add takes in a column of finite values.
func (m *Marginal) Add(c *Column) {
	if len(c.Values) == 0 {
		return
	}
	if c.needsRescaling() {
		buffer := scratch.Get()
		defer scratch.Put(buffer)
		rescaled := c.rescaled(buffer.Floats(len(c.Values)))
		c = &rescaled
	}
	m.Merge(summarise(c))
}

func (c *Column) needsRescaling() bool {
	size := max(-c.Lo, c.Hi)
	return !safe(size) && size != 0
}

// summarise is the corrected two-pass method, on a column that needs no rescaling.
func summarise(c *Column) Marginal {
	m := Marginal{N: int64(len(c.Values)), Exp: c.Exp, centre: c.Lo}
	if c.Lo == c.Hi {
		if c.Lo == 0 {
			m.Exp = ZeroExp
		}
		return m
	}
	m.centre = c.Sum / float64(m.N)
	sum, squares := simd.Deviations(c.Values, m.centre)
	m.residual = sum / float64(m.N)
	m.squares = max(0, math.FMA(-sum, m.residual, squares))
	return m
}

// Merge takes in what another has seen, by the update of Chan, Golub and LeVeque.
func (m *Marginal) Merge(other Marginal) {
	switch {
	case other.N == 0:
		return
	case m.N == 0:
		*m = other
		return
	case m.Exp != other.Exp:
		exp := max(m.Exp, other.Exp)
		*m, other = m.At(exp), other.At(exp)
	}
	gap, share := m.gapTo(&other), float64(other.N)/float64(m.N+other.N)
	m.squares = math.FMA(gap*gap, float64(m.N)*share, m.squares+other.squares)
	m.N += other.N
	step := math.FMA(gap, share, m.residual)
	centre := m.centre + step
	moved := centre - m.centre
	m.centre, m.residual = centre, (m.centre-(centre-moved))+(step-moved)
}

func (m *Marginal) gapTo(other *Marginal) float64 {
	return (other.centre - m.centre) + (other.residual - m.residual)
}

// At returns the same moments in units of 2^exp. At(m.Exp) with Exp then ignored is how to do arithmetic
// on numbers that are out of a float64's range.
func (m Marginal) At(exp int64) Marginal {
	shift := m.Exp - exp
	return Marginal{m.N, exp, Ldexp(m.centre, shift), Ldexp(m.residual, shift), Ldexp(m.squares, 2*shift)}
}

// ScaledMean is the mean in units of 2^Exp.
func (m Marginal) ScaledMean() float64 { return m.centre + m.residual }

// ScaledVariance is the sample variance, with divisor N − 1, in units of 4^Exp. It is +Inf below two values.
func (m Marginal) ScaledVariance() float64 {
	if m.N < 2 {
		return math.Inf(1)
	}
	return m.squares / float64(m.N-1)
}

// Mean is 0 for no values.
func (m Marginal) Mean() float64 { return Ldexp(m.ScaledMean(), m.Exp) }

// Variance may leave the range of a float64 where StdDev does not.
func (m Marginal) Variance() float64 { return Ldexp(m.ScaledVariance(), 2*m.Exp) }

// StdDev is the root of the sample variance.
func (m Marginal) StdDev() float64 { return Ldexp(math.Sqrt(m.ScaledVariance()), m.Exp) }

// StdErr is the standard error of the mean of independent values.
func (m Marginal) StdErr() float64 { return Ldexp(math.Sqrt(m.ScaledVariance()/float64(m.N)), m.Exp) }

// KishESS is (Σw)²/Σw², for values that are weights.
func (m Marginal) KishESS() float64 {
	mean, n := m.ScaledMean(), float64(m.N)
	if mean == 0 {
		return 0
	}
	return n / (1 + m.squares/n/mean/mean)
}
