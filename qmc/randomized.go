package qmc

import (
	"context"
	"fmt"
	"math/bits"

	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/method"
	"github.com/montecarlo/montecarlo/internal/moments"
	"github.com/montecarlo/montecarlo/internal/tail"
	"github.com/montecarlo/montecarlo/mc"
)

// Randomized is randomised quasi-Monte Carlo: the mean of F over each of R independent randomisations of
// a sequence, then the mean of those, with the standard error s/√R and Student's t interval.
//
// Options.N counts the evaluations of all the replicates. Each takes the greatest power of two that N
// affords, or for [Halton] and a [FixedSize] as many points as fit, and Result.N is the count used. With a
// tolerance the points double, keeping the work done, until it is met; a FixedSize cannot take one.
//
// Replicates can agree by luck, so StdErr is raised above s/√R in two cases: where one extreme point
// decides each replicate's error, as with an unbounded F in few dimensions, and the sample saw none that
// was large; and where F has a jump that nearly all of them counted alike.
type Randomized struct {
	// Problem has an invertible X. It may be reweighted or antithetic, or have controls.
	Problem mc.Problem
	// Sequence gives the points. nil means Sobol{}.
	Sequence Sequence
	// Replicates is R, at least 2. 0 means DefaultReplicates, or as many as a smaller N affords. Fewer give
	// a smaller error and a rougher estimate of it.
	Replicates int
}

// DefaultReplicates is the meaning of a zero [Randomized.Replicates].
const DefaultReplicates = 32

// Estimate implements [mc.Estimator].
func (r Randomized) Estimate(ctx context.Context, opt mc.Options) (mc.Result, error) {
	const name = "qmc.Randomized"
	m, err := r.method(ctx, name, opt)
	if err == nil && m.plan.Outputs != 1 {
		err = fault.Dimension("F has %d outputs, but must have one; qmc.Joint takes several", m.plan.Outputs)
	}
	if err != nil {
		return mc.Result{}, fmt.Errorf("%s: %w", name, err)
	}
	return method.First(ctx, &m.Method, opt)
}

// Joint is [Randomized] for a function with several outputs, an [mc.Vector] or an [mc.Stack]: it estimates
// the mean of each from the same points, and the correlations of their errors.
type Joint Randomized

// Estimate is as an [mc.Estimator]'s. A tolerance must be met by every output.
func (j Joint) Estimate(ctx context.Context, opt mc.Options) (mc.JointResult, error) {
	const name = "qmc.Joint"
	m, err := Randomized(j).method(ctx, name, opt)
	if err != nil {
		return mc.JointResult{}, fmt.Errorf("%s: %w", name, err)
	}
	return method.Run(ctx, &m.Method, opt)
}

// replicated is the method of Randomized. Each output of each replicate has a group in means and in echoes.
type replicated struct {
	*run
	means int
	// echoes is −1 unless the error is known to fall no faster than about n^(−3/2). An echo is the mean with
	// the points of each doubling weighted twice as much as those before.
	echoes int
	// mayStop says that the run has a tolerance.
	mayStop bool
}

// firstCheck is the fewest points of a replicate at which a tolerance may stop a run.
const firstCheck = 32

func (r Randomized) method(ctx context.Context, name string, opt mc.Options) (m *replicated, err error) {
	defer fault.Recover(&err)
	m = &replicated{echoes: -1, mayStop: hasTolerance(opt)}
	if m.run, err = newRun(ctx, name, r.Problem, opt); err != nil {
		return nil, err
	}
	replicates, err := m.count(r.Replicates, opt.N)
	if err != nil {
		return nil, err
	}
	sequence, err := m.size(r.Sequence, replicates, opt)
	if err != nil {
		return nil, err
	}
	stream := method.Auxiliary(opt.Seed).Split(1<<64 - 1) // apart from the blocks of any pilot
	m.sets = make([]Points, replicates)
	for i := range m.sets {
		if i > 0 && ctx.Err() != nil {
			break // the engine will stop before it needs the rest
		}
		if m.sets[i], err = pointsOf(sequence, m.uniformDim, stream); err != nil {
			return nil, err
		}
	}
	_, anyCount := m.sets[0].(*halton)
	m.Doubling, m.FirstCheck = m.Sized == "" && (!anyCount || m.mayStop), firstCheck
	m.watch, m.means = m.Layout.AddWatches(m.plan.Outputs), addMeans(&m.Layout, replicates*m.plan.Outputs)
	if sobol, ok := m.sets[0].(*net); ok && sobol.masks != nil && m.Doubling {
		m.echoes = addMeans(&m.Layout, replicates*m.plan.Outputs)
	}
	m.record, m.Summarise, m.Judge = m.tally, m.summarise, m.judge
	return m, nil
}

