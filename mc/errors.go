package mc

import "github.com/montecarlo/montecarlo/internal/fault"

// Errors to test for with [errors.Is], from any package of the library.
var (
	// ErrInvalid is any bad parameter, option or argument.
	ErrInvalid = fault.ErrInvalid
	// ErrDimension is an ErrInvalid in which sizes do not match.
	ErrDimension = fault.ErrDimension
	// ErrNoDensity says that a density was needed of a law that has none.
	ErrNoDensity = fault.ErrNoDensity
	// ErrNotInvertible says that a method needs a law that is a transform of uniforms.
	ErrNotInvertible = fault.ErrNotInvertible
	// ErrNotFinite is a NaN or an infinity where a number was needed.
	ErrNotFinite = fault.ErrNotFinite
	// ErrCorrupt says that saved data is truncated, altered, of another kind or from a later release.
	ErrCorrupt = fault.ErrCorrupt
	// ErrMismatch says that saved data is sound, but does not belong to this run.
	ErrMismatch = fault.ErrMismatch
)

// A NonFiniteError is a NaN or an infinity from a user's function, and an [ErrNotFinite]. Its fields are:
//
//	Source string    // what returned it, such as "F"
//	Point  []float64 // its argument; nil if it has none
//	Value  float64
type NonFiniteError = fault.NonFiniteError

// A PanicError is a panic in a user's callback. It unwraps to Value if that is an error. Its fields are:
//
//	Value any // what was passed to panic
//	Stack []byte
type PanicError = fault.PanicError
