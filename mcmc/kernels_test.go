package mcmc_test

import (
	"context"
	"fmt"
	"hash/fnv"
	"math"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/mcmc"
	"github.com/montecarlo/montecarlo/rng"
)

func TestEveryKernelOnEveryKindOfBound(t *testing.T) {
	skipIfShort(t)
	for _, k := range everyKernel() {
		t.Run(k.name, func(t *testing.T) {
			target := bounded()
			inner := target.Grad
			target.Grad = func(grad, x []float64) float64 {
				if x[0] < 1 || x[1] > 2 || x[2] < -1 || x[2] > 3 {
					panic("evaluated beyond the bounds")
				}
				return inner(grad, x)
			}
			d := sample(t, target, k.kernel, mcmc.Options{Seed: 1, Draws: k.draws})
			hasMoments(t, d, boundedMeans, boundedVariances)
			if w := d.Warnings(); len(w) > 0 {
				t.Error(w)
			}
			if last, want := d.Moves(0)[d.Len()-1].LogProb, inner(make([]float64, 4), d.Points(0)[4*(d.Len()-1):]); k.name != "gibbs" {
				stattest.Close(t, "the last log density", last, want, 0)
			}
		})
	}
}

func TestGoldenDraws(t *testing.T) {
	want := map[string]uint32{
		"walk": 0xf71590f1, "fixed-walk": 0xf3b7d66d, "slice": 0xa935f19f, "fixed-slice": 0x493939e1, "nuts": 0x6ba668db,
		"dense-nuts": 0xe8185d59, "hastings": 0x426057d5, "independence": 0x5a714e1d, "gibbs": 0xdb3c2eca,
	}
	for _, k := range everyKernel() {
		d, hash := sample(t, bounded(), k.kernel, mcmc.Options{Seed: 7, Chains: 2, Warmup: 200, Draws: 50}), fnv.New32a()
		if err := d.WriteCSV(hash); err != nil || hash.Sum32() != want[k.name] {
			t.Errorf("the draws of %s hash to %#08x, with the error %v", k.name, hash.Sum32(), err)
		}
	}
}

var adaptiveKernels = []namedKernel{{"walk", mcmc.RandomWalk{}, 5000}, {"slice", mcmc.Slice{}, 500}, {"nuts", mcmc.NUTS{}, 500}}

func TestAdaptationRecoversAnyScale(t *testing.T) {
	for _, k := range adaptiveKernels {
		// At 1e-9 the first dozens of proposals are all rejected.
		for _, scales := range [][]float64{{1, 1e7}, {1e-9, 1}, {1e-30}, {1e30}} {
			t.Run(fmt.Sprint(k.name, scales), func(t *testing.T) {
				start, variances := make([]float64, len(scales)), make([]float64, len(scales))
				for i, s := range scales {
					variances[i] = s * s
				}
				d := sample(t, normals(scales...), k.kernel, mcmc.Options{Seed: 2, Draws: k.draws, Init: [][]float64{start}})
				hasMoments(t, d, start, variances)
			})
		}
	}
}

func TestWalkRecoversFromAHundredRejections(t *testing.T) {
	target := mcmc.Target{Dim: 2, PerChain: func() (func([]float64) float64, func(_, _ []float64) float64) {
		calls := 0
		return func(x []float64) float64 {
			if calls++; calls > 1 && calls <= 101 {
				return -inf
			}
			return -(x[0]*x[0] + x[1]*x[1]) / 2
		}, nil
	}}
	hasMoments(t, sample(t, target, mcmc.RandomWalk{}, mcmc.Options{Draws: 3000}), []float64{0, 0}, []float64{1, 1})
}

func TestAdaptationLearnsCorrelations(t *testing.T) {
	for _, k := range adaptiveKernels {
		t.Run(k.name, func(t *testing.T) {
			d := sample(t, autoregression(4, 0.999), k.kernel, mcmc.Options{Seed: 3, Draws: k.draws})
			hasMoments(t, d, make([]float64, 4), []float64{1, 1, 1, 1})
			if !d.Stats()[0].Dense {
				t.Error("the steps ignore the correlations")
			}
		})
	}
}

func TestWalkReachesItsAcceptanceRate(t *testing.T) {
	skipIfShort(t)
	for _, dim := range []int{1, 3, 12} {
		rate := 0.0
		for _, s := range sample(t, standardNormals(dim), mcmc.RandomWalk{}, mcmc.Options{Chains: 16}).Stats() {
			rate += s.AcceptRate / 16
		}
		// One chain's rate has a deviation of about 0.03.
		stattest.Near(t, fmt.Sprint("the rate in dimension ", dim), rate, 0.234+0.206/float64(dim), 0.03/4)
	}
}

