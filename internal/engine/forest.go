package engine

import (
	"slices"

	"github.com/montecarlo/montecarlo/internal/moments"
	"github.com/montecarlo/montecarlo/internal/tail"
)

// A Forest is the tally of any set of blocks. It keeps their moments as the largest whole subtrees of the
// binary tree on block indices, so an unbroken range of n blocks takes at most 2·log₂ n nodes, and the same
// blocks give the same bits however they came together.
type Forest struct {
	layout  Layout
	nodes   []node // in order. Those between len and cap keep their memory for reuse
	watches []tail.Extremes
	units   int64
}

// A node covers the 2^height blocks from first, which is a multiple of that.
type node struct {
	first  int64
	height int
	groups []moments.Joint
}

func (n *node) end() int64 { return n.first + 1<<n.height }

// isLeftOf reports whether n and the given subtree are the two children of one parent.
func (n *node) isLeftOf(first int64, height int) bool {
	return n.height == height && n.end() == first && n.first>>height&1 == 0
}

// NewForest returns the tally of no blocks.
func NewForest(layout Layout) *Forest {
	return &Forest{layout: layout, watches: make([]tail.Extremes, layout.Watches)}
}

// Units counts the units in all the blocks.
func (f *Forest) Units() int64 { return f.units }

// add takes in the tally of a block that follows all those it has.
func (f *Forest) add(block int64, t *Tally) {
	f.push(block, 0, t.Groups)
	f.absorb(t.Units, t.Watches)
}

func (f *Forest) absorb(units int64, watches []tail.Extremes) {
	f.units += units
	for i := range watches {
		f.watches[i].Merge(&watches[i])
	}
}

func (f *Forest) push(first int64, height int, groups []moments.Joint) {
	n := len(f.nodes)
	if n == 0 || !f.nodes[n-1].isLeftOf(first, height) {
		f.nodes = slices.Grow(f.nodes, max(1, 8-n))[:n+1]
		top := &f.nodes[n]
		if top.first, top.height = first, height; top.groups == nil {
			top.groups = moments.NewJoints(f.layout.Groups...)
		}
		for i := range groups {
			top.groups[i].Set(&groups[i])
		}
		return
	}
	for ; n > 0 && f.nodes[n-1].isLeftOf(first, height); n-- {
		left := &f.nodes[n-1]
		mergeGroups(left.groups, groups)
		left.height++
		f.nodes, first, height, groups = f.nodes[:n], left.first, left.height, left.groups
	}
}

func mergeGroups(into, from []moments.Joint) {
	for i := range from {
		into[i].Merge(&from[i])
	}
}

// Tally merges the nodes from left to right. Its watches are the forest's own, and only to be read.
func (f *Forest) Tally() *Tally {
	t := &Tally{Units: f.units, Groups: moments.NewJoints(f.layout.Groups...), Watches: f.watches}
	for i := range f.nodes {
		mergeGroups(t.Groups, f.nodes[i].groups)
	}
	return t
}

// Release empties the forest's watches, and so those of its Tally, for a later run to use their memory.
func (f *Forest) Release() { release(f.watches) }

// reserve leaves alone a job with many watches, whose blocks each fill little of them.
func reserve(watches []tail.Extremes) {
	for i := range watches[:min(len(watches), 4)] {
		watches[i].Reserve()
	}
}

func release(watches []tail.Extremes) {
	for i := range watches {
		watches[i].Release()
	}
}
