// Example prices a European call at several strikes on Apache Beam, and logs each price beside that of
// Black and Scholes.
//
// With no flags it runs on Prism, which listens on every network interface while it runs.
// docs/long-runs.md shows how to confine it, and gives the flags for a cluster.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/x/beamx"

	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/mcbeam"
	"github.com/montecarlo/montecarlo/rng"
)

const spot, rate, volatility = 100, 0.05, 0.2

var call = mcbeam.Register("call", func(strike float64) (mc.Estimator, error) {
	return mc.Plain{Problem: mc.Problem{
		X: rng.Normal{Mu: rate - volatility*volatility/2, Sigma: volatility},
		F: mc.Func1(func(x float64) float64 { return math.Exp(-rate) * max(spot*math.Exp(x)-strike, 0) }),
	}}, nil
})

func report(strike float64, price mc.Result) {
	normal := rng.Normal{Mu: 0, Sigma: 1}
	d := (math.Log(spot/strike) + rate + volatility*volatility/2) / volatility
	fmt.Printf("strike %3g: %v, known %.6f\n", strike, price, spot*normal.CDF(d)-strike*math.Exp(-rate)*normal.CDF(d-volatility))
}

func init() { register.Function2x0(report) }

func main() {
	n := flag.Int64("n", 20_000_000, "samples for each strike")
	shards := flag.Int("shards", 8, "shards for each strike")
	flag.Parse()
	beam.Init()

	pipeline, s := beam.NewPipelineWithRoot()
	strikes := beam.Create(s, 90.0, 100.0, 110.0)
	beam.ParDo0(s, report, mcbeam.Sweep(s, call, strikes, mcbeam.Options{Seed: 1, N: *n, Shards: *shards}))
	if err := beamx.Run(context.Background(), pipeline); err != nil {
		log.Fatal(err)
	}
}
