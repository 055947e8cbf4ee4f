// Package kde estimates a distribution from draws, which may be plain, weighted or from Markov chains.
//
//	d, err := kde.New(x, kde.Options{})
//	…
//	p := d.Prob(1.5)
//
// [New] makes a kernel density and [NewMulti] one in several dimensions. Each is an [rng.Density], so it can be
// sampled and can serve as an importance proposal. [NewHistogram] makes a histogram. [NewECDF] and
// [NewChainECDF] make the empirical distribution function, with intervals, a band and Kolmogorov–Smirnov tests.
//
// Weights are relative: they need not sum to 1, a point of weight 0 is left out, and wherever a rule needs the
// sample's size it takes the effective one, (Σw)²/Σw².
//
// Constructors copy their inputs, and what they return is safe for concurrent use. Bad input is an
// [mc.ErrInvalid]. A method with no error result gives NaN at NaN, and on a value that no constructor made.
//
// Given a bandwidth, the draws of a density in one dimension are the same on every processor. Other results
// can differ between processors in the last bits.
package kde
