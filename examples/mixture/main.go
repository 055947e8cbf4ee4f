// Mixture compares the bandwidth rules on 10,000 draws of ⅓N(−c, 1) + ⅔N(c, 1), by their integrated squared
// error. The rules of thumb take the distance between the modes for the width of each, and fail as it grows.
package main

import (
	"context"
	"fmt"
	"math"

	"github.com/montecarlo/montecarlo/examples/internal/show"
	"github.com/montecarlo/montecarlo/kde"
	"github.com/montecarlo/montecarlo/mcplot"
	"github.com/montecarlo/montecarlo/rng"
)

func main() { show.Main(run, show.Plots) }

const n = 10_000

var rules = []struct {
	name  string
	rule  kde.Selector
	drawn bool
}{
	{"default", kde.Auto{}, true},
	{"Sheather–Jones", kde.SheatherJones{}, false},
	{"cross-validation", kde.CrossValidation{}, false},
	{"Silverman", kde.Silverman{}, false},
	{"normal rule", kde.NormalRule{}, true},
}

func run(_ context.Context, r *show.Report) error {
	for _, c := range []float64{2, 10} {
		if err := compare(r, c); err != nil {
			return err
		}
	}
	return nil
}

func compare(r *show.Report, c float64) error {
	law, err := rng.NewMixture([]float64{1, 2}, rng.Normal{Mu: -c, Sigma: 1}, rng.Normal{Mu: c, Sigma: 1})
	if err != nil {
		return err
	}
	x := make([]float64, n)
	if err := law.Sample(x, rng.New(1)); err != nil {
		return err
	}
	truth := func(x float64) float64 { return normal(x+c, 1)/3 + 2*normal(x-c, 1)/3 }

	least := math.Inf(1)
	for h := 0.05; h < 1; h += 0.001 {
		least = min(least, expectedISE(c, h))
	}
	r.Printf("c = %v, where the best bandwidth has an expected error of %.2g\n", c, least)
	r.Printf("    %-18s %9s %9s %9s\n", "rule", "bandwidth", "error", "expected")
	var curves []mcplot.Series
	for _, each := range rules {
		d, err := kde.New(x, kde.Options{Bandwidth: each.rule})
		if err != nil {
			return err
		}
		ise, err := d.ISE(truth)
		if err != nil {
			return err
		}
		expected := expectedISE(c, d.Bandwidth())
		r.Printf("    %-18s %9.3f %9.2e %9.2e\n", each.name, d.Bandwidth(), ise, expected)
		// One sample's error scatters widely about the expected one.
		r.Checks = append(r.Checks, show.Check{Label: each.name, Got: ise, Known: expected, Allowed: least + 0.3*expected})
		if each.drawn {
			curves = append(curves, mcplot.Function(each.name, d.Prob))
		}
		if each.rule == (kde.Auto{}) {
			r.Checks = append(r.Checks, show.Check{Label: "the default's expected error", Got: expected, Known: least, Allowed: 0.1 * least})
		}
	}
	if r.PlotDir == "" {
		return nil
	}
	return r.Save(fmt.Sprint("mixture-", c))(mcplot.Lines(append(curves, mcplot.Function("true", truth).Reference()), mcplot.Options{
		Title: fmt.Sprintf("Densities from 10,000 draws, with modes at ±%v", c), Y: "density", XRange: [2]float64{-c - 5, c + 5},
	}))
}

func normal(x, variance float64) float64 {
	return math.Exp(-x*x/(2*variance)) / math.Sqrt(2*math.Pi*variance)
}

// expectedISE is the mean of the error over all samples, in closed form (Marron and Wand, 1992).
func expectedISE(c, h float64) float64 {
	overlap := func(extra float64) float64 { return 5*normal(0, 2+extra)/9 + 4*normal(2*c, 2+extra)/9 }
	return normal(0, 2*h*h)/n + (1-1.0/n)*overlap(2*h*h) - 2*overlap(h*h) + overlap(0)
}
