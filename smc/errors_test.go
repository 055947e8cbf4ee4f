package smc_test

import (
	"bytes"
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/smc"
)

// refused checks that an error is of a kind and names its cause.
func refused(t *testing.T, err, kind error, cause string) {
	t.Helper()
	if !errors.Is(err, kind) || !strings.Contains(err.Error(), cause) {
		t.Errorf("the error is %v, want %q that names %q", err, kind, cause)
	}
}

func errorOf[T any](_ T, err error) error { return err }

var errBroken = errors.New("broken")

func TestAFailedStepChangesNothing(t *testing.T) {
	nan, inf := math.NaN(), math.Inf(1)
	set := func(v float64) func([]float64) { return func(dst []float64) { dst[len(dst)/2] = v } }
	zero := func(dst []float64) { each(dst, func(int) float64 { return -inf }) }
	s := autoregression(t)
	for _, c := range []struct {
		function string
		step     int
		spoil    func(dst []float64)
		kind     error
		cause    string
	}{
		{"LogLik", 0, zero, smc.ErrImpossible, "step 0: no particle can explain"},
		{"LogLik", 3, zero, smc.ErrImpossible, "step 3: no particle can explain"},
		{"LogLik", 3, set(nan), mc.ErrNotFinite, "step 3: LogLik returned NaN at x = ["},
		{"LogLik", 1, set(inf), mc.ErrNotFinite, "LogLik returned +Inf"},
		{"LogLik", 4, func([]float64) { panic(errBroken) }, errBroken, "panic in a callback"},
		{"Init", 0, set(nan), mc.ErrNotFinite, "Init returned NaN"},
		{"Move", 2, set(-inf), mc.ErrNotFinite, "Move returned -Inf"},
		{"LogMove", 3, set(nan), mc.ErrNotFinite, ": LogMove returned NaN"},
		{"Proposal.Move", 3, set(nan), mc.ErrNotFinite, "Proposal.Move returned NaN"},
		{"Proposal.LogMove", 3, set(-inf), mc.ErrNotFinite, "Proposal.LogMove returned -Inf"},
		{"Priority", 3, set(nan), mc.ErrNotFinite, "Priority returned NaN"},
		{"Priority", 3, zero, smc.ErrImpossible, "no particle can explain"},
	} {
		armed := false
		after := func(function string, dst []float64) {
			if armed && function == c.function {
				c.spoil(dst)
			}
		}
		sound, q := s.model, s.optimal
		m := sound
		m.Init = func(dst []float64, s *rng.Stream) { sound.Init(dst, s); after("Init", dst) }
		m.Move = func(dst, prev []float64, t int, s *rng.Stream) { sound.Move(dst, prev, t, s); after("Move", dst) }
		m.LogMove = func(dst, x, prev []float64, t int) { sound.LogMove(dst, x, prev, t); after("LogMove", dst) }
		m.LogLik = func(dst, x []float64, t int, y float64) { sound.LogLik(dst, x, t, y); after("LogLik", dst) }
		m.Priority = func(dst, _, logWeight []float64, _ int, _ float64) { copy(dst, logWeight); after("Priority", dst) }
		m.Proposal.Move = func(dst, prev []float64, t int, y float64, s *rng.Stream) {
			q.Move(dst, prev, t, y, s)
			after("Proposal.Move", dst)
		}
		m.Proposal.LogMove = func(dst, x, prev []float64, t int, y float64) {
			q.LogMove(dst, x, prev, t, y)
			after("Proposal.LogMove", dst)
		}
		for _, threshold := range []float64{smc.Always, 0.01} {
			opt := smc.Options{Seed: 2, Particles: 700, Workers: 3, Threshold: threshold, Lag: 1}
			f := filtered(t, withScratch(m), opt, s.data[:c.step]...)
			before := state(t, f)
			armed = true
			err := f.Step(s.data[c.step])
			armed = false
			refused(t, err, c.kind, c.cause)
			if at, ok := errors.AsType[*smc.StepError](err); !ok || at.Step != c.step {
				t.Errorf("%v is not a StepError at step %d", err, c.step)
			}
			if !bytes.Equal(state(t, f), before) {
				t.Errorf("%s: the filter has changed", c.cause)
			}
			if !bytes.Equal(state(t, feed(t, f, s.data[c.step:])), state(t, filtered(t, m, opt, s.data...))) {
				t.Errorf("%s: the filter goes on differently", c.cause)
			}
		}
	}
}

