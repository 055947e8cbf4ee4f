package smc

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/montecarlo/montecarlo/internal/codec"
	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/moments"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/internal/tail"
	"github.com/montecarlo/montecarlo/internal/warn"
)

// DefaultReplicates is the number of independent runs behind an error bar, when nothing else sets it.
const DefaultReplicates = 32

// A replication is the estimator whose unit is one whole run of a population. Run r has a likelihood Lᵣ,
// which is unbiased, and estimates mᵣ, which are not, though Lᵣ·mᵣ is. So the answers are log(ΣLᵣ/R) and
// ΣLᵣmᵣ/ΣLᵣ, with the delta method's errors.
type replication struct {
	engine.Method
	opt    Options
	stages []stage // the steps at which runs report; the last gives the method's estimates
	// expectation says that the answer is the one output of the last stage, and not its log-likelihood.
	expectation bool

	skew                 skewCheck
	shapes               int // the group of each run's tailGaps.shape
	collapsed, truncated int // groups, with a row for each run of which that is true
	// Watches: of the step at which each run first collapsed, of the step at which each died, and of the answers.
	collapseSteps, deathSteps, answers int
}

func newReplication(name string, dim int, opt Options, cost int64, replicates int) (*replication, error) {
	if replicates < 0 || int64(replicates) > engine.MaxUnits/cost {
		return nil, fault.Param(name, "Replicates", float64(replicates), "at least 0, and few enough to count their work")
	}
	r := &replication{opt: opt, Method: engine.Method{
		Job: engine.Job{Cost: cost, Heavy: true}, Name: name, Dim: dim, FirstCheck: DefaultReplicates,
		MaxUnits: int64(replicates), DefaultN: cost * int64(cmp.Or(replicates, DefaultReplicates)),
	}}
	r.collapsed, r.truncated = r.Layout.AddGroup(1), r.Layout.AddGroup(1)
	r.collapseSteps, r.deathSteps, r.answers = r.Layout.AddWatches(1), r.Layout.AddWatches(1), r.Layout.AddWatches(1)
	r.skew, r.shapes = newSkewCheck(&r.Layout), r.Layout.AddGroup(1)
	r.Summarise, r.Judge = r.summarise, r.judge
	r.Design = func(w *codec.Writer) {
		w.Int(opt.Particles)
		w.Int(int(opt.Scheme))
		w.Float(opt.Threshold)
		w.Bool(r.expectation)
	}
	return r, nil
}

// forReplicates returns checked options for runs that each have one goroutine and keep no history.
func (o Options) forReplicates(dim int) (Options, error) {
	o, err := o.resolved(dim)
	o.Workers, o.Lag = 1, 0
	return o, err
}

// A stage is the groups that tally the runs at one step.
type stage struct {
	likelihood, logLik int   // of L for every run, and of log L for those in which it is not zero
	weighted, plain    []int // for each output: of L and L·m for every run, and of m for those others
}

func (r *replication) addStage(outputs int) {
	s := stage{likelihood: r.Layout.AddGroup(1), logLik: r.Layout.AddGroup(1)}
	for range outputs {
		s.weighted, s.plain = append(s.weighted, r.Layout.AddGroup(2)), append(s.plain, r.Layout.AddGroup(1))
	}
	r.stages = append(r.stages, s)
}

// A recorder is one worker's means of tallying its runs.
type recorder struct {
	*replication
	tally   *engine.Tally
	gaps    tailGaps // of the run in hand
	values  [2]float64
	columns [2]moments.Column
}

func (r *recorder) add(group int, value float64) {
	r.tally.Groups[group].Columns[0].Merge(moments.Of(value))
}

func (r *recorder) column(i int, value float64, exp int64) *moments.Column {
	r.values[i] = value
	r.columns[i] = moments.Column{Values: r.values[i : i+1], Exp: exp, Sum: value, Lo: value, Hi: value}
	return &r.columns[i]
}

func (r *recorder) watch(which int, value float64) { r.tally.Watches[which].Add(r.column(0, value, 0)) }

