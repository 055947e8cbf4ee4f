package nuts

import (
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
)

// A place is a position, with what the target says of it.
type place struct {
	u, x, grad           []float64 // the free scale, the user's, and the gradient on the free scale
	all                  []float64 // the memory of those three
	logProb, logJacobian float64
}

func newPlace(dim int) place {
	all := vector(3 * dim)
	return place{u: all[:dim:dim], x: all[dim : 2*dim : 2*dim], grad: all[2*dim:], all: all}
}

// vector returns n zeros that share no cache line with another chain's.
func vector(n int) []float64 { return make([]float64, n+8)[:n:n] }

func (p *place) set(to *place) {
	copy(p.all, to.all)
	p.logProb, p.logJacobian = to.logProb, to.logJacobian
}

// height is the log density on the free scale.
func (p *place) height() float64 { return p.logProb + p.logJacobian }

// A particle is a place with a momentum. Momenta are whitened: with the metric LLᵀ, the momentum is
// standard normal, the velocity is L·momentum and the force is Lᵀ·grad.
type particle struct {
	place
	momentum, force []float64
}

func newParticle(dim int) particle { return particle{newPlace(dim), vector(dim), vector(dim)} }

func (p *particle) set(to *particle) {
	p.place.set(&to.place)
	copy(p.momentum, to.momentum)
	copy(p.force, to.force)
}

func (p *particle) kinetic() float64 { return float64(0.5 * simd.Dot(p.momentum, p.momentum)) }

func (p *particle) energy() float64 { return p.kinetic() - p.height() }

// evaluate sets the density and gradient of a place from its x. A NaN in either, or a density of +Inf, is
// an error.
func (n *Sampler) evaluate(p *place) error {
	clear(p.grad)
	n.evaluations++
	switch p.logProb = n.gradient(p.grad, p.x); {
	case math.IsInf(p.logProb, -1):
		return nil
	case !fault.Finite(p.logProb):
		return &fault.NonFiniteError{Source: "the log density", Point: slices.Clone(p.x), Value: p.logProb}
	case math.IsNaN(simd.Sum(p.grad)) && slices.ContainsFunc(p.grad, math.IsNaN):
		return &fault.NonFiniteError{Source: "the gradient", Point: slices.Clone(p.x), Value: math.NaN()}
	}
	n.box.PullBack(p.grad, p.u)
	return nil
}

// leapfrog moves a particle and returns its energy, which is +Inf if it has left the support.
//
// A step far too long can overflow a sound density into NaN. So a NaN is an error only once the step size
// is tuned, and only if the particle had not already been flung away.
func (n *Sampler) leapfrog(p *particle, step float64, tuned bool) (float64, error) {
	simd.AddScaled(p.momentum, p.momentum, p.force, step/2)
	velocity := p.force
	n.shape.Mul(velocity, p.momentum)
	simd.AddScaled(p.u, p.u, velocity, step)
	if p.logJacobian = n.box.ToUser(p.x, p.u); !fault.Finite(p.logJacobian + simd.Sum(p.u)) {
		return math.Inf(1), nil
	}
	if err := n.evaluate(&p.place); err != nil {
		if flung := p.kinetic() > divergence+float64(len(p.u)); flung || !tuned {
			err = nil
		}
		return math.Inf(1), err
	}
	n.shape.MulTransposed(p.force, p.grad)
	simd.AddScaled(p.momentum, p.momentum, p.force, step/2)
	if energy := p.energy(); fault.Finite(energy) {
		return energy, nil
	}
	return math.Inf(1), nil
}
