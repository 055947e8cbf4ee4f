package mc

import (
	"cmp"
	"context"
	"fmt"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/moments"
)

// maxCollected is 8 GiB of values. Running out of memory cannot be caught, so more is refused.
const maxCollected = 1 << 30

// Collect returns the values of F at opt.N draws of X, made in parallel and kept in sample order. They are
// the values that [Plain] averages under the same options. The problem must have no wrappers, and the
// options no tolerance. If ctx ends first, it returns the outcomes finished without a gap, or nil if there
// are none, with the context's error.
func Collect(ctx context.Context, p Problem, opt Options) (*Outcomes, error) {
	outputs, err := collect(ctx, p, opt, true)
	if len(outputs) == 0 {
		return nil, err
	}
	return outputs[0], err
}

// CollectJoint is [Collect] for a function with several outputs. It returns the outcomes of each.
func CollectJoint(ctx context.Context, p Problem, opt Options) ([]*Outcomes, error) {
	return collect(ctx, p, opt, false)
}

func collect(ctx context.Context, p Problem, opt Options, single bool) ([]*Outcomes, error) {
	const name = "mc.Collect"
	m, err := p.mean(name, single)
	if err != nil {
		return nil, err
	}
	n := cmp.Or(opt.N, DefaultN)
	switch err = cmp.Or(opt.Check(), m.Plan.Bare()); {
	case err != nil:
	case opt.hasTolerance():
		err = fault.Invalid("outcomes are collected to a count, not a tolerance: set only N")
	case n > maxCollected/int64(m.Plan.Outputs):
		err = fault.Param("mc.Options", "N", float64(n), fmt.Sprintf("at most %d, to keep the outcomes in memory", maxCollected/m.Plan.Outputs))
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	values := make([][]float64, m.Plan.Outputs)
	for j := range values {
		values[j] = make([]float64, n)
	}
	m.Unsaved = "the outcomes are kept only in memory"
	m.Inspect = func(first int64, columns []moments.Column) error {
		for j, c := range columns {
			copy(values[j][first:], c.Values)
		}
		return nil
	}
	joint, err := run(ctx, &m.Method, opt)
	var outputs []*Outcomes
	for j, mean := range joint.Results {
		outputs = append(outputs, newOutcomes(values[j][:mean.N:mean.N], mean))
	}
	return outputs, err
}
