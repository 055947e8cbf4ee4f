package variance_test

import (
	"testing"

	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/variance"
)

func BenchmarkEstimators(b *testing.B) {
	copied := []variance.Control{{G: mc.Batch(func(dst, x []float64) { copy(dst, x) }), Mean: 0.5}}
	for _, m := range []variance.Method{
		{Name: "plain", Estimator: plain(expU)},
		{Name: "antithetic", Estimator: plain(variance.Antithetic(expU))},
		{Name: "controlled", Estimator: variance.Controlled{Problem: expU, Controls: copied}},
		{Name: "stratified", Estimator: variance.Stratified{Problem: expU}},
	} {
		b.Run(m.Name, func(b *testing.B) {
			const n = 1 << 22
			b.ReportAllocs()
			for b.Loop() {
				run(b, m.Estimator, mc.Options{N: n, Workers: 1})
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/n, "ns/evaluation")
		})
	}
}
