package rng

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/internal/special"
)

// MultiStudentT is the multivariate t: the law of location + Y/√(V/nu), for Y normal with mean 0 and the
// scale matrix as its covariance, and V chi-squared with nu degrees of freedom. With a singular matrix it
// draws and inverts as usual, but has no density.
type MultiStudentT struct {
	shape ellipse
	nu    float64
}

// NewMultiStudentT returns the t with a location, a positive semidefinite scale matrix and nu > 0.
func NewMultiStudentT(location []float64, scale mat.Symmetric, nu float64) (*MultiStudentT, error) {
	return newMultiStudentT("rng.NewMultiStudentT", location, scale, nu)
}

func newMultiStudentT(caller string, location []float64, scale mat.Symmetric, nu float64) (*MultiStudentT, error) {
	if err := positive(caller, "nu", nu); err != nil {
		return nil, err
	}
	shape, err := newEllipse(caller, location, scale)
	if err != nil {
		return nil, err
	}
	return &MultiStudentT{shape, nu}, nil
}

func (m *MultiStudentT) check() error {
	if m.Dim() == 0 {
		return unmade("MultiStudentT")
	}
	return nil
}

// Dim is the length of the location.
func (m *MultiStudentT) Dim() int {
	if m == nil {
		return 0
	}
	return m.shape.dim()
}

// UniformDim is Dim + 1. The last uniform of a point gives V.
func (m *MultiStudentT) UniformDim() int { return m.Dim() + 1 }

// Support implements [Supporter].
func (m *MultiStudentT) Support() Support {
	if m.check() != nil {
		return Support{}
	}
	return m.shape.support()
}

// Sample implements [Sampler].
func (m *MultiStudentT) Sample(dst []float64, s *Stream) error {
	if err := checkSample(m.check(), dst, m.Dim(), s); err != nil {
		return err
	}
	return m.transform(dst, func(z, spreads, work []float64, _ int) {
		s.FillNormal(z)
		fillSpreads(spreads, work, m.nu, s)
	})
}

// FromUniform implements [Invertible].
func (m *MultiStudentT) FromUniform(dst, u []float64) error {
	width := m.UniformDim()
	if err := checkFromUniform(m.check(), dst, u, m.Dim(), width); err != nil {
		return err
	}
	halfV, logHalfNu := special.NewGamma(m.nu/2), simd.LogOf(m.nu/2)
	return m.transform(dst, func(z, spreads, _ []float64, first int) {
		block := u[first*width:][:len(spreads)*width]
		scores(z, block, width)
		for i := range spreads {
			logHalfV := halfV.LogQuantile(simd.ClampOf(block[i*width+width-1], tiniest, belowOne))
			spreads[i] = min(simd.ExpOf((logHalfNu-logHalfV)/2), math.MaxFloat64)
		}
	})
}

// transform makes the points of dst from the normals and spreads that fill gives, from the first point on.
func (m *MultiStudentT) transform(dst []float64, fill func(z, spreads, work []float64, first int)) error {
	d := m.Dim()
	return inBlocks(len(dst)/d, d, 2+len(m.shape.pivots), func(from, to int, work []float64) error {
		n := to - from
		line, spreads, z := work[:n], work[n:2*n], work[2*n:]
		fill(z, spreads, line, from)
		m.shape.colour(dst[from*d:to*d], z, spreads, line)
		return nil
	})
}

// LogProbs implements [Density]. It returns [ErrNoDensity] if the scale matrix is singular.
func (m *MultiStudentT) LogProbs(dst, x []float64) error {
	d := m.Dim()
	if err := checkLogProbs(m.check(), dst, x, d); err != nil {
		return err
	}
	if err := m.shape.densityErr(); err != nil {
		return err
	}
	half := float64(d) / 2
	logPeak := special.LogGamma(half) - special.LogBeta(m.nu/2, half) - half*(simd.LogOf(m.nu)+simd.LogOf(math.Pi)) - m.shape.logDet
	return inBlocks(len(dst), d, d, func(from, to int, z []float64) error {
		block, points := dst[from:to], x[from*d:to*d]
		m.shape.distances(block, points, z)
		simd.Scale(block, block, 1/m.nu)
		simd.Log1p(block, block)
		for i, v := range block {
			if v == inf {
				block[i] = m.shape.logDistance(points[i*d:][:d], z[:d]) - simd.LogOf(m.nu)
			}
		}
		simd.Affine(block, block, -(m.nu/2 + half), logPeak)
		return nil
	})
}

// Mean returns a copy of the location, or NaNs if nu ≤ 1.
func (m *MultiStudentT) Mean() []float64 {
	must(m.check())
	if m.nu <= 1 {
		return slices.Repeat([]float64{math.NaN()}, m.Dim())
	}
	return slices.Clone(m.shape.centre)
}

// Covariance returns nu/(nu − 2) times the scale matrix. It is not finite if nu ≤ 2.
func (m *MultiStudentT) Covariance() *mat.SymDense {
	must(m.check())
	return m.shape.matrix(varianceFactor(m.nu))
}
