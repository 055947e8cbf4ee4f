package smc

import (
	"math"
	"slices"
	"sync"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
)

// maxPathValues bounds the memory of the paths of one run, which is a few times their 2 GiB.
const maxPathValues = 1 << 28

func isGrowing(state float64) bool { return state > 0 }

// A growth runs a Process on a population. A particle's state there is only the number, from 1, of its first
// ancestor, negated once it has stopped. Its path is kept here, where it can grow in place and take no more
// memory than it needs.
type growth struct {
	population
	process *Process
	own     []*Process // for each worker, made when first needed. The first is always there
	mu      sync.Mutex // for PerWorker
	// interrupted returns an error when the run is no longer wanted.
	interrupted func() error

	paths, parents [][]float64 // the second is for resampling to copy from

	weights, values, families []float64
}

func newGrowth(p, first *Process, opt Options) *growth {
	g := &growth{process: p}
	g.init(g, 1, opt)
	g.own = make([]*Process, len(g.inHand))
	g.own[0] = first
	return g
}

func (g *growth) processFor(worker int) (_ *Process, err error) {
	if g.own[worker] == nil {
		g.own[worker], err = g.process.another(g.own[0], &g.mu)
	}
	return g.own[worker], err
}

// run grows the paths from nothing until all have stopped, and calls stepped after each step.
func (g *growth) run(seed uint64, stepped func()) error {
	g.restart(seed)
	steps := 1
	if g.own[0].Stop == nil {
		steps = g.process.Steps
	}
	if steps > maxPathValues/g.process.Dim/g.count {
		return errTooLong
	}
	g.paths = sized(g.paths, g.count)
	for i := range g.paths {
		g.paths[i] = slices.Grow(g.paths[i][:0], steps*g.process.Dim)
	}
	for live := true; live && g.steps < g.process.Steps; stepped() {
		if err := g.grow(); err != nil {
			if interruption := g.interrupted(); interruption != nil {
				return interruption
			}
			return fault.AtStep(g.steps, err)
		}
		values := 0
		for _, path := range g.paths {
			values += len(path)
		}
		if live = slices.ContainsFunc(g.now.x, isGrowing); live && values > maxPathValues {
			return fault.AtStep(g.steps, errTooLong)
		}
	}
	return nil
}

var errTooLong = fault.Invalid("the paths take more than 2²⁸ values: lower Steps or Particles")

func (g *growth) grow() (err error) {
	var scores *blockWeights
	if g.own[0].Priority != nil && g.steps > 0 && g.opt.Threshold != Never {
		if scores, err = g.priorities(); err != nil {
			return err
		}
	}
	if err := g.selectParents(scores); err != nil {
		return err
	}
	if g.next.resampled {
		g.paths, g.parents = sized(g.parents, g.count), g.paths
	}
	return g.step(true)
}

func (g *growth) prioritise(dst []float64, b *block, _ int) error {
	p, err := g.processFor(b.worker)
	for i := 0; i < len(dst) && err == nil; i++ {
		if b.dead(i) {
			continue
		}
		path := slices.Clip(g.paths[b.first+i])
		if dst[i], err = p.Priority(path, b.log[i]), g.interrupted(); !(dst[i] < math.Inf(1)) {
			return notFinite("Priority", dst[i], path, 0, len(path))
		}
	}
	return err
}

func (g *growth) advance(b *block, t int) error {
	p, err := g.processFor(b.worker)
	for i := 0; i < len(b.x) && err == nil; i++ {
		path := &g.paths[b.first+i]
		if g.next.resampled {
			*path = append((*path)[:0], g.parents[g.next.ancestors[b.first+i]]...)
		}
		if b.x[i] = float64(b.first + i + 1); t > 0 {
			b.x[i] = b.prev[i]
		}
		if isGrowing(b.x[i]) {
			if err = g.extend(p, path, b, i); err == nil {
				err = g.interrupted()
			}
		}
	}
	return err
}

// extend adds a point to the path of particle i of a block.
func (g *growth) extend(p *Process, path *[]float64, b *block, i int) error {
	n, end := len(*path), len(*path)+g.process.Dim
	*path = slices.Grow(*path, g.process.Dim)[:end]
	past, x := (*path)[:n:n], (*path)[n:end:end]
	clear(x)
	p.Propose(x, past, &b.stream)
	if j := slices.IndexFunc(x, isNotFinite); j >= 0 {
		return notFinite("Propose", x[j], past, 0, n)
	}
	if p.LogTarget != nil {
		target := p.LogTarget(x, past)
		if !(target < math.Inf(1)) {
			return notFinite("LogTarget", target, *path, 0, end)
		}
		if b.log[i] += target; b.dead(i) {
			b.x[i] = -b.x[i]
			return nil
		}
	}
	if p.LogProposal != nil {
		proposal := p.LogProposal(x, past)
		if !fault.Finite(proposal) {
			return notFinite("LogProposal", proposal, *path, 0, end)
		}
		b.log[i] -= proposal
	}
	if p.Stop != nil && p.Stop((*path)[:end:end]) {
		b.x[i] = -b.x[i]
	}
	return nil
}

// unfinished returns the weight of the paths that the cap has cut short, and whether there are any.
func (g *growth) unfinished() (share float64, cut bool) {
	if g.own[0].Stop == nil || !slices.ContainsFunc(g.now.x, isGrowing) {
		return 0, false
	}
	g.weights = g.now.Weights(g.weights)
	for i, state := range g.now.x {
		if isGrowing(state) {
			share += g.weights[i]
		}
	}
	return share, true
}

// expect is the weighted mean of F over the finished paths.
func (g *growth) expect() (sum float64, err error) {
	g.weights, g.values = g.now.Weights(g.weights), sized(g.values, g.count)
	for i, path := range g.paths {
		if g.values[i] = 0; g.present().dead(i) {
			continue
		}
		if g.values[i] = g.own[0].F(slices.Clip(path)); !fault.Finite(g.values[i]) {
			return 0, notFinite("F", g.values[i], path, 0, len(path))
		}
		if err := g.interrupted(); err != nil {
			return 0, err
		}
	}
	if sum = simd.Dot(g.weights, g.values); !fault.Finite(sum) {
		return 0, errMeanOverflows
	}
	return sum, nil
}

// terms follows expect, and returns ΣW·(F − mean) for each family.
func (g *growth) terms(mean float64) []float64 {
	g.families = sized(g.families, g.count)
	clear(g.families)
	for i, state := range g.now.x {
		g.families[int(math.Abs(state))-1] += float64(g.weights[i] * (g.values[i] - mean))
	}
	return g.families
}
