package mc

import (
	"context"
	"slices"
	"sync"

	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/problem"
	"github.com/montecarlo/montecarlo/rng"
)

// A Simulation is a program that draws as much as it likes from a stream and returns an outcome. It is an
// [Estimator] of the mean outcome. Set exactly one of its functions, which must not keep the stream.
type Simulation struct {
	// F returns one outcome.
	F func(s *rng.Stream) float64
	// FErr is an F that can fail.
	FErr func(s *rng.Stream) (float64, error)
	// Vector sets the Outputs outcomes of one run, for [Joint] or as the X of another function.
	Vector  func(dst []float64, s *rng.Stream) error
	Outputs int
	// PerWorker makes a simulation for each goroutine, which can therefore own scratch memory. It is called
	// by one goroutine at a time. If it makes a Vector, set Outputs here too.
	PerWorker func() Simulation
}

// Estimate implements [Estimator].
func (s Simulation) Estimate(ctx context.Context, opt Options) (Result, error) {
	return s.Problem().estimate(ctx, "mc.Simulation", opt)
}

// Problem returns the problem whose X is the outcome and whose F is the identity, for [Joint], [Collect]
// and [HitOrMiss]. Replace F to study a function of the outcome.
func (s Simulation) Problem() Problem {
	law := outcomeLaw{s, new(sync.Mutex)}
	return Problem{X: law, F: problem.Stateless(law.Dim(), law.Dim(), transpose)}
}

func transpose(dst, x []float64, n int, _ *engine.Halt) error {
	dim := len(x) / n
	if dim == 1 {
		copy(dst, x)
		return nil
	}
	for i := range n {
		for j, v := range x[i*dim:][:dim] {
			dst[j*n+i] = v
		}
	}
	return nil
}

func (s Simulation) check() error {
	set := 0
	for _, isSet := range [...]bool{s.F != nil, s.FErr != nil, s.Vector != nil, s.PerWorker != nil} {
		if isSet {
			set++
		}
	}
	switch {
	case set != 1:
		return fault.Invalid("a simulation needs exactly one of F, FErr, Vector and PerWorker, but has %d", set)
	case s.Outputs < 0 || s.Outputs > maxOutputs || s.Vector != nil && s.Outputs == 0:
		return badOutputs("mc.Simulation", s.Outputs)
	case s.Outputs > 1 && (s.F != nil || s.FErr != nil):
		return fault.Dimension("a simulation has %d Outputs, but a function of one", s.Outputs)
	}
	return nil
}

// outcomeLaw is the law of a simulation's outcomes.
type outcomeLaw struct {
	Simulation
	making *sync.Mutex
}

func (l outcomeLaw) Dim() int { return max(l.Outputs, 1) }

func (l outcomeLaw) Sample(dst []float64, s *rng.Stream) error {
	if err := l.check(); err != nil || len(dst) == 0 {
		return err
	}
	if len(dst)%l.Dim() != 0 {
		return fault.Dimension("%d values are not whole outcomes of dimension %d", len(dst), l.Dim())
	}
	sample, err := l.NewSample()
	if err != nil {
		return err
	}
	return sample(dst, s, new(engine.Halt))
}

func (l outcomeLaw) NewSample() (problem.Sample, error) {
	own := l.Simulation
	if l.PerWorker != nil {
		l.making.Lock()
		defer l.making.Unlock()
		own = l.PerWorker()
		if err := own.check(); err != nil {
			return nil, err
		}
		if own.PerWorker != nil || max(own.Outputs, 1) != l.Dim() {
			return nil, fault.Invalid("PerWorker must make a simulation with F, FErr or Vector, and with Outputs of %d", l.Dim())
		}
	}
	switch {
	case own.F != nil:
		return own.sampleScalars, nil
	case own.FErr != nil:
		own.Outputs, own.Vector = 1, func(dst []float64, s *rng.Stream) (err error) {
			dst[0], err = own.FErr(s)
			return err
		}
	}
	return own.sampleVectors, nil
}

func (s Simulation) sampleScalars(dst []float64, stream *rng.Stream, halt *engine.Halt) error {
	for i := range dst {
		if dst[i] = s.F(stream); !fault.Finite(dst[i]) {
			return &NonFiniteError{Source: "the simulation", Value: dst[i]}
		}
		if halt.Requested() {
			return engine.ErrHalted
		}
	}
	return nil
}

func (s Simulation) sampleVectors(dst []float64, stream *rng.Stream, halt *engine.Halt) error {
	clear(dst)
	for outcome := range slices.Chunk(dst, s.Outputs) {
		if err := s.Vector(outcome, stream); err != nil {
			return err
		}
		for _, v := range outcome {
			if !fault.Finite(v) {
				return &NonFiniteError{Source: "the simulation", Value: v}
			}
		}
		if halt.Requested() {
			return engine.ErrHalted
		}
	}
	return nil
}
