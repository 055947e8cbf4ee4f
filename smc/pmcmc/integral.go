package pmcmc

import (
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/mcmc"
)

// Integral returns the posterior expectation of f, a function of θ and then the derived values, as an
// [mcmc.Integral] that can run to a tolerance. Of opt it uses Chains, Warmup, Thin and Init.
func (m Marginal[Y]) Integral(f mc.Integrand, opt mcmc.Options) (mc.Estimator, error) {
	return integral(m.forDriver, f, opt)
}

// Integral is as [Marginal.Integral].
func (g Gibbs[Y]) Integral(f mc.Integrand, opt mcmc.Options) (mc.Estimator, error) {
	return integral(g.forDriver, f, opt)
}

func integral(forDriver func(mcmc.Options) (mcmc.Target, mcmc.Kernel, mcmc.Options, error), f mc.Integrand, opt mcmc.Options) (mc.Estimator, error) {
	opt.Workers = 1 // for each filter, since the estimator's own number is not known yet
	target, kernel, opt, err := forDriver(opt)
	if err != nil {
		return nil, failed(err)
	}
	return mcmc.Integral{Target: target, Kernel: kernel, F: f, Chains: opt.Chains, Warmup: opt.Warmup, Thin: opt.Thin, Init: opt.Init}, nil
}
