package rng

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
)

// UniformInt gives each integer from Min to Max, both included, exactly the same probability. Neither limit
// may exceed 2⁵³ in size, since draws are float64. [Stream.IntN] and [Stream.Uint64N] have no such limit.
type UniformInt struct{ Min, Max int64 }

func (d UniformInt) check() error {
	const limit = 1 << 53
	switch {
	case d.Min < -limit || d.Min > limit:
		return fault.Param("rng.UniformInt", "Min", float64(d.Min), "from −2⁵³ to 2⁵³")
	case d.Max < d.Min || d.Max > limit:
		return fault.Param("rng.UniformInt", "Max", float64(d.Max), "from Min to 2⁵³")
	}
	return nil
}

func (d UniformInt) count() uint64 { return uint64(d.Max-d.Min) + 1 }

// Dim is 1.
func (UniformInt) Dim() int { return 1 }

// UniformDim is 1.
func (UniformInt) UniformDim() int { return 1 }

// Support implements [Supporter].
func (d UniformInt) Support() Support { return integers(float64(d.Min), float64(d.Max)) }

// Rand returns one draw.
func (d UniformInt) Rand(s *Stream) float64 {
	must(d.check())
	return float64(d.Min + int64(s.Uint64N(d.count())))
}

// Sample implements [Sampler].
func (d UniformInt) Sample(dst []float64, s *Stream) error {
	if err := checkSample(d.check(), dst, 1, s); err != nil {
		return err
	}
	var words [128]uint64
	n := d.count()
	biased := -n % n // the number of words that Lemire's method rejects
	for piece := range slices.Chunk(dst, len(words)) {
		s.FillUint64(words[:len(piece)])
		for i, word := range words[:len(piece)] {
			value, low := bits.Mul64(word, n)
			if low < biased {
				value = s.Uint64N(n)
			}
			piece[i] = float64(d.Min + int64(value))
		}
	}
	return nil
}

func (d UniformInt) logProb(level, x float64) float64 {
	if x >= float64(d.Min) && x <= float64(d.Max) && x == math.Floor(x) {
		return level
	}
	return noMass(x)
}

func (d UniformInt) level() float64 { return 0 - simd.LogOf(float64(d.count())) }

// LogProb returns the log mass at x.
func (d UniformInt) LogProb(x float64) float64 {
	must(d.check())
	return d.logProb(d.level(), x)
}

// LogProbs implements [Density].
func (d UniformInt) LogProbs(dst, x []float64) error {
	if err := checkLogProbs(d.check(), dst, x, 1); err != nil {
		return err
	}
	level := d.level()
	for i, v := range x {
		dst[i] = d.logProb(level, v)
	}
	return nil
}

// CDF returns P(X ≤ x).
func (d UniformInt) CDF(x float64) float64 {
	must(d.check())
	return simd.ClampOf(d.cdf(math.Floor(x)), 0, 1)
}

func (d UniformInt) cdf(k float64) float64 { return (k - float64(d.Min) + 1) / float64(d.count()) }

// Quantile returns the least x at which the CDF reaches p. It panics if p is outside [0, 1].
func (d UniformInt) Quantile(p float64) float64 {
	must(cmp.Or(d.check(), checkProbability(p)))
	return d.quantile(p)
}

func (d UniformInt) quantile(p float64) float64 {
	lo := float64(d.Min)
	return leastInteger(p, lo+math.Floor(p*float64(d.count())), lo, float64(d.Max), d.cdf)
}

// FromUniform implements [Invertible], by the quantile function.
func (d UniformInt) FromUniform(dst, u []float64) error {
	if err := checkFromUniform(d.check(), dst, u, 1, 1); err != nil {
		return err
	}
	apply(dst, u, d.quantile)
	return nil
}

// Mean is the midpoint.
func (d UniformInt) Mean() float64 {
	must(d.check())
	return float64(d.Min+d.Max) / 2
}

// Variance is (n² − 1)/12, for n integers.
func (d UniformInt) Variance() float64 {
	must(d.check())
	n := float64(d.count())
	return (n - 1) * (n + 1) / 12
}
