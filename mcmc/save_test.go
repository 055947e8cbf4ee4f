package mcmc_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"hash/crc64"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/mcmc"
	"github.com/montecarlo/montecarlo/rng"
)

func checkpointIn(t *testing.T) mc.Checkpoint {
	return mc.Checkpoint{Path: filepath.Join(t.TempDir(), "chains")}
}

func TestCancelledAndRestoredAtAnyMoment(t *testing.T) {
	for _, k := range everyKernel() {
		t.Run(k.name, func(t *testing.T) {
			opt, target := mcmc.Options{Seed: 8, Chains: 2, Warmup: 150, Thin: 3, Draws: 40, Workers: 1}, bounded()
			want := sample(t, target, k.kernel, opt)
			next := cancellingAt(t, &target, 151)
			saved := stattest.Must(stattest.Must(mcmc.NewRun(target, k.kernel, opt))(t).MarshalBinary())(t)
			for stops := 0; ; stops++ {
				run := stattest.Must(mcmc.NewRun(target, k.kernel, opt))(t)
				if err := run.UnmarshalBinary(saved); err != nil {
					t.Fatal(err)
				}
				got, err := run.To(next(), opt.Draws)
				if err == nil && stops > 0 {
					sameDraws(t, got, want)
					return
				} else if !errors.Is(err, context.Canceled) || stops > 1000 {
					t.Fatalf("after %d stops the error is %v", stops, err)
				}
				saved = stattest.Must(run.MarshalBinary())(t)
			}
		})
	}
}

func TestCheckpointResumesAndExtends(t *testing.T) {
	opt, target := mcmc.Options{Seed: 9, Warmup: 100, Draws: 300}, bounded()
	want := sample(t, target, mcmc.NUTS{}, opt)
	opt.Checkpoint, opt.Draws = checkpointIn(t), 200
	if _, err := mcmc.Sample(cancellingAt(t, &target, 4000)(), target, mcmc.NUTS{}, opt); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	stattest.Must(os.Stat(opt.Checkpoint.Path))(t)
	sample(t, bounded(), mcmc.NUTS{}, opt)

	calls := int64(0)
	target.Grad = func(grad, x []float64) float64 { calls++; return bounded().Grad(grad, x) }
	opt.Draws, opt.Workers = 300, 1
	sameDraws(t, sample(t, target, mcmc.NUTS{}, opt), want)
	sameDraws(t, sample(t, target, mcmc.NUTS{}, opt), want)
	for c := range 4 {
		for _, m := range want.Moves(c)[200:] {
			calls -= int64(m.Evaluations)
		}
	}
	if calls != 0 {
		t.Errorf("extending repeated %d evaluations", calls)
	}
}

func TestSurvivesBeingKilled(t *testing.T) {
	const variable = "MCMC_TEST_CHECKPOINT"
	opt := mcmc.Options{Seed: 10, Chains: 2, Warmup: 2000, Thin: 50}
	if path := os.Getenv(variable); path != "" {
		opt.Checkpoint, opt.Draws = mc.Checkpoint{Path: path, Every: time.Millisecond}, 100_000
		sample(t, bounded(), mcmc.RandomWalk{}, opt)
		return
	}
	skipIfShort(t)
	checkpoint, random := checkpointIn(t), rand.New(rand.NewPCG(1, 2))
	for range 8 {
		before, _ := os.ReadFile(checkpoint.Path)
		child := exec.Command(os.Args[0], "-test.run=^TestSurvivesBeingKilled$")
		child.Env = append(os.Environ(), variable+"="+checkpoint.Path)
		if err := child.Start(); err != nil {
			t.Skip("a process cannot be started here:", err)
		}
		saved := false
		for tries := 0; !saved && tries < 30_000; tries++ {
			time.Sleep(time.Millisecond)
			now, _ := os.ReadFile(checkpoint.Path)
			saved = !bytes.Equal(now, before)
		}
		time.Sleep(time.Duration(random.IntN(10_000)) * time.Microsecond)
		if err := child.Process.Kill(); err != nil || child.Wait() == nil || !saved {
			t.Fatal("the run was not saved and then killed:", err)
		}
	}
	resumed := opt
	resumed.Checkpoint = checkpoint
	opt.Draws = 100 + int(stattest.Must(os.Stat(checkpoint.Path))(t).Size())/(2*8*6) // more than the file holds
	resumed.Draws = opt.Draws
	sameDraws(t, sample(t, bounded(), mcmc.RandomWalk{}, resumed), sample(t, bounded(), mcmc.RandomWalk{}, opt))
}