// record tallies a run at a stage. If logLik is −Inf, outputs is ignored.
func (r *recorder) record(at int, logLik float64, outputs []float64) error {
	s, alive := &r.stages[at], !math.IsInf(logLik, -1)
	if alive && math.Abs(logLik) > moments.MaxLog {
		return fmt.Errorf("%w: a log-likelihood of %.3g is too far from 0 to compare with others", fault.ErrNotFinite, logLik)
	}
	r.values[0] = logLik
	exp := moments.Exponentiate(r.values[:1], r.values[:1], logLik)
	fraction, shift := math.Frexp(r.values[0]) // so that its product with an output is in range
	exp += int64(shift)
	r.tally.Groups[s.likelihood].Columns[0].Add(r.column(0, fraction, exp))
	if alive {
		r.add(s.logLik, logLik)
	}
	for j, group := range s.weighted {
		output := 0.0
		if alive {
			output = outputs[j]
			r.add(s.plain[j], output)
		}
		r.column(1, fraction*output, exp)
		r.tally.Groups[group].Add(r.columns[:])
	}
	if alive && r.expectation {
		r.watch(r.answers, outputs[0])
	}
	return nil
}

// end tallies how a run ended. One that no particle survived has a likelihood of zero from that step on,
// and must count as such, or the mean would be too high. Its stages from the given one are not yet recorded.
func (r *recorder) end(p *population, err error, unrecorded int) error {
	r.add(r.shapes, r.gaps.shape())
	if r.gaps = (tailGaps{}); p.collapses.count > 0 {
		r.add(r.collapsed, 1)
		r.watch(r.collapseSteps, float64(p.collapses.first))
	}
	if !errors.Is(err, ErrImpossible) {
		return err
	}
	r.watch(r.deathSteps, float64(p.steps))
	for at := unrecorded; at < len(r.stages); at++ {
		if err := r.record(at, math.Inf(-1), nil); err != nil {
			return err
		}
	}
	return nil
}

func (r *replication) last() *stage { return &r.stages[len(r.stages)-1] }

func (r *replication) summarise(t *engine.Tally) (engine.Summary, error) {
	s := r.last()
	if t.Groups[s.logLik].N() == 0 {
		_, latest, _ := t.Watches[r.deathSteps].Range()
		return engine.Summary{}, fmt.Errorf("all %d replicates ended early, the last at step %d: %w", t.Units, int(latest), errUnexplained)
	}
	if r.expectation {
		return engine.Summary{Estimates: []engine.Estimate{s.output(t, 0)}}, nil
	}
	l := t.Groups[s.likelihood].Columns[0]
	return engine.Summary{Estimates: []engine.Estimate{{
		Value:  math.FMA(float64(l.Exp), math.Ln2, simd.LogOf(l.ScaledMean())),
		StdErr: math.Sqrt(l.ScaledVariance()/float64(l.N)) / l.ScaledMean(),
		ESS:    l.KishESS(), DF: degreesOfFreedom(l),
	}}}, nil
}

// degreesOfFreedom counts the runs by their weights, since uneven ones make the error bar itself rougher.
func degreesOfFreedom(likelihood moments.Marginal) float64 { return max(1, likelihood.KishESS()-1) }

// output estimates the expectation of output j.
func (s *stage) output(t *engine.Tally, j int) engine.Estimate {
	joint, plain := &t.Groups[s.weighted[j]], t.Groups[s.plain[j]].Columns[0]
	l, lm := joint.Columns[0], joint.Columns[1]
	ratio, unit := lm.ScaledMean()/l.ScaledMean(), lm.Exp-l.Exp
	e := engine.Estimate{Value: moments.Ldexp(ratio, unit), ESS: l.KishESS(), DF: degreesOfFreedom(l)}
	residual := math.FMA(ratio, math.FMA(ratio, l.ScaledVariance(), -2*joint.ScaledCovariance(0, 1)), lm.ScaledVariance())
	if plain.N > 1 && residual > float64(0x1p-40*lm.ScaledVariance()) {
		e.StdErr = moments.Ldexp(math.Sqrt(residual/float64(l.N))/l.ScaledMean(), unit)
	} else {
		// The variance of Lᵣ(mᵣ − m) is lost in rounding, as it is for states far from 0. This takes mᵣ and
		// Lᵣ to be independent instead.
		e.StdErr = plain.StdDev() / math.Sqrt(e.ESS)
	}
	return e
}

