package discrete_test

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
	"github.com/montecarlo/montecarlo/smc/discrete"
)

var errBroken = errors.New("broken")

func refused(t *testing.T, err, kind error, words ...string) {
	t.Helper()
	for _, w := range words {
		if !errors.Is(err, kind) || !strings.Contains(err.Error(), w) {
			t.Errorf("got %v, want %q with %q", err, kind, w)
		}
	}
}

func TestBadChains(t *testing.T) {
	costAtTwo := func(cost func() float64) discrete.Chain {
		return discrete.Chain{States: indices(4, 2), Cost: func(t int, _, _ float64) float64 {
			if t >= 2 {
				return cost()
			}
			return 0
		}}
	}
	constant := func(cost float64) discrete.Chain { return costAtTwo(func() float64 { return cost }) }
	with := func(states ...[]float64) discrete.Chain {
		return discrete.Chain{States: states, Cost: constant(0).Cost}
	}
	for _, c := range []struct {
		chain discrete.Chain
		kind  error
		words []string
	}{
		{discrete.Chain{}, mc.ErrInvalid, []string{"no States"}},
		{discrete.Chain{States: indices(2, 2)}, mc.ErrInvalid, []string{"no Cost"}},
		{with([]float64{1}, nil), mc.ErrInvalid, []string{"step 1", "no States"}},
		{with([]float64{1, 2, 1}), mc.ErrInvalid, []string{"step 0", "distinct"}},
		{with([]float64{1, math.NaN()}), mc.ErrInvalid, []string{"finite"}},
		{constant(math.NaN()), mc.ErrNotFinite, []string{"step 2", "Cost returned NaN at x = [0 0]"}},
		{constant(math.Inf(-1)), mc.ErrNotFinite, []string{"step 2", "-Inf"}},
		{constant(forbidden), discrete.ErrImpossible, []string{"step 2"}},
		{constant(-1e308), mc.ErrNotFinite, []string{"step 3", "overflowed"}},
		{costAtTwo(func() float64 { panic(errBroken) }), errBroken, []string{"step 2"}},
	} {
		_, err := c.chain.Law()
		refused(t, err, c.kind, c.words...)
		_, _, err = c.chain.Best()
		refused(t, err, c.kind, c.words...)
	}
	chain := constant(1e10)
	for temperature, kind := range map[float64]error{-1: mc.ErrInvalid, forbidden: mc.ErrInvalid, 1e-300: mc.ErrNotFinite} {
		chain.Temperature = temperature
		_, err := chain.Law()
		refused(t, err, kind, "Temperature")
	}
}

func TestBadUsesOfALaw(t *testing.T) {
	law := stattest.Must(discrete.Chain{States: indices(2, 2), Cost: func(int, float64, float64) float64 { return 0 }}.Law())(t)
	refused(t, law.Sample(make([]float64, 3), rng.New(1)), mc.ErrDimension, "whole points")
	refused(t, law.Sample(make([]float64, 2), nil), mc.ErrInvalid, "nil")
	refused(t, law.FromUniform(make([]float64, 2), []float64{0.5, 2}), mc.ErrInvalid, "outside")
	refused(t, law.LogProbs(make([]float64, 2), make([]float64, 2)), mc.ErrDimension, "paths")
	_, err := law.Expect(func(_ int, x float64) float64 { return 1 / x })
	refused(t, err, mc.ErrNotFinite, "step 0")
	_, err = law.ExpectPairs(func(int, float64, float64) float64 { panic(errBroken) })
	refused(t, err, errBroken, "panic")
	_, err = law.ExpectPairs(nil)
	refused(t, err, mc.ErrInvalid, "nil")
	if law.Marginal(2) != nil || law.Filtered(-1) != nil {
		t.Error("a step that does not exist has probabilities")
	}
	logProb := []float64{0}
	if err := law.LogProbs(logProb, []float64{0, 0.5}); err != nil || !math.IsInf(logProb[0], -1) {
		t.Errorf("a path off the states has log probability %v, %v", logProb, err)
	}

	var zero discrete.Law
	_, _, err = zero.Mode()
	for _, err := range []error{err, zero.Sample(nil, rng.New(1)), zero.FromUniform(nil, nil), zero.LogProbs(nil, nil)} {
		refused(t, err, mc.ErrInvalid, "Chain.Law")
	}
	refused(t, new(discrete.Filter[int]).Step(1), mc.ErrInvalid, "NewFilter")
}

