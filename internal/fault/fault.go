// Package fault holds the errors that several packages return. The public packages give them their names.
package fault

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime/debug"
)

// The kinds of failure that a program can test for with errors.Is.
var (
	ErrInvalid       = errors.New("invalid input")
	ErrDimension     = errors.New("dimensions do not match")
	ErrNoDensity     = errors.New("the law has no density")
	ErrNotInvertible = errors.New("the law is not a transform of a fixed number of uniforms")
	ErrNotFinite     = errors.New("a value is not finite")
	ErrCorrupt       = errors.New("saved data cannot be read")
	ErrMismatch      = errors.New("saved data is from another run")
)

// Invalid is an ErrInvalid that names its cause.
func Invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrInvalid, fmt.Sprintf(format, args...))
}

// Dimension is an ErrDimension that names its cause. It is an ErrInvalid too.
func Dimension(format string, args ...any) error {
	return fmt.Errorf("%w: %w: %s", ErrInvalid, ErrDimension, fmt.Sprintf(format, args...))
}

// Finite reports whether x is neither infinite nor NaN.
func Finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// ParamError is a parameter out of its range. It is an ErrInvalid.
type ParamError struct {
	Type  string // such as "rng.Normal"
	Field string
	Value float64
	Want  string // the range, in words
}

func (e *ParamError) Error() string {
	return fmt.Sprintf("%s: %s is %v, but must be %s", e.Type, e.Field, e.Value, e.Want)
}

func (e *ParamError) Unwrap() error { return ErrInvalid }

// Param makes a ParamError.
func Param(typeName, field string, value float64, want string) error {
	return &ParamError{Type: typeName, Field: field, Value: value, Want: want}
}

// NonFiniteError is a NaN or an infinity from a user's function. It is an ErrNotFinite.
type NonFiniteError struct {
	Source string    // what returned it, such as "F"
	Point  []float64 // its argument; nil if it has none
	Value  float64
}

func (e *NonFiniteError) Error() string {
	if e.Point == nil {
		return fmt.Sprintf("%s returned %v", e.Source, e.Value)
	}
	return fmt.Sprintf("%s returned %v at x = %s", e.Source, e.Value, Point(e.Point))
}

func (e *NonFiniteError) Unwrap() error { return ErrNotFinite }

// Point writes a point for a message, cut short if it is long.
func Point(x []float64) string {
	const most = 12
	if len(x) > most {
		return fmt.Sprintf("%v and %d more", x[:most], len(x)-most)
	}
	return fmt.Sprint(x)
}

// PanicError is a panic in a user's callback.
type PanicError struct {
	Value any // what was passed to panic
	Stack []byte
}

func (e *PanicError) Error() string {
	return fmt.Sprintf("panic in a callback: %v\n%s", e.Value, e.Stack)
}

// Unwrap returns the panic's value if that is an error.
func (e *PanicError) Unwrap() error {
	err, _ := e.Value.(error)
	return err
}

// Recover turns a panic into a PanicError in *err. It must be deferred directly.
func Recover(err *error) {
	if value := recover(); value != nil {
		*err = &PanicError{Value: value, Stack: debug.Stack()}
	}
}

// Cancelled reports whether err is the context's own error, and not a callback's that wraps it.
func Cancelled(ctx context.Context, err error) bool {
	return ctx != nil && err != nil && err == ctx.Err() //nolint:errorlint // as the comment says
}
