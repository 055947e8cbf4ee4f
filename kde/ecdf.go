package kde

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/montecarlo/montecarlo/internal/batchmeans"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/interval"
	"github.com/montecarlo/montecarlo/internal/moments"
	"github.com/montecarlo/montecarlo/internal/weights"
	"github.com/montecarlo/montecarlo/mc"
)

// ECDFOptions describe independent draws.
type ECDFOptions struct {
	// Weights are the draws' relative importance weights, and not counts of repeats. nil means equal ones.
	Weights []float64
}

// An ECDF is an empirical distribution function. For plain independent draws its intervals, band and tests are
// exact. For weighted draws and for chains they hold as the effective sample size grows.
type ECDF struct {
	data *ordered
	// With weights: the sums of the squared weights of the first i values, and of the last i.
	squaresBelow, squaresAbove []float64
	// With chains: the draws of each batch, sorted.
	batches [][]float64
	// With either: simulated greatest distances from the true CDF, sorted.
	distances func() []float64
}

// NewECDF returns the empirical distribution function of independent draws.
func NewECDF(x []float64, opt ECDFOptions) (*ECDF, error) {
	data, err := newSample(x, opt.Weights)
	if err != nil {
		return nil, err
	}
	e := &ECDF{data: data.sorted()}
	if data.w != nil {
		squares := make([]float64, len(data.w))
		for i, w := range e.data.w {
			squares[i] = w * w
		}
		e.squaresBelow = runningSums(squares)
		slices.Reverse(squares)
		e.squaresAbove = runningSums(squares)
		e.distances = sync.OnceValue(e.weightedDistances)
	}
	return e, nil
}

// NewChainECDF returns the empirical distribution function of Markov chains of equal length. Its errors come
// from the means of about 20 batches, so each batch must be much longer than the chains' memory.
func NewChainECDF(chains [][]float64) (*ECDF, error) {
	for c, chain := range chains {
		if len(chain) != len(chains[0]) {
			return nil, fault.Dimension("chain %d has %d draws, but chain 0 has %d", c, len(chain), len(chains[0]))
		}
		if i := firstNonFinite(chain); i >= 0 {
			return nil, notFinite("draw %d of chain %d is %v", i, c, chain[i])
		}
	}
	data, err := newSample(slices.Concat(chains...), nil)
	if err != nil {
		return nil, err
	}
	if len(data.x) < 2 {
		return nil, fault.Invalid("batch means need two draws or more")
	}
	e := &ECDF{data: data.sorted()}
	for _, chain := range chains {
		count := batchmeans.Default(len(chains), len(chain))
		for b := range count {
			batch, _ := sortedWith[float64](chain[batchmeans.Edge(b, count, len(chain)):batchmeans.Edge(b+1, count, len(chain))], nil)
			e.batches = append(e.batches, batch)
		}
	}
	e.distances = sync.OnceValue(e.chainDistances)
	return e, nil
}

func (e *ECDF) check() error {
	if e == nil || e.data == nil {
		return unmade("ECDF", "NewECDF")
	}
	return nil
}

func (e *ECDF) plain() bool { return e.distances == nil }

// Warnings gives reasons to doubt the intervals, the band and the tests: [mc.DegenerateWeights] if a few weights
// outweigh the rest, and [mc.LowESS] if chains move too little, or disagree too much, for batch means.
func (e *ECDF) Warnings() []mc.Warning {
	var warnings []mc.Warning
	switch {
	case e.check() != nil:
	case e.data.w != nil:
		for _, w := range weights.JudgeValues(e.data.w).Warnings {
			warnings = append(warnings, mc.Warning{Kind: mc.WarningKind(w.Kind), Message: w.Message})
		}
	case e.batches != nil:
		const fewest = 200 // ten for each batch
		size := inf
		for _, p := range []float64{0.1, 0.5, 0.9} {
			size = min(size, e.sizeAt(e.data.quantile(p)))
		}
		if size < fewest {
			warnings = append(warnings, mc.Warning{Kind: mc.LowESS, Message: fmt.Sprintf(
				"the chains are worth about %.0f independent draws, too few for batch means; run them longer", size)})
		}
	}
	return warnings
}

func checkLevel(level float64) error {
	if !(level > 0 && level < 1) {
		return fault.Invalid("the level is %v, but must be between 0 and 1", level)
	}
	return nil
}

