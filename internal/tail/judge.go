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
}

// And is the verdict on an estimate that rests on two samples.
func (v Verdict) And(other Verdict) Verdict {
	all := Verdict{slices.Clone(v.Warnings), v.Premature || other.Premature, v.Trusted && other.Trusted}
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
	// An end that stays within this many deviations can cause none of the troubles below.
	calm := min(5, math.Sqrt(float64(m.N)/(2*trustedContributors)))
	var ends []end
	if s.score(hi) > calm {
		ends = append(ends, s.end(1, "upper"))
	}
	if s.score(lo) < -calm {
		ends = append(ends, s.end(-1, "lower"))
	}
	if len(ends) == 0 {
		return Sound()
	}
	return s.judge(ends)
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
	return Verdict{Warnings: []warn.Warning{warn.New(kind, format, args...)}, Premature: kind != warn.HeavyTail}
}

type sample struct {
	*Extremes
	n               int64
	shift           int64 // from the units of the extremes to those of the moments
	mean, deviation float64
}

// An end is the outermost values on one side, times its sign, in increasing order.
type end struct {
	name   string
	sign   float64
	values []float64
}

func (s sample) end(sign float64, name string) end {
	return end{name, sign, s.Extremes.end(sign, max(Length(s.n), int(min(FewestHits, s.n/2-1)))+1)}
}

func (s sample) score(value float64) float64 {
	return (moments.Ldexp(value, s.shift) - s.mean) / s.deviation
}

func (s sample) judge(ends []end) Verdict {
	if hits := s.hits(ends[0]); hits < FewestHits {
		return doubt(warn.FewHits, "only %d of %d values differ from the rest, too few for the error bar; "+
			"take more samples, or use importance sampling or mc.HitOrMiss", hits, s.n)
	}
	leaders := int(min(20, s.n/50))
	contributors, leadersShare := s.concentration(ends, leaders)
	for _, e := range ends {
		tail := e.values[len(e.values)-1-Length(s.n):]
		k := Shape(tail)
		// A bounded tail with a step in it fits as a heavy one, but its far end does not.
		if k > heavyShape && (contributors < 2*trustedContributors || !(Shape(tail[len(tail)*3/4:]) < heavyShape/2)) {
			return doubt(warn.HeavyTail, "the %s tail is heavy (Pareto k̂ = %.2f, above %v), so the variance may be infinite and "+
				"the error bar too small; sample that tail more often by importance sampling, or transform the problem", e.name, k, heavyShape)
		}
	}
	if leadersShare > 0.9 {
		return doubt(warn.FewHits, "%d of %d values hold over 90%% of the variance, too few for the error bar; "+
			"take more samples or use importance sampling", leaders, s.n)
	}
	return Verdict{Trusted: contributors >= trustedContributors}
}

// hits counts the values that differ from the commonest one. The count is right if below FewestHits,
// and otherwise at least that.
func (s sample) hits(e end) (hits int) {
	common := e.sign * e.values[0]
	for _, v := range s.values {
		if v != common {
			hits++
		}
	}
	return hits
}

// concentration returns the effective number of values behind the variance, (Σd²)³/(Σ|d|³)², and the share
// of the variance that the given number of leaders hold.
func (s sample) concentration(ends []end, leaders int) (contributors, leadersShare float64) {
	var shares []float64
	for _, e := range ends {
		for _, v := range e.values {
			z := s.score(e.sign * v)
			shares = append(shares, z*z/float64(s.n-1))
		}
	}
	slices.Sort(shares)
	var total, cubes float64
	for i, share := range shares {
		total += share
		cubes = math.FMA(share, math.Sqrt(share), cubes)
		if i >= len(shares)-leaders {
			leadersShare += share
		}
	}
	// The values between the ends are taken to share the rest evenly.
	rest := max(0, 1-total)
	cubes = math.FMA(rest, math.Sqrt(rest/float64(max(1, s.n-int64(len(shares))))), cubes)
	return 1 / (cubes * cubes), leadersShare
}
