package mcmc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/montecarlo/montecarlo/internal/convergence"
	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/mc"
)

// An Integral is the expectation of F under a target, by [Draws.Expect]. It is an [mc.Estimator].
//
// N counts the draws kept, over all chains and rounded down to a multiple of their number; warm-up is
// extra. The draws stay in memory, so with a tolerance N defaults to as many as fit in 512 MiB. A run does
// not stop on a tolerance while its chains are unmixed or stuck, or its ESS is low.
// It can be checkpointed, but not cut into shards.
type Integral struct {
	Target Target
	Kernel Kernel
	F      mc.Integrand
	// Chains, Warmup, Thin and Init are as in [Options].
	Chains, Warmup, Thin int
	Init                 [][]float64
}

// Estimate implements [mc.Estimator].
func (in Integral) Estimate(ctx context.Context, opt mc.Options) (mc.Result, error) {
	res, err := in.estimate(ctx, opt)
	if err != nil && !fault.Cancelled(ctx, err) {
		err = fmt.Errorf("mcmc.Integral: %w", err)
	}
	return res, err
}

func (in Integral) estimate(ctx context.Context, opt mc.Options) (mc.Result, error) {
	if err := opt.Check(); err != nil {
		return mc.Result{}, err
	}
	if ctx != nil && engine.Sharding(ctx) {
		return mc.Result{}, fault.Invalid("a Markov chain cannot be cut into shards, since each draw depends on the one before; use a checkpoint")
	}
	opt.Level = cmp.Or(opt.Level, 0.95)
	j := &integration{opt: opt, progress: mc.Progress{HalfWidth: math.Inf(1)}, began: time.Now()}
	r, err := newRun(in.Target, in.Kernel, Options{
		Seed: opt.Seed, Workers: opt.Workers, Checkpoint: opt.Checkpoint, Label: opt.Label, Progress: j.relay,
		Chains: in.Chains, Warmup: in.Warmup, Thin: in.Thin, Init: in.Init,
	})
	if err != nil {
		return mc.Result{}, err
	}
	j.chains = int64(len(r.chains))
	if j.values, err = newEvaluator(in.F, r.target.Dim, 1, len(r.chains)); err != nil {
		return mc.Result{}, err
	}
	most, err := j.size(r)
	if err != nil {
		return mc.Result{}, err
	}
	j.progress.Limit = int64(most) * j.chains
	draws, runErr := r.drive(ctx, most, func(d *driver) (int, error) {
		if !j.hasTolerance() {
			return most, d.reach(most)
		}
		return d.until(most, func(draws *Draws) (float64, error) { return j.shortfall(ctx, draws) })
	})
	if draws == nil {
		return mc.Result{}, runErr
	}
	return j.finish(ctx, draws, runErr)
}

// An integration is one call of Estimate.
type integration struct {
	opt      mc.Options
	chains   int64
	values   *evaluator
	met      *estimate // on which a tolerance stopped the run
	progress mc.Progress
	began    time.Time
}

func (j *integration) hasTolerance() bool { return j.opt.AbsTol > 0 || j.opt.RelTol > 0 }

func (j *integration) tolerance(value float64) float64 {
	return max(j.opt.AbsTol, j.opt.RelTol*math.Abs(value))
}

// size returns the most draws of a chain.
func (j *integration) size(r *Run) (int, error) {
	fewest := convergence.FewestForESS * j.chains
	switch n := j.opt.N; {
	case n == 0 && j.hasTolerance():
		return r.defaultCap(), nil
	case n == 0:
		return int(max(mc.DefaultN, fewest) / j.chains), nil
	case n < fewest:
		return 0, fault.Param("mc.Options", "N", float64(n), fmt.Sprintf("at least %d for this method", fewest))
	}
	return int(min(j.opt.N/j.chains, int64(r.maxDraws()))), nil
}

func (j *integration) relay(p Progress) {
	if j.progress.N = min(int64(p.Draws)*j.chains, j.progress.Limit); !p.Done {
		j.report()
	}
}

func (j *integration) report() {
	if j.opt.Progress != nil {
		j.progress.Elapsed = time.Since(j.began)
		j.opt.Progress(j.progress)
	}
}

func (j *integration) estimate(ctx context.Context, d *Draws) (*estimate, error) {
	if err := j.values.catchUp(ctx, d); err != nil {
		return nil, err
	}
	e, err := newEstimate(d, j.values.values[0])
	if err == nil {
		e.Level = j.opt.Level
		j.progress.Value, j.progress.HalfWidth = e.Value, e.HalfWidth()
	}
	return e, err
}

// shortfall returns how many times as many draws the tolerance seems to need: at most 1 if it is met.
func (j *integration) shortfall(ctx context.Context, d *Draws) (float64, error) {
	e, err := j.estimate(ctx, d)
	if err != nil {
		return 0, err
	}
	excess := e.HalfWidth() / j.tolerance(e.Value)
	if excess <= 1 {
		// As in package mc, an error bar in doubt must be a quarter of what was asked.
		if verdict := e.judge(); verdict.Premature || !verdict.Trusted && excess > 0.25 {
			return 2, nil
		}
		j.met = e
	}
	return excess * excess, nil
}

// finish makes the result of a run that ended, perhaps early, with the given draws.
func (j *integration) finish(ctx context.Context, d *Draws, runErr error) (res mc.Result, err error) {
	defer fault.Recover(&err)
	res = mc.Result{StdErr: math.Inf(1), Level: j.opt.Level}
	if e := j.met; e != nil {
		res = e.Result
	} else if d.n > 0 {
		// Draws already paid for are used, even after ctx has ended.
		if e, err = j.estimate(context.WithoutCancel(ctx), d); err != nil {
			return mc.Result{}, err
		}
		e.judge()
		res = e.Result
	}
	switch {
	case j.met != nil:
		res.Stop = mc.ToleranceMet
	case runErr != nil && (errors.Is(runErr, ctx.Err()) || res.N < j.progress.Limit):
		res.Stop = mc.Cancelled
	case j.hasTolerance():
		res.Stop = mc.CapReached
		res.Warnings = append(res.Warnings, warning(mc.ToleranceNotMet, "the tolerance was not reached at the cap of %d draws: "+
			"the half-width is %.2g and %.2g was asked for; see any other warning, raise N, or set AbsTol if the value may be 0",
			res.N, res.HalfWidth(), j.tolerance(res.Value)))
	}
	j.progress.N, j.progress.Done = res.N, true
	j.report()
	return res, runErr
}
