package rng

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/internal/special"
)

// Multinomial is the law of how many of n [Categorical] draws fall in each category. It makes those draws
// when they are few, and otherwise draws each count as a [Binomial] of the trials that are left.
type Multinomial struct {
	n      float64
	choice *Categorical
	splits []split
}

// A split is the probability that a trial not in an earlier category is in this one, or else in a later one,
// whichever is less, since that is the one that keeps its digits.
type split struct {
	p     float64
	later bool
}

// NewMultinomial returns the law of n trials, from 0 to 2⁵³, with probabilities in proportion to the weights.
func NewMultinomial(n int64, weights []float64) (*Multinomial, error) {
	const caller = "rng.NewMultinomial"
	if n < 0 || n > 1<<53 {
		return nil, fault.Param(caller, "n", float64(n), "from 0 to 2⁵³")
	}
	choice, err := newCategorical(caller, weights)
	if err != nil {
		return nil, err
	}
	m, later := &Multinomial{float64(n), choice, make([]split, len(weights))}, 0.0
	for i, p := range slices.Backward(choice.probs) {
		if p > 0 {
			m.splits[i] = split{min(p, later) / (p + later), later < p}
		}
		later += p
	}
	return m, nil
}

func (m *Multinomial) check() error {
	if m.Dim() == 0 {
		return unmade("Multinomial")
	}
	return nil
}

// Dim is the number of categories.
func (m *Multinomial) Dim() int {
	if m == nil {
		return 0
	}
	return len(m.splits)
}

// UniformDim is Dim. The last uniform of a point has no effect.
func (m *Multinomial) UniformDim() int { return m.Dim() }

// Support implements [Supporter].
func (m *Multinomial) Support() Support {
	all := integers(0, 0).repeat(m.Dim())
	for i := range all.Lower {
		margin := Binomial{m.n, m.choice.probs[i]}
		if all.Upper[i] = margin.most(); m.choice.first == m.choice.last {
			all.Lower[i] = margin.least()
		}
	}
	return all
}

// Sample implements [Sampler].
func (m *Multinomial) Sample(dst []float64, s *Stream) error {
	if err := checkSample(m.check(), dst, m.Dim(), s); err != nil {
		return err
	}
	if m.n > 16*float64(m.Dim()-1) {
		return m.deal(dst, func(counts, left, work []float64, p float64, _, _ int) { drawBinomials(counts, left, work, p, s) })
	}
	var words [128]uint64
	for counts := range slices.Chunk(dst, m.Dim()) {
		clear(counts)
		for left := int(m.n); left > 0; left -= len(words) {
			some := words[:min(left, len(words))]
			s.FillUint64(some)
			for _, word := range some {
				counts[indexOf(m.choice.cells, word)]++
			}
		}
	}
	return nil
}

// deal shares the trials of a block of points among the categories in turn. For each, draw sets counts to
// binomials of the trials left and of the split's probability p.
func (m *Multinomial) deal(dst []float64, draw func(counts, left, work []float64, p float64, firstPoint, category int)) error {
	k := m.Dim()
	return inBlocks(len(dst)/k, k, 3, func(from, to int, memory []float64) error {
		n := to - from
		counts, left, work := memory[:n], memory[n:2*n], memory[2*n:]
		setAll(left, m.n)
		for j, split := range m.splits {
			if clear(counts); split.p > 0 {
				draw(counts, left, work, split.p, from, j)
			}
			if split.later {
				simd.Sub(counts, left, counts)
			}
			simd.Sub(left, left, counts)
			scatterColumns(dst[from*k:], counts, j, 1, k)
		}
		return nil
	})
}

// FromUniform implements [Invertible], by the quantile function of each binomial.
func (m *Multinomial) FromUniform(dst, u []float64) error {
	k := m.Dim()
	if err := checkFromUniform(m.check(), dst, u, k, k); err != nil {
		return err
	}
	return m.deal(dst, func(counts, left, own []float64, p float64, first, j int) {
		if gatherColumns(own, u[first*k:], j, 1, k); m.splits[j].later {
			simd.Affine(own, own, -1, 1)
		}
		for i, n := range left {
			counts[i] = Binomial{n, p}.Quantile(own[i])
		}
	})
}

// LogProbs implements [Density].
func (m *Multinomial) LogProbs(dst, x []float64) error {
	k := m.Dim()
	if err := checkLogProbs(m.check(), dst, x, k); err != nil {
		return err
	}
	// The counts are independent Poissons, given their sum.
	level := -special.LogPoisson(m.n, m.n)
	for i := range dst {
		counts, sum := x[i*k:][:k], level
		for j, count := range counts {
			sum += Poisson{m.n * m.choice.probs[j]}.logProb(count)
		}
		if dst[i] = sum; simd.Sum(counts) != m.n {
			dst[i] = -inf
		}
	}
	return nil
}

// Mean returns n·p.
func (m *Multinomial) Mean() []float64 {
	must(m.check())
	mean := make([]float64, m.Dim())
	simd.Scale(mean, m.choice.probs, m.n)
	return mean
}

// Covariance returns n·(diag(p) − p·pᵀ).
func (m *Multinomial) Covariance() *mat.SymDense {
	must(m.check())
	return shareCovariance(m.choice.probs, m.n)
}
