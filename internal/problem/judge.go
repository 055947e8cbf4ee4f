package problem

import (
	"fmt"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/moments"
	"github.com/montecarlo/montecarlo/internal/tail"
	"github.com/montecarlo/montecarlo/internal/warn"
	"github.com/montecarlo/montecarlo/internal/weights"
)

// records are the places in a tally of the moments and the extremes of n separate columns.
type records struct{ n, group, watch int }

func addRecords(layout *engine.Layout, n int) records {
	r := records{n, len(layout.Groups), layout.AddWatches(n)}
	for range n {
		layout.AddGroup(1)
	}
	return r
}

func (r records) add(t *engine.Tally, i int, c *moments.Column) {
	t.Groups[r.group+i].Columns[0].Add(c)
	t.Watches[r.watch+i].Add(c)
}

func (r records) of(t *engine.Tally, i int) Seen {
	return Seen{&t.Watches[r.watch+i], t.Groups[r.group+i].Columns[0]}
}

// Seen is what a tally remembers of one column.
type Seen struct {
	Extremes *tail.Extremes
	Moments  moments.Marginal
}

// Judge is the verdict on the column's mean.
func (s Seen) Judge() tail.Verdict { return tail.Judge(s.Extremes, s.Moments) }

// Size is the greatest magnitude among the values.
func (s Seen) Size() float64 {
	lo, hi, exp := s.Extremes.Range()
	return moments.Ldexp(max(-lo, hi, 0), exp)
}

// Flat reports whether the values differ by no more than the rounding of terms of the given size.
func (s Seen) Flat(size float64) bool {
	lo, hi, exp := s.Extremes.Range()
	return moments.Ldexp(hi-lo, exp) <= Noise*size
}

// Noise is what a few dozen roundings leave of terms that cancel, relative to their size.
const Noise = 16 * tail.RoundingNoise

// ESS is the effective sample size of the problem's weights, or 0 if it has none.
func (p *Plan) ESS(t *engine.Tally) float64 {
	if !p.Weighted() {
		return 0
	}
	return t.Groups[p.allWeights].Columns[0].KishESS()
}

// Failure returns why a tally gives no estimate, if it gives none.
func (p *Plan) Failure(t *engine.Tally) error {
	if p.Weighted() && p.ESS(t) == 0 {
		return fmt.Errorf("%w: none of %d draws of the proposal fell where X has mass", weights.ErrZero, t.Groups[p.allWeights].N())
	}
	return nil
}

// Values returns what is known of one output, given the moments of all its values.
func (p *Plan) Values(t *engine.Tally, output int, values moments.Marginal) Seen {
	return Seen{&t.Watches[p.watch+output], values}
}

// Raw is Values before pairs and controls.
func (p *Plan) Raw(t *engine.Tally, output int, values moments.Marginal) Seen {
	if p.raw.n == 0 {
		return p.Values(t, output, values)
	}
	return p.raw.of(t, output)
}

// Judge is the verdict on the mean of one output, given the moments of all its values.
func (p *Plan) Judge(t *engine.Tally, output int, values moments.Marginal) tail.Verdict {
	terms := p.Values(t, output, values)
	if !p.spec.wrapped() {
		return terms.Judge()
	}
	verdict, exact := p.JudgeExact(t, output, values, terms, 0)
	if !exact {
		verdict = terms.Judge()
	}
	return p.JudgeWrappers(t, output, values, verdict)
}

// JudgeExact reports whether the terms that an estimator averages are constant because something cancelled
// the output's variation, and if so gives the verdict. cancelled is the size of what the estimator itself
// subtracted.
func (p *Plan) JudgeExact(t *engine.Tally, output int, values moments.Marginal, terms Seen, cancelled float64) (v tail.Verdict, exact bool) {
	raw := p.Raw(t, output, values)
	for i, c := range p.spec.Controls {
		if c.Output == output {
			cancelled += float64(math.Abs(c.Coefficient) * p.ControlSize(t, i))
		}
	}
	if terms.Moments.N < 2 || !terms.Flat(raw.Size()+cancelled) {
		return v, false
	}
	if raw.Flat(raw.Size()) {
		// With the ideal proposal, the weights vary and the function undoes them.
		ideal := p.Weighted() && raw.Size() > 0 && p.ESS(t) < 0.999*float64(t.Groups[p.allWeights].N())
		return tail.Sound(), ideal
	}
	if v = raw.JudgeCancelled(terms.Moments.N); v.Premature {
		return v, true
	}
	// A control with a known mean cancels a heavy tail for good, but pairs cancel one that has no mean too.
	v = raw.Judge()
	v.Warnings = slices.DeleteFunc(v.Warnings, func(w warn.Warning) bool { return w.Kind == warn.HeavyTail && cancelled > 0 })
	v.Trusted, v.Skew = len(v.Warnings) == 0, 0
	return v, true
}

