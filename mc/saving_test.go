package mc_test

import (
	"bytes"
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
)

// heavy has a warning whose text holds k̂, so equal results have equal tails.
var heavy = plain(rng.Cauchy{Mu: 0, Scale: 1}, identity)

func counted(calls *atomic.Int64, each func(call int64)) mc.Plain {
	return plain(heavy.Problem.X, mc.Func1(func(x float64) float64 {
		if call := calls.Add(1); each != nil {
			each(call)
		}
		return x
	}))
}

func checkpointed(t *testing.T, opt mc.Options) mc.Options {
	opt.Checkpoint.Path = filepath.Join(t.TempDir(), "run")
	return opt
}

func undisturbed(t *testing.T, e mc.Estimator, opt mc.Options) mc.Result {
	opt.Checkpoint = mc.Checkpoint{}
	return estimate(t, e, opt)
}

func same[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %#v, want %#v", what, got, want)
	}
}

func refused(t *testing.T, err, kind error, cause string) {
	t.Helper()
	if !errors.Is(err, kind) || !strings.Contains(err.Error(), cause) {
		t.Errorf("got %v, want %q: %s", err, kind, cause)
	}
}

func TestAResumedRunHasTheSameBits(t *testing.T) {
	for _, opt := range []mc.Options{{N: 100_001}, {N: 100_001, AbsTol: 1e-3}} {
		opt = checkpointed(t, opt)
		var calls atomic.Int64
		for stops := 0; ; stops++ {
			ctx, cancel := context.WithCancel(t.Context())
			limit := calls.Load() + 25_000
			opt.Workers = 1 + stops%2
			res, err := counted(&calls, func(call int64) {
				if call == limit {
					cancel()
				}
			}).Estimate(ctx, opt)
			cancel()
			if err == nil && stops > 0 {
				same(t, "the resumed run", res, undisturbed(t, heavy, opt))
				break
			} else if !errors.Is(err, context.Canceled) || stops > 100 {
				t.Fatalf("after %d stops: %v", stops, err)
			}
		}
	}
}

func TestExtendingRepeatsAtMostOneBlock(t *testing.T) {
	opt := checkpointed(t, mc.Options{Workers: 1})
	var calls atomic.Int64
	for _, step := range []struct{ n, calls int64 }{{5, 5}, {5, 0}, {1000, 1000}, {1024, 128}, {1024, 0}, {70_000, 68_976}, {70_000, 0}} {
		opt.N = step.n
		calls.Store(0)
		same(t, "the extended run", estimate(t, counted(&calls, nil), opt), undisturbed(t, heavy, opt))
		same(t, "the evaluations", calls.Load(), step.calls)
	}
	opt = checkpointed(t, mc.Options{})
	for _, opt.RelTol = range []float64{0.05, 0.05, 0.01, 0.004} {
		same(t, "the tightened run", estimate(t, mc.Plain{Problem: halfLog}, opt), undisturbed(t, mc.Plain{Problem: halfLog}, opt))
	}
}

func TestAFailedRunKeepsItsProgress(t *testing.T) {
	opt := checkpointed(t, mc.Options{N: 10_000, Workers: 1})
	var calls atomic.Int64
	if _, err := counted(&calls, func(call int64) {
		if call == 8193 {
			panic("once")
		}
	}).Estimate(t.Context(), opt); err == nil {
		t.Fatal("no error")
	}
	calls.Store(0)
	same(t, "the resumed run", estimate(t, counted(&calls, nil), opt), undisturbed(t, heavy, opt))
	same(t, "the evaluations", calls.Load(), 10_000-8192)
}

func TestACheckpointThatCannotBeSaved(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "gone")
	opt := mc.Options{N: 1000, Workers: 1, Checkpoint: mc.Checkpoint{Path: filepath.Join(dir, "run")}}
	var calls atomic.Int64
	if _, err := counted(&calls, nil).Estimate(t.Context(), opt); !errors.Is(err, os.ErrNotExist) || calls.Load() > 0 {
		t.Errorf("got %v after %d evaluations", err, calls.Load())
	}
	for every, n := range map[time.Duration]int64{0: 1000, time.Nanosecond: 16} {
		opt.Checkpoint.Every = every
		if err := os.Mkdir(dir, 0o700); err != nil {
			t.Fatal(err)
		}
		res, err := counted(&calls, func(int64) { _ = os.RemoveAll(dir) }).Estimate(t.Context(), opt)
		if refused(t, err, os.ErrNotExist, "not saved"); res.N != n {
			t.Errorf("the result so far is %v", res)
		}
	}
}

