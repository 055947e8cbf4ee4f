package mcplot_test

import (
	"bytes"
	"context"
	"fmt"
	"image/png"
	"log"
	"math"

	"gonum.org/v1/plot/vg"

	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/mcplot"
	"github.com/montecarlo/montecarlo/rng"
)

func ExampleConvergence() {
	e := mc.Plain{Problem: mc.Problem{X: rng.Normal{Mu: 0, Sigma: 1}, F: mc.Func1(math.Cos)}}
	results, err := mcplot.Doublings(context.Background(), e, mc.Options{Seed: 1, N: 1 << 14})
	if err != nil {
		log.Fatal(err)
	}
	p, err := mcplot.Convergence(results, mcplot.Options{Overlay: []mcplot.Series{mcplot.Level("known", math.Exp(-0.5))}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(p.X.Label.Text, "from", results[0].N, "to", results[len(results)-1].N) // p.Save("cos.png") writes it
	// Output: evaluations from 64 to 16384
}

// A picture can be restyled, and written anywhere.
func ExamplePlot_Encode() {
	x := make([]float64, 1000)
	rng.New(1).FillNormal(x)
	p, err := mcplot.Histogram(x, nil, mcplot.Options{X: "height (cm)"})
	if err != nil {
		log.Fatal(err)
	}
	p.Title.Text, p.Title.TextStyle.Font.Size = "Heights", 16
	p.Width, p.Height = 4*vg.Inch, 3*vg.Inch

	var file bytes.Buffer
	if err := p.Encode(&file, mcplot.PNG); err != nil {
		log.Fatal(err)
	}
	size, err := png.DecodeConfig(&file)
	fmt.Println(size.Width, size.Height, err)
	// Output: 576 432 <nil>
}
