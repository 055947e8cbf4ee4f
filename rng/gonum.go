package rng

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
)

// FromDistuv returns one of gonum's univariate laws, such as distuv.Weibull{K: 2, Lambda: 1}, as a [Density]
// that is [Invertible]. It draws by inversion of the law's Quantile, or failing that its CDF, so the law's own
// Src is never used. For a law that can only draw, give it the stream:
//
//	rng.FromRand(func(s *rng.Stream) float64 { return distuv.AlphaStable{Alpha: 1.5, C: 1, Src: s}.Rand() })
func FromDistuv(law distuv.LogProber) Custom {
	var c Custom
	if law == nil {
		return Custom{err: fault.Invalid("rng.FromDistuv: the law is nil")}
	}
	if err := c.adopt(law); err != nil {
		return Custom{err: fmt.Errorf("%w: rng.FromDistuv: the %T has a bad parameter: %w", ErrInvalid, law, err)}
	}
	return c
}

func (c *Custom) adopt(law distuv.LogProber) (err error) {
	defer fault.Recover(&err)
	c.logProb = law.LogProb
	if l, ok := law.(interface{ CDF(float64) float64 }); ok {
		c.cdf = l.CDF
	}
	if l, ok := law.(distuv.Quantiler); ok {
		c.quantile = l.Quantile
		if lower, upper := l.Quantile(0), l.Quantile(1); lower < upper {
			// Rounding in gonum's formulae can pass a limit.
			*c = c.On(lower, upper).WithQuantile(func(p float64) float64 { return min(max(l.Quantile(p), lower), upper) })
		}
	}
	switch l := law.(type) {
	case distuv.Bernoulli, *distuv.Bernoulli:
		*c = c.OnIntegers(0, 1)
	case distuv.Poisson, *distuv.Poisson:
		*c = c.OnIntegers(0, inf)
	case distuv.Binomial:
		*c = c.OnIntegers(0, l.N)
	case *distuv.Binomial:
		*c = c.OnIntegers(0, l.N)
	case interface{ Len() int }: // a Categorical
		*c = c.OnIntegers(0, float64(l.Len()-1))
	case distuv.Logistic:
		c.logProb = logisticDensity(l)
	case *distuv.Logistic:
		c.logProb = logisticDensity(*l)
	}
	return c.checkQuartiles()
}

// logisticDensity stands in for gonum's LogProb, which in v0.17.0 ignores Mu and S.
func logisticDensity(l distuv.Logistic) func(float64) float64 {
	return func(x float64) float64 {
		z := math.Abs(x-l.Mu) / l.S
		return -z - 2*math.Log1p(math.Exp(-z)) - math.Log(l.S)
	}
}

// checkQuartiles finds most bad parameters, which gonum's laws do not report.
func (c Custom) checkQuartiles() error {
	var x, logProbs [3]float64
	if err := c.FromUniform(x[:], []float64{0.25, 0.5, 0.75}); err != nil {
		return err
	}
	if !slices.IsSorted(x[:]) || c.LogProbs(logProbs[:], x[:]) != nil || logProbs[1] == -inf {
		return fmt.Errorf("its quartiles are %v, with log densities %v", x, logProbs)
	}
	return nil
}

// FromDistmv returns one of gonum's multivariate laws as a [Sampler]. It is a [Density] if the law has
// LogProb, and [Invertible] if it has Quantile. Such a law holds its source, so newLaw must make it on the one
// given, and is called once for each goroutine:
//
//	rng.FromDistmv(func(src rand.Source) distmv.Rander { return distmv.NewUnitUniform(3, src) })
func FromDistmv(newLaw func(src rand.Source) distmv.Rander) *Pooled {
	if newLaw == nil {
		return PerWorker(nil)
	}
	return PerWorker(func() Sampler {
		src := &relay{stream: New(0)}
		law := newLaw(src)
		// gonum's constructors return a nil pointer for a bad matrix.
		if v := reflect.ValueOf(law); !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil() {
			return nil
		}
		dim := len(law.Rand(nil))
		if !src.used {
			return Custom{err: fault.Invalid("rng.FromDistmv: the %T does not draw from the source it was given", law)}
		}
		c := FromRandPoint(dim, func(dst []float64, s *Stream) {
			src.stream = s
			law.Rand(dst)
		})
		if l, ok := law.(distmv.LogProber); ok {
			c.logProb = l.LogProb
		}
		if l, ok := law.(distmv.Quantiler); ok {
			inside := make([]float64, dim)
			c.transform = func(dst, u []float64) {
				simd.Clamp(inside, u, 0x1p-1022, belowOne)
				l.Quantile(dst, inside)
			}
		}
		return c
	})
}

