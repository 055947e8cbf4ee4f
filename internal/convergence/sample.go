// Package convergence computes the diagnostics of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021)
// for one quantity, with the same conventions at ties, odd lengths and truncation as R's posterior package.
package convergence

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/moments"
	"github.com/montecarlo/montecarlo/internal/radix"
	"github.com/montecarlo/montecarlo/internal/simd"
)

// ErrUndefined says that the draws do not define a diagnostic.
var ErrUndefined = errors.New("the diagnostic is undefined")

// Undefined is an ErrUndefined with its reason.
func Undefined(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrUndefined, fmt.Sprintf(format, args...))
}

// The fewest draws a chain that give an R-hat, and an effective sample size.
const (
	FewestForRhat = 4
	FewestForESS  = 6
)

// A Sample is chains of equal length and finite values. It keeps the work that its methods share, and so
// is not safe for concurrent use.
type Sample struct {
	// Moments are those of all the draws.
	Moments moments.Marginal
	// Constant says that all the draws are equal, and Frozen that those of each chain are.
	Constant, Frozen bool

	chains, n int
	values    []float64 // chain after chain, in units of 2^exp, in which their squares are in range
	exp       int64
	order     []radix.Entry // once sorted
	scores    []float64     // the normal score of each rank, once needed
	bulk      halves        // once ranked
}

// New checks and copies chains.
func New(chains [][]float64) (*Sample, error) {
	if len(chains) == 0 {
		return nil, Undefined("there are no chains")
	}
	s := &Sample{chains: len(chains), n: len(chains[0]), Frozen: true}
	lo, hi := math.Inf(1), math.Inf(-1)
	for c, chain := range chains {
		column := moments.Scan(chain, 0)
		if len(chain) != s.n {
			return nil, fault.Dimension("chain %d has %d draws, and chain 0 has %d", c, len(chain), s.n)
		} else if i := column.FirstNonFinite(); i >= 0 {
			return nil, fmt.Errorf("%w: %w: draw %d of chain %d is %v", ErrUndefined, fault.ErrNotFinite, i, c, chain[i])
		}
		s.Moments.Add(&column)
		lo, hi, s.Frozen = min(lo, column.Lo), max(hi, column.Hi), s.Frozen && column.Lo == column.Hi
	}
	switch {
	case s.n == 0:
		return nil, Undefined("there are no draws")
	case s.Moments.N > math.MaxUint32:
		return nil, fault.Invalid("%d draws are too many to rank; the most is 2³² − 1", s.Moments.N)
	}
	s.Constant, s.values = lo == hi, slices.Concat(chains...)
	if _, exp := math.Frexp(max(-lo, hi)); exp < -300 || exp > 300 {
		s.exp = int64(exp)
		simd.Scale(s.values, s.values, math.Ldexp(1, -exp/2))
		simd.Scale(s.values, s.values, math.Ldexp(1, exp/2-exp))
	}
	return s, nil
}

// Require says why a diagnostic that needs so many draws a chain is undefined, if it is.
func (s *Sample) Require(draws int) error {
	switch {
	case s.n < draws:
		return Undefined("it needs %d draws a chain, and there are %d", draws, s.n)
	case s.Constant:
		return Undefined("the draws are constant")
	case s.Frozen:
		return Undefined("each chain is constant")
	}
	return nil
}

// halves are chains, usually the halves of the user's, each less its own mean.
type halves struct {
	centred [][]float64
	// within is the mean of their variances, and between the variance of their means, or 0 for one chain.
	within, between float64
}

// centre takes over the memory of the chains.
func centre(chains [][]float64) halves {
	h := halves{centred: chains}
	var means moments.Marginal
	for _, chain := range chains {
		var m moments.Marginal
		column := moments.Scan(chain, 0)
		m.Add(&column)
		simd.Affine(chain, chain, 1, -m.Mean())
		h.within += m.Variance() / float64(len(chains))
		means.Merge(moments.Of(m.Mean()))
	}
	if len(chains) > 1 {
		h.between = means.Variance()
	}
	return h
}

// split cuts values laid out like the sample's, and takes over their memory. The middle draw of a chain
// of odd length is left out.
func (s *Sample) split(values []float64) halves {
	var parts [][]float64
	for chain := range slices.Chunk(values, s.n) {
		parts = append(parts, chain[:s.n/2], chain[s.n-s.n/2:])
	}
	return centre(parts)
}

// shifted returns the values less the first, so that a large offset costs the chains' means no digits.
func (s *Sample) shifted() []float64 {
	values := make([]float64, len(s.values))
	simd.Affine(values, s.values, 1, -s.values[0])
	return values
}

func (s *Sample) whole() halves { return centre(slices.Collect(slices.Chunk(s.shifted(), s.n))) }

func (h halves) len() int { return len(h.centred[0]) }

// pooled is the estimate of the variance that allows for chains that have not mixed.
func (h halves) pooled() float64 {
	n := float64(h.len())
	return h.within*(n-1)/n + h.between
}

func (h halves) rhat() float64 { return math.Sqrt(h.pooled() / h.within) }

// ClassicRhat is Gelman and Rubin's ratio on the chains as they are.
func (s *Sample) ClassicRhat() (float64, error) {
	if s.chains < 2 {
		return math.NaN(), Undefined("it compares chains, and there is only one")
	}
	return s.whole().rhat(), nil
}
