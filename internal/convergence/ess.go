package convergence

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/montecarlo/montecarlo/internal/simd"
)

// An ESS is an effective sample size.
type ESS struct {
	Size float64
	// Capped says that Size was held at S·log₁₀S for S draws, as antithetic chains need.
	Capped bool
	// Lags is how many autocorrelations were summed.
	Lags int
}

// newESS divides the draws by their autocorrelation time.
func (h halves) newESS(time float64, lags int) ESS {
	draws := float64(len(h.centred) * h.len())
	least := math.Ln10 / simd.LogOf(draws)
	return ESS{Size: draws / max(time, least), Capped: time < least, Lags: lags}
}

// Beyond this lag one transform costs less than more dot products.
const maxDirectLag = 1024

// lagged returns a function that gives Σ x[i]·x[i+lag] over all the chains. The rules that read it mostly
// stop within a few dozen lags, so it computes each as it is asked for.
func (h halves) lagged() func(lag int) float64 {
	var all []float64
	return func(lag int) (sum float64) {
		if lag <= maxDirectLag {
			for _, x := range h.centred {
				sum += simd.Dot(x[lag:], x)
			}
			return sum
		}
		if all == nil {
			all = h.allLagged(h.len() - 1)
		}
		return all[lag]
	}
}

// allLagged is lagged for every lag up to the last, by the fast Fourier transform.
func (h halves) allLagged(last int) []float64 {
	size := 1 << bits.Len(uint(h.len()+last-1))
	fft, padded := fourier.NewFFT(size), make([]float64, size)
	spectrum, power := make([]complex128, size/2+1), make([]complex128, size/2+1)
	for _, x := range h.centred {
		copy(padded, x)
		for i, c := range fft.Coefficients(spectrum, padded) {
			power[i] += complex(real(c)*real(c)+imag(c)*imag(c), 0)
		}
	}
	sums := fft.Sequence(padded, power)[:last+1]
	simd.Scale(sums, sums, 1/float64(size))
	return sums
}

// ess sums the autocorrelations in pairs, while those are positive and holding them monotone (Geyer, 1992).
func (h halves) ess() (ESS, error) {
	pooled, lagged, draws := h.pooled(), h.lagged(), float64(len(h.centred)*h.len())
	if pooled == 0 {
		return ESS{Size: math.NaN()}, errHalvesConstant
	}
	correlation := func(lag int) float64 { return 1 - (h.within-lagged(lag)/draws)/pooled }
	lag, even, sum := 0, 1.0, 0.0
	pair, least := even+correlation(1), math.Inf(1)
	for lag < h.len()-5 && pair > 0 {
		least = min(least, pair)
		sum, lag = sum+least, lag+2
		even = correlation(lag)
		pair = even + correlation(lag+1)
	}
	if lag == 0 {
		sum = 1 // as R has it
	}
	if pair < 0 {
		even = max(even, 0)
	}
	return h.newESS(sum+sum-1+even, lag), nil
}

// Mean is the effective sample size of the draws themselves, split in halves.
func (s *Sample) Mean() (ESS, error) { return s.split(s.shifted()).ess() }

// Variogram is the effective sample size of Gelman et al. (2013), on the chains as they are.
func (s *Sample) Variogram() ESS {
	h := s.whole()
	lagged, pooled, n := h.lagged(), h.pooled(), h.len()
	// Σ (x[i+lag] − x[i])² is the squares of both stretches, less twice their product.
	lag, squares := 0, 2*lagged(0)
	next := func() float64 {
		lag++
		for _, x := range h.centred {
			squares -= float64(x[lag-1]*x[lag-1]) + float64(x[n-lag]*x[n-lag])
		}
		return 1 - math.FMA(-2, lagged(lag), squares)/float64(s.chains*(n-lag))/(2*pooled)
	}
	sum, summed := next(), 1
	for lag+2 < n {
		pair := next() + next()
		if pair < 0 {
			break
		}
		sum, summed = sum+pair, lag
	}
	return h.newESS(1+sum+sum, summed)
}

// Autocorrelations are those of the chains about their own means, from lag 0 to the last.
func (s *Sample) Autocorrelations(last int) []float64 {
	sums := s.whole().allLagged(last)
	correlations := make([]float64, len(sums))
	for lag, sum := range sums {
		correlations[lag] = sum / sums[0]
	}
	return correlations
}
