package smc

import (
	"sync"

	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
)

// A Filter follows the law of a model's state given the observations so far, by weighted particles
// (Gordon, Salmond and Smith, 1993). Its estimates are taken before resampling, which would only add noise.
//
// A Filter is not safe for concurrent use. It needs no closing: between steps it has no goroutines.
type Filter[Y any] struct {
	population
	model Model[Y]
	// models has one for each worker, made when first needed. The first is always there.
	models []*Model[Y]
	mu     sync.Mutex // for PerWorker

	y        Y // during a step
	observed bool
	pinned   []float64

	links   blockWeights // the chances of being the pinned particle's parent
	linking engine.Loop
}

// NewFilter returns a filter that has seen nothing.
func NewFilter[Y any](m Model[Y], opt Options) (*Filter[Y], error) {
	f, err := newFilter(m, opt)
	return f, failed("NewFilter", err)
}

func newFilter[Y any](m Model[Y], opt Options) (*Filter[Y], error) {
	first, err := m.instance()
	if err != nil {
		return nil, err
	}
	if opt, err = opt.resolved(first.Dim); err != nil {
		return nil, err
	}
	f := &Filter[Y]{model: m}
	f.setUp(&first, opt)
	return f, nil
}

func (f *Filter[Y]) setUp(first *Model[Y], opt Options) {
	f.population = population{}
	f.init(f, first.Dim, opt)
	f.models = make([]*Model[Y], len(f.inHand))
	f.models[0] = first
	f.linking.Task = f.link
}

// Reset makes f what NewFilter would return for a model of the same dimension and f's options with another
// seed. It reuses f's memory, for methods that run thousands of filters.
func (f *Filter[Y]) Reset(m Model[Y], seed uint64) error {
	if !f.ready() {
		return failed("Reset", errNoModel)
	}
	first, err := m.instance()
	if err != nil {
		return failed("Reset", err)
	}
	if first.Dim != f.dim {
		return failed("Reset", fault.Dimension("the model has dimension %d, and the filter %d", first.Dim, f.dim))
	}
	f.model, *f.models[0], f.pinned = m, first, f.pinned[:0]
	clear(f.models[1:])
	f.restart(seed)
	return nil
}

func (f *Filter[Y]) ready() bool { return f != nil && f.isReady }

// modelFor returns a worker's own model.
func (f *Filter[Y]) modelFor(worker int) (*Model[Y], error) {
	if f.model.PerWorker == nil {
		return f.models[0], nil
	}
	if f.models[worker] == nil {
		own, err := f.anotherModel()
		if err != nil {
			return nil, err
		}
		f.models[worker] = own
	}
	return f.models[worker], nil
}

func (f *Filter[Y]) anotherModel() (*Model[Y], error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	own, err := f.model.instance()
	if err == nil && own.shape() != f.models[0].shape() {
		err = errShapes
	}
	return &own, err
}

// Step takes in the next observation. An error is a [*StepError], and leaves the filter as it was, its
// random numbers included. So after an [ErrImpossible] the caller can Skip the observation and go on.
func (f *Filter[Y]) Step(y Y) error { return f.take(y, true) }

// Skip takes a step with no observation. A model with MoveWith needs SkipWith instead.
func (f *Filter[Y]) Skip() error {
	if f.ready() && f.models[0].MoveWith != nil && f.steps > 0 {
		return fault.AtStep(f.steps, fault.Invalid("Model.MoveWith needs the inputs of the step: call SkipWith"))
	}
	var none Y
	return f.take(none, false)
}

// SkipWith takes a step with no observation, in which MoveWith reads its known inputs from y.
func (f *Filter[Y]) SkipWith(y Y) error { return f.take(y, false) }

func (f *Filter[Y]) take(y Y, observed bool) error {
	if !f.ready() {
		return fault.AtStep(0, errNoModel)
	}
	t := f.steps
	f.y, f.observed = y, observed
	err := f.attempt()
	var none Y
	f.y = none
	return fault.AtStep(t, err)
}

func (f *Filter[Y]) attempt() (err error) {
	defer fault.Recover(&err)
	m := f.models[0]
	if f.observed && m.Missing != nil {
		f.observed = !m.Missing(f.y)
	}
	var scores *blockWeights
	if m.Priority != nil && f.observed && f.steps > 0 && (f.opt.Threshold != Never || len(f.pinned) > 0) {
		if scores, err = f.priorities(); err != nil {
			return err
		}
	}
	if len(f.pinned) > 0 {
		err = f.selectAroundPinned(scores)
	} else {
		err = f.selectParents(scores)
	}
	if err != nil {
		return err
	}
	return f.step(f.observed)
}

func (f *Filter[Y]) prioritise(dst []float64, b *block, t int) error {
	m, err := f.modelFor(b.worker)
	if err == nil {
		m.Priority(dst, b.prev, b.log, t, f.y)
	}
	return err
}

func (f *Filter[Y]) advance(b *block, t int) error {
	m, err := f.modelFor(b.worker)
	if err != nil {
		return err
	}
	if f.observed && m.Proposal.guides(t) {
		err = f.guide(m, b, t)
	} else {
		err = b.settle(m.draw(b.x, b.prev, t, f.y, &b.stream))
	}
	if err != nil || !f.observed {
		return err
	}
	logs := b.factors()
	m.LogLik(logs, b.x, t, f.y)
	return b.multiply("LogLik", logs, b.x)
}

// guide draws from the proposal, and weights by the model's density over the proposal's.
func (f *Filter[Y]) guide(m *Model[Y], b *block, t int) error {
	if err := b.settle(m.Proposal.draw(b.x, b.prev, t, f.y, &b.stream)); err != nil {
		return err
	}
	logs := b.factors()
	if err := b.multiply(m.logProb(logs, b.x, b.prev, t, f.y), logs, b.x); err != nil {
		return err
	}
	logs = b.factors()
	return b.divide(m.Proposal.logProb(logs, b.x, b.prev, t, f.y), logs)
}
