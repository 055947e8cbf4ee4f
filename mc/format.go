package mc

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/montecarlo/montecarlo/internal/fault"
)

// String gives the value ± the half-width, to two digits of the latter, then the level, the count and a
// line for each warning. A binomial interval, which is not symmetric, is shown by its ends too.
func (r Result) String() string {
	if level := r.level(); !(level > 0 && level < 1) {
		return fmt.Sprintf("%v with standard error %v (invalid level %v, n = %d)", r.Value, r.StdErr, level, r.N)
	}
	var b strings.Builder
	halfWidth := r.HalfWidth()
	fmt.Fprintf(&b, "%s (%.10g%%", plusMinus(r.Value, halfWidth), 100*r.level())
	if r.HitValue != 0 {
		lo, hi := r.CI(r.level())
		write := digitsFor(r.Value, halfWidth)
		fmt.Fprintf(&b, ": %s to %s, %d hits", write(lo), write(hi), r.Hits)
	}
	fmt.Fprintf(&b, ", n = %d", r.N)
	if r.Stop == Cancelled {
		b.WriteString(", cancelled")
	}
	b.WriteString(")")
	for _, w := range r.Warnings {
		b.WriteString("\nwarning: " + w.String())
	}
	return b.String()
}

func plusMinus(value, halfWidth float64) string {
	write := digitsFor(value, halfWidth)
	return write(value) + " ± " + write(halfWidth)
}

// digitsFor returns a function that writes numbers down to the second digit of an error.
func digitsFor(value, err float64) func(float64) string {
	if !(err > 0) || !fault.Finite(err) || !fault.Finite(value) {
		return func(x float64) string { return strconv.FormatFloat(x, 'g', 15, 64) }
	}
	last, first := decimalExponent(err, 1)-1, decimalExponent(max(math.Abs(value), err), -1)
	if first >= -4 && first < 15 && last <= 0 && first-last < 16 {
		return func(x float64) string { return strconv.FormatFloat(x, 'f', -last, 64) }
	}
	if first < 10 && last > 0 {
		unit := math.Pow10(last)
		return func(x float64) string { return strconv.FormatInt(int64(math.Round(x/unit)*unit), 10) }
	}
	return func(x float64) string {
		if x == 0 {
			return "0"
		}
		digits := decimalExponent(x, -1) - last
		if x == err {
			digits = 1
		}
		return strconv.FormatFloat(x, 'e', min(max(digits, 0), 15), 64)
	}
}

// decimalExponent is the power of ten of x when written with the given digits after the point.
func decimalExponent(x float64, digits int) int {
	_, exponent, _ := strings.Cut(strconv.FormatFloat(x, 'e', digits, 64), "e")
	n, _ := strconv.Atoi(exponent)
	return n
}
