package mc

import (
	"context"
	"fmt"

	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/problem"
	"github.com/montecarlo/montecarlo/rng"
)

// A Sampler is the law of X.
type Sampler = rng.Sampler

// A Problem is the expectation of F(X).
type Problem struct {
	X Sampler
	F Integrand
}

// An Estimator answers with a value and an error bar.
type Estimator interface {
	// Estimate runs until the options say to stop. If ctx ends first, it returns promptly with the
	// context's error and the result of the samples finished without a gap. After any other error the
	// Result is empty.
	Estimate(ctx context.Context, opt Options) (Result, error)
}

// Plain is plain Monte Carlo: the mean of F over independent draws of X, with the standard error s/√n and
// Student's t interval. It runs in constant memory.
type Plain struct{ Problem Problem }

// Estimate implements [Estimator].
func (p Plain) Estimate(ctx context.Context, opt Options) (Result, error) {
	return p.Problem.estimate(ctx, "mc.Plain", opt)
}

func (p Problem) estimate(ctx context.Context, name string, opt Options) (Result, error) {
	m, err := p.method(name, true)
	if err != nil {
		return Result{}, err
	}
	return runFirst(ctx, m, opt)
}

// method returns the problem's plain mean, or the method of another package that its F carries.
func (p Problem) method(name string, single bool) (*engine.Method, error) {
	if carrier, ok := p.F.(problem.Spec); ok && carrier.Method != nil {
		return carrier.Method, nil
	}
	m, err := p.mean(name, single)
	if err != nil {
		return nil, err
	}
	return &m.Method, nil
}

func (p Problem) mean(name string, single bool) (*problem.Mean, error) {
	m, err := problem.NewMean(name, p.X, p.F)
	if err == nil && single && m.Plan.Outputs != 1 {
		err = fault.Dimension("F has %d outputs, but must have one; mc.Joint takes several", m.Plan.Outputs)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return m, nil
}
