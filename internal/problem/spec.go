// Package problem turns a law and an integrand, with whatever wrappers it has, into blocks of values.
// Every estimator of an mc.Problem evaluates it through a Plan, so every wrapper works with every one.
package problem

import (
	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
)

// An Integrand is an mc.Integrand.
type Integrand interface{ Sealed() Sealed }

// Sealed is a Spec that code outside this module can neither make nor read.
type Sealed struct{ spec Spec }

// A Spec is an integrand in normal form. It is an Integrand itself.
type Spec struct {
	// New makes the function for one worker. It may be called from several goroutines.
	New     func() (Evaluate, error)
	Outputs int
	// Dim is the dimension that the function needs, or 0 for any.
	Dim int
	// Err is a fault found where no error could be returned. It is reported before a run starts.
	Err error
	// Method is set in the integrand by which package method hands another package's method to mc.
	Method *engine.Method
	Wrappers
}

// Evaluate sets dst[j·n + i] to output j at point i of the n ≥ 1 points in x. It stops at the first error
// or panic, and gives up with engine.ErrHalted when asked.
type Evaluate func(dst, x []float64, n int, halt *engine.Halt) error

// Sealed makes a Spec an Integrand.
func (s Spec) Sealed() Sealed { return Sealed{s} }

// Open returns the normal form of an integrand. If that is nil, the Spec has an Err.
func Open(f Integrand) Spec {
	if f == nil {
		return Missing()
	}
	return f.Sealed().spec
}

// Missing is the Spec of a nil function.
func Missing() Spec { return Spec{Err: fault.Invalid("the function is nil")} }

// Stateless is the Spec of a function that all workers share.
func Stateless(outputs, dim int, evaluate Evaluate) Spec {
	return Spec{New: func() (Evaluate, error) { return evaluate, nil }, Outputs: outputs, Dim: dim}
}

// Bare returns the Spec's error, or one that says that it has wrappers where only a function will do.
func (s Spec) Bare() error {
	switch {
	case s.Err != nil:
		return s.Err
	case s.New == nil:
		return Missing().Err
	case s.wrapped():
		return fault.Invalid("the function is %s, and only a plain one will do here", s.names())
	}
	return nil
}

// Stack returns the function whose outputs are those of the bare parts, in order.
func Stack(parts []Spec) Spec {
	if len(parts) == 0 {
		return Spec{Err: fault.Invalid("there are no functions")}
	}
	var all Spec
	for _, part := range parts {
		if err := part.Bare(); err != nil {
			return Spec{Err: err}
		}
		all.Outputs, all.Dim = all.Outputs+part.Outputs, max(all.Dim, part.Dim)
	}
	all.New = func() (Evaluate, error) {
		functions := make([]Evaluate, len(parts))
		for i, part := range parts {
			var err error
			if functions[i], err = part.New(); err != nil {
				return nil, err
			}
		}
		return func(dst, x []float64, n int, halt *engine.Halt) error {
			for i, f := range functions {
				size := n * parts[i].Outputs
				if err := f(dst[:size:size], x, n, halt); err != nil {
					return err
				}
				dst = dst[size:]
			}
			return nil
		}, nil
	}
	return all
}
