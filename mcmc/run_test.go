package mcmc_test

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/mcmc"
	"github.com/montecarlo/montecarlo/rng"
)

// A stepFunc is a user's kernel with no state.
type stepFunc func(x []float64, s *rng.Stream) error

func (f stepFunc) NewStepper(mcmc.Chain) (mcmc.Stepper, error)       { return f, nil }
func (stepFunc) Start(context.Context, []float64, *rng.Stream) error { return nil }

func (f stepFunc) Step(_ context.Context, x []float64, s *rng.Stream) (mcmc.Move, error) {
	return mcmc.Move{Accept: math.Mod(x[0], 2), Evaluations: 1}, f(x, s)
}

var counter = stepFunc(func(x []float64, _ *rng.Stream) error { x[0]++; return nil })

// cancellingAt makes a target cancel a context at every so many evaluations, and returns a source of contexts.
func cancellingAt(t *testing.T, target *mcmc.Target, every int64) (next func() context.Context) {
	var calls atomic.Int64
	var cancel context.CancelFunc
	inner := target.Grad
	target.Grad = func(grad, x []float64) float64 {
		if calls.Add(1)%every == 0 {
			cancel()
			runtime.Gosched() // so that the chains are told soon, even on one core
		}
		return inner(grad, x)
	}
	return func() (ctx context.Context) {
		ctx, cancel = context.WithCancel(t.Context())
		return ctx
	}
}

func TestWarmupAndThinning(t *testing.T) {
	opt := mcmc.Options{Warmup: 5, Thin: 4, Draws: 3, Init: [][]float64{{0}, {100}}}
	d := sample(t, mcmc.Target{Dim: 1}, counter, opt)
	if got := d.Chains(0); !slices.EqualFunc(got, [][]float64{{9, 13, 17}, {109, 113, 117}}, slices.Equal) {
		t.Errorf("the draws are %v", got)
	}
	if got := d.Stats()[1]; got.AcceptRate != 0.5 || got.Evaluations != 12 {
		t.Errorf("a chain is %+v", got)
	}
	if m := d.Matrix(); m.At(4, 0) != 113 || m.RawMatrix().Rows != 6 {
		t.Errorf("the matrix is %v", m)
	}
	opt.Warmup = mcmc.NoWarmup
	if got := sample(t, mcmc.Target{Dim: 1}, counter, opt).Points(0); got[0] != 4 || opt.Init[0][0] != 0 {
		t.Errorf("with no warm-up the draws are %v, from %v", got, opt.Init)
	}
}

func TestEachChainHasItsOwnStream(t *testing.T) {
	uniform := stepFunc(func(x []float64, s *rng.Stream) error { x[0] = s.Float64(); return nil })
	d := sample(t, mcmc.Target{Dim: 1}, uniform, mcmc.Options{Seed: 5, Warmup: mcmc.NoWarmup, Draws: 1, Init: [][]float64{{0}}})
	for c, chain := range d.Chains(0) {
		stattest.Close(t, "the first draw", chain[0], rng.New(5).Split(uint64(c)).Float64(), 0)
	}
}

func TestWorkersNeverChangeTheDraws(t *testing.T) {
	for _, k := range everyKernel() {
		opt := mcmc.Options{Seed: 4, Chains: 3, Warmup: 100, Draws: 100, Workers: 1}
		want := sample(t, bounded(), k.kernel, opt)
		opt.Workers = 3
		sameDraws(t, sample(t, bounded(), k.kernel, opt), want)
	}
}

func TestDispersedStartsFindTheSupport(t *testing.T) {
	corner := mcmc.Target{Dim: 1, LogProb: func(x []float64) float64 { return math.Log(math.Floor(max(min(x[0], 1), 0))) }}
	still := mcmc.MetropolisHastings{Propose: func(_, _ []float64, _ *rng.Stream) {}}
	starts := slices.Concat(sample(t, corner, still, mcmc.Options{Chains: 20, Warmup: 1, Draws: 1}).Chains(0)...)
	if slices.Sort(starts); starts[0] < 1 || starts[19] > 2 || len(slices.Compact(starts)) < 20 {
		t.Errorf("the starts are %v", starts)
	}
}

