package pmcmc

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/walk"
	"github.com/montecarlo/montecarlo/is"
	"github.com/montecarlo/montecarlo/mcmc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/smc"
)

// Marginal is particle marginal Metropolis–Hastings: a random walk on θ that accepts with probability
//
//	min(1, p(θ′)·L̂(θ′) / (p(θ)·L̂(θ)))
//
// where L̂ is a particle filter's unbiased estimate of the likelihood, and L̂(θ) is the one with which θ was
// accepted. A step runs at most one filter, and none where the prior is 0. An observation that no particle can
// explain makes L̂ zero.
//
// The walk moves on the transformed scale of any bounded parameter, and by default learns its steps in warm-up
// as [mcmc.RandomWalk] does.
type Marginal[Y any] struct {
	Problem Problem[Y]
	// Particles, Scheme and Threshold are those of [smc.Options]. See [Marginal.ChooseParticles].
	Particles int
	Scheme    is.Scheme
	Threshold float64
	// Scale, if not 0, is the standard deviation of each coordinate of a step, and nothing is learnt.
	Scale float64
}

// Sample is [mcmc.Sample] for the posterior. A start in opt.Init is a value of θ. A zero opt.Draws means 4000, and
// a zero opt.Warmup 200·Dim², held between 2000 and 50,000.
func (m Marginal[Y]) Sample(ctx context.Context, opt mcmc.Options) (*mcmc.Draws, error) {
	target, kernel, opt, err := m.forDriver(opt)
	if err != nil {
		return nil, failed(err)
	}
	return mcmc.Sample(ctx, target, kernel, opt)
}

// NewRun is [mcmc.NewRun] for the posterior: chains that can be taken further, saved and restored.
func (m Marginal[Y]) NewRun(opt mcmc.Options) (*mcmc.Run, error) {
	target, kernel, opt, err := m.forDriver(opt)
	if err != nil {
		return nil, failed(err)
	}
	return mcmc.NewRun(target, kernel, opt)
}

func (m Marginal[Y]) plan() (*plan[Y], error) {
	return newPlan(m.Problem, smc.Options{Particles: cmp.Or(m.Particles, smc.DefaultParticles), Scheme: m.Scheme, Threshold: m.Threshold})
}

func (m Marginal[Y]) forDriver(opt mcmc.Options) (mcmc.Target, mcmc.Kernel, mcmc.Options, error) {
	p, err := m.plan()
	if err == nil && !(m.Scale >= 0 && fault.Finite(m.Scale)) {
		err = fault.Param("pmcmc.Marginal", "Scale", m.Scale, "finite and at least 0")
	}
	if err != nil {
		return mcmc.Target{}, nil, opt, err
	}
	if p.Derived.F != nil {
		p.filter.Lag = smc.WholeHistory
	}
	dim := min(p.Prior.Dim, 100)
	opt.Warmup = cmp.Or(opt.Warmup, min(max(200*dim*dim, 2000), 50_000))
	target, opt, err := p.forDriver(opt)
	return target, marginalKernel[Y]{p, m.Scale}, opt, err
}

type marginalKernel[Y any] struct {
	*plan[Y]
	scale float64
}

func (k marginalKernel[Y]) String() string {
	return fmt.Sprintf("pmcmc.Marginal{Particles: %d, Scheme: %d, Threshold: %v, Scale: %v} on %d observations",
		k.filter.Particles, k.filter.Scheme, k.filter.Threshold, k.scale, len(k.Data))
}

func (k marginalKernel[Y]) NewStepper(c mcmc.Chain) (mcmc.Stepper, error) {
	r, err := k.newRunner()
	if err != nil {
		return nil, err
	}
	if r.logPrior == nil {
		return nil, errNoPrior
	}
	m := &marginalStepper[Y]{runner: r, current: make([]float64, c.Target.Dim)}
	if k.scale == 0 {
		m.tuningLeft = (c.Warmup - c.Warmup/10) / 2 * 2
	}
	m.walker = walk.New(k.Prior.Dim, k.box, m.density, m.tuningLeft/2, k.scale)
	return m, nil
}

// A marginalStepper tunes its walk on fresh estimates: every other step of the first nine tenths of warm-up
// estimates the likelihood again at the current point. Otherwise a lucky estimate would cause a run of
// rejections that no step size can mend, and the tuner would shrink the steps to nothing. Those steps do not keep
// the posterior exactly, so the last tenth is the true chain.
type marginalStepper[Y any] struct {
	*runner[Y]
	walker     *walk.Walker
	tuningLeft int
	zeros      float64   // the recent share of fresh estimates that were 0
	current    []float64 // θ and the derived values
	path       []float64

	// These hold during one call.
	ctx      context.Context
	starting bool
	filters  int
}

func (m *marginalStepper[Y]) density(theta []float64, s *rng.Stream) (float64, error) {
	if m.starting {
		return m.start(m.ctx, theta, s.Uint64())
	}
	logPrior, err := m.prior(theta)
	if err != nil || math.IsInf(logPrior, -1) {
		return logPrior, err
	}
	m.filters++
	logLik, err := m.logLikelihood(m.ctx, theta, s.Uint64())
	return logPrior + logLik, err
}

func (m *marginalStepper[Y]) Start(ctx context.Context, x []float64, s *rng.Stream) error {
	before := *s
	m.ctx, m.starting = ctx, true
	copy(m.current, x)
	err := m.walker.Start(m.current[:m.Prior.Dim], s)
	if m.starting = false; err == nil {
		return m.adopt(s)
	}
	if fault.Cancelled(ctx, err) {
		*s = before
	}
	return err
}

func (m *marginalStepper[Y]) Step(ctx context.Context, x []float64, s *rng.Stream) (mcmc.Move, error) {
	before := *s
	m.ctx, m.filters = ctx, 0
	moved, err := m.move(s)
	if err == nil && moved {
		err = m.adopt(s)
	}
	if err != nil {
		*s = before
		return mcmc.Move{}, err
	}
	m.tuningLeft = max(m.tuningLeft-1, 0)
	copy(x, m.current)
	move := mcmc.Move{LogProb: m.walker.LogProb, Evaluations: m.filters}
	if moved {
		move.Accept = 1
	}
	return move, nil
}

// move reports whether the chain took the estimate of the filter that it ran.
func (m *marginalStepper[Y]) move(s *rng.Stream) (bool, error) {
	theta := m.current[:m.Prior.Dim]
	if m.tuningLeft%2 == 0 {
		m.walker.Unreachable = m.zeros
		return m.walker.Step(theta, s)
	}
	logProb, err := m.density(theta, s)
	if err != nil {
		return false, err
	}
	const forgetting = 1.0 / 16
	if m.zeros -= float64(forgetting * m.zeros); math.IsInf(logProb, -1) {
		m.zeros += forgetting
		return false, nil
	}
	m.walker.LogProb = logProb
	return true, nil
}

// adopt takes the derived values from the filter that has just run. They stay until another is accepted.
func (m *marginalStepper[Y]) adopt(s *rng.Stream) (err error) {
	if m.Derived.F == nil {
		return nil
	}
	if m.path, err = m.particles.DrawPath(m.path, s); err != nil {
		return err
	}
	dim := m.Prior.Dim
	return m.derive(m.current[dim:], m.current[:dim:dim], m.path)
}

func (m *marginalStepper[Y]) Tuning() mcmc.Tuning {
	scale, dense := m.walker.Scale()
	return mcmc.Tuning{StepSize: scale, Dense: dense}
}
