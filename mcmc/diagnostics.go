package mcmc

import (
	"cmp"
	"fmt"
	"math"

	"github.com/montecarlo/montecarlo/internal/batchmeans"
	"github.com/montecarlo/montecarlo/internal/convergence"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/mc"
)

// ErrUndefined says that the draws do not define a diagnostic: they are constant, not finite or too few.
// The error that wraps it gives the reason, and the value beside it is NaN.
var ErrUndefined = convergence.ErrUndefined

// diagnostic computes something that needs at least so many draws a chain.
func diagnostic(name string, chains [][]float64, fewest int, of func(*convergence.Sample) (float64, error)) (value float64, err error) {
	s, err := convergence.New(chains)
	if err == nil {
		err = s.Require(fewest)
	}
	if err == nil {
		value, err = of(s)
	}
	if err != nil {
		return math.NaN(), fmt.Errorf("mcmc.%s: %w", name, err)
	}
	return value, nil
}

func effectiveSize(name string, chains [][]float64, of func(*convergence.Sample) (convergence.ESS, error)) (float64, error) {
	return diagnostic(name, chains, convergence.FewestForESS, func(s *convergence.Sample) (float64, error) {
		ess, err := of(s)
		return ess.Size, err
	})
}

// Rhat is the rank-normalised split R-hat of Vehtari et al. (2021): the greater of those of the draws and
// of their distances from the median. Above about 1.01 the chains have not mixed. Like every diagnostic
// here, it takes one quantity's draws, in chains of equal length.
func Rhat(chains [][]float64) (float64, error) {
	return diagnostic("Rhat", chains, convergence.FewestForRhat, (*convergence.Sample).Rhat)
}

// RhatClassic is Gelman and Rubin's √(V̂/W), where W is the mean of the chains' variances, B/n the variance
// of their means, and V̂ = W(n − 1)/n + B/n. It neither ranks nor splits; see [Halves].
func RhatClassic(chains [][]float64) (float64, error) {
	return diagnostic("RhatClassic", chains, convergence.FewestForRhat, (*convergence.Sample).ClassicRhat)
}

// Halves returns the two halves of each chain, less the middle draw of an odd length, in the same memory.
func Halves(chains [][]float64) [][]float64 {
	var halves [][]float64
	for _, chain := range chains {
		half := len(chain) / 2
		halves = append(halves, chain[:half:half], chain[len(chain)-half:])
	}
	return halves
}

// ESSBulk is the effective sample size of the rank-normalised split chains, by Geyer's initial monotone
// sequence. Every ESS of S draws is capped at S·log₁₀S; [Diagnose] says when.
func ESSBulk(chains [][]float64) (float64, error) {
	return effectiveSize("ESSBulk", chains, (*convergence.Sample).Bulk)
}

// ESSTail is the lesser of the effective sample sizes of the 5% and 95% quantiles.
func ESSTail(chains [][]float64) (float64, error) {
	return effectiveSize("ESSTail", chains, (*convergence.Sample).Tail)
}

// ESSMean is the effective sample size of the split chains without ranking, which is that of their mean.
func ESSMean(chains [][]float64) (float64, error) {
	return effectiveSize("ESSMean", chains, (*convergence.Sample).Mean)
}

// ESSVariogram is mn/(1 + 2Σρ̂ₜ) for m chains of n draws (Gelman et al., Bayesian Data Analysis, 2013).
// Here ρ̂ₜ = 1 − Vₜ/(2V̂), Vₜ is the mean squared difference of draws t apart, V̂ is as in [RhatClassic], and
// the sum ends at the first odd T for which ρ̂ at T + 1 and T + 2 add up to less than 0. The book passes it
// the [Halves] of the chains.
func ESSVariogram(chains [][]float64) (float64, error) {
	return diagnostic("ESSVariogram", chains, convergence.FewestForRhat, func(s *convergence.Sample) (float64, error) {
		return s.Variogram().Size, nil
	})
}

// MCSEMean is the Monte Carlo standard error of the mean: the standard deviation over √[ESSMean].
func MCSEMean(chains [][]float64) (float64, error) {
	return diagnostic("MCSEMean", chains, convergence.FewestForESS, func(s *convergence.Sample) (float64, error) {
		ess, err := s.Mean()
		return s.Moments.StdDev() / math.Sqrt(ess.Size), err
	})
}

