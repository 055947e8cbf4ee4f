package qmc_test

import (
	"math"
	"testing"

	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/qmc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/vec"
)

// jump is the mean of slope·u, plus 1 below the limit.
func jump(slope, limit float64) mc.Problem {
	return mc.Problem{X: unit, F: mc.Func1(func(u float64) float64 {
		if u < limit {
			return slope*u + 1
		}
		return slope * u
	})}
}

func power(p float64) mc.Problem {
	return mc.Problem{X: unit, F: mc.Batch(func(dst, u []float64) {
		vec.Log(dst, u)
		vec.Scale(dst, dst, p)
		vec.Exp(dst, dst)
	})}
}

// In each of these, s/√R alone misses at least one time in eight.
func TestReplicatesThatAgreeByLuck(t *testing.T) {
	skipIfShort(t)
	const runs, most = 150, 15 // 15 misses are three standard errors above 5%
	for _, c := range []struct {
		name string
		e    qmc.Randomized
		opt  mc.Options
		want float64
	}{
		{"an indicator", qmc.Randomized{Problem: jump(0, 41.02/128)}, mc.Options{N: 4096}, 41.02 / 128},
		{"an indicator on a lattice", qmc.Randomized{Problem: jump(0, 41.02/128), Sequence: qmc.Lattice{}}, mc.Options{N: 4096}, 41.02 / 128},
		{"an indicator in a Latin hypercube", qmc.Randomized{Problem: jump(0, 0.3702), Sequence: qmc.LatinHypercube{}}, mc.Options{N: 3200}, 0.3702},
		{"a jump on a slope", qmc.Randomized{Problem: jump(0.2, 41.02/128)}, mc.Options{N: 4096}, 0.1 + 41.02/128},
		{"a singularity", qmc.Randomized{Problem: power(-0.45)}, mc.Options{N: 4096}, 1 / 0.55},
	} {
		misses := 0
		for c.opt.Seed = 0; c.opt.Seed < runs; c.opt.Seed++ {
			if res := estimate(t, c.e, c.opt); math.Abs(res.Value-c.want) > res.HalfWidth() {
				misses++
			}
		}
		if misses > most {
			t.Errorf("%s: %d of %d intervals miss", c.name, misses, runs)
		}
	}
}

func TestOneReplicateApartStandsForSeveral(t *testing.T) {
	skipIfShort(t)
	// Each replicate has 32 points, and one in eight counts the point beyond the 11th.
	const limit = 11.125 / 32
	e, seen := qmc.Randomized{Problem: jump(0.01, limit), Sequence: qmc.LatinHypercube{N: 32}}, 0
	for seed := range uint64(100) {
		res := estimate(t, e, mc.Options{Seed: seed})
		if apart := math.Round((res.Value - 0.005 - 11.0/32) * 1024); apart == 1 {
			if seen++; math.Abs(res.Value-0.005-limit) > res.HalfWidth() {
				t.Errorf("seed %d misses: %v", seed, res)
			}
		}
	}
	if seen == 0 {
		t.Error("no run had one replicate apart")
	}
}

func TestAnExactRuleIsNotDoubted(t *testing.T) {
	wave := mc.Problem{X: unit, F: mc.Func1(func(u float64) float64 { return 2 + math.Sin(2*math.Pi*u) })}
	res := estimate(t, qmc.Randomized{Problem: wave, Sequence: qmc.Lattice{}}, mc.Options{AbsTol: 1e-14})
	if math.Abs(res.Value-2) > 1e-14 || res.N > 1024 || len(res.Warnings) > 0 {
		t.Errorf("got %v", res)
	}
}

func TestWarnings(t *testing.T) {
	for kind, p := range map[mc.WarningKind]mc.Problem{
		mc.HeavyTail:   power(-0.7),
		mc.NoVariation: {X: normal, F: mc.Event(func(z []float64) bool { return z[0] > 6 })},
		mc.FewHits:     {X: rng.IID(2, unit), F: mc.Event(func(u []float64) bool { return u[0]+u[1] < 0.03 })},
	} {
		if res := estimate(t, qmc.Randomized{Problem: p}, mc.Options{N: 1 << 14, AbsTol: 0.1}); !res.Warned(kind) || res.Stop == mc.ToleranceMet {
			t.Errorf("want the warning %v, got %v and %v", kind, res, res.Stop)
		}
	}
}

func TestAToleranceIsWaryOfSkewedReplicates(t *testing.T) {
	skipIfShort(t)
	// In one dimension the run goes on to a quarter of the tolerance.
	if res := estimate(t, qmc.Randomized{Problem: power(-0.3)}, mc.Options{AbsTol: 0.02}); res.HalfWidth() > 0.005 || len(res.Warnings) > 0 {
		t.Errorf("in one dimension: %v", res)
	}
	p := mc.Problem{X: rng.IID(2, unit), F: mc.Func(func(u []float64) float64 { return math.Pow(u[0]*u[1], -0.3) })}
	res := estimate(t, qmc.Randomized{Problem: p}, mc.Options{AbsTol: 0.02})
	if fixed := estimate(t, qmc.Randomized{Problem: p}, mc.Options{N: res.N}); !res.Warned(mc.HeavyTail) || len(fixed.Warnings) > 0 {
		t.Errorf("in two dimensions: %v, and at that count %v", res, fixed)
	}
}
