package mc

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/warn"
)

// Joint is [Plain] for a function with several outputs, a [Vector] or a [Stack]: it estimates the mean of
// each from the same draws, and their covariance.
type Joint struct{ Problem Problem }

// Estimate is as an [Estimator]'s. A tolerance must be met by every output.
func (j Joint) Estimate(ctx context.Context, opt Options) (JointResult, error) {
	m, err := j.Problem.method("mc.Joint", false)
	if err != nil {
		return JointResult{}, err
	}
	return run(ctx, m, opt)
}

// A JointResult is several estimates from the same draws.
type JointResult struct {
	Results []Result `json:"results"`
	// Correlation[i][j] is that of the errors of Results[i] and Results[j].
	Correlation [][]float64 `json:"correlation"`
}

// Covariance returns the covariance matrix of the estimates, or nil if there are none. For [Joint] on a
// problem with no wrappers, N times it is the sample covariance of the outputs.
func (j JointResult) Covariance() *mat.SymDense {
	if len(j.Results) == 0 {
		return nil
	}
	covariance := mat.NewSymDense(len(j.Results), nil)
	for a, row := range j.Correlation {
		for b, correlation := range row[:a+1] {
			if correlation != 0 {
				covariance.SetSym(a, b, correlation*j.Results[a].StdErr*j.Results[b].StdErr)
			}
		}
	}
	return covariance
}

// String gives each result on a line of its own.
func (j JointResult) String() string {
	lines := make([]string, len(j.Results))
	for i, r := range j.Results {
		lines[i] = fmt.Sprintf("[%d] %v", i, r)
	}
	return strings.Join(lines, "\n")
}

// Delta estimates g(means), for a smooth g, by the delta method: the variance is ∇gᵀ·Σ·∇g, with the
// gradient by central differences. The result has the warnings of the estimates that g depends on, and
// [Nonlinear] if g bends by more than a standard error across the interval.
func (j JointResult) Delta(g func(means []float64) float64) (res Result, err error) {
	defer func() {
		if err != nil {
			res, err = Result{}, fmt.Errorf("mc.Delta: %w", err)
		}
	}()
	defer fault.Recover(&err)
	k := len(j.Results)
	switch {
	case g == nil:
		return res, fault.Invalid("the function is nil")
	case k == 0:
		return res, fault.Invalid("there are no estimates")
	case len(j.Correlation) != k || slices.ContainsFunc(j.Correlation, func(row []float64) bool { return len(row) != k }):
		return res, fault.Dimension("the correlation matrix of %d estimates is not %d by %d", k, k, k)
	}
	d := delta{JointResult: j, g: g, point: make([]float64, k)}
	first := j.Results[0]
	res = Result{Value: d.at(func(int) float64 { return 0 }), N: first.N, ESS: first.ESS, Stop: first.Stop, Level: first.Level}
	if !fault.Finite(res.Value) {
		return res, d.notFinite(res.Value)
	}
	effects := make([]float64, k)
	for i, r := range j.Results {
		if effects[i], err = d.effect(i); err != nil {
			return res, err
		}
		if effects[i] != 0 && r.DF > 0 && (res.DF == 0 || r.DF < res.DF) {
			res.DF = r.DF
		}
		for _, w := range r.Warnings {
			if (effects[i] != 0 || r.StdErr == 0) && !res.Warned(w.Kind) {
				res.Warnings = append(res.Warnings, w)
			}
		}
	}
	if res.StdErr = d.combine(effects); fault.Finite(res.StdErr) && d.bends(res) {
		res.Warnings = append(res.Warnings, publish(warn.New(warn.Nonlinear,
			"the function is far from linear within the errors of its arguments, so the delta method may not hold; take more samples")))
	}
	return res, nil
}

// Delta is [JointResult.Delta] for a function of this estimate alone.
func (r Result) Delta(g func(value float64) float64) (Result, error) {
	one := JointResult{Results: []Result{r}, Correlation: [][]float64{{1}}}
	if g == nil {
		return one.Delta(nil)
	}
	return one.Delta(func(means []float64) float64 { return g(means[0]) })
}

type delta struct {
	JointResult
	g     func([]float64) float64
	point []float64
}

// at is g with each estimate moved by an offset.
func (d delta) at(offset func(i int) float64) float64 {
	for i, r := range d.Results {
		d.point[i] = r.Value + offset(i)
	}
	return d.g(d.point)
}

func (d delta) notFinite(value float64) error {
	return &NonFiniteError{Source: "the function", Point: slices.Clone(d.point), Value: value}
}

// effect is the change in g from one standard error in estimate i.
func (d delta) effect(i int) (float64, error) {
	r := d.Results[i]
	if r.StdErr == 0 {
		return 0, nil
	}
	step := max(r.StdErr/128, 0x1p-44*math.Abs(r.Value))
	if !fault.Finite(step) {
		step = 0x1p-20 * max(math.Abs(r.Value), 1)
	}
	var values, places [2]float64
	for side, offset := range [...]float64{-step, step} {
		values[side] = d.at(func(j int) float64 {
			if j == i {
				return offset
			}
			return 0
		})
		if places[side] = d.point[i]; !fault.Finite(values[side]) {
			return 0, d.notFinite(values[side])
		}
	}
	if values[0] == values[1] {
		return 0, nil
	}
	return (values[1] - values[0]) * (r.StdErr / (places[1] - places[0])), nil
}

// combine is the root of the quadratic form, scaled so that no square leaves the range of a float64.
func (d delta) combine(effects []float64) float64 {
	scale := max(slices.Max(effects), -slices.Min(effects))
	if scale == 0 || !fault.Finite(scale) {
		return scale
	}
	sum := 0.0
	for i, a := range effects {
		for j, b := range effects {
			sum += float64(a / scale * (b / scale) * d.Correlation[i][j])
		}
	}
	return scale * math.Sqrt(max(sum, 0))
}

// bends moves each estimate two standard errors either way, and the others with it as they would.
func (d delta) bends(res Result) bool {
	for i, r := range d.Results {
		if r.StdErr == 0 || !fault.Finite(r.StdErr) {
			continue
		}
		moved := func(errors float64) float64 {
			return d.at(func(j int) float64 {
				if d.Correlation[i][j] == 0 {
					return 0
				}
				return float64(errors * d.Correlation[i][j] * d.Results[j].StdErr)
			})
		}
		if bend := math.Abs((moved(2)-res.Value)+(moved(-2)-res.Value)) / 2; !(bend <= math.FMA(1e-13, math.Abs(res.Value), res.StdErr)) {
			return true
		}
	}
	return false
}
