package mcmc

import (
	"fmt"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/mc"
)

func warning(kind mc.WarningKind, format string, args ...any) mc.Warning {
	return mc.Warning{Kind: kind, Message: fmt.Sprintf(format, args...)}
}

// findings are warnings, of which only the first of each kind is kept.
type findings []mc.Warning

func (f *findings) add(kind mc.WarningKind, format string, args ...any) {
	if !slices.ContainsFunc(*f, func(w mc.Warning) bool { return w.Kind == kind }) {
		*f = append(*f, warning(kind, format, args...))
	}
}

// enoughESS is the effective sample size below which it, and R-hat, are themselves unreliable.
func (d *Draws) enoughESS() float64 { return 100 * float64(min(len(d.traces), 4)) }

// unmixed reports whether R-hat is above 1.01 and beyond chance. For m well-mixed chains it is about
// 1 + (m/ESS)·χ²ₖ/k with k = 2m − 1, so at the least acceptable ESS the limit of 1.01 alone would fail half
// of all sound runs. Chance is taken to end where one run in 10,000 has any parameter beyond it, by
// Wilson and Hilferty's cube.
func (d *Draws) unmixed(q Diagnostics) bool {
	m := float64(len(d.traces))
	variance := 2 / (9 * (m + m - 1))
	root := math.FMA(-simd.NormalQuantileOf(1e-4/float64(d.Dim())), math.Sqrt(variance), 1-variance)
	return q.Rhat > max(1.01, min(1+root*root*root*m/q.leastESS(), 1.05))
}

func (d *Draws) addUnmixed(f *findings, name string, rhat float64) {
	f.add(mc.Unmixed, "R-hat of %s is %.3f, so the chains disagree; run them longer, with more warm-up, "+
		"and look for separate modes", name, rhat)
}

func (d *Draws) addLowESS(f *findings, name string, q Diagnostics, ess float64) {
	if q.Rhat > 1.01 {
		d.addUnmixed(f, name, q.Rhat)
	}
	f.add(mc.LowESS, "the effective sample size of %s is %.0f, below the %.0f that the error bars need; "+
		"take more draws, or try another kernel", name, ess, d.enoughESS())
}

// stuckChain returns a chain whose value changed far less often than it should have, or −1.
func stuckChain(chains [][]float64) (chain, changes int) {
	counts := make([]int, len(chains))
	for c, x := range chains {
		for i := 1; i < len(x); i++ {
			if x[i] != x[i-1] {
				counts[c]++
			}
		}
	}
	n, least := len(chains[0]), slices.Min(counts)
	if n > 1 && least == 0 || least < min(10, n/20) || 50*least < slices.Max(counts) {
		return slices.Index(counts, least), least
	}
	return -1, 0
}

// copiedChain returns two chains that are the same, or −1s.
func (d *Draws) copiedChain() (first, second int) {
	bySum := make(map[uint64]int)
	for c, t := range d.traces {
		sum := math.Float64bits(simd.Sum(t.values))
		same := func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }
		if earlier, ok := bySum[sum]; ok && slices.EqualFunc(t.values, d.traces[earlier].values, same) {
			return earlier, c
		}
		bySum[sum] = c
	}
	return -1, -1
}

// doubts are the warnings that cast doubt on anything estimated from the draws.
func (d *Draws) doubts() (f findings) {
	params := d.params()
	allConstant := !slices.ContainsFunc(params, func(p paramReport) bool { return !p.constant })
	var worst *paramReport
	for i := range params {
		p := &params[i]
		// A file, or Derive, may hold a quantity that is meant to be constant.
		if p.stuck >= 0 && (!p.constant || i < d.sampled || allConstant) {
			f.add(mc.StuckChain, "%s changed only %d times in the %d draws of chain %d; check the start, "+
				"the size of the steps and the density", p.Name, p.changes, d.n, p.stuck)
		}
		if d.unmixed(p.Diagnostics) && (worst == nil || p.Rhat > worst.Rhat) {
			worst = p
		}
	}
	if first, second := d.copiedChain(); first >= 0 && !allConstant {
		f.add(mc.Unmixed, "chains %d and %d are the same, so they cannot check each other and the ESS is too high; "+
			"give each its own random numbers", first, second)
	}
	if worst != nil {
		d.addUnmixed(&f, worst.Name, worst.Rhat)
	}
	var divergences, saturated int
	for _, s := range d.Stats() {
		divergences, saturated = divergences+s.Divergences, saturated+s.Saturated
	}
	total := d.n * len(d.traces)
	if divergences > 0 {
		f.add(mc.Divergences, "%d of %d draws followed a divergent trajectory, so part of the target may be unexplored; raise "+
			"NUTS.TargetAccept, reparameterise, declare any bounds, or try CheckGradient", divergences, total)
	}
	if 100*saturated > total {
		f.add(mc.SaturatedTrees, "%d of %d trajectories were cut off at the greatest depth; raise NUTS.MaxDepth, "+
			"try CheckGradient, or see whether the target is improper", saturated, total)
	}
	return f
}

// Warnings are the reasons not to believe the draws: chains that are stuck, copied or unmixed, divergences,
// saturated trees, or a parameter with a bulk or tail ESS below 100 a chain (400 at most).
func (d *Draws) Warnings() []mc.Warning {
	if d.n == 0 {
		return []mc.Warning{warning(mc.LowESS, "there are no draws")}
	}
	f := d.doubts()
	least := d.leastESS()
	if ess := least.leastESS(); ess < d.enoughESS() {
		d.addLowESS(&f, least.Name, least.Diagnostics, ess)
	}
	if d.essGoal > least.leastESS() {
		f.add(mc.ToleranceNotMet, "an ESS of %.0f was asked for, but that of %s is %.0f at the cap of %d draws a chain",
			d.essGoal, least.Name, least.leastESS(), d.n)
	}
	return f
}

// leastESS returns the parameter with the least ESS, leaving out constant and non-finite ones if it can.
func (d *Draws) leastESS() ParamSummary {
	params := d.params()
	least := params[0]
	for _, p := range params {
		if p.varies() && (!least.varies() || p.leastESS() < least.leastESS()) {
			least = p
		}
	}
	return least.ParamSummary
}