// MCSEQuantile is the Monte Carlo standard error of the p-quantile, by section 4.4 of Vehtari et al. (2021).
func MCSEQuantile(chains [][]float64, p float64) (float64, error) {
	if !(p >= 0 && p <= 1) {
		return math.NaN(), fault.Param("mcmc.MCSEQuantile", "p", p, "from 0 to 1")
	}
	return diagnostic("MCSEQuantile", chains, convergence.FewestForESS, func(s *convergence.Sample) (float64, error) {
		return s.QuantileError(p)
	})
}

// Autocorrelation returns a chain's autocorrelations at the lags from 0 to maxLag, or to the last that it
// has, by the fast Fourier transform. Every lag has the divisor n, as in R's acf.
func Autocorrelation(chain []float64, maxLag int) (correlations []float64, err error) {
	if maxLag < 0 {
		return nil, fault.Param("mcmc.Autocorrelation", "maxLag", float64(maxLag), "at least 0")
	}
	_, err = diagnostic("Autocorrelation", [][]float64{chain}, 2, func(s *convergence.Sample) (float64, error) {
		correlations = s.Autocorrelations(min(maxLag, len(chain)-1))
		return 0, nil
	})
	return correlations, err
}

// BatchMeans returns the mean with Student's t interval from the means of consecutive batches. It cuts
// each chain into the given number, which differ in length by at most one draw. 0 means about twenty in
// all: more would hardly narrow the interval, and would be less nearly independent (Schmeiser, 1982).
// It warns if a batch is worth fewer than five independent draws.
func BatchMeans(chains [][]float64, batches int) (res mc.Result, err error) {
	_, err = diagnostic("BatchMeans", chains, convergence.FewestForRhat, func(s *convergence.Sample) (float64, error) {
		e, err := batchmeans.Of(chains, batches)
		if err != nil {
			return 0, err
		}
		ratio, n := s.Moments.StdDev()/e.StdErr, float64(s.Moments.N)
		res = mc.Result{Value: e.Mean, StdErr: e.StdErr, DF: e.DF, N: s.Moments.N, ESS: min(ratio*ratio, n*math.Log10(n))}
		if ess, _ := s.Mean(); !(ess.Size >= 5*(e.DF+1)) {
			res.Warnings = append(res.Warnings, warning(mc.LowESS, "%.0f effective draws are too few for %.0f independent "+
				"batches, so the error bar may be too small; take more draws or fewer batches", ess.Size, e.DF+1))
		}
		return 0, nil
	})
	return res, err
}

// Diagnostics are the usual measures of one quantity's chains. Those that are undefined are NaN.
type Diagnostics struct {
	Rhat, ESSBulk, ESSTail, ESSMean, MCSEMean float64
	// Capped says that an effective sample size was held at its cap, because the chains are antithetic.
	Capped bool
}

// Diagnose computes all the Diagnostics with one sort. If some are undefined it returns the rest, with the
// reason for the first.
func Diagnose(chains [][]float64) (Diagnostics, error) {
	s, err := convergence.New(chains)
	d := undefinedDiagnostics()
	if err == nil {
		d, err = diagnose(s)
	}
	if err != nil {
		return d, fmt.Errorf("mcmc.Diagnose: %w", err)
	}
	return d, nil
}

func undefinedDiagnostics() Diagnostics {
	nan := math.NaN()
	return Diagnostics{nan, nan, nan, nan, nan, false}
}

func diagnose(s *convergence.Sample) (Diagnostics, error) {
	d := undefinedDiagnostics()
	if err := s.Require(convergence.FewestForRhat); err != nil {
		return d, err
	}
	var rhatErr error
	d.Rhat, rhatErr = s.Rhat()
	if err := s.Require(convergence.FewestForESS); err != nil {
		return d, err
	}
	bulk, bulkErr := s.Bulk()
	tail, tailErr := s.Tail()
	mean, meanErr := s.Mean()
	d.ESSBulk, d.ESSTail, d.ESSMean, d.MCSEMean = bulk.Size, tail.Size, mean.Size, s.Moments.StdDev()/math.Sqrt(mean.Size)
	d.Capped = bulk.Capped || tail.Capped || mean.Capped
	return d, cmp.Or(rhatErr, bulkErr, tailErr, meanErr)
}

// leastESS is the lesser of the bulk and any tail ESS, or 0 if there is neither.
func (d Diagnostics) leastESS() float64 {
	switch {
	case math.IsNaN(d.ESSBulk):
		return 0
	case d.ESSTail < d.ESSBulk:
		return d.ESSTail
	}
	return d.ESSBulk
}
