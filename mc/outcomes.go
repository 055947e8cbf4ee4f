package mc

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/interval"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/internal/tail"
	"github.com/montecarlo/montecarlo/internal/warn"
)

// Outcomes is an independent sample that is kept, from [Collect] or [NewOutcomes]. It is safe for
// concurrent use.
type Outcomes struct {
	values []float64
	sorted func() []float64
	mean   Result
}

// NewOutcomes returns the outcomes that are a copy of the given values, of which there must be some, all finite.
func NewOutcomes(values []float64) (*Outcomes, error) {
	if len(values) == 0 {
		return nil, fmt.Errorf("mc.NewOutcomes: %w", fault.Invalid("there are no values"))
	}
	mean, err := judgedMean(values)
	if err != nil {
		return nil, err
	}
	return newOutcomes(slices.Clone(values), mean), nil
}

func newOutcomes(values []float64, mean Result) *Outcomes {
	return &Outcomes{values: values, mean: mean, sorted: sync.OnceValue(func() []float64 {
		sorted := slices.Clone(values)
		slices.Sort(sorted)
		return sorted
	})}
}

func judgedMean(values []float64) (Result, error) {
	var sum Accumulator
	if err := sum.Add(values...); err != nil {
		return Result{}, err
	}
	mean, verdict := sum.Result(), tail.JudgeValues(values)
	mean.DF = verdict.DF(mean.DF)
	for _, w := range verdict.Warnings {
		mean.Warnings = append(mean.Warnings, publish(w))
	}
	return mean, nil
}

// Values returns the outcomes in sample order. The slice is shared, and must not be changed.
func (o *Outcomes) Values() []float64 { return o.values }

// Mean returns their mean.
func (o *Outcomes) Mean() Result {
	mean := o.mean
	mean.Warnings = slices.Clone(mean.Warnings)
	return mean
}

func (o *Outcomes) check(method string, p float64) error {
	switch {
	case o == nil || len(o.values) == 0:
		return fault.Invalid("there are no outcomes")
	case !(p > 0 && p < 1):
		return fault.Param("mc.Outcomes."+method, "p", p, "between 0 and 1")
	}
	return nil
}

// quantile is the least outcome with a share p of them at or below it.
func (o *Outcomes) quantile(p float64) float64 {
	// The factor keeps 0.07·100, which rounds to just above 7, from becoming 8.
	return o.sorted()[max(int(math.Ceil(p*float64(len(o.values))*(1-0x1p-51))), 1)-1]
}

// Quantile estimates the p-quantile, which for losses is the value at risk, by the least outcome with a
// share p of them at or below it. StdErr comes from the width of [Outcomes.QuantileInterval], and is +Inf
// if there are too few outcomes beyond the quantile to bound it.
func (o *Outcomes) Quantile(p float64) (Result, error) {
	if err := o.check("Quantile", p); err != nil {
		return Result{}, err
	}
	res := o.mean
	res.Value, res.DF, res.Warnings = o.quantile(p), 0, nil
	lo, hi := o.quantileInterval(p, res.level())
	res.StdErr = (float64(hi/2) - float64(lo/2)) / interval.StudentT(res.level(), 0)
	beyond := min(p, 1-p) * float64(res.N)
	sorted := o.sorted()
	first, _ := slices.BinarySearch(sorted, res.Value)
	if tied := first+1 < len(sorted) && sorted[first+1] == res.Value; tied {
		// At an atom the interval is one-sided, so the symmetric one must reach its far end.
		res.StdErr = max(hi-res.Value, res.Value-lo) / interval.StudentT(res.level(), 0)
	}
	if beyond < tail.FewestHits {
		res.Warnings = []Warning{publish(warn.New(warn.FewHits,
			"only about %.0f outcomes lie beyond the quantile, too few for a symmetric interval; take more samples or use QuantileInterval", beyond))}
	} else if o.mean.Warned(NoVariation) {
		res.Warnings = o.Mean().Warnings
	}
	return res, nil
}

// QuantileInterval returns two order statistics between which the p-quantile lies with at least the given
// probability, whatever the law. An end is infinite if the sample is too small to give it.
func (o *Outcomes) QuantileInterval(p, level float64) (lo, hi float64, err error) {
	if err := o.check("QuantileInterval", p); err != nil {
		return 0, 0, err
	}
	if !(level > 0 && level < 1) {
		return 0, 0, fault.Param("mc.Outcomes.QuantileInterval", "level", level, "between 0 and 1, such as 0.95")
	}
	lo, hi = o.quantileInterval(p, level)
	return lo, hi, nil
}

func (o *Outcomes) quantileInterval(p, level float64) (lo, hi float64) {
	sorted := o.sorted()
	low, high := interval.Ranks(len(sorted), p, level)
	lo, hi = math.Inf(-1), math.Inf(1)
	if low >= 1 {
		lo = sorted[low-1]
	}
	if high <= len(sorted) {
		hi = sorted[high-1]
	}
	return lo, hi
}

// UpperTailMean estimates the mean of the outcomes above the p-quantile q, which for losses is the expected
// shortfall. It is q + E[(X − q)⁺]/(1 − p), which is right for laws with atoms too, and its error allows for
// that of q.
func (o *Outcomes) UpperTailMean(p float64) (Result, error) {
	return o.tailMean("UpperTailMean", p, 1-p, 0, math.Inf(1))
}

// LowerTailMean is [Outcomes.UpperTailMean] for the outcomes below the p-quantile: q + E[min(X − q, 0)]/p.
func (o *Outcomes) LowerTailMean(p float64) (Result, error) {
	return o.tailMean("LowerTailMean", p, p, math.Inf(-1), 0)
}

// tailMean averages the distances from the quantile, held between lo and hi, over the tail's mass.
func (o *Outcomes) tailMean(method string, p, mass, lo, hi float64) (Result, error) {
	if err := o.check(method, p); err != nil {
		return Result{}, err
	}
	q, excess := o.quantile(p), make([]float64, len(o.values))
	simd.Affine(excess, o.values, 1, -q)
	simd.Clamp(excess, excess, lo, hi)
	res, err := judgedMean(excess)
	if err != nil {
		return Result{}, err
	}
	res.Value, res.StdErr, res.DF = q+res.Value/mass, res.StdErr/mass, max(1, min(res.DF, math.FMA(mass, float64(res.N), -1)))
	res.Level, res.Stop = o.mean.Level, o.mean.Stop
	return res, nil
}
