package mcplot

import (
	"cmp"
	"image/color"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/montecarlo/montecarlo/internal/fault"
)

// A Band is an estimate that changes with x, and its interval.
type Band struct {
	// Name and Interval label the line and the band in the legend. Empty means "estimate" and "interval".
	Name, Interval string
	// X is nil for 0, 1, 2, ….
	X                    []float64
	Centre, Lower, Upper []float64
}

// Filter draws a filter's or smoother's band over the observations, which are on the band's X. They may be
// nil, and NaN marks a missing one.
func Filter(b Band, observations []float64, opt Options) (*Plot, error) {
	f := newFrame(opt, "time", "state")
	f.x.tight = len(b.Centre) > 50
	if observations == nil {
		return f.finish(f.addBand(b))
	}
	data := Dots("observations", b.X, observations)
	data.colour = color.NRGBA{90, 90, 90, 255}
	return f.finish(data, f.addBand(b))
}

// addBand draws a band, and returns its centre to be drawn on top.
func (f *frame) addBand(b Band) Series {
	centre := Line(cmp.Or(b.Name, "estimate"), b.X, b.Centre)
	if n := len(b.Centre); len(b.Lower) != n || len(b.Upper) != n || len(centre.x) != n {
		f.err = fault.Dimension("a band has %d values of X, %d of Centre, %d of Lower and %d of Upper",
			len(centre.x), n, len(b.Lower), len(b.Upper))
		return centre
	}
	centre.colour, _ = f.nextColour()
	area := &band{centre.x, slices.Clone(b.Lower), slices.Clone(b.Upper), faded(centre.colour, 0.25)}
	Series{kind: lineKind, x: area.x, y: area.lower}.measure(f)
	Series{kind: lineKind, x: area.x, y: area.upper}.measure(f)
	f.Add(area)
	f.legend(cmp.Or(b.Interval, "interval"), area)
	return centre
}

// ESS draws effective sample sizes over time, from 0 up: one [Line] for each filter.
func ESS(filters []Series, opt Options) (*Plot, error) {
	f := newFrame(opt, "time", "effective sample size")
	f.x.tight = true
	f.y.cover(0) // with room below, or a collapsed filter would hide in the axis
	return f.finish(filters...)
}

// Ancestry draws particles' family tree, and picks out the lines that reach the last time.
//
// parents[t][i] is the index, at time t − 1, of the parent of particle i at time t. parents[0] is not read,
// and a nil parents[t] means that each particle is its own parent. states[t][i] is a coordinate of that
// particle. If states is nil, the index is drawn. Of over 50,000 particle-steps, only survivors are drawn.
func Ancestry(parents [][]int, states [][]float64, opt Options) (*Plot, error) {
	tree, err := newTree(parents, states)
	if err != nil {
		return nil, err
	}
	f := newFrame(opt, "time", "state")
	if states == nil {
		f.Y.Label.Text = cmp.Or(opt.Y, "particle")
	}
	dead := &segments{style: draw.LineStyle{Color: faded(grey, 0.8), Width: 0.5}}
	living := &segments{style: draw.LineStyle{Color: palette[1], Width: 1.3}}
	last := len(parents) - 1
	all := len(parents)*tree.sizes[last] <= 50_000
	alive := slices.Repeat([]bool{true}, tree.sizes[last])
	for t := last; t > 0; t-- {
		earlier := make([]bool, tree.sizes[t-1])
		for i, survives := range alive {
			parent := tree.parent(t, i)
			link := [4]float64{float64(t - 1), tree.state(t-1, parent), float64(t), tree.state(t, i)}
			switch {
			case survives:
				earlier[parent], living.links = true, append(living.links, link)
			case all:
				dead.links = append(dead.links, link)
			default:
				continue
			}
			f.y.cover(link[1], link[3])
		}
		alive = earlier
	}
	if len(living.links) > 10*len(parents) {
		living.style.Width = 0.7
	}
	f.x.cover(0, float64(last))
	f.Add(dead, living)
	f.legend("surviving", living)
	if dead.links != nil {
		f.legend("died out", dead)
	}
	return f.finish()
}

// A tree is checked arguments of Ancestry.
type tree struct {
	parents [][]int
	states  [][]float64
	sizes   []int
}

func newTree(parents [][]int, states [][]float64) (tree, error) {
	if len(parents) < 2 || states != nil && len(states) != len(parents) {
		return tree{}, fault.Dimension("an ancestry needs two times or more, but has parents for %d and states for %d", len(parents), len(states))
	}
	size := len(slices.MaxFunc(parents[1:], func(a, b []int) int { return len(a) - len(b) }))
	tr := tree{parents, states, slices.Repeat([]int{size}, len(parents))}
	for t, row := range states {
		tr.sizes[t] = len(row)
	}
	for t := 1; t < len(parents); t++ {
		if parents[t] != nil && len(parents[t]) != tr.sizes[t] {
			return tree{}, fault.Dimension("time %d has %d parents for %d particles", t, len(parents[t]), tr.sizes[t])
		}
		for i := range tr.sizes[t] {
			if p := tr.parent(t, i); p < 0 || p >= tr.sizes[t-1] {
				return tree{}, fault.Invalid("particle %d at time %d has parent %d, of %d", i, t, p, tr.sizes[t-1])
			}
		}
	}
	return tr, nil
}

func (tr tree) parent(t, i int) int {
	if tr.parents[t] == nil {
		return i
	}
	return tr.parents[t][i]
}

func (tr tree) state(t, i int) float64 {
	if tr.states == nil {
		return float64(i)
	}
	return tr.states[t][i]
}

// segments are separate straight lines, each x₀, y₀, x₁, y₁.
type segments struct {
	links [][4]float64
	style draw.LineStyle
}

func (s *segments) Plot(c draw.Canvas, p *plot.Plot) {
	const most = 50_000 // more would be a solid block
	for i := 0; i < len(s.links); i += len(s.links)/most + 1 {
		from, fromFinite := locate(&c, p, s.links[i][0], s.links[i][1])
		to, toFinite := locate(&c, p, s.links[i][2], s.links[i][3])
		if fromFinite && toFinite {
			c.StrokeLines(s.style, c.ClipLinesXY([]vg.Point{from, to})...)
		}
	}
}

func (s *segments) Thumbnail(c *draw.Canvas) { (&line{style: s.style}).Thumbnail(c) }
