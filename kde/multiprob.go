package kde

import (
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/vec"
)

// Prob returns the density at a point, or NaN if the point has the wrong dimension.
func (m *Multi) Prob(x []float64) float64 { return math.Exp(m.LogProb(x)) }

// LogProb returns the log density at a point, or NaN if the point has the wrong dimension.
func (m *Multi) LogProb(x []float64) float64 {
	if m.check() != nil || len(x) != m.dim || slices.ContainsFunc(x, math.IsNaN) {
		return math.NaN()
	}
	return m.logProb(x, true)
}

// LogProbs implements [rng.Density].
func (m *Multi) LogProbs(dst, x []float64) error {
	if err := m.check(); err != nil {
		return err
	}
	if err := checkLogProbs(dst, x, m.dim); err != nil {
		return err
	}
	for i := range dst {
		dst[i] = m.logProb(x[i*m.dim:(i+1)*m.dim], true)
	}
	return nil
}

// logProb sums the kernels that are near along the first axis and, if tails are wanted and those come to little,
// all of them.
func (m *Multi) logProb(x []float64, tails bool) float64 {
	var few [16]float64
	z := slices.Grow(few[:0], m.dim)[:m.dim]
	if !m.locate(z, x) {
		return -inf
	}
	const radius = 11 // Gaussian kernels beyond it add under e⁻⁶⁰ of one's peak
	reach, peak := m.kernel.reach(), 0.0
	if m.kernel == Gaussian {
		reach, peak = radius, float64(m.dim)*math.Log(normalPeak)
	}
	first := m.columns[0]
	sum := m.logSum(z, countBelow(first, z[0]-reach), countUpTo(first, z[0]+reach))
	if tails && m.kernel == Gaussian && sum < 35-radius*radius/2 {
		sum = m.logSum(z, 0, len(first))
	}
	return sum + peak - m.logVolume
}

// locate sets z to a point's coordinates, and reports whether the density can be positive there.
func (m *Multi) locate(z, x []float64) bool {
	for i := range z {
		z[i] = 0
		for j, a := range m.inward.RawRowView(i) {
			z[i] += a * (x[j] - m.centre[j])
		}
		if !m.bounds[i].holds(x[i]) || !fault.Finite(z[i]) {
			return false
		}
	}
	return true
}

// logSum is the log of the weighted kernels' sum over a run of the points. A Gaussian's peak counts as 1.
func (m *Multi) logSum(z []float64, start, end int) float64 {
	var logBuffer, termBuffer [256]float64
	total := -inf
	for ; start < end; start += len(logBuffer) {
		n := min(len(logBuffer), end-start)
		logs, terms := logBuffer[:n], termBuffer[:n]
		if clear(logs); m.w != nil {
			copy(logs, m.logW[start:])
		}
		for j, column := range m.columns {
			m.logKernels(terms, column[start:start+n], z[j], m.zBounds[j])
			vec.Add(logs, logs, terms)
		}
		if _, top := vec.MinMax(logs); top > -inf {
			vec.Shift(logs, logs, -top)
			vec.Exp(logs, logs)
			total = logAdd(total, top+simd.LogOf(vec.Sum(logs)))
		}
	}
	if m.w == nil {
		total -= math.Log(float64(len(m.columns[0])))
	}
	return total
}

// logKernels sets dst to the log at z of the kernel on each centre, with its reflections.
func (m *Multi) logKernels(dst, centres []float64, z float64, b Bounds) {
	if m.kernel != Gaussian {
		clear(dst)
		for image := range b.images(z, m.kernel.reach()) {
			for i, centre := range centres {
				dst[i] += m.kernel.pdf(image - centre)
			}
		}
		vec.Log(dst, dst)
		return
	}
	exponent := func(dst []float64, at float64) {
		vec.Shift(dst, centres, -at)
		vec.Mul(dst, dst, dst)
		vec.Scale(dst, dst, -0.5)
	}
	if exponent(dst, z); b.open() {
		return
	}
	// No reflection is nearer than z itself, so each is taken as a share of z's own term.
	var shareBuffer, termBuffer [256]float64
	shares, terms := shareBuffer[:len(dst)], termBuffer[:len(dst)]
	vec.Clamp(dst, dst, -1e300, 0)
	for image := range b.images(z, m.kernel.reach()) {
		exponent(terms, image)
		vec.Sub(terms, terms, dst)
		vec.Clamp(terms, terms, -inf, 0)
		vec.Exp(terms, terms)
		vec.Add(shares, shares, terms)
	}
	vec.Log(shares, shares)
	vec.Add(dst, dst, shares)
}

func logAdd(a, b float64) float64 {
	if min(a, b) == -inf {
		return max(a, b)
	}
	return max(a, b) + simd.Log1pOf(simd.ExpOf(-math.Abs(a-b)))
}
