package mcplot

import (
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// gonum's own plotters refuse NaN and draw every point. These leave gaps, and draw no more than can be seen.

// pixel is the finest detail that is kept, in points.
const pixel = 72.0 / pixelsPerInch

// position is where a value lies on an axis: 0 and 1 are the ends. What is below a log axis is at −Inf.
func position(axis *plot.Axis, v float64) float64 {
	if _, log := axis.Scale.(plot.LogScale); log && v <= 0 {
		return math.Inf(-1)
	}
	return axis.Norm(v)
}

// locate returns a point's place on the canvas, and whether it is finite. If it is not, the place is just
// beyond an edge, or NaN.
func locate(c *draw.Canvas, p *plot.Plot, x, y float64) (at vg.Point, finite bool) {
	u, v := position(&p.X, x), position(&p.Y, y)
	if finite = math.Abs(u)+math.Abs(v) < 1e12; !finite {
		u, v = max(-0.01, min(u, 1.01)), max(-0.01, min(v, 1.01))
	}
	return vg.Point{X: c.X(u), Y: c.Y(v)}, finite
}

type line struct {
	x, y    []float64
	style   draw.LineStyle
	toEdges bool // an infinity means the edge, and not a gap
}

func (l *line) Plot(c draw.Canvas, p *plot.Plot) {
	var run []vg.Point
	stroke := func() {
		if len(run) == 1 {
			c.DrawGlyph(draw.GlyphStyle{Color: l.style.Color, Radius: l.style.Width, Shape: draw.CircleGlyph{}}, run[0])
		} else if len(run) > 1 {
			strokeInPieces(&c, l.style, simplify(run))
		}
		run = run[:0]
	}
	for i, x := range l.x {
		if at, finite := locate(&c, p, x, l.y[i]); finite || l.toEdges && !math.IsNaN(float64(at.X+at.Y)) {
			run = append(run, at)
		} else {
			stroke()
		}
	}
	stroke()
}

// strokeInPieces starts a new path whenever one has crossed the picture's height a few times. The PNG rasteriser
// takes time in the square of the crossings of one path, which for a long trace would be many seconds.
func strokeInPieces(c *draw.Canvas, style draw.LineStyle, points []vg.Point) {
	start, travelled := 0, vg.Length(0)
	for i := 1; i < len(points); i++ {
		travelled += max(points[i].Y-points[i-1].Y, points[i-1].Y-points[i].Y)
		if travelled > 8*c.Size().Y || i == len(points)-1 {
			c.StrokeLines(style, c.ClipLinesXY(points[start:i+1])...)
			start, travelled = i, 0
		}
	}
}

func (l *line) Thumbnail(c *draw.Canvas) {
	style := l.style
	style.Width = max(style.Width, 1.2)
	c.StrokeLine2(style, c.Min.X, c.Center().Y, c.Max.X, c.Center().Y)
}

// simplify keeps the first, lowest, highest and last point of each run within one column of pixels, which
// draws the same line (Jugel and others, "M4", 2014). It overwrites its argument.
func simplify(points []vg.Point) []vg.Point {
	kept := points[:0]
	for start := 0; start < len(points); {
		column := math.Floor(float64(points[start].X / pixel))
		end, low, high := start, start, start
		for ; end < len(points) && math.Floor(float64(points[end].X/pixel)) == column; end++ {
			if points[end].Y < points[low].Y {
				low = end
			} else if points[end].Y > points[high].Y {
				high = end
			}
		}
		last := -1
		for _, i := range [...]int{start, min(low, high), max(low, high), end - 1} {
			if i != last {
				kept, last = append(kept, points[i]), i
			}
		}
		start = end
	}
	return kept
}

// A band is the area between two curves.
type band struct {
	x, lower, upper []float64
	colour          color.NRGBA
}

func (b *band) Plot(c draw.Canvas, p *plot.Plot) {
	var lower, upper []vg.Point
	fill := func() {
		for i := len(upper) - 1; i >= 0; i-- {
			lower = append(lower, upper[i])
		}
		if len(lower) > 2 {
			c.FillPolygon(b.colour, c.ClipPolygonXY(lower))
		}
		lower, upper = lower[:0], upper[:0]
	}
	for i, x := range b.x {
		lo, _ := locate(&c, p, x, b.lower[i])
		hi, _ := locate(&c, p, x, b.upper[i])
		switch last := len(lower) - 1; {
		case math.IsNaN(float64(lo.X + lo.Y + hi.Y)):
			fill()
		case len(b.x) > 4000 && last >= 0 && math.Abs(float64(lo.X-lower[last].X)) < pixel: // one point to a column
			lower[last].Y, upper[last].Y = min(lower[last].Y, lo.Y), max(upper[last].Y, hi.Y)
		default:
			lower, upper = append(lower, lo), append(upper, hi)
		}
	}
	fill()
}

func (b *band) Thumbnail(c *draw.Canvas) {
	c.SetColor(b.colour)
	c.Fill(c.Path())
}

type dots struct {
	x, y  []float64
	style draw.GlyphStyle
}

// mostDots is how many dots are drawn one by one.
const mostDots = 20_000

// newDots makes the dots smaller and fainter the more there are.
func newDots(x, y []float64, colour color.NRGBA) *dots {
	n := float64(len(x))
	radius := max(0.6, min(2.6, 7/math.Pow(n, 0.25)))
	opacity := max(0.4, min(0.9, 30/math.Sqrt(n)))
	return &dots{x, y, draw.GlyphStyle{Color: faded(colour, opacity), Radius: vg.Length(radius), Shape: draw.CircleGlyph{}}}
}

func (d *dots) Plot(c draw.Canvas, p *plot.Plot) {
	if len(d.x) > mostDots {
		d.shade(c, p)
		return
	}
	for i, x := range d.x {
		if at, finite := locate(&c, p, x, d.y[i]); finite {
			c.DrawGlyph(d.style, at)
		}
	}
}

// shade counts the points in small squares, and darkens each by its count. A lone point still shows.
func (d *dots) shade(c draw.Canvas, p *plot.Plot) {
	const side, shades = 3 * pixel, 8
	columns, rows := max(0, int(c.Size().X/side))+1, max(0, int(c.Size().Y/side))+1
	counts, most := make([]int32, columns*rows), int32(1)
	for i, x := range d.x {
		if at, finite := locate(&c, p, x, d.y[i]); finite && c.Contains(at) {
			k := min(int((at.Y-c.Min.Y)/side), rows-1)*columns + min(int((at.X-c.Min.X)/side), columns-1)
			counts[k]++
			most = max(most, counts[k])
		}
	}
	var paths [shades]vg.Path
	for k, count := range counts {
		if count > 0 {
			corner := c.Min.Add(vg.Point{X: vg.Length(k%columns) * side, Y: vg.Length(k/columns) * side})
			square := vg.Rectangle{Min: corner, Max: corner.Add(vg.Point{X: side, Y: side})}
			shade := int(math.Sqrt(float64(count)/float64(most)) * (shades - 0.5))
			paths[shade] = append(paths[shade], square.Path()...)
		}
	}
	for shade, path := range paths {
		c.SetColor(faded(d.style.Color.(color.NRGBA), 0.2+0.8*float64(shade)/(shades-1)))
		c.Fill(path)
	}
}

func (d *dots) Thumbnail(c *draw.Canvas) {
	style := d.style
	style.Radius = max(style.Radius, 2)
	c.DrawGlyph(style, c.Center())
}
