package smc

import (
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/rng"
)

// A Model is a state-space model: a hidden Markov chain x₀, x₁, … of points of dimension Dim, and an
// observation yₜ of each, of any type. Dim, Init, Move and LogLik are enough for the bootstrap filter.
//
// Each function gets a block of particles, one point after another, and must set all of dst: Dim values a
// particle for a state, and one for a log density, which may be −Inf. They are called from several
// goroutines at once, draw only from s, and must not change or keep their arguments.
type Model[Y any] struct {
	Dim int
	// Init draws the state that is observed at t = 0.
	Init func(dst []float64, s *rng.Stream)
	// Move draws xₜ given xₜ₋₁, for t ≥ 1.
	Move func(dst, prev []float64, t int, s *rng.Stream)
	// LogLik is log p(yₜ | xₜ).
	LogLik func(dst, x []float64, t int, y Y)

	// LogInit and LogMove are the log densities of what Init and Move draw. A Proposal needs the one that
	// it replaces. Backward simulation and ancestor sampling need LogMove.
	LogInit func(dst, x []float64)
	LogMove func(dst, x, prev []float64, t int)

	// MoveWith and LogMoveWith take the place of Move and LogMove when the move depends on something known
	// that arrives in y, such as a control or the time since the last observation. They must not use what
	// y measures: that is for a Proposal.
	MoveWith    func(dst, prev []float64, t int, y Y, s *rng.Stream)
	LogMoveWith func(dst, x, prev []float64, t int, y Y)
	// Missing, if not nil, reports whether y holds no measurement. Such a step only moves the particles.
	Missing func(y Y) bool

	// Proposal, if set, makes the filter a guided one.
	Proposal Proposal[Y]
	// Priority, if not nil, gives the log of a score for each particle at t − 1, which is resampled by in
	// place of its weight; the copies are weighted to make up for it (Liu, Chen and Logvinenko, 2001).
	// The auxiliary filter of Pitt and Shephard adds to logWeight a guess at log p(yₜ | xₜ₋₁). A score may
	// be −Inf only for a particle that cannot lead to y.
	Priority func(dst, prev, logWeight []float64, t int, y Y)

	// Observe draws yₜ given one state, for Simulate.
	Observe func(x []float64, t int, s *rng.Stream) Y

	// PerWorker, if not nil, makes the model that one goroutine uses, whose functions can therefore own
	// scratch memory. The other fields here are then ignored. It is called by one goroutine at a time.
	PerWorker func() Model[Y]
}

// A Proposal draws the particles in the light of the observation, and the filter weights them by
//
//	p(xₜ | xₜ₋₁) · p(yₜ | xₜ) / q(xₜ | xₜ₋₁, yₜ).
//
// The locally optimal q is p(xₜ | xₜ₋₁, yₜ), and one from the observation alone ignores prev. Its density
// must be normalised, and positive wherever the numerator is. Where a pair of functions is nil, and at a
// step with no observation, the model's own draw is used.
type Proposal[Y any] struct {
	Init    func(dst []float64, y Y, s *rng.Stream)
	LogInit func(dst, x []float64, y Y)
	Move    func(dst, prev []float64, t int, y Y, s *rng.Stream)
	LogMove func(dst, x, prev []float64, t int, y Y)
}

// instance returns the checked model for one goroutine.
func (m *Model[Y]) instance() (own Model[Y], err error) {
	defer fault.Recover(&err)
	if own = *m; m.PerWorker != nil {
		own = m.PerWorker()
	}
	return own, own.check()
}

func (m *Model[Y]) check() error {
	q := &m.Proposal
	switch {
	case m.PerWorker != nil:
		return fault.Invalid("Model.PerWorker returned a model with a PerWorker of its own")
	case m.Dim < 1 || m.Dim > maxValues:
		return fault.Param("smc.Model", "Dim", float64(m.Dim), "from 1 to 2³⁰")
	case m.Init == nil:
		return fault.Invalid("Model.Init is nil")
	case m.Move == nil && m.MoveWith == nil:
		return fault.Invalid("Model.Move is nil")
	case m.Move != nil && m.MoveWith != nil:
		return fault.Invalid("the model has both Move and MoveWith")
	case m.LogMove != nil && m.Move == nil, m.LogMoveWith != nil && m.MoveWith == nil:
		return fault.Invalid("Model.LogMove goes with Move, and LogMoveWith with MoveWith")
	case m.LogLik == nil:
		return fault.Invalid("Model.LogLik is nil")
	case (q.Init == nil) != (q.LogInit == nil):
		return fault.Invalid("a Proposal needs both Init and LogInit, or neither")
	case (q.Move == nil) != (q.LogMove == nil):
		return fault.Invalid("a Proposal needs both Move and LogMove, or neither")
	case q.Init != nil && m.LogInit == nil:
		return needsDensity("Proposal.Init", "LogInit")
	case q.Move != nil && !m.hasLogMove():
		return needsDensity("Proposal.Move", m.logMoveName())
	}
	return nil
}

// shape is what the models of all workers must have in common.
type shape struct {
	dim int
	has [7]bool
}

func (m *Model[Y]) shape() shape {
	q := &m.Proposal
	return shape{m.Dim, [...]bool{
		m.Move != nil, m.hasLogMove(), m.LogInit != nil, m.Missing != nil, q.Init != nil, q.Move != nil, m.Priority != nil,
	}}
}

func (m *Model[Y]) hasLogMove() bool { return m.LogMove != nil || m.LogMoveWith != nil }

func (m *Model[Y]) logMoveName() string {
	if m.MoveWith != nil {
		return "LogMoveWith"
	}
	return "LogMove"
}

// draw draws from the law of xₜ, and returns the name of the function that did.
func (m *Model[Y]) draw(dst, prev []float64, t int, y Y, s *rng.Stream) string {
	switch {
	case t == 0:
		m.Init(dst, s)
		return "Init"
	case m.Move != nil:
		m.Move(dst, prev, t, s)
		return "Move"
	}
	m.MoveWith(dst, prev, t, y, s)
	return "MoveWith"
}

// logProb is the density of what draw draws.
func (m *Model[Y]) logProb(dst, x, prev []float64, t int, y Y) string {
	switch {
	case t == 0:
		m.LogInit(dst, x)
		return "LogInit"
	case m.Move != nil:
		m.LogMove(dst, x, prev, t)
	default:
		m.LogMoveWith(dst, x, prev, t, y)
	}
	return m.logMoveName()
}

func (q *Proposal[Y]) guides(t int) bool { return t == 0 && q.Init != nil || t > 0 && q.Move != nil }

func (q *Proposal[Y]) draw(dst, prev []float64, t int, y Y, s *rng.Stream) string {
	if t == 0 {
		q.Init(dst, y, s)
		return "Proposal.Init"
	}
	q.Move(dst, prev, t, y, s)
	return "Proposal.Move"
}

func (q *Proposal[Y]) logProb(dst, x, prev []float64, t int, y Y) string {
	if t == 0 {
		q.LogInit(dst, x, y)
		return "Proposal.LogInit"
	}
	q.LogMove(dst, x, prev, t, y)
	return "Proposal.LogMove"
}
