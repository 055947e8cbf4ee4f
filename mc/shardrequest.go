package mc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
)

// A shardRequest rides on the context through any estimator's own code, down to its run on the engine.
// It asks for one piece, or gives all of them.
type shardRequest struct {
	index, count int64
	made         *Shard
	given        *Shard
	taken        atomic.Bool
}

type shardRequestKey struct{}

// errShardMade ends the estimator, which has no result to go on with.
var errShardMade = errors.New("a shard was made")

func withRequest[R any](ctx context.Context, estimate func(context.Context, Options) (R, error), opt Options, request *shardRequest) (R, error) {
	var none R
	switch {
	case ctx == nil || estimate == nil:
		return none, fault.Invalid("the context or the estimator is nil")
	case opt.hasTolerance():
		return none, fault.Invalid("shards need a run of fixed size: set N and no tolerance")
	}
	result, err := estimate(engine.ForShards(context.WithValue(ctx, shardRequestKey{}, request)), opt)
	if err != nil || request.given == nil || !request.taken.Load() {
		return none, cmp.Or(err, fault.Invalid("the estimator does not run on this library's engine, so it cannot be cut into shards"))
	}
	return result, nil
}

func (r *runner) serve(ctx context.Context, request *shardRequest) (JointResult, error) {
	if request.taken.Swap(true) || r.opt.hasTolerance() {
		return JointResult{}, fault.Invalid("only a single run of fixed size can be cut into shards, and this estimator makes others")
	}
	id := r.identity(true)
	if given := request.given; given != nil {
		if err := given.match(id); err != nil {
			return JointResult{}, fmt.Errorf("%v: %w", given, err)
		}
		return r.finish(ctx, given.forest, nil)
	}
	piece := engine.Span{From: request.index, To: request.index + 1}
	s := &Shard{identity: id, count: request.count, indices: []engine.Span{piece}}
	span := s.unitsOf(piece)
	r.elsewhere = r.units - (span.To - span.From)
	var err error
	if s.forest, err = r.do(ctx, span, true); s.forest != nil && r.opt.Progress != nil {
		r.report(s.forest.Tally(), true)
	}
	if err != nil {
		return JointResult{}, err
	}
	request.made = s
	return JointResult{}, errShardMade
}
