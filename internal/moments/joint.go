package moments

import (
	"math"

	"github.com/montecarlo/montecarlo/internal/scratch"
	"github.com/montecarlo/montecarlo/internal/simd"
)

// A Joint is the means and covariances of several columns of one length.
type Joint struct {
	Columns []Marginal
	cross   []float64 // sums of products of deviations, for (1,0), (2,0), (2,1), …
	spare   *Joint    // for Add
}

// NewJoints returns an empty Joint of each width. They share two allocations.
func NewJoints(widths ...int) []Joint {
	var columns, pairs int
	for _, k := range widths {
		columns, pairs = columns+k, pairs+pairsIn(k)
	}
	joints, marginals, cross := make([]Joint, len(widths)), make([]Marginal, columns), make([]float64, pairs)
	for i, k := range widths {
		joints[i] = Joint{Columns: marginals[:k], cross: cross[:pairsIn(k)]}
		marginals, cross = marginals[k:], cross[pairsIn(k):]
	}
	return joints
}

func pairsIn(k int) int { return k * (k - 1) / 2 }

// N is the number of rows seen.
func (m *Joint) N() int64 { return m.Columns[0].N }

// Reset forgets everything.
func (m *Joint) Reset() {
	clear(m.Columns)
	clear(m.cross)
}

// Set makes m the same as another of its width.
func (m *Joint) Set(other *Joint) {
	copy(m.Columns, other.Columns)
	copy(m.cross, other.cross)
}

// Add takes in rows of finite values, given as one Column for each of m's.
func (m *Joint) Add(columns []Column) {
	n := len(columns[0].Values)
	if len(columns) == 1 || n == 0 {
		m.Columns[0].Add(&columns[0])
		return
	}
	if m.spare == nil {
		m.spare = &NewJoints(len(columns))[0]
	}
	buffer := scratch.Get()
	defer scratch.Put(buffer)
	rescaled, rows := buffer.Floats(n*len(columns)), m.spare
	for i, c := range columns {
		if c.needsRescaling() {
			c = c.rescaled(rescaled[i*n:][:n])
		}
		rows.Columns[i] = summarise(&c)
		for j := range i {
			other := columns[j].Values
			if columns[j].needsRescaling() {
				other = rescaled[j*n:][:n]
			}
			products := simd.CentredDot(c.Values, other, rows.Columns[i].centre, rows.Columns[j].centre)
			correction := float64(rows.Columns[i].residual * rows.Columns[j].residual)
			rows.cross[pairsIn(i)+j] = math.FMA(-float64(n), correction, products)
		}
	}
	m.Merge(rows)
}

// Merge takes in what another of the same width has seen.
func (m *Joint) Merge(other *Joint) {
	switch {
	case other.N() == 0:
		return
	case m.N() == 0:
		m.Set(other)
		return
	}
	if len(m.Columns) > 1 {
		m.mergeCross(other)
	}
	for i := range m.Columns {
		m.Columns[i].Merge(other.Columns[i])
	}
}

func (m *Joint) mergeCross(other *Joint) {
	// align gives the gap between the means of a column, and the shifts that bring each side to one unit.
	align := func(i int) (gap float64, ours, theirs int64) {
		a, b := &m.Columns[i], &other.Columns[i]
		if a.Exp == b.Exp {
			return a.gapTo(b), 0, 0
		}
		exp := max(a.Exp, b.Exp)
		from, to := a.At(exp), b.At(exp)
		return from.gapTo(&to), a.Exp - exp, b.Exp - exp
	}
	weight := float64(m.N()) * (float64(other.N()) / float64(m.N()+other.N()))
	for i := range m.Columns {
		gapI, oursI, theirsI := align(i)
		for j := range i {
			gapJ, oursJ, theirsJ := align(j)
			at := pairsIn(i) + j
			m.cross[at] = math.FMA(gapI*gapJ, weight, Ldexp(m.cross[at], oursI+oursJ)+Ldexp(other.cross[at], theirsI+theirsJ))
		}
	}
}

// ScaledCovariance is the sample covariance of two columns, in the product of their units.
func (m *Joint) ScaledCovariance(i, j int) float64 {
	if i == j {
		return m.Columns[i].ScaledVariance()
	}
	return m.cross[pairsIn(max(i, j))+min(i, j)] / float64(max(m.N()-1, 1))
}

// Correlation is 1 for a column with itself, and otherwise 0 if either is constant.
func (m *Joint) Correlation(i, j int) float64 {
	if i == j {
		return 1
	}
	a, b := math.Sqrt(m.Columns[i].squares), math.Sqrt(m.Columns[j].squares)
	if a == 0 || b == 0 {
		return 0
	}
	return max(-1, min(1, m.cross[pairsIn(max(i, j))+min(i, j)]/a/b))
}
