package mc

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"strings"

	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
)

// A Shard is the partial result of one or more of the pieces into which [RunShard] cuts a run. It takes
// about 9 kB for each output, however many samples it covers, so long as its pieces are adjacent.
// Only UnmarshalBinary changes one.
type Shard struct {
	identity
	count   int64
	indices []engine.Span // in order, and apart
	forest  *engine.Forest
}

// RunShard does piece index, counted from 0, of a run of fixed size that is cut into count pieces.
// estimate is the method that would do the whole run, such as the Estimate of a [Plain] or a [Joint]:
//
//	shard, err := mc.RunShard(ctx, estimator.Estimate, opt, i, n)
//
// Every piece needs the same Seed, N and Label, and no tolerance. A method with a pilot stage repeats it in
// each. With a Checkpoint, each piece needs a file of its own. A method that cannot be cut says why.
func RunShard[R any](ctx context.Context, estimate func(context.Context, Options) (R, error), opt Options, index, count int) (*Shard, error) {
	if count < 1 || count > math.MaxInt32 || index < 0 || index >= count {
		return nil, fault.Invalid("there is no shard %d of %d: they are counted from 0", index, count)
	}
	request := &shardRequest{index: int64(index), count: int64(count)}
	if _, err := withRequest(ctx, estimate, opt, request); request.made == nil {
		return nil, err
	}
	return request.made, nil
}

// FromShards returns what estimate(ctx, opt) would, bit for bit, from shards that together hold every piece
// of that run once. Otherwise the error is an [ErrMismatch] that names the cause.
func FromShards[R any](ctx context.Context, estimate func(context.Context, Options) (R, error), opt Options, shards ...*Shard) (R, error) {
	var none R
	all, err := MergeShards(shards...)
	if err != nil {
		return none, err
	}
	if missing := all.gaps(); len(missing) > 0 {
		return none, mismatch("of %d shards, %s missing", all.count, describe(missing))
	}
	return withRequest(ctx, estimate, opt, &shardRequest{given: all})
}

// MergeShards returns the shard that holds the pieces of the given ones. The order and the grouping of
// merges never change the result. A repeated piece, or a shard of another run, is an [ErrMismatch].
func MergeShards(shards ...*Shard) (*Shard, error) {
	if len(shards) == 0 {
		return nil, fault.Invalid("there are no shards")
	}
	var indices []engine.Span
	forests := make([]*engine.Forest, len(shards))
	for i, s := range shards {
		if s == nil || s.forest == nil {
			return nil, fault.Invalid("item %d of the shards is empty", i)
		}
		err := s.match(shards[0].identity)
		if err == nil && s.count != shards[0].count {
			err = mismatch("it is one of %d, not of %d", s.count, shards[0].count)
		}
		if err != nil {
			return nil, fmt.Errorf("%v, beside %v: %w", s, shards[0], err)
		}
		indices, forests[i] = append(indices, s.indices...), s.forest
	}
	slices.SortFunc(indices, func(a, b engine.Span) int { return cmp.Compare(a.From, b.From) })
	all := &Shard{identity: shards[0].identity, count: shards[0].count}
	for i, span := range indices {
		if i > 0 && span.From < indices[i-1].To {
			return nil, mismatch("shard %d is repeated", span.From)
		}
		all.indices = engine.Join(all.indices, span)
	}
	all.forest = engine.Union(forests...)
	return all, nil
}

// Has reports whether the shard holds the piece with this index.
func (s *Shard) Has(index int) bool {
	return slices.ContainsFunc(s.indices, func(span engine.Span) bool { return span.From <= int64(index) && int64(index) < span.To })
}

// Count is the number of pieces in the whole run.
func (s *Shard) Count() int { return int(s.count) }

// String names the pieces that it holds.
func (s *Shard) String() string { return fmt.Sprintf("shard %s of %d", list(s.indices), s.count) }

func (s *Shard) gaps() (missing []engine.Span) {
	end := int64(0)
	for _, span := range s.indices {
		missing, end = engine.Join(missing, engine.Span{From: end, To: span.From}), span.To
	}
	return engine.Join(missing, engine.Span{From: end, To: s.count})
}

func describe(indices []engine.Span) string {
	if len(indices) == 1 && indices[0].To == indices[0].From+1 {
		return "shard " + list(indices) + " is"
	}
	return "shards " + list(indices) + " are"
}

func list(indices []engine.Span) string {
	var parts []string
	for i, span := range indices {
		switch {
		case i == 20:
			return strings.Join(parts, ", ") + " and more"
		case span.To == span.From+1:
			parts = append(parts, fmt.Sprint(span.From))
		default:
			parts = append(parts, fmt.Sprintf("%d to %d", span.From, span.To-1))
		}
	}
	return strings.Join(parts, ", ")
}

// unitsOf gives each piece the blocks that begin in its even share of the run.
func (s *Shard) unitsOf(indices engine.Span) engine.Span {
	start := func(index int64) int64 {
		high, low := bits.Mul64(uint64(index), uint64(s.units))
		share, _ := bits.Div64(high, low, uint64(s.count))
		return min(s.schedule().AtOrAfter(int64(share)).Unit, s.units)
	}
	return engine.Span{From: start(indices.From), To: start(indices.To)}
}
