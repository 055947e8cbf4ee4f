package rng

import "github.com/montecarlo/montecarlo/internal/fault"

// Errors to test for with [errors.Is]. Package mc has the same values under the same names.
var (
	// ErrInvalid is any bad parameter or argument.
	ErrInvalid = fault.ErrInvalid
	// ErrDimension is an ErrInvalid in which sizes do not match.
	ErrDimension = fault.ErrDimension
	// ErrNoDensity says that a density was needed of a law that has none.
	ErrNoDensity = fault.ErrNoDensity
	// ErrNotInvertible says that a law is not [Invertible], or has a part that is not.
	ErrNotInvertible = fault.ErrNotInvertible
	// ErrNotFinite is a NaN, or an infinity where none can be, from a user's function.
	ErrNotFinite = fault.ErrNotFinite
	// ErrCorrupt says that saved data is truncated, altered, of another kind or from a later release.
	ErrCorrupt = fault.ErrCorrupt
)

// A ParamError is a parameter out of its range, and an [ErrInvalid]. Its fields are:
//
//	Type  string  // such as "rng.Normal"
//	Field string  // such as "Sigma"
//	Value float64
//	Want  string  // the range, in words
type ParamError = fault.ParamError