// judge doubts the method's estimate.
func (r *replication) judge(t *engine.Tally, _ int) tail.Verdict {
	s := r.last()
	verdict := s.judgeLikelihoods(t).And(r.judgeRuns(t))
	switch likelihood := t.Groups[s.likelihood].Columns[0]; {
	case t.Units < 2:
	case !r.expectation && likelihood.ScaledVariance() == 0:
		return verdict.And(noVariation(t.Units))
	case r.expectation && t.Groups[s.plain[0]].N() < tail.FewestHits:
		return verdict.And(doubt(warn.FewHits, "%d replicates are too few to check the error bar; take at least %d",
			t.Groups[s.plain[0]].N(), tail.FewestHits))
	case r.expectation:
		return verdict.And(r.skew.judge(t)).And(tail.Judge(&t.Watches[r.answers], t.Groups[s.plain[0]].Columns[0]))
	}
	return verdict
}

func doubt(kind warn.Kind, format string, args ...any) tail.Verdict {
	return tail.Verdict{Warnings: []warn.Warning{warn.New(kind, format, args...)}, Premature: true}
}

func noVariation(runs int64) tail.Verdict {
	return doubt(warn.NoVariation, "all %d replicates gave the same value, so the error bar is zero and may be false; "+
		"if a rare state was missed, use more particles", runs)
}

// skewLimit bounds the squared skewness of the mean likelihood. At it, 95% intervals cover about 93%.
const skewLimit = 0.2

// judgeLikelihoods says whether a few runs outweigh the rest, or would in a larger sample. A filter's
// likelihood is nearly log-normal (Bérard, Del Moral and Doucet, 2014), so the spread of the logs, which is
// well estimated, tells of the large values that have not been seen.
func (s *stage) judgeLikelihoods(t *engine.Tally) tail.Verdict {
	if t.Units < 2 {
		return doubt(warn.FewHits, "one replicate gives no error bar; take more")
	}
	ess, logs := t.Groups[s.likelihood].Columns[0].KishESS(), t.Groups[s.logLik].Columns[0]
	growth := simd.ExpOf(logs.Variance())
	switch {
	case ess < min(tail.FewestHits, float64(t.Units)/2) || logs.N < 2:
		return doubt(warn.DegenerateWeights, "a few replicates hold most of the likelihood (%.1f of %d, in effect), "+
			"so the error bar is unreliable; use more particles", ess, t.Units)
	case (growth+2)*(growth+2)*(growth-1) > skewLimit*float64(logs.N):
		return doubt(warn.DegenerateWeights, "the log-likelihoods of the %d replicates have a standard deviation of %.2f, "+
			"so rare ones dominate their mean and the error bar is unreliable; use more particles", t.Units, logs.StdDev())
	}
	return tail.Sound()
}

// judgeRuns warns of what went wrong inside the runs.
func (r *replication) judgeRuns(t *engine.Tally) tail.Verdict {
	verdict := judgeShape(t.Groups[r.shapes].Columns[0], r.opt.Particles)
	// In many runs a few will collapse by chance, and the likelihood gives those their due.
	if collapsed := t.Groups[r.collapsed].N(); 4*collapsed > t.Units {
		steps := t.Watches[r.collapseSteps].Greatest(tail.Kept)
		// Collapsed weights have a heavy tail too, which is then no news.
		verdict.Warnings = append(verdict.Warnings[:0], warn.New(warn.CollapsedParticles,
			"the weights collapsed in %d of %d replicates, as at step %d; %s",
			collapsed, t.Units, int(steps[len(steps)/2]), adviceFor(r.opt.Threshold)))
	}
	if cut := t.Groups[r.truncated].Columns[0]; cut.N > 0 {
		verdict.Warnings = append(verdict.Warnings, truncation(cut.Mean()*float64(cut.N)/float64(t.Units)))
	}
	return verdict
}
