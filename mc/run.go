package mc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"time"

	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/tail"
	"github.com/montecarlo/montecarlo/internal/warn"
	"github.com/montecarlo/montecarlo/rng"
)

// A runner takes one method through the engine under a user's options.
type runner struct {
	method *engine.Method
	opt    Options
	units  int64 // the most to do
	met    bool  // a tolerance stopped the run
	// lastRound is the tally at the latest power of two, which a cancelled Doubling method falls back on.
	lastRound *engine.Tally

	began, reported time.Time
}

func runFirst(ctx context.Context, m *engine.Method, opt Options) (Result, error) {
	joint, err := run(ctx, m, opt)
	switch {
	case len(joint.Results) > 0:
		return joint.Results[0], err
	case cancelled(ctx, err):
		return Result{StdErr: math.Inf(1), Level: cmp.Or(opt.Level, defaultLevel), Stop: Cancelled}, err
	}
	return Result{}, err
}

func cancelled(ctx context.Context, err error) bool {
	return ctx != nil && err != nil && err == ctx.Err() //nolint:errorlint // a callback's own error may wrap the context's
}

func run(ctx context.Context, m *engine.Method, opt Options) (JointResult, error) {
	r := &runner{method: m, opt: opt}
	joint, err := r.run(ctx)
	if err != nil && !cancelled(ctx, err) {
		return JointResult{}, fmt.Errorf("%s: %w", m.Name, err)
	}
	return joint, err
}

func (r *runner) run(ctx context.Context) (joint JointResult, err error) {
	defer fault.Recover(&err)
	if ctx == nil {
		return joint, fault.Invalid("the context is nil")
	}
	if err := r.size(); err != nil {
		return joint, err
	}
	forest := engine.NewForest(r.method.Layout)
	err = r.advance(ctx, forest, 0, r.units)
	return r.finish(ctx, forest, err)
}

// size checks the options and turns N into units.
func (r *runner) size() error {
	if err := r.opt.Check(); err != nil {
		return err
	}
	m, n := r.method, r.opt.N
	r.opt.Level = cmp.Or(r.opt.Level, defaultLevel)
	fewest := m.Spent + m.Cost*max(m.MinUnits, 1)
	if n == 0 {
		if n = cmp.Or(m.DefaultN, DefaultN); r.opt.hasTolerance() {
			n = DefaultCap
		}
		n = max(n, fewest)
	}
	if n < fewest {
		return fault.Param("mc.Options", "N", float64(n), fmt.Sprintf("at least %d for this method", fewest))
	}
	r.units = min((min(n, engine.MaxUnits)-m.Spent)/m.Cost, cmp.Or(m.MaxUnits, engine.MaxUnits))
	if m.Doubling {
		r.units = 1 << (bits.Len64(uint64(r.units)) - 1)
	}
	if r.opt.Progress != nil {
		r.began = time.Now()
		r.reported = r.began
	}
	return nil
}

func (r *runner) evaluations(units int64) int64 { return r.method.Spent + units*r.method.Cost }

// advance adds the units from one up to another to the forest, unless a tolerance is met first.
func (r *runner) advance(ctx context.Context, forest *engine.Forest, from, to int64) error {
	return engine.Run(ctx, &r.method.Job, forest, engine.Settings{
		Root: rng.New(r.opt.Seed), Workers: r.opt.Workers, From: from, To: to, Committed: r.committed,
	})
}

func (r *runner) committed(forest *engine.Forest) (stop bool, err error) {
	if r.method.Doubling && engine.Round(forest.Units(), 1) {
		r.lastRound = forest.Tally().Clone()
	}
	if r.opt.hasTolerance() && r.mayStopAt(forest.Units()) {
		r.met = r.meetsTolerance(forest.Tally())
	}
	if r.opt.Progress != nil && time.Since(r.reported) >= progressInterval {
		r.report(forest.Tally(), false)
	}
	return r.met, nil
}

// mayStopAt picks the counts at which a tolerance is checked: eight in each octave, and the cap.
// Checking seldom gives a lucky dip in the variance few chances to end the run.
func (r *runner) mayStopAt(units int64) bool {
	m := r.method
	significantBits := 4
	if m.Doubling {
		significantBits = 1
	}
	first := cmp.Or(m.FirstCheck, 256/m.Cost)
	return units == r.units || units >= max(first, m.MinUnits) && engine.Round(units, significantBits)
}

