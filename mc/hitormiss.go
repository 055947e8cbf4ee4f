package mc

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/moments"
	"github.com/montecarlo/montecarlo/internal/tail"
	"github.com/montecarlo/montecarlo/internal/warn"
)

// HitOrMiss estimates a probability by counting. Its interval is Clopper and Pearson's, which covers at
// least at its level however few the hits, even with none.
type HitOrMiss struct {
	// Problem has an F that is 1 for a hit and 0 for a miss, such as an [Event], and no wrappers.
	Problem Problem
	// Volume multiplies the probability: with X uniform on a box of this volume, the result is the volume
	// of the region hit. 0 means 1.
	Volume float64
}

// Event returns the function that is 1 where happens is true and 0 elsewhere.
func Event(happens func(x []float64) bool) Func {
	if happens == nil {
		return nil
	}
	return func(x []float64) float64 {
		hit := 0
		if happens(x) {
			hit = 1
		}
		return float64(hit)
	}
}

// Estimate implements [Estimator]. With no hits StdErr is 0, and only CI and HalfWidth show the doubt.
func (h HitOrMiss) Estimate(ctx context.Context, opt Options) (Result, error) {
	const name = "mc.HitOrMiss"
	volume := cmp.Or(h.Volume, 1)
	if !(volume > 0) || !fault.Finite(volume) {
		return Result{}, fault.Param(name, "Volume", h.Volume, "positive and finite")
	}
	m, err := h.Problem.mean(name, true)
	if err != nil {
		return Result{}, err
	}
	if err := m.Plan.Bare(); err != nil {
		return Result{}, fmt.Errorf("%s: %w", name, err)
	}
	hitsIn := func(t *engine.Tally) int64 {
		return int64(math.Round(t.Groups[m.Group].Columns[0].Mean() * float64(t.Units)))
	}
	m.Inspect = onlyHitsAndMisses
	m.Summarise = func(t *engine.Tally) (engine.Summary, error) {
		hits, n := hitsIn(t), float64(t.Units)
		p := float64(hits) / n
		estimate := engine.Estimate{Value: volume * p, StdErr: volume * math.Sqrt(p*(1-p)/n), Hits: hits, HitValue: volume}
		return engine.Summary{Estimates: []engine.Estimate{estimate}}, nil
	}
	m.Judge = func(t *engine.Tally, _ int) tail.Verdict { return judgeHits(hitsIn(t), t.Units) }
	return runFirst(ctx, &m.Method, opt)
}

func onlyHitsAndMisses(first int64, columns []moments.Column) error {
	for i, v := range columns[0].Values {
		if v*v != v {
			return fault.Invalid("F returned %v at sample %d, but must return 1 for a hit and 0 for a miss", v, first+int64(i))
		}
	}
	return nil
}

// judgeHits never keeps a run from stopping, since the interval holds at any count.
func judgeHits(hits, n int64) tail.Verdict {
	verdict := tail.Sound()
	const advice = "the interval holds, but the value and StdErr are rough; take more samples or use importance sampling"
	switch rarer := min(hits, n-hits); {
	case rarer == 0:
		verdict.Warnings = []warn.Warning{warn.New(warn.NoVariation, "%d of %d samples were hits: %s", hits, n, advice)}
	case rarer < 10:
		verdict.Warnings = []warn.Warning{warn.New(warn.FewHits, "%d of %d samples were hits: %s", hits, n, advice)}
	}
	return verdict
}
