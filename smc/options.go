package smc

import (
	"cmp"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/is"
)

// Options set up a filter. The zero value is [DefaultParticles] particles on all cores, resampled
// systematically when their effective sample size falls below half their number.
type Options struct {
	// Seed chooses the random numbers. 0 is a seed like any other.
	Seed uint64
	// Particles is their number. 0 means DefaultParticles.
	Particles int
	// Workers is the most goroutines to use. 0 means GOMAXPROCS. It never changes the result.
	Workers int

	// Scheme is the way to resample. The zero value is [is.Systematic].
	Scheme is.Scheme
	// Threshold is the share of Particles below which the effective sample size causes resampling, or
	// [Always] or [Never]. 0 means ½.
	Threshold float64

	// Lag is the number of earlier steps to keep, for [Filter.Smooth], or [WholeHistory].
	Lag int
}

const (
	// DefaultParticles is the meaning of a zero Options.Particles.
	DefaultParticles = 1000
	// Always is the Threshold that resamples between every two steps.
	Always = 1
	// Never is the Threshold of sequential importance sampling, which does not resample.
	Never = -1
	// WholeHistory is the Lag that keeps every step, as [Filter.Paths] and [Filter.Backward] need.
	WholeHistory = -1
)

// maxValues bounds Particles·Dim, and the size of anything else that is asked for: 8 GiB of float64.
const maxValues = 1 << 30

// resolved checks the options for states of a dimension, and fills in their defaults.
func (o Options) resolved(dim int) (Options, error) {
	bad := func(field string, value float64, want string) (Options, error) {
		return o, fault.Param("smc.Options", field, value, want)
	}
	o.Particles, o.Threshold = cmp.Or(o.Particles, DefaultParticles), cmp.Or(o.Threshold, 0.5)
	switch {
	case o.Particles < 0:
		return bad("Particles", float64(o.Particles), "at least 0")
	case o.Particles > maxValues/dim:
		return bad("Particles", float64(o.Particles), "at most 2³⁰ divided by the dimension")
	case o.Workers < 0:
		return bad("Workers", float64(o.Workers), "at least 0")
	case !(o.Threshold > 0 && o.Threshold <= 1) && o.Threshold != Never:
		return bad("Threshold", o.Threshold, "from 0 to 1, or Never")
	case o.Lag < 0 && o.Lag != WholeHistory:
		return bad("Lag", float64(o.Lag), "at least 0, or WholeHistory")
	}
	return o, o.Scheme.Check()
}
