package pmcmc

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/mcmc"
	"github.com/montecarlo/montecarlo/smc"
)

// A runner is one chain's functions and its filter, which it runs again and again in the same memory.
type runner[Y any] struct {
	*plan[Y]
	logPrior  func(theta []float64) float64 // nil if the prior has no density
	makeModel func(theta []float64) smc.Model[Y]
	theta     []float64 // that of the latest model, whose functions may have kept it
	particles *smc.Filter[Y]
	started   bool // whether the chain is at a point where the model can be made
}

func (p *plan[Y]) newRunner() (*runner[Y], error) {
	r := &runner[Y]{plan: p, logPrior: p.Prior.LogProb, makeModel: p.Model, theta: make([]float64, p.Prior.Dim)}
	if p.PerChain != nil {
		if r.makeModel = p.PerChain(); r.makeModel == nil {
			return nil, fault.Invalid("Problem.PerChain returned nil")
		}
	}
	withGradient := p.Prior.Grad
	if p.Prior.PerChain != nil {
		r.logPrior, withGradient = p.Prior.PerChain()
	}
	if r.logPrior == nil && withGradient != nil {
		gradient := make([]float64, p.Prior.Dim)
		r.logPrior = func(theta []float64) float64 {
			clear(gradient)
			return withGradient(gradient, theta)
		}
	}
	return r, nil
}

var errNoPrior = fault.Invalid("Prior.LogProb is nil; for a flat prior, return 0")

// prior returns the log prior density, or 0 if there is none.
func (r *runner[Y]) prior(theta []float64) (float64, error) {
	if r.logPrior == nil {
		return 0, nil
	}
	logProb := r.logPrior(theta)
	if !(logProb < math.Inf(1)) {
		return 0, &fault.NonFiniteError{Source: "the log prior", Point: slices.Clone(theta), Value: logProb}
	}
	return logProb, nil
}

func (r *runner[Y]) modelAt(theta []float64) smc.Model[Y] {
	copy(r.theta, theta)
	return r.makeModel(r.theta)
}

// run filters the whole series, around a path if one is given. If ctx ends, it returns ctx.Err() itself.
func (r *runner[Y]) run(ctx context.Context, theta []float64, seed uint64, pinned []float64) error {
	if err := r.reset(theta, seed, pinned); err != nil {
		return atTheta(theta, err)
	}
	for _, y := range r.Data {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := r.particles.Step(y); err != nil {
			return atTheta(theta, err)
		}
	}
	return nil
}

func (r *runner[Y]) reset(theta []float64, seed uint64, pinned []float64) (err error) {
	if r.particles == nil {
		opt := r.filter
		opt.Seed = seed
		r.particles, err = smc.NewFilter(r.modelAt(theta), opt)
	} else {
		err = r.particles.Reset(r.modelAt(theta), seed)
	}
	if err != nil || pinned == nil {
		return err
	}
	return r.particles.Pin(pinned)
}

// logLikelihood runs the filter, and takes an observation that no particle explains as a likelihood of 0.
func (r *runner[Y]) logLikelihood(ctx context.Context, theta []float64, seed uint64) (float64, error) {
	switch err := r.run(ctx, theta, seed, nil); {
	case errors.Is(err, smc.ErrImpossible):
		return math.Inf(-1), nil
	case err != nil:
		return 0, err
	}
	return r.particles.LogLikelihood(), nil
}

// start runs the first filter of a chain, and returns the log of the prior times the likelihood.
func (r *runner[Y]) start(ctx context.Context, theta []float64, seed uint64) (float64, error) {
	logPrior, err := r.prior(theta)
	if err != nil {
		return 0, err
	}
	if math.IsInf(logPrior, -1) {
		return 0, fmt.Errorf("%w: the prior density is 0 there", mcmc.ErrBadStart)
	}
	switch err := r.run(ctx, theta, seed, nil); {
	case errors.Is(err, smc.ErrImpossible):
		return 0, fmt.Errorf("%w: try another, or more particles: %w", mcmc.ErrBadStart, err)
	case err != nil:
		return 0, err
	}
	r.started = true
	return logPrior + r.particles.LogLikelihood(), nil
}

// derive sets the derived values.
func (r *runner[Y]) derive(dst, theta, path []float64) error {
	if len(dst) == 0 {
		return nil
	}
	for i := range dst {
		dst[i] = math.NaN() // to catch a value that F leaves unset
	}
	r.Derived.F(dst, theta, path)
	for i, v := range dst {
		if !fault.Finite(v) {
			return &fault.NonFiniteError{Source: fmt.Sprintf("Derived.F, for %q,", r.Derived.Names[i]), Point: slices.Clone(theta), Value: v}
		}
	}
	return nil
}

func atTheta(theta []float64, err error) error {
	return fmt.Errorf("at θ = %s: %w", fault.Point(theta), err)
}
