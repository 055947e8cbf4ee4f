package rng

import (
	"cmp"
	"fmt"
	"math"

	"github.com/montecarlo/montecarlo/internal/fault"
)

// A Custom is a law of one number that is made from plain functions. Start with [FromRand], [FromQuantile]
// or [FromCDF], and add what else is known:
//
//	logistic := rng.FromQuantile(quantile).WithLogProb(logDensity)
//
// It is a [Density] if it has a log density, and [Invertible] if it has a quantile function or a CDF;
// otherwise those methods return [ErrNoDensity] and [ErrNotInvertible]. The functions are called from several
// goroutines at once: see [PerWorker] for ones with memory of their own. A panic in one, a NaN, or a draw that
// is infinite or outside the stated support comes back as an error.
type Custom struct {
	rand                   func(*Stream) float64
	quantile, cdf, logProb func(float64) float64
	lower, upper           float64
	bounded, discrete      bool
	err                    error
}

// FromRand returns the law of the values of a function, which must take all its randomness from the stream.
func FromRand(rand func(s *Stream) float64) Custom { return Custom{rand: rand} }

// FromQuantile returns the law with a quantile function, which it draws by inversion.
func FromQuantile(quantile func(p float64) float64) Custom { return Custom{quantile: quantile} }

// FromCDF returns the law with a CDF, which it draws by numerical inversion: the draw of a uniform p is the
// least float64 at which the CDF reaches p, so jumps and flat parts are exact. A smooth CDF is called about
// 15 times a draw. State the support with [Custom.On] if the function is wrong outside it.
func FromCDF(cdf func(x float64) float64) Custom { return Custom{cdf: cdf} }

// WithLogProb returns the law with a log density, or log mass, which must be normalised.
func (c Custom) WithLogProb(logProb func(x float64) float64) Custom {
	c.logProb = logProb
	return c
}

// WithCDF returns the law with a CDF.
func (c Custom) WithCDF(cdf func(x float64) float64) Custom {
	c.cdf = cdf
	return c
}

// WithQuantile returns the law with a quantile function.
func (c Custom) WithQuantile(quantile func(p float64) float64) Custom {
	c.quantile = quantile
	return c
}

// On returns the law with its support stated as the interval between two limits, which may be infinite.
// The density and the CDF are then called only there.
func (c Custom) On(lower, upper float64) Custom {
	c.lower, c.upper, c.bounded, c.discrete = lower, upper, true, false
	return c
}

// OnIntegers is [Custom.On] for a discrete law on the whole numbers from lower to upper.
func (c Custom) OnIntegers(lower, upper float64) Custom {
	c.lower, c.upper, c.bounded, c.discrete = math.Ceil(lower), math.Floor(upper), true, true
	return c
}

func (c Custom) check() error {
	switch {
	case c.err != nil:
		return c.err
	case c.rand == nil && c.quantile == nil && c.cdf == nil:
		return fault.Invalid("the rng.Custom has no function to draw with")
	case c.bounded && !(c.lower < inf):
		return fault.Param("rng.Custom", "lower", c.lower, "a number or −Inf")
	case c.bounded && !(c.upper >= c.lower && c.upper > -inf):
		return fault.Param("rng.Custom", "upper", c.upper, "at least lower")
	}
	return nil
}

func (c Custom) limits() (lower, upper float64) {
	if c.bounded {
		return c.lower, c.upper
	}
	return -inf, inf
}

func (c Custom) allows(x float64) bool {
	return !c.bounded || x >= c.lower && x <= c.upper && (!c.discrete || x == math.Floor(x))
}

func (c Custom) methods() (m scalarMethods) {
	if c.cdf != nil {
		m.cdf = c.CDF
	}
	if c.cdf != nil || c.quantile != nil {
		m.quantile = c.Quantile
	}
	return m
}

// Dim is 1.
func (Custom) Dim() int { return 1 }

// UniformDim is 1.
func (Custom) UniformDim() int { return 1 }

// Support implements [Supporter]. It is unknown until stated.
func (c Custom) Support() Support {
	if !c.bounded {
		return Support{}
	}
	return Support{[]float64{c.lower}, []float64{c.upper}, []bool{c.discrete}}
}

// Rand returns one draw. It panics with the error that Sample would return.
func (c Custom) Rand(s *Stream) float64 {
	return sampleOne(c.Sample, s)
}

