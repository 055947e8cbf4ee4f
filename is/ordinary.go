package is

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/method"
	"github.com/montecarlo/montecarlo/internal/problem"
	"github.com/montecarlo/montecarlo/internal/scratch"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
)

// Reweight returns the same expectation, drawn from a proposal g: that of F·p/g, where p is the density of
// p.X. Any estimator takes it, and gives the weights' ESS and warnings. F is not called where p is zero.
//
// The result's X is still p.X, so controls and strata refer to that, and a second proposal replaces the
// first. A fault, such as an X with no density, is reported when the problem is run.
func Reweight(p mc.Problem, proposal rng.Density) mc.Problem {
	return mc.Problem{X: p.X, F: problem.Open(p.F).WithProposal("is.Reweight", proposal, nil)}
}

// Ordinary is importance sampling with known densities: the mean of F·p/g over draws from the Proposal g,
// which is [mc.Plain] on [Reweight]. It is unbiased if g is positive wherever F·p is not zero, and its
// variance is least for g in proportion to |F|·p.
type Ordinary struct {
	Problem  mc.Problem
	Proposal rng.Density
}

// Estimate implements [mc.Estimator].
func (o Ordinary) Estimate(ctx context.Context, opt mc.Options) (mc.Result, error) {
	return mean(ctx, "is.Ordinary", Reweight(o.Problem, o.Proposal), opt, "")
}

// mean is mc.Plain under another name.
func mean(ctx context.Context, name string, p mc.Problem, opt mc.Options, sized string) (mc.Result, error) {
	m, err := problem.NewMean(name, p.X, p.F)
	if err == nil {
		m.Sized, err = sized, problem.Single("F", m.Plan.Outputs)
	}
	if err != nil {
		return mc.Result{}, fmt.Errorf("%s: %w", name, err)
	}
	return method.First(ctx, &m.Method, opt)
}

// An Integral is that of F over the support of the Proposal g, or its sum if g is discrete: the mean of F/g
// over draws from g. It is an [mc.Estimator].
type Integral struct {
	F        mc.Integrand
	Proposal rng.Density
}

// Estimate implements [mc.Estimator].
func (in Integral) Estimate(ctx context.Context, opt mc.Options) (mc.Result, error) {
	return mean(ctx, "is.Integral", in.Problem(), opt, "")
}

// Problem returns the integral as an expectation, for any other method: X is the proposal, and F is the
// integrand over its density. A fault is reported when the problem is run.
func (in Integral) Problem() mc.Problem {
	spec := problem.Open(in.F)
	if err := cmp.Or(checkDensity(in.Proposal), spec.Bare()); err != nil {
		return mc.Problem{X: rng.Uniform{Min: 0, Max: 1}, F: problem.Spec{Err: err}}
	}
	newFunction := spec.New
	spec.New = func() (problem.Evaluate, error) {
		f, err := newFunction()
		return overDensity(f, in.Proposal), err
	}
	return mc.Problem{X: in.Proposal, F: spec}
}

func checkDensity(proposal rng.Sampler) (err error) {
	defer fault.Recover(&err)
	if _, err := rng.AsDensity(proposal); err != nil {
		return fmt.Errorf("the proposal: %w", err)
	}
	return nil
}

func overDensity(f problem.Evaluate, g rng.Density) problem.Evaluate {
	var memory scratch.Buffer
	return func(dst, x []float64, n int, halt *engine.Halt) error {
		if err := f(dst, x, n, halt); err != nil {
			return err
		}
		logs := memory.Floats(n)
		if err := g.LogProbs(logs, x); err != nil {
			return err
		}
		if _, lo, hi := simd.Range(logs); lo < -700 || hi > 700 {
			// The density is out of range, though the ratio may not be.
			for i, v := range dst {
				if v != 0 {
					dst[i] = math.Copysign(simd.ExpOf(simd.LogOf(math.Abs(v))-logs[i%n]), v)
				}
			}
			return nil
		}
		simd.Exp(logs, logs)
		for ; len(dst) > 0; dst = dst[n:] {
			simd.Div(dst[:n], dst[:n], logs)
		}
		return nil
	}
}

// Defensive returns the mixture share·p + (1 − share)·g of the target p and a proposal g. No weight is then
// above 1/share, so the variance is finite whenever that of plain Monte Carlo is, and a good proposal's
// mean square grows at most by 1/(1 − share) (Hesterberg, 1995). A share of 0.1 is usual.
//
// For [Normalized] and [Integral], pass as the target any law with tails at least as heavy as the true one's.
func Defensive(target, proposal rng.Density, share float64) (mixture rng.Density, err error) {
	const name = "is.Defensive"
	defer fault.Recover(&err)
	if !(share > 0 && share < 1) {
		return nil, fault.Param(name, "share", share, "between 0 and 1, such as 0.1")
	}
	if err := problem.CheckProposal(target, proposal); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	both, err := rng.NewMixture([]float64{share, 1 - share}, target, proposal)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return both, nil
}
