package is

import (
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/problem"
	"github.com/montecarlo/montecarlo/internal/scratch"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/rng"
)

// A normalSpace makes a law's points from standard normals z: by its inverse at Φ(z), or, if that is
// location + scale·z, directly, which keeps the far upper tail.
type normalSpace struct {
	law             rng.Invertible
	location, scale []float64
}

func newNormalSpace(law rng.Invertible) (normalSpace, error) {
	dim, general := law.Dim(), normalSpace{law: law}
	support, known := rng.SupportOf(law)
	if !known || law.UniformDim() != dim || slices.ContainsFunc(slices.Concat(support.Lower, support.Upper), fault.Finite) {
		return general, nil
	}
	// The first two probes fix a line in each coordinate, and the rest, the last of them uneven, test it.
	var z []float64
	for _, probe := range [...]float64{0, -1, -20, 4, 0} {
		z = append(z, slices.Repeat([]float64{probe}, dim)...)
	}
	rng.New(0).FillNormal(z[len(z)-dim:])
	x := make([]float64, len(z))
	if err := general.points(x, slices.Clone(z)); err != nil {
		return general, err
	}
	line := normalSpace{law, x[:dim], make([]float64, dim)}
	simd.Sub(line.scale, line.location, x[dim:2*dim])
	for i, v := range x {
		if scale := line.scale[i%dim]; !(math.Abs(v-math.FMA(scale, z[i], line.location[i%dim])) <= 1e-9*scale) {
			return general, nil
		}
	}
	return line, nil
}

// points may overwrite z.
func (s normalSpace) points(x, z []float64) error {
	if s.scale == nil {
		simd.NormalCDF(z, z)
		simd.Clamp(z, z, 0x1p-1022, 1-0x1p-53)
		return s.law.FromUniform(x, z)
	}
	for j, scale := range s.scale {
		for i := j; i < len(x); i += len(s.scale) {
			x[i] = math.FMA(scale, z[i], s.location[j])
		}
	}
	return nil
}

func (s normalSpace) transport(proposal *shifts) problem.Transport {
	return func(x, logWeights, draws []float64) error {
		memory := scratch.Get()
		defer scratch.Put(memory)
		z := memory.Floats(len(logWeights) * s.law.UniformDim())
		proposal.place(z, draws)
		proposal.logWeights(logWeights, z)
		return s.points(x, z)
	}
}

// resolves refuses a proposal that lies where Φ(z) is within a few hundred steps of 1, unless the weighted
// points z that it was fitted to show that only a stray draw took it there.
func (s normalSpace) resolves(proposal *shifts, z []float64, w *Weights) error {
	beyond := func(point []float64) int { return slices.IndexFunc(point, func(z float64) bool { return z > 7.5 }) }
	share, dim := 0.0, proposal.dim()
	for i, weight := range w.Normalized(nil) {
		if beyond(z[i*dim:][:dim]) >= 0 {
			share += weight
		}
	}
	for _, centre := range proposal.centres {
		if j := beyond(centre); j >= 0 && s.scale == nil && share > 1e-3 {
			return fault.Invalid("the event is impossible, or needs coordinate %d of X beyond its upper 1e-13 quantile, where uniforms "+
				"run out of digits; write X as a function of normals", j)
		}
	}
	return nil
}
