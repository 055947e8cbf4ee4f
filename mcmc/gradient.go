package mcmc

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"

	"github.com/montecarlo/montecarlo/internal/fault"
)

// A GradientError is an entry of a gradient that disagrees with finite differences. It is an
// [mc.ErrInvalid].
type GradientError struct {
	Param int
	Name  string
	// Got is what Grad gave, and Want the slope of the log density.
	Got, Want float64
}

func (e *GradientError) Error() string {
	return fmt.Sprintf("the gradient for parameter %d (%s) is %.8g, but finite differences give %.8g", e.Param, e.Name, e.Got, e.Want)
}

// Unwrap returns mc.ErrInvalid.
func (e *GradientError) Unwrap() error { return fault.ErrInvalid }

// CheckGradient compares Target.Grad at x, strictly inside the bounds, with central differences both of
// the density that Grad returns and of LogProb. It returns a [GradientError] for the first entry that is off
// by over 10⁻⁶ of its size, beyond the error of the differences. Try a few points: a mistake can vanish at
// 0 or 1.
func CheckGradient(t Target, x []float64) error {
	if err := checkGradient(t, x); err != nil {
		return named(err)
	}
	return nil
}

func checkGradient(t Target, x []float64) (err error) {
	defer fault.Recover(&err)
	if t, err = t.checked(); err != nil {
		return err
	}
	switch t = t.forChain(); {
	case t.Grad == nil:
		return fault.Invalid("the target's Grad is nil")
	case len(x) != t.Dim:
		return fault.Dimension("the point has %d values for %d parameters", len(x), t.Dim)
	}
	for i, v := range x {
		if !(v > t.Lower[i] && v < t.Upper[i]) {
			return fault.Invalid("parameter %d is %v, but must be strictly between %v and %v", i, v, t.Lower[i], t.Upper[i])
		}
	}
	x = slices.Clone(x)
	grad, logProb, err := gradientAt(t, x)
	if err != nil {
		return err
	}
	if !fault.Finite(logProb) {
		return notFinite("the log density", x, logProb)
	}
	for _, f := range []logDensity{Target{Dim: t.Dim, Grad: t.Grad}.forChain().LogProb, t.LogProb} {
		for i, got := range grad {
			want, uncertainty := slope(t, f, x, i)
			if math.IsInf(uncertainty, 1) {
				return fmt.Errorf("%w: the log density on either side of parameter %d", fault.ErrNotFinite, i)
			}
			if !(math.Abs(got-want) <= 1e-6*math.Abs(want)+10*uncertainty) {
				return &GradientError{Param: i, Name: t.Names[i], Got: got, Want: want}
			}
		}
	}
	return nil
}

// gradientAt calls Grad, and explains an index out of range.
func gradientAt(t Target, x []float64) (grad []float64, logProb float64, err error) {
	defer func() {
		if cause, ok := errors.AsType[runtime.Error](err); ok && strings.Contains(cause.Error(), "out of range") {
			err = fmt.Errorf("%w: %w", fault.Dimension("Grad may expect a length other than Dim, which is %d", t.Dim), err)
		}
	}()
	defer fault.Recover(&err)
	grad = make([]float64, t.Dim)
	return grad, t.Grad(grad, x), nil
}

// slope returns the derivative of f along an axis and a bound on its error, which is +Inf if there is none.
// It extrapolates central differences over ever shorter steps, until rounding outweighs what they gain.
func slope(t Target, f logDensity, x []float64, axis int) (best, uncertainty float64) {
	centre := x[axis]
	defer func() { x[axis] = centre }()
	step := min(max(math.Abs(centre), 1)/8, (centre-t.Lower[axis])/2, (t.Upper[axis]-centre)/2)
	previous, uncertainty := math.NaN(), math.Inf(1)
	for range 60 {
		above, below := centre+step, centre-step
		x[axis] = above
		high := f(x)
		x[axis] = below
		low := f(x)
		difference, rounding := (high-low)/(above-below), 0x1p-50*max(math.Abs(high), math.Abs(low), 1)/step
		if doubt := math.Abs(difference-previous)/15 + rounding; doubt < uncertainty {
			best, uncertainty = difference+(difference-previous)/15, doubt
		}
		if rounding > uncertainty {
			break
		}
		previous, step = difference, step/4
	}
	return best, uncertainty
}

// checkGradientLength catches a Grad that writes too many entries or too few. It looks a little way from x,
// since users often start where a gradient truly is 0.
func checkGradientLength(t Target, x []float64) error {
	near := slices.Clone(x)
	for i, v := range x {
		near[i] += min(max(math.Abs(v), 1), t.Upper[i]-v) / float64(97+i%13)
		if !(near[i] > t.Lower[i] && near[i] < t.Upper[i]) {
			return nil // the start itself will be refused
		}
	}
	grad, logProb, err := gradientAt(t, near)
	if last := t.Dim - 1; err == nil && fault.Finite(logProb) && grad[last] == 0 {
		if want, uncertainty := slope(t, t.LogProb, near, last); math.Abs(want) > 100*uncertainty {
			return fmt.Errorf("%w: %w", fault.Dimension("Grad sets fewer than %d entries", t.Dim),
				&GradientError{Param: last, Name: t.Names[last], Want: want})
		}
	}
	return err
}
