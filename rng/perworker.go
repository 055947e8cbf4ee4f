package rng

import (
	"sync"

	"github.com/montecarlo/montecarlo/internal/fault"
)

// A Pooled is a law with an instance for each goroutine that is using it. Make one with [PerWorker].
type Pooled struct {
	newLaw          func() Sampler
	dim, uniformDim int
	support         Support
	scalar          scalarMethods // of an instance, to see which exist
	err             error

	mu   sync.Mutex
	idle []Sampler
}

// PerWorker returns a law that calls newLaw whenever all the instances made so far are busy, so that each can
// own scratch memory. They must be the same law, and draw only from the stream they are given. It is a [Density]
// and [Invertible] if they are. One goroutine at a time calls newLaw.
func PerWorker(newLaw func() Sampler) *Pooled {
	p := &Pooled{newLaw: newLaw}
	if newLaw == nil {
		return p
	}
	p.err = p.use(func(law Sampler) error {
		p.dim, p.uniformDim, p.scalar = law.Dim(), law.Dim(), methodsOf(law)
		p.support, _ = SupportOf(law)
		if inverse, ok := law.(Invertible); ok {
			p.uniformDim = inverse.UniformDim()
		}
		return nil
	})
	return p
}

// use lends an instance to f.
func (p *Pooled) use(f func(law Sampler) error) (err error) {
	switch {
	case p == nil || p.newLaw == nil:
		return fault.Invalid("the rng.Pooled has no function: make it with rng.PerWorker")
	case p.err != nil:
		return p.err
	}
	defer fault.Recover(&err)
	law, err := p.take()
	if err != nil {
		return err
	}
	// An instance that has failed may be in any state, so it is dropped.
	if err = f(law); err == nil {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.idle = append(p.idle, law)
	}
	return err
}

func (p *Pooled) take() (Sampler, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if n := len(p.idle); n > 0 {
		law := p.idle[n-1]
		p.idle = p.idle[:n-1]
		return law, nil
	}
	law := p.newLaw()
	if err := Check(law); err != nil {
		return nil, err
	}
	if p.dim != 0 && law.Dim() != p.dim {
		return nil, fault.Dimension("rng.PerWorker was given laws of dimensions %d and %d", p.dim, law.Dim())
	}
	return law, nil
}

func (p *Pooled) methods() scalarMethods {
	borrowed := func(pick func(scalarMethods) func(float64) float64) func(float64) float64 {
		return func(x float64) (y float64) {
			must(p.use(func(law Sampler) error {
				y = pick(methodsOf(law))(x)
				return nil
			}))
			return y
		}
	}
	return scalarMethods{
		cdf:      borrowed(func(m scalarMethods) func(float64) float64 { return m.cdf }),
		quantile: borrowed(func(m scalarMethods) func(float64) float64 { return m.quantile }),
	}.keep(p.scalar)
}

// Dim is that of the instances.
func (p *Pooled) Dim() int {
	if p == nil {
		return 0
	}
	return p.dim
}

// UniformDim is that of the instances.
func (p *Pooled) UniformDim() int {
	if p == nil {
		return 0
	}
	return p.uniformDim
}

// Support implements [Supporter].
func (p *Pooled) Support() Support {
	if p == nil {
		return Support{}
	}
	return p.support.repeat(1)
}

// Sample implements [Sampler].
func (p *Pooled) Sample(dst []float64, s *Stream) error {
	return p.use(func(law Sampler) error { return law.Sample(dst, s) })
}

// LogProbs implements [Density].
func (p *Pooled) LogProbs(dst, x []float64) error {
	return p.use(func(law Sampler) error {
		if density, ok := law.(Density); ok {
			return density.LogProbs(dst, x)
		}
		_, err := AsDensity(law)
		return err
	})
}

// FromUniform implements [Invertible].
func (p *Pooled) FromUniform(dst, u []float64) error {
	return p.use(func(law Sampler) error {
		if inverse, ok := law.(Invertible); ok {
			return inverse.FromUniform(dst, u)
		}
		_, err := AsInvertible(law)
		return err
	})
}
