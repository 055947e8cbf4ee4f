package weights

import (
	"slices"

	"github.com/montecarlo/montecarlo/internal/moments"
	"github.com/montecarlo/montecarlo/internal/tail"
	"github.com/montecarlo/montecarlo/internal/warn"
)

// Judge says whether a few weights outweigh the rest, from their extremes and their moments.
func Judge(e *tail.Extremes, m moments.Marginal) tail.Verdict {
	const advice = "use a wider proposal, one nearer the target, or is.Defensive"
	ess := m.KishESS()
	if ess < tail.FewestHits && ess < float64(m.N)/2 {
		return tail.Verdict{Premature: true, Warnings: []warn.Warning{warn.New(warn.DegenerateWeights,
			"the effective sample size is %.1f of %d draws, too few for the error bar; %s", ess, m.N, advice)}}
	}
	// Only the upper tail matters, and it is light if it ends near the mean.
	if _, hi, exp := e.Range(); moments.Ldexp(hi, exp-m.Exp) < 2*m.ScaledMean() {
		return tail.Sound()
	}
	if !slices.ContainsFunc(tail.Judge(e, m).Warnings, func(w warn.Warning) bool { return w.Kind == warn.HeavyTail }) {
		return tail.Sound()
	}
	return tail.Verdict{Warnings: []warn.Warning{warn.New(warn.DegenerateWeights,
		"the weights have a heavy tail (effective sample size %.0f of %d draws), so the error bar may be too small; %s",
		ess, m.N, advice)}}
}

// JudgeValues is Judge for weights that are all at hand.
func JudgeValues(w []float64) tail.Verdict {
	var e tail.Extremes
	var m moments.Marginal
	column := moments.Scan(w, 0)
	e.Add(&column)
	m.Add(&column)
	return Judge(&e, m)
}
