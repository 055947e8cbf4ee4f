package mc

import (
	"sync"

	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/problem"
	"github.com/montecarlo/montecarlo/internal/simd"
)

// An Integrand is a function of a point: a [Func1], [Func], [Batch], [FuncErr], [BatchErr], [Vector] or
// [PerWorker], or what [Stack] or a wrapper returns. Only the library's types are one.
type Integrand interface {
	// Sealed is for the library's own use.
	Sealed() problem.Sealed
}

type (
	// Func1 is a function of one number.
	Func1 func(x float64) float64
	// Func is a function of a point.
	Func func(x []float64) float64
	// Batch sets dst[i] to its value at point i of x, which holds len(dst) points one after another.
	// dst arrives as zeros. Written with package vec, it is the fastest form.
	Batch func(dst, x []float64)
	// FuncErr is a [Func] that can fail. Its error ends the run, and comes back wrapped with the point.
	FuncErr func(x []float64) (float64, error)
	// BatchErr is a [Batch] that can fail.
	BatchErr func(dst, x []float64) error
	// PerWorker makes a function for each goroutine, which can therefore own scratch memory. It is called
	// by one goroutine at a time. What the functions return must not depend on their earlier calls.
	PerWorker func() Integrand
)

// Vector is a function with several outputs, for [Joint].
type Vector struct {
	Outputs int
	// F sets the Outputs values of dst, which arrive as zeros, from one point.
	F func(dst, x []float64) error
}

// Stack returns the function whose outputs are those of the given ones, in order, for [Joint].
func Stack(functions ...Integrand) Integrand {
	parts := make([]problem.Spec, len(functions))
	for i, f := range functions {
		parts[i] = problem.Open(f)
	}
	return problem.Stack(parts)
}

func seal(isNil bool, dim int, evaluate problem.Evaluate) problem.Sealed {
	if isNil {
		return problem.Missing().Sealed()
	}
	return problem.Stateless(1, dim, evaluate).Sealed()
}

// Sealed implements [Integrand].
func (f Func1) Sealed() problem.Sealed { return seal(f == nil, 1, f.evaluate) }

func (f Func1) evaluate(dst, x []float64, _ int, halt *engine.Halt) error {
	for i, v := range x[:len(dst)] {
		if dst[i] = f(v); halt.Requested() {
			return engine.ErrHalted
		}
	}
	return nil
}

// Sealed implements [Integrand].
func (f Func) Sealed() problem.Sealed { return seal(f == nil, 0, f.evaluate) }

func (f Func) evaluate(dst, x []float64, n int, halt *engine.Halt) error {
	dim := len(x) / n
	for i := range dst {
		if dst[i] = f(x[i*dim:][:dim:dim]); halt.Requested() {
			return engine.ErrHalted
		}
	}
	return nil
}

// Sealed implements [Integrand].
func (f FuncErr) Sealed() problem.Sealed {
	if f == nil {
		return problem.Missing().Sealed()
	}
	return Vector{Outputs: 1, F: func(dst, x []float64) (err error) {
		dst[0], err = f(x)
		return err
	}}.Sealed()
}

// Sealed implements [Integrand].
func (f Batch) Sealed() problem.Sealed {
	return seal(f == nil, 0, func(dst, x []float64, _ int, halt *engine.Halt) error {
		simd.Zero(dst)
		f(dst, x)
		return halt.Err()
	})
}

// Sealed implements [Integrand].
func (f BatchErr) Sealed() problem.Sealed {
	return seal(f == nil, 0, func(dst, x []float64, _ int, halt *engine.Halt) error {
		simd.Zero(dst)
		if err := f(dst, x); err != nil {
			clear(dst) // so that a NaN beside the error does not take its place
			return err
		}
		return halt.Err()
	})
}

// Sealed implements [Integrand].
func (v Vector) Sealed() problem.Sealed {
	switch {
	case v.F == nil:
		return problem.Missing().Sealed()
	case v.Outputs < 1 || v.Outputs > maxOutputs:
		return problem.Spec{Err: badOutputs("mc.Vector", v.Outputs)}.Sealed()
	}
	return problem.Spec{Outputs: v.Outputs, New: func() (problem.Evaluate, error) {
		row := make([]float64, v.Outputs, max(v.Outputs, 16))[:v.Outputs:v.Outputs] // on a cache line of its own
		return func(dst, x []float64, n int, halt *engine.Halt) error {
			dim := len(x) / n
			for i := range n {
				point := x[i*dim:][:dim:dim]
				clear(row)
				if err := v.F(row, point); err != nil {
					return problem.Failed(err, point)
				}
				for j, value := range row {
					dst[j*n+i] = value
				}
				if halt.Requested() {
					return engine.ErrHalted
				}
			}
			return nil
		}, nil
	}}.Sealed()
}

// maxOutputs bounds the covariance matrix, of which a run holds some dozens.
const maxOutputs = 2048

func badOutputs(typeName string, outputs int) error {
	return fault.Param(typeName, "Outputs", float64(outputs), "from 1 to 2048")
}

// Sealed implements [Integrand].
func (f PerWorker) Sealed() problem.Sealed {
	if f == nil {
		return problem.Missing().Sealed()
	}
	// One function is made now, to learn its shape, and goes to the first worker.
	first := f.instance()
	if err := first.Bare(); err != nil {
		return problem.Spec{Err: err}.Sealed()
	}
	var mu sync.Mutex
	taken := false
	return problem.Spec{Outputs: first.Outputs, Dim: first.Dim, New: func() (problem.Evaluate, error) {
		mu.Lock()
		defer mu.Unlock()
		own := first
		if taken {
			own = f.instance()
		}
		taken = true
		if err := own.Bare(); err != nil {
			return nil, err
		}
		if own.Outputs != first.Outputs || own.Dim != first.Dim {
			return nil, fault.Dimension("a PerWorker made functions of different shapes")
		}
		return own.New()
	}}.Sealed()
}

func (f PerWorker) instance() (spec problem.Spec) {
	defer fault.Recover(&spec.Err)
	return problem.Open(f())
}
