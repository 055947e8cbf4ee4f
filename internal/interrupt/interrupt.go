// Package interrupt lets the engine stop a law that is looping over a user's code, though the Sampler
// interface has no context and package rng exports nothing for it.
package interrupt

import "math/rand/v2"

// A Signal returns an error when the draws in progress are no longer wanted.
type Signal interface{ Err() error }

// Attach makes the laws that draw from s, an *rng.Stream, give up on a signal. Package rng sets it.
var Attach func(s rand.Source, signal Signal)
