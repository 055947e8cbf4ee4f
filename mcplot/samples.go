package mcplot

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg/draw"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/kde"
	"github.com/montecarlo/montecarlo/rng"
)

// Histogram draws the histogram of values, with area 1. nil weights are equal. If a few values lie very far out,
// as with a heavy tail, the axis leaves them off and its label says what share they are.
func Histogram(x, weights []float64, opt Options) (*Plot, error) {
	e, err := kde.NewECDF(x, kde.ECDFOptions{Weights: weights})
	if err != nil {
		return nil, err
	}
	share := 1.0
	if lo, hi, cut := bulk(e, &opt); cut {
		if share = e.CDF(hi) - e.CDF(math.Nextafter(lo, math.Inf(-1))); !(share > 0) {
			return nil, fault.Invalid("no value lies in the XRange from %v to %v", lo, hi)
		}
		if weights = slices.Clone(weights); weights == nil {
			weights = slices.Repeat([]float64{1}, len(x))
		}
		for i, v := range x {
			if v < lo || v > hi {
				weights[i] = 0
			}
		}
	}
	h, err := kde.NewHistogram(x, kde.HistogramOptions{Weights: weights})
	if err != nil {
		return nil, err
	}
	return drawHistogram(h, share, opt)
}

// HistogramOf draws a histogram that is already made, with bins of any kind.
func HistogramOf(h *kde.Histogram, opt Options) (*Plot, error) { return drawHistogram(h, 1, opt) }

// drawHistogram gives the bars the stated area.
func drawHistogram(h *kde.Histogram, area float64, opt Options) (*Plot, error) {
	b := &bars{h.Edges(), h.Heights()}
	if b.edges == nil {
		return nil, fault.Invalid("the histogram is nil or zero: make it with kde.NewHistogram")
	}
	for i := range b.heights {
		b.heights[i] *= area
	}
	f := newFrame(opt, "value", "density")
	f.y.floor, f.colours = true, 1
	f.x.cover(b.edges...)
	f.y.cover(b.heights...)
	f.Add(b)
	return f.finish()
}

// bulk returns the part of a sample to show, and whether that leaves any out: the options' range, or else all
// but the outer ½% to 2½% at an end that would take up most of the axis.
func bulk(e *kde.ECDF, opt *Options) (lo, hi float64, cut bool) {
	if opt.XRange != [2]float64{} {
		return opt.XRange[0], opt.XRange[1], true
	}
	quantile := func(p float64) float64 { q, _ := e.Quantile(p); return q }
	lo, hi = quantile(0), quantile(1)
	low, high := quantile(0.005), quantile(0.995)
	if reach := 8 * (quantile(0.75) - quantile(0.25)); reach > 0 {
		low = max(low, min(quantile(0.25)-reach, quantile(0.025)))
		high = min(high, max(quantile(0.75)+reach, quantile(0.975)))
	}
	if high-low == 0 || opt.LogX {
		return lo, hi, false
	}
	if low-lo > 2*(high-low) {
		lo, cut = low, true
	}
	if hi-high > 2*(high-low) {
		hi, cut = high, true
	}
	if cut {
		beyond := 100 * (1 - e.CDF(hi) + e.CDF(math.Nextafter(lo, math.Inf(-1))))
		opt.X = cmp.Or(opt.X, "value") + " (" + strconv.FormatFloat(beyond, 'g', 2, 64) + "% lies beyond the axis)"
		opt.XRange = [2]float64{lo - 0.03*(hi-lo), hi + 0.03*(hi-lo)}
	}
	return lo, hi, cut
}

type bars struct{ edges, heights []float64 }

func (b *bars) Plot(c draw.Canvas, p *plot.Plot) {
	x := doubled(b.edges)
	x = x[1 : len(x)-1]
	(&band{x, make([]float64, len(x)), doubled(b.heights), faded(palette[0], 0.45)}).Plot(c, p)
	if len(b.heights) > 120 {
		return
	}
	for i, height := range b.heights {
		if height > 0 {
			outline := line{x: doubled(b.edges[i : i+2]), y: []float64{0, height, height, 0}, toEdges: true}
			outline.style = draw.LineStyle{Color: palette[0], Width: 0.5}
			outline.Plot(c, p)
		}
	}
}

// Density draws the kernel density of values, with the defaults of [kde.New]. nil weights are equal. Values very
// far out are left off the axis, as by [Histogram].
func Density(x, weights []float64, opt Options) (*Plot, error) {
	d, err := kde.New(x, kde.Options{Weights: weights})
	if err != nil {
		return nil, err
	}
	e, err := kde.NewECDF(x, kde.ECDFOptions{Weights: weights})
	if err != nil {
		return nil, err
	}
	bulk(e, &opt)
	return DensityOf(d, opt)
}