func TestCancellingKeepsTheDrawsSoFar(t *testing.T) {
	target := standardNormals(2)
	opt := mcmc.Options{Warmup: 10, Draws: 1_000_000_000, Workers: 1}
	ctx := cancellingAt(t, &target, 5000)()
	got, err := mcmc.Sample(ctx, target, mcmc.RandomWalk{}, opt)
	if err != context.Canceled || got.NumChains() != 4 || got.Len() < 50 { //nolint:errorlint // it is the context's own
		t.Fatalf("there are %d draws, and the error is %v", got.Len(), err)
	}
	opt.Draws = got.Len()
	sameDraws(t, got, sample(t, standardNormals(2), mcmc.RandomWalk{}, opt))

	none, err := mcmc.Sample(ctx, target, mcmc.RandomWalk{}, opt)
	if !errors.Is(err, context.Canceled) || none.Len() != 0 || !warned(none.Summary().Warnings, mc.LowESS) || !none.Matrix().IsEmpty() {
		t.Errorf("a run that never began gives %v and %v", none, err)
	}
	_, err = none.Expect(coordinate(0))
	failsWith(t, err, mc.ErrInvalid, "no draws")
}

func TestRunGoesOn(t *testing.T) {
	opt := mcmc.Options{Seed: 6, Warmup: 100, Thin: 2}
	run := stattest.Must(mcmc.NewRun(bounded(), mcmc.Slice{}, opt))(t)
	var stages []*mcmc.Draws
	for _, n := range []int{30, 31, 200, 50} {
		stages = append(stages, stattest.Must(run.To(t.Context(), n))(t))
	}
	for _, d := range stages {
		opt.Draws = d.Len()
		sameDraws(t, d, sample(t, bounded(), mcmc.Slice{}, opt))
	}
}

func TestRunToATargetESS(t *testing.T) {
	d := sample(t, standardNormals(3), mcmc.RandomWalk{}, mcmc.Options{ESS: 1500})
	least := inf
	for _, p := range d.Summary().Params {
		least = min(least, p.ESSBulk, p.ESSTail)
	}
	if least < 1500 || least > 2500 || len(d.Warnings()) > 0 {
		t.Errorf("a run to an ESS of 1500 gives\n%v", d)
	}
	capped := sample(t, standardNormals(3), mcmc.RandomWalk{}, mcmc.Options{ESS: 1500, Draws: 2000})
	if capped.Len() != 2000 || !warned(capped.Warnings(), mc.ToleranceNotMet) {
		t.Errorf("a capped run gives\n%v", capped)
	}
}

func TestProgress(t *testing.T) {
	var reports []mcmc.Progress
	sample(t, mcmc.Target{Dim: 1}, counter, mcmc.Options{Warmup: 7, Draws: 10, Thin: 2, Progress: func(p mcmc.Progress) { reports = append(reports, p) }})
	if last := reports[len(reports)-1]; !last.Done || last.Steps != 108 || last.Limit != 108 || last.Draws != 10 {
		t.Errorf("the last report is %+v", last)
	}
}

func TestTheEarliestFailureWins(t *testing.T) {
	errBroken := errors.New("broken")
	failing := stepFunc(func(x []float64, _ *rng.Stream) error {
		if x[0]++; x[0] == 1000 {
			return errBroken
		}
		return nil
	})
	for workers := 1; workers <= 4; workers++ {
		run := stattest.Must(mcmc.NewRun(mcmc.Target{Dim: 1}, failing, mcmc.Options{Workers: workers, Init: [][]float64{{0}, {1}, {3}, {3}}}))(t)
		for range 2 {
			d, err := run.To(t.Context(), 10)
			if e, ok := errors.AsType[*mcmc.ChainError](err); d != nil || !ok || *e != (mcmc.ChainError{Chain: 2, Step: 997, Err: errBroken}) {
				t.Errorf("%d workers give the error %v", workers, err)
			}
		}
	}
}

func TestAKernelThatEndsItsGoroutineFailsTheRun(t *testing.T) {
	quitter := stepFunc(func(x []float64, _ *rng.Stream) error {
		if x[0]++; x[0] == 500 {
			runtime.Goexit()
		}
		return nil
	})
	for _, workers := range []int{1, 2, 3} {
		opt := mcmc.Options{Workers: workers, Init: [][]float64{{0}, {1000}, {1000}}}
		if d, err := mcmc.Sample(t.Context(), mcmc.Target{Dim: 1}, quitter, opt); d != nil || err == nil {
			t.Errorf("%d workers: got draws %v and the error %v", workers, d != nil, err)
		}
	}
}

