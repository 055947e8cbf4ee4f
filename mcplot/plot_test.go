package mcplot

import (
	"bytes"
	"errors"
	"image"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/kde"
	"github.com/montecarlo/montecarlo/mc"
)

// inked renders a picture, and returns whether there is data at a point of its axes.
func inked(t *testing.T, p *Plot) func(x, y float64) bool {
	p.LegendInside = true
	picture := render(t, p)
	page := draw.Canvas{Rectangle: vg.Rectangle{Max: vg.Point{X: p.Width, Y: p.Height}}}
	c := p.DataCanvas(draw.Crop(page, margin, -margin, margin, -margin))
	return func(x, y float64) bool {
		at, _ := locate(&c, p.Plot, x, y)
		dot := image.Pt(int(at.X/pixel), picture.Bounds().Dy()-1-int(at.Y/pixel))
		return coloured(picture.At(dot.X, dot.Y))
	}
}

func TestMarksLieWhereTheDataSays(t *testing.T) {
	nan := math.NaN()
	band := Band{Centre: []float64{0, 0, 0, 0, 0}, Lower: []float64{-1, -1, nan, -1, math.Inf(-1)}, Upper: []float64{1, 2, 1, 1, 1}}
	disc := func(x, y float64) float64 { return max(0, 1-math.Hypot(x-1, y)) }
	for name, c := range map[string]struct {
		plot    *Plot
		on, off [][2]float64
	}{
		"a line with a gap": {
			stattest.Must(Lines([]Series{Line("", nil, []float64{0, 2, nan, 2, 0})}, Options{}))(t),
			[][2]float64{{0.5, 1}, {3.5, 1}}, [][2]float64{{2, 2}, {0.5, 0.5}},
		},
		"log axes": {
			stattest.Must(Lines([]Series{Line("", []float64{-1, 1, 100}, []float64{5, 1, 1e4})}, Options{LogX: true, LogY: true}))(t),
			[][2]float64{{10, 100}}, [][2]float64{{50, 5000}},
		},
		"a band": {
			stattest.Must(Filter(band, nil, Options{}))(t),
			[][2]float64{{0.9, 1.8}, {3.5, -0.9}}, [][2]float64{{0.1, 1.8}, {2, 0.5}},
		},
		"a histogram": {
			stattest.Must(Histogram([]float64{0, 1, 2}, []float64{1, 2, 1}, Options{}))(t),
			[][2]float64{{0, 0.24}, {1, 0.49}}, [][2]float64{{0, 0.26}, {1, 0.51}},
		},
		"contours": {
			stattest.Must(Contours(disc, Options{XRange: [2]float64{-2, 2}, YRange: [2]float64{-2, 2}}))(t),
			[][2]float64{{1, 0}, {1, 0.85}}, [][2]float64{{0, 1}, {1, 0.95}},
		},
		"ancestry": { // only particle 1 has children
			stattest.Must(Ancestry([][]int{nil, nil, {1, 1}}, nil, Options{}))(t),
			[][2]float64{{0.5, 1}, {1.5, 0.5}}, [][2]float64{{0.5, 0}, {1.5, 0}},
		},
	} {
		at := inked(t, c.plot)
		for i, p := range slices.Concat(c.on, c.off) {
			if want := i < len(c.on); at(p[0], p[1]) != want {
				t.Errorf("%s: ink at %v is %v", name, p, !want)
			}
		}
	}
}

func TestLongTraceStaysSmallAndKeepsItsSpike(t *testing.T) {
	x := normals(1, 300_000)
	x[123_456] = 100
	p := stattest.Must(Trace([][]float64{x}, Options{}))(t)
	var svg bytes.Buffer
	if err := p.Encode(&svg, SVG); err != nil || svg.Len() > 200_000 {
		t.Errorf("the SVG has %d bytes, %v", svg.Len(), err)
	}
	if !inked(t, p)(123_456, 90) {
		t.Error("the spike is lost")
	}
}

func TestRanksShareTies(t *testing.T) {
	got := rankHistograms([][]float64{{1, 2}, {2, 3}}, 4)
	if !slices.Equal(got[0], []float64{2, 1, 1, 0}) || !slices.Equal(got[1], []float64{0, 1, 1, 2}) {
		t.Errorf("got %v", got)
	}
}

func TestAutocorrelationOfAKnownChain(t *testing.T) {
	x := autoregressive(1, 200_000, 0.8)
	at := inked(t, stattest.Must(Autocorrelation(x, 5, Options{YRange: [2]float64{-1, 3}}))(t))
	if !at(1, 0.8) || !at(3, 0.512) || at(3, 0.6) {
		t.Error("the curve is not 0.8^lag")
	}
}

func TestErrorsPoolIntoARootMeanSquare(t *testing.T) {
	results := []mc.Result{{Value: 11, N: 10}, {Value: 3, N: 10}, {Value: 10.05, N: 1000}}
	if at := inked(t, stattest.Must(Errors([]Method{{Results: results}}, 10, Options{}))(t)); !at(20, 2.5) || at(20, 2) {
		t.Error("the line does not run from 5 to 0.05")
	}
}

