// Rejection builds rejection samplers, and estimates the mean number of trials that a draw from each takes.
package main

import (
	"context"
	"fmt"
	"math"

	"github.com/montecarlo/montecarlo/examples/internal/show"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/mcplot"
	"github.com/montecarlo/montecarlo/rng"
)

func main() { show.Main(run, show.Plots) }

// gamma draws x^(α−1)·e^(−x) from the exponential of the same mean. Their ratio is greatest at x = α.
func gamma(alpha float64) rng.Rejection {
	return rng.Rejection{
		LogTarget: func(x []float64) float64 { return (alpha-1)*math.Log(x[0]) - x[0] },
		Proposal:  rng.Exponential{Rate: 1 / alpha},
		LogBound:  alpha*math.Log(alpha) - alpha + 1,
	}
}

// normalBeyond is the log of exp(−x²/2), cut to x > b.
func normalBeyond(b float64) func(x []float64) float64 {
	return func(x []float64) float64 {
		if x[0] < b {
			return math.Inf(-1)
		}
		return -x[0] * x[0] / 2
	}
}

func tailFromNormal(b float64) rng.Rejection {
	return rng.Rejection{LogTarget: normalBeyond(b), Proposal: rng.Normal{Mu: 0, Sigma: 1}, LogBound: math.Log(2*math.Pi) / 2}
}

// tailFromExponential uses the best rate for an exponential that starts at b. The ratio is greatest at x = rate.
func tailFromExponential(b float64) rng.Rejection {
	rate := b/2 + math.Sqrt(1+b*b/4)
	return rng.Rejection{
		LogTarget: normalBeyond(b),
		Proposal:  rng.Shift(rng.Exponential{Rate: rate}, b),
		LogBound:  rate*rate/2 - rate*b - math.Log(rate),
	}
}

func hump(x float64) float64 { return 30 * x * x * (1 - x) * (1 - x) }

func run(ctx context.Context, r *show.Report) error {
	type problem struct {
		name  string
		law   rng.Rejection
		known float64
	}
	normal := rng.Rejection{LogTarget: normalBeyond(math.Inf(-1)), Proposal: rng.Laplace{Mu: 0, Scale: 1}, LogBound: 0.5 + math.Ln2}
	beta := rng.Rejection{
		LogTarget: func(x []float64) float64 { return math.Log(hump(x[0])) },
		Proposal:  rng.Uniform{Min: 0, Max: 1},
		LogBound:  math.Log(hump(0.5)),
	}
	problems := []problem{
		{"Gamma(1.5) from an exponential", gamma(1.5), 1.25732},
		{"Gamma(10) from an exponential", gamma(10), 3.40084},
		{"x²e^(−x)/2 from Exp(1/3)", gamma(3), 1.82703},
		{"normal from Laplace", normal, 1.31549},
		{"30x²(1−x)² from the uniform", beta, 1.875},
	}
	for _, c := range []struct{ b, fromNormal, fromExponential float64 }{
		{-1, 1.18857, 1.72296}, {0, 2, 1.31549}, {1, 6.30297, 1.14094}, {2, 43.9558, 1.07107},
	} {
		problems = append(problems,
			problem{fmt.Sprintf("Z > %v from the normal", c.b), tailFromNormal(c.b), c.fromNormal},
			problem{fmt.Sprintf("Z > %v from an exponential", c.b), tailFromExponential(c.b), c.fromExponential})
	}

	r.Printf("Mean trials a draw:\n")
	for i, p := range problems {
		trials := mc.Simulation{FErr: func(s *rng.Stream) (float64, error) {
			n, err := p.law.Draw(make([]float64, 1), s)
			return float64(n), err
		}}
		res, err := trials.Estimate(ctx, mc.Options{Seed: uint64(i), N: 50_000})
		if err != nil {
			return err
		}
		r.Estimate(p.name, res, p.known)
	}

	// A rejection sampler is a law like any other.
	square := mc.Problem{X: beta, F: mc.Func1(func(x float64) float64 { return x * x })}
	res, err := mc.Plain{Problem: square}.Estimate(ctx, mc.Options{Seed: 1, N: 200_000})
	if err != nil {
		return err
	}
	r.Printf("\n")
	r.Estimate("E[X²] under 30x²(1−x)²", res, 2.0/7)

	if r.PlotDir == "" {
		return nil
	}
	draws := make([]float64, 50_000)
	if err := beta.Sample(draws, rng.New(1)); err != nil {
		return err
	}
	return r.Save("histogram")(mcplot.Histogram(draws, nil, mcplot.Options{
		Title: "Draws by rejection from the uniform", X: "x", XRange: [2]float64{0, 1},
		Overlay: []mcplot.Series{mcplot.Function("30x²(1−x)²", hump)},
	}))
}
