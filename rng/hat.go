package rng

import (
	"math"

	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/internal/special"
)

// hatFrom is the least mean for which a hat is valid.
const hatFrom = 10

// A hat draws a Poisson or a binomial by transformed rejection with a squeeze: Hörmann, "The transformed
// rejection method for generating Poisson random variables" and "The generation of binomial random variates"
// (both 1993). A uniform u on (−½, ½) proposes the whole part of (2a/(½ − |u|) + b)·u + base + shift. The
// whole number base is added last, so that a huge mean does not round the rest.
type hat struct {
	hatCurve
	sure                 float64 // a second uniform below this keeps a central u
	area                 float64 // under the hat, on the scale of height
	mode, variance, most float64
	p, logModeMass       float64 // of a binomial; the second is 0 until it is needed
}

// A hatCurve is the part of a hat that every trial needs, and few enough numbers to stay in registers.
type hatCurve struct{ a, b, base, shift float64 }

// propose returns the candidate of a uniform on (0, 1), and the distance of that from the nearer end.
func (h hatCurve) propose(u float64) (k, edge float64) {
	u -= 0.5
	edge = 0.5 - math.Abs(u)
	return h.base + math.Floor(math.FMA(2*h.a/edge+h.b, u, h.shift)), edge
}

const sureEdge = 0.07

func (h *hat) isSure(edge, v float64) bool { return edge >= sureEdge && v <= h.sure }

// height is that of the hat, relative to the mass at the mode for a binomial and to 1/√(2π·mean) for a Poisson.
func (h *hat) height(edge float64) float64 {
	square := edge * edge
	return h.area * square / math.FMA(h.b, square, h.a)
}

// keeps decides a trial that isSure has not.
func (h *hat) keeps(k, edge, v float64) bool {
	if k < 0 || k > h.most {
		return false
	}
	level, gap := simd.LogOf(v*h.height(edge)), math.Abs(k-h.mode)
	if centre, doubt := h.estimate(gap); math.Abs(level-centre) > doubt {
		return level < centre
	}
	return level <= h.logMass(k)
}

// estimate brackets logMass at some distance from the mode, by the normal approximation and its bound in
// Kachitvichyanukul and Schmeiser, "Binomial random variate generation" (1988), widened for a Poisson's peak.
func (h *hat) estimate(gap float64) (centre, doubt float64) {
	share := gap / h.variance
	if share > 0.4 {
		return 0, inf
	}
	return float64(-0.5 * gap * share), math.FMA(share, math.FMA(share, math.FMA(gap, 1.0/3, 0.625), 0.52), 0.25/h.variance)
}

// logMass is on the scale of height.
func (h *hat) logMass(k float64) float64 {
	if h.most == inf {
		return special.LogPoisson(k, h.variance) + math.FMA(0.5, simd.LogOf(h.variance), logSqrt2Pi)
	}
	if h.logModeMass == 0 {
		h.logModeMass = special.LogBinomial(h.mode, h.most-h.mode, h.p)
	}
	return special.LogBinomial(k, h.most-k, h.p) - h.logModeMass
}

// settle finishes a draw whose first trial the squeeze left open.
func (h *hat) settle(k, edge, v float64) float64 {
	if h.keeps(k, edge, v) {
		return k
	}
	for again := retriesAfter(edge, v); ; {
		k, edge = h.propose(again.uniform())
		if v = again.uniform(); h.isSure(edge, v) || h.keeps(k, edge, v) {
			return k
		}
	}
}

func (h *hat) draw(s *Stream) float64 {
	k, edge := h.propose(s.Float64())
	if v := s.Float64(); !h.isSure(edge, v) {
		return h.settle(k, edge, v)
	}
	return k
}

func (h *hat) fill(dst []float64, s *Stream) {
	inPieces(dst, func(x, v, _ []float64) {
		s.FillUniform(x)
		s.FillUniform(v)
		for i, u := range x {
			k, edge := h.propose(u)
			if !h.isSure(edge, v[i]) {
				k = h.settle(k, edge, v[i])
			}
			x[i] = k
		}
	})
}
