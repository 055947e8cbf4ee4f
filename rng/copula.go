package rng

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
)

// A Copula is a law with given margins and the dependence of a multivariate normal or t: coordinate i is
// Qᵢ(F(Yᵢ)), for Y that normal or t, F the CDF of its coordinates and Qᵢ the quantile function of margin i.
//
// It is always [Invertible]. It is a [Density] if the matrix is not singular and every margin is continuous,
// with a density and a CDF; otherwise LogProbs returns [ErrNoDensity]. The density passes through those CDFs,
// so it loses digits where one is within about 1e-10 of 1.
type Copula struct {
	latent interface {
		Density
		Invertible
	}
	nu         float64 // 0 for the normal
	margins    []margin
	densityErr error
}

type margin struct {
	law     Sampler
	invert  func(dst, u []float64) error
	density Density
	cdf     func(float64) float64
}

// NewGaussianCopula returns the law with the given margins whose normal scores have a correlation matrix.
// A margin has one dimension, and a quantile function or a FromUniform that rises with its one uniform.
func NewGaussianCopula(correlation mat.Symmetric, margins ...Sampler) (*Copula, error) {
	const caller = "rng.NewGaussianCopula"
	shape, err := newEllipse(caller, make([]float64, len(margins)), correlation)
	if err != nil {
		return nil, err
	}
	return (&Copula{latent: &MultiNormal{shape}}).join(caller, correlation, margins)
}

// NewTCopula is [NewGaussianCopula] for a t with nu ≥ 0.1 degrees of freedom, whose extremes come together.
func NewTCopula(correlation mat.Symmetric, nu float64, margins ...Sampler) (*Copula, error) {
	const caller = "rng.NewTCopula"
	if !(nu >= 0.1 && nu < inf) { // below that, draws of the t overflow
		return nil, fault.Param(caller, "nu", nu, "finite and at least 0.1")
	}
	latent, err := newMultiStudentT(caller, make([]float64, len(margins)), correlation, nu)
	if err != nil {
		return nil, err
	}
	return (&Copula{latent: latent, nu: nu}).join(caller, correlation, margins)
}

func (c *Copula) join(caller string, correlation mat.Symmetric, margins []Sampler) (*Copula, error) {
	c.densityErr = c.latent.LogProbs(nil, nil)
	for i, law := range margins {
		if v := correlation.At(i, i); math.Abs(v-1) > 1e-12 {
			return nil, fault.Param(caller, fmt.Sprintf("correlation(%d, %[1]d)", i), v, "1")
		}
		m, err := newMargin(law)
		if err != nil {
			return nil, fmt.Errorf("margin %d of a copula: %w", i, err)
		}
		if m.density, err = AsDensity(law); err == nil {
			if support, known := SupportOf(law); m.cdf == nil || known && support.Discrete[0] {
				err = fmt.Errorf("it is discrete or has no CDF: %w", ErrNoDensity)
			}
		}
		if err != nil {
			c.densityErr = cmp.Or(c.densityErr, fmt.Errorf("margin %d of a copula: %w", i, err))
		}
		c.margins = append(c.margins, m)
	}
	return c, nil
}

func newMargin(law Sampler) (margin, error) {
	if err := Check(law); err != nil {
		return margin{}, err
	}
	if law.Dim() != 1 {
		return margin{}, fault.Dimension("it has dimension %d, not 1", law.Dim())
	}
	methods := methodsOf(law)
	m := margin{law: law, cdf: methods.cdf}
	switch inverse, err := AsInvertible(law); {
	case err == nil && inverse.UniformDim() == 1:
		m.invert = inverse.FromUniform
	case methods.quantile != nil:
		m.invert = func(dst, u []float64) (err error) {
			defer fault.Recover(&err)
			apply(dst, u, methods.quantile)
			return nil
		}
	default:
		return m, fmt.Errorf("%T has no quantile function: %w", law, ErrNotInvertible)
	}
	return m, nil
}

func (c *Copula) check() error {
	if c.Dim() == 0 {
		return fault.Invalid("the rng.Copula is nil or zero: make it with rng.NewGaussianCopula or rng.NewTCopula")
	}
	return nil
}

// Dim is the number of margins.
func (c *Copula) Dim() int {
	if c == nil {
		return 0
	}
	return len(c.margins)
}

// UniformDim is Dim, or one more for a t.
func (c *Copula) UniformDim() int {
	if c.check() != nil {
		return 0
	}
	return c.latent.UniformDim()
}

// Support implements [Supporter].
func (c *Copula) Support() Support {
	laws := make([]Sampler, c.Dim())
	for i := range laws {
		laws[i] = c.margins[i].law
	}
	return Independent(laws...).Support()
}

// Sample implements [Sampler].
func (c *Copula) Sample(dst []float64, s *Stream) error {
	if err := c.check(); err != nil {
		return err
	}
	if err := c.latent.Sample(dst, s); err != nil {
		return err
	}
	return c.toMargins(dst)
}

// FromUniform implements [Invertible].
func (c *Copula) FromUniform(dst, u []float64) error {
	if err := c.check(); err != nil {
		return err
	}
	if err := c.latent.FromUniform(dst, u); err != nil {
		return err
	}
	return c.toMargins(dst)
}

// toMargins turns latent points into draws, in place.
func (c *Copula) toMargins(y []float64) error {
	d := c.Dim()
	return inBlocks(len(y)/d, d, 2, func(from, to int, work []float64) error {
		points, u, x := y[from*d:to*d], work[:to-from], work[to-from:]
		if c.nu == 0 {
			simd.NormalCDF(points, points)
		} else {
			t := StudentT{0, 1, c.nu}
			square := t.square()
			apply(points, points, func(v float64) float64 { return t.cdf(square, v) })
		}
		simd.Clamp(points, points, tiniest, belowOne)
		for i, m := range c.margins {
			if err := m.invert(x, gatherColumns(u, points, i, 1, d)); err != nil {
				return err
			}
			scatterColumns(points, x, i, 1, d)
		}
		return nil
	})
}

// LogProbs implements [Density].
func (c *Copula) LogProbs(dst, x []float64) (err error) {
	d := c.Dim()
	if err := checkLogProbs(c.check(), dst, x, d); err != nil {
		return err
	}
	if c.densityErr != nil {
		return c.densityErr
	}
	defer fault.Recover(&err)
	var score Univariate = Normal{0, 1}
	if c.nu > 0 {
		score = StudentT{0, 1, c.nu}
	}
	return inBlocks(len(dst), d, d+3, func(from, to int, work []float64) error {
		n, sum := to-from, dst[from:to]
		column, scores, term, y := work[:n], work[n:2*n], work[2*n:3*n], work[3*n:]
		clear(sum)
		for i, m := range c.margins {
			if err := m.density.LogProbs(term, gatherColumns(column, x[from*d:], i, 1, d)); err != nil {
				return err
			}
			addLogs(sum, term)
			apply(column, column, m.cdf)
			simd.Clamp(column, column, tiniest, belowOne)
			if err := cmp.Or(score.FromUniform(scores, column), score.LogProbs(term, scores)); err != nil {
				return err
			}
			simd.Sub(sum, sum, term)
			scatterColumns(y, scores, i, 1, d)
		}
		err := c.latent.LogProbs(term, y)
		addLogs(sum, term)
		return err
	})
}
