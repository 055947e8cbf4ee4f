package engine

import (
	"errors"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/montecarlo/montecarlo/internal/fault"
)

// runShared runs a loop as if its tasks were known to be slow.
func runShared(team *Team, n int, task func(worker, i int) error) error {
	return team.Run(&Loop{Task: task, each: time.Second}, n)
}

func TestTeamDoesEachTaskOnce(t *testing.T) {
	for _, size := range []int{1, 2, 5} {
		team, busy, loop := NewTeam(size), make([]atomic.Bool, size), new(Loop)
		for round := range 2000 {
			done := make([]int, round%23)
			loop.Task = func(worker, i int) error {
				if busy[worker].Swap(true) {
					return errors.New("a worker has two tasks")
				}
				done[i]++
				busy[worker].Store(false)
				return nil
			}
			loop.each = time.Duration(round%3) * time.Second // unknown, or slow
			if err := team.Run(loop, len(done)); err != nil {
				t.Fatal(err)
			}
			for i, times := range done {
				if times != 1 {
					t.Fatalf("%d workers did task %d of %d %d times", size, i, len(done), times)
				}
			}
		}
	}
}

func TestTeamReturnsTheLowestFailure(t *testing.T) {
	team := NewTeam(4)
	for lowest := range 12 {
		err := runShared(team, 12, func(_, i int) error {
			if i == lowest {
				time.Sleep(200 * time.Microsecond) // so that higher ones fail first
				panic(i)
			} else if i > lowest {
				return fmt.Errorf("task %d", i)
			}
			return nil
		})
		if p, ok := errors.AsType[*fault.PanicError](err); !ok || p.Value != lowest {
			t.Errorf("the error is %v, want the panic of task %d", err, lowest)
		}
	}
}

func TestTeamSurvivesAHelperThatExits(t *testing.T) {
	team := NewTeam(3)
	var met sync.WaitGroup // which needs all three at once
	met.Add(3)
	err := runShared(team, 3, func(worker, _ int) error {
		met.Done()
		if met.Wait(); worker == 2 {
			runtime.Goexit()
		}
		return nil
	})
	if !errors.Is(err, errGoexit) {
		t.Errorf("the error is %v", err)
	}
	if err := runShared(team, 9, func(_, _ int) error { return nil }); err != nil {
		t.Error(err)
	}
}
