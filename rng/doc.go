// Package rng has random streams, and the laws that draw from them.
//
// A [Stream] is a fast, splittable generator. A law, such as [Normal], is a plain value that holds its
// parameters and no state, so any number of goroutines can share it. It fills a slice through [Sampler],
// and may also be a [Density] and [Invertible].
//
// Points are row-major: n points of dimension d are n·d values, one point after another.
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
// release. No stream is fit for cryptography.
package rng
