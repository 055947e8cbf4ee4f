package is

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/interval"
	"github.com/montecarlo/montecarlo/internal/method"
	"github.com/montecarlo/montecarlo/internal/problem"
	"github.com/montecarlo/montecarlo/internal/tail"
	"github.com/montecarlo/montecarlo/internal/warn"
	"github.com/montecarlo/montecarlo/internal/weights"
	"github.com/montecarlo/montecarlo/mc"
)

// Quantile estimates the p-quantile of f under the target, by the least value with a share p of the weight
// at or below it. StdErr comes from the quantiles at the ends of the 95% interval for that share (Woodruff,
// 1952), and is +Inf if the sample cannot bound it.
func (s *Sample) Quantile(f mc.Integrand, p float64) (mc.Result, error) {
	const name = "is.Sample.Quantile"
	if !(p > 0 && p < 1) {
		return mc.Result{}, fault.Param(name, "p", p, "between 0 and 1")
	}
	values, err := s.evaluate(f)
	if err != nil {
		return mc.Result{}, named(name, err)
	}
	d := newDistribution(values, s.weights.scaled)
	res := mc.Result{Value: d.quantile(p), StdErr: math.Inf(1), N: int64(s.Len()), ESS: s.weights.ESS(), Level: 0.95}
	below, above := d.split(p)
	share := math.Sqrt(math.FMA((1-p)*(1-p), below.Squares, p*p*above.Squares)) / (below.Sum + above.Sum)
	z := interval.StudentT(res.Level, 0)
	if reach := float64(z * share); p-reach > 0 && p+reach < 1 && above.Sum > 0 {
		from, to := d.rank(p-reach), d.rank(p+reach)
		lo, hi := d[from].value, d[to].value
		res.DF = max(1, float64(to-from)/2) // a span of m gaps is as uncertain as a deviation with m/2 degrees of freedom
		if res.StdErr = (hi/2 - lo/2) / z; lo == res.Value || hi == res.Value {
			res.StdErr *= 2 // at an atom the interval is one-sided, and the symmetric one must reach its far end
		}
	}
	res.Warnings = s.weights.Warnings()
	if beyond := min(below.ESS(), above.ESS()); beyond < tail.FewestHits {
		res.Warnings = append(res.Warnings, method.Publish(warn.New(warn.FewHits,
			"in effect only %.0f draws lie beyond the quantile, too few for the error bar; take more samples, or a proposal that reaches there", beyond)))
	} else if d[0].value == d[len(d)-1].value {
		res.Warnings = append(res.Warnings, method.Publish(warn.New(warn.NoVariation, "all the values were the same, so the error bar is zero and may be false")))
	}
	return res, nil
}

// evaluate returns f at each point, and 0 where the weight is zero.
func (s *Sample) evaluate(f mc.Integrand) ([]float64, error) {
	spec := problem.Open(f)
	if err := cmp.Or(s.check(), named("F", spec.Bare()), problem.Single("F", spec.Outputs)); err != nil {
		return nil, err
	}
	function, err := spec.NewFunction("F", s.dim)
	if err != nil {
		return nil, err
	}
	var weigher problem.Weigher
	values, size := make([]float64, 0, s.Len()), problem.ChunkSize(s.dim)
	for first := 0; first < s.Len(); first += size {
		x, err := s.load(&weigher, nil, int64(first), min(size, s.Len()-first))
		if err != nil {
			return nil, err
		}
		columns, err := weigher.Eval(function, x, new(engine.Halt))
		if err != nil {
			return nil, err
		}
		values = append(values, columns[0].Values...)
	}
	return values, nil
}

// A distribution is the values that have weight, of which there must be some, in increasing order.
type distribution []atom

type atom struct{ value, weight, cumulative float64 }

func newDistribution(values, w []float64) distribution {
	d := make(distribution, 0, len(values))
	for i, v := range values {
		if w[i] > 0 {
			d = append(d, atom{value: v, weight: w[i]})
		}
	}
	slices.SortFunc(d, func(a, b atom) int { return cmp.Or(cmp.Compare(a.value, b.value), cmp.Compare(a.weight, b.weight)) })
	total := 0.0
	for i := range d {
		total += d[i].weight
		d[i].cumulative = total
	}
	return d
}

func (d distribution) rank(p float64) int {
	// The factor keeps 0.07·100, which rounds to just above 7, from passing the seventh of equal weights.
	wanted := p * d[len(d)-1].cumulative * (1 - 0x1p-51)
	return sort.Search(len(d)-1, func(i int) bool { return d[i].cumulative >= wanted })
}

func (d distribution) quantile(p float64) float64 { return d[d.rank(p)].value }

// split sums the weights up to the p-quantile's rank, and those after it.
func (d distribution) split(p float64) (below, above weights.Sums) {
	side, rank := &below, d.rank(p)
	for i, a := range d {
		side.Sum, side.Squares = side.Sum+a.weight, math.FMA(a.weight, a.weight, side.Squares)
		if i == rank {
			side = &above
		}
	}
	return below, above
}
