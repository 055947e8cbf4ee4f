package metric

import (
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/moments"
	"github.com/montecarlo/montecarlo/internal/simd"
)

// A matrix is square, and held by rows.
type matrix [][]float64

func newMatrix(dim int) matrix {
	return slices.Collect(slices.Chunk(make([]float64, dim*dim), dim))
}

// centredColumns returns each coordinate of the row-major points, less its mean.
func centredColumns(points []float64, dim int) [][]float64 {
	columns := make([][]float64, dim)
	for j := range columns {
		column := make([]float64, len(points)/dim)
		for i := range column {
			column[i] = points[i*dim+j]
		}
		var m moments.Marginal
		scanned := moments.Scan(column, 0)
		m.Add(&scanned)
		simd.Affine(column, column, 1, -m.Mean())
		columns[j] = column
	}
	return columns
}

// variance is that of a centred column, with the divisor n.
func variance(column []float64) float64 { return simd.Dot(column, column) / float64(len(column)) }

// covariance is that of centred columns, with the divisor n.
func covariance(columns [][]float64) matrix { return gram(columns, 1/float64(len(columns[0]))) }

// gram returns the products of every pair of rows, times a weight.
func gram(rows [][]float64, weight float64) matrix {
	m := newMatrix(len(rows))
	for i := range m {
		for j := range i + 1 {
			m[i][j] = weight * simd.Dot(rows[i], rows[j])
			m[j][i] = m[i][j]
		}
	}
	return m
}

// blend sets m to a·m + b·other.
func (m matrix) blend(a, b float64, other matrix) {
	for i, row := range m {
		simd.Scale(row, row, a)
		simd.AddScaled(row, row, other[i], b)
	}
}

// cholesky returns the lower triangular L with LLᵀ = m, or nil if m is not finite and positive definite.
func (m matrix) cholesky() matrix {
	l := newMatrix(len(m))
	for i, row := range l {
		for j := range i {
			row[j] = (m[i][j] - simd.Dot(row[:j], l[j])) / l[j][j]
		}
		pivot := m[i][i] - simd.Dot(row[:i], row)
		if !(pivot > 0) || !fault.Finite(pivot) {
			return nil
		}
		row[i] = math.Sqrt(pivot)
	}
	return l
}

// inverse returns m⁻¹, or nil if m is not finite and positive definite.
func (m matrix) inverse() matrix {
	l := m.cholesky()
	if l == nil {
		return nil
	}
	columns := newMatrix(len(m)) // of L⁻¹
	for j, column := range columns {
		column[j] = 1 / l[j][j]
		for i := j + 1; i < len(m); i++ {
			column[i] = -simd.Dot(l[i][j:i], column[j:]) / l[i][i]
		}
	}
	return gram(columns, 1)
}

// traceOfProduct is tr(m·other), for symmetric matrices.
func (m matrix) traceOfProduct(other matrix) (trace float64) {
	for i, row := range m {
		trace += simd.Dot(row, other[i])
	}
	return trace
}
