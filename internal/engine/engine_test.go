package engine

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"testing"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/rng"
)

func TestSchedulesAgreeWithWalkingThem(t *testing.T) {
	for _, cost := range []int64{1, 2, 3, 16, 1000, 1 << 20} {
		s, powers := ScheduleOf(cost, false), 0
		for at := (Position{}); at.Unit*cost < 1<<27; at = s.next(at) {
			next := s.next(at)
			if s.AtOrBefore(at.Unit) != at || s.AtOrBefore(next.Unit-1) != at || s.AtOrAfter(at.Unit+1) != next {
				t.Fatalf("cost %d: %+v", cost, at)
			}
			if Round(at.Unit, 1) {
				if powers++; at.Unit != s.size(0)<<(powers-1) {
					t.Fatalf("cost %d: a power of two below %d is inside a block", cost, at.Unit)
				}
			}
		}
	}
	if last := ScheduleOf(1, false).AtOrAfter(MaxUnits); last.Unit != MaxUnits {
		t.Errorf("the longest run ends at %+v", last)
	}
}

func TestBlockIDrawsFromSplitI(t *testing.T) {
	root, schedule := rng.New(7), ScheduleOf(1, false)
	done := make([]int, 100_000)
	job := Job{Cost: 1, NewWorker: func() (Worker, error) {
		return func(b *Block) error {
			if b.Stream.Uint64() != root.Split(uint64(schedule.AtOrBefore(b.Start).Block)).Uint64() {
				return errors.New("wrong stream")
			}
			for i := range b.Count {
				done[b.Start+i]++
			}
			return nil
		}, nil
	}}
	tally, err := Collect(t.Context(), &job, root, 5, int64(len(done)))
	if err != nil || tally.Units != int64(len(done)) || slices.Min(done) != 1 || slices.Max(done) != 1 {
		t.Errorf("%v, with units done from %d to %d times", err, slices.Min(done), slices.Max(done))
	}
}

func TestEachReturnsTheLowestTasksError(t *testing.T) {
	lowest, panicked := errors.New("lowest"), make(chan struct{})
	err := Each(t.Context(), 3, 5, func(i int, halt *Halt) error {
		switch i {
		case 0:
			<-panicked
			return lowest
		case 1:
			defer close(panicked)
			panic("sooner")
		}
		for !halt.Requested() {
			runtime.Gosched()
		}
		return ErrHalted
	})
	if !errors.Is(err, lowest) {
		t.Errorf("got %v", err)
	}
	if _, ok := errors.AsType[*fault.PanicError](Each(t.Context(), 1, 2, func(int, *Halt) error { panic("x") })); !ok {
		t.Error("a panic is not an error")
	}
	ctx, cancel := context.WithCancel(t.Context())
	if err := Each(ctx, 1, 2, func(int, *Halt) error { cancel(); return nil }); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
