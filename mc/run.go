package mc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"time"

	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/rng"
)

// A runner takes one method through the engine under a user's options.
type runner struct {
	method *engine.Method
	opt    Options
	units  int64 // the most to do
	// elsewhere is how many of them other shards do.
	elsewhere int64
	met       bool // a tolerance stopped the run
	// lastRound is the tally at the latest power of two, which a cancelled Doubling method falls back on.
	lastRound *engine.Tally
	saveIfDue func() error

	began, reported time.Time
}

func runFirst(ctx context.Context, m *engine.Method, opt Options) (Result, error) {
	joint, err := run(ctx, m, opt)
	switch {
	case len(joint.Results) > 0:
		return joint.Results[0], err
	case fault.Cancelled(ctx, err):
		return Result{StdErr: math.Inf(1), Level: cmp.Or(opt.Level, defaultLevel), Stop: Cancelled}, err
	}
	return Result{}, err
}

func run(ctx context.Context, m *engine.Method, opt Options) (JointResult, error) {
	r := &runner{method: m, opt: opt}
	joint, err := r.run(ctx)
	if err != nil && !fault.Cancelled(ctx, err) {
		return joint, fmt.Errorf("%s: %w", m.Name, err)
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
	request, sharded := ctx.Value(shardRequestKey{}).(*shardRequest)
	if why := r.method.Unsaved; why != "" && (sharded || r.opt.Checkpoint.Path != "") {
		return joint, fault.Invalid("the run cannot be saved or cut into shards: %s", why)
	}
	if sharded {
		return r.serve(ctx, request)
	}
	forest, err := r.do(ctx, engine.Span{To: r.units}, false)
	if forest == nil {
		return joint, err
	}
	if r.method.Keep == nil {
		defer forest.Release()
	}
	return r.finish(ctx, forest, err)
}

// do returns the tally of a span of units, or of as many as were done before an error or a tolerance ended it.
func (r *runner) do(ctx context.Context, span engine.Span, isShard bool) (*engine.Forest, error) {
	if r.opt.Checkpoint.Path != "" {
		return r.resume(ctx, span, isShard)
	}
	forest := engine.NewForest(r.method.Layout)
	return forest, r.advance(ctx, forest, span)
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

// advance adds a span of units to the forest, unless a tolerance is met first.
func (r *runner) advance(ctx context.Context, forest *engine.Forest, span engine.Span) error {
	if span.From == span.To {
		return nil
	}
	return engine.Run(ctx, &r.method.Job, forest, engine.Settings{
		Root: rng.New(r.opt.Seed), Workers: r.opt.Workers, From: span.From, To: span.To, Committed: r.committed,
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
	if r.saveIfDue != nil {
		err = r.saveIfDue()
	}
	return r.met, err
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
	within := func(e engine.Estimate, share float64) bool {
		return r.result(e, t.Units).HalfWidth() <= share*r.opt.tolerance(e.Value)
	}
	if slices.ContainsFunc(deciding, func(e engine.Estimate) bool { return !within(e, 1) }) {
		return false // which spares the cost of a verdict
	}
	for i, e := range deciding {
		verdict := r.method.Judge(t, i)
		e.DF = verdict.DF(e.DF)
		// An error bar in doubt must be a quarter of what was asked.
		if verdict.Premature || !within(e, 1) || !verdict.Trusted && !within(e, 0.25) {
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
	case fault.Cancelled(ctx, runErr), errors.Is(runErr, errNotSaved) && !r.met && t.Units < r.units:
		if stop = Cancelled; r.lastRound != nil {
			t = r.lastRound
		}
		if t.Units < max(r.method.MinUnits, 1) {
			return JointResult{}, runErr
		}
	case runErr != nil && !errors.Is(runErr, errNotSaved):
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
