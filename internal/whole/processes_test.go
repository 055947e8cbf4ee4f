package whole

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"sync"
	"testing"
	"time"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/is"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/qmc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/vec"
)

// estimators have heavy tails, so that their results carry warnings that depend on the extreme values.
// They call pause at each block of points.
func estimators(pause func()) map[string]mc.Estimator {
	f := mc.Batch(func(dst, x []float64) { pause(); vec.Exp(dst, x) })
	p := mc.Problem{X: rng.Normal{Mu: 0, Sigma: 4}, F: f}
	return map[string]mc.Estimator{
		"plain":      mc.Plain{Problem: p},
		"normalized": is.Normalized{LogTarget: mc.Func1(func(x float64) float64 { return -3000 - x*x/32 }), Proposal: rng.Normal{Mu: 0, Sigma: 2}, F: f},
		"qmc":        qmc.Randomized{Problem: p},
	}
}

var options = mc.Options{Seed: 3, N: 70_001}

// A task is what a child process does: a checkpointed run, or one shard if Count is set.
type task struct {
	Estimator, File string
	Index, Count    int
}

const taskVariable = "MONTECARLO_TEST_TASK"

func TestMain(m *testing.M) {
	if text := os.Getenv(taskVariable); text != "" {
		var k task
		err := json.Unmarshal([]byte(text), &k)
		if err == nil {
			err = k.do(context.Background())
		}
		if err != nil {
			fmt.Fprintln(os.Stderr, err)
			os.Exit(3)
		}
		return
	}
	os.Exit(m.Run())
}

func (k task) do(ctx context.Context) error {
	if k.Count > 0 {
		shard, err := mc.RunShard(ctx, estimators(func() {})[k.Estimator].Estimate, options, k.Index, k.Count)
		if err != nil {
			return err
		}
		return shard.WriteFile(k.File)
	}
	// It saves after every block, so that most kills come while it is writing.
	opt := options
	opt.Checkpoint = mc.Checkpoint{Path: k.File, Every: time.Nanosecond}
	fmt.Println("started")
	res, err := estimators(func() { time.Sleep(200 * time.Microsecond) })[k.Estimator].Estimate(ctx, opt)
	if err != nil {
		return err
	}
	return json.NewEncoder(os.Stdout).Encode(res)
}

func (k task) command(t *testing.T) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), stattest.Must(os.Executable())(t))
	cmd.Env, cmd.Stderr = append(os.Environ(), taskVariable+"="+string(stattest.Must(json.Marshal(k))(t))), os.Stderr
	return cmd
}

// runUntil kills the task after a delay, and returns its result if it got that far.
func (k task) runUntil(t *testing.T, delay time.Duration) (res mc.Result, finished bool) {
	cmd := k.command(t)
	out := bufio.NewReader(stattest.Must(cmd.StdoutPipe())(t))
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	stattest.Must(out.ReadString('\n'))(t)
	defer time.AfterFunc(delay, func() { _ = cmd.Process.Kill() }).Stop()
	text := stattest.Must(io.ReadAll(out))(t)
	if _ = cmd.Wait(); cmd.ProcessState.ExitCode() == 3 {
		t.Fatal("the run failed")
	}
	return res, json.Unmarshal(text, &res) == nil
}

func checkEqualsOneRun(t *testing.T, e mc.Estimator, got mc.Result) {
	t.Helper()
	if want := stattest.Must(e.Estimate(t.Context(), options))(t); !reflect.DeepEqual(got, want) || len(want.Warnings) == 0 {
		t.Errorf("got %#v, want %#v with a warning", got, want)
	}
}

func TestAKilledRunEndsWithTheSameBits(t *testing.T) {
	if testing.Short() {
		t.Skip("it starts many processes")
	}
	for name, e := range estimators(func() {}) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			random := rng.New(1)
			for kills := 0; kills < 30; {
				k := task{Estimator: name, File: filepath.Join(t.TempDir(), "run")}
				// The delays grow, so that the run ends even where one save takes longer than the first ones.
				for longest := 8 * time.Millisecond; ; longest += longest / 32 {
					if res, finished := k.runUntil(t, time.Duration(random.Float64()*float64(longest))); finished {
						checkEqualsOneRun(t, e, res)
						break
					}
					kills++
				}
			}
		})
	}
}

func TestShardsOfSeparateProcessesEqualOneRun(t *testing.T) {
	const count = 5
	for name, e := range estimators(func() {}) {
		dir, shards := t.TempDir(), make([]*mc.Shard, count)
		var group sync.WaitGroup
		for index := range count {
			k := task{name, filepath.Join(dir, fmt.Sprint(index)), index, count}
			cmd := k.command(t)
			group.Go(func() {
				err := cmd.Run()
				if err == nil {
					shards[count-1-index], err = mc.ReadShard(k.File)
				}
				if err != nil {
					t.Error(err)
				}
			})
		}
		group.Wait()
		checkEqualsOneRun(t, e, stattest.Must(mc.FromShards(t.Context(), e.Estimate, options, shards...))(t))
	}
}
