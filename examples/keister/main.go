// Keister integrates cos‖x‖·exp(−‖x‖²) over all of space in 3, 8 and 25 dimensions, and shows how the
// error falls with n for random points, Halton's, a lattice and Sobol's.
package main

import (
	"context"
	"fmt"
	"math"

	"github.com/montecarlo/montecarlo/examples/internal/show"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/mcplot"
	"github.com/montecarlo/montecarlo/qmc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/vec"
)

func main() { show.Main(run, show.Plots) }

func run(ctx context.Context, r *show.Report) error {
	for _, c := range []struct {
		dim   int
		known float64
	}{{3, 2.16830910217}, {8, -30.6090750036}, {25, -1356914.0979}} {
		if err := compare(ctx, r, c.dim, c.known); err != nil {
			return err
		}
	}
	return nil
}

func compare(ctx context.Context, r *show.Report, dim int, known float64) error {
	// exp(−‖x‖²) is π^(d/2) times the density of independent normals of variance ½.
	volume := math.Pow(math.Pi, float64(dim)/2)
	p := mc.Problem{
		X: rng.IID(dim, rng.Normal{Mu: 0, Sigma: math.Sqrt(0.5)}),
		F: mc.Func(func(x []float64) float64 { return volume * math.Cos(math.Sqrt(vec.Dot(x, x))) }),
	}
	methods := []mcplot.Method{{Name: "plain"}, {Name: "Halton"}, {Name: "lattice"}, {Name: "Sobol"}}
	estimators := []mc.Estimator{
		mc.Plain{Problem: p},
		qmc.Randomized{Problem: p, Sequence: qmc.Halton{}},
		qmc.Randomized{Problem: p, Sequence: qmc.Lattice{}},
		qmc.Randomized{Problem: p, Sequence: qmc.Sobol{}},
	}
	r.Printf("\nRelative standard errors in %d dimensions\n%8s", dim, "n")
	for _, m := range methods {
		r.Printf("%10s", m.Name)
	}
	for n := int64(1 << 10); n <= 1<<18; n *= 4 {
		r.Printf("\n%8d", n)
		for i, e := range estimators {
			res, err := e.Estimate(ctx, mc.Options{Seed: 1, N: n})
			if err != nil {
				return err
			}
			methods[i].Results = append(methods[i].Results, res)
			r.Printf("%10.1e", res.StdErr/math.Abs(known))
		}
	}
	r.Printf("\n")
	for _, m := range methods {
		r.Estimate(m.Name, m.Results[len(m.Results)-1], known)
	}
	if r.PlotDir == "" {
		return nil
	}
	title := fmt.Sprintf("Keister's integral in %d dimensions", dim)
	return r.Save(fmt.Sprint("keister", dim))(mcplot.StdErrs(methods, mcplot.Options{Title: title}))
}
