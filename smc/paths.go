package smc

import (
	"cmp"
	"context"
	"slices"

	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
)

// Paths are weighted paths x₀, …, xₜ that stand for their joint law given all the observations. They share
// no memory with their filter, and may be read from several goroutines. A path is its states one after
// another. A method with a dst uses it if it has room, so dst may be nil.
type Paths struct {
	whole    Cloud // in which each path is one point
	dim      int   // of a state
	distinct []int
	marks    []float64
}

func newPaths(count, steps, dim int) (*Paths, error) {
	if count > maxValues/dim/steps {
		return nil, fault.Invalid("%d paths of %d steps are more than 2³⁰ values", count, steps)
	}
	p := &Paths{dim: dim, distinct: make([]int, steps)}
	p.whole.layout, p.whole.x = layoutOf(count, steps*dim), make([]float64, count*steps*dim)
	return p, nil
}

// set makes step t of the paths the given particles of a generation.
func (p *Paths) set(t int, g *generation, indices []int) {
	for path, i := range indices {
		copy(p.whole.x[path*p.whole.dim+t*p.dim:][:p.dim], g.x[i*p.dim:])
	}
	p.marks = sized(p.marks, len(g.log))
	p.distinct[t] = countDistinct(indices, p.marks)
}

func (p *Paths) finish(logWeights []float64) *Paths {
	p.whole.view(p.whole.layout, p.whole.x, logWeights)
	p.marks = nil
	return p
}

// Len is the number of paths.
func (p *Paths) Len() int { return p.whole.count }

// Steps is the number of states in each.
func (p *Paths) Steps() int { return len(p.distinct) }

// Distinct returns, for each step, the number of different particles that the paths pass through.
// Where it is small, At rests on as few values.
func (p *Paths) Distinct() []int { return slices.Clone(p.distinct) }

// Weights returns the weights of the paths, which add up to 1.
func (p *Paths) Weights(dst []float64) []float64 { return p.whole.Weights(dst) }

// Mean returns the mean path: the smoothed mean at every step.
func (p *Paths) Mean(dst []float64) []float64 { return p.whole.Mean(dst) }

// Expect returns the expectation of a function of a whole path.
func (p *Paths) Expect(f mc.Integrand) (float64, error) { return p.whole.Expect(f) }

// Path returns a copy of path i.
func (p *Paths) Path(dst []float64, i int) ([]float64, error) {
	if i < 0 || i >= p.Len() {
		return nil, failed("Paths.Path", fault.Invalid("there is no path %d among %d", i, p.Len()))
	}
	return append(dst[:0], p.whole.rows(p.whole.x, i, i+1)...), nil
}

// At returns the smoothed law of the state at step t.
func (p *Paths) At(dst *Cloud, t int) (*Cloud, error) {
	if t < 0 || t >= p.Steps() {
		return nil, failed("Paths.At", fault.Invalid("there is no step %d among %d", t, p.Steps()))
	}
	if dst == nil {
		dst = new(Cloud)
	}
	x := sized(dst.x, p.Len()*p.dim)
	for i := range p.Len() {
		copy(x[i*p.dim:][:p.dim], p.whole.x[i*p.whole.dim+t*p.dim:])
	}
	dst.view(layoutOf(p.Len(), p.dim), x, append(dst.log[:0], p.whole.log...))
	return dst, nil
}

// Paths returns the line of ancestors of each present particle, with its weight. It needs a Lag of
// [WholeHistory]. Resampling leaves few distinct ancestors at early steps, where Backward does better.
func (f *Filter[Y]) Paths() (*Paths, error) {
	if err := f.hasHistory(); err != nil {
		return nil, failed("Paths", err)
	}
	paths, err := newPaths(f.count, f.steps, f.dim)
	if err != nil {
		return nil, failed("Paths", err)
	}
	indices := f.lineage(0)
	for t, g := range slices.Backward(f.history) {
		paths.set(t, g, indices)
		g.toParents(indices)
	}
	return paths.finish(slices.Clone(f.now.log)), nil
}

// BackwardOptions set up backward simulation.
type BackwardOptions struct {
	// Seed chooses among the draws that one filter can give.
	Seed uint64
	// Paths is how many to draw. 0 means 100.
	Paths int
}

