package rng

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/scratch"
)

// Rejection draws exactly from a density f that is known up to a constant, in any dimension, by von
// Neumann's method: a draw x of the proposal q is kept with probability f(x)/(M·q(x)). A draw takes
// M/∫f trials on average.
//
// The functions are called from several goroutines at once, and must not change or keep x; see [PerWorker]
// for ones with memory of their own. A panic in one comes back as an error. The law is neither a [Density]
// nor [Invertible].
type Rejection struct {
	// LogTarget is log f, and −Inf outside the support.
	LogTarget func(x []float64) float64
	// Proposal must have mass wherever f has.
	Proposal Density
	// LogBound is log M, for an M with f ≤ M·q everywhere. A trial that shows otherwise is a [*BoundError].
	LogBound float64
	// LogSqueeze, if not nil, is a cheap function that is nowhere above LogTarget. A trial that it keeps
	// needs no call of LogTarget, and so cannot show all that is wrong with the bound.
	LogSqueeze func(x []float64) float64
	// MaxTrials is the most trials a draw may take before [ErrTooManyTrials]. The default is 10⁷.
	MaxTrials int64
}

const defaultMaxTrials = 10_000_000

// ErrTooManyTrials says that a [Rejection] kept none of MaxTrials trials in a row.
var ErrTooManyTrials = errors.New("too many trials were rejected")

// A BoundError is a point at which the bound of a [Rejection] is too low. It is an [ErrInvalid].
type BoundError struct {
	Point    []float64
	LogBound float64
	Needed   float64 // the least LogBound that holds at Point
}

func (e *BoundError) Error() string {
	return fmt.Sprintf("rng.Rejection: LogBound is %v, but x = %s needs at least %v", e.LogBound, fault.Point(e.Point), e.Needed)
}

// Unwrap returns [ErrInvalid].
func (e *BoundError) Unwrap() error { return ErrInvalid }

func (r Rejection) check() error {
	const law = "rng.Rejection"
	switch {
	case r.LogTarget == nil:
		return fault.Invalid("%s: LogTarget is nil", law)
	case r.Proposal == nil:
		return fault.Invalid("%s: Proposal is nil", law)
	case r.MaxTrials < 0:
		return fault.Param(law, "MaxTrials", float64(r.MaxTrials), "at least 0")
	}
	if err := r.Proposal.LogProbs(nil, nil); err != nil {
		return fmt.Errorf("%s: Proposal: %w", law, err)
	}
	if r.Dim() < 1 {
		return fault.Dimension("%s: Proposal has dimension %d", law, r.Dim())
	}
	return finite(law, "LogBound", r.LogBound)
}

// Dim is that of the proposal.
func (r Rejection) Dim() int {
	if r.Proposal == nil {
		return 0
	}
	return r.Proposal.Dim()
}

// Sample implements [Sampler].
func (r Rejection) Sample(dst []float64, s *Stream) error { return r.sample(dst, nil, s) }

// SampleTrials is Sample that also sets trials[i] to the number of trials that point i took.
func (r Rejection) SampleTrials(dst []float64, trials []int64, s *Stream) error {
	if d := r.Dim(); d > 0 && len(dst) != len(trials)*d {
		return fault.Dimension("%d values are not %d points of dimension %d", len(dst), len(trials), d)
	}
	return r.sample(dst, trials, s)
}

// Draw sets dst to one point, and returns the number of trials that it took.
func (r Rejection) Draw(dst []float64, s *Stream) (trials int64, err error) {
	var count [1]int64
	err = r.SampleTrials(dst, count[:], s)
	return count[0], err
}

func (r Rejection) sample(dst []float64, trials []int64, s *Stream) (err error) {
	defer fault.Recover(&err)
	d := r.Dim()
	if err := checkSample(r.check(), dst, d, s); err != nil {
		return err
	}
	buffer := scratch.Get()
	defer scratch.Put(buffer)
	n, limit := len(dst)/d, cmp.Or(r.MaxTrials, defaultMaxTrials)
	var tried, run int64
	for kept := 0; kept < n; {
		// Proposals come in batches, of about as many as the rate so far says are still needed.
		size := int(min(float64(n-kept)*float64(tried+1)/float64(kept+1), float64(max(1, min(pieceSize, 4096/d)))))
		work := buffer.Floats(size * (d + 2))
		logQ, slack, points := work[:size], work[size:2*size], work[2*size:]
		if err := r.Proposal.Sample(points, s); err != nil {
			return err
		}
		if err := r.Proposal.LogProbs(logQ, points); err != nil {
			return err
		}
		s.FillExponential(slack)
		for i := 0; i < size && kept < n; i++ {
			x := points[i*d:][:d:d]
			if err := s.interrupted(); err != nil {
				return err
			}
			tried, run = tried+1, run+1
			switch keeps, err := r.keeps(x, logQ[i], slack[i]); {
			case err != nil:
				return err
			case keeps:
				if copy(dst[kept*d:], x); trials != nil {
					trials[kept] = run
				}
				kept, run = kept+1, 0
			case run >= limit:
				return fmt.Errorf("rng.Rejection: %w: %d in a row, the last at x = %s; lower LogBound, change Proposal or raise MaxTrials",
					ErrTooManyTrials, run, fault.Point(x))
			}
		}
	}
	return nil
}

// keeps decides a trial, for which slack is an exponential draw.
func (r *Rejection) keeps(x []float64, logQ, slack float64) (bool, error) {
	envelope, squeeze := r.LogBound+logQ, -inf
	if r.LogSqueeze != nil {
		if squeeze = r.LogSqueeze(x); math.IsNaN(squeeze) {
			return false, &fault.NonFiniteError{Source: "LogSqueeze", Point: slices.Clone(x), Value: squeeze}
		}
		if squeeze > envelope-slack && squeeze <= envelope {
			return true, nil
		}
	}
	target := r.LogTarget(x)
	if target <= envelope && squeeze <= target {
		return target > envelope-slack, nil
	}
	// A tight bound or squeeze touches the target, so rounding alone must not be an error.
	exceeds := func(a, b float64) bool {
		return a-b == inf || a-b > 1e-9+1e-14*(math.Abs(a)+math.Abs(r.LogBound))
	}
	switch {
	case math.IsNaN(target):
		return false, &fault.NonFiniteError{Source: "LogTarget", Point: slices.Clone(x), Value: target}
	case exceeds(target, envelope):
		return false, &BoundError{slices.Clone(x), r.LogBound, target - logQ}
	case exceeds(squeeze, target):
		return false, fault.Invalid("rng.Rejection: LogSqueeze is %v at x = %s, above LogTarget's %v", squeeze, fault.Point(x), target)
	}
	return target > envelope-slack, nil
}
