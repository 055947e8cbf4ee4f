// Package engine runs every estimator: it cuts the work into blocks, spreads them over workers, and merges
// their tallies so that the bits of the answer do not depend on how that went.
//
// Work is counted in units: a sample, an antithetic pair, one point of every QMC replicate. Where blocks
// begin depends only on the cost of a unit. Block i draws from Split(i) of the root stream. Blocks are
// committed in order, their moments merge along a binary tree on their indices, and stopping is decided on
// committed blocks alone.
package engine

import (
	"github.com/montecarlo/montecarlo/internal/moments"
	"github.com/montecarlo/montecarlo/internal/tail"
	"github.com/montecarlo/montecarlo/rng"
)

// A Job is work that can be done in blocks.
type Job struct {
	Layout Layout
	// Cost is the evaluations of the user's function in one unit, at least 1.
	Cost int64
	// Heavy says that each unit is slow enough to be a block of its own at first, as a particle filter is.
	Heavy bool
	// NewWorker is called once on each goroutine that takes part.
	NewWorker func() (Worker, error)
}

// A Worker does one block. It must be a function of the block alone, and is never called concurrently.
type Worker func(b *Block) error

// A Block is a run of units to do.
type Block struct {
	Start, Count int64
	Stream       *rng.Stream // Split(i) of the root, fresh
	Tally        *Tally      // empty, to be filled
	Halt         *Halt
}

// A Layout is the shape of a job's tally.
type Layout struct {
	Groups  []int // the number of columns in each
	Watches int
}

// AddGroup adds a set of columns whose means and covariances are kept, and returns its index.
func (l *Layout) AddGroup(columns int) int {
	l.Groups = append(l.Groups, columns)
	return len(l.Groups) - 1
}

// AddWatches adds n sets of extreme values, and returns the index of the first.
func (l *Layout) AddWatches(n int) int {
	l.Watches += n
	return l.Watches - n
}

// A Tally is all that is remembered of some units.
type Tally struct {
	Units   int64
	Groups  []moments.Joint
	Watches []tail.Extremes
}

// NewTally returns an empty tally.
func (l Layout) NewTally() *Tally {
	return &Tally{Groups: moments.NewJoints(l.Groups...), Watches: make([]tail.Extremes, l.Watches)}
}

// Watch adds each column to a watch, beginning at the given one.
func (t *Tally) Watch(first int, columns []moments.Column) {
	for i := range columns {
		t.Watches[first+i].Add(&columns[i])
	}
}

// Clone returns a tally that later blocks do not change. It takes over t's groups.
func (t *Tally) Clone() *Tally {
	clone := &Tally{Units: t.Units, Groups: t.Groups, Watches: make([]tail.Extremes, len(t.Watches))}
	for i := range t.Watches {
		clone.Watches[i] = t.Watches[i].Clone()
	}
	return clone
}
