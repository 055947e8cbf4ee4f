package smc

import (
	"fmt"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/rng"
)

// A dynamics is what a population follows: a filter's model with its observation, or a process.
type dynamics interface {
	// advance draws b.x from b.prev and multiplies the weights.
	advance(b *block, t int) error
	// prioritise sets dst to the log scores of b.prev, whose normalised log weights are b.log.
	prioritise(dst []float64, b *block, t int) error
}

// A generation is the particles of one step, as they were before any resampling.
type generation struct {
	x, log    []float64
	resampled bool  // whether its parents were chosen, or each particle continues the one of its own index
	ancestors []int // those parents
}

// parent returns the index of a particle's parent in the generation before.
func (g *generation) parent(i int) int {
	if g.resampled {
		return g.ancestors[i]
	}
	return i
}

func (g *generation) dead(i int) bool { return math.IsInf(g.log[i], -1) }

// A population is the one engine of every filter and process. A step selects parents, moves them and
// weighs the children. It builds the next generation apart from the present one, and draws from streams
// that depend only on the seed, the step and the block, so a step that fails leaves no trace.
//
// Resampling is put off to the beginning of the next step. So estimates come before it, and it can look at
// the next observation.
type population struct {
	layout
	opt      Options
	dynamics dynamics
	root     rng.Stream

	steps     int
	logLik    float64
	collapses collapses
	history   []*generation // the present one is last
	now       Cloud         // the present one, weighed
	spare     []*generation

	next      *generation
	selection selection
	scores    blockWeights
	scoring   engine.Loop
	indices   []int // for lineage

	team    *engine.Team
	inHand  []*block // for each worker
	moving  engine.Loop
	isReady bool
}

// init sets up a population with checked options.
func (p *population) init(d dynamics, dim int, opt Options) {
	p.layout, p.opt, p.dynamics = layoutOf(opt.Particles, dim), opt, d
	workers := min(engine.WorkerCount(opt.Workers), p.blocks())
	p.team, p.inHand = engine.NewTeam(workers), make([]*block, workers)
	p.moving.Task, p.selection.placing.Task, p.scoring.Task = p.move, p.place, p.score
	p.isReady = true
	p.restart(opt.Seed)
}

// restart goes back to before the first step, and keeps the memory.
func (p *population) restart(seed uint64) {
	p.opt.Seed = seed
	p.root.Seed(seed)
	p.steps, p.logLik, p.collapses, p.now.count = 0, 0, collapses{}, 0
	p.spare = append(p.spare, p.history...)
	p.history = p.history[:0]
}

// A purpose keeps apart the streams of one step.
type purpose uint64

const (
	forMoving purpose = iota
	forSelecting
	forPredicting
	forSmoothing
)

// stream starts s. There are never 2²⁴ blocks, and 2³⁸ steps take days even with one particle.
func (p *population) stream(s *rng.Stream, t int, use purpose, block int) {
	p.root.SplitInto(s, uint64(t)<<26|uint64(use)<<24|uint64(block))
}

func (p *population) present() *generation { return p.history[len(p.history)-1] }

// hand returns a worker's block, set to begin at a particle.
func (p *population) hand(worker, first int) *block {
	b := p.inHand[worker]
	if b == nil {
		b = &block{worker: worker, dim: p.dim}
		p.inHand[worker] = b
	}
	b.first, b.top, b.pinned = first, math.NaN(), nil
	return b
}

// step takes the population on by one generation, whose parents are already selected.
func (p *population) step(weighted bool) error {
	next := p.next
	if p.steps == 0 {
		p.now.arrange(p.layout)
	}
	p.now.x, p.now.log = next.x, next.log
	logLik, err := p.weighNext()
	if err != nil {
		if p.now.count = 0; p.steps > 0 {
			p.now.view(p.layout, p.present().x, p.present().log)
		}
		return err
	}
	if weighted {
		p.logLik = logLik
		p.collapses.note(p.steps, p.now.ess, p.count)
	}
	p.steps++
	p.history, p.next = append(p.history, next), nil
	if p.opt.Lag != WholeHistory && len(p.history)-1 > p.opt.Lag {
		p.spare = append(p.spare, p.history[0])
		p.history = slices.Delete(p.history, 0, 1)
	}
	return nil
}

// weighNext moves every block, and returns the new log-likelihood.
func (p *population) weighNext() (float64, error) {
	if err := p.team.Run(&p.moving, p.blocks()); err != nil {
		return 0, err
	}
	if !p.now.combine() {
		return 0, errUnexplained
	}
	logLik := p.logLik + (p.now.top + simd.LogOf(p.now.sum/p.selection.mass))
	if math.IsNaN(logLik) || math.IsInf(logLik, 0) {
		return 0, fmt.Errorf("%w: the log-likelihood is beyond the range of a float64", fault.ErrNotFinite)
	}
	return logLik, nil
}

// prepareNext finds memory for the next generation.
func (p *population) prepareNext() {
	if last := len(p.spare) - 1; p.next == nil && last >= 0 {
		p.next, p.spare = p.spare[last], p.spare[:last]
	} else if p.next == nil {
		p.next = &generation{x: make([]float64, p.count*p.dim), log: make([]float64, p.count)}
	}
	p.next.resampled = false
}

// move makes one block of the next generation.
func (p *population) move(worker, index int) error {
	lo, hi := p.span(index)
	b := p.hand(worker, lo)
	b.x, b.log = p.rows(p.next.x, lo, hi), p.next.log[lo:hi]
	p.inherit(b, lo, hi)
	if hi == p.count {
		b.pinned = p.selection.pinned
	}
	p.stream(&b.stream, p.steps, forMoving, index)
	if err := p.dynamics.advance(b, p.steps); err != nil {
		return err
	}
	if math.IsNaN(b.top) {
		b.top = p.now.greatest(index)
	}
	p.now.weigh(index, b.top, p.now.x)
	return nil
}
