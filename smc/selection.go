package smc

import (
	"math"

	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/scratch"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/internal/weights"
	"github.com/montecarlo/montecarlo/is"
	"github.com/montecarlo/montecarlo/rng"
)

// A selection says how the next generation inherits from the present one.
type selection struct {
	scores *blockWeights // that the parents were drawn by, if not the weights
	top    float64       // the greatest log weight of the present generation
	// mass is what the inherited weights add up to, or do on average. The new weights over it estimate
	// p(yₜ | y₀, …, yₜ₋₁).
	mass   float64
	pinned []float64 // if not nil, the state of the last particle

	by      *blockWeights
	starts  []float64 // where each block begins, with the weights laid end to end in units of one copy
	placing engine.Loop
	stream  rng.Stream
	flat    []float64
	memory  scratch.Buffer
}

// priorities computes the scores of the present particles.
func (p *population) priorities() (*blockWeights, error) {
	return &p.scores, p.fill(&p.scores, &p.scoring)
}

// fill computes another set of weights for the present particles.
func (p *population) fill(w *blockWeights, loop *engine.Loop) error {
	w.arrange(p.layout)
	w.log = sized(w.log, p.count)
	if err := p.team.Run(loop, p.blocks()); err != nil {
		return err
	}
	if !w.combine() {
		return errUnexplained
	}
	return nil
}

func (p *population) score(worker, index int) error {
	lo, hi := p.span(index)
	b := p.hand(worker, lo)
	b.log, b.prev = p.scores.log[lo:hi:hi], p.rows(p.now.x, lo, hi)
	p.now.normalizedLog(b.log, lo)
	scores := b.factors()
	if err := p.dynamics.prioritise(scores, b, p.steps); err != nil {
		return err
	}
	for i, v := range scores {
		switch {
		case b.dead(i):
		case v < math.Inf(1):
			b.log[i] = v
		default:
			return notFinite("Priority", v, b.prev, i, p.dim)
		}
	}
	p.scores.weigh(index, p.scores.greatest(index), nil)
	return nil
}

// selectParents begins a step: it resamples if that is due, by the scores if they are not nil.
func (p *population) selectParents(scores *blockWeights) error {
	s := &p.selection
	if p.keepParents(); p.steps == 0 {
		return nil
	}
	ess := p.now.ess
	if scores != nil {
		ess = min(ess, scores.ess)
	}
	if p.opt.Threshold != Always && !(ess < p.opt.Threshold*float64(p.count)) {
		return nil
	}
	p.beginResampling(scores)
	if p.opt.Scheme == is.Systematic {
		return p.systematic()
	}
	s.drawInto(p.next.ancestors, p.opt.Scheme)
	return nil
}

// drawInto resamples by any scheme, on one goroutine.
func (s *selection) drawInto(ancestors []int, scheme is.Scheme) {
	s.flat = s.by.normalized(s.flat)
	weights.Resample(ancestors, s.flat, 1, weights.Scheme(scheme), &s.stream, &s.memory)
}

// selectAround begins a step of conditional SMC, in which the last particle takes a given state. The
// others' parents are independent draws, and its own is drawn by links or, if that is nil, is the last.
func (p *population) selectAround(pinned []float64, scores, links *blockWeights) {
	s, last := &p.selection, p.count-1
	p.keepParents()
	if s.pinned = pinned; p.steps == 0 {
		return
	}
	p.beginResampling(scores)
	s.drawInto(p.next.ancestors[:last], is.Multinomial)
	if p.next.ancestors[last] = last; links != nil {
		p.next.ancestors[last] = links.pick(s.stream.Float64())
	}
}

func (p *population) keepParents() {
	p.prepareNext()
	s := &p.selection
	s.scores, s.pinned, s.top, s.mass = nil, nil, p.now.top, p.now.sum
	if p.steps == 0 {
		s.mass = float64(p.count)
	}
}

func (p *population) beginResampling(scores *blockWeights) {
	s := &p.selection
	p.next.resampled, p.next.ancestors = true, sized(p.next.ancestors, p.count)
	s.scores, s.by, s.mass = scores, &p.now.blockWeights, float64(p.count)
	if scores != nil {
		s.by, s.mass = scores, s.mass*p.now.sum/scores.sum
	}
	p.stream(&s.stream, p.steps, forSelecting, 0)
}

// systematic resamples with the blocks in parallel: their sums say which places each will fill.
func (p *population) systematic() error {
	s, n := &p.selection, float64(p.count)
	s.starts = sized(s.starts, p.blocks()+1)
	at, lastWithMass := s.stream.Float64(), 0
	for i := range s.by.parts {
		mass := s.by.parts[i].mass()
		if mass > 0 {
			lastWithMass = i
		}
		s.starts[i] = min(at, n)
		at += float64(mass * (n / s.by.sum))
	}
	for i := lastWithMass + 1; i < len(s.starts); i++ {
		s.starts[i] = n
	}
	return p.team.Run(&s.placing, p.blocks())
}

func (p *population) place(_, index int) error {
	s := &p.selection
	lo, hi := p.span(index)
	if from, to := int(s.starts[index]), int(s.starts[index+1]); from < to {
		scale := s.by.parts[index].scale * (float64(p.count) / s.by.sum)
		weights.Systematic(p.next.ancestors[from:to], s.by.linear[lo:hi], lo, scale, s.starts[index]-float64(from))
	}
	return nil
}

// inherit gives particles lo to hi − 1 of the next generation their parents' states and weights.
func (p *population) inherit(b *block, lo, hi int) {
	if p.steps == 0 {
		b.prev = nil
		simd.Zero(b.log)
		return
	}
	s, old := &p.selection, p.present()
	if !p.next.resampled {
		b.prev = p.rows(old.x, lo, hi)
		simd.Affine(b.log, old.log[lo:hi], 1, -s.top)
		return
	}
	parents := p.next.ancestors[lo:hi]
	b.prev = b.scratch(hi - lo)
	gather(b.prev, old.x, parents, p.dim)
	if s.scores == nil {
		simd.Zero(b.log)
		return
	}
	for i, a := range parents {
		b.log[i] = (old.log[a] - s.top) - (s.scores.log[a] - s.scores.top)
	}
}
