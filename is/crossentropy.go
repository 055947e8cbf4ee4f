package is

import (
	"context"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/pilot"
	"github.com/montecarlo/montecarlo/internal/problem"
	"github.com/montecarlo/montecarlo/internal/scratch"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/internal/tail"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
)

// CrossEntropy estimates the probability of the rare event Score(X) > Threshold, by importance sampling from a
// proposal that it finds for itself (Rubinstein, 1997). Each stage fits the proposal to the tenth of its draws
// that scored highest, until those are in the event.
//
// X is taken as a function of standard normals, and the proposal is a mixture of shifted copies of those, so
// an event that can happen in several ways gets a part for each. A way that no stage came upon is missed, and
// no sample can show that. The stages count in N, take at most half of it, and are no part of the estimate.
type CrossEntropy struct {
	// X must be invertible. Unless it is independent normals, an event cannot need one coordinate to pass its
	// upper 10⁻¹³ quantile, where uniforms run out of digits.
	X mc.Sampler
	// Score should rise toward the event. An indicator gives the stages nothing to climb.
	Score     mc.Integrand
	Threshold float64
	// StageN is the evaluations in each stage. 0 means 4000 + 100·d in dimension d, or a 25th of N if that is less.
	StageN int64
}

const crossEntropyName = "is.CrossEntropy"

// Estimate implements [mc.Estimator].
func (c CrossEntropy) Estimate(ctx context.Context, opt mc.Options) (mc.Result, error) {
	t, err := c.tune(ctx, opt)
	return t.estimate(ctx, crossEntropyName, opt, err)
}

// Tune finds the proposal and returns the event's problem drawn from it, for any estimator. Pass the options
// of the run to come, in whose N the stages count.
func (c CrossEntropy) Tune(ctx context.Context, opt mc.Options) (mc.Problem, error) {
	t, err := c.tune(ctx, opt)
	return t.problem, pilot.Named(ctx, crossEntropyName, err)
}

func (c CrossEntropy) tune(ctx context.Context, opt mc.Options) (result tuned, err error) {
	defer fault.Recover(&err)
	t, err := newTuner(ctx, opt, c.X, "Score", problem.Open(c.Score))
	if err != nil {
		return result, err
	}
	if !fault.Finite(c.Threshold) {
		return result, fault.Param(crossEntropyName, "Threshold", c.Threshold, "finite")
	}
	if err := t.setSize(crossEntropyName, c.StageN, 4000+100*int64(t.law.UniformDim()), 1.0/25); err != nil {
		return result, err
	}
	space, err := newNormalSpace(t.law)
	if err != nil {
		return result, err
	}
	shifts, err := c.climb(ctx, t, space)
	if err != nil {
		return result, err
	}
	if err := space.resolves(shifts); err != nil {
		return result, err
	}
	return t.finish(crossEntropyName, exceeds(t.f, c.Threshold), shifts.base(), space.transport(shifts)), nil
}

// climb stops after two stages in the event, or three with nothing to choose between their draws.
func (c CrossEntropy) climb(ctx context.Context, t *tuner, space normalSpace) (*shifts, error) {
	const mostStages = 60 // a stage moves about 1.75 deviations, and a float64 ends at 38
	dim := t.law.UniformDim()
	proposal := newShifts([][]float64{make([]float64, dim)}, []float64{1})
	for arrived, stalled := 0, 0; arrived < 2 && stalled < 3 && t.runs < mostStages; {
		if t.opt.N > 0 && t.spent()+int64(t.size) > t.opt.N/2 {
			t.sized = "its stages were cut short to fit N"
			break
		}
		base := proposal.base()
		if err := t.run(ctx, base, space.transport(proposal)); err != nil {
			return nil, err
		}
		byPart := make([][]float64, len(proposal.centres))
		for i, score := range t.values {
			k := proposal.part(t.draws[i*base.Dim():])
			byPart[k] = append(byPart[k], score)
		}
		level := c.level(t.values, byPart)
		var elite, logs []float64
		for i, score := range t.values {
			if score > level {
				elite, logs = append(elite, make([]float64, dim)...), append(logs, t.logs[i])
				proposal.place(elite[len(elite)-dim:], t.draws[i*base.Dim():][:base.Dim()])
			}
		}
		if level == c.Threshold {
			arrived++
		} else if len(logs) == 0 || len(logs) == t.size {
			stalled++
			continue
		}
		w, err := NewWeights(logs)
		if err != nil {
			return nil, err
		}
		proposal = fitShifts(elite, w, proposal.centres)
	}
	return proposal, nil
}

// level is the score that a stage's elite are above, and at most the threshold. It waits for the slowest part,
// which would otherwise have no elite and be lost, but not so long that a dead end stops the climb.
func (c CrossEntropy) level(scores []float64, byPart [][]float64) float64 {
	cutting := func(x []float64, oneIn int) float64 {
		cut := len(x) - len(x)/oneIn - 1
		tail.Select(x, cut)
		return x[cut]
	}
	level, above := c.Threshold, 0
	for _, own := range byPart {
		if len(own) > 0 {
			level = min(level, cutting(own, 10))
		}
	}
	level = min(c.Threshold, max(level, cutting(slices.Clone(scores), 2)))
	for _, score := range scores {
		if score > level {
			above++
		}
	}
	// Where ties leave too few above it, the ties join the elite, unless nothing scored less.
	if above < 10 && (above == 0 || slices.Min(scores) < level) {
		return math.Nextafter(level, math.Inf(-1))
	}
	return level
}

// exceeds is the indicator of a bare function being above a threshold.
func exceeds(score problem.Spec, threshold float64) problem.Spec {
	newScore := score.New
	score.New = func() (problem.Evaluate, error) {
		f, err := newScore()
		return func(dst, x []float64, n int, halt *engine.Halt) error {
			if err := f(dst, x, n, halt); err != nil {
				return err
			}
			for i, v := range dst {
				hit := 0
				if v > threshold {
					hit = 1
				}
				dst[i] = math.FMA(v, 0, float64(hit)) // which keeps a NaN or an infinity an error
			}
			return nil
		}, err
	}
	return score
}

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

// resolves refuses a proposal that lies where Φ(z) is within a few hundred steps of 1.
func (s normalSpace) resolves(proposal *shifts) error {
	for _, centre := range proposal.centres {
		if j := slices.IndexFunc(centre, func(z float64) bool { return z > 7.5 }); j >= 0 && s.scale == nil {
			return fault.Invalid("the event is impossible, or needs coordinate %d of X beyond its upper 1e-13 quantile, where uniforms "+
				"run out of digits; write X as a function of normals", j)
		}
	}
	return nil
}
