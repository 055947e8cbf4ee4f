package variance

import (
	"cmp"
	"context"
	"math"

	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/method"
	"github.com/montecarlo/montecarlo/internal/pilot"
	"github.com/montecarlo/montecarlo/internal/problem"
	"github.com/montecarlo/montecarlo/internal/tail"
	"github.com/montecarlo/montecarlo/internal/warn"
	"github.com/montecarlo/montecarlo/mc"
)

// RaoBlackwell returns the problem with F replaced by its conditional expectation E[F(X) | Y], where Y is
// some of X's coordinates or any function of X. The conditional takes the whole of X, as F does. It has the
// same mean, and its variance is less by E[Var(F | Y)]. The problem keeps its wrappers.
func RaoBlackwell(p mc.Problem, conditional mc.Integrand) mc.Problem {
	spec, replacement := problem.Open(p.F), problem.Open(conditional)
	if err := cmp.Or(replacement.Bare(), problem.Single("it", replacement.Outputs)); err != nil {
		return mc.Problem{X: p.X, F: spec.Refuse("the conditional expectation", err)}
	}
	return mc.Problem{X: p.X, F: spec.WithFunction(replacement)}
}

// RaoBlackwellized is [mc.Plain] on [RaoBlackwell], and can report what conditioning saved.
type RaoBlackwellized struct {
	Problem     mc.Problem
	Conditional mc.Integrand
}

// A ConditioningReport sets a conditional expectation beside the raw function, on the same draws.
type ConditioningReport struct {
	Result mc.Result `json:"result"`
	Raw    mc.Result `json:"raw"`
	// VarianceRemoved is 1 less the ratio of their variances, or 0 if the raw function never varied.
	VarianceRemoved float64 `json:"varianceRemoved"`
}

const raoBlackwellizedName = "variance.RaoBlackwellized"

// Estimate implements [mc.Estimator]. It does not call Problem.F.
func (r RaoBlackwellized) Estimate(ctx context.Context, opt mc.Options) (mc.Result, error) {
	p := RaoBlackwell(r.Problem, r.Conditional)
	m, err := problem.NewMean(raoBlackwellizedName, p.X, p.F)
	if err != nil {
		return pilot.Failed(ctx, raoBlackwellizedName, opt, err)
	}
	return method.First(ctx, &m.Method, opt)
}

// Report is Estimate with the raw function evaluated at the same N points, to which no tolerance applies.
// If the two means differ, the conditional is wrong, and the result has an [mc.WrongMean] warning.
func (r RaoBlackwellized) Report(ctx context.Context, opt mc.Options) (report ConditioningReport, err error) {
	m, err := r.sideBySide()
	if err = cmp.Or(pilot.Check(ctx, opt), err); err != nil {
		report.Result, err = pilot.Failed(ctx, raoBlackwellizedName, opt, err)
		return report, err
	}
	joint, err := method.Run(ctx, &m.Method, opt)
	if len(joint.Results) == 0 {
		if err == ctx.Err() { //nolint:errorlint // any other error has its name already
			report.Result, err = pilot.Failed(ctx, raoBlackwellizedName, opt, err)
		}
		return report, err
	}
	if report.Result, report.Raw = joint.Results[0], joint.Results[1]; report.Raw.StdErr > 0 && report.Raw.N > m.Spent+m.Cost {
		ratio := report.Result.StdErr / report.Raw.StdErr
		report.VarianceRemoved = math.FMA(-ratio, ratio, 1)
	}
	return report, err
}

func (r RaoBlackwellized) sideBySide() (*problem.Mean, error) {
	raw, conditioned := problem.Open(r.Problem.F), problem.Open(RaoBlackwell(r.Problem, r.Conditional).F)
	if err := cmp.Or(conditioned.Err, problem.Single("F", raw.Outputs)); err != nil {
		return nil, err
	}
	both := raw.WithFunction(problem.Stack([]problem.Spec{conditioned.Unwrapped(), raw.Unwrapped()}))
	for _, c := range raw.Controls {
		c.Output = 1
		both = both.WithControls(c)
	}
	m, err := problem.NewMean(raoBlackwellizedName, r.Problem.X, both)
	if err != nil {
		return nil, err
	}
	summarise, judge := m.Summarise, m.Judge
	m.Summarise = func(t *engine.Tally) (engine.Summary, error) {
		summary, err := summarise(t)
		summary.Extras = 1
		return summary, err
	}
	m.Judge = func(t *engine.Tally, i int) tail.Verdict {
		v, columns := judge(t, i), t.Groups[m.Group].Columns
		ours, theirs := columns[0].Mean(), columns[1].Mean()
		// Whatever their correlation, the error of the difference is at most the sum of theirs.
		allowed := math.FMA(problem.Contradiction, columns[0].StdErr()+columns[1].StdErr(), problem.Noise*math.Abs(theirs))
		if i == 0 && math.Abs(ours-theirs) > allowed && judge(t, 1).Trusted {
			return v.And(problem.Notice(warn.WrongMean, "the conditional expectation averaged %.6g and the raw function %.6g, "+
				"too far apart for chance; check the conditional", ours, theirs))
		}
		return v
	}
	return m, nil
}
