// Package is does importance sampling: it draws from a proposal g in place of the target p, and weights
// each draw by p/g.
//
// With known densities use [Ordinary], or [Reweight] to hand the problem to another estimator. With a target
// known up to a constant use [Normalized], which can keep its draws as a [Sample]. With no target at all use
// [Integral]. [Defensive] makes a proposal safe, and [CrossEntropy] and [Vegas] find one.
//
// [Weights] holds weights in log space, with their diagnostics, Pareto smoothing and resampling.
package is
