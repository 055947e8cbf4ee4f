// Package mcbeam runs estimators on Apache Beam, and so on Dataflow, Flink or Spark. The result has the same
// bits as the estimator's own on one machine.
//
// A function cannot be sent to a worker, so an estimator is registered under a name when the program
// starts, and workers build it from a parameter:
//
//	var option = mcbeam.Register("option", func(strike float64) (mc.Estimator, error) { … })
//
//	results := mcbeam.Estimate(s, option, 100, mcbeam.Options{Seed: 1, N: 1e12, Shards: 1000})
//
// Beam's local runner, Prism, listens on every network interface with no authentication, and does not
// retry. On a shared network, run it in a namespace that has only loopback.
package mcbeam

import (
	"fmt"
	"math"
	"reflect"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/montecarlo/montecarlo/mc"
)

// Options are those of [mc.Options] that a run of fixed size has, and the number of shards.
type Options struct {
	Seed  uint64
	N     int64   // evaluations for each parameter; 0 means the estimator's default
	Level float64 // 0 means 0.95
	// Shards is how many pieces each run is cut into. It never changes the result. 0 means 64.
	Shards int
	// Workers is the number of goroutines for each shard. 0 means 1, since a runner fills the cores with shards.
	Workers int
}

func (o Options) check() error {
	if o.Shards < 0 || o.Shards > math.MaxInt32 {
		return fmt.Errorf("%w: Shards is %d, but must be from 0 to %d", mc.ErrInvalid, o.Shards, math.MaxInt32)
	}
	return mc.Options{N: o.N, Level: o.Level, Workers: o.Workers}.Check()
}

// Estimate adds the run of an estimator at one parameter to a pipeline. It returns a PCollection<mc.Result>
// of one element. Like Beam's own transforms, it panics if its arguments are invalid.
func Estimate[P any](s beam.Scope, e Estimator[P], parameter P, opt Options) beam.PCollection {
	s = s.Scope("mcbeam.Estimate")
	return beam.DropKey(s, Sweep(s, e, beam.CreateList(s, []P{parameter}), opt))
}

// Sweep adds a run for each distinct element of a bounded PCollection<P>, and returns a
// PCollection<KV<P, mc.Result>>. The runs share their seed, and so their random numbers, which makes the
// differences between them more precise than their error bars suggest. Like Beam's own transforms, it
// panics if its arguments are invalid.
func Sweep[P any](s beam.Scope, e Estimator[P], parameters beam.PCollection, opt Options) beam.PCollection {
	s = s.Scope("mcbeam.Sweep")
	return gather(s, e, scatter(s, e, parameters, opt), opt)
}

// scatter returns a PCollection<KV<[]byte, piece>> with every shard of every parameter's run.
func scatter[P any](s beam.Scope, e Estimator[P], parameters beam.PCollection, opt Options) beam.PCollection {
	_, err := lookUp(e.name)
	if err == nil {
		err = opt.check()
	}
	if want := reflect.TypeFor[P](); err == nil && (!parameters.IsValid() || parameters.Type().Type() != want) {
		err = fmt.Errorf("%w: the parameters are not a PCollection<%v>", mc.ErrInvalid, want)
	}
	if err != nil {
		panic(fmt.Errorf("mcbeam: %w", err))
	}
	j := job{e.name, opt}
	// Reshuffle keeps a runner from fusing the steps, which would leave all the shards on one worker.
	return beam.ParDo(s, &runFn{j}, beam.Reshuffle(s, beam.ParDo(s, &listFn{j}, parameters)))
}

// gather merges in two rounds, so that no worker reads more than a small part of a large run's shards.
func gather[P any](s beam.Scope, e Estimator[P], pieces beam.PCollection, opt Options) beam.PCollection {
	batches := beam.ParDo(s, &batchFn{}, beam.GroupByKey(s, pieces))
	return beam.ParDo(s, &finishFn{job{e.name, opt}}, beam.GroupByKey(s, batches),
		beam.TypeDefinition{Var: beam.TType, T: reflect.TypeFor[P]()})
}
