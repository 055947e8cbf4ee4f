package engine

import (
	"context"
	"errors"
	"runtime"
	"sync"
	"time"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/interrupt"
	"github.com/montecarlo/montecarlo/rng"
)

// Settings say which blocks of a job to do.
type Settings struct {
	Root    *rng.Stream
	Workers int   // 0 means all cores
	From    int64 // the first unit, at which a block begins
	To      int64 // the unit after the last; the last block is cut short there
	// Committed, if not nil, is called after each block joins the forest, in order and never concurrently.
	// It ends the run by returning true or an error.
	Committed func(f *Forest) (stop bool, err error)
}

// Run adds blocks to a forest, in order. After an error, which is the earliest block's or the context's,
// the forest holds every block that was finished without a gap.
func Run(ctx context.Context, job *Job, f *Forest, set Settings) error {
	r := &run{ctx: ctx, job: job, forest: f, Settings: set, schedule: ScheduleOf(job.Cost, job.Heavy)}
	r.Workers = WorkerCount(set.Workers)
	r.claimed = r.schedule.AtOrBefore(set.From)
	r.committed = r.claimed.Block
	r.wake.L = &r.mu
	reserve(f.watches)
	if ctx.Done() != nil {
		defer context.AfterFunc(ctx, r.halt.request)()
	}
	// Waking another thread costs more than a short run, so the caller starts alone and watches the clock.
	if r.alone = r.Workers > 1; r.alone {
		r.began = time.Now()
		r.halt.pulse = r.recruitIfSlow
		if r.halt.state.CompareAndSwap(running, awaitingPulse); job.Heavy || set.To-set.From > (1<<17)/job.Cost {
			r.recruit()
		}
	}
	defer r.helpers.Wait() // even if a callback ends this goroutine
	r.work(true)
	r.helpers.Wait()
	for _, t := range r.spare {
		release(t.Tally.Watches)
	}
	return r.err
}

// Collect does the first units of a job and returns their tally. It is for pilot runs.
func Collect(ctx context.Context, job *Job, root *rng.Stream, workers int, units int64) (*Tally, error) {
	f := NewForest(job.Layout)
	err := Run(ctx, job, f, Settings{Root: root, Workers: workers, To: units})
	return f.Tally(), err
}

// WorkerCount gives a zero option its default.
func WorkerCount(option int) int {
	if option == 0 {
		return runtime.GOMAXPROCS(0)
	}
	return option
}

var errGoexit = errors.New("a callback called runtime.Goexit")

type run struct {
	Settings
	ctx      context.Context
	job      *Job
	schedule Schedule
	helpers  sync.WaitGroup
	alone    bool // the caller has no helpers yet, and may have some
	began    time.Time

	_    [64]byte // every worker reads halt at every sample, so nothing that changes shares its cache line
	halt Halt
	_    [64]byte

	mu        sync.Mutex
	wake      sync.Cond // for workers that are too far ahead of the commits
	forest    *Forest
	claimed   Position // of the next block to hand out
	committed int64    // the next block to commit
	finished  []*task  // a ring of blocks that wait for earlier ones
	spare     []*task
	failed    bool // some block has, so no later one is wanted
	over      bool
	err       error
}

type task struct {
	Block
	index int64
	err   error
}

func (r *run) recruitIfSlow() {
	if r.alone && time.Since(r.began) > 100*time.Microsecond {
		r.recruit()
	}
}

func (r *run) recruit() {
	r.alone = false
	blocks := r.schedule.AtOrAfter(r.To).Block - r.claimed.Block
	workers := int(min(int64(r.Workers), blocks+1))
	r.finished = make([]*task, 16*workers)
	for range workers - 1 {
		r.helpers.Go(func() { r.work(false) })
	}
}

func (r *run) work(isCaller bool) {
	var (
		worker Worker
		stream rng.Stream
		t      *task
	)
	defer func() {
		if t != nil { // a callback ended the goroutine
			r.mu.Lock()
			defer r.mu.Unlock()
			r.end(errGoexit)
		}
	}()
	interrupt.Attach(&stream, &r.halt)
	for t = r.exchange(nil); t != nil; t = r.exchange(t) {
		r.Root.SplitInto(&stream, uint64(t.index))
		t.Stream = &stream
		t.err = r.do(&worker, t)
		if isCaller && t.index&3 == 0 {
			r.recruitIfSlow()
		}
	}
}

func (r *run) do(worker *Worker, t *task) (err error) {
	defer fault.Recover(&err)
	if *worker == nil {
		if *worker, err = r.job.NewWorker(); err != nil {
			return err
		}
	}
	for i := range t.Tally.Groups {
		t.Tally.Groups[i].Reset()
	}
	t.Tally.Units = t.Count
	return (*worker)(&t.Block)
}

// exchange hands in a finished block, if any, and returns the next to do, or nil.
func (r *run) exchange(done *task) *task {
	r.mu.Lock()
	defer r.mu.Unlock()
	if done != nil {
		r.handIn(done)
	}
	for !r.over && !r.failed && r.claimed.Unit < r.To {
		if err := r.ctx.Err(); err != nil {
			r.end(err)
		} else if r.finished == nil || r.claimed.Block-r.committed < int64(len(r.finished)) {
			return r.claim()
		} else {
			r.wake.Wait()
		}
	}
	return nil
}

func (r *run) claim() *task {
	var t *task
	if last := len(r.spare) - 1; last >= 0 {
		t, r.spare = r.spare[last], r.spare[:last]
	} else {
		t = &task{Block: Block{Tally: r.job.Layout.NewTally(), Halt: &r.halt}}
		if r.finished == nil {
			reserve(t.Tally.Watches)
		}
	}
	at := r.claimed
	r.claimed = r.schedule.next(at)
	t.index, t.Start, t.Count = at.Block, at.Unit, min(r.claimed.Unit, r.To)-at.Unit
	for i := range t.Tally.Watches {
		t.Tally.Watches[i].Follow(&r.forest.watches[i])
	}
	return t
}

func (r *run) handIn(t *task) {
	r.failed = r.failed || t.err != nil
	if r.finished == nil {
		r.commit(t)
		return
	}
	ring := int64(len(r.finished))
	r.finished[t.index%ring] = t
	for slot := &r.finished[r.committed%ring]; *slot != nil && !r.over; slot = &r.finished[r.committed%ring] {
		t, *slot = *slot, nil
		r.commit(t)
	}
	r.wake.Broadcast()
}

func (r *run) commit(t *task) {
	switch {
	case errors.Is(t.err, ErrHalted):
		r.end(r.ctx.Err())
	case t.err != nil:
		r.end(t.err)
	default:
		r.forest.add(t.index, t.Tally)
		r.committed++
		r.spare = append(r.spare, t)
		if stop, err := r.report(); stop || err != nil {
			r.end(err)
		}
	}
}

func (r *run) report() (stop bool, err error) {
	if r.Committed == nil {
		return false, nil
	}
	defer fault.Recover(&err)
	return r.Committed(r.forest)
}

func (r *run) end(err error) {
	if !r.over {
		r.over, r.err = true, err
		r.halt.request()
		r.wake.Broadcast()
	}
}
