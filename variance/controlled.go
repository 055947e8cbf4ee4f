package variance

import (
	"cmp"
	"context"
	"math"

	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/method"
	"github.com/montecarlo/montecarlo/internal/moments"
	"github.com/montecarlo/montecarlo/internal/pilot"
	"github.com/montecarlo/montecarlo/internal/problem"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/internal/tail"
	"github.com/montecarlo/montecarlo/mc"
)

// Controlled is the method of control variates with fitted coefficients: the intercept of the least-squares
// regression of F on the Gⱼ − Meanⱼ, with its standard error and Student's t interval (Lavenberg and Welch,
// 1981). Fitting costs a bias of order 1/N. A control that is constant, or a combination of earlier ones,
// is left out. It runs in constant memory.
//
// The first few dozen evaluations find rough coefficients, so that the warnings are about what the controls
// leave of F, and not about F itself.
type Controlled struct {
	Problem  mc.Problem
	Controls []Control
	// PilotN is the number of evaluations that Tune makes. 0 means 1000 and 20 for each control, or a tenth
	// of N if that is less.
	PilotN int64
}

// A ControlReport is an estimate with what the controls did for it.
type ControlReport struct {
	Result mc.Result `json:"result"`
	// Coefficients has the β of each control, as [WithControls] takes them. One that was left out has 0.
	Coefficients []float64 `json:"coefficients"`
	// VarianceRemoved is the share of the variance that the controls explain, R².
	VarianceRemoved float64 `json:"varianceRemoved"`
}

const (
	controlledName = "variance.Controlled"
	// maxControls bounds the covariance matrix, of which a run holds some dozens.
	maxControls = 2047
)

// Estimate implements [mc.Estimator].
func (c Controlled) Estimate(ctx context.Context, opt mc.Options) (mc.Result, error) {
	report, err := c.Report(ctx, opt)
	return report.Result, err
}

// Report is Estimate with the coefficients and the share of variance removed.
func (c Controlled) Report(ctx context.Context, opt mc.Options) (report ControlReport, err error) {
	size, sized := pilot.Size(opt, 64+4*int64(len(c.Controls)), 1.0/16)
	rough, spent, err := c.fitPilot(ctx, opt, size, pilot.Residuals)
	var m *regression
	if err == nil {
		m, err = c.newRegression(rough)
	}
	if err != nil {
		report.Result, err = pilot.Failed(ctx, controlledName, opt, err)
		return report, err
	}
	m.Spent, m.Sized = m.Spent+spent, sized
	m.Keep = func(t *engine.Tally) {
		fit := m.fit(t)
		report.Coefficients, report.VarianceRemoved = fit.coefficients, m.removed(t, fit)
	}
	report.Result, err = method.First(ctx, &m.Method, opt)
	return report, err
}

// Tune fits the coefficients on a short run of their own, and returns the problem [WithControls], which any
// estimator takes with no bias. Pass the options of the run to come, in whose N the pilot's evaluations count.
// The coefficients suit the wrappers that Problem has now, so add pairs and proposals first.
func (c Controlled) Tune(ctx context.Context, opt mc.Options) (mc.Problem, error) {
	size, _ := pilot.Size(opt, 1000+20*int64(len(c.Controls)), 0.1)
	coefficients, spent, err := c.fitPilot(ctx, opt, cmp.Or(c.PilotN, size), pilot.Coefficients)
	if err == nil && spent == 0 {
		err = fault.Invalid("a pilot of %d evaluations is too short for %d controls; raise PilotN", cmp.Or(c.PilotN, size), len(c.Controls))
	}
	if err != nil {
		return mc.Problem{}, pilot.Named(ctx, controlledName, err)
	}
	spec := problem.Open(WithControls(c.Problem, c.Controls, coefficients).F)
	spec.Spent += spent
	return mc.Problem{X: c.Problem.X, F: spec}, nil
}

// fitPilot gives zeros, and spends nothing, if so many evaluations are too few for a fit.
func (c Controlled) fitPilot(ctx context.Context, opt mc.Options, size int64, purpose pilot.Purpose) (coefficients []float64, spent int64, err error) {
	switch err := pilot.Check(ctx, opt); {
	case err != nil:
		return nil, 0, err
	case len(c.Controls) > maxControls:
		return nil, 0, fault.Invalid("there are %d controls, and the most is %d", len(c.Controls), maxControls)
	case c.PilotN < 0 || c.PilotN > engine.MaxUnits:
		return nil, 0, fault.Param(controlledName, "PilotN", float64(c.PilotN), "from 0 to 2⁶⁰")
	}
	zeros := make([]float64, len(c.Controls))
	m, err := c.newRegression(zeros)
	if err != nil || size/m.Cost < m.MinUnits+4 {
		return zeros, 0, err
	}
	t, err := engine.Collect(ctx, &m.Job, pilot.Stream(opt.Seed, purpose), opt.Workers, size/m.Cost)
	if err != nil {
		return nil, 0, err
	}
	return m.fit(t).coefficients, t.Units * m.Cost, nil
}

// A regression tallies what some rough coefficients leave of F, and beside that each control's deviation.
type regression struct {
	engine.Method
	plan  *problem.Plan
	rough []float64
	given int // controls that the problem had already
	group int
}

