package kalman

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/internal/fault"
)

const (
	// negligibleVariance, for each dimension, is the share of a variance that rounding may leave unexplained
	// in a singular covariance.
	negligibleVariance = 0x1p-51
	// indefiniteSlack is how far a correlation matrix may be from a positive semidefinite one.
	indefiniteSlack = 1e-9
)

// A noise is a covariance, held as root·rootᵀ.
type noise struct {
	root     matrix
	singular bool
	left     matrix // the correlations that root does not explain yet
	sd       []float64
}

// load factors cov by Cholesky's method with pivoting. It works on the correlations, so that the scales of
// the coordinates have no say in the rank.
func (n *noise) load(name string, cov mat.Symmetric, d int) error {
	if err := n.loadCorrelations(name, cov, d); err != nil {
		return err
	}
	n.root.reset(d, d)
	n.singular = false
	for j := range d {
		pivot := 0
		for i := range d {
			if n.left.at(i, i) > n.left.at(pivot, pivot) {
				pivot = i
			}
		}
		if n.singular = !(n.left.at(pivot, pivot) > float64(d)*negligibleVariance); n.singular {
			break
		}
		n.explain(n.root.col(j), pivot)
	}
	for _, v := range n.left.data {
		if !(math.Abs(v) <= indefiniteSlack) {
			return notCovariance(name)
		}
	}
	return nil
}

// explain moves all that coordinate pivot accounts for from n.left to a column of the root.
func (n *noise) explain(column []float64, pivot int) {
	scale := math.Sqrt(n.left.at(pivot, pivot))
	for i, v := range n.left.col(pivot) {
		column[i] = v / scale
	}
	for k, weight := range column {
		left := n.left.col(k)
		for i, v := range column {
			left[i] -= float64(v * weight)
		}
		left[pivot] = 0
	}
	clear(n.left.col(pivot))
	for i := range column {
		column[i] *= n.sd[i]
	}
}

func (n *noise) loadCorrelations(name string, cov mat.Symmetric, d int) error {
	if isNil(cov) {
		return fault.Invalid("%s.Cov is nil; for no noise, give a matrix of zeros", name)
	}
	if size := cov.SymmetricDim(); size != d {
		return fault.Dimension("%s.Cov is %d×%d, but must be %d×%d", name, size, size, d, d)
	}
	n.sd = zeros(n.sd, d)
	n.left.reset(d, d)
	for i := range d {
		for j := i; j >= 0; j-- {
			switch v := cov.At(j, i); {
			case !fault.Finite(v):
				return notFinite("%s.Cov[%d, %d] is %v", name, j, i, v)
			case v == 0:
			case i == j && v < 0:
				return fault.Invalid("%s.Cov[%d, %d] is %v, but a variance cannot be negative", name, i, i, v)
			case i == j:
				n.sd[i] = math.Sqrt(v)
				n.left.set(i, i, 1)
			case n.sd[i] == 0 || n.sd[j] == 0:
				return notCovariance(name)
			default:
				n.left.set(i, j, v/n.sd[i]/n.sd[j])
				n.left.set(j, i, n.left.at(i, j))
			}
		}
	}
	return nil
}

func notCovariance(name string) error {
	return fault.Invalid("%s.Cov is not positive semidefinite", name)
}
