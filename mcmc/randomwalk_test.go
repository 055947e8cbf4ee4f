package mcmc_test

import (
	"math"
	"testing"

	"github.com/montecarlo/montecarlo/internal/batchmeans"
	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/mcmc"
)

func TestRandomWalkOnGamma(t *testing.T) {
	target := mcmc.Target{Dim: 1, Lower: []float64{0}, LogProb: func(x []float64) float64 { return 2*math.Log(x[0]) - x[0] }}
	d := stattest.Must(mcmc.Sample(t.Context(), target, mcmc.RandomWalk{}, mcmc.Options{Draws: 10000}))(t)
	e := stattest.Must(batchmeans.Of(d.Chains(0), 0))(t)
	stattest.Near(t, "the mean", e.Mean, 3, e.StdErr)
	t.Log(e, d.Stats())
}
