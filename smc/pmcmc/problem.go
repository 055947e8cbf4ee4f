package pmcmc

import (
	"cmp"
	"fmt"
	"math"
	"runtime"
	"slices"

	"github.com/montecarlo/montecarlo/internal/bounds"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/mcmc"
	"github.com/montecarlo/montecarlo/smc"
)

// A Problem is the posterior of the parameters θ of a state-space model. Its functions are called from several
// goroutines at once, and must not change their inputs.
type Problem[Y any] struct {
	// Prior gives the dimension, log prior density, bounds and names of θ. The names default to theta0, theta1, ….
	Prior mcmc.Target
	// Model returns the model at theta, which is within the bounds and has a prior density above 0. Its functions
	// may keep theta. Its log densities must include every term that depends on theta.
	Model func(theta []float64) smc.Model[Y]
	// Data is the series. The model's Missing marks its gaps.
	Data []Y
	// Derived adds columns to the draws, such as hidden states.
	Derived Derived
	// PerChain, if not nil, makes the Model of each chain, which is then used by one goroutine at a time. It can
	// own scratch memory, and return the same functions each time so as not to allocate.
	PerChain func() func(theta []float64) smc.Model[Y]
}

// Derived are functions of the parameters and the hidden path. They follow the parameters in each draw.
type Derived struct {
	Names []string
	// F sets one value for each name. path holds one state after another.
	F func(dst, theta, path []float64)
}

// check returns the bounds of θ.
func (p *Problem[Y]) check() (bounds.Box, error) {
	const maxDim = 1 << 16
	var err error
	switch dim := p.Prior.Dim; {
	case dim < 1 || dim > maxDim:
		err = fault.Param("pmcmc.Problem", "Prior.Dim", float64(dim), "from 1 to 65536")
	case len(p.Prior.Names) != 0 && len(p.Prior.Names) != dim:
		err = fault.Dimension("%d parameters have %d Names", dim, len(p.Prior.Names))
	case p.Model == nil && p.PerChain == nil:
		err = fault.Invalid("Problem.Model is nil")
	case len(p.Data) == 0:
		err = fault.Invalid("Problem.Data is empty")
	case (p.Derived.F == nil) != (len(p.Derived.Names) == 0):
		err = fault.Invalid("Derived needs both Names and F, or neither")
	default:
		return bounds.New(dim, p.Prior.Lower, p.Prior.Upper)
	}
	return bounds.Box{}, err
}

// A plan is a Problem that has been checked and copied, with what both methods need besides.
type plan[Y any] struct {
	Problem[Y]
	box    bounds.Box
	filter smc.Options
}

func newPlan[Y any](p Problem[Y], filter smc.Options) (*plan[Y], error) {
	box, err := p.check()
	p.Data = slices.Clone(p.Data)
	filter.Workers = 1
	return &plan[Y]{p, box, filter}, err
}

// forDriver returns the target and options that the driver is to see: θ and then the derived values. The target
// has no density, since the steppers keep their own.
func (p *plan[Y]) forDriver(opt mcmc.Options) (mcmc.Target, mcmc.Options, error) {
	dim, extra := p.Prior.Dim, len(p.Derived.Names)
	names := slices.Clone(p.Prior.Names)
	for i := len(names); i < dim; i++ {
		names = append(names, fmt.Sprint("theta", i))
	}
	padded := func(x []float64, fill float64) []float64 {
		return slices.Concat(x, slices.Repeat([]float64{fill}, dim+extra-len(x)))
	}
	target := mcmc.Target{
		Dim: dim + extra, Names: append(names, p.Derived.Names...),
		Lower: padded(p.Prior.Lower, math.Inf(-1)), Upper: padded(p.Prior.Upper, math.Inf(1)),
	}
	opt.Init = slices.Clone(opt.Init)
	for c, start := range opt.Init {
		if len(start) != dim {
			return target, opt, fault.Dimension("the start of chain %d has %d values for %d parameters", c, len(start), dim)
		}
		opt.Init[c] = padded(start, 0)
	}
	if opt.ESS == 0 {
		opt.Draws = cmp.Or(opt.Draws, defaultDraws)
	}
	p.shareWorkers(opt)
	return target, opt, nil
}

// defaultDraws gives an effective sample size of some hundreds, at the one in twenty or so that is usual here.
const defaultDraws = 4000

// shareWorkers gives the filters the workers that the chains leave idle.
func (p *plan[Y]) shareWorkers(opt mcmc.Options) {
	chains := opt.Chains
	if chains == 0 && len(opt.Init) > 1 {
		chains = len(opt.Init)
	}
	if chains > 0 && p.PerChain == nil {
		p.filter.Workers = max(1, cmp.Or(opt.Workers, runtime.GOMAXPROCS(0))/chains)
	}
}

// failed puts the package's name before an error.
func failed(err error) error { return fmt.Errorf("pmcmc: %w", err) }
