package rng

import (
	"math"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/scratch"
)

// scalarMethods are the methods of [Univariate] that a law really has. The others are nil.
type scalarMethods struct {
	cdf, quantile  func(float64) float64
	mean, variance func() float64
}

// A composite is a law whose methods exist but work only if its parts have them.
type composite interface{ methods() scalarMethods }

// methodsOf returns the methods of a checked law.
func methodsOf(law Sampler) (m scalarMethods) {
	if law.Dim() != 1 {
		return m
	}
	if c, ok := law.(composite); ok {
		return c.methods()
	}
	if l, ok := law.(interface{ CDF(float64) float64 }); ok {
		m.cdf = l.CDF
	}
	if l, ok := law.(interface{ Quantile(float64) float64 }); ok {
		m.quantile = l.Quantile
	}
	if l, ok := law.(interface{ Mean() float64 }); ok {
		m.mean = l.Mean
	}
	if l, ok := law.(interface{ Variance() float64 }); ok {
		m.variance = l.Variance
	}
	return m
}

// keep returns the methods of m whose counterparts other has too.
func (m scalarMethods) keep(other scalarMethods) scalarMethods {
	if other.cdf == nil {
		m.cdf = nil
	}
	if other.quantile == nil {
		m.quantile = nil
	}
	if other.mean == nil {
		m.mean = nil
	}
	if other.variance == nil {
		m.variance = nil
	}
	return m
}

// need panics unless a law has what one of its methods needs.
func need(has bool, method string) {
	if !has {
		panic(fault.Invalid("%s needs a law of one dimension whose every part has that method", method))
	}
}

// drawOne is Rand for any law of one dimension.
func drawOne(law Sampler, s *Stream) float64 {
	if single, ok := law.(interface{ Rand(*Stream) float64 }); ok {
		return single.Rand(s)
	}
	return sampleOne(law.Sample, s)
}

func sampleOne(sample func(dst []float64, s *Stream) error, s *Stream) float64 {
	buffer := scratch.Get()
	defer scratch.Put(buffer)
	x := buffer.Floats(1)
	must(sample(x, s))
	return x[0]
}

// evaluateOne applies LogProbs or FromUniform to one number.
func evaluateOne(method func(dst, x []float64) error, x float64) float64 {
	if math.IsNaN(x) {
		return x
	}
	buffer := scratch.Get()
	defer scratch.Put(buffer)
	pair := buffer.Floats(2)
	pair[1] = x
	must(method(pair[:1], pair[1:]))
	return pair[0]
}
