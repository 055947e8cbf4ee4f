package rng

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
)

// MultiNormal is the multivariate normal law: mean + L·Z, for Z standard normal and L a Cholesky factor of
// the covariance, pivoted where that is nearly singular. With a singular covariance it draws and inverts
// as usual, but has no density.
type MultiNormal struct{ shape ellipse }

// NewMultiNormal returns the normal law with a mean and a positive semidefinite covariance.
func NewMultiNormal(mean []float64, covariance mat.Symmetric) (*MultiNormal, error) {
	shape, err := newEllipse("rng.NewMultiNormal", mean, covariance)
	if err != nil {
		return nil, err
	}
	return &MultiNormal{shape}, nil
}

func (m *MultiNormal) check() error {
	if m.Dim() == 0 {
		return unmade("MultiNormal")
	}
	return nil
}

// Dim is the length of the mean.
func (m *MultiNormal) Dim() int {
	if m == nil {
		return 0
	}
	return m.shape.dim()
}

// UniformDim is Dim. A singular law ignores the uniforms past its rank.
func (m *MultiNormal) UniformDim() int { return m.Dim() }

// Support implements [Supporter].
func (m *MultiNormal) Support() Support {
	if m.check() != nil {
		return Support{}
	}
	return m.shape.support()
}

// Sample implements [Sampler].
func (m *MultiNormal) Sample(dst []float64, s *Stream) error {
	if err := checkSample(m.check(), dst, m.Dim(), s); err != nil {
		return err
	}
	return m.transform(dst, func(z []float64, _, _ int) { s.FillNormal(z) })
}

// FromUniform implements [Invertible], by the normal quantile of each uniform.
func (m *MultiNormal) FromUniform(dst, u []float64) error {
	d := m.Dim()
	if err := checkFromUniform(m.check(), dst, u, d, d); err != nil {
		return err
	}
	return m.transform(dst, func(z []float64, from, to int) { scores(z, u[from*d:to*d], d) })
}

// transform makes the points of dst from the standard normals that fill gives for each range of them.
func (m *MultiNormal) transform(dst []float64, fill func(z []float64, from, to int)) error {
	d := m.Dim()
	return inBlocks(len(dst)/d, d, 1+len(m.shape.pivots), func(from, to int, work []float64) error {
		line, z := work[:to-from], work[to-from:]
		fill(z, from, to)
		m.shape.colour(dst[from*d:to*d], z, nil, line)
		return nil
	})
}

// LogProbs implements [Density]. It returns [ErrNoDensity] if the covariance is singular.
func (m *MultiNormal) LogProbs(dst, x []float64) error {
	d := m.Dim()
	if err := checkLogProbs(m.check(), dst, x, d); err != nil {
		return err
	}
	if err := m.shape.densityErr(); err != nil {
		return err
	}
	return inBlocks(len(dst), d, d, func(from, to int, z []float64) error {
		block := dst[from:to]
		m.shape.distances(block, x[from*d:to*d], z)
		simd.Affine(block, block, -0.5, math.FMA(-logSqrt2Pi, float64(d), -m.shape.logDet))
		return nil
	})
}

// Mean returns a copy of the mean.
func (m *MultiNormal) Mean() []float64 {
	must(m.check())
	return slices.Clone(m.shape.centre)
}

// Covariance returns the covariance, as its factor gives it.
func (m *MultiNormal) Covariance() *mat.SymDense {
	must(m.check())
	return m.shape.matrix(1)
}

// Condition returns the law of the other coordinates, in their order, given that coordinate observed[i]
// is values[i]. Values that a singular law cannot take together are an error.
func (m *MultiNormal) Condition(observed []int, values []float64) (*MultiNormal, error) {
	const caller = "rng.MultiNormal.Condition"
	if err := m.check(); err != nil {
		return nil, err
	}
	if len(observed) != len(values) {
		return nil, fault.Dimension("%s: there are %d coordinates and %d values", caller, len(observed), len(values))
	}
	offsets, seen := make([]float64, m.Dim()), make([]bool, m.Dim())
	for k, i := range observed {
		if i < 0 || i >= m.Dim() || seen[i] {
			return nil, fault.Param(caller, fmt.Sprintf("observed[%d]", k), float64(i), fmt.Sprintf("from 0 to %d, and not repeated", m.Dim()-1))
		}
		if !fault.Finite(values[k]) {
			return nil, finite(caller, fmt.Sprintf("values[%d]", k), values[k])
		}
		offsets[i], seen[i] = values[k]-m.shape.centre[i], true
	}
	rest := slices.DeleteFunc(indices(m.Dim()), func(i int) bool { return seen[i] })
	if len(rest) == 0 {
		return nil, fault.Dimension("%s: every coordinate is observed, so none is left", caller)
	}
	c, err := newCholesky(caller, m.Covariance())
	if err != nil {
		return nil, err
	}

	// With the observed coordinates as the first pivots, their values fix the first standard normals.
	c.eliminate(observed)
	z := make([]float64, len(c.pivots))
	for k, i := range c.pivots {
		z[k] = (offsets[i] - simd.Dot(z[:k], c.rows[i][:k])) / c.rows[i][k]
	}
	for k, i := range observed {
		allowed := 10*math.Sqrt(c.rounding()*c.matrix.At(i, i)) + 1e-12*(math.Abs(values[k])+math.Abs(offsets[i]))
		if !c.taken[i] && !(math.Abs(offsets[i]-simd.Dot(z, c.rows[i])) <= allowed) {
			return nil, fault.Invalid("%s: coordinate %d cannot be %v, since the law and the other values fix it at %v",
				caller, i, values[k], m.shape.centre[i]+simd.Dot(z, c.rows[i]))
		}
	}
	mean := make([]float64, len(rest))
	for k, i := range rest {
		if mean[k] = m.shape.centre[i] + simd.Dot(z, c.rows[i]); !fault.Finite(mean[k]) {
			return nil, fault.Invalid("%s: the values are so far out that the mean overflows", caller)
		}
	}
	c.eliminate(rest)
	return &MultiNormal{c.ellipse(mean, rest, len(z))}, nil
}
