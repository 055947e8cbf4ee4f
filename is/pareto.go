package is

import (
	"cmp"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/internal/tail"
	"github.com/montecarlo/montecarlo/internal/weights"
)

// ParetoK is the shape k̂ of a generalised Pareto law fitted to the ⌈min(n/5, 3√n)⌉ largest weights, as by
// psis in R's loo for independent draws. The weights have moments below order 1/k̂: above ½ their variance
// is infinite, and above 0.7 smoothing does not help either.
//
// ok is false if there is no tail to fit: with 20 weights or fewer, or where the largest are tied, as equal
// weights are. loo gives +Inf there.
func (w *Weights) ParetoK() (k float64, ok bool) {
	fit, ok := w.fitTail()
	return fit.k, ok
}

// Smoothed returns the weights with the largest replaced by quantiles of the law that ParetoK fits, none
// above the largest of all: the Pareto smoothed importance sampling of Vehtari, Simpson, Gelman, Yao and
// Gabry (2024). It trades a little bias for less variance. With no tail to fit, it returns a copy.
func (w *Weights) Smoothed() *Weights {
	smooth := w.clone()
	fit, ok := w.fitTail()
	if !ok {
		return smooth
	}
	for rank, i := range fit.indices {
		exponential := -simd.Log1pOf(-(float64(rank) + 0.5) / float64(len(fit.indices)))
		quantile := math.FMA(fit.sigma, exponential*growth(float64(fit.k*exponential)), fit.cutoff)
		smooth.logs[i] = w.sums.Top + min(0, simd.LogOf(quantile))
	}
	top, _ := weights.Top(smooth.logs)
	smooth.sums = weights.Exponentiate(smooth.scaled, smooth.logs, top)
	return smooth
}

// growth is (eˣ − 1)/x. Dividing by the log of the rounded eˣ cancels its rounding error (Kahan).
func growth(x float64) float64 {
	switch e := simd.ExpOf(x); {
	case e == 1:
		return 1
	case math.Abs(x) > 1:
		return (e - 1) / x
	default:
		return (e - 1) / simd.LogOf(e)
	}
}

// A paretoTail is the law of the weights above a cutoff, in units of the largest.
type paretoTail struct {
	indices          []int // by increasing weight
	cutoff, k, sigma float64
}

func (w *Weights) fitTail() (paretoTail, bool) {
	n := w.Len()
	length := int(math.Ceil(min(0.2*float64(n), 3*math.Sqrt(float64(n)))))
	if length < 5 {
		return paretoTail{}, false
	}
	order := slices.Clone(w.logs)
	tail.Select(order, n-length-1)
	cutoff := order[n-length-1]
	var indices []int
	for i, v := range w.logs {
		if v >= cutoff {
			indices = append(indices, i)
		}
	}
	slices.SortStableFunc(indices, func(i, j int) int { return cmp.Compare(w.logs[i], w.logs[j]) })
	fit := paretoTail{indices: indices[len(indices)-length:], cutoff: simd.ExpOf(cutoff - w.sums.Top)}
	if w.scaled[fit.indices[0]] == 1 {
		return paretoTail{}, false
	}
	exceedances := order[:length]
	for rank, i := range fit.indices {
		exceedances[rank] = w.scaled[i] - fit.cutoff
	}
	if fit.k, fit.sigma = tail.FitPareto(exceedances); !fault.Finite(fit.k) || !(fit.sigma > 0) {
		return paretoTail{}, false
	}
	return fit, true
}
