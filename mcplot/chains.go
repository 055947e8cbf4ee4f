package mcplot

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/moments"
	"github.com/montecarlo/montecarlo/vec"
)

// Trace draws each chain's draws of one parameter in order.
func Trace(chains [][]float64, opt Options) (*Plot, error) {
	if err := checkChains(chains); err != nil {
		return nil, err
	}
	f := newFrame(opt, "iteration", "value")
	f.x.tight = true
	series := make([]Series, len(chains))
	for c, chain := range chains {
		colour, _ := f.nextColour()
		series[c] = Line(chainName(chains, c), nil, chain)
		series[c].colour, series[c].width = faded(colour, 0.7), vg.Length(0.5)
	}
	return f.finish(series...)
}

// Autocorrelation draws each chain's autocorrelation up to a lag. A lag of 0 means until all have fallen to
// zero, and half as far again, within 20 to 1000. A chain that never moves has 1 at every lag.
func Autocorrelation(chains [][]float64, lags int, opt Options) (*Plot, error) {
	if err := checkChains(chains); err != nil {
		return nil, err
	}
	if lags < 0 {
		return nil, fault.Invalid("the number of lags is %d", lags)
	}
	standard := make([][]float64, len(chains))
	for c, chain := range chains {
		standard[c] = standardise(chain)
	}
	at := func(z []float64, lag int) float64 {
		if z == nil {
			return 1
		}
		return vec.Dot(z[lag:], z[:len(z)-lag]) / float64(len(z)-1)
	}
	if lags == 0 {
		for _, z := range standard {
			for lags < min(667, len(z)/2) && at(z, lags) > 0.02 {
				lags++
			}
		}
		lags = max(20, lags+lags/2)
	}
	series := make([]Series, len(chains))
	for c, z := range standard {
		rho := make([]float64, min(lags, len(chains[c])-1)+1)
		for lag := range rho {
			rho[lag] = at(z, lag)
		}
		series[c] = Line(chainName(chains, c), nil, rho)
	}
	f := newFrame(opt, "lag", "autocorrelation")
	f.x.tight = true
	return f.finish(append(series, Level("", 0))...)
}

// standardise returns a chain with mean 0 and variance 1, or nil if it is constant.
func standardise(chain []float64) []float64 {
	column := moments.Scan(chain, 0)
	if column.Lo == column.Hi {
		return nil
	}
	var m moments.Marginal
	m.Add(&column)
	mean, deviation := m.Mean(), m.StdDev()
	z := make([]float64, len(chain))
	for i, x := range chain {
		z[i] = (x - mean) / deviation
	}
	return z
}

// Ranks draws, for each chain, a histogram of its draws' ranks among all draws (Vehtari and others, 2021).
// Chains that have mixed are all level at 1. Tied draws share their ranks equally.
func Ranks(chains [][]float64, opt Options) (*Plot, error) {
	if err := checkChains(chains); err != nil {
		return nil, err
	}
	const bins = 20
	edges := copyOrCount(nil, bins+1)
	vec.Scale(edges, edges, 1.0/bins)
	series := make([]Series, len(chains))
	for c, heights := range rankHistograms(chains, bins) {
		series[c] = Steps(chainName(chains, c), edges, append(heights, heights[bins-1]))
	}
	f := newFrame(opt, "rank among all draws, as a share", "density")
	f.x.tight, f.y.floor = true, true
	return f.finish(append(series, Level("mixed", 1))...)
}

// rankHistograms returns the heights of each chain's histogram, of area 1, over the ranks scaled to [0, 1].
func rankHistograms(chains [][]float64, bins int) [][]float64 {
	type draw struct {
		value float64
		chain int
	}
	var all []draw
	heights := make([][]float64, len(chains))
	for c, chain := range chains {
		heights[c] = make([]float64, bins)
		for _, x := range chain {
			all = append(all, draw{x, c})
		}
	}
	slices.SortFunc(all, func(a, b draw) int { return cmp.Compare(a.value, b.value) })
	scale := float64(bins) / float64(len(all))
	for start, end := 0, 0; start < len(all); start = end {
		for end < len(all) && all[end].value == all[start].value {
			end++
		}
		lo, hi := float64(start)*scale, float64(end)*scale
		for b := int(lo); b < bins && float64(b) < hi; b++ {
			share := (math.Min(hi, float64(b+1)) - math.Max(lo, float64(b))) / (hi - lo)
			for _, d := range all[start:end] {
				heights[d.chain][b] += share * float64(bins) / float64(len(chains[d.chain]))
			}
		}
	}
	return heights
}

func chainName(chains [][]float64, c int) string {
	if len(chains) == 1 {
		return ""
	}
	return fmt.Sprintf("chain %d", c)
}

func checkChains(chains [][]float64) error {
	if len(chains) == 0 {
		return fault.Invalid("there are no chains")
	}
	for c, chain := range chains {
		if len(chain) == 0 {
			return fault.Invalid("chain %d has no draws", c)
		}
		if i := slices.IndexFunc(chain, func(x float64) bool { return !fault.Finite(x) }); i >= 0 {
			return fmt.Errorf("%w: %w: draw %d of chain %d is %v", fault.ErrInvalid, fault.ErrNotFinite, i, c, chain[i])
		}
	}
	return nil
}
