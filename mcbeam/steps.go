package mcbeam

import (
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"reflect"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"

	"github.com/montecarlo/montecarlo/mc"
)

func init() {
	beam.RegisterType(reflect.TypeFor[piece]())
	register.DoFn2x1[beam.T, func([]byte, int), error](&listFn{})
	register.DoFn3x3[context.Context, []byte, int, []byte, piece, error](&runFn{})
	register.DoFn2x3[[]byte, func(*piece) bool, []byte, piece, error](&batchFn{})
	register.DoFn3x3[context.Context, []byte, func(*piece) bool, beam.T, mc.Result, error](&finishFn{})
	register.Emitter2[[]byte, int]()
	register.Iter1[piece]()
}

// The steps are keyed by the encoded parameter. In the first round of merging, the key ends with the
// number of a batch of adjacent shards.
const batchSize, batchSuffix = 128, 4

// A piece is a saved shard, or a whole batch of them.
type piece struct {
	Index int // of the shard, or of the batch
	Data  []byte
}

// A job is what every step knows of the run.
type job struct {
	Name    string
	Options Options
}

func (j job) shards() int { return cmp.Or(j.Options.Shards, 64) }

func (j job) options() mc.Options {
	o := j.Options
	return mc.Options{Seed: o.Seed, N: o.N, Level: o.Level, Workers: cmp.Or(o.Workers, 1), Label: j.Name}
}

// with builds the estimator of a key and calls use, and names the run in any error.
func (j job) with(key []byte, use func(mc.Estimator) error) (parameter beam.T, err error) {
	entry, err := lookUp(j.Name)
	if err != nil {
		return nil, err
	}
	if parameter, err = entry.decode(key); err != nil {
		return nil, err
	}
	estimator, err := entry.build(parameter)
	if err == nil && estimator == nil {
		err = fmt.Errorf("%w: the estimator is nil", mc.ErrInvalid)
	}
	if err == nil {
		err = use(estimator)
	}
	if err != nil {
		return nil, fmt.Errorf("mcbeam: %s at %+v: %w", j.Name, parameter, err)
	}
	return parameter, nil
}

// listFn lists the shards of a parameter's run.
type listFn struct{ Job job }

func (f *listFn) ProcessElement(parameter beam.T, emit func(key []byte, index int)) error {
	entry, err := lookUp(f.Job.Name)
	if err != nil {
		return err
	}
	key, err := entry.encode(parameter)
	if err != nil {
		return err
	}
	for index := range f.Job.shards() {
		emit(key, index)
	}
	return nil
}

// runFn does one shard.
type runFn struct{ Job job }

func (f *runFn) ProcessElement(ctx context.Context, key []byte, index int) ([]byte, piece, error) {
	made := piece{Index: index}
	_, err := f.Job.with(key, func(e mc.Estimator) error {
		shard, err := mc.RunShard(ctx, e.Estimate, f.Job.options(), index, f.Job.shards())
		if err == nil {
			made.Data, err = shard.MarshalBinary()
		}
		return err
	})
	return binary.BigEndian.AppendUint32(slices.Clone(key), uint32(index/batchSize)), made, err
}

// batchFn merges a batch of shards.
type batchFn struct{}

func (*batchFn) ProcessElement(key []byte, next func(*piece) bool) ([]byte, piece, error) {
	end := len(key) - batchSuffix
	batch := piece{Index: int(binary.BigEndian.Uint32(key[end:]))}
	merged, err := mergeOnce(next)
	if err == nil {
		batch.Data, err = merged.MarshalBinary()
	}
	return key[:end], batch, err
}

// finishFn merges the batches, and makes the result.
type finishFn struct{ Job job }

func (f *finishFn) ProcessElement(ctx context.Context, key []byte, next func(*piece) bool) (beam.T, mc.Result, error) {
	var result mc.Result
	parameter, err := f.Job.with(key, func(e mc.Estimator) error {
		merged, err := mergeOnce(next)
		if err == nil {
			result, err = mc.FromShards(ctx, e.Estimate, f.Job.options(), merged)
		}
		return err
	})
	return parameter, result, err
}

// mergeOnce merges pieces, dropping any that a runner delivers again.
func mergeOnce(next func(*piece) bool) (*mc.Shard, error) {
	var shards []*mc.Shard
	seen := map[int]bool{}
	for p := (piece{}); next(&p); {
		if seen[p.Index] {
			continue
		}
		seen[p.Index] = true
		shard := new(mc.Shard)
		if err := shard.UnmarshalBinary(p.Data); err != nil {
			return nil, err
		}
		shards = append(shards, shard)
	}
	return mc.MergeShards(shards...)
}
