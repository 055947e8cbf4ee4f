package problem

import (
	"fmt"

	"github.com/montecarlo/montecarlo/internal/codec"
	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/moments"
	"github.com/montecarlo/montecarlo/internal/scratch"
	"github.com/montecarlo/montecarlo/internal/tail"
	"github.com/montecarlo/montecarlo/rng"
)

// A Plan is a checked problem. Its unit is one independent value of each output, whose mean is the answer.
type Plan struct {
	Dim     int   // of the user's X
	Outputs int   // values in a unit
	Cost    int64 // evaluations in a unit
	Chunk   int   // the most units to ask of an Evaluator at once; a power of two

	law     rng.Sampler
	inverse rng.Invertible
	spec    Spec
	watch   int // the first of one for each output
}

// Compile checks a problem, and adds to a layout what its diagnostics need.
func Compile(x rng.Sampler, f Integrand, layout *engine.Layout) (p *Plan, err error) {
	defer fault.Recover(&err)
	if err := rng.Check(x); err != nil {
		return nil, fmt.Errorf("X: %w", err) //nolint:staticcheck // X is a field's name
	}
	spec := Open(f)
	if err := spec.Check("F", x.Dim()); err != nil {
		return nil, err
	}
	return &Plan{
		Dim: x.Dim(), Outputs: spec.Outputs, Cost: 1, Chunk: ChunkSize(x.Dim()),
		law: x, spec: spec, watch: layout.AddWatches(spec.Outputs),
	}, nil
}

// Invert readies the plan for Evaluator.FromUniform and returns the uniforms that a unit takes, or says why
// it cannot be done.
func (p *Plan) Invert() (uniformDim int, err error) {
	defer fault.Recover(&err)
	if p.inverse, err = rng.AsInvertible(p.law); err != nil {
		return 0, fmt.Errorf("X: %w", err) //nolint:staticcheck // X is a field's name
	}
	return p.inverse.UniformDim(), nil
}

// Bare returns an error unless each value is F at one draw of X, with no weight, pair or control.
func (p *Plan) Bare() error { return p.spec.Bare() }

// Describe writes what tells this problem from others, for an engine.Method's Design.
func (p *Plan) Describe(w *codec.Writer) { DescribeLaw(w, p.law) }

// Judge is the verdict on the mean of one output, given the moments of all its values.
func (p *Plan) Judge(t *engine.Tally, output int, values moments.Marginal) tail.Verdict {
	return tail.Judge(&t.Watches[p.watch+output], values)
}

// ESS is the effective sample size of the problem's weights, or 0 if it has none.
func (p *Plan) ESS(*engine.Tally) float64 { return 0 }

// An Evaluator is one worker's instance of a Plan. Its methods return one column of finite values for
// each output, which last until the next call, and record in the block's tally what Plan.Judge needs.
type Evaluator struct {
	*Plan
	sample Sample
	f      *Function
	points scratch.Buffer
}

// NewEvaluator may be called from several goroutines.
func (p *Plan) NewEvaluator() (*Evaluator, error) {
	f, err := p.spec.NewFunction("F", p.Dim)
	if err != nil {
		return nil, err
	}
	sample, err := NewSample(p.law)
	return &Evaluator{Plan: p, f: f, sample: sample}, err
}

// Draw makes n ≤ Chunk units from the block's stream.
func (e *Evaluator) Draw(b *engine.Block, n int) ([]moments.Column, error) {
	x := e.points.Floats(n * e.Dim)
	if err := e.sample(x, b.Stream, b.Halt); err != nil {
		return nil, err
	}
	return e.at(b, x)
}

// FromUniform makes up to Chunk units, one from each point of u. It needs Plan.Invert, and leaves u as it is.
func (e *Evaluator) FromUniform(b *engine.Block, u []float64) ([]moments.Column, error) {
	x := e.points.Floats(len(u) / e.inverse.UniformDim() * e.Dim)
	if err := e.inverse.FromUniform(x, u); err != nil {
		return nil, err
	}
	return e.at(b, x)
}

func (e *Evaluator) at(b *engine.Block, x []float64) ([]moments.Column, error) {
	columns, err := e.f.Eval(x, b.Halt)
	if err == nil {
		b.Tally.Watch(e.watch, columns)
	}
	return columns, err
}
