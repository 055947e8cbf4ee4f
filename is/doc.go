// Package is does importance sampling: it draws from a proposal g in place of the target p, and weights
// each draw by p/g.
//
// [Weights] holds weights in log space, with their diagnostics, Pareto smoothing and resampling.
package is
