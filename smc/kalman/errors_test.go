package kalman_test

import (
	"bytes"
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/smc/kalman"
)

func refused(t *testing.T, err, kind error, words string) {
	t.Helper()
	if !errors.Is(err, kind) || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v, want %q with %q", err, kind, words)
	}
}

func TestBadModels(t *testing.T) {
	twoSensors := func(cov ...float64) func(*kalman.Model) {
		return func(m *kalman.Model) {
			m.Observe = kalman.Linear{Matrix: mat.NewDense(2, 1, nil), Cov: mat.NewSymDense(2, cov)}
		}
	}
	for _, c := range []struct {
		spoil func(*kalman.Model)
		kind  error
		words string
	}{
		{func(m *kalman.Model) { *m = kalman.Model{} }, mc.ErrInvalid, "Init.Mean is empty"},
		{func(m *kalman.Model) { m.Init.Mean[0] = missing }, mc.ErrNotFinite, "Init.Mean is [NaN]"},
		{func(m *kalman.Model) { m.Init.Mean = make([]float64, 1e5) }, mc.ErrInvalid, "the most is 8192"},
		{func(m *kalman.Model) { m.Init.Cov = diagonal(1, 1) }, mc.ErrDimension, "Init.Cov is 2×2, but must be 1×1"},
		{func(m *kalman.Model) { m.Init.Cov = diagonal(math.Inf(1)) }, mc.ErrNotFinite, "Init.Cov[0, 0] is +Inf"},
		{func(m *kalman.Model) { m.Move.Matrix = nil }, mc.ErrInvalid, "Move.Matrix is nil"},
		{func(m *kalman.Model) { m.Move.Matrix = (*mat.Dense)(nil) }, mc.ErrInvalid, "Move.Matrix is nil"},
		{func(m *kalman.Model) { m.Move.Cov = nil }, mc.ErrInvalid, "Move.Cov is nil"},
		{func(m *kalman.Model) { m.Move.Matrix = mat.NewDense(2, 1, nil) }, mc.ErrDimension, "Move.Matrix is 2×1"},
		{func(m *kalman.Model) { m.Move = kalman.Scalar(missing, 1) }, mc.ErrNotFinite, "Move.Matrix[0, 0] is NaN"},
		{func(m *kalman.Model) { m.Move = kalman.Scalar(1, -1e-300) }, mc.ErrInvalid, "cannot be negative"},
		{func(m *kalman.Model) { m.Move.Intercept = []float64{1, 2} }, mc.ErrDimension, "Move.Intercept has 2"},
		{func(m *kalman.Model) { m.Observe.Intercept = []float64{missing} }, mc.ErrNotFinite, "Observe.Intercept"},
		{func(m *kalman.Model) { m.Observe.Matrix = new(mat.Dense) }, mc.ErrDimension, "Observe.Matrix is 0×0"},
		{func(m *kalman.Model) { m.MoveAt = func(int) kalman.Linear { return m.Move } }, mc.ErrInvalid, "both Move and MoveAt"},
		{twoSensors(1, 2, 2, 1), mc.ErrInvalid, "Observe.Cov is not positive semidefinite"},
		{twoSensors(1e20, 2, 2, 1e-20), mc.ErrInvalid, "not positive semidefinite"},
		{twoSensors(0, 1e-9, 1e-9, 1), mc.ErrInvalid, "not positive semidefinite"},
	} {
		m := localLevel(1, 1, 1)
		c.spoil(&m)
		_, err := kalman.NewFilter(m)
		refused(t, err, c.kind, c.words)
		_, err = m.Smooth([]float64{1, 2})
		refused(t, err, c.kind, c.words)
		_, _, err = m.Simulate(2, rng.New(1))
		refused(t, err, c.kind, c.words)
	}
}

