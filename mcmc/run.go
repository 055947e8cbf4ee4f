package mcmc

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/montecarlo/montecarlo/internal/bounds"
	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/rng"
)

// Sample runs Markov chains on a target, in parallel, and returns their draws. These depend on the seed,
// and not on the number of workers.
//
// If ctx ends first, Sample returns the context's error with the draws that every chain has so far, which
// may be none. After any other error the draws are nil. A failure in a chain is a [ChainError]; of several,
// the one at the earliest step is reported.
func Sample(ctx context.Context, t Target, k Kernel, opt Options) (*Draws, error) {
	r, err := NewRun(t, k, opt)
	if err != nil {
		return nil, err
	}
	return r.To(ctx, cmp.Or(opt.Draws, defaultDraws))
}

// A Run is a set of chains that can be taken further. However it is cancelled, saved, restored and
// extended, its draws are those of one undisturbed run. It is not safe for concurrent use.
type Run struct {
	target Target
	box    bounds.Box
	kernel Kernel
	opt    Options
	chains []*chain
	wanted int   // draws, in the call in progress
	failed error // which ended the run for good
}

// NewRun checks its arguments and makes chains that have not yet started. The methods of a Run say how far
// to go, so it does not use opt.Draws or opt.ESS.
func NewRun(t Target, k Kernel, opt Options) (*Run, error) {
	r := &Run{kernel: k}
	if err := r.prepare(t, opt); err != nil {
		return nil, named(err)
	}
	return r, nil
}

func named(err error) error { return fmt.Errorf("mcmc: %w", err) }

func (r *Run) prepare(t Target, opt Options) (err error) {
	defer fault.Recover(&err)
	if r.target, err = t.checked(); err != nil {
		return err
	}
	if r.box, err = t.box(); err != nil {
		return err
	}
	if r.opt, err = opt.checked(t, r.kernel); err != nil {
		return err
	}
	r.chains, err = r.newChains()
	return err
}

func (r *Run) newChains() ([]*chain, error) {
	root, chains := rng.New(r.opt.Seed), make([]*chain, r.opt.Chains)
	for i := range chains {
		stepper, err := newStepper(r.kernel, Chain{Index: i, Target: r.target.forChain(), Warmup: r.opt.Warmup})
		if err != nil {
			return nil, err
		}
		chains[i] = &chain{index: i, stepper: stepper, x: vector(r.target.Dim)}
		root.SplitInto(&chains[i].stream, uint64(i))
	}
	return chains, nil
}

// To finishes warm-up and goes on until every chain has the given number of draws in all, and returns
// them. It repeats no work, and leaves earlier Draws as they were. It fails or is cancelled as [Sample] is.
func (r *Run) To(ctx context.Context, draws int) (*Draws, error) {
	return r.drive(ctx, draws, func(d *driver) (int, error) { return draws, d.reach(draws) })
}

// drive runs a plan of up to most draws, which returns how many to hand back.
func (r *Run) drive(ctx context.Context, most int, plan func(*driver) (int, error)) (*Draws, error) {
	switch {
	case len(r.chains) == 0:
		return nil, named(fault.Invalid("a Run must come from NewRun"))
	case ctx == nil:
		return nil, named(fault.Invalid("the context is nil"))
	case r.failed != nil:
		return nil, named(r.failed)
	case most < 0 || most > maxCount || int64(most) > maxValues/int64(r.target.Dim)/int64(len(r.chains)):
		return nil, named(fault.Param("mcmc.Options", "Draws", float64(most), "from 0 to 2³¹ − 1, and at most 2⁴⁰ values in all"))
	}
	d := &driver{Run: r, ctx: ctx, limit: r.stepsFor(most), round: 1, began: time.Now()}
	d.reported = d.began
	draws, err := d.follow(plan)
	if err != nil && !cancelled(ctx, err) {
		return nil, named(err)
	}
	return draws, err
}

func (r *Run) stepsFor(draws int) int64 { return int64(r.opt.Warmup) + int64(draws)*int64(r.opt.Thin) }

// kept is the number of draws that every chain has.
func (r *Run) kept() int {
	n := maxCount
	for _, c := range r.chains {
		n = min(n, len(c.records))
	}
	return n
}

// snapshot returns the first n draws, which share memory with the chains: those only ever append.
func (r *Run) snapshot(n int) *Draws {
	d := &Draws{names: r.target.Names, n: n, hasMoves: true}
	for _, c := range r.chains {
		t := trace{values: c.values[:n*r.target.Dim], records: c.records[:n]}
		if tuner, ok := c.stepper.(Tuner); ok {
			t.tuning = tuner.Tuning()
		}
		d.traces = append(d.traces, t)
	}
	return d
}

// A driver is one call of a Run's methods. It moves the chains in rounds, so that they keep abreast however
// few the workers, and are all at rest when progress is reported or saved. The length of a round depends on
// the clock, and nothing else depends on it.
type driver struct {
	*Run
	ctx             context.Context
	limit           int64 // the most steps of a chain
	round           int64 // steps
	began, reported time.Time
}

const (
	roundTime        = 50 * time.Millisecond
	progressInterval = 100 * time.Millisecond
)

func (d *driver) follow(plan func(*driver) (int, error)) (draws *Draws, err error) {
	defer fault.Recover(&err)
	n, err := plan(d)
	d.report(true)
	return d.snapshot(min(n, d.kept())), err
}

// reach brings every chain to a number of draws.
func (d *driver) reach(draws int) error {
	d.wanted = draws
	for goal := d.stepsFor(draws); ; {
		slowest, started := goal, true
		for _, c := range d.chains {
			slowest, started = min(slowest, c.steps), started && c.started
		}
		if slowest == goal && started {
			return nil
		}
		began, steps := time.Now(), min(d.round, goal-slowest)
		if err := d.runRound(slowest + steps); err != nil {
			return err
		}
		speedUp := min(8, float64(roundTime)/float64(max(time.Since(began), 1)))
		d.round = max(1, int64(float64(steps)*speedUp))
		d.report(false)
	}
}

// runRound lets every chain run to the same step even if another fails, so that the earliest failure is
// found whatever the timing.
func (d *driver) runRound(to int64) error {
	err := engine.Each(d.ctx, d.opt.Workers, len(d.chains), func(i int, halt *engine.Halt) error {
		c := d.chains[i]
		err := c.advance(d.ctx, d.Run, to, halt)
		if cancelled(d.ctx, err) {
			return engine.ErrHalted
		}
		c.failure = err
		return nil
	})
	var first *ChainError
	for _, c := range d.chains {
		step := c.steps
		if c.started {
			step++
		}
		if c.failure != nil && (first == nil || step < first.Step) {
			first = &ChainError{Chain: c.index, Step: step, Err: c.failure}
		}
	}
	if first != nil {
		err = first
	}
	if !cancelled(d.ctx, err) {
		d.failed = err
	}
	return err
}

func (d *driver) report(done bool) {
	if d.opt.Progress == nil || !done && time.Since(d.reported) < progressInterval {
		return
	}
	p := Progress{Limit: d.limit * int64(len(d.chains)), Draws: d.kept(), Elapsed: time.Since(d.began), Done: done}
	for _, c := range d.chains {
		p.Steps += min(c.steps, d.limit)
	}
	d.opt.Progress(p)
	d.reported = time.Now()
}
