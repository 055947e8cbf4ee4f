package mcmc

import (
	"context"
	"encoding"
	"fmt"
	"math"

	"github.com/montecarlo/montecarlo/internal/bounds"
	"github.com/montecarlo/montecarlo/internal/codec"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/rng"
)

// A Kernel describes how a chain moves, and makes one [Stepper] for each chain.
//
// A saved run is refused by a kernel of another type. A Kernel that is a [fmt.Stringer] is known by that
// string instead, which should hold every setting that changes the draws.
type Kernel interface {
	// NewStepper checks the kernel against the target. It is called by one goroutine at a time.
	NewStepper(c Chain) (Stepper, error)
}

// PerChain is a [Kernel] that is made anew for each chain, so that its callbacks can own scratch memory.
// It is called by one goroutine at a time, and may be called more often than there are chains.
type PerChain func() Kernel

// NewStepper implements [Kernel].
func (k PerChain) NewStepper(c Chain) (Stepper, error) { return newStepper(k.instance(), c) }

// String names the kernel that k makes.
func (k PerChain) String() string { return describe(k.instance()) }

func (k PerChain) defaultWarmup(dim int) int { return warmupFor(k.instance(), dim) }

func (k PerChain) instance() Kernel {
	if k == nil {
		return nil
	}
	return k()
}

func newStepper(k Kernel, c Chain) (Stepper, error) {
	if k == nil {
		return nil, fault.Invalid("the kernel is nil")
	}
	stepper, err := k.NewStepper(c)
	if err == nil && stepper == nil {
		err = fault.Invalid("%T made a nil stepper", k)
	}
	return stepper, err
}

// describe is the name by which a saved run knows its kernel.
func describe(k Kernel) string {
	if s, ok := k.(fmt.Stringer); ok {
		return s.String()
	}
	return fmt.Sprintf("%T", k)
}

func warmupFor(k Kernel, dim int) int {
	if hinter, ok := k.(interface{ defaultWarmup(dim int) int }); ok {
		return hinter.defaultWarmup(dim)
	}
	return defaultWarmup
}

// A Chain is what a [Kernel] is told about the chain that it makes a [Stepper] for.
type Chain struct {
	// Index counts from 0.
	Index int
	// Target has this chain's own functions, and Dim entries in each of Lower, Upper and Names, which
	// must not be changed. Its LogProb is set if the user gave either function.
	Target Target
	// Warmup is the number of steps whose points are discarded. A stepper may adapt during these, and
	// only these.
	Warmup int
}

// A Stepper moves one chain, and keeps whatever density it needs: the driver evaluates none, so the density
// may be a noisy estimate. Points are on the user's scale. All randomness must come from s.
//
// A slow method may give up when ctx ends, by returning ctx.Err(). The run can go on later, so it must first
// put x, its own state and s back as they were; a Stream can be copied by assignment. Any other error ends
// the run for good.
//
// A run can be saved if its steppers implement [encoding.BinaryMarshaler] and [encoding.BinaryUnmarshaler].
// The driver saves x and s itself, and on restoring calls UnmarshalBinary in place of Start.
type Stepper interface {
	// Start puts the chain at x, which it must not change. It returns [ErrBadStart] if the density is 0
	// there, and the driver then tries another point unless the user chose this one. A [Gibbs] block calls
	// it before every step, since the density has changed, so it must keep what the stepper has learnt.
	Start(ctx context.Context, x []float64, s *rng.Stream) error
	// Step replaces x, the current point, by the next.
	Step(ctx context.Context, x []float64, s *rng.Stream) (Move, error)
}

// A Move is what a [Stepper] reports of one step.
type Move struct {
	// LogProb is the log density at the new point, without any Jacobian, or NaN if it is not known.
	LogProb float64
	// Accept is 1 if a proposal was accepted and 0 if not, or else the probability of that.
	Accept float64
	// Evaluations counts calls of the density, its gradient or a conditional.
	Evaluations int
	// Flags are the troubles met.
	Flags Flags
}

// add takes in all of another step but its density.
func (m *Move) add(other Move) {
	m.Accept += other.Accept
	m.Evaluations += other.Evaluations
	m.Flags |= other.Flags
}

// Flags are a set of troubles in a step.
type Flags uint8

// The troubles.
const (
	// Divergent says that a Hamiltonian trajectory blew up.
	Divergent Flags = 1 << iota
	// Saturated says that a trajectory reached its greatest length before it turned back.
	Saturated
)

// A Tuner is a [Stepper] that reports the settings it has reached, for [ChainStats].
type Tuner interface {
	Tuning() Tuning
}

// Tuning is what a stepper learnt in warm-up.
type Tuning struct {
	// StepSize is the leapfrog step of [NUTS], or the multiple of the learnt deviations that a [RandomWalk]
	// or a [Slice] steps by.
	StepSize float64
	// Dense says that steps allow for correlations between the parameters.
	Dense bool
}

// ErrBadStart says that a chain cannot start at a point. It is an [mc.ErrInvalid].
var ErrBadStart = bounds.ErrBadStart

var errZeroDensity = fmt.Errorf("%w: the density is 0 there", ErrBadStart)

// startError is the outcome of a Start that found the given density.
func startError(logProb float64, err error) error {
	if err == nil && math.IsInf(logProb, -1) {
		return errZeroDensity
	}
	return err
}

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

func marshalStepper(s Stepper) ([]byte, error) {
	if m, ok := s.(saveable); ok {
		return m.MarshalBinary()
	}
	return nil, errNotSaveable(s)
}

func unmarshalStepper(s Stepper, data []byte) error {
	if m, ok := s.(saveable); ok {
		return m.UnmarshalBinary(data)
	}
	return errNotSaveable(s)
}

type saveable interface {
	encoding.BinaryMarshaler
	encoding.BinaryUnmarshaler
}

func errNotSaveable(s Stepper) error {
	return fault.Invalid("the run cannot be saved or restored, since %T lacks MarshalBinary or UnmarshalBinary", s)
}

// seal and unseal give a stepper's state its envelope.
func seal(tag string, write func(*codec.Writer)) ([]byte, error) {
	var w codec.Writer
	write(&w)
	return codec.Format{Tag: tag, Version: 1}.Seal(&w), nil
}

func unseal(tag string, data []byte, read func(*codec.Reader)) error {
	r, err := codec.Format{Tag: tag, Version: 1}.Open(data)
	if err != nil {
		return err
	}
	read(r)
	return r.Close()
}

// readVector reads into memory whose length is already known.
func readVector(r *codec.Reader, dst []float64) {
	saved := r.Floats()
	r.Require(len(saved) == len(dst), "a vector has the wrong length")
	copy(dst, saved)
}