func (c Controlled) newRegression(rough []float64) (m *regression, err error) {
	p := WithControls(c.Problem, c.Controls, rough)
	m = &regression{Method: engine.Method{Name: controlledName}, rough: rough, given: len(problem.Open(p.F).Controls) - len(rough)}
	if m.plan, err = problem.Compile(p.X, p.F, &m.Layout); err != nil {
		return nil, err
	}
	m.group, m.MinUnits = m.Layout.AddGroup(1+len(rough)), int64(len(rough))+2
	m.Dim, m.Cost, m.Spent, m.Design = m.plan.Dim, m.plan.Cost, m.plan.Spent, m.plan.Describe
	m.NewWorker = m.newWorker
	m.Summarise = func(t *engine.Tally) (engine.Summary, error) {
		estimate := m.fit(t).Estimate
		estimate.ESS = m.plan.ESS(t)
		return engine.Summary{Estimates: []engine.Estimate{estimate}}, m.plan.Failure(t)
	}
	m.Judge = m.judge
	return m, nil
}

func (m *regression) judge(t *engine.Tally, _ int) tail.Verdict {
	response := t.Groups[m.group].Columns[0]
	v := m.plan.Judge(t, 0, response)
	// The fit can cancel what the rough coefficients did not, to within the root of a rounding.
	if m.fit(t).spread < 1e-6*response.StdDev() {
		return v.And(m.plan.Raw(t, 0, response).JudgeCancelled(response.N))
	}
	return v
}

func (m *regression) newWorker() (engine.Worker, error) {
	evaluator, err := m.plan.NewEvaluator()
	columns := make([]moments.Column, 1+len(m.rough))
	return func(b *engine.Block) error {
		for left := b.Count; left > 0; left -= int64(m.plan.Chunk) {
			residuals, err := evaluator.Draw(b, int(min(int64(m.plan.Chunk), left)))
			if err != nil {
				return err
			}
			columns[0] = residuals[0]
			for j, deviations := range evaluator.Deviations[m.given:] {
				columns[1+j] = moments.Scan(deviations, 0)
			}
			b.Tally.Groups[m.group].Add(columns)
		}
		return nil
	}, err
}

type fitted struct {
	engine.Estimate
	coefficients []float64
	spread       float64 // the standard deviation of the residuals, with divisor n − 1
}

// fit solves the normal equations of the standardised columns by Cholesky's method. It is written out since
// it must skip dependent controls, and give the same bits on every processor.
func (m *regression) fit(t *engine.Tally) fitted {
	joint := &t.Groups[m.group]
	var (
		used   []int       // controls
		factor [][]float64 // L, of their correlations
		along  []float64   // L⁻¹ times their correlations with the response
		offset []float64   // L⁻¹ times their standardised means
	)
	for j := range m.rough {
		g := joint.Columns[1+j]
		// Pairs can leave nothing of a control but rounding error.
		if !(g.StdDev() > problem.Noise*m.plan.ControlSize(t, m.given+j)) {
			continue
		}
		row := make([]float64, len(used), len(used)+1)
		for a, i := range used {
			row[a] = (joint.Correlation(1+i, 1+j) - simd.Dot(row[:a], factor[a][:a])) / factor[a][a]
		}
		const dependent = 1e-11 // the share of a control's variance that is its own
		if own := 1 - simd.Dot(row, row); own > dependent {
			pivot := math.Sqrt(own)
			along = append(along, (joint.Correlation(0, 1+j)-simd.Dot(row, along))/pivot)
			offset = append(offset, (g.Mean()/g.StdDev()-simd.Dot(row, offset))/pivot)
			used, factor = append(used, j), append(factor, append(row, pivot))
		}
	}
	response := joint.Columns[0]
	n, deviation := float64(response.N), response.StdDev()
	fit := fitted{coefficients: append([]float64{}, m.rough...), spread: deviation * math.Sqrt(max(0, 1-simd.Dot(along, along)))}
	fit.Value, fit.DF = math.FMA(-deviation, simd.Dot(along, offset), response.Mean()), n-1-float64(len(used))
	fit.StdErr = fit.spread * math.Sqrt(((n-1)/n+simd.Dot(offset, offset))/fit.DF)
	for a := len(used) - 1; a >= 0; a-- {
		slope := along[a] / factor[a][a]
		simd.AddScaled(along[:a], along[:a], factor[a][:a], -slope)
		fit.coefficients[used[a]] = math.FMA(slope, deviation/joint.Columns[1+used[a]].StdDev(), m.rough[used[a]])
	}
	return fit
}

// removed compares the residuals with F, which is the response plus the rough coefficients' part.
func (m *regression) removed(t *engine.Tally, fit fitted) float64 {
	joint := &t.Groups[m.group]
	parts, scale := make([]float64, len(joint.Columns)), 0.0
	for i, c := range joint.Columns {
		if parts[i] = c.StdDev(); i > 0 {
			parts[i] *= m.rough[i-1]
		}
		scale = max(scale, math.Abs(parts[i]))
	}
	total := 0.0
	for i, a := range parts {
		for j, b := range parts {
			total = math.FMA(a/scale*(b/scale), joint.Correlation(i, j), total)
		}
	}
	if !(total > 0) {
		return 0
	}
	left := fit.spread / scale
	return max(0, 1-left*left/total)
}
