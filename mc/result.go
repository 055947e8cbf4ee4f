package mc

import (
	"cmp"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/interval"
)

// A Result is an estimate with its error. It prints with digits that match the error, and goes to JSON and
// back without loss.
type Result struct {
	// Value is the estimate and StdErr its standard error, which is +Inf if there is none.
	Value, StdErr float64
	// N counts evaluations of the function.
	N int64
	// ESS is the effective sample size of weights or of a chain. Where there are neither, it is N.
	ESS float64
	// Warnings are reasons to doubt the interval.
	Warnings []Warning

	// Stop says why the run ended.
	Stop Stop
	// Level is the confidence level that String and HalfWidth use. 0 means 0.95.
	Level float64
	// DF is the degrees of freedom of Student's t interval. 0 means the normal interval. It is below N − 1
	// for a small, skewed sample, whose interval would otherwise cover too seldom.
	DF float64
	// HitValue, if not 0, says that Value is HitValue·Hits/N, and that the interval is binomial.
	HitValue float64
	Hits     int64
}

// CI returns the two-sided confidence interval at a level, such as 0.95: Student's t, or Clopper and
// Pearson's for [HitOrMiss]. It panics unless 0 < level < 1.
func (r Result) CI(level float64) (lo, hi float64) {
	if !(level > 0 && level < 1) {
		panic(fault.Param("mc.Result.CI", "level", level, "between 0 and 1, such as 0.95"))
	}
	if r.HitValue != 0 {
		lo, hi = interval.ClopperPearson(r.Hits, r.N, level)
		return r.HitValue * lo, r.HitValue * hi
	}
	half := r.symmetricHalfWidth(level)
	return r.Value - half, r.Value + half
}

func (r Result) symmetricHalfWidth(level float64) float64 {
	return float64(r.StdErr * interval.StudentT(level, r.DF))
}

// HalfWidth is the distance from Value to the farther end of the interval at Level. Tolerances bound it.
func (r Result) HalfWidth() float64 {
	if r.HitValue != 0 {
		lo, hi := r.CI(r.level())
		return math.Max(r.Value-lo, hi-r.Value)
	}
	return r.symmetricHalfWidth(r.level())
}

func (r Result) level() float64 { return cmp.Or(r.Level, defaultLevel) }

// Warned reports whether the result has a warning of the given kind.
func (r Result) Warned(kind WarningKind) bool {
	return slices.ContainsFunc(r.Warnings, func(w Warning) bool { return w.Kind == kind })
}

// A Stop is why a run ended.
type Stop int

// The reasons to stop.
const (
	// CountReached says that no tolerance was set, and all the samples were taken.
	CountReached Stop = iota
	// ToleranceMet says that AbsTol or RelTol was met.
	ToleranceMet
	// CapReached says that N came before the tolerance.
	CapReached
	// Cancelled says that the context ended, or that a checkpoint could not be saved.
	Cancelled
)

var stopNames = []string{"count-reached", "tolerance-met", "cap-reached", "cancelled"}

// String returns a name such as "tolerance-met".
func (s Stop) String() string { return nameOf(stopNames, int(s), "Stop") }

// MarshalText returns the name.
func (s Stop) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText reads what MarshalText wrote.
func (s *Stop) UnmarshalText(text []byte) error { return parseName(s, stopNames, string(text), "Stop") }
