package is

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/pilot"
	"github.com/montecarlo/montecarlo/internal/problem"
	"github.com/montecarlo/montecarlo/internal/scratch"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
)

// Vegas is importance sampling from a product of histograms, one for each coordinate, whose bins crowd where
// |F| is large (Lepage, 1978). It suits peaks that lie along the axes, and gains little on a diagonal ridge.
//
// The stages that adapt the bins count in N, but are no part of the estimate: that is the plain mean of the
// draws that follow, so it is unbiased. A little of each histogram stays uniform, which bounds the weights.
type Vegas struct {
	// Problem has an invertible X, on whose uniforms the bins lie. For an integral over a box, pass
	// [mc.Integral.Problem]. Pairs and controls are kept, and a proposal is replaced.
	Problem mc.Problem
	// Stages is the number of times that the bins adapt. 0 means 12.
	Stages int
	// StageN is the evaluations in each. 0 means 1000·(d + 2) in dimension d, or less if all the stages would
	// take over a third of N.
	StageN int64
}

const vegasName = "is.Vegas"

// Estimate implements [mc.Estimator].
func (v Vegas) Estimate(ctx context.Context, opt mc.Options) (mc.Result, error) {
	t, err := v.tune(ctx, opt)
	return t.estimate(ctx, vegasName, opt, err)
}

// Tune adapts the bins and returns the problem drawn from them, for any estimator. Pass the options of the
// run to come, in whose N the stages count.
func (v Vegas) Tune(ctx context.Context, opt mc.Options) (mc.Problem, error) {
	t, err := v.tune(ctx, opt)
	return t.problem, pilot.Named(ctx, vegasName, err)
}

func (v Vegas) tune(ctx context.Context, opt mc.Options) (result tuned, err error) {
	defer fault.Recover(&err)
	spec, stages := problem.Open(v.Problem.F), cmp.Or(v.Stages, 12)
	t, err := newTuner(ctx, opt, v.Problem.X, "F", spec.Unwrapped())
	if err != nil {
		return result, err
	}
	dim := t.law.UniformDim()
	switch {
	case stages < 0 || stages > 1000:
		return result, fault.Param(vegasName, "Stages", float64(stages), "from 0 to 1000")
	case dim > 1<<14:
		return result, fault.Dimension("X takes %d uniforms, too many for a histogram of each", dim)
	}
	if err := t.setSize(vegasName, v.StageN, 1000*int64(dim+2), 1/(3*float64(stages))); err != nil {
		return result, err
	}
	if all := int64(stages) * int64(t.size); opt.N > 0 && all >= opt.N {
		return result, fault.Param("mc.Options", "N", float64(opt.N), "more than the stages take")
	}
	g, cube := newGrid(t.law), rng.IID(dim, rng.Uniform{Min: 0, Max: 1})
	for range stages {
		if err := t.run(ctx, cube, g.transport); err != nil {
			return result, err
		}
		g.adapt(t.draws, t.logs, t.values)
	}
	return t.finish(vegasName, spec, cube, g.transport), nil
}

const (
	// fineBins, of equal probability, follow a smooth peak closely.
	fineBins = 1024
	// coarseBins are groups of them, in which a stage has enough draws to measure the variance.
	coarseBins = 64
)

// A grid maps the unit cube to itself, linearly within each bin of each axis, and then to a law's points.
type grid struct {
	law  rng.Invertible
	axes [][fineBins]bin
}

type bin struct{ start, width, logStretch float64 }

func newGrid(law rng.Invertible) *grid {
	g := &grid{law, make([][fineBins]bin, law.UniformDim())}
	for j := range g.axes {
		for i := range fineBins {
			g.axes[j][i] = bin{start: float64(i) / fineBins, width: 1.0 / fineBins}
		}
	}
	return g
}

func (g *grid) transport(x, logWeights, y []float64) error {
	memory := scratch.Get()
	defer scratch.Put(memory)
	u, dim := memory.Floats(len(y)), len(g.axes)
	clear(logWeights)
	for j := range g.axes {
		axis := &g.axes[j]
		for i := range logWeights {
			place := float64(y[i*dim+j] * fineBins)
			whole := min(int(place), fineBins-1)
			b := &axis[whole]
			u[i*dim+j] = math.FMA(place-float64(whole), b.width, b.start)
			logWeights[i] += b.logStretch
		}
	}
	simd.Clamp(u, u, math.SmallestNonzeroFloat64, 1-0x1p-53)
	return g.law.FromUniform(x, u)
}

