package smc

import (
	"math"

	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/moments"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/internal/tail"
	"github.com/montecarlo/montecarlo/internal/warn"
)

// A skewCheck looks inside the runs for a long tail, which a few dozen of their answers are too few to show.
// The error of a run is a sum of nearly independent terms ΣW·(F − mean), one for each family of particles,
// so the terms of all the runs give the skewness of the final estimate. Its fields are groups.
type skewCheck struct {
	norms int // of √Σterm²
	cubes int // of Σterm³
	skews int // of their ratio, a run's own skewness
}

func newSkewCheck(layout *engine.Layout) skewCheck {
	return skewCheck{layout.AddGroup(1), layout.AddGroup(1), layout.AddGroup(1)}
}

// addTerms tallies the terms of one run, and overwrites them.
func (r *recorder) addTerms(terms []float64) {
	_, lo, hi := simd.Range(terms)
	size := max(-lo, hi)
	if !(size >= 0x1p-1000 && size <= 0x1p1000) {
		return
	}
	simd.Scale(terms, terms, 1/size)
	var squares, cubes float64
	for _, v := range terms {
		squares += float64(v * v)
		cubes += float64(v * v * v)
	}
	norm := math.Sqrt(squares)
	fraction, exp := math.Frexp(size)
	r.add(r.skew.norms, norm*size)
	r.add(r.skew.skews, cubes/(squares*norm))
	r.tally.Groups[r.skew.cubes].Columns[0].Add(r.column(0, cubes*fraction*fraction*fraction, 3*int64(exp)))
}

// mostSkew is lower than the skewness that harms an interval, since the samples that miss are those that
// have seen least of the tail.
const mostSkew = 0.2

func (c skewCheck) judge(t *engine.Tally) tail.Verdict {
	norms, cubes, skews := t.Groups[c.norms].Columns[0], t.Groups[c.cubes].Columns[0], t.Groups[c.skews].Columns[0]
	// Runs with few families are skewed by chance, but as often one way as the other.
	if norms.N < 2 || !(math.Abs(skews.Mean()) > 3.5*skews.StdErr()) {
		return tail.Sound()
	}
	n, mean := float64(norms.N), norms.ScaledMean()
	squares := math.FMA(n-1, norms.ScaledVariance(), n*mean*mean)
	skew := moments.Ldexp(n*cubes.ScaledMean()/(squares*math.Sqrt(squares)), cubes.Exp-3*norms.Exp)
	if math.Abs(skew) <= mostSkew {
		return tail.Sound()
	}
	return tail.Verdict{Warnings: []warn.Warning{warn.New(warn.HeavyTail,
		"a few particles with extreme values of F make the estimate skewed (%.2f), so the error bar may be too small; "+
			"use more particles, or a proposal or a Priority that favours such values", skew)}}
}

// tailGaps measures the tail of a run's weights. If it is like w^(−1/k), the logs of the greatest weights in
// two halves of the particles differ by k times a logistic variate, whatever their scale at that step.
type tailGaps struct{ sum, count float64 }

func (g *tailGaps) note(logWeights []float64) {
	half := len(logWeights) / 2
	_, _, first := simd.Range(logWeights[:half])
	_, _, second := simd.Range(logWeights[half:])
	if gap := math.Abs(first - second); gap < math.Inf(1) {
		g.sum, g.count = g.sum+gap, g.count+1
	}
}

// shape estimates k, the Pareto shape, as a mean over the steps.
func (g *tailGaps) shape() float64 { return g.sum / (2 * math.Ln2 * max(g.count, 1)) }

const (
	// heavyShape is a little below the ½ at which the weights' variance becomes infinite, since the estimate
	// is low unless the particles are many.
	heavyShape = 0.4
	// With fewer particles than this, the greatest weights are not in the tail.
	fewestForShape = 50
)

// judgeShape takes the runs' estimates of k.
func judgeShape(shapes moments.Marginal, particles int) tail.Verdict {
	if particles < fewestForShape || !(shapes.Mean()-shapes.StdErr() > heavyShape) {
		return tail.Sound()
	}
	return tail.Verdict{Warnings: []warn.Warning{warn.New(warn.HeavyTail,
		"the particles' weights have a heavy tail (Pareto k̂ = %.2f), so the error bar may be too small; "+
			"use a wider proposal, or resample more often", shapes.Mean())}}
}
