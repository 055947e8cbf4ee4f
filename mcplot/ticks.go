package mcplot

import (
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
)

// roundStep returns the least of 1, 2 and 5 times a power of ten that is at least x.
func roundStep(x float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(x)))
	for _, m := range []float64{1, 2, 5} {
		if m*power >= x {
			return m * power
		}
	}
	return 10 * power
}

// linearTicks marks four to eight round values. gonum's own ticks are often only three.
func linearTicks(lo, hi float64) []plot.Tick {
	size := max(math.Abs(lo), math.Abs(hi))
	count := 8.0
	if size > 1e4*(hi-lo) { // the labels are long
		count = 5
	}
	step := roundStep((hi - lo) / count)
	var ticks []plot.Tick
	for i := range 12 {
		if v := (math.Ceil(lo/step)+float64(i))*step + 0; v >= lo && v <= hi {
			ticks = append(ticks, plot.Tick{Value: v, Label: label(v, step, size)})
		}
	}
	return ticks
}

// label writes v to the precision of step, in the notation that suits numbers up to size.
func label(v, step, size float64) string {
	place := func(x float64) int { return int(math.Floor(math.Log10(math.Abs(x)) + 1e-9)) }
	text := "0"
	switch {
	case v == 0:
	case size < 1e7 && size >= 1e-3:
		text = strconv.FormatFloat(v, 'f', max(0, -place(step)), 64)
	default:
		text = strconv.FormatFloat(v, 'e', max(0, place(v)-place(step)), 64)
		text = strings.NewReplacer("e+00", "", "e+0", "e", "e+", "e", "e-0", "e-").Replace(text)
	}
	return strings.ReplaceAll(text, "-", "−")
}

// logTicks marks powers of ten, and their doubles and halves if there are few.
func logTicks(lo, hi float64) []plot.Tick {
	decades := math.Log10(hi) - math.Log10(lo)
	if decades < 1 {
		return linearTicks(lo, hi)
	}
	every := int(decades/9) + 1
	size := hi
	if lo < 1e-4 {
		size = 0
	}
	var ticks []plot.Tick
	for e := int(math.Floor(math.Log10(lo))); e <= int(math.Ceil(math.Log10(min(hi, math.MaxFloat64)))); e++ {
		for m := 1; m < 10; m++ {
			tick := plot.Tick{Value: float64(m) * math.Pow10(e)}
			if m == 1 && e%every == 0 || decades < 2.5 && (m == 2 || m == 5) {
				tick.Label = label(tick.Value, tick.Value, size)
			}
			if tick.Value >= lo && tick.Value <= hi && (m == 1 || every == 1) {
				ticks = append(ticks, tick)
			}
		}
	}
	return ticks
}
