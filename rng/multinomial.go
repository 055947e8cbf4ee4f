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
	var words [128]uint64
	for counts := range slices.Chunk(dst, m.Dim()) {
		if m.n > 16*float64(len(counts)-1) {
			m.share(counts, func(b Binomial, _ int) float64 { return b.draw(s) })
			continue
		}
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

// share deals the trials out to the categories in turn, by a draw of the binomial of each split.
func (m *Multinomial) share(counts []float64, draw func(b Binomial, category int) float64) {
	left := m.n
	for i, split := range m.splits {
		count := 0.0
		if left > 0 && split.p > 0 {
			count = draw(Binomial{left, split.p}, i)
		}
		if split.later {
			count = left - count
		}
		counts[i], left = count, left-count
	}
}

// FromUniform implements [Invertible], by the quantile function of each binomial.
func (m *Multinomial) FromUniform(dst, u []float64) error {
	k := m.Dim()
	if err := checkFromUniform(m.check(), dst, u, k, k); err != nil {
		return err
	}
	for at := 0; at < len(dst); at += k {
		m.share(dst[at:][:k], func(b Binomial, i int) float64 {
			if m.splits[i].later {
				return b.Quantile(1 - u[at+i])
			}
			return b.Quantile(u[at+i])
		})
	}
	return nil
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