func TestAnotherRunsFileIsRefusedAndLeftAlone(t *testing.T) {
	opt := mcmc.Options{Seed: 1, Warmup: 20, Draws: 10, Label: "mine", Checkpoint: checkpointIn(t)}
	sample(t, bounded(), mcmc.RandomWalk{}, opt)
	sound := stattest.Must(os.ReadFile(opt.Checkpoint.Path))(t)
	refused := func(contents []byte, target mcmc.Target, k mcmc.Kernel, opt mcmc.Options, kind error, words string) {
		t.Helper()
		if err := os.WriteFile(opt.Checkpoint.Path, contents, 0o600); err != nil {
			t.Fatal(err)
		}
		opt.Draws = 20
		_, err := mcmc.Sample(t.Context(), target, k, opt)
		if failsWith(t, err, kind, words); !bytes.Equal(stattest.Must(os.ReadFile(opt.Checkpoint.Path))(t), contents) {
			t.Errorf("the file was changed after %v", err)
		}
	}
	for words, change := range map[string]func(*mcmc.Options){
		"seed is 1":       func(o *mcmc.Options) { o.Seed++ },
		`label is "mine"`: func(o *mcmc.Options) { o.Label = "" },
		"4 chains":        func(o *mcmc.Options) { o.Chains = 2 },
		"warm-up is 20":   func(o *mcmc.Options) { o.Warmup++ },
		"thinning":        func(o *mcmc.Options) { o.Thin = 2 },
		"starts":          func(o *mcmc.Options) { o.Init = [][]float64{{2, 1, 0, 0}} },
	} {
		other := opt
		change(&other)
		refused(sound, bounded(), mcmc.RandomWalk{}, other, mc.ErrMismatch, words)
	}
	refused(sound, bounded(), mcmc.Slice{}, opt, mc.ErrMismatch, "kernel")
	refused(sound, bounded(), mcmc.RandomWalk{Scale: 1}, opt, mc.ErrMismatch, "Scale: 1")
	refused(sound, standardNormals(3), mcmc.RandomWalk{}, opt, mc.ErrMismatch, "dimension")
	refused(sound, standardNormals(4), mcmc.RandomWalk{}, opt, mc.ErrMismatch, "bounds")
	altered := slices.Clone(sound)
	altered[len(altered)/2] ^= 1
	for words, contents := range map[string][]byte{"truncated": sound[:len(sound)-1], "altered": altered, "not written by": []byte("my thesis")} {
		refused(contents, bounded(), mcmc.RandomWalk{}, opt, mc.ErrCorrupt, words)
	}
}

func TestAnotherProposalIsRefused(t *testing.T) {
	runWith := func(sigma float64) *mcmc.Run {
		return stattest.Must(mcmc.NewRun(standardNormals(1), mcmc.Independence{Proposal: rng.Normal{Mu: 0, Sigma: sigma}}, mcmc.Options{}))(t)
	}
	failsWith(t, runWith(3).UnmarshalBinary(stattest.Must(runWith(2).MarshalBinary())(t)), mc.ErrMismatch, "kernel")
}

func TestCheckpointFaultsComeBeforeTheWork(t *testing.T) {
	_, err := mcmc.Sample(t.Context(), mcmc.Target{Dim: 1}, counter, mcmc.Options{Checkpoint: checkpointIn(t)})
	failsWith(t, err, mc.ErrInvalid, "lacks MarshalBinary")
	target := mcmc.Target{Dim: 1, LogProb: func([]float64) float64 { panic("evaluated") }}
	_, err = mcmc.Sample(t.Context(), target, mcmc.Slice{}, mcmc.Options{Checkpoint: mc.Checkpoint{Path: filepath.Join(t.TempDir(), "no", "chains")}})
	failsWith(t, err, os.ErrNotExist, "checkpoint")
}

func TestAFailedSaveKeepsTheDraws(t *testing.T) {
	checkpoint, target := checkpointIn(t), standardNormals(1)
	target.LogProb = func(x []float64) float64 {
		_ = os.Remove(filepath.Dir(checkpoint.Path))
		return -x[0] * x[0]
	}
	d, err := mcmc.Sample(t.Context(), target, mcmc.RandomWalk{}, mcmc.Options{Warmup: 5, Draws: 5, Checkpoint: checkpoint})
	if failsWith(t, err, os.ErrNotExist, "not saved"); d == nil || d.Len() != 5 {
		t.Errorf("the draws are %v", d)
	}
}

