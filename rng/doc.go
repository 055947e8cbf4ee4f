// Package rng has random streams, and the laws that draw from them.
//
// A [Stream] is a fast, splittable generator. A law, such as [Normal], is a plain value that holds its
// parameters and no state, so any number of goroutines can share it. It fills a slice through [Sampler],
// and may also be a [Density] and [Invertible].
//
// Points are row-major: n points of dimension d are n·d values, one point after another.
//
// # Laws
//
// Continuous: [Uniform], [Normal], [BoxMuller], [TruncatedNormal], [LogNormal], [Exponential], [Laplace],
// [Gamma], [ChiSquared], [Beta], [StudentT] and [Cauchy]. Discrete: [Bernoulli], [Binomial], [Geometric],
// [NegativeBinomial], [Poisson], [UniformInt] and [Categorical]. Each of those is a [Univariate].
//
// Multivariate: [MultiNormal], [MultiStudentT], [Dirichlet], [Multinomial] and [Permutation].
//
// From other laws: [IID], [Independent], [Box], [Shift], [Affine], [Mixture] and [Copula].
//
// From functions: [FromRand], [FromQuantile], [FromCDF], [FromRandPoint], [FromTransform] and [Rejection].
// [FromDistuv] and [FromDistmv] bring in gonum's laws, and [Distuv] and [Distmv] lend ours to gonum.
//
// # Bad parameters
//
// Parameters have no defaults. A method that returns an error returns a [*ParamError] that names the field
// and its range. A method that returns only a number, such as Rand or CDF, panics with that error; inside
// a callback of this library the panic comes back as an error.
//
// # The same bits
//
// A seed gives the same stream, and the same draws from a scalar law, on every processor and in every
// release. Most laws work a block at a time, so their draws depend on how many are asked for in a call, and
// Rand differs from Sample. CDFs, quantiles and densities can differ between processors in the last bits.
// No stream is fit for cryptography.
package rng