func TestAFailedStepNamesItselfAndChangesNothing(t *testing.T) {
	broken := errors.New("broken")
	good := func() kalman.Linear { return kalman.Scalar(1, 0) }
	for _, c := range []struct {
		move  func() kalman.Linear
		noise float64
		y     []float64
		kind  error
		words string
	}{
		{good, 1, []float64{1, 2}, mc.ErrDimension, "has 2 values, but the model gives 1"},
		{good, 1, []float64{math.Inf(1)}, mc.ErrNotFinite, "the observation is [+Inf]"},
		{good, 1, []float64{1e200}, mc.ErrNotFinite, "overflowed"},
		{good, 0, []float64{1.001}, kalman.ErrImpossible, "y[0] is 1.001, but has no variance and must be 1"},
		{func() kalman.Linear { return kalman.Scalar(1e200, 1) }, 1, []float64{1}, mc.ErrNotFinite, "overflowed"},
		{func() kalman.Linear { return kalman.Scalar(1, missing) }, 1, []float64{1}, mc.ErrNotFinite, "MoveAt(t).Cov[0, 0] is NaN"},
		{func() kalman.Linear { return kalman.Linear{Matrix: mat.NewDense(1, 3, nil)} }, 1, []float64{1}, mc.ErrDimension, "is 1×3"},
		{func() kalman.Linear { panic(broken) }, 1, []float64{1}, broken, "panic"},
	} {
		m, move := localLevel(1, 0, c.noise), c.move
		m.Move, m.MoveAt = kalman.Linear{}, func(int) kalman.Linear { return move() }
		f := stattest.Must(kalman.NewFilter(m))(t)
		if err := f.Step([]float64{1}); err != nil {
			t.Fatal(err)
		}
		before := stattest.Must(f.MarshalBinary())(t)
		err := f.Step(c.y)
		refused(t, err, c.kind, c.words)
		if at, ok := errors.AsType[*kalman.StepError](err); !ok || at.Step != 1 {
			t.Errorf("%v does not name step 1", err)
		}
		if !bytes.Equal(stattest.Must(f.MarshalBinary())(t), before) {
			t.Errorf("%v changed the filter", err)
		}
		move = good
		if err := errors.Join(f.Skip(), f.Step([]float64{1})); err != nil {
			t.Fatal(err)
		}
		stattest.Close(t, "going on", f.LogLikelihood(), stattest.Must(m.LogLikelihood([]float64{1, missing, 1}))(t), 0)
	}
}

func TestBadRequests(t *testing.T) {
	m := localLevel(1, 1, 1)
	_, err := m.Smooth(nil)
	refused(t, err, mc.ErrInvalid, "0 values")
	for _, n := range []int{-1, math.MaxInt} {
		_, _, err = m.Simulate(n, rng.New(1))
		refused(t, err, mc.ErrInvalid, "number of steps")
		_, _, err = stattest.Must(kalman.NewFilter(m))(t).Predict(n)
		refused(t, err, mc.ErrInvalid, "steps ahead")
	}
	_, _, err = m.Simulate(1, nil)
	refused(t, err, mc.ErrInvalid, "nil")

	paths := stattest.Must(m.Smooth([]float64{1, 2}))(t).Paths
	refused(t, paths.Sample(make([]float64, 3), rng.New(1)), mc.ErrDimension, "whole points")
	refused(t, paths.FromUniform(make([]float64, 2), []float64{0, 0.5}), mc.ErrInvalid, "0 or 1")

	var zero kalman.Filter
	_, _, err = zero.Predict(1)
	for _, err := range []error{err, zero.Step([]float64{1}), zero.Skip(), zero.UnmarshalBinary(nil)} {
		refused(t, err, mc.ErrInvalid, "NewFilter")
	}
	if len(zero.Mean(nil)) != 0 || !zero.Covariance(nil).IsEmpty() {
		t.Error("the zero Filter has a state")
	}
}

func TestObservationsOfVaryingLength(t *testing.T) {
	m := localLevel(1, 0, 1)
	m.Observe, m.ObserveAt = kalman.Linear{}, func(t int) kalman.Linear {
		ones := []float64{1, 1, 1}[:t+1]
		return kalman.Linear{Matrix: mat.NewVecDense(t+1, ones), Cov: diagonal(ones...)}
	}
	f := stattest.Must(kalman.NewFilter(m))(t)
	if err := errors.Join(f.Step([]float64{1}), f.Step([]float64{2, 3}), f.Step([]float64{4, missing, 5})); err != nil {
		t.Fatal(err)
	}
	stattest.Close(t, "mean", f.Mean(nil)[0], 15.0/6, 1e-14)
	_, err := m.Smooth([]float64{1, 2, 3})
	refused(t, err, mc.ErrDimension, "step 1")
}

// The third sensor reports the sum of the others, noise and all.
func TestARedundantSensorAddsNothing(t *testing.T) {
	two, three := localLevel(2, 1, 1), localLevel(2, 1, 1)
	two.Observe = kalman.Linear{Matrix: mat.NewDense(2, 1, []float64{1, 0.3}), Cov: diagonal(0.7, 0.1)}
	three.Observe = kalman.Linear{
		Matrix: mat.NewDense(3, 1, []float64{1, 0.3, 1.3}),
		Cov:    mat.NewSymDense(3, []float64{0.7, 0, 0.7, 0, 0.1, 0.1, 0.7, 0.1, 0.8}),
	}
	want := stattest.Must(two.Smooth([]float64{1, 2, 0.5, -0.1}))(t)
	got := stattest.Must(three.Smooth([]float64{1, 2, 3, 0.5, -0.1, 0.4}))(t)
	stattest.Close(t, "log-likelihood", got.LogLikelihood, want.LogLikelihood, 1e-13)
	sameLaw(t, "smoothed", got.Smoothed[0], want.Smoothed[0], 1e-13, []float64{0})
	_, err := three.Smooth([]float64{1, 2, 3.001})
	refused(t, err, kalman.ErrImpossible, "y[2]")
}
