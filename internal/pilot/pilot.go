// Package pilot holds what the short runs that tune a method have in common.
package pilot

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/method"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
)

// A Purpose is what a pilot tunes. Its value is part of the seeded output.
type Purpose uint64

// The purposes.
const (
	Coefficients Purpose = iota
	Residuals
	Allocation
	Proposal
)

// Stream returns the root of a pilot's streams. It is apart from those of other purposes, and from the
// first children of method.Auxiliary, which randomise replicates; so no pilot biases a run of the same seed.
func Stream(seed uint64, purpose Purpose) *rng.Stream {
	return method.Auxiliary(seed).Split(1<<63 + 1<<32).Split(uint64(purpose))
}

// Check returns what would stop the main run, before a pilot spends anything.
func Check(ctx context.Context, opt mc.Options) error {
	if ctx == nil {
		return fault.Invalid("the context is nil")
	}
	return opt.Check()
}

// Named puts a method's name before an error, unless that is nil or the context's own.
func Named(ctx context.Context, name string, err error) error {
	if err == nil || fault.Cancelled(ctx, err) {
		return err
	}
	return fmt.Errorf("%s: %w", name, err)
}

// Failed returns what an mc.Estimator does when it stops before its main run.
func Failed(ctx context.Context, name string, opt mc.Options, err error) (mc.Result, error) {
	if fault.Cancelled(ctx, err) {
		return mc.Result{StdErr: math.Inf(1), Level: cmp.Or(opt.Level, 0.95), Stop: mc.Cancelled}, err
	}
	return mc.Result{}, Named(ctx, name, err)
}

// Size returns the evaluations that a pilot may take: those wanted, or a share of a smaller N. In that case
// sized says so, for an engine.Method.
func Size(opt mc.Options, wanted int64, share float64) (size int64, sized string) {
	if affordable := int64(share * float64(opt.N)); opt.N > 0 && affordable < wanted {
		return affordable, "its pilot was cut to fit N"
	}
	return wanted, ""
}