// runOfEveryKernel saves the state of each kind of stepper.
func runOfEveryKernel(t testing.TB) *mcmc.Run {
	hop := mcmc.MetropolisHastings{Propose: func(dst, _ []float64, s *rng.Stream) { dst[0] += s.NormFloat64() }}
	kernel := mcmc.Gibbs{Blocks: []mcmc.Block{
		{Params: []int{0, 1}, Kernel: mcmc.RandomWalk{}},
		{Params: []int{1, 2}, Kernel: mcmc.Slice{}},
		{Params: []int{2, 3}, Kernel: mcmc.NUTS{Metric: mcmc.DenseMetric, MaxDepth: 4}},
		{Params: []int{3}, Kernel: hop},
		{Params: []int{2}, Kernel: mcmc.Independence{Proposal: rng.Uniform{Min: -1, Max: 3}}},
	}}
	return stattest.Must(mcmc.NewRun(bounded(), kernel, mcmc.Options{Seed: 1, Chains: 1, Warmup: 60, Thin: 2, Label: "golden"}))(t)
}

func TestGoldenSavedChains(t *testing.T) {
	fresh, restored := runOfEveryKernel(t), runOfEveryKernel(t)
	stattest.Must(fresh.To(t.Context(), 5))(t)
	if err := restored.UnmarshalBinary(stattest.Saved(t, "chains-v1", stattest.Must(fresh.MarshalBinary())(t))); err != nil {
		t.Fatal(err)
	}
	sameDraws(t, stattest.Must(restored.To(t.Context(), 30))(t), stattest.Must(fresh.To(t.Context(), 30))(t))
}

// reseal mends the checksum of every envelope in data, innermost first, so that changes reach the fields.
func reseal(data []byte) {
	for end := len(data); ; {
		if end = bytes.LastIndex(data[:end], []byte("MCGO")); end < 0 {
			return
		}
		envelope := data[end:]
		if len(envelope) < 5 || len(envelope) < int(envelope[4])+23 {
			continue
		}
		header := int(envelope[4]) + 15
		if size := binary.LittleEndian.Uint64(envelope[header-8:]); size <= uint64(len(envelope)-header-8) {
			sealed := envelope[:header+int(size)]
			binary.LittleEndian.PutUint64(envelope[len(sealed):], crc64.Checksum(sealed, crc64.MakeTable(crc64.ECMA)))
		}
	}
}

func restoreDamaged(t *testing.T, data []byte) {
	reseal(data)
	run := runOfEveryKernel(t)
	if err := run.UnmarshalBinary(data); err != nil {
		if !errors.Is(err, mc.ErrCorrupt) && !errors.Is(err, mc.ErrMismatch) {
			t.Fatal(err)
		}
		return
	}
	// Nonsense that passes must still not panic or hang.
	_, err := run.To(t.Context(), 7)
	if _, panicked := errors.AsType[*mc.PanicError](err); panicked {
		t.Fatal(err)
	}
}

func savedSeeds(t testing.TB) (seeds [][]byte) {
	run := runOfEveryKernel(t)
	for _, draws := range []int{0, 5} {
		stattest.Must(run.To(t.Context(), draws))(t)
		seeds = append(seeds, stattest.Must(run.MarshalBinary())(t))
	}
	return seeds
}

func TestDamageBehindASoundChecksum(t *testing.T) {
	skipIfShort(t)
	sound, s := savedSeeds(t)[1], rng.New(1)
	for range 1500 {
		data := slices.Clone(sound)
		data[s.IntN(len(data))] = byte(s.IntN(256))
		restoreDamaged(t, data)
	}
}

func FuzzSavedChains(f *testing.F) {
	for _, seed := range savedSeeds(f) {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, data []byte) { restoreDamaged(t, slices.Clone(data)) })
}

func BenchmarkCheckpoint(b *testing.B) {
	run := stattest.Must(mcmc.NewRun(standardNormals(10), mcmc.RandomWalk{}, mcmc.Options{}))(b)
	stattest.Must(run.To(b.Context(), 25_000))(b)
	for b.Loop() {
		b.SetBytes(int64(len(stattest.Must(run.MarshalBinary())(b))))
	}
}