// adapt moves the bins of each axis toward equal shares of the mean square of the weighted values. It
// overwrites the values.
func (g *grid) adapt(y, logWeights, values []float64) {
	squares := values
	simd.Abs(squares, values)
	simd.Log(squares, squares)
	simd.Add(squares, squares, logWeights)
	top := slices.Max(squares)
	if math.IsInf(top, -1) {
		return
	}
	simd.Affine(squares, squares, 2, -2*top)
	simd.Exp(squares, squares)
	// A small stage measures fewer bins.
	dim, bins := len(g.axes), coarseBins
	for bins > 4 && len(values) < 16*bins {
		bins /= 2
	}
	sums, counts := make([]float64, bins), make([]float64, bins)
	for j := range g.axes {
		clear(sums)
		clear(counts)
		for i, square := range squares {
			at := int(y[i*dim+j] * float64(bins))
			sums[at], counts[at] = sums[at]+square, counts[at]+1
		}
		// The uniform parts of all the axes together waste a tenth of the draws at most.
		rebin(&g.axes[j], importance(sums, counts), min(0.01, 0.1/float64(dim)))
	}
}

// importance smooths each coarse bin's share d of the mean square with its neighbours', and damps it as
// Lepage does, to ((1 − d)/−log d)^1.5, so that a stage ruled by one draw cannot collapse the grid.
func importance(sums, counts []float64) []float64 {
	shares := make([]float64, len(sums))
	around := func(x []float64, i int) float64 { return math.FMA(6, x[i], x[max(i-1, 0)]+x[min(i+1, len(x)-1)]) }
	for i := range shares {
		shares[i] = around(sums, i) / max(1, around(counts, i))
	}
	total := simd.Sum(shares)
	for i, share := range shares {
		d := max(share/total, 1e-30)
		damped := (1 - d) / -simd.LogOf(d)
		shares[i] = damped * math.Sqrt(damped)
	}
	return shares
}

// rebin gives each fine bin a probability by interpolating the coarse importances, blends in a uniform
// share, and cuts the axis into bins of equal probability again.
func rebin(axis *[fineBins]bin, coarse []float64, uniformShare float64) {
	var masses [fineBins]float64
	last := len(coarse) - 1
	for i := range masses {
		place := simd.ClampOf(math.FMA(float64(i)+0.5, float64(len(coarse))/fineBins, -0.5), 0, float64(last))
		left := int(place)
		masses[i] = math.FMA(place-float64(left), coarse[min(left+1, last)]-coarse[left], coarse[left])
	}
	simd.Scale(masses[:], masses[:], (1-uniformShare)/simd.Sum(masses[:]))
	for i := range masses {
		masses[i] = math.FMA(uniformShare, axis[i].width, masses[i])
	}
	grade(&masses, axis)
	old, from, passed, start := *axis, 0, 0.0, 0.0
	for i := range axis {
		end := 1.0
		if wanted := float64(i+1) / fineBins; i < fineBins-1 {
			for ; from < fineBins-1 && passed+masses[from] < wanted; from++ {
				passed += masses[from]
			}
			end = simd.ClampOf(math.FMA((wanted-passed)/masses[from], old[from].width, old[from].start), start, 1)
		}
		axis[i], start = bin{start, end - start, simd.LogOf((end - start) * fineBins)}, end
	}
}

// grade adds probability beside any cliff, so that the new bins widen gradually. Otherwise the function's last
// traces fall in one wide bin, whose rare and large weights are much of the variance.
func grade(masses *[fineBins]float64, axis *[fineBins]bin) {
	const growth = 0.25 // of a bin's width over its neighbour's
	limit := func(i, neighbour int) {
		distance := (axis[i].width + axis[neighbour].width) / 2
		// A NaN, from bins of no width, changes nothing.
		if least := axis[i].width / math.FMA(growth*fineBins, distance, axis[neighbour].width/masses[neighbour]); least > masses[i] {
			masses[i] = min(least, 1)
		}
	}
	for i := 1; i < fineBins; i++ {
		limit(i, i-1)
	}
	for i := fineBins - 2; i >= 0; i-- {
		limit(i, i+1)
	}
	simd.Scale(masses[:], masses[:], 1/simd.Sum(masses[:]))
}
