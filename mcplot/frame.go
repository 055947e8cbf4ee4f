package mcplot

import (
	"cmp"
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"

	"github.com/montecarlo/montecarlo/internal/fault"
)

// Options are what every picture takes. The zero value gives each picture's own labels and scales.
type Options struct {
	// Title is above the picture. X and Y label the axes.
	Title, X, Y string
	// LogX and LogY make an axis logarithmic. What is not positive is then left out.
	LogX, LogY bool
	// XRange and YRange are the ends of the axes. Zeros mean those of the data.
	XRange, YRange [2]float64
	// Overlay is drawn on top: a known answer, a true density, the observations.
	Overlay []Series
}

// The colours of Okabe and Ito, "Color Universal Design" (2008), with the yellow darkened to show on white.
var palette = []color.NRGBA{
	{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255},
	{230, 159, 0, 255}, {86, 180, 233, 255}, {110, 110, 110, 255}, {170, 160, 30, 255},
}

var (
	ink  = color.NRGBA{30, 30, 30, 255}
	grey = color.NRGBA{150, 150, 150, 255}
)

func faded(c color.NRGBA, opacity float64) color.NRGBA {
	c.A = uint8(255 * opacity)
	return c
}

// mostInLegend is as many entries as fit beside a picture of the usual height.
const mostInLegend = 16

// A frame is a picture being made. It keeps the first error, which finish returns.
type frame struct {
	*Plot
	opt               Options
	x, y              extent
	colours           int // used so far
	references, named int
	err               error
}

// newFrame starts a picture with the given labels, unless the options have others.
func newFrame(opt Options, xLabel, yLabel string) *frame {
	p := plot.New()
	sans := func(size vg.Length) font.Font { return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size} }
	p.Title.Text, p.Title.TextStyle.Font, p.Title.Padding = opt.Title, sans(12), 6
	p.X.Label.Text, p.Y.Label.Text = cmp.Or(opt.X, xLabel), cmp.Or(opt.Y, yLabel)
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font = sans(10.5), sans(9)
		axis.Label.Padding, axis.Padding, axis.Tick.Length = 4, 0, 4
		axis.Tick.Marker = plot.TickerFunc(linearTicks)
	}
	p.Legend.TextStyle.Font, p.Legend.Top, p.Legend.Left = sans(9.5), true, true
	p.Legend.Padding, p.Legend.ThumbnailWidth = 4, 18
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 225}, color.Gray{Y: 225}
	p.Add(grid)
	return &frame{
		Plot: &Plot{Plot: p, Width: 7 * vg.Inch, Height: 4 * vg.Inch}, opt: opt,
		x: newExtent(opt.LogX), y: newExtent(opt.LogY),
	}
}

func (f *frame) fail(format string, args ...any) {
	f.err = cmp.Or(f.err, fault.Invalid(format, args...))
}

// nextColour returns a colour not yet used, with dashes once the colours come round again.
func (f *frame) nextColour() (color.NRGBA, []vg.Length) {
	dashes := [][]vg.Length{nil, {4, 2}, {1, 2}}[f.colours/len(palette)%3]
	f.colours++
	return palette[(f.colours-1)%len(palette)], dashes
}

func (f *frame) legend(name string, thumbnails ...plot.Thumbnailer) {
	if name == "" {
		return
	}
	if f.named++; f.named <= mostInLegend {
		f.Legend.Add(name, thumbnails...)
	} else if f.named == mostInLegend+1 {
		f.Legend.Add("and more")
	}
}

// finish adds the given series and the overlay, and settles the axes.
func (f *frame) finish(series ...Series) (*Plot, error) {
	series = append(series[:len(series):len(series)], f.opt.Overlay...)
	for _, s := range series {
		s.measure(f)
	}
	f.settle(&f.X, f.x, f.opt.XRange, "x")
	for _, s := range series {
		if f.err == nil {
			s.addTo(f)
		}
	}
	f.settle(&f.Y, f.y, f.opt.YRange, "y")
	if f.err != nil {
		return nil, f.err
	}
	return f.Plot, nil
}

// An extent is the range of the values that an axis can show.
type extent struct {
	lo, hi float64
	log    bool
	tight  bool // no room is left at the ends
	floor  bool // it starts at 0 exactly
}

func newExtent(log bool) extent { return extent{lo: math.Inf(1), hi: math.Inf(-1), log: log} }

func (e *extent) cover(values ...float64) {
	for _, v := range values {
		if (v < e.lo || v > e.hi) && fault.Finite(v) && (v > 0 || !e.log) {
			e.lo, e.hi = min(e.lo, v), max(e.hi, v)
		}
	}
}

// ends returns the ends of the axis, with a little room beyond the values.
func (e extent) ends() (lo, hi float64) {
	if e.log {
		lo, hi = extent{lo: math.Log(e.lo), hi: math.Log(e.hi), tight: e.tight}.ends()
		return math.Exp(lo), math.Exp(hi)
	}
	if e.floor && e.lo >= 0 {
		return 0, cmp.Or(1.05*e.hi, 1)
	}
	room := 0.03 * (e.hi - e.lo)
	if room <= 1e-15*math.Abs(e.hi) {
		room = cmp.Or(0.05*math.Abs(e.hi), 1)
	} else if e.tight {
		room = 0
	}
	return e.lo - room, e.hi + room
}

func (f *frame) settle(axis *plot.Axis, e extent, given [2]float64, name string) {
	lo, hi := given[0], given[1]
	if given == [2]float64{} {
		if e.lo > e.hi {
			f.fail("there is nothing to draw: no value fits on the %s axis", name)
		}
		lo, hi = e.ends()
	}
	if !(lo < hi && fault.Finite(hi-lo)) || e.log && lo <= 0 {
		f.fail("the %s axis cannot run from %v to %v", name, lo, hi)
	}
	axis.Min, axis.Max = lo, hi
	if e.log {
		axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
	}
}
