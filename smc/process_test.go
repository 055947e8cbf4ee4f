package smc_test

import (
	"context"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/smc"
)

// selfAvoiding has weight 1 on each walk of ten steps on the square lattice that never meets itself.
func selfAvoiding() smc.Process {
	return smc.Process{
		Dim: 2, Steps: 10,
		Propose: func(dst, past []float64, s *rng.Stream) {
			copy(dst, past[max(0, len(past)-2):])
			dst[s.IntN(2)] += float64(2*s.IntN(2) - 1)
		},
		LogProposal: func(_, _ []float64) float64 { return -2 * math.Ln2 },
		LogTarget: func(x, past []float64) float64 {
			met := x[0] == 0 && x[1] == 0
			for point := range slices.Chunk(past, 2) {
				met = met || slices.Equal(point, x)
			}
			if met {
				return math.Inf(-1)
			}
			return 0
		},
	}
}

// enumerate counts the self-avoiding walks that continue a path, and adds up their squared lengths.
func enumerate(p smc.Process, path []float64, x, y float64) (count, squares float64) {
	if len(path) == 2*p.Steps {
		return 1, x*x + y*y
	}
	for _, next := range [][]float64{{x + 1, y}, {x - 1, y}, {x, y + 1}, {x, y - 1}} {
		if p.LogTarget(next, path) == 0 {
			c, s := enumerate(p, append(path, next...), next[0], next[1])
			count, squares = count+c, squares+s
		}
	}
	return count, squares
}

func TestProcessThatDependsOnTheWholePast(t *testing.T) {
	count, squares := enumerate(selfAvoiding(), nil, 0, 0)
	squaredLength := func(path []float64) float64 {
		x, y := path[len(path)-2], path[len(path)-1]
		return x*x + y*y
	}
	outwards := func(path []float64, logWeight float64) float64 { return logWeight + math.Log(squaredLength(path))/2 }
	for i, threshold := range []float64{smc.Never, 0, smc.Always} {
		p := selfAvoiding()
		if p.Options, p.Replicates = (smc.Options{Particles: 30, Threshold: threshold}), effort(1000); threshold == smc.Always {
			p.Priority = outwards
		}
		res := stattest.Must(p.Estimate(t.Context(), mc.Options{Seed: uint64(i)}))(t)
		stattest.Near(t, "the log of the number of walks", res.Value, math.Log(count), res.StdErr)
		p.F = squaredLength
		res = stattest.Must(p.Estimate(t.Context(), mc.Options{Seed: uint64(i)}))(t)
		stattest.Near(t, "their mean squared length", res.Value, squares/count, res.StdErr)
		if res.N != int64(30*p.Replicates) || res.StdErr > 1 {
			t.Errorf("threshold %v: %v", threshold, res)
		}
	}
}

// ruin is a walk from 2 that goes up with probability 0.4 until it reaches 0 or 6, proposed by a fair coin.
func ruin() smc.Process {
	last := func(path []float64) float64 {
		if len(path) == 0 {
			return 2
		}
		return path[len(path)-1]
	}
	return smc.Process{
		Dim: 1, Steps: 1 << 40,
		Propose: func(dst, past []float64, s *rng.Stream) { dst[0] = last(past) + float64(2*s.IntN(2)-1) },
		LogTarget: func(x, past []float64) float64 {
			if x[0] > last(past) {
				return -0.22314355131420976 // log(0.4/0.5)
			}
			return 0.18232155679395462
		},
		Stop: func(path []float64) bool { return last(path) == 0 || last(path) == 6 },
		F:    func(path []float64) float64 { return float64(len(path)) },
	}
}

func TestProcessWithARandomStoppingTime(t *testing.T) {
	win := (1.5*1.5 - 1) / (math.Pow(1.5, 6) - 1)
	for _, threshold := range []float64{smc.Never, 0.9} {
		p := ruin()
		p.Options = smc.Options{Particles: effort(1500), Threshold: threshold}
		res := stattest.Must(p.Estimate(t.Context(), mc.Options{Seed: 1}))(t)
		if stattest.Near(t, "the mean duration", res.Value, (2-6*win)/0.2, res.StdErr); res.Warnings != nil {
			t.Error(res)
		}
	}
	p := ruin()
	p.Steps = 2 // by when only the walks that go down twice have stopped
	if res := stattest.Must(p.Estimate(t.Context(), mc.Options{}))(t); !res.Warned(mc.Truncated) || !strings.Contains(res.String(), "64%") {
		t.Errorf("a low cap gives %v", res)
	}
	if w := stattest.Must(p.Sample(t.Context()))(t).Warnings; len(w) != 1 || w[0].Kind != mc.Truncated {
		t.Errorf("a low cap gives a sample the warnings %v", w)
	}
}

