package main

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/montecarlo/montecarlo/rng"
)

// lawBlocks is the number of blocks, of 8192 values or just under, that a workload of this file fills.
const lawBlocks = 32

func init() {
	src := rand.NewPCG(1, 2)
	gamma := lawRow("gamma", rng.Gamma{Shape: 2.5, Rate: 1}, "into('standard_gamma', 2.5)", fromDistuv(distuv.Gamma{Alpha: 2.5, Beta: 1, Src: src}))
	gamma.name, gamma.target, gamma.optional = "gamma", 4, false
	rows = append(rows, gamma)
	rows = append(rows, continuousRows(src)...)
	rows = append(rows, countRows(src)...)
	rows = append(rows, multivariateRows(src)...)
}

func continuousRows(src rand.Source) []row {
	normal := fromDistuv(distuv.Normal{Mu: 1, Sigma: 2, Src: src})
	return []row{
		lawRow("uniform", rng.Uniform{Min: -1, Max: 3}, "new('uniform', -1, 3)", fromDistuv(distuv.Uniform{Min: -1, Max: 3, Src: src})),
		lawRow("normal", rng.Normal{Mu: 1, Sigma: 2}, "new('normal', 1, 2)", normal),
		lawRow("boxmuller", rng.BoxMuller{Mu: 1, Sigma: 2}, "new('normal', 1, 2)", normal),
		lawRow("exponential", rng.Exponential{Rate: 2}, "new('exponential', 0.5)", fromDistuv(distuv.Exponential{Rate: 2, Src: src})),
		lawRow("cauchy", rng.Cauchy{Mu: 0, Scale: 1}, "new('standard_cauchy')", fromDistuv(distuv.StudentsT{Sigma: 1, Nu: 1, Src: src})),
		lawRow("gamma0.3", rng.Gamma{Shape: 0.3, Rate: 1}, "into('standard_gamma', 0.3)", fromDistuv(distuv.Gamma{Alpha: 0.3, Beta: 1, Src: src})),
		lawRow("gamma1", rng.Gamma{Shape: 1, Rate: 1}, "into('standard_gamma', 1)", fromDistuv(distuv.Gamma{Alpha: 1, Beta: 1, Src: src})),
		lawRow("chisquared", rng.ChiSquared{Nu: 3}, "new('chisquare', 3)", fromDistuv(distuv.ChiSquared{K: 3, Src: src})),
		lawRow("beta", rng.Beta{Alpha: 2, Beta: 5}, "new('beta', 2, 5)", fromDistuv(distuv.Beta{Alpha: 2, Beta: 5, Src: src})),
		lawRow("beta0.5", rng.Beta{Alpha: 0.5, Beta: 0.5}, "new('beta', 0.5, 0.5)", fromDistuv(distuv.Beta{Alpha: 0.5, Beta: 0.5, Src: src})),
		lawRow("studentt", rng.StudentT{Mu: 0, Scale: 1, Nu: 5}, "new('standard_t', 5)", fromDistuv(distuv.StudentsT{Sigma: 1, Nu: 5, Src: src})),
		lawRow("laplace", rng.Laplace{Mu: 0, Scale: 1}, "new('laplace')", fromDistuv(distuv.Laplace{Scale: 1, Src: src})),
		lawRow("lognormal", rng.LogNormal{Mu: 0, Sigma: 1}, "lognormal()", fromDistuv(distuv.LogNormal{Sigma: 1, Src: src})),
		lawRow("truncated", rng.TruncatedNormal{Mu: 0, Sigma: 1, Lower: -1, Upper: 2}, "truncated(-1, 2)", nil),
		lawRow("truncated9", rng.TruncatedNormal{Mu: 0, Sigma: 1, Lower: 9, Upper: 20}, "truncated(9, 20)", nil),
	}
}