type otherRun struct {
	e   mc.Estimator
	opt mc.Options
}

// otherRuns differ from heavy with these options in one way each, which is the key.
func otherRuns(opt mc.Options) map[string]otherRun {
	seed, label, size := opt, opt, opt
	seed.Seed, label.Label, size.N = 9, "other", opt.N/2
	return map[string]otherRun{
		"seed is 0, not 9":      {heavy, seed},
		`label is "", not`:      {heavy, label},
		"size":                  {heavy, size},
		"dimension is 1, not 2": {plain(rng.IID(2, normal), above(0)), opt},
		"law of X":              {plain(rng.Cauchy{Mu: 0, Scale: 1.001}, identity), opt},
		"method is mc.Plain":    {mc.HitOrMiss{Problem: mc.Problem{X: heavy.Problem.X, F: above(0)}}, opt},
	}
}

func TestARefusedCheckpointIsLeftUntouched(t *testing.T) {
	opt := checkpointed(t, mc.Options{N: 5000})
	estimate(t, heavy, opt)
	sound := stattest.Must(os.ReadFile(opt.Checkpoint.Path))(t)
	try := func(data []byte, run otherRun, kind error, cause string) {
		t.Helper()
		if err := os.WriteFile(opt.Checkpoint.Path, data, 0o600); err != nil {
			t.Fatal(err)
		}
		_, err := run.e.Estimate(t.Context(), run.opt)
		if refused(t, err, kind, cause); !bytes.Equal(stattest.Must(os.ReadFile(opt.Checkpoint.Path))(t), data) {
			t.Errorf("%s: the file changed", cause)
		}
	}
	for cause, run := range otherRuns(opt) {
		try(sound, run, mc.ErrMismatch, cause)
	}
	altered := slices.Clone(sound)
	altered[len(altered)/2] ^= 1
	stream := stattest.Must(rng.New(1).MarshalBinary())(t)
	for cause, data := range map[string][]byte{
		"truncated, with": sound[:len(sound)-1], "truncated, at 0": nil, "altered": altered, "not written by": []byte("notes"), `"stream"`: stream,
	} {
		try(data, otherRun{heavy, opt}, mc.ErrCorrupt, cause)
	}
	_, err := mc.Collect(t.Context(), heavy.Problem, opt)
	refused(t, err, mc.ErrInvalid, "only in memory")
}

// cut runs every shard, and passes each through its saved form.
func cut[R any](t testing.TB, estimate func(context.Context, mc.Options) (R, error), opt mc.Options, count int) []*mc.Shard {
	shards := make([]*mc.Shard, count)
	for i := range shards {
		shards[i] = new(mc.Shard)
		data := stattest.Must(stattest.Must(mc.RunShard(t.Context(), estimate, opt, i, count))(t).MarshalBinary())(t)
		if err := shards[i].UnmarshalBinary(data); err != nil {
			t.Fatal(err)
		}
	}
	return shards
}

func TestShardsMergeInAnyOrderAndGrouping(t *testing.T) {
	joint := mc.Joint{Problem: mc.Problem{X: heavy.Problem.X, F: mc.Stack(identity, mc.Func1(math.Atan), above(3000))}}
	random := rng.New(1)
	for _, c := range []struct{ n, count int }{{1, 1}, {5, 3}, {1000, 200}, {4096, 4}, {100_003, 1}, {100_003, 7}, {100_003, 61}} {
		opt := mc.Options{Seed: 2, N: int64(c.n)}
		shards := cut(t, joint.Estimate, opt, c.count)
		atOnce := stattest.Must(stattest.Must(mc.MergeShards(shards...))(t).MarshalBinary())(t)
		for len(shards) > 1 {
			random.Shuffle(len(shards), func(i, j int) { shards[i], shards[j] = shards[j], shards[i] })
			group := min(2+random.IntN(3), len(shards))
			shards = append(shards[group:], stattest.Must(mc.MergeShards(shards[:group]...))(t))
		}
		same(t, "the merged run", stattest.Must(mc.FromShards(t.Context(), joint.Estimate, opt, shards...))(t), stattest.Must(joint.Estimate(t.Context(), opt))(t))
		if !bytes.Equal(stattest.Must(shards[0].MarshalBinary())(t), atOnce) {
			t.Errorf("%+v: the bytes depend on the grouping", c)
		}
	}
}

