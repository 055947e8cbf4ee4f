package mcmc

import (
	"context"
	"fmt"
	"math"

	"github.com/montecarlo/montecarlo/internal/bounds"
	"github.com/montecarlo/montecarlo/internal/codec"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/metric"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/rng"
)

// Slice is Neal's (2003) slice sampler, by stepping out and shrinking, on the transformed scale of any
// bounded parameter. A step updates Dim directions in turn, for about five evaluations each.
//
// By default warm-up learns a width for each direction and, in up to 100 dimensions, directions in which
// the target is uncorrelated. Both are then frozen.
type Slice struct {
	// Width, if not 0, is that of the first interval along each axis, and nothing is learnt.
	Width float64
}

// String names the kernel and its settings.
func (k Slice) String() string { return fmt.Sprintf("mcmc.Slice{Width: %v}", k.Width) }

// NewStepper implements [Kernel].
func (k Slice) NewStepper(c Chain) (Stepper, error) {
	if !(k.Width >= 0) || !fault.Finite(k.Width) {
		return nil, fault.Param("mcmc.Slice", "Width", k.Width, "finite and at least 0")
	}
	box, density, err := c.Target.density("mcmc.Slice")
	if err != nil {
		return nil, err
	}
	dim := c.Target.Dim
	s := &slicer{
		density: density, box: box, width: k.Width, shape: metric.Identity(dim),
		u: vector(dim), trial: vector(dim), x: vector(dim), direction: vector(dim),
	}
	if k.Width == 0 {
		s.width, s.warmup = widthInDeviations, c.Warmup
	}
	s.planWindow()
	return s, nil
}

const (
	widthInDeviations = 3
	maxWidths         = 100  // to which an interval grows, so that a flat target cannot hang a step
	maxShrinks        = 2000 // by which any interval has closed on the current point
)

type slicer struct {
	density logDensity
	box     bounds.Box
	width   float64
	shape   metric.Factor // whose columns are the directions

	u                    []float64
	logProb, logJacobian float64

	warmup, done           int
	windowStart, windowEnd int
	window                 []float64

	// The last point tried, on both scales, and its density.
	trial, x, direction         []float64
	trialLogProb, trialJacobian float64
	evaluations                 int
	err                         error
	_                           cacheLine
}

func (s *slicer) Start(_ context.Context, x []float64, _ *rng.Stream) (err error) {
	if s.logJacobian, err = s.box.ToFree(s.u, x); err != nil {
		return err
	}
	s.logProb, err = s.density.at(x)
	return startError(s.logProb, err)
}

func (s *slicer) Step(_ context.Context, x []float64, stream *rng.Stream) (Move, error) {
	s.evaluations = 0
	for j := range s.u {
		s.shape.Column(s.direction, j)
		expansions, shrinks := s.update(x, stream)
		if s.err != nil {
			return Move{}, s.err
		}
		if s.done < s.warmup {
			// A width is about right when it grows as often as it shrinks.
			gain := 2 / float64(2+s.done-s.windowStart)
			s.shape.ScaleColumn(j, simd.ExpOf(float64(gain*simd.LogOf(float64(1+expansions)/float64(1+shrinks)))))
		}
	}
	if s.done < s.warmup {
		s.learn()
	}
	return Move{LogProb: s.logProb, Accept: 1, Evaluations: s.evaluations}, nil
}

// update draws from the slice along the direction. Distances are in widths.
func (s *slicer) update(x []float64, stream *rng.Stream) (expansions, shrinks int) {
	depth, left := stream.ExpFloat64(), -stream.Float64()
	right, leftMost := left+1, stream.IntN(maxWidths)
	for n := leftMost; n > 0 && s.within(left, depth); n-- {
		left, expansions = left-1, expansions+1
	}
	for n := maxWidths - 1 - leftMost; n > 0 && s.within(right, depth); n-- {
		right, expansions = right+1, expansions+1
	}
	for ; shrinks < maxShrinks && s.err == nil; shrinks++ {
		switch distance := math.FMA(right-left, stream.Float64(), left); {
		case s.within(distance, depth):
			s.u, s.trial, s.logProb, s.logJacobian = s.trial, s.u, s.trialLogProb, s.trialJacobian
			copy(x, s.x)
			return expansions, shrinks
		case distance < 0:
			left = distance
		default:
			right = distance
		}
	}
	return expansions, shrinks
}

// within reports whether the log density at a distance is less than depth below the current one.
func (s *slicer) within(distance, depth float64) bool {
	simd.AddScaled(s.trial, s.u, s.direction, distance*s.width)
	if s.trialJacobian = s.box.ToUser(s.x, s.trial); s.err != nil || math.IsInf(s.trialJacobian, -1) {
		return false
	}
	s.evaluations++
	s.trialLogProb, s.err = s.density.at(s.x)
	return s.err == nil && (s.trialLogProb-s.logProb)+(s.trialJacobian-s.logJacobian) > -depth
}

// planWindow leaves the last fifth of warm-up for the widths alone.
func (s *slicer) planWindow() {
	s.windowStart, s.window = s.done, s.window[:0]
	s.windowEnd = metric.WindowEnd(s.done, max(20, s.done/2), s.warmup-s.warmup/5)
}

func (s *slicer) learn() {
	if s.done++; s.done > s.windowEnd {
		return
	}
	if s.window = append(s.window, s.u...); s.done == s.windowEnd {
		s.shape.Update(1, s.window, float64(s.done-s.windowStart)/4)
		s.planWindow()
	}
}

func (s *slicer) Tuning() Tuning { return Tuning{StepSize: s.width, Dense: s.shape.Dense()} }

func (s *slicer) MarshalBinary() ([]byte, error) {
	return seal("slice", func(w *codec.Writer) {
		w.Floats(s.u)
		w.Float(s.logProb)
		w.Float(s.logJacobian)
		s.shape.Write(w)
		w.Int(s.done)
		w.Int(s.windowStart)
		w.Int(s.windowEnd)
		w.Floats(s.window)
	})
}

func (s *slicer) UnmarshalBinary(data []byte) error {
	return unseal("slice", data, func(r *codec.Reader) {
		readVector(r, s.u)
		s.logProb, s.logJacobian = r.Float(), r.Float()
		s.shape.Read(r)
		s.done = r.Int(0, s.warmup)
		s.windowStart, s.windowEnd, s.window = r.Int(0, s.done), r.Int(0, s.warmup), r.Floats()
		r.Require(len(s.window)%len(s.u) == 0, "a window holds part of a point")
	})
}