func countRows(src rand.Source) []row {
	poisson := func(name string, mean float64) row {
		return lawRow(name, rng.Poisson{Lambda: mean}, numpyCall("poisson", mean), fromDistuv(distuv.Poisson{Lambda: mean, Src: src}))
	}
	binomial := func(name string, n, p float64) row {
		return lawRow(name, rng.Binomial{N: n, P: p}, numpyCall("binomial", n, p), fromDistuv(distuv.Binomial{N: n, P: p, Src: src}))
	}
	return []row{
		lawRow("bernoulli", rng.Bernoulli{P: 0.3}, "bernoulli(0.3)", fromDistuv(distuv.Bernoulli{P: 0.3, Src: src})),
		binomial("binomial", 20, 0.3), binomial("binomial1e3", 1000, 0.3), binomial("binomial1e9", 1e9, 0.3),
		poisson("poisson", 3), poisson("poisson100", 100), poisson("poisson1e9", 1e9),
		lawRow("geometric", rng.Geometric{P: 0.2}, numpyCall("geometric", 0.2), nil),
		lawRow("negativebinomial", rng.NegativeBinomial{R: 2.5, P: 0.3}, numpyCall("negative_binomial", 2.5, 0.3), nil),
		lawRow("negativebinomial1e4", rng.NegativeBinomial{R: 2.5, P: 1e-4}, numpyCall("negative_binomial", 2.5, 1e-4), nil),
		lawRow("uniformint", rng.UniformInt{Min: 0, Max: 999}, numpyCall("integers", 0, 1000), nil),
		lawRow("categorical", madeLaw(rng.NewCategorical(ramp(100))), "categorical(100)", fromDistuv(distuv.NewCategorical(ramp(100), src))),
		lawRow("permutation", rng.Permutation{N: 100}, "permutation(100)", nil),
	}
}

func multivariateRows(src rand.Source) []row {
	matrix := func(d int) *mat.SymDense {
		m := mat.NewSymDense(d, slices.Repeat([]float64{0.5}, d*d))
		for i := range d {
			m.SetSym(i, i, 1)
		}
		return m
	}
	normal := func(name string, d int) row {
		peer, _ := distmv.NewNormal(ramp(d), matrix(d), src)
		return lawRow(name, madeLaw(rng.NewMultiNormal(ramp(d), matrix(d))), fmt.Sprintf("elliptical(%d, 0)", d), fromDistmv(peer, d))
	}
	t, _ := distmv.NewStudentsT(ramp(10), matrix(10), 5, src)
	return []row{
		normal("multinormal", 10), normal("multinormal100", 100),
		lawRow("multistudentt", madeLaw(rng.NewMultiStudentT(ramp(10), matrix(10), 5)), "elliptical(10, 5)", fromDistmv(t, 10)),
		lawRow("dirichlet", madeLaw(rng.NewDirichlet(ramp(10))), "dirichlet(10)", fromDistmv(distmv.NewDirichlet(ramp(10), src), 10)),
		lawRow("multinomial", madeLaw(rng.NewMultinomial(100, ramp(10))), "multinomial(100, 10)", nil),
		lawRow("multinomial1e3", madeLaw(rng.NewMultinomial(1000, ramp(10))), "multinomial(1000, 10)", nil),
		lawRow("multinomial1e6", madeLaw(rng.NewMultinomial(1e6, ramp(10))), "multinomial(10**6, 10)", nil),
		lawRow("mixture", madeLaw(rng.NewMixture([]float64{1, 2}, rng.Normal{Mu: -2, Sigma: 1}, rng.Normal{Mu: 2, Sigma: 1})), "mixture()", nil),
		lawRow("copula", madeLaw(rng.NewGaussianCopula(matrix(10), slices.Repeat([]rng.Sampler{rng.Exponential{Rate: 1}}, 10)...)), "copula(10)", nil),
	}
}

// lawRow times a law beside a call in scripts/laws.py and, unless it is nil, gonum's way to fill a block.
func lawRow(name string, law rng.Sampler, numpy string, gonum func([]float64)) row {
	blocks := func(fill func([]float64)) workload {
		block := make([]float64, 8192/law.Dim()*law.Dim())
		return func() float64 {
			for range lawBlocks {
				fill(block)
			}
			return lawBlocks * float64(len(block))
		}
	}
	stream := rng.New(1)
	r := row{name: "law/" + name, unit: "value", target: 1, optional: true, peers: []peer{inPython("NumPy", "laws.py", numpy)}}
	r.ours = blocks(func(x []float64) { check(law.Sample(x, stream)) })
	if gonum != nil {
		r.peers = append(r.peers, inGo("gonum", blocks(gonum)))
	}
	return r
}

// numpyCall is the Python that draws by a method of NumPy's generator.
func numpyCall(method string, parameters ...float64) string {
	text := fmt.Sprintf("new('%s'", method)
	for _, p := range parameters {
		text += ", " + strconv.FormatFloat(p, 'f', -1, 64)
	}
	return text + ")"
}

func fromDistuv(law distuv.Rander) func([]float64) {
	return func(x []float64) {
		for i := range x {
			x[i] = law.Rand()
		}
	}
}

func fromDistmv(law distmv.Rander, dim int) func([]float64) {
	return func(x []float64) {
		for point := range slices.Chunk(x, dim) {
			law.Rand(point)
		}
	}
}

// ramp is 1, 2, …, n.
func ramp(n int) []float64 { return floats.Span(make([]float64, n), 1, float64(n)) }

func madeLaw[T any](law T, err error) T {
	check(err)
	return law
}