func TestProcessSampleOnAnyWorkers(t *testing.T) {
	p := ruin()
	p.Options = smc.Options{Seed: 1, Particles: 2000, Workers: 1, Threshold: 0.95}
	want := stattest.Must(p.Sample(t.Context()))(t)
	longest := 0
	for _, path := range want.Paths {
		if longest = max(longest, len(path)); slices.IndexFunc(path, func(x float64) bool { return x == 0 || x == 6 }) != len(path)-1 {
			t.Fatalf("a path is %v", path)
		}
	}
	if math.Abs(want.LogConstant) > 0.1 || len(want.ESS) < longest || len(want.Weights) != 2000 {
		t.Errorf("the log constant is %v, after %d steps, with %d weights", want.LogConstant, len(want.ESS), len(want.Weights))
	}
	p.Options.Workers, p.PerWorker, p.Propose = 4, ruin, nil
	if !reflect.DeepEqual(stattest.Must(p.Sample(t.Context()))(t), want) {
		t.Error("the sample depends on the workers")
	}
}

func TestProcessFailures(t *testing.T) {
	nan := func(_, past []float64) float64 { return math.Sqrt(float64(1 - len(past))) }
	for _, c := range []struct {
		spoil func(*smc.Process)
		kind  error
		cause string
	}{
		{func(p *smc.Process) { *p = smc.Process{} }, mc.ErrInvalid, "Dim is 0"},
		{func(p *smc.Process) { p.Steps = 0 }, mc.ErrInvalid, "Steps is 0"},
		{func(p *smc.Process) { p.Stop = nil }, mc.ErrInvalid, "lower Steps"},
		{func(p *smc.Process) { p.Propose = nil }, mc.ErrInvalid, "Propose is nil"},
		{func(p *smc.Process) { p.LogTarget, p.LogProposal = nil, nan }, mc.ErrInvalid, "no LogTarget"},
		{func(p *smc.Process) { p.Options.Particles = -1 }, mc.ErrInvalid, "Particles is -1"},
		{func(p *smc.Process) { p.LogTarget = nan }, mc.ErrNotFinite, "step 2: LogTarget returned NaN"},
		{func(p *smc.Process) { p.LogProposal = nan }, mc.ErrNotFinite, "step 2: LogProposal returned NaN"},
		{func(p *smc.Process) { p.Propose = func(dst, _ []float64, _ *rng.Stream) { dst[0] = math.Inf(1) } }, mc.ErrNotFinite, "Propose returned +Inf"},
		{func(p *smc.Process) { p.Priority = func([]float64, float64) float64 { return math.NaN() } }, mc.ErrNotFinite, "Priority returned NaN"},
		{func(p *smc.Process) { p.LogTarget = func(_, _ []float64) float64 { return math.Inf(-1) } }, smc.ErrImpossible, "step 0"},
		{func(p *smc.Process) { p.Stop = func([]float64) bool { panic(errBroken) } }, errBroken, "step 0: panic"},
	} {
		p := ruin()
		c.spoil(&p)
		refused(t, errorOf(p.Sample(t.Context())), c.kind, c.cause)
		refused(t, errorOf(p.Estimate(t.Context(), mc.Options{})), c.kind, c.cause)
	}
	p := ruin()
	p.F = func([]float64) float64 { return math.NaN() }
	refused(t, errorOf(p.Estimate(t.Context(), mc.Options{})), mc.ErrNotFinite, "F returned NaN")

	ctx, cancel := context.WithCancel(t.Context())
	p.Stop = func([]float64) bool { cancel(); return false }
	refused(t, errorOf(p.Estimate(ctx, mc.Options{})), context.Canceled, "")
	refused(t, errorOf(p.Sample(ctx)), context.Canceled, "")
}
