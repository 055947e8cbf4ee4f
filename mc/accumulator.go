package mc

import (
	"fmt"
	"slices"

	"github.com/montecarlo/montecarlo/internal/codec"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/moments"
)

// An Accumulator keeps the mean and variance of values from a loop of your own, and is accurate at any
// offset and scale. The zero value is empty. It is not safe for concurrent use: give each goroutine one,
// and merge them.
type Accumulator struct{ moments moments.Marginal }

// Add takes in values. If one is NaN or infinite it returns an [ErrNotFinite] and takes in none.
func (a *Accumulator) Add(values ...float64) error {
	if len(values) == 1 && fault.Finite(values[0]) {
		a.moments.Merge(moments.Of(values[0]))
		return nil
	}
	sum, seen := a.moments, 0
	for piece := range slices.Chunk(values, 2048) {
		column := moments.Scan(piece, 0)
		if i := column.FirstNonFinite(); i >= 0 {
			return fmt.Errorf("mc.Accumulator: %w: value %d is %v", ErrNotFinite, seen+i, piece[i])
		}
		sum.Add(&column)
		seen += len(piece)
	}
	a.moments = sum
	return nil
}

// Merge takes in all that another accumulator has.
func (a *Accumulator) Merge(other Accumulator) { a.moments.Merge(other.moments) }

// N is the number of values.
func (a Accumulator) N() int64 { return a.moments.N }

// Mean is 0 with no values.
func (a Accumulator) Mean() float64 { return a.moments.Mean() }

// Variance is the sample variance, with divisor N − 1. With fewer than two values it is +Inf.
func (a Accumulator) Variance() float64 { return a.moments.Variance() }

// StdDev is the root of Variance, and is right even where that is beyond the range of a float64.
func (a Accumulator) StdDev() float64 { return a.moments.StdDev() }

// Result gives the mean with its standard error, for independent values. It makes no check of the tails;
// [Outcomes.Mean] does.
func (a Accumulator) Result() Result {
	n := a.moments.N
	return Result{Value: a.Mean(), StdErr: a.moments.StdErr(), N: n, ESS: float64(n), Level: defaultLevel, DF: float64(max(n-1, 0))}
}

var accumulatorFormat = codec.Format{Tag: "accumulator", Version: 1}

// MarshalBinary saves the accumulator.
func (a Accumulator) MarshalBinary() ([]byte, error) {
	var w codec.Writer
	a.moments.Write(&w)
	return accumulatorFormat.Seal(&w), nil
}

// UnmarshalBinary restores what MarshalBinary saved. On an error, which is an [ErrCorrupt], a is unchanged.
func (a *Accumulator) UnmarshalBinary(data []byte) error {
	r, err := accumulatorFormat.Open(data)
	if err != nil {
		return err
	}
	var restored moments.Marginal
	restored.Read(r)
	if err := r.Close(); err != nil {
		return err
	}
	a.moments = restored
	return nil
}