func TestFaultsInTheDensity(t *testing.T) {
	beyond := func(limit float64, bad func() float64) mcmc.Target {
		target := bounded()
		target.Grad = func(grad, x []float64) float64 {
			if x[3] > limit {
				return bad()
			}
			return bounded().Grad(grad, x)
		}
		return target
	}
	starts := [][]float64{{2, 1, 0, 0}, {2, 1, 0, 0}, {2, 1, 0, 5}}
	for _, k := range everyKernel() {
		run := func(limit float64, bad func() float64, init [][]float64) error {
			_, err := mcmc.Sample(t.Context(), beyond(limit, bad), k.kernel, mcmc.Options{Warmup: 50, Init: init})
			return err
		}
		zero := func() float64 { return -inf }
		failsWith(t, run(4, zero, starts), mcmc.ErrBadStart, "chain 2, at its start")
		failsWith(t, run(4, math.NaN, starts), mc.ErrNotFinite, "chain 2, at its start")
		failsWith(t, run(-inf, zero, nil), mcmc.ErrBadStart, "100 random points")
		failsWith(t, run(1.5, math.NaN, starts[:1]), mc.ErrNotFinite, "returned NaN at x =")
		failsWith(t, run(1.5, func() float64 { return inf }, starts[:1]), mc.ErrNotFinite, "returned +Inf")
		if _, ok := errors.AsType[*mc.PanicError](run(1.5, func() float64 { panic("no") }, starts[:1])); !ok {
			t.Errorf("%s does not return a panic", k.name)
		}
	}
}

