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
	a, b, base, shift float64
	sure              float64 // a second uniform below this keeps a central u
	mean              float64
	binomial          Binomial // zero for a Poisson
	logModeMass       float64  // of the binomial; 0 until it is needed
}

// propose returns the candidate of a uniform on (0, 1), and the distance of that from the nearer end.
func (h *hat) propose(u float64) (k, edge float64) {
	u -= 0.5
	edge = 0.5 - math.Abs(u)
	return h.base + math.Floor(math.FMA(2*h.a/edge+h.b, u, h.shift)), edge
}

func (h *hat) isSure(edge, v float64) bool { return edge >= 0.07 && v <= h.sure }

// keeps is the exact test.
func (h *hat) keeps(k, edge, v float64) bool {
	if k < 0 {
		return false
	}
	v /= h.a/(edge*edge) + h.b
	if h.binomial.N == 0 {
		return simd.LogOf(v*(1.1239+1.1328/(h.b-3.4))) <= special.LogPoisson(k, h.mean)
	}
	n, p := h.binomial.N, h.binomial.P
	if k > n {
		return false
	}
	v *= (2.83 + 5.1/h.b) * math.Sqrt(h.mean*(1-p))
	mode := math.Floor(h.mean + p)
	if gap := math.Abs(k - mode); gap < 32 {
		// The ratio of the masses at k and at the mode is a short product.
		steps, from, ratio := h.binomial.steps(), min(k, mode), 1.0
		for i := range int(gap) {
			ratio *= steps.ratio(from + float64(i))
		}
		if k < mode {
			return v*ratio <= 1
		}
		return v <= ratio
	}
	if h.logModeMass == 0 {
		h.logModeMass = special.LogBinomial(mode, n-mode, p)
	}
	return simd.LogOf(v) <= special.LogBinomial(k, n-k, p)-h.logModeMass
}

// settle finishes a draw whose first trial the squeeze left open.
func (h *hat) settle(k, edge, v float64, s *Stream) float64 {
	if h.keeps(k, edge, v) {
		return k
	}
	for again := retries(s.Uint64()); ; {
		k, edge = h.propose(again.uniform())
		if v = again.uniform(); h.isSure(edge, v) || h.keeps(k, edge, v) {
			return k
		}
	}
}

func (h *hat) draw(s *Stream) float64 {
	k, edge := h.propose(s.Float64())
	if v := s.Float64(); !h.isSure(edge, v) {
		return h.settle(k, edge, v, s)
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
				k = h.settle(k, edge, v[i], s)
			}
			x[i] = k
		}
	})
}
