package problem

import (
	"fmt"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/codec"
	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/rng"
)

// Sample is one worker's way to draw points.
type Sample func(dst []float64, s *rng.Stream, halt *engine.Halt) error

// A Source is a law that runs a user's code, so that each worker needs an instance and a draw can be halted.
type Source interface {
	rng.Sampler
	NewSample() (Sample, error)
}

// NewSample returns one worker's way to draw from a law.
func NewSample(law rng.Sampler) (Sample, error) {
	switch law := law.(type) {
	case Source:
		return law.NewSample()
	case rng.Uniform, rng.Normal, rng.Exponential: // so quick that the check below would show
		return func(dst []float64, s *rng.Stream, _ *engine.Halt) error { return law.Sample(dst, s) }, nil
	}
	// A NaN from a user's law would pass for a miss in an indicator.
	return func(dst []float64, s *rng.Stream, _ *engine.Halt) error {
		err := law.Sample(dst, s)
		if err == nil && math.IsNaN(simd.Sum(dst)) && slices.ContainsFunc(dst, math.IsNaN) {
			return &fault.NonFiniteError{Source: fmt.Sprintf("the sampler %T", law), Value: math.NaN()}
		}
		return err
	}, nil
}

// DescribeLaw writes a fingerprint of a checked law, so that a saved run of another law is refused: a few
// of its draws, in single precision since some laws differ between processors in the last bits.
func DescribeLaw(w *codec.Writer, law rng.Sampler) {
	if _, runsUsersCode := law.(Source); runsUsersCode {
		return
	}
	x := make([]float64, max(1, 16/law.Dim())*law.Dim())
	if err := law.Sample(x, rng.New(0)); err != nil {
		w.Text(fmt.Sprintf("%T", law)) // the run itself will meet the error
		return
	}
	DescribeFloats(w, x)
}

// DescribeFloats writes numbers to about seven digits.
func DescribeFloats(w *codec.Writer, x []float64) {
	for _, v := range x {
		w.Uint64((math.Float64bits(v) + 1<<28) >> 29)
	}
}
