package pmcmc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/mcmc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/smc"
)

// Gibbs is particle Gibbs with ancestor sampling (Lindsten, Jordan and Schön, 2014). A step draws a new hidden
// path by a filter that is conditioned on the old one, and then moves θ given that path.
//
// By default θ moves under the density p(θ)·p(x₀)·Π p(xₜ | xₜ₋₁)·Π p(yₜ | xₜ), for which the model needs LogInit,
// and LogMove or LogMoveWith. With a Conditional it needs neither, but without the density of its moves there is
// no ancestor sampling, and the early states mix slowly.
//
// A parameter that the path all but fixes, such as a small variance of the moves, mixes slowly whatever the number
// of particles. [Marginal] is then the better method.
type Gibbs[Y any] struct {
	Problem Problem[Y]
	// Particles is at least 2. 0 means 32.
	Particles int
	// Kernel moves θ given the path, by one step. nil means [mcmc.Slice]. There is no gradient for it.
	Kernel mcmc.Kernel
	// Conditional takes the place of Kernel. It draws θ from its law given the path and the data, or makes any move
	// from theta that keeps that law. dst arrives as a copy of theta. The prior then needs no density.
	Conditional func(dst, theta, path []float64, s *rng.Stream)
}

const defaultGibbsParticles = 32

// Sample is [mcmc.Sample] for the posterior. A start in opt.Init is a value of θ. A zero opt.Draws means 4000.
func (g Gibbs[Y]) Sample(ctx context.Context, opt mcmc.Options) (*mcmc.Draws, error) {
	target, kernel, opt, err := g.forDriver(opt)
	if err != nil {
		return nil, failed(err)
	}
	return mcmc.Sample(ctx, target, kernel, opt)
}

// NewRun is [mcmc.NewRun] for the posterior: chains that can be taken further, saved and restored.
func (g Gibbs[Y]) NewRun(opt mcmc.Options) (*mcmc.Run, error) {
	target, kernel, opt, err := g.forDriver(opt)
	if err != nil {
		return nil, failed(err)
	}
	return mcmc.NewRun(target, kernel, opt)
}

func (g Gibbs[Y]) forDriver(opt mcmc.Options) (mcmc.Target, mcmc.Kernel, mcmc.Options, error) {
	p, err := newPlan(g.Problem, smc.Options{Particles: cmp.Or(g.Particles, defaultGibbsParticles), Lag: smc.WholeHistory})
	switch {
	case err != nil:
	case p.filter.Particles < 2:
		err = fault.Param("pmcmc.Gibbs", "Particles", float64(g.Particles), "at least 2, or 0")
	case g.Kernel != nil && g.Conditional != nil:
		err = fault.Invalid("Gibbs has both a Kernel and a Conditional")
	case g.Kernel == nil && g.Conditional == nil:
		g.Kernel = mcmc.Slice{}
	}
	if err != nil {
		return mcmc.Target{}, nil, opt, err
	}
	target, opt, err := p.forDriver(opt)
	return target, gibbsKernel[Y]{p, g.Kernel, g.Conditional}, opt, err
}

type gibbsKernel[Y any] struct {
	*plan[Y]
	kernel      mcmc.Kernel
	conditional func(dst, theta, path []float64, s *rng.Stream)
}

func (k gibbsKernel[Y]) String() string {
	kernel := fmt.Sprintf("%T", k.kernel)
	if named, ok := k.kernel.(fmt.Stringer); ok {
		kernel = named.String()
	}
	return fmt.Sprintf("pmcmc.Gibbs{Particles: %d, Kernel: %s} on %d observations", k.filter.Particles, kernel, len(k.Data))
}

func (k gibbsKernel[Y]) NewStepper(c mcmc.Chain) (mcmc.Stepper, error) {
	r, err := k.newRunner()
	if err != nil {
		return nil, err
	}
	dim := k.Prior.Dim
	g := &gibbsStepper[Y]{runner: r, conditional: k.conditional, theta: make([]float64, dim), next: make([]float64, dim)}
	if k.conditional != nil {
		return g, nil
	}
	if r.logPrior == nil {
		return nil, errNoPrior
	}
	c.Target = mcmc.Target{
		Dim: dim, LogProb: g.givenPath,
		Lower: c.Target.Lower[:dim], Upper: c.Target.Upper[:dim], Names: c.Target.Names[:dim],
	}
	if g.inner, err = k.kernel.NewStepper(c); err == nil && g.inner == nil {
		err = fault.Invalid("%T made a nil stepper", k.kernel)
	}
	return g, err
}

type gibbsStepper[Y any] struct {
	*runner[Y]
	inner       mcmc.Stepper
	conditional func(dst, theta, path []float64, s *rng.Stream)
	theta, next []float64
	path        []float64
	term        [1]float64
	failure     error // of givenPath, which has no way to return one
}

