package variance

import (
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
)

// An Allocation shares the draws among strata: [Proportional], [Given] or [Neyman]. It changes the variance
// and never the mean, since every stratum has draws and is weighted by its probability.
type Allocation interface{ allocation() }

// Proportional gives each stratum its probability's share. The variance is then no more than the plain one.
type Proportional struct{}

// Given has a positive number for each stratum, to which its draws are in proportion.
type Given []float64

// Neyman gives each stratum draws in proportion to its probability times its standard deviation, which is
// the best allocation (Neyman, 1934). The deviations come from a pilot run, which counts in N and is not part
// of the estimate. A fifth of the draws stay proportional, in case the pilot saw too little.
type Neyman struct {
	// PilotN is the evaluations in the pilot, which are spread evenly. 0 means 64 draws in each stratum, or a
	// fifth of N if that is less.
	PilotN int64
}

func (Proportional) allocation() {}
func (Given) allocation()        {}
func (Neyman) allocation()       {}

func (g Given) check(strata int) error {
	if len(g) != strata {
		return fault.Dimension("the allocation has %d shares for %d strata", len(g), strata)
	}
	if h := slices.IndexFunc(g, func(share float64) bool { return !(share > 0) || !fault.Finite(share) }); h >= 0 {
		return fault.Invalid("the share of stratum %d is %v, but must be positive and finite", h, g[h])
	}
	return nil
}

// neymanShares blends the best shares with the proportional ones.
func neymanShares(probabilities, deviations []float64) []float64 {
	const caution = 0.2
	shares := make([]float64, len(probabilities))
	simd.Mul(shares, probabilities, deviations)
	if !normalise(shares) {
		return probabilities
	}
	simd.Scale(shares, shares, 1-caution)
	simd.AddScaled(shares, shares, probabilities, caution)
	return shares
}

// normalise scales numbers that are not negative to sum to 1, and reports whether it could.
func normalise(x []float64) bool {
	top := slices.Max(x)
	if !(top > 0) || !fault.Finite(top) {
		return false
	}
	for i := range x {
		x[i] /= top
	}
	simd.Scale(x, x, 1/simd.Sum(x))
	return true
}

// apportion returns the draws of each stratum in one round, at least 1 and at most about longest in all. It
// takes the shortest round that follows the shares well, or else the one that follows them best.
func apportion(shares []float64, longest int) []int {
	shares = slices.Clone(shares)
	normalise(shares)
	counts, best, leastLoss := make([]int, len(shares)), make([]int, len(shares)), math.Inf(1)
	for length := len(shares); length <= max(longest, len(shares)) && leastLoss > 1.0001; length += 1 + length/128 {
		// The loss is the factor by which rounding raises the variance, if the shares are the best.
		var total, loss float64
		for h, share := range shares {
			counts[h] = max(1, int(math.Round(share*float64(length))))
			total, loss = total+float64(counts[h]), loss+share*share/float64(counts[h])
		}
		if loss *= total; loss < leastLoss {
			leastLoss = loss
			copy(best, counts)
		}
	}
	return best
}
