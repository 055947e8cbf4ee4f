package weights

import (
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
	return tail.Sound()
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
