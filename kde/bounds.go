package kde

import (
	"iter"
	"math"

	"github.com/montecarlo/montecarlo/internal/fault"
)

// Bounds limit a density's support. The zero value is the whole line.
//
// The part of a kernel that would cross a bound is reflected back (Schuster, 1985). The mass stays 1 and the
// estimate does not sag at the bound, but it is level there, whatever the true slope.
type Bounds struct {
	lo, hi float64
	set    bool
}

// Between is the interval from lo to hi, either of which may be infinite.
func Between(lo, hi float64) Bounds { return Bounds{lo, hi, true} }

// Above is the half-line from lo up.
func Above(lo float64) Bounds { return Between(lo, inf) }

// Below is the half-line up to hi.
func Below(hi float64) Bounds { return Between(-inf, hi) }

var inf = math.Inf(1)

// around checks that the bounds hold a sample, and returns them with both ends filled in.
func (b Bounds) around(s *sample) (Bounds, error) {
	if !b.set {
		return Between(-inf, inf), nil
	}
	if !(b.lo < b.hi) {
		return b, fault.Invalid("the bounds are %v and %v, but the lower must be below the upper", b.lo, b.hi)
	}
	for _, x := range []float64{s.lo, s.hi} {
		if !b.holds(x) {
			return b, fault.Invalid("the value %v is outside the bounds [%v, %v]", x, b.lo, b.hi)
		}
	}
	return b, nil
}

func (b Bounds) holds(x float64) bool { return b.lo <= x && x <= b.hi }

func (b Bounds) open() bool { return b.lo == -inf && b.hi == inf }

// admit checks a bandwidth. One far wider than the bounds would be reflected without end.
func (b Bounds) admit(h float64) error {
	if !(h >= 1e-300 && h <= 1e300) {
		return fault.Invalid("the bandwidth is %v, but must be between 1e-300 and 1e300", h)
	}
	if h > 20*(b.hi-b.lo) {
		return fault.Invalid("the bandwidth %v is over 20 times the width of the bounds [%v, %v]", h, b.lo, b.hi)
	}
	return nil
}

// images yields x and its reflections in the bounds, as far as reach beyond them, each with its orientation.
// The reflected density at x is the sum of the plain one at them.
func (b Bounds) images(x, reach float64) iter.Seq2[float64, float64] {
	return func(yield func(image, sign float64) bool) {
		if !yield(x, 1) {
			return
		}
		width, sign := b.hi-b.lo, -1.0
		below, above := x-b.lo, b.hi-x // how far the next images lie beyond the bounds
		for passed := 0.0; passed <= reach; passed += width {
			if b.lo > -inf && passed+below < inf && !yield(b.lo-(passed+below), sign) {
				return
			}
			if b.hi < inf && passed+above < inf && !yield(b.hi+(passed+above), sign) {
				return
			}
			below, above, sign = above, below, -sign
		}
	}
}

// fold reflects x until it is within the bounds.
func (b Bounds) fold(x float64) float64 {
	for x < b.lo || x > b.hi {
		if x < b.lo {
			x = b.lo + (b.lo - x)
		} else {
			x = b.hi - (x - b.hi)
		}
	}
	return x
}