func TestNaNAtAParticleOfNoWeightIsHarmless(t *testing.T) {
	// Half of the particles are negative and die at once. After that every function is NaN for them.
	m := localLevel()
	m.Move = func(dst, prev []float64, _ int, _ *rng.Stream) {
		each(dst, func(i int) float64 { return math.Sqrt(prev[i]) })
	}
	m.LogLik = func(dst, x []float64, t int, _ float64) {
		each(dst, func(i int) float64 {
			if t == 0 && x[i] < 0 {
				return math.Inf(-1)
			}
			return 0 * math.Log(x[i])
		})
	}
	const n = 20_000
	f := filtered(t, m, smc.Options{Particles: n, Threshold: smc.Never}, 0, 0)
	// E log|Z| = −(γ + log 2)/2, with variance π²/8.
	stattest.Near(t, "E log √|Z|", stattest.Must(f.Expect(mc.Func1(math.Log)))(t), -0.6351814227307391/2, math.Pi/math.Sqrt(16*n))
	if least := stattest.Must(f.Quantile(0, 0))(t); !(least > 0) || math.IsNaN(f.Mean(nil)[0]) {
		t.Errorf("the least value is %v, and the mean %v", least, f.Mean(nil))
	}
}

func TestBadModelsAndOptions(t *testing.T) {
	type model = smc.Model[float64]
	q := autoregression(t).optimal
	for cause, spoil := range map[string]func(*model, *smc.Options){
		"Dim is 0":               func(m *model, _ *smc.Options) { m.Dim = 0 },
		"Init is nil":            func(m *model, _ *smc.Options) { m.Init = nil },
		"Move is nil":            func(m *model, _ *smc.Options) { m.Move = nil },
		"LogLik is nil":          func(m *model, _ *smc.Options) { m.LogLik = nil },
		"both Move and MoveWith": func(m *model, _ *smc.Options) { m.MoveWith = q.Move },
		"LogMove goes with Move": func(m *model, _ *smc.Options) { m.LogMoveWith = q.LogMove },
		"both Init and LogInit":  func(m *model, _ *smc.Options) { m.Proposal.Init = q.Init },
		"both Move and LogMove":  func(m *model, _ *smc.Options) { m.Proposal.LogMove = q.LogMove },
		"needs Model.LogInit":    func(m *model, _ *smc.Options) { m.Proposal = q },
		"PerWorker of its own":   func(m *model, _ *smc.Options) { m.PerWorker = func() model { return *m } },
		"Particles is -1":        func(_ *model, o *smc.Options) { o.Particles = -1 },
		"at most 2³⁰":            func(_ *model, o *smc.Options) { o.Particles = math.MaxInt },
		"Workers is -1":          func(_ *model, o *smc.Options) { o.Workers = -1 },
		"Threshold is 500":       func(_ *model, o *smc.Options) { o.Threshold = 500 },
		"Threshold is NaN":       func(_ *model, o *smc.Options) { o.Threshold = math.NaN() },
		"Lag is -2":              func(_ *model, o *smc.Options) { o.Lag = -2 },
		"resampling scheme":      func(_ *model, o *smc.Options) { o.Scheme = 9 },
	} {
		m, opt := localLevel(), smc.Options{}
		spoil(&m, &opt)
		refused(t, errorOf(smc.NewFilter(m, opt)), mc.ErrInvalid, cause)
		refused(t, errorOf(smc.Series[float64]{Model: m, Options: opt, Data: walk}.Estimate(t.Context(), mc.Options{})), mc.ErrInvalid, cause)
	}
	refused(t, errorOf(smc.NewFilter(model{PerWorker: func() model { panic(errBroken) }}, smc.Options{})), errBroken, "panic")
}