// count returns the number of replicates to take.
func (m *replicated) count(asked int, n int64) (int, error) {
	if asked == 0 {
		return int(min(DefaultReplicates, max(2, m.budget(n)/m.plan.Cost))), nil
	}
	// Each replicate has a table for every dimension, and moments for every output.
	most := max(DefaultReplicates, min(1<<14, 1<<22/m.uniformDim, 1<<17/m.plan.Outputs))
	if asked < 2 || asked > most {
		return 0, fault.Param(m.Name, "Replicates", float64(asked), fmt.Sprintf("from 2 to %d for this problem", most))
	}
	return asked, nil
}

// groups returns one output's group for each replicate, among the means or the echoes.
func (m *replicated) groups(t *engine.Tally, first, output int) []moments.Joint {
	return t.Groups[first+output*len(m.sets):][:len(m.sets)]
}

func (m *replicated) tally(b *engine.Block, replicate, output int, values moments.Marginal) {
	m.groups(b.Tally, m.means, output)[replicate].Columns[0].Merge(values)
	if m.echoes >= 0 {
		values.Exp += int64(bits.Len64(uint64(b.Start)))
		m.groups(b.Tally, m.echoes, output)[replicate].Columns[0].Merge(values)
	}
}

// meansOf returns the mean of each group.
func meansOf(groups []moments.Joint) moments.Column {
	exp := int64(moments.ZeroExp)
	for i := range groups {
		exp = max(exp, groups[i].Columns[0].Exp)
	}
	means := make([]float64, len(groups))
	for i := range groups {
		means[i] = groups[i].Columns[0].At(exp).ScaledMean()
	}
	return moments.Scan(means, exp)
}

func (m *replicated) spread(t *engine.Tally, output int) spread {
	means := meansOf(m.groups(t, m.means, output))
	return spread{marginalOf(means), means, t.Units, &t.Watches[m.watch+output]}
}

func (m *replicated) summarise(t *engine.Tally) (engine.Summary, error) {
	if err := m.plan.Failure(t); err != nil {
		return engine.Summary{}, err
	}
	columns, estimates := make([]moments.Column, m.plan.Outputs), make([]engine.Estimate, m.plan.Outputs)
	for output := range columns {
		s := m.spread(t, output)
		stdErr := max(s.tailFloor(), s.stepFloor())
		if m.echoes >= 0 {
			stdErr = max(stdErr, s.echoFloor(meansOf(m.groups(t, m.echoes, output))))
		}
		columns[output] = s.means
		estimates[output] = engine.Estimate{Value: s.Mean(), StdErr: stdErr, DF: float64(s.N - 1), ESS: m.plan.ESS(t)}
	}
	joint := &moments.NewJoints(len(columns))[0]
	joint.Add(columns)
	return engine.Summary{Estimates: estimates, Correlation: joint.Correlation}, nil
}

// judge looks at the values of all the replicates together, as it would at independent ones.
func (m *replicated) judge(t *engine.Tally, output int) tail.Verdict {
	var pooled moments.Marginal
	for _, group := range m.groups(t, m.means, output) {
		pooled.Merge(group.Columns[0])
	}
	verdict := m.plan.Judge(t, output, pooled)
	verdict.Skew = 0 // that of independent values says nothing of the replicates' means
	if m.mayStop {
		verdict = verdict.And(m.spread(t, output).judgeStopping(m.uniformDim))
	}
	return verdict
}
