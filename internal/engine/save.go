package engine

import (
	"cmp"
	"context"
	"slices"

	"github.com/montecarlo/montecarlo/internal/codec"
	"github.com/montecarlo/montecarlo/internal/moments"
	"github.com/montecarlo/montecarlo/internal/tail"
)

// Union returns the tally of the blocks of forests of one layout, no two of which share a block.
// It shares no memory with them.
func Union(forests ...*Forest) *Forest {
	all := NewForest(forests[0].layout)
	var nodes []node
	for _, f := range forests {
		nodes = append(nodes, f.nodes...)
		all.absorb(f.units, f.watches)
	}
	slices.SortFunc(nodes, func(a, b node) int { return cmp.Compare(a.first, b.first) })
	for _, n := range nodes {
		all.push(n.first, n.height, n.groups)
	}
	return all
}

// A Span is the integers from From up to, but not including, To.
type Span struct{ From, To int64 }

// Join appends a span that begins at or after the end of the others, keeping them apart and not empty.
func Join(spans []Span, next Span) []Span {
	switch last := len(spans) - 1; {
	case next.From == next.To:
		return spans
	case last >= 0 && spans[last].To == next.From:
		spans[last].To = next.To
		return spans
	}
	return append(spans, next)
}

// Holds reports whether the forest has just the blocks of these spans of units, which are in order.
func (f *Forest) Holds(schedule Schedule, spans ...Span) bool {
	var have, want []Span
	units := int64(0)
	for _, n := range f.nodes {
		have = Join(have, Span{n.first, n.end()})
	}
	for _, s := range spans {
		want = Join(want, Span{schedule.AtOrAfter(s.From).Block, schedule.AtOrAfter(s.To).Block})
		units += s.To - s.From
	}
	return units == f.units && slices.Equal(have, want)
}

// Write saves the layout.
func (l Layout) Write(w *codec.Writer) {
	w.Int(len(l.Groups))
	for _, columns := range l.Groups {
		w.Int(columns)
	}
	w.Int(l.Watches)
}

// ReadLayout restores what Layout.Write saved.
func ReadLayout(r *codec.Reader) Layout {
	l := Layout{Groups: make([]int, r.Count(1))}
	for i := range l.Groups {
		l.Groups[i] = r.Int(1, 1<<14)
	}
	l.Watches = r.Count(2) // a forest follows, with at least two bytes for each
	return l
}

// Equal reports whether two layouts are the same.
func (l Layout) Equal(other Layout) bool {
	return l.Watches == other.Watches && slices.Equal(l.Groups, other.Groups)
}

// Write saves the forest, but not its layout.
func (f *Forest) Write(w *codec.Writer) {
	w.Int64(f.units)
	w.Int(len(f.nodes))
	for _, n := range f.nodes {
		w.Int64(n.first)
		w.Int(n.height)
		for i := range n.groups {
			n.groups[i].Write(w)
		}
	}
	for i := range f.watches {
		f.watches[i].Write(w)
	}
}

// ReadForest restores what Forest.Write saved.
func ReadForest(r *codec.Reader, layout Layout) *Forest {
	nodeSize := 2
	for _, columns := range layout.Groups {
		nodeSize = min(nodeSize+moments.SavedSize(columns), 1<<30)
	}
	f := &Forest{layout: layout, units: r.Int64(0, MaxUnits), watches: make([]tail.Extremes, layout.Watches)}
	end := int64(0)
	for range r.Count(nodeSize) {
		n := node{r.Int64(end, MaxUnits), r.Int(0, 60), moments.NewJoints(layout.Groups...)}
		for i := range n.groups {
			n.groups[i].Read(r)
		}
		if !r.Require(n.first&(1<<n.height-1) == 0, "a range of blocks is not a subtree") {
			break
		}
		f.nodes, end = append(f.nodes, n), n.end()
	}
	for i := range f.watches {
		f.watches[i].Read(r)
	}
	return f
}

type shardingKey struct{}

// ForShards marks a context as that of a run that is to make a shard, or to finish from shards.
func ForShards(ctx context.Context) context.Context {
	return context.WithValue(ctx, shardingKey{}, true)
}

// Sharding reports whether ForShards marked a context. An estimator that is not a Method refuses such a one.
func Sharding(ctx context.Context) bool { return ctx.Value(shardingKey{}) != nil }
