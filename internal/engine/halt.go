package engine

import (
	"errors"
	"sync/atomic"
)

// ErrHalted is what work returns when it gives up because of a Halt. The engine never passes it on.
var ErrHalted = errors.New("halted")

// A Halt tells work in progress that it is no longer wanted. The zero value never does.
type Halt struct {
	state atomic.Int32
	pulse func() // called once, from the first Requested
}

const (
	running = iota
	awaitingPulse
	halted
)

// Requested costs one load. Call it after each call of a user's function.
func (h *Halt) Requested() bool { return h.state.Load() != running && h.confirm() }

func (h *Halt) confirm() bool {
	if h.state.CompareAndSwap(awaitingPulse, running) {
		h.pulse()
	}
	return h.state.Load() == halted
}

func (h *Halt) request() { h.state.Store(halted) }

// Err is ErrHalted if a halt is requested, and otherwise nil.
func (h *Halt) Err() error {
	if h.Requested() {
		return ErrHalted
	}
	return nil
}
