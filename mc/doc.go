// Package mc states an expectation as a [Problem] and estimates it, with an error bar, by plain Monte Carlo.
// Its [Options], [Result] and [Estimator] serve every other method of the library too.
//
//	p := mc.Problem{X: rng.Normal{Mu: 0, Sigma: 1}, F: mc.Func1(math.Cos)}
//	res, err := mc.Plain{Problem: p}.Estimate(ctx, mc.Options{Seed: 1, RelTol: 1e-3})
//
// [Plain] estimates a mean, [Simulation] the mean outcome of a program, [Integral] an integral and
// [HitOrMiss] a probability. [Joint] estimates several means at once, and [Collect] keeps the outcomes, for
// quantiles and tail means.
//
// # Callbacks
//
// A function is called from several goroutines at once. It must not change or keep its inputs. [PerWorker]
// gives each goroutine a function of its own, for scratch memory. A NaN or an infinity from it is a
// [*NonFiniteError], and a panic is a [*PanicError]; of several errors, the earliest sample's is returned.
//
// # One seed, one answer
//
// A result depends on the problem and on Seed, N, the tolerances and Level, and never on Workers or timing.
package mc
