package kalman

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/internal/fault"
)

// A matrix is a column-major view, so that a rotation of two columns runs through adjacent memory.
//
// gonum's QR would not do here: a Householder reflection loses the small entries of a row beside a large one,
// which are all that is left of a vague prior once it has been observed.
type matrix struct {
	rows, cols, stride int
	data               []float64
}

func newMatrix(rows, cols int) matrix {
	return matrix{rows, cols, rows, make([]float64, rows*cols)}
}

// reset makes m a matrix of zeros, in its own memory if that is enough.
func (m *matrix) reset(rows, cols int) {
	*m = matrix{rows, cols, rows, zeros(m.data, rows*cols)}
}

func zeros(reuse []float64, n int) []float64 {
	reuse = slices.Grow(reuse[:0], n)[:n]
	clear(reuse)
	return reuse
}

func (m *matrix) at(i, j int) float64     { return m.data[j*m.stride+i] }
func (m *matrix) set(i, j int, v float64) { m.data[j*m.stride+i] = v }
func (m *matrix) col(j int) []float64     { return m.data[j*m.stride:][:m.rows] }

// block is the view of the given size whose first entry is (i, j).
func (m *matrix) block(i, j, rows, cols int) *matrix {
	return &matrix{rows, cols, m.stride, m.data[min(j*m.stride+i, len(m.data)):]}
}

func (m *matrix) copyFrom(src *matrix) {
	for j := range src.cols {
		copy(m.col(j), src.col(j))
	}
}

// addTimes adds m·x to dst.
func (m *matrix) addTimes(dst, x []float64) {
	for j, weight := range x {
		if weight == 0 {
			continue
		}
		for i, v := range m.col(j) {
			dst[i] += float64(v * weight)
		}
	}
}

// addProduct adds a·b to m.
func (m *matrix) addProduct(a, b *matrix) {
	for j := range b.cols {
		a.addTimes(m.col(j), b.col(j))
	}
}

// rowNorm is the length of row i from column first on.
func (m *matrix) rowNorm(i, first int) (norm float64) {
	for j := first; j < m.cols; j++ {
		norm = hypot(norm, m.at(i, j))
	}
	return norm
}

func (m *matrix) clearRow(i, first int) {
	for j := first; j < m.cols; j++ {
		m.set(i, j, 0)
	}
}

// gather rotates the columns after pivot into it until they are zero in row i, as they must be already in the
// rows above. Going from the last column keeps a triangular block below triangular.
func (m *matrix) gather(i, pivot int) {
	p := m.col(pivot)[i:]
	for j := m.cols - 1; j > pivot; j-- {
		q := m.data[j*m.stride+i:][:len(p)]
		if q[0] == 0 {
			continue
		}
		r := hypot(p[0], q[0])
		c, s := p[0]/r, q[0]/r
		p[0], q[0] = r, 0
		for k := 1; k < len(p); k++ {
			p[k], q[k] = float64(c*p[k])+float64(s*q[k]), float64(c*q[k])-float64(s*p[k])
		}
	}
}

// triangulate rotates the columns until the first n rows are lower triangular. It does not change m·mᵀ.
func (m *matrix) triangulate(n int) {
	for i := range n {
		m.gather(i, i)
	}
}

// hypot is √(a² + b²). Unlike math.Hypot, it is the same on every processor.
func hypot(a, b float64) float64 {
	squares := float64(a*a) + float64(b*b)
	scale := 0x1p600
	switch {
	case squares > 0x1p-900 && squares < 0x1p900:
		return math.Sqrt(squares)
	case squares > 1:
		scale = 0x1p-600
	}
	a, b = a*scale, b*scale
	return math.Sqrt(float64(a*a)+float64(b*b)) / scale
}

// square sets dst, which has m.rows rows, to m·mᵀ.
func (m *matrix) square(dst *mat.SymDense) {
	for i := range m.rows {
		for k := i; k < m.rows; k++ {
			var sum float64
			for j := range m.cols {
				sum += float64(m.at(i, j) * m.at(k, j))
			}
			dst.SetSym(i, k, sum)
		}
	}
}

// squareIsFinite reports whether m·mᵀ can be held in float64s.
func (m *matrix) squareIsFinite() bool {
	for i := range m.rows {
		var sum float64
		for j := range m.cols {
			sum += float64(m.at(i, j) * m.at(i, j))
		}
		if !fault.Finite(sum) {
			return false
		}
	}
	return true
}

func allFinite(x []float64) bool {
	return !slices.ContainsFunc(x, func(v float64) bool { return !fault.Finite(v) })
}

// newGaussians returns n laws of dimension d, in four allocations.
func newGaussians(n, d int) []Gaussian {
	laws, covs := make([]Gaussian, n), make([]mat.SymDense, n)
	means, entries := make([]float64, n*d), make([]float64, n*d*d)
	for t := range laws {
		covs[t].SetRawSymmetric(blas64.Symmetric{N: d, Stride: d, Uplo: blas.Upper, Data: entries[t*d*d:][: d*d : d*d]})
		laws[t] = Gaussian{Mean: means[t*d:][:d:d], Cov: &covs[t]}
	}
	return laws
}

// set makes g, which is from newGaussians, the law of mean + root·z for a standard normal z.
func (g Gaussian) set(mean []float64, root *matrix) {
	copy(g.Mean, mean)
	root.square(g.Cov.(*mat.SymDense))
}
