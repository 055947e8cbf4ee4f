package mcmc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/bounds"
	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/rng"
)

// A ChainError says where a run failed. It unwraps to the cause.
type ChainError struct {
	// Chain counts from 0.
	Chain int
	// Step counts from 1, through warm-up and beyond. It is 0 for the start.
	Step int64
	Err  error
}

func (e *ChainError) Error() string {
	if e.Step == 0 {
		return fmt.Sprintf("chain %d, at its start: %v", e.Chain, e.Err)
	}
	return fmt.Sprintf("chain %d, step %d: %v", e.Chain, e.Step, e.Err)
}

// Unwrap returns the cause.
func (e *ChainError) Unwrap() error { return e.Err }

// A chain is one stepper, its stream and its draws. Between steps it can always be saved.
type chain struct {
	trace
	index   int
	stepper Stepper
	stream  rng.Stream
	x       []float64
	started bool
	steps   int64
	pending Move  // the sum of the steps since the last draw
	tries   int   // dispersed starts that were refused
	failure error // of the step after the last
	_       cacheLine
}

const startTries = 100

// start finds the first point. A cancelled search goes on later from where it was.
func (c *chain) start(ctx context.Context, r *Run) error {
	if given := r.opt.Init; len(given) > 0 {
		copy(c.x, given[c.index%len(given)])
		if slices.ContainsFunc(c.x, nonFinite) || r.box.Outside(c.x) >= 0 {
			return fmt.Errorf("%w: x = %s is not finite and within the bounds", ErrBadStart, fault.Point(c.x))
		}
		err := c.stepper.Start(ctx, c.x, &c.stream)
		if errors.Is(err, ErrBadStart) {
			return fmt.Errorf("at x = %s: %w", fault.Point(c.x), err)
		}
		return err
	}
	last := ErrBadStart
	for ; c.tries < startTries; c.tries++ {
		before := c.stream
		if last = cmp.Or(ctx.Err(), c.disperse(r.box)); last == nil {
			last = c.stepper.Start(ctx, c.x, &c.stream)
		}
		if fault.Cancelled(ctx, last) {
			c.stream = before
		}
		if !errors.Is(last, ErrBadStart) {
			return last
		}
	}
	return fmt.Errorf("%d random points would not do; set Options.Init, or the target's bounds: %w", startTries, last)
}

// disperse draws a start.
func (c *chain) disperse(box bounds.Box) error {
	if own, ok := c.stepper.(*independence); ok {
		if err := own.law.Sample(c.x, &c.stream); err != nil || box.Outside(c.x) < 0 {
			return err
		}
		return fmt.Errorf("%w: it is beyond the bounds", ErrBadStart)
	}
	free := make([]float64, len(c.x))
	for i := range free {
		free[i] = math.FMA(4, c.stream.Float64(), -2)
	}
	if math.IsInf(box.ToUser(c.x, free), -1) {
		return fmt.Errorf("%w: it rounds on to a bound", ErrBadStart)
	}
	return nil
}

// advance steps until the count reaches to.
func (c *chain) advance(ctx context.Context, r *Run, to int64, halt *engine.Halt) (err error) {
	defer fault.Recover(&err)
	if !c.started {
		if err := c.start(ctx, r); err != nil {
			return err
		}
		c.started = true
	}
	warmup, thin := int64(r.opt.Warmup), int64(r.opt.Thin)
	untilDraw := thin - max(c.steps-warmup, 0)%thin
	for c.steps < to {
		if halt.Requested() {
			return ctx.Err()
		}
		move, err := c.stepper.Step(ctx, c.x, &c.stream)
		if err != nil {
			return err
		}
		if c.steps >= warmup {
			c.pending.add(move)
			if untilDraw--; untilDraw == 0 {
				if err := c.keep(move.LogProb, r); err != nil {
					return err
				}
				untilDraw = thin
			}
		}
		c.steps++
	}
	return nil
}

// keep records the current point as a draw.
func (c *chain) keep(logProb float64, r *Run) error {
	if len(c.records) == cap(c.records) {
		c.grow(r.wanted, len(c.x))
	}
	n := len(c.values)
	c.values = c.values[:n+len(c.x)]
	kept := c.values[n:][:len(c.x)]
	for i, v := range c.x {
		if kept[i] = v; v-v != 0 {
			return fmt.Errorf("the target may be improper: %w", notFinite("the kernel", c.x, v))
		}
	}
	c.pending.LogProb = logProb
	if r.opt.Thin > 1 {
		c.pending.Accept /= float64(r.opt.Thin)
	}
	c.records = append(c.records, newRecord(c.pending))
	c.pending = Move{}
	return nil
}

// grow makes room for all the draws wanted or, if they are very many, for some more: the run may be
// cancelled long before.
func (c *chain) grow(wanted, dim int) {
	have := len(c.records)
	n := max(min(wanted, max(2*have, 1<<23/(dim+2))), have+have/2, have+1)
	c.values = append(make([]float64, 0, n*dim), c.values...)
	c.records = append(make([]record, 0, n), c.records...)
}

func nonFinite(v float64) bool { return !fault.Finite(v) }
