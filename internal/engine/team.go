package engine

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/montecarlo/montecarlo/internal/fault"
)

const (
	// worthSharing is the least work for which helpers save more than they cost.
	worthSharing = 30 * time.Microsecond
	// patience is how long a goroutine spins for the others: a few times what waking a thread takes.
	patience = 150 * time.Microsecond
)

// A Team runs one short parallel loop after another, as the steps of a particle filter are, with far less
// delay than waking threads for each. Its helpers start when a loop is slow enough, spin briefly for the
// next, and then end. So an idle Team has no goroutines, and needs no closing.
//
// One goroutine at a time may call Run.
type Team struct {
	members []member
	task    func(worker, i int) error
	done    chan struct{} // from the helper that finishes a loop

	_       [64]byte
	round   atomic.Uint64 // counts the shared loops
	_       [64]byte
	pending atomic.Int64 // tasks not yet finished
	_       [64]byte

	failed atomic.Int64 // the lowest task that has failed
	mu     sync.Mutex
	err    error
}

// A member has the same run of tasks in every loop of one length, so that their memory stays in its cache.
// When it has done them it takes from the far end of another's.
type member struct {
	share atomic.Uint64 // the first task left, and in the upper half the one after the last
	alive atomic.Bool
	help  func()
	_     [104]byte
}

// A Loop is a task and a memory of how slow it is.
type Loop struct {
	// Task does item i. Calls with the same worker, which is below the team's size, never overlap.
	Task func(worker, i int) error

	each time.Duration // a task, lately; 0 if unknown
}

// NewTeam returns a team of the given size, at least 1, in which the caller of Run is worker 0.
func NewTeam(size int) *Team {
	t := new(Team)
	if size > 1 {
		t.members, t.done = make([]member, size), make(chan struct{}, 1)
		for i := range t.members {
			t.members[i].help = func() { t.help(i) }
		}
	}
	return t
}

// Run does tasks 0 to n − 1, for n below 2³¹, and returns the error of the lowest that failed or panicked.
// Higher ones may then be left undone. No task is running when it returns.
func (t *Team) Run(loop *Loop, n int) error {
	if t.members == nil || n < 2 {
		return alone(loop.Task, 0, n)
	}
	first, began := 0, time.Now()
	if loop.each == 0 {
		if err := alone(loop.Task, 0, 1); err != nil {
			return err
		}
		first, loop.each = 1, time.Since(began)
	}
	var err error
	own := n
	if loop.each*time.Duration(n-first) < worthSharing {
		err = alone(loop.Task, first, n)
	} else {
		own, err = t.share(loop.Task, first, n)
		own += first
	}
	loop.each = 1 + time.Since(began)/time.Duration(max(own, 1))
	return err
}

func alone(task func(worker, i int) error, first, n int) (err error) {
	defer fault.Recover(&err)
	for i := first; i < n && err == nil; i++ {
		err = task(0, i)
	}
	return err
}

// share does tasks first to n − 1 with the helpers, and says how many fell to the caller.
func (t *Team) share(task func(worker, i int) error, first, n int) (own int, err error) {
	t.task = task
	t.failed.Store(int64(n))
	t.pending.Store(int64(n-first) + 1) // the caller holds one, so that it knows whether to expect a signal
	size, count := uint64(len(t.members)), uint64(n-first)
	for i := range size {
		lo, hi := uint64(first)+count*i/size, uint64(first)+count*(i+1)/size
		t.members[i].share.Store(hi<<32 | lo)
	}
	t.round.Add(1)
	for i := 1; i < len(t.members); i++ {
		if m := &t.members[i]; !m.alive.Load() && m.alive.CompareAndSwap(false, true) {
			go m.help()
		}
	}
	defer func() { // even if a task ends this goroutine
		t.work(0)
		if t.pending.Add(-1) != 0 {
			spin(func() bool { return len(t.done) > 0 })
			<-t.done
		}
		err, t.err, t.task = t.err, nil, nil
	}()
	return t.work(0), nil
}

func (t *Team) help(worker int) {
	defer t.members[worker].alive.Store(false) // a loop that begins just now is done by the others
	for {
		round := t.round.Load()
		t.work(worker)
		if !spin(func() bool { return t.round.Load() != round }) {
			return
		}
	}
}

// spin waits a short while for ready, and reports whether it came.
func spin(ready func() bool) bool {
	for began := time.Now(); time.Since(began) < patience; runtime.Gosched() {
		for range 2000 {
			if ready() {
				return true
			}
		}
	}
	return false
}

// work does tasks until none is left to claim, and counts them.
func (t *Team) work(worker int) (count int) {
	defer func() {
		if count > 0 && t.pending.Add(int64(-count)) == 0 {
			t.done <- struct{}{}
		}
	}()
	for k := range t.members {
		from := &t.members[(worker+k)%len(t.members)]
		for i, ok := from.claim(k == 0); ok; i, ok = from.claim(k == 0) {
			if count++; int64(i) < t.failed.Load() {
				t.attempt(worker, i)
			}
		}
	}
	return count
}

// claim takes the first task of a share for its owner, and the last for anyone else.
func (m *member) claim(isOwner bool) (task int, ok bool) {
	for {
		share := m.share.Load()
		lo, hi := uint32(share), uint32(share>>32)
		switch {
		case lo == hi:
			return 0, false
		case isOwner && m.share.CompareAndSwap(share, share+1):
			return int(lo), true
		case !isOwner && m.share.CompareAndSwap(share, share-1<<32):
			return int(hi - 1), true
		}
	}
}

func (t *Team) attempt(worker, i int) {
	err := errGoexit // unless the task returns or panics
	defer func() {
		if err == nil {
			return
		}
		t.mu.Lock()
		defer t.mu.Unlock()
		if int64(i) < t.failed.Load() {
			t.failed.Store(int64(i))
			t.err = err
		}
	}()
	defer fault.Recover(&err)
	err = t.task(worker, i)
}
