// Package bounds maps a box onto free space, so that a Markov chain can move without meeting a wall.
//
// A coordinate with one bound is that bound ± eᵘ, and one with two is a logistic function of u.
package bounds

import (
	"fmt"
	"math"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
)

// ErrBadStart says that a chain cannot start at a point.
var ErrBadStart = fmt.Errorf("%w: bad start", fault.ErrInvalid)

// A Box is the bounds of a point. The zero value has none. It is safe for concurrent use.
type Box struct{ sides []side }

// A side is a coordinate with at least one finite bound.
type side struct {
	axis     int
	lo, hi   float64
	logWidth float64
	// With one bound, x = end + sign·eᵘ. With two, sign is 0.
	end, sign float64
}

// New checks the bounds of a point of dimension dim. Either may be nil, and any entry infinite.
func New(dim int, lower, upper []float64) (Box, error) {
	if len(lower) != 0 && len(lower) != dim || len(upper) != 0 && len(upper) != dim {
		return Box{}, fault.Dimension("%d parameters have %d Lower bounds and %d Upper", dim, len(lower), len(upper))
	}
	var b Box
	for i := range max(len(lower), len(upper)) {
		s := side{axis: i, lo: math.Inf(-1), hi: math.Inf(1)}
		if len(lower) > 0 {
			s.lo = lower[i]
		}
		if len(upper) > 0 {
			s.hi = upper[i]
		}
		switch {
		case !(s.lo < s.hi):
			return Box{}, fault.Invalid("the bounds of parameter %d are %v and %v, but the lower must be below the upper", i, s.lo, s.hi)
		// The largest float64 is a common way to write "no bound".
		case s.lo <= -math.MaxFloat64 && s.hi >= math.MaxFloat64:
			continue
		case s.hi >= math.MaxFloat64:
			s.end, s.sign = s.lo, 1
		case s.lo <= -math.MaxFloat64:
			s.end, s.sign = s.hi, -1
		case !fault.Finite(s.hi - s.lo):
			return Box{}, fault.Invalid("the bounds of parameter %d are too far apart for a float64; use infinite ones", i)
		default:
			s.logWidth = simd.LogOf(s.hi - s.lo)
		}
		b.sides = append(b.sides, s)
	}
	return b, nil
}

// Free reports whether there are no bounds, so that both scales are the same.
func (b Box) Free() bool { return len(b.sides) == 0 }

// Outside returns the first coordinate of x that is beyond a bound or, if bounded, NaN; or −1.
func (b Box) Outside(x []float64) int {
	for i := range b.sides {
		if s := &b.sides[i]; !(x[s.axis] >= s.lo && x[s.axis] <= s.hi) {
			return s.axis
		}
	}
	return -1
}

// ToUser sets x to the image of u and returns log|dx/du|. That is −Inf if x has rounded on to a bound or
// overflowed, where a density should not be evaluated.
func (b Box) ToUser(x, u []float64) (logJacobian float64) {
	copy(x, u)
	for i := range b.sides {
		s := &b.sides[i]
		v := u[s.axis]
		if s.sign != 0 {
			logJacobian += v
			v = math.FMA(s.sign, simd.ExpOf(v), s.end)
		} else {
			// Measuring from the nearer bound keeps the digits there.
			odds := simd.ExpOf(-math.Abs(v))
			logJacobian += math.FMA(-2, simd.Log1pOf(odds), s.logWidth-math.Abs(v))
			if share := odds / (1 + odds); v < 0 {
				v = math.FMA(s.hi-s.lo, share, s.lo)
			} else {
				v = math.FMA(s.lo-s.hi, share, s.hi)
			}
		}
		if x[s.axis] = v; !(v > s.lo && v < s.hi) {
			return math.Inf(-1)
		}
	}
	return logJacobian
}

// ToFree is the inverse of ToUser, and returns the same log|dx/du|. It fails unless x is strictly inside.
func (b Box) ToFree(u, x []float64) (logJacobian float64, err error) {
	copy(u, x)
	for _, s := range b.sides {
		v := x[s.axis]
		if !(v > s.lo && v < s.hi) {
			return 0, fmt.Errorf("%w: parameter %d is %v, but must be strictly between its bounds %v and %v", ErrBadStart, s.axis, v, s.lo, s.hi)
		}
		if s.sign != 0 {
			u[s.axis] = simd.LogOf(math.Abs(v - s.end))
			logJacobian += u[s.axis]
			continue
		}
		below, above := simd.LogOf(v-s.lo), simd.LogOf(s.hi-v)
		u[s.axis] = below - above
		logJacobian += below + above - s.logWidth
	}
	return logJacobian, nil
}

// PullBack turns the gradient of a log density in x into that, in u, of the density with its Jacobian.
func (b Box) PullBack(grad, u []float64) {
	for i := range b.sides {
		s := &b.sides[i]
		v, g := u[s.axis], &grad[s.axis]
		if s.sign != 0 {
			*g = math.FMA(*g, s.sign*simd.ExpOf(v), 1)
			continue
		}
		odds := simd.ExpOf(-math.Abs(v))
		slope := (s.hi - s.lo) * odds / ((1 + odds) * (1 + odds))
		*g = math.FMA(*g, slope, math.Copysign((1-odds)/(1+odds), -v))
	}
}