// JudgeCancelled is the verdict on n terms in which all the variation of these values cancelled. Two step
// functions cancel everywhere but in a gap, which a short run can miss.
func (s Seen) JudgeCancelled(n int64) tail.Verdict {
	const enoughForSteps = 1024
	if top := s.Extremes.Greatest(tail.FewestHits); top[0] == top[len(top)-1] && n < enoughForSteps {
		return tail.Verdict{Premature: true, Warnings: []warn.Warning{warn.New(warn.NoVariation,
			"the steps of the function cancelled in all %d terms, so the error bar is zero and may be false; take more samples", n)}}
	}
	return tail.Sound()
}

// JudgeWrappers adds to the verdict on an output's terms what the weights and the controls show.
func (p *Plan) JudgeWrappers(t *engine.Tally, output int, values moments.Marginal, v tail.Verdict) tail.Verdict {
	for i, w := range v.Warnings {
		if p.Weighted() && w.Kind == warn.HeavyTail {
			v.Warnings[i].Message += "; these values are weight × F, so the proposal should reach further where F is large"
		}
	}
	if p.inUse.n > 0 {
		v = v.And(p.judgeWeights(t, output, values, v))
	}
	if p.spec.Doubt != "" {
		v = v.And(Notice(warn.UncoveredSupport, "%s", p.spec.Doubt))
	}
	for i, c := range p.spec.Controls {
		if c.Output == output && !p.Uneven {
			v = v.And(p.judgeControl(t, i))
		}
	}
	// A control's noise must not hide that the function itself never varied.
	if raw := p.Raw(t, output, values); p.controls.n > 0 && raw.Flat(0) {
		v = v.And(raw.Judge())
	}
	return v
}

// ControlSize is the greatest magnitude of control i or its mean.
func (p *Plan) ControlSize(t *engine.Tally, i int) float64 {
	return max(p.controls.of(t, i).Size(), math.Abs(p.spec.Controls[i].Mean))
}

// Notice is a warning that more samples would not cure, and so does not hold up a run.
func Notice(kind warn.Kind, format string, args ...any) tail.Verdict {
	return tail.Verdict{Trusted: true, Warnings: []warn.Warning{warn.New(kind, format, args...)}}
}

// Contradiction is the number of standard errors at which a sample refutes a known mean.
const Contradiction = 6

func (p *Plan) judgeWeights(t *engine.Tally, output int, values moments.Marginal, terms tail.Verdict) tail.Verdict {
	v := tail.Sound()
	if p.coverage.gap != "" {
		v = Notice(warn.UncoveredSupport, "%s, so the estimate is right only if the function, and any control, is 0 wherever the proposal has no mass; "+
			"otherwise widen the proposal or use is.Defensive", p.coverage.gap)
	}
	used, all := p.inUse.of(t, output), t.Groups[p.allWeights].Columns[0]
	ess := used.Moments.KishESS()
	v = v.And(p.judgeMeanWeight(all))
	// Where the proposal is near the ideal one, the function undoes the weights however they vary.
	shaped := terms.Trusted && p.Raw(t, output, values).Moments.KishESS() > max(2*ess, float64(all.N)/2)
	fewHits := terms.Premature && ess < tail.FewestHits && all.KishESS() > float64(all.N)/2 // which is no fault of the weights
	if ess == 0 || shaped || fewHits {
		return v
	}
	v = v.And(weights.Judge(used.Extremes, used.Moments))
	// The weights have mean 1, less the target's mass in places that the proposal has not reached.
	if mean := all.Mean(); p.coverage.known && !p.Uneven && ess == all.KishESS() && len(v.Warnings) == 0 &&
		ess >= tail.FewestHits && 1-mean > float64(Contradiction*all.StdErr())+1e-6 {
		return v.And(Notice(warn.UncoveredSupport, "the weights average %.3g and not 1, so the draws have missed part of the target; "+
			"widen the proposal or use is.Defensive", mean))
	}
	return v
}

// judgeMeanWeight warns if the weights average above 1, which those of two true densities cannot.
func (p *Plan) judgeMeanWeight(all moments.Marginal) tail.Verdict {
	mean, n := all.Mean(), float64(all.N)
	unseen := float64(mean*tail.FewestHits) / n // what zero weights too rare to be drawn would take away
	if p.Uneven || !(mean-1 > float64(Contradiction*all.StdErr()*math.Sqrt(float64(p.Cost)))+unseen+1e-6) {
		return tail.Sound()
	}
	return Notice(warn.WrongMean, "the weights average %.4g and not 1, so the estimate is biased; check that both densities are normalised "+
		"and describe the draws, or use is.Normalized", mean)
}

// judgeControl warns if the sample refutes the mean of control i.
func (p *Plan) judgeControl(t *engine.Tally, i int) tail.Verdict {
	g, known := p.controls.of(t, i), p.spec.Controls[i].Mean
	mean, stdErr := g.Moments.Mean(), g.Moments.StdErr()*math.Sqrt(float64(p.Cost)) // the two of a pair may be equal
	if !(math.Abs(mean-known) > float64(Contradiction*stdErr)+float64(Noise*p.ControlSize(t, i))) || !g.Judge().Trusted {
		return tail.Sound()
	}
	return Notice(warn.WrongMean, "%s averaged %.6g with standard error %.2g, but its Mean is %.6g; if that is wrong, so is the estimate",
		ControlName(i), mean, stdErr, known)
}
