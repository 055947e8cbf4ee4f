// Package method lets the packages above mc run their methods as mc runs its own, with no exported way in.
package method

import (
	"context"

	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/problem"
	"github.com/montecarlo/montecarlo/internal/warn"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
)

// Run runs a method with all of the options. Its errors begin with the method's name. After cancelling it
// returns the estimates so far, or none, with the context's error.
//
// Call it once in an Estimate, for the main run, and return its errors as they are or wrapped by %w: a
// shard leaves through one. A pilot goes through engine.Collect, on a stream from Auxiliary.
func Run(ctx context.Context, m *engine.Method, opt mc.Options) (mc.JointResult, error) {
	return mc.Joint{Problem: mc.Problem{F: problem.Spec{Method: m}}}.Estimate(ctx, opt)
}

// First is Run for a method whose first estimate is the answer.
func First(ctx context.Context, m *engine.Method, opt mc.Options) (mc.Result, error) {
	return mc.Plain{Problem: mc.Problem{F: problem.Spec{Method: m}}}.Estimate(ctx, opt)
}

// Auxiliary returns the root of a seed's streams for pilots and randomisations, which no block draws from.
func Auxiliary(seed uint64) *rng.Stream { return rng.New(seed).Split(1<<64 - 1) }

// Publish returns a warning as users see it.
func Publish(w warn.Warning) mc.Warning {
	return mc.Warning{Kind: mc.WarningKind(w.Kind), Message: w.Message}
}

// PublishAll is Publish for each.
func PublishAll(warnings ...warn.Warning) (public []mc.Warning) {
	for _, w := range warnings {
		public = append(public, Publish(w))
	}
	return public
}
