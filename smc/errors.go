package smc

import (
	"fmt"
	"slices"

	"github.com/montecarlo/montecarlo/internal/fault"
)

// ErrImpossible says that every particle has weight zero: none can explain the observation, and the
// estimate of the likelihood is 0. Packages kalman and discrete have the same value under the same name.
// The other errors are package mc's.
var ErrImpossible = fault.ErrImpossible

var errUnexplained = fmt.Errorf("no particle can explain the observation: for each it has %w", ErrImpossible)

// A StepError is a failure at one time step. It unwraps to Err. Its fields are:
//
//	Step int // counted from 0
//	Err  error
type StepError = fault.StepError

// failed puts the name of an exported function before its error.
func failed(function string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("smc.%s: %w", function, err)
}

var (
	errNoModel       = fault.Invalid("the filter has no model: make it with NewFilter")
	errNoSteps       = fault.Invalid("the filter has taken no step")
	errNoContext     = fault.Invalid("the context is nil")
	errMeanOverflows = fmt.Errorf("%w: a mean is beyond the range of a float64", fault.ErrNotFinite)
	errShapes        = fault.Dimension("PerWorker gave results that differ in dimension, or in which functions they have")
)

func needsDensity(user, field string) error {
	return fmt.Errorf("%w: %w: %s needs Model.%s", fault.ErrInvalid, fault.ErrNoDensity, user, field)
}

// notFinite is the error for a value that a function gave for particle i of x, which may be nil.
func notFinite(source string, value float64, x []float64, i, dim int) error {
	err := &fault.NonFiniteError{Source: source, Value: value}
	if len(x) > 0 {
		err.Point = slices.Clone(x[i*dim:][:dim])
	}
	return err
}
