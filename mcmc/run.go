package mcmc

import (
	"cmp"
	"context"
	"fmt"

	"github.com/montecarlo/montecarlo/internal/bounds"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/rng"
)

// Sample runs Markov chains on a target, in parallel, and returns their draws. These depend on the seed,
// and not on the number of workers.
//
// If ctx ends first, Sample returns the context's error with the draws that every chain has so far, which
// may be none; so it does if a checkpoint cannot be saved. After any other error the draws are nil.
// A failure in a chain is a [ChainError]; of several, the one at the earliest step is reported.
func Sample(ctx context.Context, t Target, k Kernel, opt Options) (*Draws, error) {
	r, err := NewRun(t, k, opt)
	if err != nil {
		return nil, err
	}
	if opt.ESS > 0 {
		return r.ToESS(ctx, opt.ESS, opt.Draws)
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

// NewRun checks its arguments and makes chains that have not yet started, or restores those in any
// checkpoint file. The methods of a Run say how far to go, so it does not use opt.Draws or opt.ESS.
func NewRun(t Target, k Kernel, opt Options) (*Run, error) {
	r, err := newRun(t, k, opt)
	return r, named(err)
}

// named puts the package's name before an error, if there is one.
func named(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("mcmc: %w", err)
}

func namedUnlessCancelled(ctx context.Context, err error) error {
	if fault.Cancelled(ctx, err) {
		return err
	}
	return named(err)
}

func newRun(t Target, k Kernel, opt Options) (_ *Run, err error) {
	defer fault.Recover(&err)
	r := &Run{kernel: k}
	if r.target, err = t.checked(); err != nil {
		return nil, err
	}
	if r.box, err = t.box(); err != nil {
		return nil, err
	}
	if r.opt, err = opt.checked(t, k); err != nil {
		return nil, err
	}
	if r.chains, err = r.newChains(); err == nil && opt.Checkpoint.Path != "" {
		err = r.resume()
	}
	if err != nil {
		return nil, err
	}
	return r, nil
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
	d, err := r.drive(ctx, draws, func(d *driver) (int, error) { return draws, d.reach(draws) })
	return d, namedUnlessCancelled(ctx, err)
}

// ToESS is like [Run.To], but goes on until every parameter has the given bulk and tail ESS, or the chains
// have the most draws allowed, which [Draws.Warnings] then reports. A most of 0 means as many as fit in
// 512 MiB.
func (r *Run) ToESS(ctx context.Context, ess float64, most int) (*Draws, error) {
	if !(ess > 0) || !fault.Finite(ess) {
		return nil, fault.Param("mcmc.Run.ToESS", "ess", ess, "finite and positive")
	}
	if most == 0 && r.usable() == nil {
		most = r.defaultCap()
	}
	draws, err := r.drive(ctx, most, func(d *driver) (int, error) {
		return d.until(most, func(draws *Draws) (float64, error) { return ess / draws.leastESS().leastESS(), nil })
	})
	if err == nil {
		draws.essGoal = ess
	}
	return draws, namedUnlessCancelled(ctx, err)
}

var errZeroRun = fault.Invalid("a Run must come from NewRun")

func (r *Run) usable() error {
	if r == nil || len(r.chains) == 0 {
		return errZeroRun
	}
	return r.failed
}

func (r *Run) maxDraws() int {
	return int(min(maxValues/int64(r.target.Dim)/int64(len(r.chains)), maxCount))
}

// defaultCap counts a record as two values.
func (r *Run) defaultCap() int { return max(1<<26/(r.target.Dim+2)/len(r.chains), defaultDraws) }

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
	d := &Draws{names: r.target.Names, n: n, provenance: provenance{hasMoves: true, sampled: r.target.Dim, workers: r.opt.Workers}}
	for _, c := range r.chains {
		t := trace{values: c.values[:n*r.target.Dim], records: c.records[:n]}
		if tuner, ok := c.stepper.(Tuner); ok {
			t.tuning = tuner.Tuning()
		}
		d.traces = append(d.traces, t)
	}
	return d
}
