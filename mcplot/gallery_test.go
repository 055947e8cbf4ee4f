package mcplot

import (
	"bytes"
	"encoding/xml"
	"flag"
	"image"
	"image/color"
	"image/png"
	"math"
	"path/filepath"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/kde"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/vec"
)

var galleryDir = flag.String("gallery", "", "save a picture of each kind in this directory")

func normals(seed uint64, n int) []float64 {
	x := make([]float64, n)
	rng.New(seed).FillNormal(x)
	return x
}

func normalDensity(x float64) float64 { return math.Exp(-x*x/2) / math.Sqrt(2*math.Pi) }

// autoregressive returns chains with unit variance and autocorrelation rho^lag.
func autoregressive(count, n int, rho float64) [][]float64 {
	chains := make([][]float64, count)
	for c := range chains {
		x := normals(uint64(c), n)
		for i := 1; i < n; i++ {
			x[i] = rho*x[i-1] + math.Sqrt(1-rho*rho)*x[i]
		}
		chains[c] = x
	}
	return chains
}

// sweeps estimates E[exp(U)] = e − 1 from several seeds, plainly and with the control u.
func sweeps(t *testing.T, seeds uint64, n int64) []Method {
	methods := []Method{{Name: "plain"}, {Name: "with a control"}}
	for i, slope := range []float64{0, 1.69} {
		f := mc.Func1(func(u float64) float64 { return math.Exp(u) - slope*(u-0.5) })
		e := mc.Plain{Problem: mc.Problem{X: rng.Uniform{Max: 1}, F: f}}
		for seed := range seeds {
			methods[i].Results = append(methods[i].Results, stattest.Must(Doublings(t.Context(), e, mc.Options{Seed: seed, N: n}))(t)...)
		}
	}
	return methods
}

func gallery(t *testing.T) map[string]func() (*Plot, error) {
	known := Options{Overlay: []Series{Level("e − 1", math.E-1)}}
	chains := autoregressive(4, 1000, 0.8)
	cauchy := normals(1, 20_000)
	vec.Div(cauchy, cauchy, normals(2, len(cauchy)))
	return map[string]func() (*Plot, error){
		"convergence":     func() (*Plot, error) { return Convergence(sweeps(t, 1, 1<<17)[0].Results, known) },
		"errors":          func() (*Plot, error) { return Errors(sweeps(t, 12, 1<<14), math.E-1, Options{}) },
		"stderrs":         func() (*Plot, error) { return StdErrs(sweeps(t, 1, 1<<14), Options{}) },
		"boxes":           func() (*Plot, error) { return Boxes(sweeps(t, 200, 64), known) },
		"trace":           func() (*Plot, error) { return Trace(chains, Options{Title: "Four chains", Y: "μ"}) },
		"autocorrelation": func() (*Plot, error) { return Autocorrelation(chains, 0, Options{}) },
		"ranks":           func() (*Plot, error) { return Ranks(chains, Options{}) },
		"points":          func() (*Plot, error) { return Points(normals(1, 2000), Options{}) },
		"cloud":           func() (*Plot, error) { return Points(normals(1, 200_000), Options{}) },
		"histogram": func() (*Plot, error) {
			return Histogram(chains[0], nil, Options{Overlay: []Series{Function("normal", normalDensity)}})
		},
		"heavy tail": func() (*Plot, error) { return Histogram(cauchy, nil, Options{}) },
		"density":    func() (*Plot, error) { return Density(cauchy, nil, Options{}) },
		"ecdf":       func() (*Plot, error) { return ECDF(normals(1, 80), nil, Options{}) },
		"density contours": func() (*Plot, error) {
			return DensityContours(stattest.Must(kde.NewMulti(chains[0], 2, kde.MultiOptions{Layout: kde.PreWhitened}))(t), Options{})
		},
		"contours": func() (*Plot, error) {
			banana := func(x, y float64) float64 { return math.Exp(-x*x/2 - 2*(y-x*x/2)*(y-x*x/2)) }
			return Contours(banana, Options{XRange: [2]float64{-3, 3}, YRange: [2]float64{-1.5, 3.5}})
		},
		"filter": func() (*Plot, error) {
			state, y := autoregressive(1, 100, 0.95)[0], normals(5, 100)
			var b Band
			mean := 0.0
			for i := range y {
				y[i] = state[i] + y[i]/2
				mean += 0.45 * (y[i] - mean)
				b.Centre, b.Lower, b.Upper = append(b.Centre, mean), append(b.Lower, mean-0.66), append(b.Upper, mean+0.66)
			}
			return Filter(b, y, Options{Overlay: []Series{Line("true state", nil, state).Reference()}})
		},
		"ess": func() (*Plot, error) {
			return ESS([]Series{Line("resampled", nil, []float64{100, 70, 45, 80, 52, 30, 75}), Line("never", nil, []float64{100, 70, 45, 25, 9, 3, 2})}, Options{})
		},
		"ancestry": func() (*Plot, error) {
			s := rng.New(3)
			parents, states := make([][]int, 40), [][]float64{normals(0, 12)}
			for t := 1; t < len(parents); t++ {
				states = append(states, normals(uint64(t), 12))
				for i := range 12 {
					parents[t] = append(parents[t], s.IntN(12))
					states[t][i] += states[t-1][parents[t][i]]
				}
			}
			return Ancestry(parents, states, Options{})
		},
	}
}

func render(t *testing.T, p *Plot) image.Image {
	t.Helper()
	var file bytes.Buffer
	if err := p.Encode(&file, PNG); err != nil {
		t.Fatal(err)
	}
	return stattest.Must(png.Decode(&file))(t)
}

// coloured reports whether a pixel is data, and not the white, grey and black of the frame.
func coloured(c color.Color) bool {
	r, g, b, _ := c.RGBA()
	return max(r, g, b)-min(r, g, b) > 0x1000
}

func TestEveryPictureDrawsInBothFormats(t *testing.T) {
	for name, draw := range gallery(t) {
		p := stattest.Must(draw())(t)
		if p.X.Label.Text == "" || p.Y.Label.Text == "" {
			t.Errorf("%s has an axis with no label", name)
		}
		var svg bytes.Buffer
		if err := p.Encode(&svg, SVG); err != nil || xml.Unmarshal(svg.Bytes(), new(struct{})) != nil {
			t.Errorf("%s is no SVG: %v", name, err)
		}
		if *galleryDir != "" {
			if err := p.Save(filepath.Join(*galleryDir, name+".png")); err != nil {
				t.Error(err)
			}
		}
		if testing.Short() {
			continue
		}
		picture, count := render(t, p), 0
		for x := range picture.Bounds().Dx() * 2 / 3 { // left of the legend
			for y := range picture.Bounds().Dy() {
				if coloured(picture.At(x, y)) {
					count++
				}
			}
		}
		if count < 1000 {
			t.Errorf("%s has %d pixels of data", name, count)
		}
	}
}