func TestShardsThatDoNotMakeTheRun(t *testing.T) {
	opt := mc.Options{N: 5000}
	shards := cut(t, heavy.Estimate, opt, 6)
	finish := func(shards ...*mc.Shard) error {
		_, err := mc.FromShards(t.Context(), heavy.Estimate, opt, shards...)
		return err
	}
	refused(t, finish(shards[:5]...), mc.ErrMismatch, "shard 5 is missing")
	refused(t, finish(shards[1], shards[5]), mc.ErrMismatch, "shards 0, 2 to 4 are missing")
	refused(t, finish(append(shards, shards[3])...), mc.ErrMismatch, "shard 3 is repeated")
	refused(t, finish(shards[0], cut(t, heavy.Estimate, opt, 2)[1]), mc.ErrMismatch, "one of 2, not of 6")
	refused(t, finish(), mc.ErrInvalid, "no shards")
	refused(t, finish(nil, new(mc.Shard)), mc.ErrInvalid, "empty")
	for cause, run := range otherRuns(opt) {
		_, err := mc.FromShards(t.Context(), run.e.Estimate, run.opt, shards...)
		refused(t, err, mc.ErrMismatch, cause)
		refused(t, finish(cut(t, run.e.Estimate, run.opt, 6)[0], shards[1]), mc.ErrMismatch, cause)
	}

	_, err := mc.RunShard(t.Context(), heavy.Estimate, opt, 6, 6)
	refused(t, err, mc.ErrInvalid, "no shard 6 of 6")
	_, err = mc.RunShard(t.Context(), heavy.Estimate, mc.Options{RelTol: 0.1}, 0, 2)
	refused(t, err, mc.ErrInvalid, "fixed size")
	_, err = mc.RunShard(t.Context(), func(context.Context, mc.Options) (int, error) { return 1, nil }, opt, 0, 2)
	refused(t, err, mc.ErrInvalid, "engine")
}

func TestAShardResumesFromItsOwnCheckpoint(t *testing.T) {
	opt := checkpointed(t, mc.Options{N: 50_001, Workers: 1})
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var calls atomic.Int64
	_, err := mc.RunShard(ctx, counted(&calls, func(call int64) {
		if call == 10_000 {
			cancel()
		}
	}).Estimate, opt, 1, 2)
	refused(t, err, context.Canceled, "")
	_, err = mc.RunShard(t.Context(), heavy.Estimate, opt, 0, 2)
	refused(t, err, mc.ErrMismatch, "another shard")
	second := stattest.Must(mc.RunShard(t.Context(), counted(&calls, nil).Estimate, opt, 1, 2))(t)
	opt.Checkpoint.Path = ""
	same(t, "the run", stattest.Must(mc.FromShards(t.Context(), heavy.Estimate, opt, cut(t, heavy.Estimate, opt, 2)[0], second))(t), estimate(t, heavy, opt))
	if calls.Load() > 25_000+2048 {
		t.Errorf("half of the run took %d evaluations", calls.Load())
	}
}

func BenchmarkMergeTenThousandShards(b *testing.B) {
	e, opt := mc.Plain{Problem: halfLog}, mc.Options{N: 700_000_000}
	shards := cut(b, e.Estimate, opt, 10_000)
	for b.Loop() {
		stattest.Must(mc.FromShards(b.Context(), e.Estimate, opt, shards...))(b)
	}
	b.ReportMetric(float64(len(stattest.Must(shards[5000].MarshalBinary())(b))), "bytes/shard")
	b.ReportMetric(float64(len(stattest.Must(stattest.Must(mc.MergeShards(shards[1:9999]...))(b).MarshalBinary())(b))), "bytes/range")
}

func BenchmarkCheckpoint(b *testing.B) {
	for name, path := range map[string]string{"without": "", "with": filepath.Join(b.TempDir(), "run")} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				estimate(b, mc.Plain{Problem: halfLog}, mc.Options{N: 1 << 16, Workers: 1, Checkpoint: mc.Checkpoint{Path: path}})
				_ = os.Remove(path)
			}
		})
	}
}
