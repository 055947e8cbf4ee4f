// Package pmcmc samples the parameters of a state-space model, and its hidden path, by particle Markov chain
// Monte Carlo (Andrieu, Doucet and Holenstein, 2010).
//
// State a [Problem]: a prior, the model at each value of the parameters, and the data. [Marginal] needs no more
// of the model than a filter does, but enough particles, which [Marginal.ChooseParticles] finds. [Gibbs] needs
// the density of the model's moves, and only a few particles. Both leave the exact posterior invariant whatever
// the number of particles, and both run on the driver of package mcmc, with its options, diagnostics and saved runs.
//
// The draws depend on the seed, and not on the number of workers.
package pmcmc
