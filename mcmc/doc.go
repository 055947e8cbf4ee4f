// Package mcmc samples a law from its unnormalised log density by Markov chains, and says whether to
// believe the draws.
//
// Describe the law as a [Target], choose a [Kernel] and call [Sample]. No kernel needs tuning by hand.
//
//	Kernel               Use it when you have
//	NUTS                 a gradient
//	Slice, RandomWalk    only the density, in up to a few dozen dimensions
//	Gibbs                conditional laws, for some parameters or all
//	MetropolisHastings   a proposal of your own, or discrete parameters
//	Independence         a law that is close to the target
//
// The [Draws] print as a table with their warnings, and [Draws.Expect] gives any expectation with an error
// bar that allows for autocorrelation. An [Integral] does both steps, to a tolerance. A [Run] can be taken
// further, saved and restored.
//
// The diagnostics, such as [Rhat] and [ESSBulk], take anyone's chains, and equal those of R's posterior
// package. [NewDraws], [ReadCSV] and [ReadCmdStan] bring in whole runs.
//
// No diagnostic can reveal a mode that no chain found. If there may be several, spread Options.Init widely.
package mcmc