func TestOddDataStillDraws(t *testing.T) {
	for _, x := range [][]float64{{0}, {5, 5, 5}, {1e-200, 2e-200}, {1e15, 1e15 + 1}, {-1e200, 0, 1e200}} {
		for _, p := range []*Plot{
			stattest.Must(Trace([][]float64{x}, Options{}))(t),
			stattest.Must(Autocorrelation([][]float64{x}, 0, Options{}))(t),
			stattest.Must(Ranks([][]float64{x}, Options{}))(t),
			stattest.Must(Histogram(x, nil, Options{}))(t),
			stattest.Must(ECDF(x, nil, Options{}))(t),
		} {
			var svg strings.Builder
			if err := p.Encode(&svg, SVG); err != nil || strings.Contains(svg.String(), "NaN") {
				t.Errorf("%v against %s: %v", x, p.Y.Label.Text, err)
			}
		}
	}
}

func TestBadInputNamesTheCause(t *testing.T) {
	failure := func(_ *Plot, err error) error { return err }
	one := []float64{1}
	p := stattest.Must(Trace([][]float64{one}, Options{}))(t)
	huge := *p
	huge.Width = 1e9
	for cause, err := range map[string]error{
		"no chains":             failure(Trace(nil, Options{})),
		"draw 1 of chain 0":     failure(Ranks([][]float64{{1, math.NaN()}}, Options{})),
		"no results":            failure(Convergence(nil, Options{})),
		"nothing to draw":       failure(Lines([]Series{Line("", nil, []float64{-1})}, Options{LogY: true})),
		"2 values of x and 1":   failure(Lines([]Series{Dots("", []float64{1, 2}, one)}, Options{})),
		"series is empty":       failure(ESS([]Series{{}}, Options{})),
		"cannot run from 2":     failure(Trace([][]float64{one}, Options{XRange: [2]float64{2, 1}})),
		"0 of Upper":            failure(Filter(Band{Centre: one, Lower: one}, nil, Options{})),
		"has parent 2":          failure(Ancestry([][]int{nil, {0, 2}}, nil, Options{})),
		"dimension 2":           failure(Points(one, Options{})),
		"no data":               failure(Histogram(nil, nil, Options{})),
		"no value lies":         failure(Histogram(one, nil, Options{XRange: [2]float64{2, 3}})),
		"kde.New":               failure(DensityOf(nil, Options{})),
		"two dimensions":        failure(DensityContours(nil, Options{})),
		"must end in .png":      p.Save("trace.jpg"),
		"at most 3600":          huge.Encode(io.Discard, PNG),
		"the plot is empty":     new(Plot).Encode(io.Discard, SVG),
		"plot 1 of the figure ": Figure{Plots: []*Plot{p, nil}}.Encode(io.Discard, SVG),
	} {
		if !errors.Is(err, mc.ErrInvalid) || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
	err := failure(Trace([][]float64{one}, Options{Overlay: []Series{Function("", func(float64) float64 { panic("broken") })}}))
	if _, ok := errors.AsType[*mc.PanicError](err); !ok {
		t.Errorf("a function's panic gives %v", err)
	}
}

func TestFigureIsSavedByItsExtension(t *testing.T) {
	p := stattest.Must(Points(normals(1, 20), Options{}))(t)
	for name, start := range map[string]string{"a.PNG": "\x89PNG", "a.svg": "<?xml"} {
		path := filepath.Join(t.TempDir(), name)
		if err := (Figure{Plots: []*Plot{p, p, p}, Columns: 2}).Save(path); err != nil {
			t.Fatal(err)
		}
		if !bytes.HasPrefix(stattest.Must(os.ReadFile(path))(t), []byte(start)) {
			t.Errorf("%s is in the wrong format", name)
		}
	}
}

func BenchmarkMillionDraws(b *testing.B) {
	chains, x := autoregressive(4, 250_000, 0.9), normals(1, 2_000_000)
	for name, draw := range map[string]func() (*Plot, error){
		"Trace":           func() (*Plot, error) { return Trace(chains, Options{}) },
		"Autocorrelation": func() (*Plot, error) { return Autocorrelation(chains, 0, Options{}) },
		"Ranks":           func() (*Plot, error) { return Ranks(chains, Options{}) },
		"Histogram":       func() (*Plot, error) { return Histogram(x[:1e6], nil, Options{}) },
		"Density":         func() (*Plot, error) { return Density(x[:1e6], nil, Options{}) },
		"ECDF":            func() (*Plot, error) { return ECDF(x[:1e6], nil, Options{}) },
		"Points":          func() (*Plot, error) { return Points(x, Options{}) },
		"Filter": func() (*Plot, error) {
			return Filter(Band{Centre: x[:1e6], Lower: x[:1e6], Upper: x[1e6:]}, x[1e6:], Options{})
		},
		"DensityContours": func() (*Plot, error) {
			return DensityContours(stattest.Must(kde.NewMulti(x, 2, kde.MultiOptions{}))(b), Options{})
		},
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if err := stattest.Must(draw())(b).Encode(io.Discard, PNG); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
