package discrete_test

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/smc/discrete"
)

// randomRows are laws on k states, with some zeros.
func randomRows(s *rng.Stream, rows, k int) *mat.Dense {
	p := make([]float64, rows*k)
	s.FillUniform(p)
	for row := range slices.Chunk(p, k) {
		if k > 1 && s.IntN(2) == 0 {
			row[s.IntN(k)] = 0
		}
		floats.Scale(1/floats.Sum(row), row)
	}
	return mat.NewDense(rows, k, p)
}

// aroundIndex is the log density, up to a constant, of a normal whose mean is the state's index.
func aroundIndex(dst []float64, _ int, y float64) {
	for i := range dst {
		dst[i] = -float64((y-float64(i))*(y-float64(i))) / 2
	}
}

func indices(n, k int) [][]float64 {
	return slices.Repeat([][]float64{[]float64{0, 1, 2, 3}[:k]}, n)
}

func markovWeight(init []float64, at func(t int) mat.Matrix, path []float64) float64 {
	w := init[int(path[0])]
	for t := 1; t < len(path); t++ {
		w *= at(t).At(int(path[t-1]), int(path[t]))
	}
	return w
}

func TestHMMsAgreeWithEnumeration(t *testing.T) {
	for seed := range uint64(60) {
		s := rng.New(seed)
		n, k := 1+s.IntN(5), 1+s.IntN(4)
		m := discrete.HMM[float64]{Init: randomRows(s, 1, k).RawRowView(0), LogLik: aroundIndex, Missing: math.IsNaN}
		matrices, y := make([]mat.Matrix, n), make([]float64, n)
		for step := range n {
			if matrices[step], y[step] = randomRows(s, k, k), 1+s.NormFloat64(); s.IntN(4) == 0 {
				y[step] = math.NaN()
			}
		}
		at := func(t int) mat.Matrix { return matrices[t*int(seed%2)] }
		if seed%2 == 0 {
			m.Transition = matrices[0]
		} else {
			m.TransitionAt = at
		}
		given := func(seen int) func([]float64) float64 {
			return func(path []float64) float64 {
				w := markovWeight(m.Init, at, path)
				for step, x := range path[:min(seen, len(path))] {
					if !math.IsNaN(y[step]) {
						w *= math.Exp(-(y[step] - x) * (y[step] - x) / 2)
					}
				}
				return w
			}
		}
		states := indices(n, k)
		agreesWithEnumeration(t, stattest.Must(m.Smooth(y))(t), states, given(n))

		f := stattest.Must(discrete.NewFilter(m))(t)
		for step := range n {
			sameProbs(t, "predicted", stattest.Must(f.Predict(n-step))(t), enumerate(states, given(step)).marginal(n-1, states[0]))
			advance := func() error { return f.Step(y[step]) }
			if math.IsNaN(y[step]) {
				advance = f.Skip
			}
			if err := advance(); err != nil {
				t.Fatal(err)
			}
			e := enumerate(states, given(step+1))
			sameProbs(t, "filtered", f.Probs(nil), e.marginal(step, states[0]))
			stattest.Near(t, "log-likelihood", f.LogLikelihood(), math.Log(e.total), 1e-13)
		}
	}
}

// A filter on scaled probabilities loses state 1 for good at the first observation.
func TestAStateComesBackFromUnderflow(t *testing.T) {
	m := discrete.HMM[float64]{Init: []float64{0.5, 0.5}, Transition: mat.NewDiagDense(2, []float64{1, 1}), LogLik: aroundIndex}
	law := stattest.Must(m.Smooth([]float64{-2000, 0.5, 2001}))(t)
	stattest.Close(t, "filtered", law.Filtered(2)[1], 0.5, 1e-11)
	stattest.Close(t, "smoothed", law.Marginal(0)[1], 0.5, 1e-11)
}

func TestAnOutlierThatFavoursNoStateChangesNothing(t *testing.T) {
	m := discrete.HMM[float64]{
		Init: []float64{0.3, 0.7}, Transition: mat.NewDense(2, 2, []float64{0.9, 0.1, 0.2, 0.8}),
		LogLik: func(dst []float64, _ int, y float64) { dst[0], dst[1] = -y, -y },
	}
	law := stattest.Must(m.Smooth([]float64{0, 1e20}))(t)
	sameProbs(t, "first", law.Marginal(0), m.Init)
	sameProbs(t, "second", law.Marginal(1), []float64{0.41, 0.59})
}

func twoStates() discrete.HMM[float64] {
	return discrete.HMM[float64]{Init: []float64{0.3, 0.7}, Transition: square(0.9, 0.1, 0.2, 0.8), LogLik: aroundIndex}
}

func TestStepsDoNotAllocate(t *testing.T) {
	f := stattest.Must(discrete.NewFilter(twoStates()))(t)
	probs := f.Probs(nil)
	step := func() {
		if f.Step(0.3) != nil || f.Skip() != nil {
			t.Fatal("a step failed")
		}
		f.Probs(probs)
	}
	if n := testing.AllocsPerRun(10, step); n != 0 {
		t.Errorf("%v allocations a step", n)
	}
}

func TestGoldenSavedFilter(t *testing.T) {
	f, restored := stattest.Must(discrete.NewFilter(twoStates()))(t), stattest.Must(discrete.NewFilter(twoStates()))(t)
	if err := errors.Join(f.Step(0.3), f.Skip(), f.Step(2.5)); err != nil {
		t.Fatal(err)
	}
	saved := stattest.Saved(t, "discrete-filter-v1", stattest.Must(f.MarshalBinary())(t))
	if err := errors.Join(restored.UnmarshalBinary(saved), f.Step(-1), restored.Step(-1)); err != nil {
		t.Fatal(err)
	}
	if !bytes.Equal(stattest.Must(f.MarshalBinary())(t), stattest.Must(restored.MarshalBinary())(t)) {
		t.Error("the restored filter went another way")
	}
	refused(t, restored.UnmarshalBinary(saved[:len(saved)-1]), mc.ErrCorrupt, "truncated")
	other := stattest.Must(discrete.NewFilter(discrete.HMM[float64]{Init: []float64{1}, Transition: square(1), LogLik: aroundIndex}))(t)
	refused(t, other.UnmarshalBinary(saved), mc.ErrMismatch, "2 states")
}

func TestGoldenDraws(t *testing.T) {
	m, s := twoStates(), rng.New(7)
	law, path := stattest.Must(m.Smooth([]float64{0, 1, 2, -1, 0.5, 0.5, 1, 0}))(t), make([]float64, 8)
	if err := law.Sample(path, s); err != nil {
		t.Fatal(err)
	}
	states := stattest.Must(discrete.Markov{Init: m.Init, Transition: m.Transition}.Simulate(16, s))(t)
	const want = "-3.4752806270596457 [0.265001114019339 0.734998885980661] [0 0 0 0 0 0 0 0] [0 0 0 0 0 0 0 1 1 1 0 0 0 0 0 0]"
	if got := fmt.Sprint(law.LogConstant(), law.Marginal(0), path, states); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func BenchmarkStep(b *testing.B) {
	for _, k := range []int{2, 100} {
		b.Run(fmt.Sprint(k), func(b *testing.B) {
			s := rng.New(1)
			m := discrete.HMM[float64]{Init: randomRows(s, 1, k).RawRowView(0), Transition: randomRows(s, k, k), LogLik: aroundIndex}
			f := stattest.Must(discrete.NewFilter(m))(b)
			for b.Loop() {
				if err := f.Step(1); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