func (g *gibbsStepper[Y]) Start(ctx context.Context, x []float64, s *rng.Stream) error {
	before := *s
	copy(g.theta, x)
	_, err := g.start(ctx, g.theta, s.Uint64())
	if fault.Cancelled(ctx, err) {
		*s = before
	}
	if err == nil {
		g.path, err = g.particles.DrawPath(g.path, s)
	}
	return err
}

func (g *gibbsStepper[Y]) Step(ctx context.Context, x []float64, s *rng.Stream) (move mcmc.Move, err error) {
	before := *s
	if err := g.run(ctx, g.theta, s.Uint64(), g.path); err != nil {
		*s = before
		return move, err
	}
	if g.path, err = g.particles.DrawPath(g.path, s); err != nil {
		return move, err
	}
	if g.conditional != nil {
		move, err = g.drawConditional(s)
	} else {
		move, err = g.stepInner(s)
	}
	if err != nil {
		return move, err
	}
	return move, g.derive(x[copy(x, g.theta):], g.theta, g.path)
}

func (g *gibbsStepper[Y]) drawConditional(s *rng.Stream) (mcmc.Move, error) {
	copy(g.next, g.theta)
	g.conditional(g.next, g.theta, g.path, s)
	for _, v := range g.next {
		if !fault.Finite(v) {
			return mcmc.Move{}, &fault.NonFiniteError{Source: "Conditional", Point: slices.Clone(g.theta), Value: v}
		}
	}
	logPrior, err := math.Inf(-1), error(nil)
	if g.box.Outside(g.next) < 0 {
		logPrior, err = g.prior(g.next)
	}
	if math.IsInf(logPrior, -1) {
		err = fault.Invalid("Conditional drew θ = %s, which is outside the bounds or has a prior density of 0", fault.Point(g.next))
	}
	copy(g.theta, g.next)
	return mcmc.Move{LogProb: math.NaN(), Accept: 1, Evaluations: 1}, err
}

func (g *gibbsStepper[Y]) stepInner(s *rng.Stream) (move mcmc.Move, err error) {
	// The new path cannot be taken back, so the rest of the step is not to be interrupted.
	ctx := context.Background()
	if err = g.inner.Start(ctx, g.theta, s); err == nil {
		move, err = g.inner.Step(ctx, g.theta, s)
	} else if errors.Is(err, mcmc.ErrBadStart) {
		err = atTheta(g.theta, fmt.Errorf("the model's densities may not be those of its draws: given the path, %w", err))
	}
	return move, cmp.Or(g.failure, err)
}

// givenPath is the log density of θ given the path and the data, up to a constant.
func (g *gibbsStepper[Y]) givenPath(theta []float64) float64 {
	logPrior, err := g.prior(theta)
	if err == nil && !math.IsInf(logPrior, -1) {
		m := g.modelAt(theta)
		logPath, failure := g.logPath(&m)
		if logPrior += logPath; failure != nil {
			err = atTheta(theta, failure)
		}
	}
	if g.failure = cmp.Or(g.failure, err); err != nil {
		return math.NaN()
	}
	return logPrior
}

// logPath is the joint log density of the path and the data.
func (g *gibbsStepper[Y]) logPath(m *smc.Model[Y]) (sum float64, err error) {
	if m.PerWorker != nil {
		*m = m.PerWorker()
	}
	switch {
	case m.LogInit == nil || m.LogMove == nil && m.LogMoveWith == nil:
		return 0, fmt.Errorf("%w: %w: without a Conditional, Gibbs needs Model.LogInit and Model.LogMove", fault.ErrInvalid, fault.ErrNoDensity)
	case m.Dim*len(g.Data) != len(g.path):
		return 0, fault.Dimension("the model has dimension %d, and had %d", m.Dim, len(g.path)/len(g.Data))
	}
	var prev []float64
	term := g.term[:]
	// add reports whether to go on.
	add := func(source string, t int, x []float64) bool {
		if !(term[0] < math.Inf(1)) {
			err = &smc.StepError{Step: t, Err: &fault.NonFiniteError{Source: source, Point: slices.Clone(x), Value: term[0]}}
		}
		sum, term[0] = sum+term[0], math.NaN()
		return fault.Finite(sum)
	}
	term[0] = math.NaN()
	for t, y := range g.Data {
		x, source := g.path[t*m.Dim:][:m.Dim:m.Dim], "LogMove"
		switch {
		case t == 0:
			source = "LogInit"
			m.LogInit(term, x)
		case m.LogMove != nil:
			m.LogMove(term, x, prev, t)
		default:
			source = "LogMoveWith"
			m.LogMoveWith(term, x, prev, t, y)
		}
		if prev = x; !add(source, t, x) {
			break
		}
		if m.Missing != nil && m.Missing(y) {
			continue
		}
		if m.LogLik(term, x, t, y); !add("LogLik", t, x) {
			break
		}
	}
	return sum, err
}

func (g *gibbsStepper[Y]) Tuning() mcmc.Tuning {
	if tuner, ok := g.inner.(mcmc.Tuner); ok {
		return tuner.Tuning()
	}
	return mcmc.Tuning{}
}
