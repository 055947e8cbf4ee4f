package discrete

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/rng"
)

// A Markov is a Markov chain on the states 0 to len(Init) − 1. Init, and each row of Transition, must sum to 1
// within 10⁻⁶.
type Markov struct {
	Init       []float64  // the probability of each first state
	Transition mat.Matrix // entry (i, j) is the probability of a move from i to j
}

// Simulate draws the first n states.
func (m Markov) Simulate(n int, s *rng.Stream) ([]int, error) {
	paths, err := m.Paths(n)
	if err != nil {
		return nil, err
	}
	path, states := make([]float64, n), make([]int, n)
	if err := paths.Sample(path, s); err != nil {
		return nil, err
	}
	for t, x := range path {
		states[t] = int(x)
	}
	return states, nil
}

// Paths returns the law of the first n states, for use as the X of an mc.Problem.
func (m Markov) Paths(n int) (rng.Invertible, error) {
	if n < 1 || n > maxValues/2 {
		return nil, fault.Invalid("the number of steps is %d, but must be from 1 to %d", n, maxValues/2)
	}
	first, err := loadInit(m.Init)
	if err != nil {
		return nil, err
	}
	rows, k, err := loadRows(nil, "Transition", m.Transition, len(first))
	if err != nil {
		return nil, err
	}
	for row := range slices.Chunk(rows, k) {
		accumulate(row)
	}
	return markovPaths{n, accumulate(first), rows}, nil
}

type markovPaths struct {
	n           int
	first, rows []float64 // running sums
}

func (m markovPaths) Dim() int        { return m.n }
func (m markovPaths) UniformDim() int { return m.n }

func (m markovPaths) Sample(dst []float64, s *rng.Stream) error {
	if err := uniforms(m.n).Sample(dst, s); err != nil {
		return err
	}
	m.transform(dst)
	return nil
}

func (m markovPaths) FromUniform(dst, u []float64) error {
	if err := uniforms(m.n).FromUniform(dst, u); err != nil {
		return err
	}
	m.transform(dst)
	return nil
}

// transform replaces uniforms by paths.
func (m markovPaths) transform(paths []float64) {
	k := len(m.first)
	for path := range slices.Chunk(paths, m.n) {
		sums := m.first
		for t, u := range path {
			state := pick(sums, u)
			path[t], sums = float64(state), m.rows[state*k:][:k]
		}
	}
}