func (r *runner) meetsTolerance(t *engine.Tally) bool {
	summary, err := r.method.Summarise(t)
	if err != nil {
		return false // more samples may mend it, and if not it is reported at the end
	}
	deciding := summary.Estimates[:len(summary.Estimates)-summary.Extras]
	slack := make([]float64, len(deciding))
	for i, e := range deciding {
		halfWidth, tolerance := r.result(e, t.Units).HalfWidth(), r.opt.tolerance(e.Value)
		if !(halfWidth <= tolerance) {
			return false
		}
		slack[i] = tolerance - float64(4*halfWidth)
	}
	for i := range deciding {
		// An error bar in doubt must be a quarter of what was asked.
		if verdict := r.method.Judge(t, i); verdict.Premature || !verdict.Trusted && slack[i] < 0 {
			return false
		}
	}
	return true
}

func (r *runner) result(e engine.Estimate, units int64) Result {
	n := r.evaluations(units)
	return Result{
		Value: e.Value, StdErr: e.StdErr, N: n, ESS: cmp.Or(e.ESS, float64(n)),
		Level: r.opt.Level, DF: e.DF, Hits: e.Hits, HitValue: e.HitValue,
	}
}

// finish makes the result of a run that ended with the given error.
func (r *runner) finish(ctx context.Context, forest *engine.Forest, runErr error) (JointResult, error) {
	t, stop := forest.Tally(), CountReached
	if r.opt.Progress != nil {
		r.report(t, true)
	}
	switch {
	case cancelled(ctx, runErr):
		if stop = Cancelled; r.lastRound != nil {
			t = r.lastRound
		}
		if t.Units < max(r.method.MinUnits, 1) {
			return JointResult{}, runErr
		}
	case runErr != nil:
		return JointResult{}, runErr
	case r.met:
		stop = ToleranceMet
	case r.opt.hasTolerance():
		stop = CapReached
	}
	joint, err := r.results(t, stop)
	if runErr != nil {
		return joint, runErr
	}
	return joint, err
}

var errOverflow = errors.New("the estimate is beyond the range of a float64")

func (r *runner) results(t *engine.Tally, stop Stop) (JointResult, error) {
	summary, err := r.method.Summarise(t)
	if err != nil {
		return JointResult{}, err
	}
	k := len(summary.Estimates)
	joint := JointResult{Results: make([]Result, k), Correlation: make([][]float64, k)}
	for i, e := range summary.Estimates {
		if !fault.Finite(e.Value) || math.IsNaN(e.StdErr) {
			return JointResult{}, fmt.Errorf("%w: %w", ErrNotFinite, errOverflow)
		}
		res, verdict := r.result(e, t.Units), r.method.Judge(t, i)
		res.Stop = stop
		for _, w := range verdict.Warnings {
			res.Warnings = append(res.Warnings, publish(w))
		}
		if stop == CapReached && i < k-summary.Extras {
			res.Warnings = append(res.Warnings, r.shortfall(res, verdict))
		}
		joint.Results[i], joint.Correlation[i] = res, make([]float64, k)
		for j := range k {
			if i == j {
				joint.Correlation[i][j] = 1
			} else if summary.Correlation != nil {
				joint.Correlation[i][j] = summary.Correlation(i, j)
			}
		}
	}
	if r.method.Keep != nil {
		r.method.Keep(t)
	}
	return joint, nil
}

// shortfall explains why a run reached its cap.
func (r *runner) shortfall(res Result, verdict tail.Verdict) Warning {
	halfWidth, tolerance := res.HalfWidth(), r.opt.tolerance(res.Value)
	var why string
	switch {
	case halfWidth <= tolerance && verdict.Trusted:
		why = "another estimate of the same run did not meet it; raise N"
	case halfWidth <= tolerance:
		why = "the interval is narrow enough, but rests on too few values to stop on; raise N"
	case r.opt.AbsTol == 0 && halfWidth >= math.Abs(res.Value)/2:
		why = "the value may be 0, where no relative tolerance can be met; set AbsTol too"
	default:
		why = fmt.Sprintf("the half-width is %.2g and %.2g was asked for; raise N or reduce the variance", halfWidth, tolerance)
	}
	return publish(warn.New(warn.ToleranceNotMet, "the tolerance was not reached at the cap of %d evaluations: %s", res.N, why))
}
