package pmcmc

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"

	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
)

// NoiseOptions say how to measure the noise of the log-likelihood.
type NoiseOptions struct {
	// Seed chooses the random numbers. 0 is a seed like any other.
	Seed uint64
	// Runs is the number of filters in one measurement, at least 10. 0 means 100, which gives the variance to
	// about 15%.
	Runs int
	// Workers is the number of goroutines. 0 means GOMAXPROCS. It never changes the result.
	Workers int

	// Variance is the one that ChooseParticles aims for. 0 means 1.
	Variance float64
	// MaxParticles is the most that ChooseParticles tries. 0 means 100,000.
	MaxParticles int
}

// Noise is how the filter's log-likelihood varies from run to run, at one θ.
type Noise struct {
	Particles int
	// Variance is that of the log-likelihood, and StdErr its standard error. Both are +Inf if Zeros is not 0.
	Variance, StdErr float64
	// Zeros counts the runs whose likelihood was 0.
	Zeros int
	// Warnings says if ChooseParticles could not reach its aim.
	Warnings []mc.Warning
}

// String gives the variance and its standard error, and then any warnings.
func (n Noise) String() string {
	s := fmt.Sprintf("with %d particles the log-likelihood has variance %.3g (standard error %.2g)", n.Particles, n.Variance, n.StdErr)
	if n.Zeros > 0 {
		s = fmt.Sprintf("with %d particles the likelihood was 0 in %d runs", n.Particles, n.Zeros)
	}
	for _, w := range n.Warnings {
		s += "\nwarning: " + w.String()
	}
	return s
}

// Noise measures the variance of the log-likelihood at theta, with m.Particles particles.
func (m Marginal[Y]) Noise(ctx context.Context, theta []float64, opt NoiseOptions) (Noise, error) {
	g, err := m.newGauge(ctx, theta, opt)
	if err != nil {
		return Noise{}, failed(err)
	}
	return g.measure(ctx, g.filter.Particles)
}

// ChooseParticles finds a number of particles at which the log-likelihood at theta has a variance near 1, or near
// opt.Variance. That is about the cheapest (Pitt, Silva, Giordani and Kohn, 2012): with more noise the chain sticks,
// and with less each step costs more than it gains. theta should be near the centre of the posterior, as from a
// short run. m.Particles is not used.
//
// The variance falls as 1/Particles once it is small, so the search starts from 32 and scales by that rule. It
// returns the last measurement, with a warning if even opt.MaxParticles are too few.
func (m Marginal[Y]) ChooseParticles(ctx context.Context, theta []float64, opt NoiseOptions) (Noise, error) {
	g, err := m.newGauge(ctx, theta, opt)
	if err != nil {
		return Noise{}, failed(err)
	}
	// The search only climbs, by at least this factor, and so it ends.
	const near, fewest = 1.25, 32
	aim, most := g.opt.Variance, g.opt.MaxParticles
	for particles := min(fewest, most); ; {
		noise, err := g.measure(ctx, particles)
		if err != nil || noise.Variance <= near*aim {
			return noise, err
		}
		if particles == most {
			noise.Warnings = []mc.Warning{{Kind: mc.ToleranceNotMet, Message: fmt.Sprintf(
				"%d particles, the most allowed, leave the variance above %g; try a θ that fits the data better, a Proposal, or Gibbs", most, aim)}}
			return noise, nil
		}
		// A large variance falls faster than the rule says, so a long stride would overshoot.
		factor := noise.Variance / aim
		if factor > 4 {
			factor = min(2*math.Sqrt(factor), 8)
		}
		particles = int(min(math.Ceil(float64(particles)*factor), float64(most)))
	}
}

// A gauge measures the noise at one θ.
type gauge[Y any] struct {
	*plan[Y]
	theta []float64
	opt   NoiseOptions
}

func (m Marginal[Y]) newGauge(ctx context.Context, theta []float64, opt NoiseOptions) (*gauge[Y], error) {
	const maxRuns = 1 << 24
	opt.Runs, opt.Variance, opt.MaxParticles = cmp.Or(opt.Runs, 100), cmp.Or(opt.Variance, 1), cmp.Or(opt.MaxParticles, 100_000)
	p, err := m.plan()
	switch {
	case err != nil:
	case ctx == nil:
		err = fault.Invalid("the context is nil")
	case len(theta) != p.Prior.Dim:
		err = fault.Dimension("θ has %d values for %d parameters", len(theta), p.Prior.Dim)
	case !allFinite(theta) || p.box.Outside(theta) >= 0:
		err = fault.Invalid("θ = %s is not finite and within the bounds", fault.Point(theta))
	case opt.Runs < 10 || opt.Runs > maxRuns:
		err = fault.Param("pmcmc.NoiseOptions", "Runs", float64(opt.Runs), "from 10 to 2²⁴, or 0")
	case opt.Workers < 0:
		err = fault.Param("pmcmc.NoiseOptions", "Workers", float64(opt.Workers), "at least 0")
	case !(opt.Variance > 0 && fault.Finite(opt.Variance)):
		err = fault.Param("pmcmc.NoiseOptions", "Variance", opt.Variance, "finite and at least 0")
	case opt.MaxParticles < 0 || opt.MaxParticles > 1<<30:
		err = fault.Param("pmcmc.NoiseOptions", "MaxParticles", float64(opt.MaxParticles), "from 0 to 2³⁰")
	}
	return &gauge[Y]{p, theta, opt}, err
}

func (g *gauge[Y]) measure(ctx context.Context, particles int) (Noise, error) {
	logLiks, err := g.logLikelihoods(ctx, particles)
	if err != nil {
		return Noise{}, failed(err)
	}
	noise := Noise{Particles: particles, Variance: math.Inf(1), StdErr: math.Inf(1)}
	for _, v := range logLiks {
		if math.IsInf(v, -1) {
			noise.Zeros++
		}
	}
	var values, squares mc.Accumulator
	if values.Add(logLiks...) == nil {
		for i, v := range logLiks {
			logLiks[i] = (v - values.Mean()) * (v - values.Mean())
		}
		if squares.Add(logLiks...) == nil {
			noise.Variance, noise.StdErr = values.Variance(), squares.Result().StdErr
		}
	}
	return noise, nil
}

func (g *gauge[Y]) logLikelihoods(ctx context.Context, particles int) (_ []float64, err error) {
	defer fault.Recover(&err)
	g.filter.Particles = particles
	workers := min(cmp.Or(g.opt.Workers, runtime.GOMAXPROCS(0)), g.opt.Runs, 1024)
	idle := make(chan *runner[Y], workers)
	for range workers {
		r, err := g.newRunner()
		if err != nil {
			return nil, err
		}
		if logPrior, err := r.prior(g.theta); err != nil || math.IsInf(logPrior, -1) {
			return nil, cmp.Or(err, fault.Invalid("the prior density is 0 at θ = %s", fault.Point(g.theta)))
		}
		idle <- r
	}
	logLiks, seeds := make([]float64, g.opt.Runs), rng.New(g.opt.Seed).Split(uint64(particles))
	return logLiks, engine.Each(ctx, workers, len(logLiks), func(i int, halt *engine.Halt) (err error) {
		if halt.Requested() {
			return engine.ErrHalted
		}
		r := <-idle
		defer func() { idle <- r }()
		logLiks[i], err = r.logLikelihood(ctx, g.theta, seeds.Split(uint64(i)).Uint64())
		return err
	})
}