func TestBadRequests(t *testing.T) {
	ctx, s := t.Context(), rng.New(1)
	fresh, short := filtered(t, localLevel(), smc.Options{}), filtered(t, localLevel(), smc.Options{Lag: 2}, walk...)
	whole := filtered(t, localLevel(), smc.Options{Lag: smc.WholeHistory}, walk...)
	driven := filtered(t, cart(), smc.Options{Lag: smc.WholeHistory}, reading{}, reading{elapsed: 1})
	paths, wide, bare := stattest.Must(whole.Paths())(t), localLevel(), localLevel()
	wide.Dim, bare.LogMove, bare.Observe = 2, nil, nil
	var zero smc.Filter[float64]
	var empty smc.Cloud
	for _, c := range []struct {
		err   error
		cause string
	}{
		{zero.Step(1), "NewFilter"},
		{zero.Reset(localLevel(), 1), "NewFilter"},
		{errorOf(zero.MarshalBinary()), "NewFilter"},
		{errorOf(zero.Quantile(0, 0.5)), "no particles"},
		{errorOf(empty.Expect(mc.Func1(math.Abs))), "no particles"},
		{fresh.Reset(wide, 1), "dimension 2"},
		{fresh.Pin(nil), "not a path"},
		{short.Pin(walk), "already taken 8"},
		{errorOf(fresh.Paths()), "no step"},
		{errorOf(fresh.Predict(nil, 0)), "no step"},
		{errorOf(short.Predict(nil, -1)), "steps is -1"},
		{errorOf(short.Smooth(nil, 3)), "Options.Lag"},
		{errorOf(short.Ancestors(-1)), "negative"},
		{errorOf(whole.Smooth(nil, 8)), "before the first"},
		{errorOf(short.Paths()), "WholeHistory"},
		{errorOf(short.DrawPath(nil, s)), "WholeHistory"},
		{errorOf(whole.DrawPath(nil, nil)), "stream is nil"},
		{errorOf(short.Quantile(1, 0.5)), "no coordinate 1"},
		{errorOf(short.Quantile(0, 95)), "p is 95"},
		{errorOf(short.Expect(nil)), "nil"},
		{errorOf(short.Expect(mc.Stack(mc.Func1(math.Abs), mc.Func1(math.Abs)))), "2 outputs"},
		{errorOf(driven.Expect(mc.Func1(math.Abs))), "dimension 1"},
		{errorOf(paths.At(nil, 8)), "no step 8"},
		{errorOf(paths.Path(nil, -1)), "no path -1"},
		{errorOf(whole.Backward(ctx, nil, smc.BackwardOptions{Paths: -1})), "Paths is -1"},
		{errorOf(whole.Backward(ctx, nil, smc.BackwardOptions{Paths: math.MaxInt})), "more than 2³⁰"},
		{errorOf(filtered(t, bare, smc.Options{Lag: smc.WholeHistory}, 1).Backward(ctx, nil, smc.BackwardOptions{})), "Model.LogMove"},
		{errorOf(driven.Backward(ctx, nil, smc.BackwardOptions{})), "0 observations"},
		{driven.Skip(), "SkipWith"},
		{errorOf(driven.Predict(nil, 1)), "PredictWith"},
	} {
		refused(t, c.err, mc.ErrInvalid, c.cause)
	}
	if len(zero.Mean(nil))+len(empty.Weights(nil))+len(empty.LogWeights(nil))+len(zero.Particles(nil)) != 0 || zero.Covariance(nil) != nil {
		t.Error("a zero value has estimates")
	}
	refused(t, errorOf(short.Expect(mc.Func1(math.Log))), mc.ErrNotFinite, "f returned NaN")
	refused(t, fresh.Pin([]float64{1, math.NaN()}), mc.ErrNotFinite, "step 1")
	check(t, fresh.Pin([]float64{1}), fresh.Step(1))
	refused(t, fresh.Step(1), mc.ErrDimension, "only 1 states")

	_, _, err := bare.Simulate(3, s)
	refused(t, err, mc.ErrInvalid, "Observe is nil")
	_, _, err = localLevel().Simulate(-1, s)
	refused(t, err, mc.ErrInvalid, "steps is -1")

	cancelled, cancel := context.WithCancel(ctx)
	cancel()
	refused(t, errorOf(whole.Backward(cancelled, nil, smc.BackwardOptions{})), context.Canceled, "canceled")
}

func TestFaultsBeyondTheFilterNameTheirStep(t *testing.T) {
	m := localLevel()
	m.Move = func(dst, prev []float64, t int, _ *rng.Stream) {
		each(dst, func(i int) float64 { return prev[i] + 1/float64(5-t) })
	}
	m.LogMove = func(dst, _, _ []float64, t int) { each(dst, func(int) float64 { return math.Log(float64(t - 1)) }) }
	f := filtered(t, m, smc.Options{Lag: smc.WholeHistory}, 1, 2, 3)
	refused(t, errorOf(f.Predict(nil, 4)), mc.ErrNotFinite, "step 5: Move returned +Inf")
	refused(t, errorOf(f.Backward(t.Context(), nil, smc.BackwardOptions{})), mc.ErrInvalid, "step 1: invalid input: Model.LogMove gives no density")
	_, _, err := m.Simulate(9, rng.New(1))
	refused(t, err, mc.ErrNotFinite, "step 5: Move returned +Inf")

	m = localLevel()
	m.LogLik = func(dst, _ []float64, _ int, _ float64) { each(dst, func(int) float64 { return -math.MaxFloat64 }) }
	refused(t, filtered(t, m, smc.Options{}, 1).Step(1), mc.ErrNotFinite, "step 1: a value is not finite: the log-likelihood")
}
