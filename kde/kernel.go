package kde

import (
	"math"
	"slices"
	"strconv"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/rng"
)

// A Kernel is the shape that is put on each point. As in R, each is scaled so that the bandwidth is its
// standard deviation, and so one bandwidth smooths about equally with all of them.
type Kernel int

// The kernels. All but the first are 0 beyond |u| = 1, which is the stated number of bandwidths.
const (
	Gaussian     Kernel = iota // the normal density
	Epanechnikov               // ∝ 1 − u², to √5
	Biweight                   // ∝ (1 − u²)², to √7
	Triweight                  // ∝ (1 − u²)³, to 3
	Triangular                 // ∝ 1 − |u|, to √6
	Rectangular                // constant, to √3
	Cosine                     // ∝ cos(πu/2), to 2.298; R's "optcosine"
)

// A shape is a kernel's name and reach and, for a bounded one, its density and CDF on [−1, 1].
type shape struct {
	name     string
	reach    float64 // in bandwidths
	pdf, cdf func(u float64) float64
}

var shapes = [...]shape{
	Gaussian: {name: "Gaussian", reach: 8.5}, // beyond which it is under 2⁻⁵² of its peak
	Epanechnikov: {"Epanechnikov", math.Sqrt(5),
		func(u float64) float64 { return 0.75 * (1 - u*u) },
		func(u float64) float64 { return (1 + u) * (1 + u) * (2 - u) / 4 }},
	Biweight: {"biweight", math.Sqrt(7),
		func(u float64) float64 { return 15.0 / 16 * (1 - u*u) * (1 - u*u) },
		func(u float64) float64 { return (1 + u) * (1 + u) * (1 + u) * (8 + u*(3*u-9)) / 16 }},
	Triweight: {"triweight", 3,
		func(u float64) float64 { return 35.0 / 32 * (1 - u*u) * (1 - u*u) * (1 - u*u) },
		func(u float64) float64 { return (1 + u) * (1 + u) * (1 + u) * (1 + u) * (16 + u*(u*(20-5*u)-29)) / 32 }},
	Triangular: {"triangular", math.Sqrt(6),
		func(u float64) float64 { return 1 - math.Abs(u) },
		func(u float64) float64 { return 0.5 + u*(1-math.Abs(u)/2) }},
	Rectangular: {"rectangular", math.Sqrt(3),
		func(float64) float64 { return 0.5 },
		func(u float64) float64 { return (1 + u) / 2 }},
	Cosine: {"cosine", 1 / math.Sqrt(1-8/(math.Pi*math.Pi)),
		func(u float64) float64 { return math.Pi / 4 * math.Cos(math.Pi/2*u) },
		func(u float64) float64 { return (1 + math.Sin(math.Pi/2*u)) / 2 }},
}

const normalPeak = 1 / (math.Sqrt2 * math.SqrtPi)

// String returns the kernel's name.
func (k Kernel) String() string {
	if k.check() != nil {
		return "Kernel(" + strconv.Itoa(int(k)) + ")"
	}
	return shapes[k].name
}

func (k Kernel) check() error {
	if k < 0 || int(k) >= len(shapes) {
		return fault.Invalid("there is no kernel %d", int(k))
	}
	return nil
}

func (k Kernel) reach() float64 { return shapes[k].reach }

// margin is how many bandwidths a grid goes beyond the data.
func (k Kernel) margin() float64 { return min(k.reach(), 4) }

// pdf is the density at z bandwidths from the centre.
func (k Kernel) pdf(z float64) float64 {
	if k == Gaussian {
		return normalPeak * simd.ExpOf(-z*z/2)
	}
	if s := &shapes[k]; math.Abs(z) <= s.reach {
		return s.pdf(z/s.reach) / s.reach
	}
	return 0
}

func (k Kernel) cdf(z float64) float64 {
	if k == Gaussian {
		return simd.NormalCDFOf(z)
	}
	return shapes[k].cdf(max(-1, min(z/k.reach(), 1)))
}

// draw returns a draw with variance 1.
func (k Kernel) draw(s *rng.Stream) float64 {
	var u float64
	switch k {
	case Gaussian:
		return s.NormFloat64()
	case Epanechnikov:
		u = medianOfUniforms(3, s)
	case Biweight:
		u = medianOfUniforms(5, s)
	case Triweight:
		u = medianOfUniforms(7, s)
	case Triangular:
		u = (s.Float64() + s.Float64()) / 2
	case Rectangular:
		u = s.Float64()
	case Cosine:
		for range 100 { // a sound stream fails them all once in 10⁴⁴ draws
			if u = s.Float64(); s.Float64() < simd.SinPiOf(min(u, 1-u)) {
				break
			}
		}
	}
	return (u - 0.5) * (2 * k.reach())
}

// medianOfUniforms has a density in proportion to (u(1 − u))^((n−1)/2).
func medianOfUniforms(n int, s *rng.Stream) float64 {
	var u [7]float64
	for i := range n {
		u[i] = s.Float64()
	}
	slices.Sort(u[:n])
	return u[n/2]
}
