package is

import (
	"cmp"
	"context"
	"fmt"

	"github.com/montecarlo/montecarlo/internal/codec"
	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/method"
	"github.com/montecarlo/montecarlo/internal/pilot"
	"github.com/montecarlo/montecarlo/internal/problem"
	"github.com/montecarlo/montecarlo/internal/scratch"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
)

// Normalized is self-normalised importance sampling, for a target known up to a constant: μ = Σ W·F, where
// W are the weights target/proposal scaled to sum to 1. Its variance, by the delta method, is Σ W²(F − μ)²,
// and its bias is of order 1/N. It runs in constant memory.
//
// The proposal must be positive wherever the target is, even where F is zero.
type Normalized struct {
	// LogTarget is the log of the target's density, plus any constant up to 1e15. −Inf means no mass.
	LogTarget mc.Integrand
	Proposal  rng.Density
	// F is not called where the target has no mass. For Report it may have several outputs, or be nil.
	F mc.Integrand

	// Sampler and LogProposal take the place of Proposal where its constant is unknown too: the law to draw
	// from, and the log of its density plus any constant.
	Sampler     rng.Sampler
	LogProposal mc.Integrand
}

// A NormalizedReport is all that one set of draws gives.
type NormalizedReport struct {
	// Expectations has a result for each output of F.
	Expectations mc.JointResult `json:"expectations"`
	// LogConstant is the log of the mean weight, which estimates log ∫ exp(LogTarget), less log ∫ exp(LogProposal)
	// if that is set. Its standard error is the mean's relative one.
	LogConstant mc.Result `json:"logConstant"`
}

const normalizedName = "is.Normalized"

// Estimate implements [mc.Estimator].
func (n Normalized) Estimate(ctx context.Context, opt mc.Options) (mc.Result, error) {
	f := problem.Open(n.F)
	var m *ratio
	err := cmp.Or(named("F", f.Bare()), problem.Single("F", f.Outputs))
	if err == nil {
		m, err = n.method(ctx, opt)
	}
	if err != nil {
		return pilot.Failed(ctx, normalizedName, opt, err)
	}
	return method.First(ctx, &m.Method, opt)
}

func named(name string, err error) error {
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

// Report is Estimate for every output of F, with the normalising constant. A tolerance must be met by every
// output, or by the log of the constant if F is nil.
func (n Normalized) Report(ctx context.Context, opt mc.Options) (NormalizedReport, error) {
	m, err := n.method(ctx, opt)
	if err != nil {
		return NormalizedReport{}, pilot.Named(ctx, normalizedName, err)
	}
	return m.report(ctx, opt)
}

func (m *ratio) report(ctx context.Context, opt mc.Options) (report NormalizedReport, err error) {
	joint, err := method.Run(ctx, &m.Method, opt)
	if k := len(joint.Results) - 1; k >= 0 {
		report.Expectations.Results, report.LogConstant = joint.Results[:k:k], joint.Results[k]
		for _, row := range joint.Correlation[:k] {
			report.Expectations.Correlation = append(report.Expectations.Correlation, row[:k:k])
		}
	}
	return report, err
}

func (n Normalized) method(ctx context.Context, opt mc.Options) (m *ratio, err error) {
	if err := pilot.Check(ctx, opt); err != nil {
		return nil, err
	}
	d, err := n.draws()
	if err != nil {
		return nil, err
	}
	if m, err = newRatio(normalizedName, d.law.Dim(), d.newSource, n.F); err != nil {
		return nil, err
	}
	m.Design = func(w *codec.Writer) {
		problem.DescribeLaw(w, d.law)
		problem.DescribeFloats(w, m.centres)
	}
	return m, m.findCentres(ctx, opt)
}

// draws is a checked proposal and target.
type draws struct {
	law                    rng.Sampler
	density                rng.Density // nil if there is a logProposal
	logTarget, logProposal problem.Spec
}

func (n Normalized) draws() (d draws, err error) {
	defer fault.Recover(&err)
	d = draws{law: n.Proposal, density: n.Proposal, logTarget: problem.Open(n.LogTarget)}
	check := func(name string, f problem.Spec) error {
		return cmp.Or(f.Check(name, d.law.Dim()), problem.Single(name, f.Outputs))
	}
	switch {
	case n.Sampler == nil && n.LogProposal == nil:
		err = checkDensity(n.Proposal)
	case n.Proposal != nil:
		err = fault.Invalid("set Proposal, or Sampler and LogProposal, but not both")
	default:
		d.law, d.logProposal = n.Sampler, problem.Open(n.LogProposal)
		if err = named("Sampler", rng.Check(n.Sampler)); err == nil {
			err = check("LogProposal", d.logProposal)
		}
	}
	if err != nil {
		return d, err
	}
	return d, check("LogTarget", d.logTarget)
}

func (d draws) newSource() (source, error) {
	dim := d.law.Dim()
	sample, err := problem.NewSample(d.law)
	if err != nil {
		return nil, err
	}
	logTarget, err := newLogDensity(d.logTarget, "LogTarget", dim)
	if err != nil {
		return nil, err
	}
	var points, logs scratch.Buffer
	logProposal := func(x []float64, _ *engine.Halt) ([]float64, error) {
		dst := logs.Floats(len(x) / dim)
		return dst, d.density.LogProbs(dst, x)
	}
	if d.density == nil {
		if logProposal, err = newLogDensity(d.logProposal, "LogProposal", dim); err != nil {
			return nil, err
		}
	}
	return func(w *problem.Weigher, b *engine.Block, _ int64, n int) ([]float64, error) {
		x := points.Floats(n * dim)
		if err := sample(x, b.Stream, b.Halt); err != nil {
			return nil, err
		}
		target, err := logTarget(x, b.Halt)
		if err != nil {
			return nil, err
		}
		proposal, err := logProposal(x, b.Halt)
		if err != nil {
			return nil, err
		}
		return x, w.Set(target, proposal, x)
	}, nil
}

func newLogDensity(spec problem.Spec, name string, dim int) (func(x []float64, halt *engine.Halt) ([]float64, error), error) {
	f, err := spec.NewFunction(name, dim)
	if err != nil {
		return nil, err
	}
	f.IsLog = true
	return func(x []float64, halt *engine.Halt) ([]float64, error) {
		columns, err := f.Eval(x, halt)
		if err != nil {
			return nil, err
		}
		return columns[0].Values, nil
	}, nil
}
