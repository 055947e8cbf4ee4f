package rng

import (
	"math"

	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/internal/special"
)

// A window is a truncated normal seen from its mode, in units of Sigma. Far in a tail an offset from the mode
// keeps digits that a standard score would lose.
type window struct {
	mode        float64
	slope       special.NormalSlope // the distance from Mu to the mode
	left, right float64             // the distances from the mode to the limits; one is 0 unless slope is
}

func (t TruncatedNormal) window() window {
	mode := simd.ClampOf(t.Mu, t.Lower, t.Upper)
	return window{mode, special.NormalSlope(math.Abs(mode-t.Mu) / t.Sigma), (mode - t.Lower) / t.Sigma, (t.Upper - mode) / t.Sigma}
}

// mass is relative to the density at the mode.
func (w window) mass() float64 { return w.slope.Within(w.left) + w.slope.Within(w.right) }

// score is the standard score of the mode.
func (w window) score() float64 { return math.Copysign(float64(w.slope), w.right-w.left) }

// moments returns the mean and the variance of the offset.
func (w window) moments() (mean, variance float64) {
	left, right := w.slope.Within(w.left)/w.mass(), w.slope.Within(w.right)/w.mass()
	leftMean, leftVariance := w.slope.Moments(w.left)
	rightMean, rightVariance := w.slope.Moments(w.right)
	gap := leftMean + rightMean
	return right*rightMean - left*leftMean, left*leftVariance + right*rightVariance + left*right*gap*gap
}

// windowInverse holds the constants of a quantile function.
type windowInverse struct {
	window
	// direct says that the window is wide and central enough for the normal's own quantile to lose little.
	direct bool
	// These are masses: of the window, of its left part, and of the normal on either side of it. They are
	// probabilities if direct, and otherwise relative to the density at the mode.
	total, onLeft, below, above float64
}

func (w window) inverse() windowInverse {
	v := windowInverse{window: w, total: w.mass(), onLeft: w.slope.Within(w.left), below: w.slope.Beyond(w.left), above: w.slope.Beyond(w.right)}
	if v.direct = w.slope < 5 && v.total > 0.05; v.direct {
		density := Normal{0, 1}.LogProb(float64(w.slope))
		scale := simd.ExpOf(density)
		v.total, v.onLeft, v.below, v.above = v.total*scale, v.onLeft*scale, v.below*scale, v.above*scale
	}
	return v
}

// normalTail returns the normal's mass beyond the quantile of p, and 1 if that is a lower tail or else −1.
func (v *windowInverse) normalTail(p float64) (tail, sign float64) {
	if p*v.total < v.onLeft || v.right == 0 {
		return max(math.FMA(p, v.total, v.below), tiniest), 1
	}
	return math.FMA(1-p, v.total, v.above), -1
}

func (v *windowInverse) offset(p float64) float64 {
	tail, sign := v.normalTail(p)
	switch {
	case v.direct:
		return sign*simd.NormalQuantileOf(tail) - v.score()
	case v.right == 0:
		return -v.slope.Locate((1-p)*v.total, tail)
	}
	return -sign * v.slope.Locate(math.Abs(p*v.total-v.onLeft), tail)
}

type proposalKind int

const (
	fromNormal proposalKind = iota
	fromUniform
	fromExponential
)

// A windowProposal makes a standard draw v of its kind into the offset start + step·v. It keeps that if it is
// in the window and an exponential exceeds (offset − best)·(offset/2 + tilt).
type windowProposal struct {
	kind                    proposalKind
	start, step, best, tilt float64
	lo, hi                  float64
}

func (w window) proposal() windowProposal {
	p, width := windowProposal{lo: -w.left, hi: w.right}, w.left+w.right
	twoSided := min(w.left, w.right) > 0
	switch slope := float64(w.slope); {
	case twoSided && width > 2.5:
		p.kind = fromNormal
	case twoSided || w.slope.Fall(width) < 1.2:
		p.kind, p.start, p.step, p.tilt = fromUniform, p.lo, width, w.score()
	default:
		// The best rate is slope/2 + √(1 + slope²/4), and its reciprocal is the offset that is always kept.
		rate := slope
		if slope < 1e8 {
			rate = math.FMA(0.5, slope, math.Sqrt(math.FMA(0.25*slope, slope, 1)))
		}
		p.kind, p.step = fromExponential, math.Copysign(1/rate, w.right-w.left)
		p.best, p.tilt = p.step, float64(-0.5*p.step)
	}
	return p
}

// try returns the offset of v, and a margin that is negative if it is rejected.
func (p *windowProposal) try(v, e float64) (offset, margin float64) {
	offset = math.FMA(p.step, v, p.start)
	return offset, min(math.FMA(p.best-offset, math.FMA(0.5, offset, p.tilt), e), offset-p.lo, p.hi-offset)
}

// trial makes one trial from two words.
func (p *windowProposal) trial(first, second uint64) (offset float64, kept bool) {
	var margin float64
	switch p.kind {
	case fromNormal:
		offset = simd.NormalOf(first)
		return offset, offset >= p.lo && offset <= p.hi
	case fromUniform:
		offset, margin = p.try(simd.UniformOf(first), simd.ExponentialOf(second))
	default:
		offset, margin = p.try(simd.ExponentialOf(first), simd.ExponentialOf(second))
	}
	return offset, margin >= 0
}

func (p windowProposal) draw(s *Stream) float64 {
	first, second := s.Uint64(), s.Uint64()
	offset, kept := p.trial(first, second)
	for again := retries(first ^ simd.Mix(second)); !kept; {
		offset, kept = p.trial(again.word(), again.word())
	}
	return offset
}

// fill fills dst, and overwrites as much of v and e.
func (p *windowProposal) fill(dst, v, e []float64, s *Stream) {
	// The rounds are counted so that a broken source ends in draw, which it cannot hold up.
	for round := 0; len(dst) > 8 && round < 16; round++ {
		v, e = v[:len(dst)], e[:len(dst)]
		switch p.kind {
		case fromNormal:
			s.FillNormal(v)
			dst = dst[keepBetween(dst, v, p.lo, p.hi):]
			continue
		case fromUniform:
			s.FillUniform(v)
		default:
			s.FillExponential(v)
		}
		s.FillExponential(e)
		kept := 0
		for i := range v {
			offset, margin := p.try(v[i], e[i])
			dst[kept] = offset
			kept += int(^math.Float64bits(margin) >> 63)
		}
		dst = dst[kept:]
	}
	for i := range dst {
		dst[i] = p.draw(s)
	}
}

// keepBetween copies the values of x that lie in [lo, hi] to dst, without a branch, and returns their number.
func keepBetween(dst, x []float64, lo, hi float64) (kept int) {
	for _, v := range x {
		dst[kept] = v
		kept += int(^(math.Float64bits(v-lo) | math.Float64bits(hi-v)) >> 63)
	}
	return kept
}
