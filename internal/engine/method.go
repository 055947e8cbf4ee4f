package engine

import (
	"github.com/montecarlo/montecarlo/internal/codec"
	"github.com/montecarlo/montecarlo/internal/tail"
)

// A Method is a Job and the way to read its tally. Package mc runs one with all of its Options:
// tolerances, progress, checkpoints and shards.
type Method struct {
	Job
	// Name is the public type, such as "mc.Plain". It is in errors and in saved runs.
	Name string
	// Dim is the dimension of the user's points, or 0.
	Dim int
	// Design, if not nil, writes whatever else decides the meaning of a block: the kind of sequence, an
	// allocation, the outcome of a pilot. A saved run whose design differs is refused.
	Design func(w *codec.Writer)
	// Sized, if not empty, says why the design depends on N, so that a saved run cannot be extended.
	Sized string
	// Unsaved, if not empty, says why the run cannot have checkpoints or shards at all, as when its workers
	// keep something outside the tally.
	Unsaved string

	// Spent counts the evaluations made before the first block, as by a pilot. They are part of N.
	Spent int64
	// MinUnits is the fewest that give an estimate; 0 means 1. An N that affords fewer is an error.
	MinUnits int64
	// MaxUnits, if not 0, is the most that the design has.
	MaxUnits int64
	// DefaultN, if not 0, replaces the default of a run with no N and no tolerance.
	DefaultN int64
	// Doubling says that only a power of two of units is a sound sample. N is rounded down to one, and a
	// tolerance is checked only there.
	Doubling bool
	// FirstCheck is the fewest units at which a tolerance may stop the run; 0 means 256 evaluations' worth.
	FirstCheck int64

	// Summarise turns a tally of at least MinUnits into estimates. It is called many times, and must be cheap.
	Summarise func(t *Tally) (Summary, error)
	// Judge looks for reasons to doubt estimate i. It is called at the end, and when a tolerance seems met.
	Judge func(t *Tally, i int) tail.Verdict
	// Keep, if not nil, is given the tally that the final result comes from.
	Keep func(t *Tally)
}

// A Summary is one or more estimates from the same draws.
type Summary struct {
	Estimates []Estimate
	// Extras is how many estimates at the end are by-products, which a tolerance does not apply to.
	Extras int
	// Correlation, if not nil, gives that of the errors of two different estimates.
	Correlation func(i, j int) float64
}

// An Estimate holds the fields of an mc.Result that differ between methods.
type Estimate struct {
	Value, StdErr float64
	ESS           float64 // 0 means the number of evaluations
	DF            float64 // of Student's t; 0 means the normal
	Hits          int64
	HitValue      float64 // if not 0, the interval is binomial
}