// A relay is a source that can be pointed at one stream after another.
type relay struct {
	stream *Stream
	used   bool
}

func (r *relay) Uint64() uint64 {
	r.used = true
	return r.stream.Uint64()
}

// Distuv is a law of one number, bound to a stream, with the methods of gonum's distuv: it is a
// distuv.RandLogProber and a distuv.Quantiler. Like those it is not safe for concurrent use, and panics on
// an error, such as a method that the law lacks.
type Distuv struct {
	Law    Sampler
	Stream *Stream
}

// Rand returns one draw.
func (d Distuv) Rand() float64 {
	must(checkSample(nonNil(d.Law), nil, 1, d.Stream))
	return drawOne(d.Law, d.Stream)
}

// LogProb returns the log density at x.
func (d Distuv) LogProb(x float64) float64 { return evaluateOne(densityOf(d.Law).LogProbs, x) }

// Prob returns the density at x.
func (d Distuv) Prob(x float64) float64 { return math.Exp(d.LogProb(x)) }

// CDF returns P(X ≤ x).
func (d Distuv) CDF(x float64) float64 {
	must(nonNil(d.Law))
	cdf := methodsOf(d.Law).cdf
	need(cdf != nil, "rng.Distuv.CDF")
	return cdf(x)
}

// Quantile returns the least x at which the CDF reaches p.
func (d Distuv) Quantile(p float64) float64 {
	must(cmp.Or(nonNil(d.Law), checkProbability(p)))
	if quantile := methodsOf(d.Law).quantile; quantile != nil {
		return quantile(p)
	}
	return evaluateOne(inverseOf(d.Law).FromUniform, p)
}

// Distmv is [Distuv] for gonum's distmv: it is a distmv.RandLogProber and a distmv.Quantiler.
type Distmv struct {
	Law    Sampler
	Stream *Stream
}

// Dim is the number of coordinates of a point.
func (d Distmv) Dim() int {
	must(nonNil(d.Law))
	return d.Law.Dim()
}

func (d Distmv) point(dst []float64) []float64 {
	if dst == nil {
		return make([]float64, max(d.Dim(), 0))
	}
	if len(dst) != d.Dim() {
		panic(fault.Dimension("%d values are not a point of dimension %d", len(dst), d.Dim()))
	}
	return dst
}

// Rand sets dst, which it makes if nil, to one draw, and returns it.
func (d Distmv) Rand(dst []float64) []float64 {
	dst = d.point(dst)
	must(d.Law.Sample(dst, d.Stream))
	return dst
}

// LogProb returns the log density at x.
func (d Distmv) LogProb(x []float64) float64 {
	var logProb [1]float64
	must(densityOf(d.Law).LogProbs(logProb[:], x))
	return logProb[0]
}

// Quantile sets dst, which it makes if nil and which may be p, to the point of the uniforms p, and returns it.
func (d Distmv) Quantile(dst, p []float64) []float64 {
	dst = d.point(dst)
	must(inverseOf(d.Law).FromUniform(dst, slices.Clone(p)))
	return dst
}

func densityOf(law Sampler) Density {
	density, ok := law.(Density)
	if !ok {
		_, err := AsDensity(law)
		panic(err)
	}
	return density
}

func inverseOf(law Sampler) Invertible {
	inverse, ok := law.(Invertible)
	if !ok {
		_, err := AsInvertible(law)
		panic(err)
	}
	return inverse
}
