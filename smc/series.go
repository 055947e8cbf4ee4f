package smc

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/method"
	"github.com/montecarlo/montecarlo/internal/problem"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/internal/warn"
	"github.com/montecarlo/montecarlo/mc"
)

// Series runs independent filters over a whole series, and gets an error bar from their spread.
//
// With Lᵣ the likelihood of replicate r and mᵣ its estimate of an expectation, the answers are log(ΣLᵣ/R)
// and ΣLᵣmᵣ/ΣLᵣ. Unlike the means of log Lᵣ and of mᵣ, they converge as R grows, whatever the number of
// particles. [mc.DegenerateWeights] warns when a few replicates dominate, and the cure is more particles.
//
// N counts moves of one particle, so a replicate costs Particles × len(Data). A result's ESS is the
// effective number of replicates.
type Series[Y any] struct {
	Model Model[Y]
	// Data has an observation for each step. Model.Missing says which are missing.
	Data []Y
	// F is a function of the state, with one output, or nil.
	F mc.Integrand
	// Options set up each filter. Their Seed, Workers and Lag are not used: the replicates take their seeds
	// from the mc.Options of the run, and are spread over its workers.
	Options Options
	// Replicates, if not 0, is the number to run, or the most under an N or a tolerance. Otherwise those
	// decide, and with neither there are DefaultReplicates.
	Replicates int
}

// Estimate implements [mc.Estimator]. It estimates the log-likelihood of the data if F is nil, and
// otherwise the expectation of F at the last state, given the data. For a log-likelihood the natural
// tolerance is AbsTol.
func (s Series[Y]) Estimate(ctx context.Context, opt mc.Options) (mc.Result, error) {
	r, err := s.replication(false)
	if err != nil {
		return mc.Result{}, failed("Series", err)
	}
	return method.First(ctx, &r.Method, opt)
}

// A SeriesReport is the likelihood of a series, and an estimate at each of its steps.
type SeriesReport struct {
	LogLikelihood mc.Result `json:"logLikelihood"`
	// Filtered[t][j] is the mean of coordinate j of xₜ given y₀, …, yₜ. With an F, Filtered[t][0] is its
	// expectation instead.
	Filtered [][]mc.Result `json:"filtered"`
}

// Report estimates the log-likelihood, to which a tolerance applies, and the state at every step, for which
// it weights the replicates by their likelihoods up to that step. After cancelling it returns the estimates
// so far, if any, with the context's error.
func (s Series[Y]) Report(ctx context.Context, opt mc.Options) (SeriesReport, error) {
	r, err := s.replication(true)
	if err != nil {
		return SeriesReport{}, failed("Series", err)
	}
	var tally *engine.Tally
	r.Keep = func(t *engine.Tally) { tally = t }
	logLik, err := method.First(ctx, &r.Method, opt)
	if tally == nil {
		return SeriesReport{LogLikelihood: logLik}, err
	}
	return SeriesReport{logLik, r.everyStage(tally, logLik)}, err
}

// everyStage returns each output at each stage, with the count, level and stop of another result.
func (r *replication) everyStage(t *engine.Tally, like mc.Result) [][]mc.Result {
	all, runs := make([][]mc.Result, len(r.stages)), r.judgeRuns(t)
	troubleFrom := 0.0
	if slices.ContainsFunc(runs.Warnings, func(w warn.Warning) bool { return w.Kind == warn.CollapsedParticles }) {
		troubleFrom, _, _ = t.Watches[r.collapseSteps].Range()
	}
	for at := range r.stages {
		s := &r.stages[at]
		verdict := s.judgeLikelihoods(t)
		if float64(at) >= troubleFrom {
			verdict = verdict.And(runs)
		}
		for j := range s.weighted {
			e, doubts := s.output(t, j), verdict
			if e.StdErr == 0 {
				doubts = verdict.And(noVariation(t.Units))
			}
			all[at] = append(all[at], mc.Result{
				Value: e.Value, StdErr: e.StdErr, ESS: e.ESS, DF: e.DF, Warnings: method.PublishAll(doubts.Warnings...),
				N: like.N, Stop: like.Stop, Level: like.Level,
			})
		}
	}
	return all
}