func TestAShortWarmupDoesNotSpoilAWalk(t *testing.T) {
	skipIfShort(t)
	// The best walk gives about 330/dim effective draws for 1000 evaluations.
	d := sample(t, standardNormals(30), mcmc.RandomWalk{}, mcmc.Options{Warmup: 2000, Draws: 1000, Thin: 20})
	if got := efficiency(d); got < 5 {
		t.Errorf("1000 evaluations give %.1f effective draws", got)
	}
}

func TestTuningIsFrozenAfterWarmup(t *testing.T) {
	for _, k := range adaptiveKernels {
		for _, warmup := range []int{mcmc.NoWarmup, 1, 2, 9, 10, 11, 21, 45, 150} {
			run := stattest.Must(mcmc.NewRun(autoregression(2, 0.5), k.kernel, mcmc.Options{Chains: 1, Warmup: warmup}))(t)
			early := stattest.Must(run.To(t.Context(), 1))(t).Stats()[0]
			late := stattest.Must(run.To(t.Context(), 100))(t).Stats()[0]
			if early.Tuning != late.Tuning || !(late.AcceptRate > 0.1) {
				t.Errorf("%s after a warm-up of %d went from %+v to %+v", k.name, warmup, early, late)
			}
		}
	}
}

func TestHastingsRatio(t *testing.T) {
	scaling := mcmc.MetropolisHastings{
		Propose:     func(dst, x []float64, s *rng.Stream) { dst[0] = x[0] * math.Exp(s.NormFloat64()) },
		LogProposal: func(to, from []float64) float64 { return -math.Pow(math.Log(to[0]/from[0]), 2)/2 - math.Log(to[0]) },
	}
	d := sample(t, mcmc.Target{Dim: 1, LogProb: logGamma3, Lower: []float64{0}}, scaling, mcmc.Options{Draws: 5000})
	hasMoments(t, d, []float64{3}, []float64{3})
}

func TestDiscreteTargetReachesItsBound(t *testing.T) {
	poisson := mcmc.Target{Dim: 1, Lower: []float64{0}, LogProb: func(x []float64) float64 {
		logFactorial, _ := math.Lgamma(x[0] + 1)
		return x[0]*math.Log(2) - logFactorial
	}}
	hop := mcmc.MetropolisHastings{Propose: func(dst, _ []float64, s *rng.Stream) { dst[0] += float64(2*s.IntN(2) - 1) }}
	hasMoments(t, sample(t, poisson, hop, mcmc.Options{Draws: 10_000, Init: [][]float64{{0}}}), []float64{2}, []float64{2})
}

// correlatedPair is Gibbs for two standard normals with the correlation 0.8.
func correlatedPair(shuffle bool) mcmc.Gibbs {
	given := func(other int) func(dst, x []float64, s *rng.Stream) error {
		return func(dst, x []float64, s *rng.Stream) error {
			return rng.Normal{Mu: 0.8 * x[other], Sigma: 0.6}.Sample(dst, s)
		}
	}
	return mcmc.Gibbs{Shuffle: shuffle, Blocks: []mcmc.Block{{Params: []int{0}, Draw: given(1)}, {Params: []int{1}, Draw: given(0)}}}
}

func TestGibbsConditionsOnTheNewestValues(t *testing.T) {
	product := func(x []float64) float64 { return x[0] * x[1] }
	for _, shuffle := range []bool{false, true} {
		expectNear(t, "the covariance", sample(t, mcmc.Target{Dim: 2}, correlatedPair(shuffle), mcmc.Options{Draws: 3000}), product, 0.8)
	}
	for _, k := range adaptiveKernels {
		mixed := correlatedPair(false)
		mixed.Blocks[1] = mcmc.Block{Params: []int{1}, Kernel: k.kernel}
		d := sample(t, autoregression(2, 0.8), mixed, mcmc.Options{Draws: 4000})
		expectNear(t, "the covariance with a block of "+k.name, d, product, 0.8)
	}
}

func TestGibbsOrder(t *testing.T) {
	const sweeps = 600
	// Each block draws one more than the greatest value, so the last to be updated is the greater.
	next := func(dst, x []float64, _ *rng.Stream) error { dst[0] = slices.Max(x) + 1; return nil }
	for shuffle, share := range map[bool]float64{false: 1, true: 0.5} {
		kernel := mcmc.Gibbs{Shuffle: shuffle, Blocks: []mcmc.Block{{Params: []int{0}, Draw: next}, {Params: []int{1}, Draw: next}}}
		inOrder := 0
		for x := range slices.Chunk(sample(t, mcmc.Target{Dim: 2}, kernel, mcmc.Options{Draws: sweeps}).Points(0), 2) {
			if x[1] > x[0] {
				inOrder++
			}
		}
		stattest.Frequency(t, "sweeps in the given order", inOrder, sweeps, share)
	}
}

