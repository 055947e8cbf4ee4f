package kalman

import (
	"fmt"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/internal/fault"
)

// A Gaussian is a normal law. Cov may be singular.
type Gaussian struct {
	Mean []float64
	Cov  mat.Symmetric
}

// A Linear is the equation out = Intercept + Matrix·in + noise, with noise ~ N(0, Cov).
type Linear struct {
	Intercept []float64 // nil is zero
	Matrix    mat.Matrix
	Cov       mat.Symmetric // positive semidefinite
}

// Scalar returns the equation out = coefficient·in + noise, in one dimension.
func Scalar(coefficient, variance float64) Linear {
	return Linear{Matrix: mat.NewDense(1, 1, []float64{coefficient}), Cov: mat.NewSymDense(1, []float64{variance})}
}

// A Model is a linear-Gaussian state-space model. Give Move or MoveAt, and Observe or ObserveAt.
//
// The functions are called by the goroutine that uses the model, perhaps more than once for a t. What they
// return is copied at once, so they may reuse its memory.
type Model struct {
	Init    Gaussian // the law of the state that is observed at t = 0
	Move    Linear   // from one state to the next: c, A and Q
	Observe Linear   // from a state to its observation: d, B and R

	MoveAt    func(t int) Linear // from state t − 1 to state t, for t ≥ 1
	ObserveAt func(t int) Linear // from state t to observation t
}

// maxValues bounds what one call allocates, so that an absurd size is an error and not a crash.
const maxValues = 1<<31 - 1

// An equation is a Linear that has been checked, copied and factored.
type equation struct {
	intercept []float64
	matrix    matrix
	noise     noise
}

// anyRows lets an equation have any number of outputs.
const anyRows = -1

func (e *equation) load(name string, l Linear, rows, cols int) error {
	if isNil(l.Matrix) {
		return fault.Invalid("%s.Matrix is nil", name)
	}
	r, c := l.Matrix.Dims()
	if rows == anyRows {
		rows = max(r, 1)
	}
	switch {
	case r != rows || c != cols:
		return fault.Dimension("%s.Matrix is %d×%d, but must be %d×%d", name, r, c, rows, cols)
	case len(l.Intercept) != 0 && len(l.Intercept) != rows:
		return fault.Dimension("%s.Intercept has %d values, but must have %d", name, len(l.Intercept), rows)
	case !allFinite(l.Intercept):
		return notFinite("%s.Intercept is %s", name, fault.Point(l.Intercept))
	}
	if err := checkDim(name, rows); err != nil {
		return err
	}
	e.intercept = zeros(e.intercept, rows)
	copy(e.intercept, l.Intercept)
	e.matrix.reset(rows, cols)
	for i := range rows {
		for j := range cols {
			v := l.Matrix.At(i, j)
			if !fault.Finite(v) {
				return notFinite("%s.Matrix[%d, %d] is %v", name, i, j, v)
			}
			e.matrix.set(i, j, v)
		}
	}
	return e.noise.load(name, l.Cov, rows)
}

// mean sets dst to the output for the input x, without the noise.
func (e *equation) mean(dst, x []float64) {
	copy(dst, e.intercept)
	e.matrix.addTimes(dst, x)
}

// A schedule gives a model's Move or its Observe at each time.
type schedule struct {
	name       string
	rows, cols int
	varying    func(t int) Linear
	current    equation
}

func (s *schedule) init(name, varyingName string, fixed Linear, varying func(int) Linear, rows, cols int) error {
	*s = schedule{name: varyingName, rows: rows, cols: cols, varying: varying}
	switch {
	case varying == nil:
		return s.current.load(name, fixed, rows, cols)
	case fixed.Intercept != nil || fixed.Matrix != nil || fixed.Cov != nil:
		return fault.Invalid("both %s and %sAt are set", name, name)
	}
	return nil
}

// at returns an equation that holds until the next call.
func (s *schedule) at(t int) (*equation, error) {
	if s.varying == nil {
		return &s.current, nil
	}
	return &s.current, s.loadVarying(t)
}

func (s *schedule) loadVarying(t int) (err error) {
	defer fault.Recover(&err)
	return s.current.load(s.name, s.varying(t), s.rows, s.cols)
}

// A system is a Model that has been checked and copied.
type system struct {
	dim           int
	first         equation // gives x₀, whatever its input
	move, observe schedule
}

func (s *system) init(m Model) (err error) {
	defer fault.Recover(&err) // a mat.Matrix may be the user's own type
	s.dim = len(m.Init.Mean)
	switch {
	case s.dim == 0:
		return fault.Invalid("Init.Mean is empty; its length is the dimension of the state")
	case !allFinite(m.Init.Mean):
		return notFinite("Init.Mean is %s", fault.Point(m.Init.Mean))
	}
	if err := checkDim("the state", s.dim); err != nil {
		return err
	}
	if err := s.first.noise.load("Init", m.Init.Cov, s.dim); err != nil {
		return err
	}
	s.first.intercept, s.first.matrix = slices.Clone(m.Init.Mean), newMatrix(s.dim, s.dim)
	if err := s.move.init("Move", "MoveAt(t)", m.Move, m.MoveAt, s.dim, s.dim); err != nil {
		return err
	}
	return s.observe.init("Observe", "ObserveAt(t)", m.Observe, m.ObserveAt, anyRows, s.dim)
}

// moveTo returns the equation of state t.
func (s *system) moveTo(t int) (*equation, error) {
	if t == 0 {
		return &s.first, nil
	}
	return s.move.at(t)
}

// observedDim is the length of observation 0, which all those of a whole series must share.
func (s *system) observedDim() (int, error) {
	e, err := s.observe.at(0)
	s.observe.rows = e.matrix.rows
	return e.matrix.rows, fault.AtStep(0, err)
}

func checkDim(name string, dim int) error {
	const most = 1 << 13
	if dim > most {
		return fault.Invalid("%s has dimension %d, and the most is %d", name, dim, most)
	}
	return nil
}

// isNil also finds a nil pointer inside the interface.
func isNil(m mat.Matrix) bool {
	v := reflect.ValueOf(m)
	return m == nil || v.Kind() == reflect.Pointer && v.IsNil()
}

// notFinite is an ErrInvalid and an ErrNotFinite.
func notFinite(format string, args ...any) error {
	return fmt.Errorf("%w: %w: %s", fault.ErrInvalid, fault.ErrNotFinite, fmt.Sprintf(format, args...))
}
