package smc

import (
	"errors"
	"fmt"
	"slices"

	"github.com/montecarlo/montecarlo/internal/fault"
)

// ErrUnexplained says that every particle has weight zero: none can explain the observation. The estimate
// of the likelihood is then 0.
var ErrUnexplained = errors.New("no particle can explain the observation")

// A StepError is a failure at one step of a filter, a smoother or a process.
type StepError struct {
	Step int // t, counted from 0
	Err  error
}

// Error names the step and the cause.
func (e *StepError) Error() string { return fmt.Sprintf("smc: step %d: %v", e.Step, e.Err) }

// Unwrap returns the cause.
func (e *StepError) Unwrap() error { return e.Err }

func atStep(t int, err error) error {
	if err == nil {
		return nil
	}
	return &StepError{Step: t, Err: err}
}

// failed puts the name of an exported function before its error.
func failed(function string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("smc.%s: %w", function, err)
}

var errNoModel = fault.Invalid("the filter has no model: make it with NewFilter")

func needsDensity(user, field string) error {
	return fmt.Errorf("%w: %w: %s needs Model.%s", fault.ErrInvalid, fault.ErrNoDensity, user, field)
}

// notFinite is the error for a value that a function gave for particle i of x, which may be nil.
func notFinite(source string, value float64, x []float64, i, dim int) error {
	err := &fault.NonFiniteError{Source: source, Value: value}
	if x != nil {
		err.Point = slices.Clone(x[i*dim:][:dim])
	}
	return err
}