func (s *Series[Y]) replication(everyStep bool) (*replication, error) {
	first, err := s.Model.instance()
	if err != nil {
		return nil, err
	}
	opt, err := s.Options.forReplicates(first.Dim)
	if err != nil {
		return nil, err
	}
	if len(s.Data) == 0 || len(s.Data) > maxValues {
		return nil, fault.Invalid("Data has %d observations, but must have from 1 to 2³⁰", len(s.Data))
	}
	r, err := newReplication("smc.Series", first.Dim, opt, int64(opt.Particles)*int64(len(s.Data)), s.Replicates)
	if err != nil {
		return nil, err
	}
	var f problem.Spec
	stages, outputs := 1, 0
	if everyStep {
		stages, outputs = len(s.Data), first.Dim
	}
	if s.F != nil {
		if f, err = openFunction("F", s.F, first.Dim); err != nil {
			return nil, err
		}
		outputs, r.expectation = 1, !everyStep
	}
	for range stages {
		r.addStage(outputs)
	}
	var mu sync.Mutex
	r.NewWorker = func() (engine.Worker, error) {
		mu.Lock()
		defer mu.Unlock()
		return s.newWorker(r, first.shape(), f)
	}
	return r, nil
}

type seriesWorker[Y any] struct {
	recorder
	data     []Y
	filter   *Filter[Y]
	function *problem.Function // nil if there is no F
	outputs  []float64
	kept     evaluations
}

func (s *Series[Y]) newWorker(r *replication, want shape, f problem.Spec) (_ engine.Worker, err error) {
	w := &seriesWorker[Y]{recorder: recorder{replication: r}, data: s.Data}
	if w.filter, err = newFilter(s.Model, r.opt); err != nil {
		return nil, err
	}
	if w.filter.models[0].shape() != want {
		return nil, errShapes
	}
	if s.F != nil {
		w.function, err = f.NewFunction("F", r.Dim)
	}
	return func(b *engine.Block) error {
		w.tally = b.Tally
		for i := range b.Count {
			if err := w.run(b.Stream.Uint64(), b.Halt); err != nil {
				return inReplicate(b.Start+i, err)
			}
		}
		return nil
	}, err
}

// inReplicate adds a run's number to its error.
func inReplicate(i int64, err error) error {
	if errors.Is(err, engine.ErrHalted) {
		return engine.ErrHalted
	}
	return fmt.Errorf("replicate %d: %w", i, err)
}

func (w *seriesWorker[Y]) run(seed uint64, halt *engine.Halt) error {
	w.filter.restart(seed)
	// The stages are the last so many steps.
	at := len(w.stages) - len(w.data)
	for t, y := range w.data {
		if err := halt.Err(); err != nil {
			return err
		}
		if err := w.filter.Step(y); err != nil {
			return w.end(&w.filter.population, err, max(at+t, 0))
		}
		if w.gaps.note(w.filter.now.log); at+t >= 0 {
			if err := w.report(at+t, halt); err != nil {
				return fault.AtStep(t, err)
			}
		}
	}
	return w.end(&w.filter.population, nil, len(w.stages))
}

func (w *seriesWorker[Y]) report(stage int, halt *engine.Halt) error {
	if w.function == nil {
		w.outputs = w.filter.Mean(w.outputs)
	} else {
		w.kept = evaluations{w.kept.values[:0], w.kept.weights[:0]}
		value, err := w.filter.now.expect(w.function, halt, &w.kept)
		if err != nil {
			return err
		}
		if w.outputs = append(w.outputs[:0], value); w.expectation {
			// Old ancestors of a filter's particles say little of its last state, so each is its own family.
			terms := w.kept.values
			simd.Affine(terms, terms, 1, -value)
			simd.Mul(terms, terms, w.kept.weights)
			w.addTerms(terms)
		}
	}
	if slices.ContainsFunc(w.outputs, isNotFinite) {
		return errMeanOverflows
	}
	return w.record(stage, w.filter.logLik, w.outputs)
}
