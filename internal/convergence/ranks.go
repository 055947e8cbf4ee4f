package convergence

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/mathext"

	"github.com/montecarlo/montecarlo/internal/moments"
	"github.com/montecarlo/montecarlo/internal/radix"
	"github.com/montecarlo/montecarlo/internal/simd"
)

func (s *Sample) sorted() []radix.Entry {
	if s.order == nil {
		s.order = radix.Sorted(s.values)
	}
	return s.order
}

// normalised replaces each draw in the halves by the normal score of its rank, Φ⁻¹((r − ⅜)/(S + ¼)).
// Ties share the mean of their ranks.
func (s *Sample) normalised(order []radix.Entry) halves {
	if s.n%2 == 1 {
		order = slices.DeleteFunc(slices.Clone(order), func(e radix.Entry) bool { return int(e.Index)%s.n == s.n/2 })
	}
	if s.scores == nil {
		s.scores = make([]float64, len(order))
	}
	size := float64(len(order)) + 0.25
	for from, to := 0, 0; from < len(order); from = to {
		for to++; to < len(order) && order[to].Value == order[from].Value; {
			to++
		}
		for p := (float64(float64(from+to+1)/2) - 0.375) / size; from < to; from++ {
			s.scores[from] = p
		}
	}
	simd.NormalQuantile(s.scores, s.scores)
	values := make([]float64, len(s.values))
	for i, e := range order {
		values[e.Index] = s.scores[i]
	}
	return s.split(values)
}

func (s *Sample) ranked() halves {
	if s.bulk.centred == nil {
		s.bulk = s.normalised(s.sorted())
	}
	return s.bulk
}

// folded returns the distances from the median in order, by merging the two sides.
func (s *Sample) folded() []radix.Entry {
	order := s.sorted()
	below, above := len(order)/2-1, len(order)/2
	median := float64((order[(len(order)-1)/2].Value + order[above].Value) / 2)
	distances := make([]radix.Entry, len(order))
	for i := range distances {
		if above == len(order) || below >= 0 && median-order[below].Value <= order[above].Value-median {
			distances[i] = radix.Entry{Value: median - order[below].Value, Index: order[below].Index}
			below--
		} else {
			distances[i] = radix.Entry{Value: order[above].Value - median, Index: order[above].Index}
			above++
		}
	}
	return distances
}

var errHalvesConstant = Undefined("each half of each chain is constant")

// Rhat is the greater of the rank-normalised split R-hats of the draws and of their distances from the
// median. The second is left out if those distances are all equal, as for two equally common values.
func (s *Sample) Rhat() (float64, error) {
	if s.ranked().within == 0 {
		return math.NaN(), errHalvesConstant
	}
	rhat := s.ranked().rhat()
	if spread := s.normalised(s.folded()); spread.pooled() > 0 {
		rhat = max(rhat, spread.rhat())
	}
	return rhat, nil
}

// Bulk is the effective sample size of the normal scores.
func (s *Sample) Bulk() (ESS, error) { return s.ranked().ess() }

// Quantile is R's default, type 7, with its rounding.
func (s *Sample) Quantile(p float64) float64 { return moments.Ldexp(s.quantile(p), s.exp) }

func (s *Sample) quantile(p float64) float64 {
	order := s.sorted()
	position := 1 + float64(float64(len(order)-1)*p)
	lo, hi := order[int(position)-1].Value, order[int(math.Ceil(position))-1].Value
	if h := position - math.Floor(position); lo != hi {
		return float64((1-h)*lo) + float64(h*hi)
	}
	return lo
}

// AtQuantile is the effective sample size of the indicator of the draws up to a quantile.
func (s *Sample) AtQuantile(p float64) (ESS, error) {
	order, level := s.sorted(), p
	if p == 1 {
		level = (float64(len(order)) - 0.5) / float64(len(order))
	}
	limit := s.quantile(level)
	count := sort.Search(len(order), func(i int) bool { return order[i].Value > limit })
	if count == len(order) {
		return ESS{Size: math.NaN()}, Undefined("no draw is above the %v quantile, since so many are tied", p)
	}
	// An indicator and its complement have the same ESS, so the rarer is marked.
	marked, values := order[:count], make([]float64, len(order))
	if count > len(order)/2 {
		marked = order[count:]
	}
	for _, e := range marked {
		values[e.Index] = 1
	}
	return s.split(values).ess()
}

// Tail is the lesser of the effective sample sizes at the 5% and 95% quantiles.
func (s *Sample) Tail() (ESS, error) {
	lower, err := s.AtQuantile(0.05)
	if err != nil {
		return lower, err
	}
	upper, err := s.AtQuantile(0.95)
	if err != nil || upper.Size < lower.Size {
		return upper, err
	}
	return lower, nil
}

// QuantileError is half the distance between the draws one standard deviation of rank either side of a
// quantile, that rank having a beta law of the effective size.
func (s *Sample) QuantileError(p float64) (float64, error) {
	ess, err := s.AtQuantile(p)
	if err != nil {
		return math.NaN(), err
	}
	order := s.sorted()
	rank := func(level float64) float64 {
		return mathext.InvRegIncBeta(ess.Size*p+1, ess.Size*(1-p)+1, level) * float64(len(order))
	}
	lo, hi := max(int(rank(0.1586553)), 1), min(int(math.Ceil(rank(0.8413447))), len(order))
	return moments.Ldexp((order[hi-1].Value-order[lo-1].Value)/2, s.exp), nil
}
