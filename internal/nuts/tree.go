package nuts

import (
	"context"
	"math"

	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/rng"
)

// A trajectory has diverged when its energy has risen by this much.
const divergence = 1000

// A tree is a stretch of trajectory, in the order in which it was built.
type tree struct {
	first, last, sum []float64 // of momenta
	logWeight        float64   // log Σ exp(initial energy − energy)
	chosen           place     // one of its points, in proportion to their weights
}

func newTree(dim int) *tree {
	return &tree{first: vector(dim), last: vector(dim), sum: vector(dim), chosen: newPlace(dim)}
}

func (t *tree) setLeaf(p *particle, logWeight float64) {
	copy(t.first, p.momentum)
	copy(t.last, p.momentum)
	copy(t.sum, p.momentum)
	t.logWeight = logWeight
	t.chosen.set(&p.place)
}

// turns reports whether a stretch whose momenta add up to a + b is closing at either end.
func turns(first, last, a, b []float64) bool {
	return !(simd.Dot(first, a)+simd.Dot(first, b) > 0 && simd.Dot(last, a)+simd.Dot(last, b) > 0)
}

// join appends next, whose memory it reuses, and reports whether the whole makes a U-turn. At the top of
// the tree the choice is biased to the newer half, which moves farther and keeps the target all the same.
func (t *tree) join(next *tree, biased bool, s *rng.Stream) (turned bool) {
	total := max(t.logWeight, next.logWeight) + simd.Log1pOf(simd.ExpOf(-math.Abs(t.logWeight-next.logWeight)))
	against := total
	if biased {
		against = t.logWeight
	}
	if next.logWeight-against > -s.ExpFloat64() {
		t.chosen, next.chosen = next.chosen, t.chosen
	}
	// The last two tests catch a turn at the seam, which the first misses when the halves each span a
	// whole number of orbits, as they can on many independent normals.
	turned = turns(t.first, next.last, t.sum, next.sum) ||
		turns(t.first, next.first, t.sum, next.first) || turns(t.last, next.last, t.last, next.sum)
	simd.Add(t.sum, t.sum, next.sum)
	t.last, next.last, t.logWeight = next.last, t.last, total
	return turned
}

// A trajectory is one transition in progress.
type trajectory struct {
	Outcome
	end           *particle // that is being moved
	step          float64   // negative going backwards
	initialEnergy float64
	leaps         int
	err           error
}

// build sets t to the next 2^depth points, and reports whether they can be used.
func (n *Sampler) build(ctx context.Context, j *trajectory, t *tree, depth int, s *rng.Stream) bool {
	if depth > 0 {
		second := n.trees[depth-1]
		return n.build(ctx, j, t, depth-1, s) && n.build(ctx, j, second, depth-1, s) && !t.join(second, false, s)
	}
	if j.err = ctx.Err(); j.err != nil {
		return false
	}
	var energy float64
	energy, j.err = n.leapfrog(j.end, j.step, n.done >= n.warmup)
	logWeight := j.initialEnergy - energy
	j.leaps++
	j.Accept += simd.ExpOf(min(logWeight, 0))
	t.setLeaf(j.end, logWeight)
	j.Divergent = logWeight < -divergence
	return !j.Divergent
}

// launch gives the current place a fresh momentum.
func (n *Sampler) launch(p *particle, s *rng.Stream) {
	p.place.set(&n.current)
	s.FillNormal(p.momentum)
	n.shape.MulTransposed(p.force, p.grad)
}

// transition doubles a trajectory until it turns, and moves to one of its points. On an error it stays.
func (n *Sampler) transition(ctx context.Context, maxDepth int, s *rng.Stream) (Outcome, error) {
	ahead, behind := &n.ends[0], &n.ends[1]
	n.launch(ahead, s)
	behind.set(ahead)
	whole, newest := n.whole, n.newest
	whole.setLeaf(ahead, 0)
	j := trajectory{step: n.stepSize, initialEnergy: ahead.energy()}
	going := true
	for depth := 0; going && depth < maxDepth; depth++ {
		if depth > len(n.trees) {
			n.trees = append(n.trees, newTree(len(ahead.u)))
		}
		if reverse := s.Uint64()&1 == 1; reverse {
			ahead, behind, j.step = behind, ahead, -j.step
			whole.first, whole.last = whole.last, whole.first
		}
		j.end = ahead
		going = n.build(ctx, &j, newest, depth, s) && !whole.join(newest, true, s)
	}
	if j.err != nil {
		return Outcome{}, j.err
	}
	n.current, whole.chosen = whole.chosen, n.current
	j.Accept, j.Saturated, j.LogProb = j.Accept/float64(j.leaps), going, n.current.logProb
	return j.Outcome, nil
}
