// Faithful describes the lengths of the Old Faithful geyser's eruptions: a histogram, the ECDF with its band, and
// densities in one dimension and, with the waits between eruptions, in two.
//
// With -data FILE and -column NAME it describes a column of your own. testdata/faithful.md credits the geyser's data.
package main

import (
	"bytes"
	"cmp"
	"context"
	_ "embed"
	"errors"

	"github.com/montecarlo/montecarlo/examples/internal/show"
	"github.com/montecarlo/montecarlo/internal/table"
	"github.com/montecarlo/montecarlo/kde"
	"github.com/montecarlo/montecarlo/mcplot"
)

func main() { show.Main(run, show.Plots, show.Data) }

//go:embed testdata/faithful.csv
var faithful []byte

func run(_ context.Context, r *show.Report) error {
	if r.File != "" {
		x, err := r.Series("eruptions")
		if err != nil {
			return err
		}
		_, _, err = describe(r, show.Present(x), cmp.Or(r.Column, "value"))
		return err
	}
	file, err := table.Read(bytes.NewReader(faithful), "faithful.csv", table.Options{})
	if err != nil {
		return err
	}
	columns, err := file.All()
	if err != nil {
		return err
	}
	eruptions, waits := columns[0], columns[1]
	r.Printf("Old Faithful: %d eruptions, in minutes\n", len(eruptions))
	silverman, sheatherJones, err := describe(r, eruptions, "eruption (minutes)")
	if err != nil {
		return err
	}
	r.Value("Silverman's bandwidth", silverman, 0.334777, 1e-6)
	r.Value("Sheather and Jones's", sheatherJones, 0.140, 0.001)
	return describeTogether(r, eruptions, waits)
}

// describe summarises one variable, and returns two of the bandwidths that it tried.
func describe(r *show.Report, x []float64, name string) (silverman, sheatherJones float64, err error) {
	e, err := kde.NewECDF(x, kde.ECDFOptions{})
	if err != nil {
		return 0, 0, err
	}
	for _, p := range []float64{0.25, 0.5, 0.75} {
		q, qErr := e.Quantile(p)
		lo, hi, err := e.QuantileInterval(p, 0.95)
		if err := cmp.Or(qErr, err); err != nil {
			return 0, 0, err
		}
		r.Printf("%2.0f%% quantile %.6g, with 95%% interval %.6g to %.6g\n", 100*p, q, lo, hi)
	}
	band, err := e.Band(0.95)
	if err != nil {
		return 0, 0, err
	}
	r.Printf("the true CDF is within %.3f of the empirical one everywhere, with 95%% confidence\n", band)

	h, err := kde.NewHistogram(x, kde.HistogramOptions{})
	if err != nil {
		return 0, 0, err
	}
	edges := h.Edges()
	r.Printf("the histogram has %d bins of width %.4g\n", len(edges)-1, edges[1]-edges[0])

	var fits [3]*kde.Density
	for i, rule := range []kde.Selector{kde.Auto{}, kde.Silverman{}, kde.SheatherJones{}} {
		if fits[i], err = kde.New(x, kde.Options{Bandwidth: rule}); err != nil {
			return 0, 0, err
		}
	}
	silverman, sheatherJones = fits[1].Bandwidth(), fits[2].Bandwidth()
	r.Printf("bandwidths: default %.6g, Silverman %.6g, Sheather–Jones %.6g\n", fits[0].Bandwidth(), silverman, sheatherJones)
	if r.PlotDir == "" {
		return silverman, sheatherJones, nil
	}
	curves := []mcplot.Series{mcplot.Function("default", fits[0].Prob), mcplot.Function("Silverman", fits[1].Prob)}
	return silverman, sheatherJones, errors.Join(
		r.Save("density")(mcplot.Histogram(x, nil, mcplot.Options{X: name, Overlay: curves})),
		r.Save("ecdf")(mcplot.ECDFOf(e, mcplot.Options{X: name})),
	)
}

// describeTogether fits a density to each eruption's length and its wait.
func describeTogether(r *show.Report, eruptions, waits []float64) error {
	var points []float64
	for i := range eruptions {
		points = append(points, eruptions[i], waits[i])
	}
	m, err := kde.NewMulti(points, 2, kde.MultiOptions{})
	if err != nil {
		return err
	}
	r.Printf("with the waits, the bandwidths are %.3g, and the density at (4.4, 80) is %.3g\n", m.Bandwidths(), m.Prob([]float64{4.4, 80}))
	if r.PlotDir == "" {
		return nil
	}
	return r.Save("contours")(mcplot.DensityContours(m, mcplot.Options{
		Title: "Old Faithful", X: "eruption (minutes)", Y: "wait (minutes)",
		Overlay: []mcplot.Series{mcplot.Dots("eruptions", eruptions, waits)},
	}))
}
