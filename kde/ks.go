package kde

import (
	"cmp"
	"math"

	"github.com/montecarlo/montecarlo/internal/fault"
)

// A KSResult is the outcome of a two-sided Kolmogorov–Smirnov test.
type KSResult struct {
	// Statistic is the greatest distance between the two distribution functions, and Location an x at which it is met.
	Statistic, Location float64
	// PValue is the probability of a distance at least as great, if the laws are the same.
	PValue float64
}

// KS tests whether the draws come from the law with a given CDF, which must not have been fitted to them.
//
// For plain draws the p-value has about six digits, and is too large if the law is discrete. For weighted draws
// and for chains it comes from the bootstrap of [ECDF.Band], and is at least 0.00025.
func (e *ECDF) KS(cdf func(x float64) float64) (res KSResult, err error) {
	if err := e.check(); err != nil {
		return KSResult{}, err
	}
	if cdf == nil {
		return KSResult{}, fault.Invalid("the CDF is nil")
	}
	defer fault.Recover(&err)
	var greatest KSResult
	o, previous := e.data, 0.0
	for start, end := 0, 0; start < len(o.x); start = end {
		x := o.x[start]
		for end < len(o.x) && o.x[end] == x {
			end++
		}
		before, at := cdf(math.Nextafter(x, -inf)), cdf(x) // they differ at an atom
		if !(before >= previous-1e-9 && at >= before-1e-9 && at <= 1+1e-9) {
			return KSResult{}, fault.Invalid("the CDF is %v at %v, after %v, but must rise from 0 to 1", at, x, max(previous, before))
		}
		if distance := max(before-o.mass(start), o.mass(end)-at); distance > greatest.Statistic {
			greatest.Statistic, greatest.Location = distance, x
		}
		previous = at
	}
	if e.plain() {
		greatest.PValue = kolmogorovTail(len(o.x), greatest.Statistic)
	} else {
		greatest.PValue = float64(1+simulations-countBelow(e.distances(), greatest.Statistic)) / (1 + simulations)
	}
	return greatest, nil
}

// KSTwoSample tests whether two samples of plain independent draws come from one law. The p-value is exact if the
// product of their sizes is at most 10⁸ and there are no ties. For larger ones it is that of one sample of size
// mn/(m + n).
func (e *ECDF) KSTwoSample(other *ECDF) (KSResult, error) {
	if err := cmp.Or(e.check(), other.check()); err != nil {
		return KSResult{}, err
	}
	if !e.plain() || !other.plain() {
		return KSResult{}, fault.Invalid("the two-sample test is for plain draws, and not for weighted ones or chains")
	}
	var res KSResult
	a, b := e.data.x, other.data.x
	m, n, gap := int64(len(a)), int64(len(b)), int64(0) // the gap is mn times the distance
	for i, j := int64(0), int64(0); i < m && j < n; {
		x := min(a[i], b[j])
		for i < m && a[i] == x {
			i++
		}
		for j < n && b[j] == x {
			j++
		}
		if here := max(i*n-j*m, j*m-i*n); here > gap {
			gap, res.Location = here, x
		}
	}
	if res.Statistic = float64(gap) / float64(m*n); m*n <= 1e8 {
		res.PValue = latticeTail(m, n, gap)
	} else {
		res.PValue = kolmogorovTail(int(math.Round(float64(m*n)/float64(m+n))), res.Statistic)
	}
	return res, nil
}

// latticeTail is the share of the paths from (0, 0) to (m, n) that reach |in − jm| ≥ gap. Counting those that
// leave the corridor, and not those that stay, keeps small p-values accurate (Viehmann, 2021).
func latticeTail(m, n, gap int64) float64 {
	left := make([]float64, n+1) // the share of the paths to (i, j) that have left
	for j := range left {
		left[j] = 1
	}
	if gap > 0 {
		left[0] = 0
	}
	for i := range m + 1 {
		for j := max(0, (i*n-gap)/m-n/m-1); j <= min(n, (i*n+gap)/m); j++ {
			switch {
			case max(i*n-j*m, j*m-i*n) >= gap:
				left[j] = 1
			case j > 0:
				left[j] = (float64(i)*left[j] + float64(j)*left[j-1]) / float64(i+j)
			}
		}
	}
	return left[n]
}
