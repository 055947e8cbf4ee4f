package problem

import (
	"cmp"
	"fmt"

	"github.com/montecarlo/montecarlo/internal/codec"
	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/rng"
)

// A Plan is a checked problem. Its unit is one independent value of each output, whose mean is the answer.
type Plan struct {
	Dim     int   // of the user's X
	Outputs int   // values in a unit
	Cost    int64 // evaluations in a unit
	Spent   int64 // evaluations that the wrappers' pilots took, for an engine.Method's Spent
	Chunk   int   // the most units to ask of an Evaluator at once; a power of two
	// Uneven is for the estimator to set if it draws some regions more often than their probability, so that
	// means pooled over the units estimate nothing.
	Uneven bool

	law     rng.Sampler // the user's X
	source  rng.Sampler // what is drawn from: X or the proposal
	inverse rng.Invertible
	// The densities of law and source, if the weights are their ratio.
	target, proposal rng.Density
	spec             Spec
	coverage         coverage

	watch int // the first of one for each output
	// What the wrappers' diagnostics need. A set is empty if its wrapper is absent.
	raw        records // each output, weighted, before pairs and controls
	allWeights int     // a group
	inUse      records // for each output, the weights where it is not zero
	controls   records // each, weighted, before pairs
}

// Compile checks a problem, and adds to a layout what its diagnostics need.
func Compile(x rng.Sampler, f Integrand, layout *engine.Layout) (p *Plan, err error) {
	defer fault.Recover(&err)
	spec := Open(f)
	if err := rng.Check(x); err != nil {
		return nil, fmt.Errorf("X: %w", err) //nolint:staticcheck // X is a field's name
	}
	if err := spec.Unwrapped().Check("F", x.Dim()); err != nil {
		return nil, err
	}
	p = &Plan{
		Dim: x.Dim(), Outputs: spec.Outputs, Cost: 1, Spent: spec.Spent, Chunk: ChunkSize(x.Dim()),
		law: x, source: x, spec: spec, watch: layout.AddWatches(spec.Outputs),
	}
	if !spec.wrapped() {
		return p, nil
	}
	if err := p.addProposal(layout); err != nil {
		return nil, err
	}
	if err := cmp.Or(p.addPairs(), p.addControls(layout)); err != nil {
		return nil, err
	}
	if spec.Paired || len(spec.Controls) > 0 {
		p.raw = addRecords(layout, p.Outputs)
	}
	return p, nil
}

func (p *Plan) addProposal(layout *engine.Layout) (err error) {
	if p.spec.Proposal == nil {
		return nil
	}
	p.source, p.allWeights = p.spec.Proposal, layout.AddGroup(1)
	if p.spec.Transport != nil {
		if p.spec.Dim != p.Dim {
			return fault.Dimension("the proposal was tuned in dimension %d, but X has %d", p.spec.Dim, p.Dim)
		}
		return nil
	}
	p.inUse = addRecords(layout, p.Outputs)
	p.target, _ = p.law.(rng.Density)
	p.proposal, _ = p.source.(rng.Density)
	if p.coverage, err = compare(p.law, p.source); err == nil && p.coverage.known && p.coverage.gap == "" {
		p.coverage.gap = findHole(p.target, p.proposal)
	}
	return err
}

func (p *Plan) addPairs() error {
	if !p.spec.Paired {
		return nil
	}
	p.Cost, p.Chunk = 2, max(1, p.Chunk/2)
	if p.spec.Centre == nil {
		if _, err := p.Invert(); err != nil {
			return fmt.Errorf("antithetic pairs by 1 − U: %w", err)
		}
		return nil
	}
	switch err := checkCentre(p.spec.Centre, p.Dim); {
	case err != nil:
		return err
	case p.spec.Transport != nil:
		return fault.Invalid("a tuned proposal has no density to reflect; pair it by variance.Antithetic")
	case p.Weighted():
		return nil // the weights allow for any asymmetry
	}
	return checkSymmetry(p.law, p.spec.Centre)
}

func (p *Plan) addControls(layout *engine.Layout) error {
	for i, c := range p.spec.Controls {
		if err := c.Check(i, p.Dim); err != nil {
			return err
		}
	}
	p.controls = addRecords(layout, len(p.spec.Controls))
	return nil
}

// Invert readies the plan for Evaluator.FromUniform and returns the uniforms that a unit takes, or says why
// it cannot be done.
func (p *Plan) Invert() (uniformDim int, err error) {
	defer fault.Recover(&err)
	if p.inverse, err = rng.AsInvertible(p.source); err == nil {
		return p.inverse.UniformDim(), nil
	}
	if p.Weighted() {
		return 0, fmt.Errorf("the proposal: %w", err)
	}
	return 0, fmt.Errorf("X: %w", err) //nolint:staticcheck // X is a field's name
}

// Bare returns an error unless each value is F at one draw of X, with no weight, pair or control.
func (p *Plan) Bare() error { return p.spec.Bare() }

// Weighted reports whether the draws come from a proposal.
func (p *Plan) Weighted() bool { return p.spec.Proposal != nil }

// Describe writes what tells this problem from others, for an engine.Method's Design.
func (p *Plan) Describe(w *codec.Writer) {
	DescribeLaw(w, p.law)
	if !p.spec.wrapped() {
		return
	}
	w.Text(p.spec.names())
	if p.Weighted() {
		DescribeLaw(w, p.source)
	}
	if p.spec.Transport != nil {
		p.describeTransport(w)
	}
	w.Floats(p.spec.Centre)
	for _, c := range p.spec.Controls {
		DescribeFloats(w, []float64{c.Mean, c.Coefficient})
	}
}

func (p *Plan) describeTransport(w *codec.Writer) {
	const n = 16
	z, mapped := make([]float64, n*p.source.Dim()), make([]float64, n*(1+p.Dim))
	if p.source.Sample(z, rng.New(0)) == nil && p.spec.Transport(mapped[n:], mapped[:n], z) == nil {
		DescribeFloats(w, mapped)
	}
}