// Sample implements [Sampler].
func (c Custom) Sample(dst []float64, s *Stream) (err error) {
	if err := checkSample(c.check(), dst, 1, s); err != nil {
		return err
	}
	if c.rand == nil {
		s.FillUniform(dst)
		return c.invert(dst, dst)
	}
	defer fault.Recover(&err)
	for i := range dst {
		if dst[i] = c.rand(s); !fault.Finite(dst[i]) {
			return &fault.NonFiniteError{Source: "the sampler", Value: dst[i]}
		}
		if !c.allows(dst[i]) {
			return outsideSupport(dst[i])
		}
		if err := s.interrupted(); err != nil {
			return err
		}
	}
	return nil
}

func outsideSupport(x ...float64) error {
	return fault.Invalid("the draw %s is outside the support stated for its law", fault.Point(x))
}

// FromUniform implements [Invertible], by the quantile function.
func (c Custom) FromUniform(dst, u []float64) error {
	if err := checkFromUniform(c.check(), dst, u, 1, 1); err != nil {
		return err
	}
	if c.quantile == nil && c.cdf == nil {
		return fmt.Errorf("the rng.Custom has neither a quantile function nor a CDF: %w", ErrNotInvertible)
	}
	return c.invert(dst, u)
}

func (c Custom) invert(dst, u []float64) (err error) {
	defer fault.Recover(&err)
	for i, p := range u {
		var x float64
		if c.quantile != nil {
			x = c.quantile(p)
		} else if x, err = c.search(p); err != nil {
			return err
		}
		if !fault.Finite(x) && (math.IsNaN(x) || p > 0 && p < 1) {
			return &fault.NonFiniteError{Source: "the quantile function", Point: []float64{p}, Value: x}
		}
		if dst[i] = x; !c.allows(x) {
			return outsideSupport(x)
		}
	}
	return nil
}

// search inverts the CDF.
func (c Custom) search(p float64) (x float64, err error) {
	lower, upper := c.limits()
	if !c.discrete {
		return invertCDF(c.cdf, p, lower, upper)
	}
	highest := 0.0
	cdf := func(k float64) float64 {
		value := c.cdf(k)
		if err = cmp.Or(err, checkCDF(k, value)); err != nil {
			return 1 // which ends the search
		}
		highest = max(highest, value)
		return value
	}
	x = leastInteger(p, 0, lower, upper, cdf)
	switch {
	case math.Abs(x) != math.MaxFloat64 || err != nil:
		return x, err
	case x < 0:
		return 0, fault.Invalid("the CDF falls only to %v", c.cdf(x))
	case highest < p-cdfSlack:
		return 0, fault.Invalid("the CDF rises only to %v", highest)
	}
	return leastInteger(highest, 0, lower, upper, cdf), err // rounding keeps it short of 1
}

// Quantile returns the least x at which the CDF reaches p. It panics with the error of FromUniform.
func (c Custom) Quantile(p float64) float64 {
	must(checkProbability(p))
	return evaluateOne(c.FromUniform, p)
}

// CDF returns P(X ≤ x). It panics if the law was given no CDF.
func (c Custom) CDF(x float64) float64 {
	must(c.check())
	need(c.cdf != nil, "rng.Custom.CDF")
	switch lower, upper := c.limits(); {
	case math.IsNaN(x):
		return x
	case x < lower || x == -inf:
		return 0
	case x >= upper:
		return 1
	case c.discrete:
		x = math.Floor(x)
	}
	return c.cdf(x)
}

// LogProbs implements [Density].
func (c Custom) LogProbs(dst, x []float64) (err error) {
	if err := checkLogProbs(c.check(), dst, x, 1); err != nil {
		return err
	}
	if c.logProb == nil {
		return fmt.Errorf("the rng.Custom needs WithLogProb: %w", ErrNoDensity)
	}
	defer fault.Recover(&err)
	for i, v := range x {
		if !c.allows(v) || math.IsInf(v, 0) {
			dst[i] = -inf
		} else if dst[i] = c.logProb(v); math.IsNaN(dst[i]) {
			return &fault.NonFiniteError{Source: "the log density", Point: []float64{v}, Value: dst[i]}
		}
	}
	return nil
}

// LogProb returns the log density at x. It panics with the error of LogProbs.
func (c Custom) LogProb(x float64) float64 { return evaluateOne(c.LogProbs, x) }
