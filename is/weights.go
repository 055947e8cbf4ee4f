package is

import (
	"fmt"
	"slices"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/method"
	"github.com/montecarlo/montecarlo/internal/scratch"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/internal/weights"
	"github.com/montecarlo/montecarlo/mc"
)

// ErrZeroWeights says that every weight is zero: no draw fell where the target has mass.
var ErrZeroWeights = weights.ErrZero

// Weights are importance weights, held as logarithms so that they may be of any size. Below, w is a weight
// and W = w/Σw a normalised one.
//
// The zero value is empty, and ready for Set. Set and Add reuse memory, so a loop over them does not
// allocate. The other methods change nothing, and may be called from several goroutines.
type Weights struct {
	logs   []float64
	scaled []float64 // in units of the largest
	sums   weights.Sums
	spare  scratch.Buffer
}

// NewWeights returns the weights with the given logarithms. See [Weights.Set].
func NewWeights(logs []float64) (*Weights, error) {
	w := new(Weights)
	if err := w.Set(logs); err != nil {
		return nil, err
	}
	return w, nil
}

// Set replaces the weights with a copy of the given logarithms, in which −Inf is a zero weight. A NaN or
// +Inf is an [mc.ErrNotFinite], and no positive weight an [ErrZeroWeights]. On an error, nothing has changed.
func (w *Weights) Set(logs []float64) error {
	top, err := weights.CheckedTop(logs)
	if err != nil {
		return fmt.Errorf("is.Weights: %w", err)
	}
	w.logs, w.scaled = append(w.logs[:0], logs...), resize(w.scaled, len(logs))
	w.sums = weights.Exponentiate(w.scaled, w.logs, top)
	return nil
}

// Add adds to each log-weight, as a step of sequential importance sampling does. Its errors are Set's.
func (w *Weights) Add(logFactors []float64) error {
	if len(logFactors) != w.Len() {
		return fault.Dimension("is.Weights: %d factors for %d weights", len(logFactors), w.Len())
	}
	logs := w.spare.Floats(w.Len())
	simd.Add(logs, w.logs, logFactors)
	return w.Set(logs)
}

// Len is the number of weights, n.
func (w *Weights) Len() int { return len(w.logs) }

// Logs returns the log-weights as they were given, in dst if that has room.
func (w *Weights) Logs(dst []float64) []float64 { return append(dst[:0], w.logs...) }

// Normalized returns the weights W, which sum to 1, in dst if that has room.
func (w *Weights) Normalized(dst []float64) []float64 {
	dst = resize(dst, w.Len())
	simd.Scale(dst, w.scaled, w.Max())
	return dst
}

// LogSum is log Σw.
func (w *Weights) LogSum() float64 { return w.sums.LogSum() }

// LogMean is log(Σw/n), which estimates the log of the ratio of the target's constant to the proposal's.
func (w *Weights) LogMean() float64 {
	return w.sums.Top + simd.LogOf(w.sums.Sum/float64(max(1, w.Len())))
}

// ESS is Kish's effective sample size, 1/ΣW², from 1 to n.
func (w *Weights) ESS() float64 { return min(w.sums.ESS(), float64(w.Len())) }

// ChiSquare is nΣW² − 1, which estimates the χ² divergence of the target from the proposal.
func (w *Weights) ChiSquare() float64 {
	if w.Len() == 0 {
		return 0
	}
	// About the mean, so that a small divergence keeps its digits.
	mean := w.sums.Sum / float64(w.Len())
	_, squares := simd.Deviations(w.scaled, mean)
	return squares / (mean * w.sums.Sum)
}

// Max is the largest W.
func (w *Weights) Max() float64 {
	if w.Len() == 0 {
		return 0
	}
	return 1 / w.sums.Sum
}

// Warnings has an [mc.DegenerateWeights] if a few weights outweigh the rest, or their variance may be infinite.
func (w *Weights) Warnings() []mc.Warning {
	if w.Len() == 0 {
		return nil
	}
	var warnings []mc.Warning
	for _, found := range weights.JudgeValues(w.scaled).Warnings {
		warnings = append(warnings, method.Publish(found))
	}
	return warnings
}

func (w *Weights) clone() *Weights {
	return &Weights{logs: slices.Clone(w.logs), scaled: slices.Clone(w.scaled), sums: w.sums}
}

func resize(dst []float64, n int) []float64 { return slices.Grow(dst[:0], n)[:n] }
