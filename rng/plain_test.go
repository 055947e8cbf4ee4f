package rng_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
)

// withScratch would go wrong if two goroutines shared it.
func withScratch() rng.Sampler {
	steps := make([]float64, 16)
	return rng.FromRand(func(s *rng.Stream) float64 {
		s.FillNormal(steps)
		return floats.Sum(steps)
	})
}

func TestEveryLawGivesOneAnswerOnAnyNumberOfWorkers(t *testing.T) {
	laws := map[string]rng.Sampler{
		"Rejection": halfNormal, "FromDistmv": rng.FromDistmv(gonumNormal), "FromDistuv": rng.FromDistuv(distuv.Weibull{K: 2, Lambda: 1}),
		"FromCDF": rng.FromCDF(standardNormal.CDF), "PerWorker": rng.PerWorker(withScratch),
	}
	for name, law := range everyLaw(t) {
		laws[name] = law
	}
	for name, law := range laws {
		t.Run(name, func(t *testing.T) {
			n, typical := int64(max(scaled(30_000), 10_000)/law.Dim()), sample(t, law, 1, 9)[0]
			f := func(x []float64) float64 { return math.Atan(x[0] - typical) }
			plain := mc.Plain{Problem: mc.Problem{X: law, F: mc.Func(f)}}
			one := stattest.Must(plain.Estimate(t.Context(), mc.Options{Seed: 1, N: n, Workers: 1}))(t)
			four := stattest.Must(plain.Estimate(t.Context(), mc.Options{Seed: 1, N: n, Workers: 4}))(t)
			if one.Value != four.Value || one.StdErr != four.StdErr {
				t.Errorf("one worker gives %v, and four %v", one, four)
			}
			var direct []float64
			for point := range slices.Chunk(sample(t, law, int(n/4), 7), law.Dim()) {
				direct = append(direct, f(point))
			}
			stattest.Near(t, "the estimate", one.Value, stat.Mean(direct, nil), math.Sqrt(5)*one.StdErr)
		})
	}
}

func TestBlocksDoNotAllocate(t *testing.T) {
	if testing.Short() {
		t.Skip("the race detector makes sync.Pool drop its items")
	}
	laws := everyLaw(t)
	laws["FromDistuv"] = rng.FromDistuv(distuv.Weibull{K: 2, Lambda: 1})
	laws["FromCDF"] = rng.FromCDF(standardNormal.CDF).WithLogProb(standardNormal.LogProb)
	for name, law := range laws {
		methods := blockMethods(t, law, 64)
		if single, ok := law.(curve); ok {
			s := rng.New(1)
			methods["Rand"] = func() error { single.Rand(s); return nil }
		}
		for method, call := range methods {
			if n := testing.AllocsPerRun(10, func() { _ = call() }); n > 0 {
				t.Errorf("%s of %s allocates %v times", method, name, n)
			}
		}
	}
	x, s := make([]float64, 1), rng.New(1)
	if n := testing.AllocsPerRun(10, func() { _, _ = halfNormal.Draw(x, s) }); n > 0 {
		t.Errorf("Draw allocates %v times", n)
	}
}
