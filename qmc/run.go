package qmc

import (
	"cmp"
	"context"
	"fmt"

	"github.com/montecarlo/montecarlo/internal/codec"
	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/moments"
	"github.com/montecarlo/montecarlo/internal/problem"
	"github.com/montecarlo/montecarlo/internal/scratch"
	"github.com/montecarlo/montecarlo/mc"
)

// A run is what the estimators share: a method whose unit is one index of each of some point sets.
type run struct {
	engine.Method
	plan       *problem.Plan
	uniformDim int
	sets       []Points
	skip       uint64
	// record tallies the values of one output at some points of one set, all from one block.
	record func(b *engine.Block, set, output int, values moments.Marginal)
	// watch is the first of a watch for each output, or −1.
	watch int
}

func newRun(ctx context.Context, name string, p mc.Problem, opt mc.Options) (r *run, err error) {
	if ctx == nil {
		return nil, fault.Invalid("the context is nil")
	}
	if err := opt.Check(); err != nil {
		return nil, err
	}
	r = &run{Method: engine.Method{Name: name}, watch: -1}
	if r.plan, err = problem.Compile(p.X, p.F, &r.Layout); err != nil {
		return nil, err
	}
	if r.uniformDim, err = r.plan.Invert(); err != nil {
		return nil, fmt.Errorf("quasi-random points need a law with an inverse: %w", err)
	}
	r.Dim, r.Spent, r.NewWorker, r.Design = r.plan.Dim, r.plan.Spent, r.newWorker, r.describe
	return r, nil
}

func hasTolerance(opt mc.Options) bool { return opt.AbsTol > 0 || opt.RelTol > 0 }

// budget is what is left of Options.N after the pilots of the problem's wrappers.
func (r *run) budget(n int64) int64 { return cmp.Or(n, r.DefaultN, mc.DefaultN) - r.Spent }

// size sets the cost and the limits of a run on so many sets, and returns the sequence to take them from.
func (r *run) size(sequence Sequence, sets int, opt mc.Options) (fitted Sequence, err error) {
	if sequence == nil {
		sequence = Sobol{}
	}
	r.Cost, r.MaxUnits = int64(sets)*r.plan.Cost, MaxPoints-int64(r.skip)
	afforded := max(1, r.budget(opt.N)/r.Cost)
	fitted, size, err := fit(sequence, r.uniformDim, afforded)
	switch {
	case err != nil:
		return nil, err
	case size == 0 && afforded > r.MaxUnits && !hasTolerance(opt):
		return nil, fault.Param("mc.Options", "N", float64(opt.N),
			fmt.Sprintf("at most %d, since a sequence has %d points", r.MaxUnits*r.Cost, MaxPoints))
	case size == 0:
		return fitted, nil
	case hasTolerance(opt):
		return nil, fault.Invalid("%T has a fixed size, so it cannot grow to meet a tolerance; "+
			"give N alone, or use an extensible sequence such as Sobol", sequence)
	case r.skip != 0:
		return nil, fault.Invalid("%T has a fixed size, so none of its points can be skipped", sequence)
	}
	r.MinUnits, r.MaxUnits, r.Sized = size, size, "its point set has a fixed size"
	return fitted, nil
}

// describe tells designs apart by a few of their points, the last among them.
func (r *run) describe(w *codec.Writer) {
	r.plan.Describe(w)
	w.Int(len(r.sets))
	point := make([]float64, r.uniformDim)
	for _, index := range []int64{0, 1, r.MaxUnits - 1} {
		if r.sets[0].Fill(point, r.skip+uint64(index)) == nil {
			problem.DescribeFloats(w, point)
		}
	}
}

func (r *run) newWorker() (engine.Worker, error) {
	evaluator, err := r.plan.NewEvaluator()
	w := &worker{run: r, evaluator: evaluator}
	return w.do, err
}

type worker struct {
	*run
	evaluator *problem.Evaluator
	uniforms  scratch.Buffer
}

// do evaluates a chunk at a time: part of the block in one set, or all of a short block in several.
func (w *worker) do(b *engine.Block) error {
	chunk := int64(w.plan.Chunk)
	together := int(chunk / min(b.Count, chunk))
	for first := 0; first < len(w.sets); first += together {
		for done := int64(0); done < b.Count; done += chunk {
			if err := w.evaluate(b, first, min(together, len(w.sets)-first), b.Start+done, int(min(chunk, b.Count-done))); err != nil {
				return err
			}
		}
	}
	return nil
}

// evaluate tallies n points from the index start, in each of some sets.
func (w *worker) evaluate(b *engine.Block, first, sets int, start int64, n int) error {
	length := n * w.uniformDim
	u := w.uniforms.Floats(sets * length)
	for i, points := range w.sets[first:][:sets] {
		if err := points.Fill(u[i*length:][:length:length], w.skip+uint64(start)); err != nil {
			return err
		}
	}
	columns, err := w.evaluator.FromUniform(b, u)
	if err != nil {
		return err
	}
	if w.watch >= 0 {
		b.Tally.Watch(w.watch, columns)
	}
	for output, all := range columns {
		for i := range sets {
			own := all
			if sets > 1 {
				own = moments.Scan(all.Values[i*n:][:n], all.Exp)
			}
			var values moments.Marginal
			values.Add(&own)
			w.record(b, first+i, output, values)
		}
	}
	return nil
}

// addMeans adds n groups of one column to a layout, and returns the index of the first.
func addMeans(layout *engine.Layout, n int) int {
	for range n {
		layout.AddGroup(1)
	}
	return len(layout.Groups) - n
}