func TestBadMatrices(t *testing.T) {
	for words, p := range map[string]mat.Matrix{
		"nil":              nil,
		"is nil":           (*mat.Dense)(nil),
		"is 0×0":           new(mat.Dense),
		"is 2×3":           mat.NewDense(2, 3, nil),
		"sums to 0.75":     square(0.5, 0.25, 0.5, 0.75), // its columns sum to 1
		"probability -0.5": square(1, 0, 1.5, -0.5),
		"probability NaN":  square(1, 0, math.NaN(), 1),
		"and sums to +Inf": square(1, 0, math.Inf(1), 1),
	} {
		_, err := discrete.Stationary(p)
		refused(t, err, mc.ErrInvalid, words)
		_, err = discrete.Markov{Init: []float64{1, 0}, Transition: p}.Simulate(1, rng.New(1))
		refused(t, err, mc.ErrInvalid, words)
		_, err = discrete.NewFilter(discrete.HMM[float64]{Init: []float64{1, 0}, Transition: p, LogLik: aroundIndex})
		refused(t, err, mc.ErrInvalid, words)
	}
	_, err := discrete.Stationary(square(1, 0, 0, 0.5, 0, 0.5, 0, 0, 1))
	refused(t, err, discrete.ErrNotUnique, "reducible", "states 0 and 2")
	for _, n := range []int{-1, math.MaxInt} {
		_, err = discrete.Markov{Init: []float64{1}, Transition: square(1)}.Simulate(n, rng.New(1))
		refused(t, err, mc.ErrInvalid, "number of steps")
	}
	_, err = discrete.NewFilter(discrete.HMM[float64]{Init: []float64{2}, Transition: square(1), LogLik: aroundIndex})
	refused(t, err, mc.ErrInvalid, "Init must sum to 1")
	_, err = discrete.HMM[float64]{Init: []float64{1}, Transition: square(1)}.Smooth([]float64{1})
	refused(t, err, mc.ErrInvalid, "no LogLik")
}

func TestAFailedStepNamesItselfAndChangesNothing(t *testing.T) {
	// An observation is the function that scores it. State 2 can never be reached.
	type observation = func(dst []float64)
	scores := func(v ...float64) observation { return func(dst []float64) { copy(dst, v) } }
	m := discrete.HMM[observation]{
		Init: []float64{0.5, 0.5, 0}, Transition: square(0.9, 0.1, 0, 0.2, 0.8, 0, 0, 0, 1),
		LogLik: func(dst []float64, _ int, y observation) { y(dst) },
	}
	f := stattest.Must(discrete.NewFilter(m))(t)
	if err := f.Step(scores(0, -1, math.NaN())); err != nil {
		t.Fatal(err)
	}
	before := stattest.Must(f.MarshalBinary())(t)
	for _, c := range []struct {
		y     observation
		kind  error
		words string
	}{
		{scores(-forbidden, -forbidden, 0), discrete.ErrImpossible, "no state"},
		{scores(0, math.NaN(), 0), mc.ErrNotFinite, "LogLik returned NaN at x = [1]"},
		{scores(forbidden, 0, 0), mc.ErrNotFinite, "+Inf"},
		{scores(0), mc.ErrNotFinite, "NaN"},
		{func([]float64) { panic(errBroken) }, errBroken, "panic"},
	} {
		err := f.Step(c.y)
		refused(t, err, c.kind, c.words)
		if at, ok := errors.AsType[*discrete.StepError](err); !ok || at.Step != 1 {
			t.Errorf("%v does not name step 1", err)
		}
		if !bytes.Equal(stattest.Must(f.MarshalBinary())(t), before) {
			t.Errorf("%v changed the filter", err)
		}
	}
}
