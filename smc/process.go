package smc

import (
	"context"
	"sync"

	"github.com/montecarlo/montecarlo/internal/codec"
	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/method"
	"github.com/montecarlo/montecarlo/internal/warn"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
)

// A Process is a law on paths x₀, x₁, … that is given by its conditional densities, each of which may depend
// on the whole past, up to a fixed or a random stopping time τ:
//
//	p(x₀, …, x_τ) ∝ Π exp(LogTarget(xₜ, past)).
//
// Particles grow their paths by Propose, are weighted by target over proposal, and are resampled as a
// filter's are (Liu and Chen, 1998). One that has stopped waits for the others, and is resampled with them.
//
// The functions get one path at a time, as its points one after another; past is empty at t = 0. They are
// called from several goroutines at once, and must not change or keep their arguments.
type Process struct {
	// Dim is the dimension of each point.
	Dim int
	// Propose draws the next point.
	Propose func(dst, past []float64, s *rng.Stream)
	// LogProposal is the normalised log density of that draw. If it is nil, LogTarget is the log of the
	// ratio of target to proposal.
	LogProposal func(x, past []float64) float64
	// LogTarget is the log conditional density of the target. It need not be normalised, and may be −Inf.
	// If it is nil too, the target is the proposal.
	LogTarget func(x, past []float64) float64

	// Steps is the number of points in a path, or with Stop the most. Paths that it cuts short count as they
	// are, and cause an [mc.Truncated].
	Steps int
	// Stop, if not nil, reports whether a path has reached its end.
	Stop func(path []float64) bool
	// F is the function of a finished path whose expectation is wanted, or nil.
	F func(path []float64) float64
	// Priority, if not nil, gives the log of a score to resample a path by, as [Model.Priority] does.
	Priority func(path []float64, logWeight float64) float64

	// PerWorker, if not nil, makes the functions that one goroutine uses, which can therefore own scratch
	// memory. They replace all those above; Dim, Steps, Options and Replicates stay as they are here. It is
	// called by one goroutine at a time.
	PerWorker func() Process

	// Options set up the particles. Lag is not used, and Seed and Workers only by Sample.
	Options Options
	// Replicates is as in [Series].
	Replicates int
}

// Estimate implements [mc.Estimator], by independent replicates, as [Series] does. It estimates the log of
// the target's normalising constant if F is nil, and otherwise the expectation of F under the normalised
// target. N counts paths, so a replicate costs Particles.
func (p Process) Estimate(ctx context.Context, opt mc.Options) (mc.Result, error) {
	r, err := p.replication()
	if err != nil {
		return mc.Result{}, failed("Process", err)
	}
	return method.First(ctx, &r.Method, opt)
}

// A Sample is one run of a [Process].
type Sample struct {
	// Paths are the particles, and Weights add up to 1. A path of weight zero may be unfinished.
	Paths   [][]float64
	Weights []float64
	// LogConstant estimates the log of the target's normalising constant. Its exponential is unbiased.
	LogConstant float64
	// ESS is the effective sample size after each step.
	ESS      []float64
	Warnings []mc.Warning
}

// Sample runs the particles once, on Options.Workers from Options.Seed, and returns them.
func (p Process) Sample(ctx context.Context) (*Sample, error) {
	first, err := p.instance()
	if err != nil {
		return nil, failed("Process", err)
	}
	opt, err := p.Options.resolved(p.Dim)
	if opt.Lag = 0; err == nil && ctx == nil {
		err = errNoContext
	}
	if err != nil {
		return nil, failed("Process", err)
	}
	g, sample := newGrowth(&p, first, opt), new(Sample)
	g.interrupted = ctx.Err
	if err := g.run(opt.Seed, func() { sample.ESS = append(sample.ESS, g.now.ess) }); err != nil {
		return nil, err
	}
	sample.Paths, sample.Weights, sample.LogConstant = g.paths, g.now.Weights(nil), g.logLik
	sample.Warnings = g.collapses.warnings(g.count, opt.Threshold)
	if share, cut := g.unfinished(); cut {
		sample.Warnings = append(sample.Warnings, method.PublishAll(truncation(share))...)
	}
	return sample, nil
}

func truncation(share float64) warn.Warning {
	return warn.New(warn.Truncated, "paths with %.2g%% of the weight had not stopped at the cap, and count as they were then; "+
		"raise Steps", 100*share)
}

// instance returns the checked process for one goroutine.
func (p *Process) instance() (own *Process, err error) {
	defer fault.Recover(&err)
	if own = p; p.PerWorker != nil {
		own = new(p.PerWorker())
	}
	switch {
	case p.Dim < 1 || p.Dim > maxPathValues:
		return nil, fault.Param("smc.Process", "Dim", float64(p.Dim), "from 1 to 2²⁸")
	case p.Steps < 1:
		return nil, fault.Param("smc.Process", "Steps", float64(p.Steps), "at least 1")
	case own.Propose == nil:
		return nil, fault.Invalid("Propose is nil")
	case own.LogProposal != nil && own.LogTarget == nil:
		return nil, fault.Invalid("there is a LogProposal but no LogTarget")
	}
	return own, nil
}

// shape is what the processes of all workers must have in common.
func (p *Process) shape() shape {
	return shape{has: [7]bool{p.LogProposal != nil, p.LogTarget != nil, p.Stop != nil, p.F != nil, p.Priority != nil}}
}

// another returns the process for one more goroutine.
func (p *Process) another(like *Process, mu *sync.Mutex) (*Process, error) {
	mu.Lock()
	defer mu.Unlock()
	own, err := p.instance()
	if err == nil && own.shape() != like.shape() {
		return nil, errShapes
	}
	return own, err
}

func (p *Process) replication() (*replication, error) {
	first, err := p.instance()
	if err != nil {
		return nil, err
	}
	opt, err := p.Options.forReplicates(p.Dim)
	if err != nil {
		return nil, err
	}
	r, err := newReplication("smc.Process", p.Dim, opt, int64(opt.Particles), p.Replicates)
	if err != nil {
		return nil, err
	}
	if r.expectation = first.F != nil; r.expectation {
		r.addStage(1)
	} else {
		r.addStage(0)
	}
	design := r.Design
	r.Design = func(w *codec.Writer) {
		design(w)
		w.Int(p.Steps)
	}
	var mu sync.Mutex
	r.NewWorker = func() (engine.Worker, error) {
		own, err := p.another(first, &mu)
		if err != nil {
			return nil, err
		}
		w := &processWorker{recorder{replication: r}, newGrowth(p, own, opt)}
		return w.do, nil
	}
	return r, nil
}

type processWorker struct {
	recorder
	growth *growth
}

func (w *processWorker) do(b *engine.Block) error {
	w.tally, w.growth.interrupted = b.Tally, b.Halt.Err
	for i := range b.Count {
		err := w.growth.run(b.Stream.Uint64(), func() { w.gaps.note(w.growth.now.log) })
		if err == nil {
			err = w.report()
		}
		if err = w.end(&w.growth.population, err, 0); err != nil {
			return inReplicate(b.Start+i, err)
		}
	}
	return nil
}

func (w *processWorker) report() (err error) {
	g := w.growth
	if share, cut := g.unfinished(); cut {
		w.add(w.truncated, share)
	}
	var value [1]float64
	if w.expectation {
		if value[0], err = g.expect(); err != nil {
			return err
		}
		w.addTerms(g.terms(value[0]))
	}
	return w.record(0, g.logLik, value[:])
}
