package mcplot

import (
	"cmp"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/montecarlo/montecarlo/internal/fault"
)

// A Series is one thing in a picture, from [Line], [Steps], [Dots], [Function], [Level] or [Mark]. One with a
// name appears in the legend.
//
// A nil x means 0, 1, 2, …. A NaN or an infinity, such as a missing observation, leaves a gap.
type Series struct {
	name string
	kind kind
	x, y []float64
	f    func(float64) float64

	colour color.NRGBA // zero for the next one
	width  vg.Length   // zero for the usual one
}

type kind int

const (
	lineKind kind = iota + 1
	stepsKind
	dotsKind
	functionKind
	levelKind
	markKind
)

// Line joins the points (x[i], y[i]) in order.
func Line(name string, x, y []float64) Series { return newSeries(name, lineKind, x, y) }

// Steps holds each y[i] from x[i] to x[i+1].
func Steps(name string, x, y []float64) Series { return newSeries(name, stepsKind, x, y) }

// Dots marks the points (x[i], y[i]).
func Dots(name string, x, y []float64) Series { return newSeries(name, dotsKind, x, y) }

// Function draws f across the whole x axis.
func Function(name string, f func(x float64) float64) Series {
	return Series{name: name, kind: functionKind, f: f}
}

// Level is a horizontal line, such as a known answer.
func Level(name string, y float64) Series {
	return Series{name: name, kind: levelKind, y: []float64{y}}
}

// Mark is a vertical line.
func Mark(name string, x float64) Series { return Series{name: name, kind: markKind, x: []float64{x}} }

// Reference returns the series in black, with dashes if it is a line: the look of a known answer.
func (s Series) Reference() Series {
	s.colour = ink
	return s
}

// Lines draws series on common axes. If all are functions, the options must give XRange.
func Lines(series []Series, opt Options) (*Plot, error) {
	return newFrame(opt, "x", "y").finish(series...)
}

func newSeries(name string, k kind, x, y []float64) Series {
	return Series{name: name, kind: k, x: copyOrCount(x, len(y)), y: slices.Clone(y)}
}

// copyOrCount returns a copy of x or, if that is nil, the first n whole numbers.
func copyOrCount(x []float64, n int) []float64 {
	if x != nil {
		return slices.Clone(x)
	}
	x = make([]float64, n)
	for i := range x {
		x[i] = float64(i)
	}
	return x
}

// measure checks the series and makes room for it.
func (s Series) measure(f *frame) {
	switch {
	case s.kind == 0:
		f.fail("a series is empty; make it with Line, Dots or the like")
	case s.kind == functionKind && s.f == nil:
		f.fail("the function of series %q is nil", s.name)
	case s.kind <= dotsKind && (len(s.x) != len(s.y) || len(s.y) == 0):
		f.err = cmp.Or(f.err, fault.Dimension("series %q has %d values of x and %d of y", s.name, len(s.x), len(s.y)))
	}
	f.x.cover(s.x...)
	if lo, hi := f.opt.XRange[0], f.opt.XRange[1]; lo < hi && len(s.x) == len(s.y) {
		for i, x := range s.x {
			if lo <= x && x <= hi {
				f.y.cover(s.y[i])
			}
		}
	} else {
		f.y.cover(s.y...)
	}
}

// addTo draws the series, once the x axis is settled.
func (s Series) addTo(f *frame) {
	style := draw.LineStyle{Color: s.colour, Width: cmp.Or(s.width, 1.5)}
	switch {
	case s.kind == levelKind || s.kind == markKind || s.colour == ink && s.kind != dotsKind:
		style = draw.LineStyle{Color: cmp.Or(s.colour, ink), Width: 1}
		style.Dashes = [][]vg.Length{{5, 3}, {1.5, 2}, {7, 2, 1.5, 2}}[f.references%3]
		f.references++
	case s.colour == color.NRGBA{}:
		s.colour, style.Dashes = f.nextColour()
		style.Color = s.colour
	}
	switch s.kind {
	case dotsKind:
		d := newDots(s.x, s.y, s.colour)
		f.Add(d)
		f.legend(s.name, d)
		return
	case stepsKind:
		s.x, s.y = doubled(s.x)[1:], doubled(s.y)[:2*len(s.y)-1]
	case functionKind:
		s.x, s.y = f.tabulate(s.f)
	case levelKind:
		s.x, s.y = []float64{math.Inf(-1), math.Inf(1)}, doubled(s.y)
	case markKind:
		s.x, s.y = doubled(s.x), []float64{math.Inf(-1), math.Inf(1)}
	}
	if s.width == 0 && s.kind == lineKind && len(s.y) > 250 {
		style.Width = 1
	}
	l := &line{x: s.x, y: s.y, style: style, toEdges: s.kind >= levelKind}
	f.Add(l)
	f.legend(s.name, l)
}

// doubled returns each value twice.
func doubled(x []float64) []float64 {
	twice := make([]float64, 2*len(x))
	for i, v := range x {
		twice[2*i], twice[2*i+1] = v, v
	}
	return twice
}

func (f *frame) tabulate(g func(float64) float64) (x, y []float64) {
	defer fault.Recover(&f.err)
	const n = 800
	x, y = make([]float64, n), make([]float64, n)
	for i := range x {
		u := (float64(i) + 0.5) / n
		if x[i] = f.X.Min + u*(f.X.Max-f.X.Min); f.x.log {
			x[i] = math.Pow(f.X.Min, 1-u) * math.Pow(f.X.Max, u)
		}
		y[i] = g(x[i])
	}
	f.y.cover(y...)
	return x, y
}
