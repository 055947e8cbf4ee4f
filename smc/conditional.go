package smc

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/fault"
)

// Pin makes a filter that has taken no step a conditional one (Andrieu, Doucet and Holenstein, 2010), until
// the next Reset: its last particle follows the given path, of one state a step. After a run over the
// series, DrawPath then gives the next state of a Markov chain on paths whose stationary law is
// p(x₀, …, xₜ | y₀, …, yₜ), for any number of particles above 1. That is the heart of particle Gibbs.
//
// If the model has LogMove, the pinned particle's parent is drawn afresh at each step (ancestor sampling:
// Lindsten, Jordan and Schön, 2014), which mixes far better. A conditional filter resamples at every step by
// independent draws, whatever its options, and its LogLikelihood is not an estimate.
func (f *Filter[Y]) Pin(path []float64) error {
	switch {
	case !f.ready():
		return failed("Pin", errNoModel)
	case f.steps > 0:
		return failed("Pin", fault.Invalid("the filter has already taken %d steps", f.steps))
	case len(path) == 0 || len(path)%f.dim != 0:
		return failed("Pin", fault.Dimension("%d values are not a path of states of dimension %d", len(path), f.dim))
	}
	if i := slices.IndexFunc(path, isNotFinite); i >= 0 {
		return failed("Pin", fmt.Errorf("%w: the path has %v at step %d", fault.ErrNotFinite, path[i], i/f.dim))
	}
	f.pinned = append(f.pinned[:0], path...)
	return nil
}

func isNotFinite(v float64) bool { return !fault.Finite(v) }

func (f *Filter[Y]) selectAroundPinned(scores *blockWeights) error {
	if f.steps >= len(f.pinned)/f.dim {
		return fault.Dimension("the pinned path has only %d states", len(f.pinned)/f.dim)
	}
	var links *blockWeights
	if f.steps > 0 && f.models[0].hasLogMove() {
		links = &f.links
		if err := f.fill(links, &f.linking); errors.Is(err, ErrImpossible) {
			return fault.Invalid("no particle can move to the pinned state")
		} else if err != nil {
			return err
		}
	}
	f.selectAround(f.rows(f.pinned, f.steps, f.steps+1), scores, links)
	if scores != nil && math.IsInf(scores.log[f.next.ancestors[f.count-1]], -1) {
		return fault.Invalid("Priority gave a score of zero to the parent of the pinned state")
	}
	return nil
}

// link computes one block of the chances of being the parent of the pinned state.
func (f *Filter[Y]) link(worker, index int) error {
	m, err := f.modelFor(worker)
	if err != nil {
		return err
	}
	return m.link(&f.links, index, f.hand(worker, 0), f.present(), f.rows(f.pinned, f.steps, f.steps+1), f.steps, f.y)
}

// link sets one block of w to the weights of a generation times the density of moving to a state at step t.
func (m *Model[Y]) link(w *blockWeights, index int, b *block, from *generation, to []float64, t int, y Y) error {
	lo, hi := w.span(index)
	b.log, b.prev = w.log[lo:hi], w.rows(from.x, lo, hi)
	copy(b.log, from.log[lo:hi])
	logs, x := b.factors(), b.repeated(to)
	if err := b.multiply(m.logProb(logs, x, b.prev, t, y), logs, x); err != nil {
		return err
	}
	w.weigh(index, b.top, nil)
	return nil
}