// DensityOf draws a kernel density that is already made.
func DensityOf(d *kde.Density, opt Options) (*Plot, error) {
	lo, hi := d.Range()
	if opt.XRange != [2]float64{} {
		lo, hi = opt.XRange[0], opt.XRange[1]
	}
	points := 1000 // or enough to show each kernel, so that far-apart modes keep their heights
	if needed := 2 * (hi - lo) / d.Bandwidth(); needed > 1000 {
		points = int(min(needed, 1e6))
	}
	x, p, err := d.GridOver(lo, hi, points)
	if err != nil {
		return nil, err
	}
	f := newFrame(opt, "value", "density")
	f.x.tight, f.y.floor = true, true
	curve := Line(nameBeside(opt, "estimate"), x, p)
	curve.colour, _ = f.nextColour()
	curve.width = 1.5
	f.Add(&band{x, make([]float64, len(x)), p, faded(curve.colour, 0.15)})
	return f.finish(curve)
}

// nameBeside names a picture's one series only if there is another to tell it from.
func nameBeside(opt Options, name string) string {
	if slices.ContainsFunc(opt.Overlay, func(s Series) bool { return s.name != "" }) {
		return name
	}
	return ""
}

// ECDF draws the empirical distribution function of independent draws, in its simultaneous 95% band. nil weights
// are equal. For chains, use [ECDFOf] and [kde.NewChainECDF].
func ECDF(x, weights []float64, opt Options) (*Plot, error) {
	e, err := kde.NewECDF(x, kde.ECDFOptions{Weights: weights})
	if err != nil {
		return nil, err
	}
	return ECDFOf(e, opt)
}

// ECDFOf draws an empirical distribution function that is already made, in its simultaneous 95% band.
func ECDFOf(e *kde.ECDF, opt Options) (*Plot, error) {
	half, err := e.Band(0.95)
	if err != nil {
		return nil, err
	}
	lo, hi, _ := bulk(e, &opt)
	span := newExtent(opt.LogX)
	b := Band{Name: "ECDF", Interval: "95% band"}
	add := func(x, p float64) {
		b.X, b.Centre = append(b.X, x), append(b.Centre, p)
		b.Lower, b.Upper = append(b.Lower, max(0, p-half)), append(b.Upper, min(1, p+half))
	}
	add(0, 0)          // its x is set below
	const steps = 2000 // a smaller one does not show
	for k := range steps + 1 {
		if x, _ := e.Quantile(float64(k) / steps); k == 0 || x > b.X[len(b.X)-1] {
			add(x, e.CDF(math.Nextafter(x, math.Inf(-1))))
			add(x, e.CDF(x))
			span.cover(x)
		}
	}
	span.cover(lo, hi)
	first, last := span.ends()
	b.X[0] = min(first, b.X[1])
	add(last, 1)
	f := newFrame(opt, "value", "probability at or below")
	f.x.tight = true
	curve := f.addBand(b)
	curve.width = 1.3
	return f.finish(curve)
}

// DensityContours draws the contours of a kernel density in two dimensions, over the options' ranges or else
// where it has its mass.
func DensityContours(m *kde.Multi, opt Options) (*Plot, error) {
	if m.Dim() != 2 {
		return nil, fault.Dimension("contours need a density in two dimensions, not %d", m.Dim())
	}
	// Draws show where the mass is, which the data's range does not if there are outliers.
	points := make([]float64, 2*4000)
	if err := m.Sample(points, rng.New(0)); err != nil {
		return nil, err
	}
	xs, ys := unzip(points)
	lo, hi := m.Range()
	for j, axis := range []struct {
		draws []float64
		given [2]float64
	}{{xs, opt.XRange}, {ys, opt.YRange}} {
		e, err := kde.NewECDF(axis.draws, kde.ECDFOptions{})
		if err != nil {
			return nil, err
		}
		from, to, _ := bulk(e, &Options{XRange: axis.given})
		if axis.given == [2]float64{} {
			from, to = max(lo[j], from-0.02*(to-from)), min(hi[j], to+0.02*(to-from))
		}
		lo[j], hi[j] = from, to
	}
	x, y, p, err := m.GridOver(lo, hi, 121)
	if err != nil {
		return nil, err
	}
	return GridContours(x, y, p, opt)
}