// CDF returns the share of the weight at or below x.
func (e *ECDF) CDF(x float64) float64 {
	if e.check() != nil || math.IsNaN(x) {
		return math.NaN()
	}
	return e.data.mass(countUpTo(e.data.x, x))
}

// Quantile returns the least value at which the CDF reaches p, which is in [0, 1].
func (e *ECDF) Quantile(p float64) (float64, error) {
	if err := e.check(); err != nil {
		return 0, err
	}
	if !(p >= 0 && p <= 1) {
		return 0, fault.Invalid("a probability is %v, outside [0, 1]", p)
	}
	return e.data.quantile(p), nil
}

// CDFInterval returns a confidence interval for P(X ≤ x) at one x. It is Clopper and Pearson's for plain draws.
// Otherwise it is Wilson's, for the number of plain draws that would have the same variance there.
func (e *ECDF) CDFInterval(x, level float64) (lo, hi float64, err error) {
	if err := cmp.Or(e.check(), checkLevel(level)); err != nil {
		return 0, 0, err
	}
	if math.IsNaN(x) {
		return 0, 0, fault.Invalid("an interval was asked for at NaN")
	}
	if e.plain() {
		lo, hi = interval.ClopperPearson(int64(countUpTo(e.data.x, x)), int64(len(e.data.x)), level)
		return lo, hi, nil
	}
	p, t := e.CDF(x), interval.StudentT(level, e.df())
	c := t * t / e.sizeAt(x)
	centre, half := (p+c/2)/(1+c), math.Sqrt(c*(p*(1-p)+c/4))/(1+c)
	return max(0, min(centre-half, p)), min(1, max(centre+half, p)), nil
}

// QuantileInterval returns a confidence interval for the p-quantile. For plain draws it is the exact one from
// order statistics, and otherwise Woodruff's (1952), which maps the CDF's error through the quantile function.
// An end is infinite if the sample is too small to give it.
func (e *ECDF) QuantileInterval(p, level float64) (lo, hi float64, err error) {
	q, err := e.Quantile(p)
	if err = cmp.Or(err, checkLevel(level)); err != nil {
		return 0, 0, err
	}
	if p == 0 || p == 1 {
		return 0, 0, fault.Invalid("the %v-quantile has no interval: p must be between 0 and 1", p)
	}
	lo, hi = -inf, inf
	if x := e.data.x; e.plain() {
		first, last := interval.Ranks(len(x), p, level)
		if first > 0 {
			lo = x[first-1]
		}
		if last <= len(x) {
			hi = x[last-1]
		}
		return lo, hi, nil
	}
	half := interval.StudentT(level, e.df()) * math.Sqrt(p*(1-p)/e.sizeAt(q))
	if p-half > 0 {
		lo = e.data.quantile(p - half)
	}
	if p+half < 1 {
		hi = e.data.quantile(p + half)
	}
	return lo, hi, nil
}

// df is the degrees of freedom of the variance.
func (e *ECDF) df() float64 {
	if e.batches != nil {
		return float64(len(e.batches) - 1)
	}
	return max(1, e.data.size-1)
}

// sizeAt is the number of plain draws whose CDF at x would have the same variance. Where the draws show no
// variance, as beyond their ends, it is the number at the median, or failing that the least they can be worth.
func (e *ECDF) sizeAt(x float64) float64 {
	if p, variance := e.CDF(x), e.varianceAt(x); variance > 0 && p > 0 && p < 1 {
		return p * (1 - p) / variance
	}
	if e.batches == nil {
		return e.data.size
	}
	median := e.data.quantile(0.5)
	if p, variance := e.CDF(median), e.varianceAt(median); variance > 0 {
		return min(p*(1-p)/variance, e.data.size)
	}
	return float64(len(e.batches))
}

func (e *ECDF) varianceAt(x float64) float64 {
	if e.batches == nil { // Σ w²(1[xᵢ ≤ x] − p)², by the delta method
		i := countUpTo(e.data.x, x)
		p := e.data.mass(i)
		return (1-p)*(1-p)*e.squaresBelow[i] + p*p*e.squaresAbove[len(e.data.x)-i]
	}
	var shares moments.Marginal
	for _, batch := range e.batches {
		shares.Merge(moments.Of(shareUpTo(batch, x)))
	}
	return shares.Variance() / float64(len(e.batches))
}

func shareUpTo(sorted []float64, x float64) float64 {
	return float64(countUpTo(sorted, x)) / float64(len(sorted))
}
