package qmc

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/method"
	"github.com/montecarlo/montecarlo/internal/moments"
	"github.com/montecarlo/montecarlo/internal/tail"
	"github.com/montecarlo/montecarlo/internal/warn"
	"github.com/montecarlo/montecarlo/mc"
)

// Average is the mean of F over the plain points of a sequence or set. It has no error bar: StdErr is +Inf,
// the result has the warning [mc.NoErrorBar], and a tolerance is an error.
//
// It takes exactly Options.N points of a sequence, and 65,536 if that is 0. Sobol points and lattices are
// far more even at a power of two.
type Average struct {
	// Problem has an invertible X.
	Problem mc.Problem
	// Sequence gives the points. nil means Sobol{}.
	Sequence Sequence
	// Skip is the index of the first point. The plain sequences start at the origin, which an unbounded law
	// sends to infinity. Skipping N points avoids that and keeps them as even; skipping one does not.
	Skip uint64
}

// Estimate implements [mc.Estimator].
func (a Average) Estimate(ctx context.Context, opt mc.Options) (mc.Result, error) {
	const name = "qmc.Average"
	m, err := a.method(ctx, name, opt)
	if err != nil {
		return mc.Result{}, fmt.Errorf("%s: %w", name, err)
	}
	res, err := method.First(ctx, m, opt)
	if bad, ok := errors.AsType[*fault.NonFiniteError](err); ok && !allFinite(bad.Point) {
		err = fmt.Errorf("%w; a plain sequence has points on the faces of the cube, so set Skip or use qmc.Randomized", err)
	}
	return res, err
}

func allFinite(x []float64) bool {
	column := moments.Scan(x, 0)
	return column.FirstNonFinite() < 0
}

func (a Average) method(ctx context.Context, name string, opt mc.Options) (_ *engine.Method, err error) {
	defer fault.Recover(&err)
	r, err := newRun(ctx, name, a.Problem, opt)
	switch {
	case err != nil:
		return nil, err
	case r.plan.Outputs != 1:
		return nil, fault.Dimension("F has %d outputs, but must have one", r.plan.Outputs)
	case hasTolerance(opt):
		return nil, fault.Invalid("points that are not random give no error bar to hold to a tolerance; use qmc.Randomized")
	case a.Skip >= uint64(MaxPoints):
		return nil, fault.Param(name, "Skip", float64(a.Skip), fmt.Sprintf("below %d", MaxPoints))
	}
	r.skip, r.DefaultN = a.Skip, r.Spent+1<<16
	sequence, err := r.size(a.Sequence, 1, opt)
	if err != nil {
		return nil, err
	}
	points, err := pointsOf(sequence, r.uniformDim, nil)
	group := addMeans(&r.Layout, 1)
	r.sets = []Points{points}
	r.record = func(b *engine.Block, _, _ int, values moments.Marginal) {
		b.Tally.Groups[group].Columns[0].Merge(values)
	}
	r.Summarise = func(t *engine.Tally) (engine.Summary, error) {
		estimate := engine.Estimate{Value: t.Groups[group].Columns[0].Mean(), StdErr: math.Inf(1), ESS: r.plan.ESS(t)}
		return engine.Summary{Estimates: []engine.Estimate{estimate}}, r.plan.Failure(t)
	}
	r.Judge = func(*engine.Tally, int) tail.Verdict {
		return tail.Verdict{Warnings: []warn.Warning{
			warn.New(warn.NoErrorBar, "the points are not random, so there is no error bar; qmc.Randomized gives one"),
		}}
	}
	return &r.Method, err
}