func TestBadInput(t *testing.T) {
	type options = mcmc.Options
	two, walk := standardNormals(2), mcmc.RandomWalk{}
	with := func(lower, upper []float64, names ...string) mcmc.Target {
		return mcmc.Target{Dim: 2, Grad: two.Grad, Lower: lower, Upper: upper, Names: names}
	}
	positive := with([]float64{0, 0}, nil)
	drawing := func(v ...float64) mcmc.Gibbs {
		return mcmc.Gibbs{Blocks: []mcmc.Block{{Params: []int{0, 1}, Draw: func(dst, _ []float64, _ *rng.Stream) error { copy(dst, v); return nil }}}}
	}
	block := func(k mcmc.Kernel, params ...int) mcmc.Gibbs {
		return mcmc.Gibbs{Blocks: []mcmc.Block{{Params: params, Kernel: k}}}
	}
	hop := func(dst, _ []float64, _ *rng.Stream) { dst[0]++ }
	for _, c := range []struct {
		target mcmc.Target
		kernel mcmc.Kernel
		opt    options
		kind   error
		words  string
	}{
		{mcmc.Target{}, walk, options{}, mc.ErrInvalid, "Dim is 0"},
		{mcmc.Target{Dim: math.MaxInt}, walk, options{}, mc.ErrInvalid, "Dim"},
		{mcmc.Target{Dim: 2}, walk, options{}, mc.ErrInvalid, "LogProb"},
		{with([]float64{0}, nil), walk, options{}, mc.ErrDimension, "1 Lower"},
		{with([]float64{0, 3}, []float64{1, 2}), walk, options{}, mc.ErrInvalid, "parameter 1 are 3 and 2"},
		{with([]float64{math.NaN(), 0}, nil), walk, options{}, mc.ErrInvalid, "NaN"},
		{with(nil, nil, "a"), walk, options{}, mc.ErrDimension, "1 Names"},
		{with(nil, nil, "a", "a"), walk, options{}, mc.ErrInvalid, "repeated"},
		{two, nil, options{}, mc.ErrInvalid, "kernel is nil"},
		{two, walk, options{Chains: -1}, mc.ErrInvalid, "Chains"},
		{two, walk, options{Chains: math.MaxInt}, mc.ErrInvalid, "Chains"},
		{two, walk, options{Warmup: -2}, mc.ErrInvalid, "Warmup"},
		{two, walk, options{Draws: -1}, mc.ErrInvalid, "Draws"},
		{two, walk, options{Draws: math.MaxInt}, mc.ErrInvalid, "Draws"},
		{two, walk, options{Thin: -1}, mc.ErrInvalid, "Thin"},
		{two, walk, options{Workers: -1}, mc.ErrInvalid, "Workers"},
		{two, walk, options{ESS: math.NaN()}, mc.ErrInvalid, "ESS"},
		{two, walk, options{Checkpoint: mc.Checkpoint{Every: 1}}, mc.ErrInvalid, "no Path"},
		{two, walk, options{Chains: 3, Init: [][]float64{{0, 0}, {1, 1}}}, mc.ErrDimension, "2 starts for 3"},
		{two, walk, options{Init: [][]float64{{0, 0}, {1}}}, mc.ErrDimension, "chain 1"},
		{two, walk, options{Init: [][]float64{{0, 0}, {1, inf}}}, mcmc.ErrBadStart, "chain 1"},
		{positive, walk, options{Init: [][]float64{{1, -1}}}, mcmc.ErrBadStart, "within the bounds"},
		{positive, walk, options{Init: [][]float64{{1, 0}}}, mcmc.ErrBadStart, "strictly between"},
		{two, mcmc.RandomWalk{Scale: -1}, options{}, mc.ErrInvalid, "Scale"},
		{two, mcmc.Slice{Width: inf}, options{}, mc.ErrInvalid, "Width"},
		{mcmc.Target{Dim: 2, LogProb: squaredLength}, mcmc.NUTS{}, options{}, mc.ErrInvalid, "Grad"},
		{two, mcmc.NUTS{Metric: 3}, options{}, mc.ErrInvalid, "Metric"},
		{two, mcmc.NUTS{TargetAccept: 1}, options{}, mc.ErrInvalid, "TargetAccept"},
		{two, mcmc.NUTS{MaxDepth: 64}, options{}, mc.ErrInvalid, "MaxDepth"},
		{two, mcmc.NUTS{StepSize: math.NaN()}, options{}, mc.ErrInvalid, "StepSize"},
		{two, mcmc.MetropolisHastings{}, options{}, mc.ErrInvalid, "Propose"},
		{two, mcmc.MetropolisHastings{Propose: func(dst, _ []float64, _ *rng.Stream) { dst[1] = inf }}, options{}, mc.ErrNotFinite, "proposal"},
		{two, mcmc.MetropolisHastings{Propose: hop, LogProposal: func(_, _ []float64) float64 { return -inf }}, options{}, mc.ErrNotFinite, "LogProposal"},
		{two, mcmc.Independence{}, options{}, mc.ErrInvalid, "nil"},
		{two, mcmc.Independence{Proposal: rng.Exponential{Rate: 1}}, options{}, mc.ErrDimension, "dimension 1"},
		{two, mcmc.Independence{Proposal: rng.IID(2, rng.Exponential{Rate: 1})}, options{}, mc.ErrInvalid, "proposed only in [0, +Inf]"},
		{two, block(walk, 0), options{}, mc.ErrInvalid, "parameter 1 (x1) is in no block"},
		{two, block(walk, 0, 2), options{}, mc.ErrInvalid, "block 0"},
		{two, block(walk, 0, 1, 1), options{}, mc.ErrInvalid, "different indices"},
		{two, block(nil, 0, 1), options{}, mc.ErrInvalid, "one of Draw and Kernel"},
		{two, drawing(1), options{}, mc.ErrNotFinite, "parameter 1"},
		{positive, drawing(1, -1), options{}, mc.ErrInvalid, "beyond its bounds"},
		{two, stepFunc(func(x []float64, _ *rng.Stream) error { x[1] = inf; return nil }), options{}, mc.ErrNotFinite, "the kernel"},
	} {
		d, err := mcmc.Sample(t.Context(), c.target, c.kernel, c.opt)
		if failsWith(t, err, c.kind, c.words); d != nil {
			t.Errorf("there are draws beside the error about %s", c.words)
		}
	}
	_, err := mcmc.Sample(nil, two, walk, options{}) //nolint:staticcheck // that is the mistake
	failsWith(t, err, mc.ErrInvalid, "context")
	_, err = new(mcmc.Run).ToESS(t.Context(), 100, 0)
	failsWith(t, err, mc.ErrInvalid, "NewRun")
	failsWith(t, new(mcmc.Run).UnmarshalBinary(nil), mc.ErrInvalid, "NewRun")
}
