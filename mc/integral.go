package mc

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/problem"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/rng"
)

// An Integral is that of F over a box, whose limits may be infinite. It is an [Estimator].
//
// A finite side is sampled uniformly. An infinite one is sampled from a density that falls as 1/x², so the
// variance is finite if F is bounded and falls at least that fast. If F lives far from 0 or from the finite
// limit, or on a scale far from 1, set Centre and Scale. In many infinite dimensions use package is.
type Integral struct {
	F            Integrand
	Lower, Upper []float64
	// Centre is, for each side that is infinite both ways, the median of the draws. nil means zeros.
	Centre []float64
	// Scale is, for each infinite side, the median distance of the draws from the centre or the finite
	// limit. nil means ones.
	Scale []float64
}

// Estimate implements [Estimator].
func (in Integral) Estimate(ctx context.Context, opt Options) (Result, error) {
	return in.Problem().estimate(ctx, "mc.Integral", opt)
}

// Problem returns the integral as an expectation, for any other method: X is the invertible law that
// samples the box, and F is the integrand over its density. A fault is reported when the problem is run.
func (in Integral) Problem() Problem {
	sides, err := in.sides()
	spec := problem.Open(in.F)
	if err = cmp.Or(err, spec.Bare()); err != nil {
		return Problem{X: rng.Uniform{Min: 0, Max: 1}, F: problem.Spec{Err: err}}
	}
	volume, laws := 1.0, make([]rng.Sampler, len(sides))
	var infinite []side
	for i, s := range sides {
		if laws[i] = s.law; s.spread == nil {
			volume *= in.Upper[i] - in.Lower[i]
		} else {
			infinite = append(infinite, s)
		}
	}
	law := rng.Independent(laws...)
	if len(infinite) == 0 {
		law = rng.Box(in.Lower, in.Upper)
	}
	if volume < 0x1p-1022 || !fault.Finite(volume) {
		spec.Err = fault.Invalid("the volume of the box is beyond the range of a float64")
	}
	newFunction := spec.New
	spec.New = func() (problem.Evaluate, error) {
		f, err := newFunction()
		return overDensity(f, volume, infinite), err
	}
	return Problem{X: law, F: spec}
}

func overDensity(f problem.Evaluate, volume float64, infinite []side) problem.Evaluate {
	return func(dst, x []float64, n int, halt *engine.Halt) error {
		if err := f(dst, x, n, halt); err != nil {
			return err
		}
		simd.Scale(dst, dst, volume)
		dim := len(x) / n
		for _, s := range infinite {
			for output := range slices.Chunk(dst, n) {
				for i := range output {
					output[i] *= s.spread(x[i*dim+s.axis])
				}
			}
		}
		return nil
	}
}

// A side is how one coordinate is sampled.
type side struct {
	axis   int
	law    rng.Sampler
	spread func(x float64) float64 // 1 over the density; nil for a finite side
}

func (in Integral) sides() ([]side, error) {
	dim := len(in.Lower)
	switch {
	case dim == 0 || len(in.Upper) != dim:
		return nil, fault.Dimension("an integral has %d lower limits and %d upper", dim, len(in.Upper))
	case in.Centre != nil && len(in.Centre) != dim, in.Scale != nil && len(in.Scale) != dim:
		return nil, fault.Dimension("an integral of dimension %d has %d centres and %d scales", dim, len(in.Centre), len(in.Scale))
	}
	sides := make([]side, dim)
	for i, lo := range in.Lower {
		hi, centre, scale := in.Upper[i], 0.0, 1.0
		if in.Centre != nil {
			centre = in.Centre[i]
		}
		if in.Scale != nil {
			scale = in.Scale[i]
		}
		switch {
		case !(lo < hi):
			return nil, fault.Invalid("the limits of coordinate %d are %v and %v, but the lower must be below the upper", i, lo, hi)
		case fault.Finite(lo) && fault.Finite(hi):
			sides[i] = side{i, rng.Uniform{Min: lo, Max: hi}, nil}
		case !(scale > 0) || !fault.Finite(scale) || !fault.Finite(centre):
			return nil, fault.Invalid("coordinate %d has Centre %v and Scale %v, but they must be finite and Scale positive", i, centre, scale)
		case fault.Finite(lo):
			sides[i] = halfLine{lo, scale}.side(i)
		case fault.Finite(hi):
			sides[i] = halfLine{hi, -scale}.side(i)
		default:
			sides[i] = side{i, rng.Cauchy{Mu: centre, Scale: scale}, func(x float64) float64 {
				z := (x - centre) / scale
				return math.Pi * scale * math.FMA(z, z, 1)
			}}
		}
	}
	return sides, nil
}

// halfLine is the law of end + scale·U/(1 − U), which lies below its end if scale is negative.
type halfLine struct{ end, scale float64 }

func (h halfLine) side(axis int) side { return side{axis, h, h.spread} }

func (h halfLine) spread(x float64) float64 {
	z := 1 + (x-h.end)/h.scale
	return math.Abs(h.scale) * z * z
}

func (halfLine) Dim() int        { return 1 }
func (halfLine) UniformDim() int { return 1 }

func (h halfLine) Support() rng.Support {
	far := h.scale * math.Inf(1)
	return rng.Support{Lower: []float64{min(h.end, far)}, Upper: []float64{max(h.end, far)}, Discrete: []bool{false}}
}

func (h halfLine) Sample(dst []float64, s *rng.Stream) error {
	if err := (rng.Uniform{Min: 0, Max: 1}).Sample(dst, s); err != nil {
		return err
	}
	h.stretch(dst)
	return nil
}

func (h halfLine) FromUniform(dst, u []float64) error {
	if err := (rng.Uniform{Min: 0, Max: 1}).FromUniform(dst, u); err != nil {
		return err
	}
	h.stretch(dst)
	return nil
}

// stretch turns uniforms into draws, increasing in them.
func (h halfLine) stretch(x []float64) {
	for i, u := range x {
		near, far := u, 1-u
		if h.scale < 0 {
			near, far = far, near
		}
		x[i] = math.FMA(h.scale, near/far, h.end)
	}
}

func (h halfLine) LogProbs(dst, x []float64) error {
	if len(dst) != len(x) {
		return fault.Dimension("%d values are not %d points of dimension 1", len(x), len(dst))
	}
	for i, v := range x {
		if dst[i] = math.Inf(-1); (v-h.end)/h.scale >= 0 {
			dst[i] = -simd.LogOf(h.spread(v))
		}
	}
	return nil
}
