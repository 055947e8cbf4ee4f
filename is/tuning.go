package is

import (
	"cmp"
	"context"
	"fmt"

	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/pilot"
	"github.com/montecarlo/montecarlo/internal/problem"
	"github.com/montecarlo/montecarlo/internal/scratch"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
)

// A tuner makes the pilot runs that adapt a proposal. They have streams of their own, and only the proposal
// outlives them, so the main run is unbiased and its error honest whatever they saw.
type tuner struct {
	opt   mc.Options
	name  string // of f
	f     problem.Spec
	law   rng.Invertible
	size  int // of each run
	runs  uint64
	sized string
	doubt string // for the results

	// The latest run: the proposal's draws, and at each the log-weight and f.
	draws, logs, values []float64
}

func newTuner(ctx context.Context, opt mc.Options, x rng.Sampler, name string, f problem.Spec) (t *tuner, err error) {
	if err := pilot.Check(ctx, opt); err != nil {
		return nil, err
	}
	t = &tuner{opt: opt, name: name, f: f}
	if t.law, err = rng.AsInvertible(x); err != nil {
		return nil, named("X", err)
	}
	if opt.N == 0 && opt.AbsTol == 0 && opt.RelTol == 0 {
		t.opt.N = mc.DefaultN
	}
	return t, cmp.Or(f.Check(name, x.Dim()), problem.Single(name, f.Outputs))
}

// setSize takes the user's size for each run, or else the one wanted, cut to a share of N.
func (t *tuner) setSize(typeName string, own, wanted int64, share float64) error {
	const fewest = 50
	width, size := int64(t.law.UniformDim()+3), own
	if own == 0 {
		size, t.sized = pilot.Size(t.opt, min(wanted, 1<<24/width), share)
		size = max(size, fewest)
	}
	if size < fewest || size > maxKept/width {
		return fault.Param(typeName, "StageN", float64(size), fmt.Sprintf("from %d to %d", fewest, maxKept/width))
	}
	t.size = int(size)
	t.logs, t.values = make([]float64, size), make([]float64, size)
	return nil
}

// draw is the proposal's ith in the latest run.
func (t *tuner) draw(i int) []float64 {
	width := len(t.draws) / t.size
	return t.draws[i*width:][:width]
}

func (t *tuner) spent() int64 { return int64(t.runs) * int64(t.size) }

func (t *tuner) run(ctx context.Context, proposal rng.Sampler, transport problem.Transport) error {
	dim, width := t.law.Dim(), proposal.Dim()
	t.draws = resize(t.draws, t.size*width)
	job := engine.Job{Cost: 1, NewWorker: func() (engine.Worker, error) {
		f, err := t.f.NewFunction(t.name, dim)
		var points scratch.Buffer
		return func(b *engine.Block) error {
			for first, end := int(b.Start), int(b.Start+b.Count); first < end; first += problem.ChunkSize(dim) {
				n := min(problem.ChunkSize(dim), end-first)
				z, x := t.draws[first*width:][:n*width], points.Floats(n*dim)
				if err := proposal.Sample(z, b.Stream); err != nil {
					return err
				}
				if err := transport(x, t.logs[first:][:n], z); err != nil {
					return err
				}
				columns, err := f.Eval(x, b.Halt)
				if err != nil {
					return err
				}
				copy(t.values[first:], columns[0].Values)
			}
			return nil
		}, err
	}}
	root := pilot.Stream(t.opt.Seed, pilot.Proposal).Split(t.runs)
	t.runs++
	_, err := engine.Collect(ctx, &job, root, t.opt.Workers, int64(t.size))
	return err
}

// A tuned is a problem under an adapted proposal, and why that depends on N, if it does.
type tuned struct {
	problem mc.Problem
	sized   string
}

func (t *tuner) finish(name string, f problem.Spec, proposal rng.Sampler, transport problem.Transport) tuned {
	f = f.WithProposal(name, proposal, transport)
	f.Dim, f.Spent, f.Doubt = t.law.Dim(), f.Spent+t.spent(), t.doubt
	return tuned{mc.Problem{X: t.law, F: f}, t.sized}
}

// estimate runs a tuned problem, unless tuning gave an error.
func (t tuned) estimate(ctx context.Context, name string, opt mc.Options, err error) (mc.Result, error) {
	if err != nil {
		return pilot.Failed(ctx, name, opt, err)
	}
	return mean(ctx, name, t.problem, opt, t.sized)
}
