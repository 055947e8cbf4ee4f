package nuts

import (
	"context"
	"math"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
)

const maxAscents = 200

// climb brings a start that is far out in a tail nearer the mass, by steepest ascent. Out there a
// trajectory's energy error is mostly rounding, so no step size is accepted and warm-up never recovers.
// It stops well short of the mode, so that chains stay dispersed and none follows a funnel down.
func (n *Sampler) climb(ctx context.Context) error {
	far := divergence + float64(10*float64(len(n.current.u)))
	for range maxAscents {
		best, err := n.ascend(ctx, far)
		if err != nil || !(best.height()-n.current.height() > far) {
			return err
		}
		n.current.set(best)
	}
	return nil
}

// ascend makes ever longer moves along the first gradient while the density rises, and returns the highest place.
func (n *Sampler) ascend(ctx context.Context, far float64) (*place, error) {
	best, next, direction := &n.ends[0].place, &n.ends[1].place, n.ends[0].force
	best.set(&n.current)
	steepest := 0.0
	for _, g := range best.grad {
		steepest = max(steepest, math.Abs(g))
	}
	simd.Scale(direction, best.grad, 1/steepest)
	// The first move is to gain enough to be seen through rounding, without being a wild one.
	gain := max(far, 0x1p-20*math.Abs(best.height()))
	for length := min(1, gain/steepest/simd.Dot(direction, direction)); length < longestStep; length *= 2 {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if simd.AddScaled(next.u, best.u, direction, length); !n.visit(next) || !(next.height() > best.height()) {
			break
		}
		best, next = next, best
		// A coordinate past its own peak stops, or the others' gains would carry it far down a gentle slope.
		for i, g := range best.grad {
			if g*direction[i] < 0 {
				direction[i] = 0
			}
		}
	}
	return best, nil
}

// visit completes a place from its u, and reports whether a chain could go on from there.
func (n *Sampler) visit(p *place) bool {
	p.logJacobian = n.box.ToUser(p.x, p.u)
	return fault.Finite(p.logJacobian+simd.Sum(p.u)) && n.evaluate(p) == nil && fault.Finite(simd.Sum(p.grad))
}
