package mcmc

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/convergence"
	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/problem"
	"github.com/montecarlo/montecarlo/internal/tail"
	"github.com/montecarlo/montecarlo/mc"
)

// Expect returns the mean of f over the draws. Its standard error is [MCSEMean], which allows for
// autocorrelation, and its interval is Student's t with the degrees of freedom of that estimate.
//
// It warns if f has a low ESS, a heavy tail or too few hits, if the chains of f or of any parameter are
// unmixed or stuck, and of divergences and saturated trees.
func (d *Draws) Expect(f mc.Integrand) (mc.Result, error) {
	res, err := d.expect(f)
	if err != nil {
		return mc.Result{}, fmt.Errorf("mcmc.Draws.Expect: %w", err)
	}
	return res, nil
}

func (d *Draws) expect(f mc.Integrand) (mc.Result, error) {
	values, err := d.evaluateAll(f, 1)
	if err != nil {
		return mc.Result{}, err
	}
	e, err := newEstimate(d, values[0])
	if err != nil {
		return mc.Result{}, err
	}
	e.judge()
	return e.Result, nil
}

// Derive returns the draws with further quantities after the parameters: the outputs of f, one for each
// name. They are summarised and written out like any parameter.
func (d *Draws) Derive(f mc.Integrand, names ...string) (*Draws, error) {
	derived, err := d.derive(f, names)
	if err != nil {
		return nil, fmt.Errorf("mcmc.Draws.Derive: %w", err)
	}
	return derived, nil
}

func (d *Draws) derive(f mc.Integrand, names []string) (*Draws, error) {
	values, err := d.evaluateAll(f, len(names))
	if err != nil {
		return nil, err
	}
	if names, err = checkedNames(slices.Concat(d.names, names), d.Dim()+len(names)); err != nil {
		return nil, err
	}
	derived := &Draws{names: names, n: d.n, provenance: d.provenance}
	for c, t := range d.traces {
		points := t.values
		t.values = make([]float64, 0, d.n*len(names))
		for i := range d.n {
			t.values = append(t.values, points[i*d.Dim():][:d.Dim()]...)
			for _, output := range values {
				t.values = append(t.values, output[c][i])
			}
		}
		derived.traces = append(derived.traces, t)
	}
	return derived, nil
}

func (d *Draws) evaluateAll(f mc.Integrand, outputs int) ([][][]float64, error) {
	if d == nil || d.n == 0 {
		return nil, fault.Invalid("there are no draws")
	}
	e, err := newEvaluator(f, d.Dim(), outputs, len(d.traces))
	if err != nil {
		return nil, err
	}
	return e.values, e.catchUp(context.Background(), d)
}

// An evaluator holds a function's values at the draws of a run, and keeps up as that grows.
type evaluator struct {
	functions []*problem.Function // one for each chain
	values    [][][]float64       // by output, chain and draw
}

func newEvaluator(f mc.Integrand, dim, outputs, chains int) (*evaluator, error) {
	spec, e := problem.Open(f), new(evaluator)
	for range chains {
		function, err := spec.NewFunction("F", dim)
		if err != nil {
			return nil, err
		}
		e.functions = append(e.functions, function)
	}
	if spec.Outputs != outputs {
		return nil, fault.Dimension("F has %d outputs, but must have %d", spec.Outputs, outputs)
	}
	for range outputs {
		e.values = append(e.values, make([][]float64, chains))
	}
	return e, nil
}

func (e *evaluator) catchUp(ctx context.Context, d *Draws) error {
	return engine.Each(ctx, d.workers, len(d.traces), func(c int, halt *engine.Halt) error {
		done := len(e.values[0][c])
		for _, output := range e.values {
			output[c] = slices.Grow(output[c], d.n-done)
		}
		for points := range slices.Chunk(d.traces[c].values[done*d.Dim():], problem.ChunkSize(d.Dim())*d.Dim()) {
			columns, err := e.functions[c].Eval(points, halt)
			if err != nil {
				return err
			}
			for j, output := range e.values {
				output[c] = append(output[c], columns[j].Values...)
			}
		}
		return nil
	})
}

// An estimate is a mean whose warnings, which cost the more, may be yet to come.
type estimate struct {
	mc.Result
	draws  *Draws
	chains [][]float64
	sample *convergence.Sample
}

func newEstimate(d *Draws, chains [][]float64) (*estimate, error) {
	s, err := convergence.New(chains)
	if err != nil {
		return nil, err
	}
	e := &estimate{mc.Result{Value: s.Moments.Mean(), StdErr: math.Inf(1), N: s.Moments.N}, d, chains, s}
	switch {
	case d.n < convergence.FewestForESS:
	case s.Constant:
		e.StdErr, e.ESS = 0, float64(e.N)
	default:
		// A sum over 2L + 1 lags has about N/(2L + 1) degrees of freedom.
		if ess, err := s.Mean(); err == nil {
			e.StdErr, e.ESS, e.DF = s.Moments.StdDev()/math.Sqrt(ess.Size), ess.Size, float64(e.N)/float64(2*ess.Lags+1)
		}
	}
	return e, nil
}

// judge sets the warnings, and says whether a run may stop on the error bar.
func (e *estimate) judge() tail.Verdict {
	d := e.draws
	f := d.doubts()
	q, _ := diagnose(e.sample) // what is undefined raises no alarm
	if d.unmixed(q) {
		d.addUnmixed(&f, "F", q.Rhat)
	}
	if e.ESS < d.enoughESS() {
		d.addLowESS(&f, "F", q, e.ESS)
	}
	verdict := tail.JudgeValues(e.thinned())
	for _, w := range verdict.Warnings {
		if kind := mc.WarningKind(w.Kind); kind == mc.HeavyTail || kind == mc.FewHits {
			f.add(kind, "among draws far enough apart to be nearly independent, %s", w.Message)
		} else {
			f.add(kind, "%s", w.Message)
		}
	}
	e.Warnings = f
	verdict.Premature = verdict.Premature || e.Warned(mc.LowESS) || e.Warned(mc.Unmixed) || e.Warned(mc.StuckChain)
	return verdict
}

// thinned returns values about an autocorrelation time apart. A repeated draw, or one long excursion, would
// otherwise count as many visits to the tail.
func (e *estimate) thinned() []float64 {
	const fewest = 400
	stride := max(1, int(float64(e.N)/max(e.ESS, fewest)))
	values := make([]float64, 0, int(e.N)/stride+len(e.chains))
	for _, chain := range e.chains {
		for i := 0; i < len(chain); i += stride {
			values = append(values, chain[i])
		}
	}
	if !e.sample.Constant && slices.Min(values) == slices.Max(values) {
		return slices.Concat(e.chains...) // the few that differ were all skipped
	}
	return values
}
