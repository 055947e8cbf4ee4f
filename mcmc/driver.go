package mcmc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/montecarlo/montecarlo/internal/codec"
	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
)

// A driver is one call of a Run's methods. It moves the chains in rounds, so that they keep abreast however
// few the workers, and are all at rest when progress is reported or saved. The length of a round depends on
// the clock, and nothing else depends on it.
type driver struct {
	*Run
	ctx                    context.Context
	most                   int   // draws of a chain
	round                  int64 // steps
	moved                  bool  // whether any round has begun
	began, reported, saved time.Time
	saveCost               time.Duration
}

const (
	roundTime        = 50 * time.Millisecond
	progressInterval = 100 * time.Millisecond
)

var errNotSaved = errors.New("the checkpoint was not saved")

// drive follows a plan of up to most draws, which returns how many to hand back. The draws come with an
// error only if the run was cancelled or could not be saved.
func (r *Run) drive(ctx context.Context, most int, plan func(*driver) (int, error)) (draws *Draws, err error) {
	defer fault.Recover(&err)
	switch err := r.usable(); {
	case err != nil:
		return nil, err
	case ctx == nil:
		return nil, fault.Invalid("the context is nil")
	case most < 0 || most > r.maxDraws():
		return nil, fault.Param("mcmc.Options", "Draws", float64(most), fmt.Sprintf("from 0 to %d", r.maxDraws()))
	}
	now := time.Now()
	d := &driver{Run: r, ctx: ctx, most: most, round: 1, began: now, reported: now, saved: now}
	n, err := plan(d)
	sound := err == nil || fault.Cancelled(ctx, err) || errors.Is(err, errNotSaved)
	// A chain that failed may be halfway through a step, so the last save stands.
	if d.moved && r.failed == nil && !errors.Is(err, errNotSaved) {
		if saveErr := d.save(); saveErr != nil {
			err = errors.Join(err, saveErr)
		}
	}
	d.report(true)
	if !sound {
		return nil, err
	}
	return r.snapshot(min(n, r.kept())), err
}

// until checks ever more draws, and returns how many were enough or else the most. shortfall says how many
// times as many seem to be needed. The counts depend on the draws alone, so a restored run stops at the same.
func (d *driver) until(most int, shortfall func(*Draws) (float64, error)) (int, error) {
	const firstCheck = 200
	for n := min(firstCheck, most); ; {
		if err := cmp.Or(d.reach(n), d.ctx.Err()); err != nil {
			return n, err
		}
		factor, err := shortfall(d.snapshot(n))
		if err != nil || factor <= 1 || n == most {
			return n, err
		}
		if !(factor < 4) {
			factor = 4 // an early guess is rough
		}
		n = int(min(float64(n)*max(factor, 1.125), float64(most)))
	}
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
		if path := d.opt.Checkpoint.Path; !d.moved && path != "" {
			if err := codec.CheckWritable(path); err != nil {
				return fmt.Errorf("checkpoint %s: %w", path, err)
			}
		}
		began, steps := time.Now(), min(d.round, goal-slowest)
		if err := d.runRound(slowest+steps, steps); err != nil {
			return err
		}
		// The file grows with the draws, so the default interval grows with what a save costs.
		every := cmp.Or(d.opt.Checkpoint.Every, max(time.Minute, 200*d.saveCost))
		speedUp := min(8, float64(min(roundTime, every))/float64(max(time.Since(began), 1)))
		d.round = max(1, int64(float64(steps)*speedUp))
		if d.report(false); time.Since(d.saved) >= every {
			if err := d.save(); err != nil {
				return err
			}
		}
	}
}

// runRound lets every chain run to the same step even if another fails, so that the earliest failure is
// found whatever the timing.
func (d *driver) runRound(to, steps int64) error {
	d.moved = true
	// Chains take short turns, so that the workers end a round together even if they differ in speed or do
	// not divide the chains.
	waiting, turn := make(chan *chain, len(d.chains)), max(1, steps/16)
	for _, c := range d.chains {
		waiting <- c
	}
	workers := min(engine.WorkerCount(d.opt.Workers), len(d.chains))
	if workers == 1 || workers == len(d.chains) {
		turn = steps
	}
	err := engine.Each(d.ctx, workers, workers, func(_ int, halt *engine.Halt) error {
		for {
			select {
			case c := <-waiting:
				err := c.advance(d.ctx, d.Run, min(c.steps+turn, to), halt)
				if fault.Cancelled(d.ctx, err) || err == nil && halt.Requested() {
					return engine.ErrHalted
				}
				if c.failure = err; err == nil && c.steps < to {
					waiting <- c
				}
			default:
				return nil
			}
		}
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
	if !fault.Cancelled(d.ctx, err) {
		d.failed = err
	}
	return err
}

func (d *driver) save() error {
	if d.opt.Checkpoint.Path == "" {
		return nil
	}
	began := time.Now()
	data, err := d.marshal()
	if err == nil {
		err = codec.WriteFile(d.opt.Checkpoint.Path, data)
	}
	if err != nil {
		return fmt.Errorf("%w: %w", errNotSaved, err)
	}
	d.saved, d.saveCost = time.Now(), time.Since(began)
	return nil
}

func (d *driver) report(done bool) {
	if d.opt.Progress == nil || !done && time.Since(d.reported) < progressInterval {
		return
	}
	limit := d.stepsFor(d.most)
	p := Progress{Draws: min(d.kept(), d.most), Elapsed: time.Since(d.began), Done: done}
	for _, c := range d.chains {
		p.Steps, p.Limit = p.Steps+min(c.steps, limit), p.Limit+limit
	}
	d.opt.Progress(p)
	d.reported = time.Now()
}
