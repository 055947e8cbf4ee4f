package is

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/pilot"
	"github.com/montecarlo/montecarlo/internal/problem"
	"github.com/montecarlo/montecarlo/internal/tail"
	"github.com/montecarlo/montecarlo/mc"
)

// CrossEntropy estimates the probability of the rare event Score(X) > Threshold, by importance sampling from a
// proposal that it finds for itself (Rubinstein, 1997). Each stage fits the proposal to the tenth of its draws
// that scored highest, until those are in the event.
//
// X is taken as a function of standard normals, and the proposal is a mixture of shifted copies of those, so
// an event that can happen in several ways gets a part for each. Where it fits better, a further part tilts
// each coordinate of X exponentially, which suits sums of skewed, bounded or discrete terms. A way that no stage
// came upon is missed, and no sample can show that. The stages count in N, take at most two thirds of it, and
// are no part of the estimate.
type CrossEntropy struct {
	// X must be invertible. Unless it is independent normals, an event cannot need one coordinate to pass its
	// upper 10⁻¹³ quantile, where uniforms run out of digits.
	X mc.Sampler
	// Score should rise toward the event. An indicator gives the stages nothing to climb.
	Score     mc.Integrand
	Threshold float64
	// StageN is the evaluations in each stage. 0 means 4000 + 100·d in dimension d, or a twelfth of N if that is less.
	StageN int64
}

const crossEntropyName = "is.CrossEntropy"

// Estimate implements [mc.Estimator].
func (c CrossEntropy) Estimate(ctx context.Context, opt mc.Options) (mc.Result, error) {
	t, err := c.tune(ctx, opt)
	return t.estimate(ctx, crossEntropyName, opt, err)
}

// Tune finds the proposal and returns the event's problem drawn from it, for any estimator. Pass the options
// of the run to come, in whose N the stages count.
func (c CrossEntropy) Tune(ctx context.Context, opt mc.Options) (mc.Problem, error) {
	t, err := c.tune(ctx, opt)
	return t.problem, pilot.Named(ctx, crossEntropyName, err)
}

func (c CrossEntropy) tune(ctx context.Context, opt mc.Options) (result tuned, err error) {
	defer fault.Recover(&err)
	t, err := newTuner(ctx, opt, c.X, "Score", problem.Open(c.Score))
	if err != nil {
		return result, err
	}
	if !fault.Finite(c.Threshold) {
		return result, fault.Param(crossEntropyName, "Threshold", c.Threshold, "finite")
	}
	if err := t.setSize(crossEntropyName, c.StageN, 4000+100*int64(t.law.UniformDim()), 1.0/12); err != nil {
		return result, err
	}
	space, err := newNormalSpace(t.law)
	if err != nil {
		return result, err
	}
	shifts, err := c.climb(ctx, t, space)
	if err != nil {
		return result, err
	}
	return t.finish(crossEntropyName, exceeds(t.f, c.Threshold), shifts.base(), space.transport(shifts)), nil
}

// climb stops after two stages in the event, or three with nothing to choose between their draws.
func (c CrossEntropy) climb(ctx context.Context, t *tuner, space normalSpace) (*shifts, error) {
	const (
		mostStages   = 60  // a stage moves about 1.75 deviations, and a float64 ends at 38
		drawsPerPart = 250 // with fewer, a way into the event is often left with no elite
	)
	dim := t.law.UniformDim()
	proposal, divided := newShifts([][]float64{make([]float64, dim)}, []float64{1}), false
	margins := newMargins(space)
	var unresolved error
	for arrived, stalled := 0, 0; arrived < 2 && stalled < 3 && t.runs < mostStages; {
		if t.opt.N > 0 && t.spent()+int64(t.size) > t.opt.N-t.opt.N/3 {
			t.sized = "its stages were cut short to fit N"
			break
		}
		if err := t.run(ctx, proposal.base(), space.transport(proposal)); err != nil {
			return nil, err
		}
		level := c.level(t, proposal)
		if level == c.Threshold && t.runs == 1 {
			break // the event is not rare
		}
		elite, logs := eliteAbove(level, t, proposal)
		if level == c.Threshold {
			arrived++
		} else if len(logs) == 0 || len(logs) == t.size {
			stalled++
			continue
		}
		w, err := NewWeights(logs)
		if err != nil {
			return nil, err
		}
		proposal = fitShifts(elite, w, proposal.centres)
		proposal.addTilts(margins, elite, w, 0)
		unresolved = space.resolves(proposal, elite, w)
		divided = proposal.tilts == nil && (divided || len(proposal.centres) > 1)
		if arrived == 2 && proposal.tilts == nil {
			// Many shifts can win by tiling one broad event. With no stage to follow, favouring tilts loses no way into it.
			proposal.addTilts(margins, elite, w, 3)
		}
	}
	if parts := max(2, len(proposal.centres)); divided && t.size < drawsPerPart*parts {
		t.doubt = fmt.Sprintf("the event seems to happen in several ways, and stages of %d draws may have lost some; "+
			"raise N, or set StageN to %d or more", t.size, 2*drawsPerPart*parts)
	}
	return proposal, unresolved
}

// level is the score that a stage's elite are above, and at most the threshold. It waits for the slowest part,
// which would otherwise have no elite and be lost, but not so long that a dead end stops the climb.
func (c CrossEntropy) level(t *tuner, proposal *shifts) float64 {
	scores, byPart := t.values, make([][]float64, len(proposal.cuts)+1)
	for i, score := range scores {
		k := proposal.part(t.draw(i))
		byPart[k] = append(byPart[k], score)
	}
	cutting := func(x []float64, oneIn int) float64 {
		cut := len(x) - len(x)/oneIn - 1
		tail.Select(x, cut)
		return x[cut]
	}
	if proposal.tilts != nil {
		byPart = byPart[len(proposal.centres):] // the shifts only stand behind them
	}
	level, above := c.Threshold, 0
	for _, own := range byPart {
		if len(own) > 0 {
			level = min(level, cutting(own, 10))
		}
	}
	level = min(c.Threshold, max(level, cutting(slices.Clone(scores), 2)))
	for _, score := range scores {
		if score > level {
			above++
		}
	}
	// Where ties leave too few above it, the ties join the elite, unless nothing scored less.
	if above < 10 && (above == 0 || slices.Min(scores) < level) {
		return math.Nextafter(level, math.Inf(-1))
	}
	return level
}

// eliteAbove returns the normals and the log-weights of the latest stage's draws that scored above a level.
func eliteAbove(level float64, t *tuner, proposal *shifts) (z, logs []float64) {
	point := make([]float64, proposal.dim())
	for i, score := range t.values {
		if score > level {
			proposal.place(point, t.draw(i))
			z, logs = append(z, point...), append(logs, t.logs[i])
		}
	}
	return z, logs
}

// exceeds is the indicator of a bare function being above a threshold.
func exceeds(score problem.Spec, threshold float64) problem.Spec {
	newScore := score.New
	score.New = func() (problem.Evaluate, error) {
		f, err := newScore()
		return func(dst, x []float64, n int, halt *engine.Halt) error {
			if err := f(dst, x, n, halt); err != nil {
				return err
			}
			for i, v := range dst {
				hit := 0
				if v > threshold {
					hit = 1
				}
				dst[i] = math.FMA(v, 0, float64(hit)) // which keeps a NaN or an infinity an error
			}
			return nil
		}, err
	}
	return score
}
