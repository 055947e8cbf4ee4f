package main

import (
	"fmt"
	"testing"

	"github.com/montecarlo/montecarlo/is"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/qmc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/vec"
)

// perUnit is the benchmark of a workload, with its time for a unit and its memory for a call.
func perUnit(unit string, work workload) func(*testing.B) {
	return func(b *testing.B) {
		b.ReportAllocs()
		units := 0.0
		for b.Loop() {
			units += work()
		}
		b.ReportMetric(float64(b.Elapsed())/units, "ns/"+unit)
	}
}

// BenchmarkRows runs our side of each row alone, for a profile.
func BenchmarkRows(b *testing.B) {
	for _, r := range rows {
		b.Run(r.name, perUnit(r.unit, r.ours))
	}
}

// BenchmarkGrowth shows how time and memory grow from about 10⁶ samples to about 10⁹.
func BenchmarkGrowth(b *testing.B) {
	p := mc.Problem{X: rng.Exponential{Rate: 2}, F: mc.Batch(vec.Log1p)}
	for _, e := range []struct {
		name string
		mc.Estimator
	}{
		{"plain", mc.Plain{Problem: p}},
		{"importance", mc.Plain{Problem: is.Reweight(p, rng.Exponential{Rate: 1})}},
		{"qmc", qmc.Randomized{Problem: p}},
	} {
		for _, n := range []int64{1 << 20, 1 << 30} {
			b.Run(fmt.Sprint(e.name, "/", n), perUnit("sample", estimate(e, n, 2)))
		}
	}
}
