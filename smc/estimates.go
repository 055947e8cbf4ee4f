package smc

import (
	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/mc"
)

// Steps counts the steps taken, skipped ones too. It is the t of the next.
func (f *Filter[Y]) Steps() int { return f.steps }

// LogLikelihood estimates log p(y₀, …, yₜ). Its exponential is unbiased under every setting
// (Del Moral, 2004), so it is itself too low on average, by about half its variance.
func (f *Filter[Y]) LogLikelihood() float64 { return f.logLik }

// Resampled reports whether the latest step began by resampling.
func (f *Filter[Y]) Resampled() bool { return f.steps > 0 && f.present().resampled }

// Warnings has an [mc.CollapsedParticles], which names the steps, if the effective sample size has ever
// fallen below 10, or below a twentieth of a smaller number of particles.
func (f *Filter[Y]) Warnings() []mc.Warning { return f.collapses.warnings(f.count, f.opt.Threshold) }

// cloud returns the present particles.
func (f *Filter[Y]) cloud() *Cloud {
	if f.steps == 0 && f.now.count == 0 {
		if prior, err := f.Predict(nil, 1); err == nil { // else the first step will report it
			f.now = *prior
		}
	}
	return &f.now
}

// Mean returns the mean of the state, in dst if that has room. Before the first step, it and the methods
// like it describe the law that Init draws from.
func (f *Filter[Y]) Mean(dst []float64) []float64 { return f.cloud().Mean(dst) }

// Covariance returns the covariance of the state. See [Cloud.Covariance].
func (f *Filter[Y]) Covariance(dst *mat.SymDense) *mat.SymDense { return f.cloud().Covariance(dst) }

// Quantile returns the p-quantile of one coordinate of the state. See [Cloud.Quantile].
func (f *Filter[Y]) Quantile(coordinate int, p float64) (float64, error) {
	return f.cloud().Quantile(coordinate, p)
}

// Expect returns the expectation of a function of the state. See [Cloud.Expect].
func (f *Filter[Y]) Expect(g mc.Integrand) (float64, error) { return f.cloud().Expect(g) }

// Particles returns a copy of the particles, one after another, in dst if that has room.
func (f *Filter[Y]) Particles(dst []float64) []float64 { return f.cloud().Particles(dst) }

// Weights returns their weights, which add up to 1, in dst if that has room.
func (f *Filter[Y]) Weights(dst []float64) []float64 { return f.cloud().Weights(dst) }

// LogWeights returns the logs of those, in dst if that has room.
func (f *Filter[Y]) LogWeights(dst []float64) []float64 { return f.cloud().LogWeights(dst) }

// ESS is the effective sample size of the weights, from 1 to the number of particles.
func (f *Filter[Y]) ESS() float64 { return f.cloud().ESS() }
