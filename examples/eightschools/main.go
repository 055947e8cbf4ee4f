// Eightschools fits Rubin's (1981) hierarchical model of coaching in eight schools, by NUTS and by a
// random walk:
//
//	y ~ N(θ, σ²),  θ = μ + τz,  z ~ N(0, 1),  μ ~ N(0, 5²),  τ ~ half-Cauchy(5)
//
// Sampling z in place of θ spares the chains a funnel at small τ.
package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/examples/internal/show"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/mcmc"
	"github.com/montecarlo/montecarlo/mcplot"
)

var (
	effects   = []float64{28, 8, -3, 7, -1, 1, 18, 12}
	stdErrors = []float64{15, 10, 16, 11, 9, 11, 10, 18}
)

// The posterior means, from integrating z and μ out exactly, and τ by quadrature.
var known = []struct {
	name string
	mean float64
}{{"mu", 4.39682071383}, {"tau", 3.59770548410}, {"theta1", 6.21188420406}}

// logPosterior takes x = (μ, τ, z₁, …, z₈). The library adds the Jacobian for τ's bound.
func logPosterior(grad, x []float64) float64 {
	mu, tau := x[0], x[1]
	logProb := -mu*mu/50 - math.Log(25+tau*tau)
	grad[0], grad[1] = -mu/25, -2*tau/(25+tau*tau)
	for j, z := range x[2:] {
		residual := (effects[j] - mu - tau*z) / stdErrors[j]
		pull := residual / stdErrors[j]
		logProb -= (z*z + residual*residual) / 2
		grad[0] += pull
		grad[1] += pull * z
		grad[2+j] = pull*tau - z
	}
	return logProb
}

func main() { show.Main(run, show.Plots) }

func run(ctx context.Context, r *show.Report) error {
	target := mcmc.Target{Dim: 10, Grad: logPosterior, Names: []string{"mu", "tau"}, Lower: slices.Repeat([]float64{math.Inf(-1)}, 10)}
	target.Lower[1] = 0
	for j := range effects {
		target.Names = append(target.Names, fmt.Sprint("z", j+1))
	}
	if err := mcmc.CheckGradient(target, slices.Repeat([]float64{0.7}, 10)); err != nil {
		return err
	}
	// Shorter steps than the default avoid the odd divergence at large τ.
	if err := fit(ctx, r, "nuts", target, mcmc.NUTS{TargetAccept: 0.9}, mcmc.Options{Seed: 1}); err != nil {
		return err
	}
	return fit(ctx, r, "walk", target, mcmc.RandomWalk{}, mcmc.Options{Seed: 1, Thin: 40})
}

func fit(ctx context.Context, r *show.Report, name string, target mcmc.Target, kernel mcmc.Kernel, opt mcmc.Options) error {
	draws, err := mcmc.Sample(ctx, target, kernel, opt)
	if err != nil {
		return err
	}
	if draws, err = draws.Derive(mc.Func(func(x []float64) float64 { return x[0] + x[1]*x[2] }), "theta1"); err != nil {
		return err
	}
	r.Printf("%s: %v\n", name, draws)
	for _, k := range known {
		i := draws.Index(k.name)
		res, err := draws.Expect(mc.Func(func(x []float64) float64 { return x[i] }))
		if err != nil {
			return err
		}
		r.Estimate("E["+k.name+"]", res, k.mean)
	}
	if r.Printf("\n"); r.PlotDir == "" {
		return nil
	}
	tau := draws.Chains(1)
	return errors.Join(
		r.Save(name+"-trace")(mcplot.Trace(tau, mcplot.Options{Title: "τ by " + name, Y: "τ", LogY: true})),
		r.Save(name+"-ranks")(mcplot.Ranks(tau, mcplot.Options{Title: "Ranks of τ by " + name})),
	)
}
