package tail

import (
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/moments"
	"github.com/montecarlo/montecarlo/internal/warn"
)

// A Verdict says how far the standard error of a mean can be believed.
type Verdict struct {
	Warnings []warn.Warning
	// Premature says that the variance rests on too few values, or none. A run that stopped now would
	// favour the samples that have seen too little.
	Premature bool
	// Trusted says that so many values share the variance that a run may stop on it as it stands.
	Trusted bool
	// Skew is the skewness that the mean is taken to have, or 0 if it is too slight to matter.
	Skew float64
}

// DF lowers the degrees of freedom of a t interval to allow for the skew. By the Edgeworth expansion of
// the t statistic, a skewness γ costs as much coverage as having about 1/γ² degrees.
func (v Verdict) DF(df float64) float64 {
	const fewest = 4
	if v.Skew == 0 || df <= fewest {
		return df
	}
	return max(fewest, 1/math.FMA(v.Skew, v.Skew, 1/df))
}

// And is the verdict on an estimate that also rests on another sample. The Skew stays that of v.
func (v Verdict) And(other Verdict) Verdict {
	all := Verdict{slices.Clone(v.Warnings), v.Premature || other.Premature, v.Trusted && other.Trusted, v.Skew}
	for _, w := range other.Warnings {
		if !slices.ContainsFunc(all.Warnings, func(have warn.Warning) bool { return have.Kind == w.Kind }) {
			all.Warnings = append(all.Warnings, w)
		}
	}
	return all
}

// Sound is the verdict on a sample that gives no cause for doubt.
func Sound() Verdict { return Verdict{Trusted: true} }

const (
	// FewestHits is the number of informative values below which a t interval is in doubt.
	FewestHits = 30
	// With this many contributors the skewness of the mean is at most 0.2, which costs half a point of
	// coverage at 95%.
	trustedContributors = 25
	// With this many, neither the tails nor the skew need a closer look.
	ampleContributors = 40 * trustedContributors
	// Above this Pareto shape the variance is infinite.
	heavyShape = 0.5
	// RoundingNoise is the spread, relative to the size of the values, that rounding alone can cause.
	RoundingNoise = 0x1p-48
)

// Judge looks at the extremes and the moments of the same values.
func Judge(e *Extremes, m moments.Marginal) Verdict {
	lo, hi, exp := e.Range()
	switch {
	case m.N < 2:
		return doubt(warn.FewHits, "%d samples give no error bar; take more", m.N)
	case lo == hi:
		return doubt(warn.NoVariation, "all %d values were the same, so the error bar is zero and may be false; "+
			"if a rare event was missed, take more samples or use importance sampling", m.N)
	case hi-lo <= RoundingNoise*max(-lo, hi):
		return Sound()
	case m.N < FewestHits:
		return doubt(warn.FewHits, "%d samples are too few to check the error bar; take at least %d", m.N, FewestHits)
	}
	s := sample{Extremes: e, n: m.N, shift: exp - m.Exp, mean: m.ScaledMean(), deviation: math.Sqrt(m.ScaledVariance())}
	// An end that stays within this many deviations can cause none of the troubles looked for.
	calm := min(5, math.Sqrt(float64(m.N)/(2*trustedContributors)))
	ends := make([]end, 0, 2)
	if reach := s.score(hi); reach > calm {
		ends = append(ends, s.end("upper", 1, reach))
	}
	if reach := -s.score(lo); reach > calm {
		ends = append(ends, s.end("lower", -1, reach))
	}
	if len(ends) == 0 {
		return Sound()
	}
	contributors := s.contributors(ends)
	if contributors >= ampleContributors {
		return s.judge(ends, nil, contributors)
	}
	long := slices.DeleteFunc(slices.Clone(ends), func(e end) bool { return plainlyLight(e.values) })
	verdict := s.judge(ends, long, contributors)
	if verdict.Skew = s.skew(ends); len(long) > 0 {
		verdict.Skew *= 2 // the samples of a long tail that miss are those that show least of it
	}
	return verdict
}

// JudgeValues is Judge for finite values that are all at hand.
func JudgeValues(values []float64) Verdict {
	var e Extremes
	var m moments.Marginal
	column := moments.Scan(values, 0)
	e.Add(&column)
	m.Add(&column)
	return Judge(&e, m)
}

func doubt(kind warn.Kind, format string, args ...any) Verdict {
	return Verdict{Warnings: []warn.Warning{warn.New(kind, format, args...)}, Premature: true}
}
