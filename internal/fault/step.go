package fault

import (
	"errors"
	"fmt"
)

// ErrImpossible is an observation or a step to which a sequential model gives no probability.
var ErrImpossible = errors.New("probability zero under the model")

// StepError is a failure at one time step of a sequential model.
type StepError struct {
	Step int // counted from 0
	Err  error
}

func (e *StepError) Error() string { return fmt.Sprintf("step %d: %v", e.Step, e.Err) }

func (e *StepError) Unwrap() error { return e.Err }

// AtStep wraps a failure in a StepError, and passes nil on.
func AtStep(step int, err error) error {
	if err == nil {
		return nil
	}
	return &StepError{Step: step, Err: err}
}
