// Package qmc is quasi-Monte Carlo: points that fill the unit cube more evenly than random ones, and
// estimators with error bars built on them.
//
// [Randomized] takes the same problem as mc.Plain, and on a smooth one gives many more digits for the same
// work. [Joint] does so for several outputs, and [Average] is the mean over a set that is not randomised.
//
// The sequences are [Sobol], [Halton] and [Lattice], and the sets of fixed size [LatinHypercube] and
// [Grid]. [Rotated] shifts any of them. They are most even in their first coordinates, so put the inputs
// that matter most there; [Brownian] does that for a path. [StarDiscrepancy], [L2StarDiscrepancy],
// [CentredDiscrepancy] and [TValue] measure how even a set is.
//
// Points are row-major, and the same on every processor.
package qmc
