// Package smc does sequential Monte Carlo: particle filters and smoothers for state-space models.
//
// Describe a [Model] in three functions, make a [Filter], and give it each observation as it arrives. The
// same engine runs the bootstrap, guided and auxiliary filters, and sequential importance sampling. Its
// results have the same bits on any number of workers.
//
// One filter gives no error bar. [Series] runs several over a whole series and does, as [Process] does for
// targets that are not state-space models.
//
// Packages smc/kalman and smc/discrete have the exact filters for linear-Gaussian and finite models, and
// smc/pmcmc infers a model's parameters.
package smc
