package mcplot

import (
	"cmp"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/montecarlo/montecarlo/internal/fault"
)

// Points draws points of two coordinates, given one point after another, in a square picture. Over 20,000 are
// shaded by how many fall together.
func Points(points []float64, opt Options) (*Plot, error) {
	if len(points) == 0 || len(points)%2 != 0 {
		return nil, fault.Dimension("%d values are not points of dimension 2", len(points))
	}
	f := newFrame(opt, "x₀", "x₁")
	s := Series{kind: dotsKind}
	s.x, s.y = unzip(points)
	return f.square().finish(s)
}

func (f *frame) square() *frame {
	f.Width, f.Height = 4.6*vg.Inch, 4.5*vg.Inch
	if slices.ContainsFunc(f.opt.Overlay, func(s Series) bool { return s.name != "" }) {
		f.Width += vg.Inch
	}
	return f
}

func unzip(points []float64) (x, y []float64) {
	x, y = make([]float64, len(points)/2), make([]float64, len(points)/2)
	for i := range x {
		x[i], y[i] = points[2*i], points[2*i+1]
	}
	return x, y
}

// Contours draws filled contours of a function over opt.XRange and opt.YRange, which must be given. Where the
// function is NaN or infinite the picture is blank.
func Contours(f func(x, y float64) float64, opt Options) (_ *Plot, err error) {
	defer fault.Recover(&err)
	if f == nil || !(opt.XRange[0] < opt.XRange[1] && opt.YRange[0] < opt.YRange[1]) {
		return nil, fault.Invalid("contours need a function, an XRange and a YRange")
	}
	const n = 121
	x, y, z := make([]float64, n), make([]float64, n), make([]float64, 0, n*n)
	for i := range n {
		u := float64(i) / (n - 1)
		x[i], y[i] = opt.XRange[0]*(1-u)+opt.XRange[1]*u, opt.YRange[0]*(1-u)+opt.YRange[1]*u
	}
	for i := range n * n {
		z = append(z, f(x[i/n], y[i%n]))
	}
	return GridContours(x, y, z, opt)
}

// GridContours is [Contours] for values on a grid: z[i*len(y)+j] is that at (x[i], y[j]).
func GridContours(x, y, z []float64, opt Options) (*Plot, error) {
	if len(x) < 2 || len(y) < 2 || len(z) != len(x)*len(y) {
		return nil, fault.Dimension("%d values do not fill a grid of %d by %d, with two or more each way", len(z), len(x), len(y))
	}
	heights := newExtent(false)
	if heights.cover(z...); !(heights.lo < heights.hi && fault.Finite(heights.hi-heights.lo)) {
		return nil, fault.Invalid("there are no contours, since the finite values run from %v to %v", heights.lo, heights.hi)
	}
	f := newFrame(opt, "x₀", "x₁")
	f.Width, f.Height = 6*vg.Inch, 4.5*vg.Inch
	f.x.tight, f.y.tight, f.colours = true, true, 1 // the first colour is the contours' blue
	f.x.cover(x...)
	f.y.cover(y...)
	x, y, z = slices.Clone(x), slices.Clone(y), slices.Clone(z)
	step := roundStep((heights.hi - heights.lo) / 14)
	first := math.Floor(heights.lo/step) + 1
	count := int(max(1, min(14, math.Ceil(heights.hi/step)-first)))
	regions := make([]*region, count)
	for k := range regions {
		regions[k] = &region{x, y, z, (first + float64(k)) * step, blue(float64(k+1) / float64(count))}
		f.Add(regions[k])
	}
	for _, r := range slices.Backward(regions) {
		f.legend("≥ "+label(r.level, step, max(-heights.lo, heights.hi)), &band{colour: r.colour})
	}
	return f.finish()
}

// blue runs from almost white at 0 to dark at 1, so that it keeps its order in grey too.
func blue(u float64) color.NRGBA {
	mix := func(light, dark float64) uint8 { return uint8(light + u*(dark-light)) }
	return color.NRGBA{mix(228, 10), mix(240, 90), mix(250, 160), 255}
}

// A region is where values on a grid are at least a level.
type region struct {
	x, y, z []float64
	level   float64
	colour  color.NRGBA
}

// Plot cuts each cell at the level, by marching squares. The pieces make one path, so that no seams show.
func (r *region) Plot(c draw.Canvas, p *plot.Plot) {
	var path vg.Path
	var piece []vg.Point
	corner := func(x, y float64) {
		at, _ := locate(&c, p, x, y)
		piece = append(piece, at)
	}
	finish := func() {
		if clipped := c.ClipPolygonXY(piece); len(clipped) > 2 {
			path.Move(clipped[0])
			for _, at := range clipped[1:] {
				path.Line(at)
			}
			path.Close()
		}
		piece = piece[:0]
	}
	n := len(r.y)
	inside := func(i, j int) bool {
		a, b := r.z[i*n+j], r.z[(i+1)*n+j]
		return min(a, b) >= r.level && fault.Finite(a+b)
	}
	for i := range len(r.x) - 1 {
		for j := 0; j < n-1; {
			end := j + 1
			for inside(i, j) && inside(i, end) && end+1 < n && inside(i, end+1) { // whole cells make one strip
				end++
			}
			x := [...]float64{r.x[i], r.x[i+1], r.x[i+1], r.x[i]}
			y := [...]float64{r.y[j], r.y[j], r.y[end], r.y[end]}
			z := [...]float64{r.z[i*n+j], r.z[(i+1)*n+j], r.z[(i+1)*n+end], r.z[i*n+end]}
			if j = end; !fault.Finite(z[0]+z[1]+z[2]+z[3]) || slices.Max(z[:]) < r.level {
				continue
			}
			for k := range 4 {
				if z[k] >= r.level {
					corner(x[k], y[k])
				}
				if next := (k + 1) % 4; cmp.Less(z[k], r.level) != cmp.Less(z[next], r.level) {
					u := (r.level - z[k]) / (z[next] - z[k])
					corner(x[k]+u*(x[next]-x[k]), y[k]+u*(y[next]-y[k]))
				}
			}
			finish()
		}
	}
	c.SetColor(r.colour)
	c.Fill(path)
}
