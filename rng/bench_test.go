package rng_test

import (
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/rng"
)

// everyScalarLaw has each scalar law, at parameters that reach each of its ways to draw.
func everyScalarLaw(t testing.TB) []rng.Univariate {
	return slices.Concat(plainLaws,
		cases("Gamma", with{0.3, 2}, with{1, 2}, with{1e10, 1}), cases("Beta", with{0.5, 0.3}), cases("StudentT", with{0, 1, 1.5}),
		cases("TruncatedNormal", with{0, 1, 9, 20}, with{0, 1, -0.5, 1}, with{0, 1, -2.2, -2}),
		cases("Poisson", with{100}, with{1e9}), cases("Binomial", with{1000, 0.7}, with{1e9, 0.3}), cases("NegativeBinomial", with{2.5, 1e-4}),
		[]rng.Univariate{rng.UniformInt{Min: 0, Max: 999}, stattest.Must(rng.NewCategorical([]float64{1, 0, 3, 2, 7}))(t)},
	)
}

// everyJointLaw has each law that is made of others or has several coordinates.
func everyJointLaw(t testing.TB) map[string]joint {
	const d = 10
	ramp, matrix := []float64{1, 2, 3, 4, 5, 6, 7, 8, 9, 10}, symmetric(slices.Repeat([]float64{0.5}, d*d)...)
	for i := range d {
		matrix.SetSym(i, i, 1)
	}
	margins := slices.Repeat([]rng.Sampler{rng.Exponential{Rate: 1}}, d)
	return map[string]joint{
		"MultiNormal":      stattest.Must(rng.NewMultiNormal(ramp, matrix))(t),
		"MultiStudentT":    stattest.Must(rng.NewMultiStudentT(ramp, matrix, 5))(t),
		"Dirichlet":        stattest.Must(rng.NewDirichlet(ramp))(t),
		"SparseDirichlet":  stattest.Must(rng.NewDirichlet([]float64{0.1, 0.5, 2}))(t),
		"SmallMultinomial": stattest.Must(rng.NewMultinomial(100, ramp))(t),
		"LargeMultinomial": stattest.Must(rng.NewMultinomial(1000, ramp))(t),
		"Mixture":          stattest.Must(rng.NewMixture([]float64{1, 2}, standardNormal, rng.Normal{Mu: 4, Sigma: 1}))(t),
		"GaussianCopula":   stattest.Must(rng.NewGaussianCopula(matrix, margins...))(t),
		"Permutation":      rng.Permutation{N: 100},
		"Product":          rng.Independent(standardNormal, rng.IID(2, rng.Poisson{Lambda: 3})),
		"Shifted":          rng.Shift(rng.Exponential{Rate: 1}, 2),
	}
}

// blockMethods returns a call of each method of a law on a block of n points.
func blockMethods(t testing.TB, law joint, n int) map[string]func() error {
	x, u, s := sample(t, law, n, 1), sample(t, rng.Uniform{Min: 0, Max: 1}, n*law.UniformDim(), 1), rng.New(1)
	dst := make([]float64, len(x))
	return map[string]func() error{
		"Sample":      func() error { return law.Sample(dst, s) },
		"LogProbs":    func() error { return law.LogProbs(dst[:n], x) },
		"FromUniform": func() error { return law.FromUniform(dst, u) },
	}
}

func everyLaw(t testing.TB) map[string]joint {
	laws := everyJointLaw(t)
	for _, law := range everyScalarLaw(t) {
		name := nameOf(law)
		if _, ok := law.(*rng.Categorical); ok {
			name = "Categorical"
		}
		laws[name] = law
	}
	return laws
}

func BenchmarkLaws(b *testing.B) {
	laws := everyLaw(b)
	for _, method := range []string{"Sample", "LogProbs", "FromUniform", "Rand"} {
		for _, name := range slices.Sorted(maps.Keys(laws)) {
			n := 4096 / laws[name].Dim()
			call, values := blockMethods(b, laws[name], n)[method], n*laws[name].Dim()
			if single, ok := laws[name].(curve); ok && method == "Rand" {
				s := rng.New(1)
				call, values = func() error { single.Rand(s); return nil }, 1
			}
			if call == nil {
				continue
			}
			b.Run(fmt.Sprint(method, "/", name), func(b *testing.B) {
				for b.Loop() {
					if err := call(); err != nil {
						b.Fatal(err)
					}
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N*values), "ns/value")
			})
		}
	}
}
