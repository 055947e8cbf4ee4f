package mc_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"sync/atomic"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
)

func TestGoldenResults(t *testing.T) {
	pair := mc.Problem{X: rng.IID(3, normal), F: mc.Stack(above(1), mc.Func(func(x []float64) float64 { return x[0] * x[2] }))}
	joint := stattest.Must(mc.Joint{Problem: pair}.Estimate(t.Context(), mc.Options{Seed: 1, N: 20_001}))(t)
	toTolerance := estimate(t, mc.Plain{Problem: halfLog}, mc.Options{Seed: 1, RelTol: 3e-3})
	tailed := estimate(t, heavy, mc.Options{Seed: 1, N: 10_000})
	same(t, "the bits", fmt.Sprintf("%x %x %x %x %x %d %x %.45s",
		joint.Results[1].Value, joint.Results[1].StdErr, joint.Correlation[0][1], toTolerance.Value, toTolerance.HalfWidth(), toTolerance.N,
		tailed.Value, tailed.Warnings[0].Message),
		"0x1.906b1fcbed58ap-08 0x1.d0062c31ddd8cp-08 0x1.49a73c42e686ep-06 -0x1.45806f965c598p-01 0x1.e7425e00ce128p-10 458752 "+
			"-0x1.cffee65a5497bp+04 the lower tail is heavy (Pareto k̂ = 1.10; fr")
}

// The saved runs are of heavy with these options.
var savedOptions = mc.Options{Seed: 11, N: 3001, Label: "golden", Workers: 1}

func savedShard(t testing.TB) []byte {
	return stattest.Saved(t, "shard-v1", stattest.Must(cut(t, heavy.Estimate, savedOptions, 3)[1].MarshalBinary())(t))
}

func withFile(path string, opt mc.Options) mc.Options {
	opt.Checkpoint.Path = path
	return opt
}

func savedCheckpoint(t testing.TB) []byte {
	path := filepath.Join(t.TempDir(), "run")
	estimate(t, heavy, withFile(path, savedOptions))
	return stattest.Saved(t, "checkpoint-v1", stattest.Must(os.ReadFile(path))(t))
}

func savedAccumulator(t testing.TB) []byte {
	var a mc.Accumulator
	if err := a.Add(4, 7, 13, 16); err != nil {
		t.Fatal(err)
	}
	return stattest.Saved(t, "accumulator-v1", stattest.Must(a.MarshalBinary())(t))
}

func TestGoldenFilesOpen(t *testing.T) {
	var a mc.Accumulator
	shards, path := cut(t, heavy.Estimate, savedOptions, 3), filepath.Join(t.TempDir(), "run")
	if err := errors.Join(a.UnmarshalBinary(savedAccumulator(t)), shards[1].UnmarshalBinary(savedShard(t)), os.WriteFile(path, savedCheckpoint(t), 0o600)); err != nil {
		t.Fatal(err)
	}
	same(t, "the accumulator", [2]float64{a.Mean(), a.Variance()}, [2]float64{10, 30})
	same(t, "the shards", stattest.Must(mc.FromShards(t.Context(), heavy.Estimate, savedOptions, shards...))(t), estimate(t, heavy, savedOptions))
	var calls atomic.Int64
	longer := withFile(path, savedOptions)
	longer.N = 4000
	same(t, "the extended run", estimate(t, counted(&calls, nil), longer), undisturbed(t, heavy, longer))
	same(t, "its evaluations", calls.Load(), 4000-2944)
}

func FuzzDecoders(f *testing.F) {
	small := mc.Options{N: 40, Workers: 1}
	shards, path := cut(f, heavy.Estimate, small, 2), filepath.Join(f.TempDir(), "run")
	estimate(f, heavy, withFile(path, small))
	f.Add(stattest.Must(os.ReadFile(path))(f))
	f.Add(stattest.Must(shards[1].MarshalBinary())(f))
	f.Add(savedAccumulator(f))
	f.Fuzz(func(t *testing.T, data []byte) {
		data = stattest.Resealed(data)
		if err := os.WriteFile(path, data, 0o600); err != nil {
			t.Fatal(err)
		}
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		var shard mc.Shard
		errs := []error{new(mc.Accumulator).UnmarshalBinary(data), shard.UnmarshalBinary(data), nil}
		if errs[1] == nil {
			_, errs[1] = mc.FromShards(t.Context(), heavy.Estimate, small, shards[0], &shard)
		}
		_, errs[2] = heavy.Estimate(t.Context(), withFile(path, small))
		if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > uint64(1<<20+200*len(data)) {
			t.Errorf("%d bytes made it allocate %d", len(data), after.TotalAlloc-before.TotalAlloc)
		}
		for _, err := range errs {
			if err != nil && !errors.Is(err, mc.ErrCorrupt) && !errors.Is(err, mc.ErrMismatch) && !errors.Is(err, mc.ErrNotFinite) {
				t.Error(err)
			}
		}
	})
}
