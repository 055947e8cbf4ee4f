package mcplot

import (
	"bytes"
	"cmp"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/montecarlo/montecarlo/internal/fault"
)

// A Plot is one picture. It is not safe for concurrent use.
type Plot struct {
	*plot.Plot
	// Width and Height are the size at which it is saved. A PNG has 144 pixels to the inch.
	Width, Height vg.Length
	// LegendInside puts the legend over the data, where Legend says, and not beside it.
	LegendInside bool
}

// A Format is a kind of picture file.
type Format int

// The formats.
const (
	PNG Format = iota
	SVG
)

const (
	pixelsPerInch = 144
	margin        = 8 // points
)

// Save writes the picture to a file, whose name ends in .png or .svg.
func (p *Plot) Save(path string) error { return save(path, p.Encode) }

// Encode writes the picture in a format.
func (p *Plot) Encode(w io.Writer, format Format) error {
	if p == nil || p.Plot == nil {
		return fault.Invalid("the plot is empty")
	}
	return encode(w, format, p.Width, p.Height, p.Draw)
}

// Draw draws the picture on a canvas of gonum's, such as a PDF's.
func (p *Plot) Draw(c draw.Canvas) {
	if p.BackgroundColor != nil {
		c.SetColor(p.BackgroundColor)
		c.Fill(c.Path())
	}
	c = draw.Crop(c, margin, -margin, margin, -margin)
	width := p.Legend.Rectangle(c).Size().X
	if p.LegendInside || width == 0 {
		p.Plot.Draw(c)
		return
	}
	bare := *p.Plot
	bare.Legend = plot.NewLegend()
	left := draw.Crop(c, 0, -min(width+margin, c.Size().X/2), 0, 0)
	bare.Draw(left)
	c.Min.X, c.Max.Y = left.Max.X+margin, bare.DataCanvas(left).Max.Y
	p.Legend.Draw(c)
}

// A Figure is several plots in rows and columns.
type Figure struct {
	Plots   []*Plot // row by row
	Columns int     // 0 means one row
}

// Save writes the figure to a file, whose name ends in .png or .svg.
func (f Figure) Save(path string) error { return save(path, f.Encode) }

// Encode writes the figure in a format. Each panel is as large as the largest plot.
func (f Figure) Encode(w io.Writer, format Format) error {
	if len(f.Plots) == 0 || f.Columns < 0 {
		return fault.Invalid("a figure has %d plots in %d columns", len(f.Plots), f.Columns)
	}
	var width, height vg.Length
	for i, p := range f.Plots {
		if p == nil || p.Plot == nil {
			return fault.Invalid("plot %d of the figure is empty", i)
		}
		width, height = max(width, p.Width), max(height, p.Height)
	}
	columns := min(cmp.Or(f.Columns, len(f.Plots)), len(f.Plots))
	tiles := draw.Tiles{Cols: columns, Rows: (len(f.Plots) + columns - 1) / columns}
	return encode(w, format, width*vg.Length(tiles.Cols), height*vg.Length(tiles.Rows), func(c draw.Canvas) {
		for i, p := range f.Plots {
			p.Draw(tiles.At(c, i%columns, i/columns))
		}
	})
}

// save leaves an existing file alone unless the whole picture could be drawn.
func save(path string, encode func(io.Writer, Format) error) error {
	format, ok := map[string]Format{".png": PNG, ".svg": SVG}[strings.ToLower(filepath.Ext(path))]
	if !ok {
		return fault.Invalid("the name %q must end in .png or .svg", path)
	}
	var picture bytes.Buffer
	if err := encode(&picture, format); err != nil {
		return err
	}
	return os.WriteFile(path, picture.Bytes(), 0o666)
}

func encode(w io.Writer, format Format, width, height vg.Length, paint func(draw.Canvas)) (err error) {
	defer fault.Recover(&err) // gonum panics at a restyling that it cannot draw, such as a log axis through 0
	if w == nil {
		return fault.Invalid("the writer is nil")
	}
	if !(min(width, height) >= vg.Inch && math.Sqrt(float64(width*height)) <= 60*vg.Inch.Points()) {
		return fault.Invalid("the picture is %.3g by %.3g inches, but must be at least 1 each way and at most 3600 in area",
			width/vg.Inch, height/vg.Inch)
	}
	var c vg.CanvasWriterTo
	switch format {
	case PNG:
		c = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(pixelsPerInch))}
	case SVG:
		c = vgsvg.New(width, height)
	default:
		return fault.Invalid("there is no format %d", format)
	}
	paint(draw.New(c))
	_, err = c.WriteTo(w)
	return err
}
