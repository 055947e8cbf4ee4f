package engine

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"github.com/montecarlo/montecarlo/internal/fault"
)

// Each runs tasks 0 to n − 1, such as chains, on up to the given number of goroutines, 0 meaning all cores.
// A task that sees its Halt requested returns ErrHalted. Each returns the error of the lowest task that
// failed or panicked, which halts the higher ones; or the context's, if that halted any.
func Each(ctx context.Context, workers, n int, do func(i int, halt *Halt) error) error {
	tasks := make([]struct {
		halt Halt
		err  error
		_    [64]byte
	}, n)
	haltFrom := func(first int) {
		for i := first; i < n; i++ {
			tasks[i].halt.request()
		}
	}
	defer context.AfterFunc(ctx, func() { haltFrom(0) })()
	runTask := func(i int) {
		t := &tasks[i]
		defer func() {
			if t.err != nil {
				haltFrom(i + 1)
			}
		}()
		defer fault.Recover(&t.err)
		if t.err = ErrHalted; ctx.Err() == nil && !t.halt.Requested() {
			t.err = errGoexit // unless do returns
			t.err = do(i, &t.halt)
		}
	}
	var next atomic.Int64
	var group sync.WaitGroup
	for range min(WorkerCount(workers), n) {
		group.Go(func() {
			for i := next.Add(1) - 1; i < int64(n); i = next.Add(1) - 1 {
				runTask(int(i))
			}
		})
	}
	group.Wait()
	var cancelled error
	for i := range tasks {
		if err := tasks[i].err; errors.Is(err, ErrHalted) {
			cancelled = ctx.Err()
		} else if err != nil {
			return err
		}
	}
	return cancelled
}
