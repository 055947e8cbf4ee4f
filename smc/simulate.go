package smc

import (
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/rng"
)

// Simulate draws a path of the given length from the model, and an observation of each state by Observe.
// The states come one after another. A model with MoveWith needs SimulateWith instead.
func (m Model[Y]) Simulate(steps int, s *rng.Stream) (states []float64, observations []Y, err error) {
	return m.simulate(steps, nil, s)
}

// SimulateWith is Simulate for as many steps as there are inputs, which MoveWith reads. To be of use to a
// filter, the observation that Observe returns at step t must carry inputs[t] too.
func (m Model[Y]) SimulateWith(inputs []Y, s *rng.Stream) (states []float64, observations []Y, err error) {
	return m.simulate(len(inputs), inputs, s)
}

func (m *Model[Y]) simulate(steps int, inputs []Y, s *rng.Stream) ([]float64, []Y, error) {
	own, err := m.instance()
	switch {
	case err != nil:
	case own.Observe == nil:
		err = fault.Invalid("Model.Observe is nil")
	case s == nil:
		err = fault.Invalid("the stream is nil")
	case steps < 0 || steps > maxValues/own.Dim:
		err = fault.Invalid("steps is %d, but must be from 0 to 2³⁰ divided by the dimension", steps)
	case own.MoveWith != nil && len(inputs) != steps:
		err = fault.Invalid("Model.MoveWith needs the inputs of each step: call SimulateWith")
	}
	if err != nil {
		return nil, nil, failed("Simulate", err)
	}
	states, observations := make([]float64, steps*own.Dim), make([]Y, steps)
	copy(observations, inputs)
	b, path := &block{dim: own.Dim, log: []float64{0}}, layout{dim: own.Dim}
	for t := range steps {
		b.x, b.prev = path.rows(states, t, t+1), b.x
		if err := own.simulateStep(&observations[t], b, t, s); err != nil {
			return nil, nil, fault.AtStep(t, err)
		}
	}
	return states, observations, nil
}

// simulateStep replaces the input in y by the observation.
func (m *Model[Y]) simulateStep(y *Y, b *block, t int, s *rng.Stream) (err error) {
	defer fault.Recover(&err)
	if err := b.settle(m.draw(b.x, b.prev, t, *y, s)); err != nil {
		return err
	}
	*y = m.Observe(b.x, t, s)
	return nil
}
