package mcplot

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/mc"
)

// A Method is the results of one way of estimating, at several counts or from several seeds.
type Method struct {
	Name    string
	Results []mc.Result
}

// Doublings runs an estimator at opt.N, half that, a quarter and so on, down to 64 or the least that it accepts,
// and returns the results from the smallest up. It ignores the tolerances, and costs about two runs at opt.N.
func Doublings(ctx context.Context, e mc.Estimator, opt mc.Options) ([]mc.Result, error) {
	if e == nil {
		return nil, fault.Invalid("the estimator is nil")
	}
	opt.N, opt.AbsTol, opt.RelTol = cmp.Or(opt.N, mc.DefaultN), 0, 0
	var results []mc.Result
	for ; opt.N >= 64 || results == nil; opt.N /= 2 {
		res, err := e.Estimate(ctx, opt)
		if errors.Is(err, mc.ErrInvalid) && results != nil { // only N has changed
			break
		} else if err != nil {
			return nil, err
		}
		results = append(results, res)
	}
	slices.Reverse(results)
	return results, nil
}

// Convergence draws an estimate and its confidence interval against N, on a log axis, from results such as
// [Doublings] gives.
func Convergence(results []mc.Result, opt Options) (*Plot, error) {
	if err := (Method{Results: results}).check(); err != nil {
		return nil, err
	}
	level := cmp.Or(results[0].Level, 0.95)
	if !(level > 0 && level < 1) {
		return nil, fault.Param("mc.Result", "Level", level, "between 0 and 1")
	}
	results = slices.SortedStableFunc(slices.Values(results), func(a, b mc.Result) int { return cmp.Compare(a.N, b.N) })
	b := Band{Name: "estimate", Interval: fmt.Sprintf("%.6g%% interval", 100*level)}
	for _, r := range results {
		lo, hi := r.CI(level)
		b.X, b.Centre = append(b.X, float64(r.N)), append(b.Centre, r.Value)
		b.Lower, b.Upper = append(b.Lower, lo), append(b.Upper, hi)
	}
	opt.LogX = true
	f := newFrame(opt, "evaluations", "estimate")
	f.x.tight = true
	return f.finish(f.addBand(b))
}

// Errors draws each method's distance from a known answer against N, on log axes, with the slope of 1/√N for
// comparison. Results with equal N, from different seeds, are pooled into a root mean square.
func Errors(methods []Method, known float64, opt Options) (*Plot, error) {
	if !fault.Finite(known) {
		return nil, fault.Invalid("the known answer is %v", known)
	}
	return againstN(methods, opt, "error", func(r mc.Result) float64 { return r.Value - known })
}

// StdErrs is [Errors] for a problem with no known answer: it draws the standard errors.
func StdErrs(methods []Method, opt Options) (*Plot, error) {
	return againstN(methods, opt, "standard error", func(r mc.Result) float64 { return r.StdErr })
}

func againstN(methods []Method, opt Options, name string, errorOf func(mc.Result) float64) (*Plot, error) {
	var series []Series
	for _, m := range methods {
		if err := m.check(); err != nil {
			return nil, err
		}
		norms, counts := map[int64]float64{}, map[int64]float64{}
		for _, r := range m.Results {
			norms[r.N] = math.Hypot(norms[r.N], errorOf(r))
			counts[r.N]++
		}
		var x, y []float64
		for _, n := range slices.Sorted(maps.Keys(norms)) {
			x, y = append(x, float64(n)), append(y, norms[n]/math.Sqrt(counts[n]))
		}
		series = append(series, Line(m.Name, x, y))
	}
	if len(series) > 0 {
		series = append(series, rootNSlope(series[0]))
	}
	opt.LogX, opt.LogY = true, true
	return newFrame(opt, "evaluations", name).finish(series...)
}

// rootNSlope is the line c/√N that runs just above a series, so as not to hide it.
func rootNSlope(s Series) Series {
	var logs, count float64
	for i, y := range s.y {
		if y > 0 && fault.Finite(y) {
			logs += math.Log(y) + math.Log(s.x[i])/2
			count++
		}
	}
	c := 1.5 * math.Exp(logs/count)
	return Function("slope of 1/√N", func(n float64) float64 { return c / math.Sqrt(n) }).Reference()
}

// Boxes draws a box plot of each method's estimates: the median, the quartiles, whiskers to the last value
// within 1.5 times their distance, and the values beyond.
func Boxes(methods []Method, opt Options) (*Plot, error) {
	opt.LogX, opt.XRange = false, [2]float64{-0.6, float64(len(methods)) - 0.4}
	f := newFrame(opt, "method", "estimate")
	var ticks plot.ConstantTicks
	for i, m := range methods {
		if err := m.check(); err != nil {
			return nil, err
		}
		values := make(plotter.Values, len(m.Results))
		for j, r := range m.Results {
			if values[j] = r.Value; opt.LogY && r.Value <= 0 {
				return nil, fault.Invalid("result %d of %q is %v, which a log axis cannot show", j, m.Name, r.Value)
			}
		}
		box, err := plotter.NewBoxPlot(vg.Length(min(44, 220/float64(len(methods)))), float64(i), values)
		if err != nil {
			return nil, fault.Invalid("method %q: %v", m.Name, err)
		}
		colour, _ := f.nextColour()
		box.FillColor = faded(colour, 0.45)
		box.BoxStyle.Width, box.MedianStyle.Width, box.WhiskerStyle.Dashes = 0.7, 1.5, nil
		box.GlyphStyle = draw.GlyphStyle{Color: colour, Radius: 1.6, Shape: draw.CircleGlyph{}}
		f.Add(box)
		f.y.cover(box.Min, box.Max)
		ticks = append(ticks, plot.Tick{Value: float64(i), Label: m.Name})
	}
	if len(methods) == 0 {
		return nil, fault.Invalid("there are no methods")
	}
	f.X.Tick.Marker = ticks
	if longest := slices.MaxFunc(ticks, func(a, b plot.Tick) int { return len(a.Label) - len(b.Label) }); len(longest.Label)*len(ticks) > 80 {
		style := &f.X.Tick.Label
		style.Rotation, style.XAlign, style.YAlign = math.Pi/7, draw.XRight, draw.YTop
	}
	return f.finish()
}

func (m Method) check() error {
	if len(m.Results) == 0 {
		return fault.Invalid("method %q has no results", m.Name)
	}
	for i, r := range m.Results {
		if !fault.Finite(r.Value) || r.N < 0 || r.DF < 0 || r.HitValue != 0 && (r.Hits < 0 || r.Hits > r.N) {
			return fault.Invalid("result %d of %q is %v, from %d evaluations", i, m.Name, r.Value, r.N)
		}
	}
	return nil
}
