package rng

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
)

// An ellipse is the map z ↦ centre + L·z that the multivariate normal and t share. L·Lᵀ is their matrix.
//
// It works on blocks held by coordinate, n values of the first and then n of the second, so that the
// vector kernels run along the points.
type ellipse struct {
	centre []float64
	rows   [][]float64 // of L, without their trailing zeros
	// pivots[k] is the coordinate whose row ends in column k. There are as many as the matrix's rank.
	pivots []int
	logDet float64 // of L, at full rank
}

func newEllipse(caller string, centre []float64, matrix mat.Symmetric) (ellipse, error) {
	if dense, isDense := matrix.(*mat.SymDense); matrix == nil || isDense && dense == nil {
		return ellipse{}, fault.Invalid("%s: the matrix is nil", caller)
	}
	if d := matrix.SymmetricDim(); d != len(centre) || d == 0 {
		return ellipse{}, fault.Dimension("%s: there are %d coordinates, and the matrix is %d×%[3]d", caller, len(centre), d)
	}
	if i := slices.IndexFunc(centre, func(v float64) bool { return !fault.Finite(v) }); i >= 0 {
		return ellipse{}, finite(caller, fmt.Sprintf("mean[%d]", i), centre[i])
	}
	c, err := newCholesky(caller, matrix)
	if err != nil {
		return ellipse{}, err
	}
	all := indices(len(centre))
	c.eliminate(all)
	if err := c.checkRemainder(caller); err != nil {
		return ellipse{}, err
	}
	return c.ellipse(slices.Clone(centre), all, 0), nil
}

func indices(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}

func (e *ellipse) dim() int { return len(e.centre) }

// densityErr is the error of a singular law, all of whose mass lies on a set of no volume.
func (e *ellipse) densityErr() error {
	if len(e.pivots) < e.dim() {
		return fmt.Errorf("the matrix has rank %d in %d dimensions: %w", len(e.pivots), e.dim(), ErrNoDensity)
	}
	return nil
}

func (e *ellipse) support() Support {
	d := e.dim()
	s := Support{slices.Clone(e.centre), slices.Clone(e.centre), make([]bool, d)}
	for i, row := range e.rows {
		if s.Discrete[i] = len(row) == 0; len(row) > 0 {
			s.Lower[i], s.Upper[i] = -inf, inf
		}
	}
	return s
}

// matrix returns factor·L·Lᵀ.
func (e *ellipse) matrix(factor float64) *mat.SymDense {
	m := mat.NewSymDense(e.dim(), nil)
	for i, a := range e.rows {
		for j, b := range e.rows[:i+1] {
			shared := min(len(a), len(b))
			m.SetSym(i, j, factor*simd.Dot(a[:shared], b[:shared]))
		}
	}
	return m
}

// colour sets the points of dst to centre + spreads·L·z. No spreads means 1. It overwrites line, which has a
// value for each point.
func (e *ellipse) colour(dst, z, spreads, line []float64) {
	for i, row := range e.rows {
		clear(line)
		simd.AddColumns(line, z, row)
		if spreads != nil {
			simd.Mul(line, line, spreads)
			simd.Clamp(line, line, -math.MaxFloat64, math.MaxFloat64)
		}
		centre, at, d := e.centre[i], i, e.dim()
		for _, v := range line {
			dst[at], at = centre+v, at+d
		}
	}
}

// scores sets z, by coordinate, to the normal quantiles of the first columns of u, whose rows have the
// given width. A uniform of 0 or 1 counts as the nearest float64 inside, since sums of infinities are NaN.
func scores(z, u []float64, width int) {
	n := len(u) / width
	for k := range len(z) / n {
		gatherColumns(z[k*n:][:n], u, k, 1, width)
	}
	simd.Clamp(z, z, tiniest, belowOne)
	simd.NormalQuantile(z, z)
}

// distances sets dst to |L⁻¹(x − centre)|² for each point of x. It overwrites z, which is as long as x.
func (e *ellipse) distances(dst, x, z []float64) {
	n, d := len(dst), e.dim()
	for k, i := range e.pivots {
		// Each column is the negative of the solution, so that AddColumns does the forward substitution.
		column, row := z[k*n:][:n], e.rows[i]
		for j := range column {
			column[j] = x[j*d+i] - e.centre[i]
		}
		simd.AddColumns(column, z, row[:k])
		simd.Scale(column, column, -1/row[k])
	}
	simd.Mul(z, z, z)
	copy(dst, z)
	for k := 1; k < d; k++ {
		simd.Add(dst, dst, z[k*n:])
	}
	if math.IsNaN(simd.Sum(dst)) { // from a point so far out that infinities met
		for j, v := range dst {
			if math.IsNaN(v) {
				dst[j] = inf
			}
		}
	}
}

// logDistance is the logarithm of what distances gives, for one point so far out that that overflows.
func (e *ellipse) logDistance(x, z []float64) float64 {
	size := 0.0
	for i, v := range x {
		size = max(size, math.Abs(v/2-e.centre[i]/2))
	}
	if size == inf {
		return inf
	}
	for k, i := range e.pivots {
		z[k] = ((x[i]/2-e.centre[i]/2)/size - simd.Dot(z[:k], e.rows[i])) / e.rows[i][k]
	}
	return 2 * (simd.LogOf(floats.Norm(z, 2)) + simd.LogOf(size) + math.Ln2)
}
