package rng

import (
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
)

func finite(law, field string, v float64) error {
	if fault.Finite(v) {
		return nil
	}
	return fault.Param(law, field, v, "finite")
}

// isPositive is the test of positive, in a form that the compiler inlines.
func isPositive(v float64) bool { return v >= 0x1p-1022 && v <= math.MaxFloat64 }

// positive refuses subnormals too, so that 1/v is finite.
func positive(law, field string, v float64) error {
	if isPositive(v) {
		return nil
	}
	return fault.Param(law, field, v, "positive, finite and not subnormal")
}

// locationScale checks Mu and a scale.
func locationScale(law string, mu float64, scaleField string, scale float64) error {
	if !fault.Finite(mu) {
		return finite(law, "Mu", mu)
	}
	return positive(law, scaleField, scale)
}

func probability(law, field string, v float64) error {
	if v >= 0 && v <= 1 {
		return nil
	}
	return fault.Param(law, field, v, "from 0 to 1")
}

// chance is a probability that cannot be 0.
func chance(law, field string, v float64) error {
	if isPositive(v) && v <= 1 {
		return nil
	}
	return fault.Param(law, field, v, "above 0, at most 1 and not subnormal")
}

// maxDim is far more coordinates than any use needs, and few enough that sizes cannot overflow.
const maxDim = 1 << 28

func badDim(law, field string, dim int) error {
	return fault.Param(law, field, float64(dim), "from 1 to 2²⁸")
}

// unmade is the error of a nil or zero law that needs a constructor.
func unmade(name string) error {
	return fault.Invalid("the rng.%[1]s is nil or zero: make it with rng.New%[1]s", name)
}

// must is how a method with no error result reports a bad parameter.
func must(err error) {
	if err != nil {
		panic(err)
	}
}

// The three functions below take the law's own error, and add the checks of one method's arguments.

func checkSample(lawErr error, dst []float64, dim int, s *Stream) error {
	switch {
	case lawErr != nil:
		return lawErr
	case len(dst)%dim != 0:
		return fault.Dimension("%d values are not whole points of dimension %d", len(dst), dim)
	case s == nil:
		return fault.Invalid("the stream is nil")
	}
	return nil
}

func checkLogProbs(lawErr error, dst, x []float64, dim int) error {
	switch {
	case lawErr != nil:
		return lawErr
	case len(x) != len(dst)*dim:
		return fault.Dimension("%d values are not %d points of dimension %d", len(x), len(dst), dim)
	case math.IsNaN(simd.Sum(x)) && slices.ContainsFunc(x, math.IsNaN):
		return fault.Invalid("a density was asked for at NaN")
	}
	return nil
}

func checkFromUniform(lawErr error, dst, u []float64, dim, uniformDim int) error {
	if lawErr != nil {
		return lawErr
	}
	if len(dst)%dim != 0 || len(u) != len(dst)/dim*uniformDim {
		return fault.Dimension("%d uniforms, at %d a point, do not make %d values, at %d a point", len(u), uniformDim, len(dst), dim)
	}
	if sum, lo, hi := simd.Range(u); math.IsNaN(sum) || lo < 0 || hi > 1 {
		return checkProbability(u[slices.IndexFunc(u, func(p float64) bool { return checkProbability(p) != nil })])
	}
	return nil
}

func checkProbability(p float64) error {
	if p >= 0 && p <= 1 {
		return nil
	}
	return fault.Invalid("a probability is %v, outside [0, 1]", p)
}