func TestTheDriverEvaluatesNothing(t *testing.T) {
	var calls atomic.Int64
	target := mcmc.Target{Dim: 1, LogProb: func(x []float64) float64 { calls.Add(1); return -x[0] * x[0] }}
	sample(t, target, mcmc.RandomWalk{}, mcmc.Options{Chains: 1, Warmup: 30, Draws: 70})
	if calls.Load() != 101 {
		t.Errorf("100 steps made %d evaluations", calls.Load())
	}
}

func TestFlatTargetsAreNotBelieved(t *testing.T) {
	flat := mcmc.Target{Dim: 2, Grad: func(_, _ []float64) float64 { return 0 }}
	ridge := mcmc.Target{Dim: 2, Grad: func(grad, x []float64) float64 { grad[0] = -x[0]; return -x[0] * x[0] / 2 }}
	slope := mcmc.Target{Dim: 1, Grad: func(grad, x []float64) float64 { grad[0] = 1; return x[0] }}
	halfLine := mcmc.Target{Dim: 1, Lower: []float64{0}, Grad: flat.Grad}
	for _, k := range adaptiveKernels {
		for i, target := range []mcmc.Target{flat, ridge, slope, halfLine} {
			d, err := mcmc.Sample(t.Context(), target, k.kernel, mcmc.Options{Chains: 2, Warmup: 100, Draws: 150})
			if err != nil {
				continue
			}
			if res, err := d.Expect(coordinate(target.Dim - 1)); len(d.Warnings()) == 0 || err == nil && len(res.Warnings) == 0 {
				t.Errorf("%s believes improper target %d:\n%v", k.name, i, d)
			}
		}
	}
}

func TestStepsDoNotAllocate(t *testing.T) {
	for _, k := range everyKernel() {
		target := bounded()
		grad := make([]float64, 4)
		target.LogProb = func(x []float64) float64 { return target.Grad(grad, x) }
		stepper := stattest.Must(k.kernel.NewStepper(mcmc.Chain{Target: target, Warmup: 100}))(t)
		x, s := []float64{2, 1, 0, 0}, rng.New(1)
		if err := stepper.Start(t.Context(), x, s); err != nil {
			t.Fatal(err)
		}
		steps := func() {
			for range 200 {
				if _, err := stepper.Step(context.Background(), x, s); err != nil {
					t.Fatal(err)
				}
			}
		}
		// NUTS may yet meet a deeper tree than any before, and the race detector empties pools.
		if allocations := testing.AllocsPerRun(1, steps); allocations > 10 && !testing.Short() {
			t.Errorf("200 steps of %s allocate %v times", k.name, allocations)
		}
	}
}

func TestPerChainFormsOwnTheirMemory(t *testing.T) {
	kernel := mcmc.PerChain(func() mcmc.Kernel {
		noise := make([]float64, 3)
		return mcmc.MetropolisHastings{Propose: func(dst, _ []float64, s *rng.Stream) {
			s.FillNormal(noise)
			for i, z := range noise {
				dst[i] += z
			}
		}}
	})
	target := mcmc.Target{Dim: 3, PerChain: func() (func([]float64) float64, func(_, _ []float64) float64) {
		grad, shared := make([]float64, 3), standardNormals(3)
		return func(x []float64) float64 { return shared.Grad(grad, x) }, nil
	}}
	sameDraws(t, sample(t, target, kernel, mcmc.Options{Workers: 4}), sample(t, standardNormals(3), kernel, mcmc.Options{Workers: 1}))
	_, err := mcmc.Sample(t.Context(), target, mcmc.PerChain(nil), mcmc.Options{})
	failsWith(t, err, mc.ErrInvalid, "kernel is nil")
}

func BenchmarkStep(b *testing.B) {
	target := standardNormals(10)
	target.LogProb = func(x []float64) (logProb float64) {
		for _, v := range x {
			logProb -= v * v / 2
		}
		return logProb
	}
	for _, k := range append(adaptiveKernels, namedKernel{"fixed-walk", mcmc.RandomWalk{Scale: 0.75}, 20_000}) {
		b.Run(k.name, func(b *testing.B) {
			for b.Loop() {
				sample(b, target, k.kernel, mcmc.Options{Chains: 1, Warmup: k.draws, Draws: 4 * k.draws})
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*5*k.draws), "ns/step")
		})
	}
}

func TestRandomWalkRecoversFromAFarStart(t *testing.T) {
	d := sample(t, shifted(normals(1, 1), 1e6, -3), mcmc.RandomWalk{}, mcmc.Options{Draws: 2000})
	if hasMoments(t, d, []float64{1e6, -3}, []float64{1, 1}); len(d.Warnings()) > 0 {
		t.Error(d)
	}
}