// Backward draws paths of equal weight by backward simulation (Godsill, Doucet and West, 2004): the last
// state by its weight, and each earlier one from that step's particles with chances ∝ Wₜ·p(xₜ₊₁ | xₜ). The
// paths are independent given the filter. It evaluates LogMove at Paths × Particles × Steps points, on the
// filter's workers, and needs a Lag of [WholeHistory].
//
// The filter keeps no observations, so a model with MoveWith needs them again as series, one for each
// step. For any other, series may be nil.
func (f *Filter[Y]) Backward(ctx context.Context, series []Y, opt BackwardOptions) (*Paths, error) {
	opt.Paths = cmp.Or(opt.Paths, 100)
	if err := f.checkBackward(ctx, series, opt); err != nil {
		return nil, failed("Backward", err)
	}
	paths, err := newPaths(opt.Paths, f.steps, f.dim)
	if err != nil {
		return nil, failed("Backward", err)
	}
	var s rng.Stream
	f.stream(&s, f.steps, forSmoothing, 0)
	s.SplitInto(&s, opt.Seed)
	workers := min(engine.WorkerCount(f.opt.Workers), opt.Paths)
	pass := backwardPass[Y]{
		ctx: ctx, filter: f, workers: make([]*backwardWorker[Y], workers),
		indices: make([]int, opt.Paths), u: make([]float64, opt.Paths),
	}
	for i := range pass.indices {
		pass.indices[i] = f.now.pick(s.Float64())
	}
	team, loop := engine.NewTeam(workers), engine.Loop{Task: pass.stepBack}
	for pass.t = f.steps - 1; ; pass.t-- {
		if paths.set(pass.t, f.history[pass.t], pass.indices); pass.t == 0 {
			return paths.finish(make([]float64, opt.Paths)), nil
		}
		if s.FillUniform(pass.u); series != nil {
			pass.y = series[pass.t]
		}
		if err := team.Run(&loop, opt.Paths); err != nil {
			return nil, cmp.Or(ctx.Err(), fault.AtStep(pass.t, err))
		}
	}
}

func (f *Filter[Y]) checkBackward(ctx context.Context, series []Y, opt BackwardOptions) error {
	if err := f.hasHistory(); err != nil {
		return err
	}
	switch m := f.models[0]; {
	case ctx == nil:
		return errNoContext
	case opt.Paths < 0:
		return fault.Param("smc.BackwardOptions", "Paths", float64(opt.Paths), "at least 0")
	case !m.hasLogMove():
		return needsDensity("backward simulation", m.logMoveName())
	case (series != nil || m.MoveWith != nil) && len(series) != f.steps:
		return fault.Dimension("the series has %d observations, and the filter has taken %d steps", len(series), f.steps)
	}
	return nil
}

// A backwardPass takes all the paths back one step at a time, so that the step's particles stay in cache.
type backwardPass[Y any] struct {
	ctx     context.Context
	filter  *Filter[Y]
	workers []*backwardWorker[Y]

	t       int
	y       Y
	indices []int // of each path's particle at step t
	u       []float64
}

type backwardWorker[Y any] struct {
	model *Model[Y]
	block block
	links blockWeights
}

func (p *backwardPass[Y]) stepBack(worker, path int) error {
	f, w := p.filter, p.workers[worker]
	if w == nil {
		model, err := f.anotherModel()
		if err != nil {
			return err
		}
		w = &backwardWorker[Y]{model: model, block: block{dim: f.dim}}
		w.links.arrange(f.layout)
		w.links.log, p.workers[worker] = make([]float64, f.count), w
	}
	to := f.rows(f.history[p.t].x, p.indices[path], p.indices[path]+1)
	for index := range f.blocks() {
		if err := cmp.Or(p.ctx.Err(), w.model.link(&w.links, index, &w.block, f.history[p.t-1], to, p.t, p.y)); err != nil {
			return err
		}
	}
	if !w.links.combine() {
		return fault.Invalid("Model.%s gives no density to a move that the filter made, to %s", w.model.logMoveName(), fault.Point(to))
	}
	p.indices[path] = w.links.pick(p.u[path])
	return nil
}
