package problem

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/moments"
	"github.com/montecarlo/montecarlo/internal/scratch"
)

// A Function is one worker's instance of a user's function, with the checks on what it returns.
type Function struct {
	// IsLog lets the function return −Inf, as a log density does.
	IsLog bool

	name     string
	dim      int
	evaluate Evaluate
	values   scratch.Buffer
	columns  []moments.Column
	spread   spread // for a Weigher
}

// Check returns what stops a Spec being used as a bare function, of the given name, of points of dimension dim.
func (s Spec) Check(name string, dim int) error {
	if err := s.Bare(); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	if s.Dim != 0 && s.Dim != dim {
		return fault.Dimension("%s takes points of dimension %d, but they have %d", name, s.Dim, dim)
	}
	return nil
}

// Single returns an error unless the named function has one output.
func Single(name string, outputs int) error {
	if outputs != 1 {
		return fault.Dimension("%s has %d outputs, but must have one", name, outputs)
	}
	return nil
}

// NewFunction checks the Spec and makes an instance of it.
func (s Spec) NewFunction(name string, dim int) (f *Function, err error) {
	defer fault.Recover(&err)
	if err := s.Check(name, dim); err != nil {
		return nil, err
	}
	f = &Function{name: name, dim: dim, columns: make([]moments.Column, s.Outputs)}
	f.evaluate, err = s.New()
	return f, err
}

// Eval returns a column for each output at the points of x, of which there is at least one. The caller
// may change them, and they last until the next call. Of several faults it reports the earliest point's:
// an error, a panic or a value that is not finite.
func (f *Function) Eval(x []float64, halt *engine.Halt) ([]moments.Column, error) {
	n := len(x) / f.dim
	values := f.values.Floats(n * len(f.columns))
	err := f.call(values, x[:len(x):len(x)], n, halt)
	if errors.Is(err, engine.ErrHalted) {
		return nil, err
	}
	// After an error, the values not reached are old ones, which passed this test or have been cleared.
	bad, badValue := n, 0.0
	for j := range f.columns {
		c := &f.columns[j]
		*c = moments.Scan(values[j*n:][:n], 0)
		if i := f.firstBad(c); i >= 0 && i < bad {
			bad, badValue = i, c.Values[i]
		}
	}
	if bad < n {
		clear(values)
		return nil, &fault.NonFiniteError{Source: f.name, Point: slices.Clone(x[bad*f.dim:][:f.dim]), Value: badValue}
	}
	if err != nil {
		return nil, err
	}
	return f.columns, nil
}

func (f *Function) call(dst, x []float64, n int, halt *engine.Halt) (err error) {
	defer fault.Recover(&err)
	return f.evaluate(dst, x, n, halt)
}

func (f *Function) firstBad(c *moments.Column) int {
	if !f.IsLog {
		return c.FirstNonFinite()
	}
	if c.Sum < math.Inf(1) {
		return -1
	}
	return slices.IndexFunc(c.Values, func(v float64) bool { return !(v < math.Inf(1)) })
}

// Failed adds the point to an error that a user's function returned there.
func Failed(err error, x []float64) error { return fmt.Errorf("at x = %s: %w", fault.Point(x), err) }

// ChunkSize is how many points of a dimension to evaluate at once, so that they stay in the first-level
// cache. It is a power of two, and part of the seeded output.
func ChunkSize(dim int) int {
	n := 1024
	for n > 1 && n*dim > 2048 && (n > 16 || n*dim > 1<<16) {
		n /= 2
	}
	return n
}
