package rng

import (
	"cmp"

	"github.com/montecarlo/montecarlo/internal/simd"
)

func (m *Mixture) methods() scalarMethods {
	all := scalarMethods{m.CDF, m.Quantile, m.Mean, m.Variance}
	for _, part := range m.scalars {
		all = all.keep(part)
	}
	if all.quantile = nil; all.cdf != nil {
		all.quantile = m.Quantile
	}
	if all.mean == nil {
		all.variance = nil
	}
	return all
}

// Rand returns one draw.
func (m *Mixture) Rand(s *Stream) float64 {
	must(m.check())
	need(m.dim == 1, "rng.Mixture.Rand")
	return drawOne(m.parts[m.choice.Index(s)].law, s)
}

// LogProb returns the log density at x.
func (m *Mixture) LogProb(x float64) float64 {
	must(m.check())
	return evaluateOne(m.LogProbs, x)
}

// CDF returns P(X ≤ x).
func (m *Mixture) CDF(x float64) float64 {
	must(m.check())
	// Dividing by the same sum of probabilities makes the limit exactly 1.
	sum, total := 0.0, 0.0
	for i, part := range m.scalars {
		need(part.cdf != nil, "rng.Mixture.CDF")
		sum, total = sum+float64(m.choice.probs[i]*part.cdf(x)), total+m.choice.probs[i]
	}
	return simd.ClampOf(sum/total, 0, 1)
}

// Quantile returns the least x at which the CDF reaches p, by a search. It panics if p is outside [0, 1].
func (m *Mixture) Quantile(p float64) float64 {
	must(cmp.Or(m.check(), checkProbability(p)))
	need(m.dim == 1, "rng.Mixture.Quantile")
	lower, upper := -inf, inf
	if support, known := SupportOf(m); known {
		lower, upper = support.Lower[0], support.Upper[0]
	}
	x, err := invertCDF(m.CDF, p, lower, upper)
	must(err)
	return x
}

// Mean is the weighted mean of the parts' means.
func (m *Mixture) Mean() float64 {
	must(m.check())
	mean := 0.0
	for i, part := range m.scalars {
		need(part.mean != nil, "rng.Mixture.Mean")
		mean += m.choice.probs[i] * part.mean()
	}
	return mean
}

// Variance is the mean of the parts' variances plus the variance of their means.
func (m *Mixture) Variance() float64 {
	mean, variance := m.Mean(), 0.0
	for i, part := range m.scalars {
		need(part.variance != nil, "rng.Mixture.Variance")
		gap := part.mean() - mean
		variance += m.choice.probs[i] * (part.variance() + gap*gap)
	}
	return variance
}
