package is

import (
	"fmt"
	"math"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/scratch"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/internal/weights"
	"github.com/montecarlo/montecarlo/rng"
)

// A Scheme is a way to draw m indices so that each has m·W copies on average. All take O(n + m) time.
type Scheme int

// The schemes. The zero value is Systematic.
const (
	// Systematic inverts the cumulative weights at (j + u)/m, with one uniform u. Each index has ⌊mW⌋ or
	// ⌈mW⌉ copies. It is the fastest, and usually adds the least noise.
	Systematic Scheme = iota
	// Stratified inverts them at (j + uⱼ)/m, with a uniform for each. It is never noisier than Multinomial.
	Stratified
	// Residual keeps ⌊mW⌋ copies of each index, and draws the rest in proportion to the fractional parts.
	Residual
	// Multinomial makes independent draws.
	Multinomial
)

var schemeNames = [...]string{"systematic", "stratified", "residual", "multinomial"}

// String returns a name such as "systematic".
func (s Scheme) String() string {
	if s.Check() != nil {
		return fmt.Sprintf("Scheme(%d)", int(s))
	}
	return schemeNames[s]
}

// Check returns an [mc.ErrInvalid] unless s is one of the schemes.
func (s Scheme) Check() error {
	if s < 0 || int(s) >= len(schemeNames) {
		return fault.Invalid("%d is not a resampling scheme", int(s))
	}
	return nil
}

// Resample fills dst, of any length, with indices drawn by weight, in increasing order. It never draws a
// zero weight, and does not allocate.
func (w *Weights) Resample(dst []int, scheme Scheme, s *rng.Stream) error {
	switch err := scheme.Check(); {
	case err != nil:
		return fmt.Errorf("is.Weights: %w", err)
	case w.Len() == 0:
		return fault.Invalid("is.Weights: there are no weights to resample")
	case s == nil:
		return fault.Invalid("is.Weights: the stream is nil")
	}
	memory := scratch.Get()
	defer scratch.Put(memory)
	weights.Resample(dst, w.scaled, w.sums.Sum, weights.Scheme(scheme), s, memory)
	return nil
}

// ResampleBy fills dst with m indices drawn by priority scores a in place of the weights, and sets logs to
// the corrected log-weight of each copy, log(w·Σa/(m·a)). So a weighted sum over the copies is unbiased for
// the same sum over the originals (Liu, Monte Carlo Strategies in Scientific Computing, 2001).
// A zero score for a positive weight would lose that weight, and is an error.
func (w *Weights) ResampleBy(dst []int, logs []float64, scores *Weights, scheme Scheme, s *rng.Stream) error {
	switch {
	case scores == nil:
		return fault.Invalid("is.Weights: the scores are nil")
	case scores.Len() != w.Len():
		return fault.Dimension("is.Weights: %d scores for %d weights", scores.Len(), w.Len())
	case len(logs) != len(dst):
		return fault.Dimension("is.Weights: room for %d corrected weights and %d indices", len(logs), len(dst))
	}
	if _, least, _ := simd.Range(scores.logs); math.IsInf(least, -1) {
		for i, score := range scores.logs {
			if score == least && w.logs[i] > least {
				return fault.Invalid("is.Weights: score %d is zero but its weight is not", i)
			}
		}
	}
	if err := scores.Resample(dst, scheme, s); err != nil {
		return err
	}
	share := simd.LogOf(scores.sums.Sum / float64(len(dst)))
	for j, i := range dst {
		logs[j] = w.logs[i] + (share - (scores.logs[i] - scores.sums.Top))
	}
	return nil
}
