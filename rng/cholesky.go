package rng

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
)

// A cholesky is a factorisation of a semidefinite matrix in progress. Unlike gonum's it can take chosen
// coordinates first, which is what conditioning needs, it judges each coordinate by its own variance, so that
// units do not matter, and it gives the same bits on every processor.
type cholesky struct {
	matrix mat.Symmetric
	rows   [][]float64 // of the factor so far
	left   []float64   // the variance of each coordinate that the pivots do not explain
	pivots []int
	taken  []bool
}

func newCholesky(caller string, matrix mat.Symmetric) (*cholesky, error) {
	d := matrix.SymmetricDim()
	c := &cholesky{matrix: matrix, rows: make([][]float64, d), left: make([]float64, d), taken: make([]bool, d)}
	for i := range d {
		for j := range i + 1 {
			if v := matrix.At(i, j); !fault.Finite(v) || i == j && v < 0 {
				return nil, fault.Invalid("%s: the matrix has %v at (%d, %d)", caller, v, i, j)
			}
		}
		c.left[i] = matrix.At(i, i)
	}
	return c, nil
}

// share is the part of a coordinate's variance that is left, or 0 if that is no more than rounding.
func (c *cholesky) share(i int) float64 {
	if share := c.left[i] / c.matrix.At(i, i); !c.taken[i] && share > c.rounding() {
		return share
	}
	return 0
}

func (c *cholesky) rounding() float64 { return float64(len(c.rows)) * 0x1p-48 }

// eliminate takes pivots from among the given coordinates until they have no variance left. It keeps to
// their order, and so to the usual Cholesky factor, unless a pivot is small enough to magnify rounding.
func (c *cholesky) eliminate(among []int) {
	for {
		best := 0.0
		for _, i := range among {
			best = max(best, c.share(i))
		}
		if best == 0 {
			return
		}
		c.take(among[slices.IndexFunc(among, func(i int) bool { return c.share(i) >= best/16 })])
	}
}

// unexplained is the covariance of two coordinates given the pivots.
func (c *cholesky) unexplained(i, j int) float64 {
	return c.matrix.At(i, j) - simd.Dot(c.rows[i], c.rows[j])
}

func (c *cholesky) take(pivot int) {
	// The diagonal is found as the other entries are, so that equal rows of the matrix get equal rows here.
	root := math.Sqrt(c.unexplained(pivot, pivot))
	diagonal := c.unexplained(pivot, pivot) / root
	c.taken[pivot], c.pivots = true, append(c.pivots, pivot)
	for i := range c.rows {
		if !c.taken[i] {
			entry := c.unexplained(i, pivot) / root
			c.rows[i], c.left[i] = append(c.rows[i], entry), math.FMA(-entry, entry, c.left[i])
		}
	}
	c.rows[pivot] = append(c.rows[pivot], diagonal)
}

// checkRemainder returns an error unless the factor accounts for all of the matrix but its rounding.
func (c *cholesky) checkRemainder(caller string) error {
	for i := range c.rows {
		for j := 0; j <= i && !c.taken[i]; j++ {
			allowed := 1e-8 * math.Sqrt(c.matrix.At(i, i)) * math.Sqrt(c.matrix.At(j, j))
			if !c.taken[j] && !(math.Abs(c.unexplained(i, j)) <= allowed) {
				return fault.Invalid("%s: the matrix is not positive semidefinite, as coordinate %d shows", caller, i)
			}
		}
	}
	return nil
}

// ellipse returns the law of some coordinates given the first few pivots. The other pivots are among them.
func (c *cholesky) ellipse(centre []float64, coordinates []int, given int) ellipse {
	e := ellipse{centre: centre}
	for _, i := range coordinates {
		row := c.rows[i][given:]
		for len(row) > 0 && row[len(row)-1] == 0 {
			row = row[:len(row)-1]
		}
		e.rows = append(e.rows, row)
	}
	for k, pivot := range c.pivots[given:] {
		e.pivots = append(e.pivots, slices.Index(coordinates, pivot))
		e.logDet += simd.LogOf(c.rows[pivot][given+k])
	}
	return e
}
