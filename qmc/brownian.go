package qmc

import (
	"fmt"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/scratch"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/rng"
)

// A Construction is a way to make a Brownian path from independent normals. All give the same law, but
// differ in how much of the path the first coordinates decide, which is what quasi-Monte Carlo gains from.
type Construction int

const (
	// Bridge draws the last date first, and then the middle of each gap given its ends, breadth first
	// (Moskowitz and Caflisch, 1996).
	Bridge Construction = iota
	// StepByStep draws each increment in turn.
	StepByStep
	// PrincipalComponents adds up the eigenvectors of the covariance, the greatest first (Acworth, Broadie
	// and Glasserman, 1998). A path of d dates costs d² operations, and d is at most 1024. The eigenvectors
	// come from gonum, and can differ between processors in the last bits.
	PrincipalComponents
)

// Brownian is the law of a standard Brownian motion, started from 0 at time 0, at some dates. Use it as
// the X of a problem, or call [Brownian.Paths] on normals inside a function. It is an [rng.Invertible] and
// an [rng.Density], and safe for concurrent use. Make one with [NewBrownian].
type Brownian struct {
	deviations []float64 // of the increments
	build      pathBuilder
}

// A pathBuilder sets whole paths from as many normals, which do not overlap them.
type pathBuilder func(dst, z []float64)

const brownianName = "qmc.Brownian"

// NewBrownian takes dates that increase. The first may be 0, where the path is 0; the law then has no density.
func NewBrownian(dates []float64, construction Construction) (*Brownian, error) {
	if err := checkDim(brownianName, len(dates), maxDim); err != nil {
		return nil, err
	}
	b, before := &Brownian{deviations: make([]float64, len(dates))}, 0.0
	for i, date := range dates {
		if !fault.Finite(date) || date < before || date == before && i > 0 {
			want := fmt.Sprintf("finite and after %v", before)
			return nil, fault.Param(brownianName, fmt.Sprintf("dates[%d]", i), date, want)
		}
		b.deviations[i], before = math.Sqrt(date-before), date
	}
	var err error
	switch construction {
	case Bridge:
		b.build = newBridge(dates)
	case StepByStep:
		b.build = b.accumulate
	case PrincipalComponents:
		b.build, err = newPrincipalComponents(dates)
	default:
		err = fault.Param(brownianName, "construction", float64(construction), "Bridge, StepByStep or PrincipalComponents")
	}
	if err != nil {
		return nil, err
	}
	return b, nil
}

// Dim is the number of dates.
func (b *Brownian) Dim() int {
	if b == nil {
		return 0
	}
	return len(b.deviations)
}

// UniformDim is the number of dates.
func (b *Brownian) UniformDim() int { return b.Dim() }

// check returns an error unless so many values are whole paths, and there are as many inputs.
func (b *Brownian) check(values, inputs int) (err error) {
	switch {
	case b.Dim() == 0:
		err = fault.Invalid("it has no dates; make it with NewBrownian")
	case values%b.Dim() != 0 || inputs != values:
		err = fault.Dimension("%d and %d values are not the same number of points of dimension %d", values, inputs, b.Dim())
	default:
		return nil
	}
	return fmt.Errorf("%s: %w", brownianName, err)
}

// Paths sets each path of dst from the matching point of z, whose coordinates are standard normals.
// dst may be z itself.
func (b *Brownian) Paths(dst, z []float64) error {
	return b.paths(dst, z, func(normals, z []float64) error {
		copy(normals, z)
		return nil
	})
}

// FromUniform implements [rng.Invertible]: it is Paths of the normal quantiles of u. A coordinate that is
// 0 or 1, as at the origin of a plain sequence, gives a path that is not finite.
func (b *Brownian) FromUniform(dst, u []float64) error {
	return b.paths(dst, u, rng.Normal{Mu: 0, Sigma: 1}.FromUniform)
}

func (b *Brownian) paths(dst, input []float64, toNormals func(normals, input []float64) error) error {
	if err := b.check(len(dst), len(input)); err != nil {
		return err
	}
	buffer := scratch.Get()
	defer scratch.Put(buffer)
	for block := range slices.Chunk(dst, b.Dim()*max(4, 1024/b.Dim())) {
		normals := buffer.Floats(len(block))
		if err := toNormals(normals, input[:len(block)]); err != nil {
			return err
		}
		b.build(block, normals)
		input = input[len(block):]
	}
	return nil
}

// Sample implements [rng.Sampler], step by step whatever the construction.
func (b *Brownian) Sample(dst []float64, s *rng.Stream) error {
	if err := b.check(len(dst), len(dst)); err != nil {
		return err
	}
	if err := (rng.Normal{Mu: 0, Sigma: 1}).Sample(dst, s); err != nil {
		return err
	}
	b.accumulate(dst, dst)
	return nil
}

// LogProbs implements [rng.Density].
func (b *Brownian) LogProbs(dst, x []float64) error {
	if err := b.check(len(dst)*b.Dim(), len(x)); err != nil {
		return err
	}
	if b.deviations[0] == 0 {
		return fmt.Errorf("%s: the first date is 0: %w", brownianName, fault.ErrNoDensity)
	}
	if slices.ContainsFunc(x, math.IsNaN) {
		return fault.Invalid("a density was asked for at NaN")
	}
	buffer := scratch.Get()
	defer scratch.Put(buffer)
	z := buffer.Floats(b.Dim())
	simd.Scale(z, b.deviations, math.Sqrt2*math.SqrtPi)
	simd.Log(z, z)
	logPeak := -simd.Sum(z)
	for i := range dst {
		path := x[i*len(z):][:len(z)]
		z[0] = path[0]
		simd.Sub(z[1:], path[1:], path)
		simd.Div(z, z, b.deviations)
		if dst[i] = math.FMA(-0.5, simd.Dot(z, z), logPeak); math.IsNaN(dst[i]) { // from ∞ − ∞
			dst[i] = math.Inf(-1)
		}
	}
	return nil
}

// Support implements [rng.Supporter].
func (b *Brownian) Support() rng.Support {
	support := rng.IID(b.Dim(), rng.Normal{Mu: 0, Sigma: 1}).Support()
	if b.Dim() > 0 && b.deviations[0] == 0 {
		support.Lower[0], support.Upper[0], support.Discrete[0] = 0, 0, true
	}
	return support
}
