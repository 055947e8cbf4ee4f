package pmcmc_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/mcmc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/smc"
	"github.com/montecarlo/montecarlo/smc/pmcmc"
)

// drifting is a walk whose steps are N(θ, 1), seen with unit noise. The prior on θ is N(0, 1).
var drifting = pmcmc.Problem[float64]{
	Prior: mcmc.Target{Dim: 1, Names: []string{"drift"}, LogProb: func(theta []float64) float64 { return -theta[0] * theta[0] / 2 }},
	Data:  []float64{0.3, 1.2, math.NaN(), 3.1, 4.4},
	Model: func(theta []float64) smc.Model[float64] {
		return smc.Model[float64]{
			Dim:  1,
			Init: func(dst []float64, s *rng.Stream) { s.FillNormal(dst) },
			Move: func(dst, prev []float64, _ int, s *rng.Stream) {
				for i := range dst {
					dst[i] = prev[i] + theta[0] + s.NormFloat64()
				}
			},
			LogLik: func(dst, x []float64, _ int, y float64) {
				for i := range dst {
					dst[i] = -(y - x[i]) * (y - x[i]) / 2
				}
			},
			Missing: math.IsNaN,

			// Only Gibbs uses these.
			LogInit: func(dst, x []float64) {
				for i := range dst {
					dst[i] = -x[i] * x[i] / 2
				}
			},
			LogMove: func(dst, x, prev []float64, _ int) {
				for i := range dst {
					e := x[i] - prev[i] - theta[0]
					dst[i] = -e * e / 2
				}
			},
		}
	},
}

func ExampleMarginal() {
	ctx, m := context.Background(), pmcmc.Marginal[float64]{Problem: drifting}
	noise, err := m.ChooseParticles(ctx, []float64{1}, pmcmc.NoiseOptions{})
	if err != nil {
		log.Fatal(err)
	}
	m.Particles = noise.Particles
	draws, err := m.Sample(ctx, mcmc.Options{Seed: 1, Warmup: 400, Draws: 2000})
	if err != nil {
		log.Fatal(err)
	}
	drift, err := draws.Expect(mc.Func1(func(theta float64) float64 { return theta }))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("with %d particles, the drift is %.1f\n", m.Particles, drift.Value)
	// Output: with 32 particles, the drift is 0.8
}

// The state that was not observed is drawn along with the drift.
func ExampleGibbs() {
	p := drifting
	p.Derived = pmcmc.Derived{Names: []string{"unseen"}, F: func(dst, _, path []float64) { dst[0] = path[2] }}
	draws, err := pmcmc.Gibbs[float64]{Problem: p}.Sample(context.Background(), mcmc.Options{Seed: 1, Warmup: 100, Draws: 500})
	if err != nil {
		log.Fatal(err)
	}
	unseen, err := draws.Expect(mc.Func(func(x []float64) float64 { return x[1] }))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", unseen.Value)
	// Output: 2.2
}
