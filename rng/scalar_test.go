package rng_test

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/rng"
)

func cases(name string, parameters ...[]float64) (laws []rng.Univariate) {
	for _, p := range parameters {
		laws = append(laws, lawOf(name, p...))
	}
	return laws
}

type with = []float64

// tameLaws reach every method of drawing, on both sides of each switch, and have moments that a sample shows.
var tameLaws = slices.Concat(plainLaws,
	cases("Uniform", with{0, 1}, with{1e9, 1e9 + 1}),
	cases("Normal", with{0, 1}, with{1e6, 1e-3}),
	cases("Exponential", with{1e-100}, with{1e100}),
	cases("LogNormal", with{0, 1e-6}),
	cases("Gamma", with{0.3, 2}, with{0.999, 1}, with{1, 1}, with{1.001, 1e100}, with{70, 1}, with{5000, 1}, with{1e10, 1}, with{1e15, 1}),
	cases("ChiSquared", with{1}),
	cases("Beta", with{1e-4, 1e-4}, with{0.5, 0.5}, with{0.2, 3}, with{4, 0.7}, with{1, 1}, with{3, 1e10}, with{80, 300}, with{1e10, 3e10}),
	cases("StudentT", with{0, 1, 1e10}, with{0, 1, 1e30}),
	cases("TruncatedNormal", with{0, 1, -inf, inf}, with{0, 1, 0, inf}, with{0, 1, -inf, 0}, with{0, 1, -0.1, inf}, with{0, 1, -1, 1.4},
		with{0, 1, 1, 1.7}, with{0, 1, 1, 2}, with{3, 2, -4, -1}, with{0, 1, 9, inf}, with{0, 1, 100, 101}, with{0, 1, -inf, -40},
		with{0, 1, -7.01, -7}, with{0, 1, -1e-9, 2e-9}, with{-1e12, 1, 0, inf}, with{1e12, 1, -1e-12, 0}),
	cases("Poisson", with{0.05}, with{9.99}, with{10}, with{37.6}, with{2000}, with{1e6 + 0.5}, with{1e15}),
	cases("Binomial", with{1, 0.5}, with{19, 0.5}, with{20, 0.5}, with{60, 0.9}, with{300, 0.8}, with{1e5, 0.3}, with{5e10, 1e-10},
		with{5e10, 1e-9}, with{5e10, 0.4}, with{1e15, 0.5}, with{1e19, 1e-17}),
	cases("Geometric", with{0.95}, with{1e-12}),
	cases("NegativeBinomial", with{0.3, 0.05}, with{40, 0.9}, with{2, 0.04}, with{3, 1e-9}, with{1e10, 0.5}),
	[]rng.Univariate{rng.UniformInt{Min: 1, Max: 6}, rng.UniformInt{Min: -1 << 40, Max: 1 << 41}},
)

// wildLaws have no moments, or ones that rest on draws too rare to see.
var wildLaws = slices.Concat(
	cases("Cauchy", with{0, 1e-100}),
	cases("LogNormal", with{-50, 15}, with{0, 500}),
	cases("Gamma", with{1e-4, 1}, with{0.002, 1e-200}, with{1e-300, 1}),
	cases("Beta", with{1e-300, 3e-300}, with{0.01, 1e10}, with{1e4, 0.01}),
	cases("StudentT", with{0, 1, 0.01}, with{0, 1, 0.7}, with{1, 2, 1}, with{0, 1, 2}, with{0, 3, 3}),
	cases("Bernoulli", with{0}, with{1}, with{1e-3}),
	cases("Poisson", with{0}, with{1e-300}),
	cases("Binomial", with{0, 0.3}, with{7, 0}, with{7, 1}, with{5e10, 5e-17}),
	cases("Geometric", with{1}, with{1e-200}),
	cases("NegativeBinomial", with{2, 1}, with{1e-3, 0.01}),
	[]rng.Univariate{rng.UniformInt{Min: 4, Max: 4}},
)

func TestScalarLaws(t *testing.T) {
	for i, law := range slices.Concat(tameLaws, wildLaws) {
		t.Run(nameOf(law), func(t *testing.T) {
			if i >= len(plainLaws) {
				skipIfShort(t)
			}
			x := checkCurve(t, law, scaled(200_000))
			if i < len(tameLaws) && !math.IsNaN(law.Mean()) {
				checkMoments(t, x, law.Mean(), law.Variance())
			}
		})
	}
}

func count(x []float64, f func(float64) bool) (n int) {
	for _, v := range x {
		if f(v) {
			n++
		}
	}
	return n
}

func TestPoissonTenHasItsZeros(t *testing.T) {
	skipIfShort(t)
	law, s := rng.Poisson{Lambda: 10}, rng.New(1)
	x := sample(t, law, 2_000_000, 1)
	isZero := func(v float64) bool { return v == 0 }
	stattest.Frequency(t, "zeros from Sample", count(x, isZero), len(x), math.Exp(-10))
	for i := range x {
		x[i] = law.Rand(s)
	}
	stattest.Frequency(t, "zeros from Rand", count(x, isZero), len(x), math.Exp(-10))
}

func TestHugeCountsUseEveryWholeNumber(t *testing.T) {
	for _, law := range []rng.Sampler{rng.Poisson{Lambda: 1e15}, rng.Binomial{N: 8e15, P: 0.5}, rng.UniformInt{Min: -1 << 53, Max: 1 << 53}} {
		residues := make([]int, 8)
		for _, v := range sample(t, law, 40_000, 1) {
			residues[int64(v)&7]++
		}
		checkCounts(t, nameOf(law), residues, slices.Repeat([]float64{0.125}, 8))
	}
}

func TestBinomialWithATinyMeanIsNotAlwaysZero(t *testing.T) {
	skipIfShort(t)
	law, s, x := rng.Binomial{N: 5e10, P: 5e-17}, rng.New(1), make([]float64, 10_000)
	blocks, hits := 2000, 0
	for range blocks {
		if err := law.Sample(x, s); err != nil {
			t.Fatal(err)
		}
		hits += count(x, func(v float64) bool { return v > 0 })
	}
	stattest.Frequency(t, "the share of successes", hits, blocks*len(x), 2.5e-6)
	// A single draw is 1 if its uniform is within 2.5e-6 of 1.
	for share, want := range map[float64]float64{2.4e-6: 1, 2.6e-6: 0} {
		if got := law.Rand(rng.FromSource(stuck((1 - share) * 0x1p64))); got != want {
			t.Errorf("the draw of 1 − %v is %v", share, got)
		}
	}
}

func TestMeansAtExtremeParameters(t *testing.T) {
	for _, c := range []struct {
		law  rng.Univariate
		mean float64
	}{
		{lawOf("Beta", 1e-4, 1e-4), 0.5},
		{lawOf("TruncatedNormal", 0, 1, 9, inf), 9.108523},
		{lawOf("TruncatedNormal", 0, 1, 100, 101), 100.009998},
	} {
		stattest.Close(t, "the mean of "+nameOf(c.law), c.law.Mean(), c.mean, 2e-8)
		checkMean(t, sample(t, c.law, 90_000, 4), c.mean)
	}
}

func TestBoxMullerPairsAreTheTransformOfTheirUniforms(t *testing.T) {
	z, s := sample(t, rng.BoxMuller{Mu: 0, Sigma: 1}, 1500, 1), rng.New(1)
	for pair := range slices.Chunk(z, 2) {
		radius := math.Sqrt(-2 * math.Log(s.Float64()))
		sin, cos := math.Sincos(2 * math.Pi * s.Float64())
		if math.Hypot(pair[0]-radius*cos, pair[1]-radius*sin) > 1e-14 {
			t.Fatalf("the pair is %v, want %v and %v", pair, radius*cos, radius*sin)
		}
	}
}

func TestABadParameterIsNamedByEveryMethod(t *testing.T) {
	for _, sound := range plainLaws {
		kind := reflect.TypeOf(sound)
		for i := range kind.NumField() {
			field := kind.Field(i).Name
			bad := []float64{math.NaN(), inf, -inf, -1}
			switch field {
			case "Mu", "Min":
				bad = bad[:3]
			case "Lower":
				bad = bad[:2]
			case "Upper":
				bad = []float64{math.NaN(), -inf, -1}
			case "P":
				bad = append(bad, 1.5)
			case "N":
				bad = append(bad, 2.5)
			case "Sigma", "Scale", "Rate", "Shape", "Nu", "Alpha", "Beta", "R":
				bad = append(bad, 0)
			}
			for _, v := range bad {
				value := reflect.New(kind).Elem()
				value.Set(reflect.ValueOf(sound))
				value.Field(i).SetFloat(v)
				law, _ := value.Interface().(rng.Univariate)
				checkRefusal(t, law, "rng."+kind.Name(), field)
			}
		}
	}
	checkRefusal(t, rng.UniformInt{Min: 2, Max: 1}, "rng.UniformInt", "Max")
	checkRefusal(t, rng.UniformInt{Min: math.MinInt64, Max: 1}, "rng.UniformInt", "Min")
	checkRefusal(t, rng.Geometric{P: 0}, "rng.Geometric", "P")
}

func checkRefusal(t *testing.T, law rng.Univariate, name, field string) {
	t.Helper()
	s := rng.New(1)
	for i, err := range []error{
		law.Sample(nil, s), law.LogProbs(nil, nil), law.FromUniform(nil, nil),
		panicOf(func() { law.Rand(s) }), panicOf(func() { law.LogProb(1) }), panicOf(func() { law.CDF(1) }),
		panicOf(func() { law.Quantile(0.5) }), panicOf(func() { law.Mean() }), panicOf(func() { law.Variance() }),
	} {
		p, ok := errors.AsType[*rng.ParamError](err)
		if !ok || p.Type != name || p.Field != field || !errors.Is(err, rng.ErrInvalid) || !strings.Contains(err.Error(), "must be") {
			t.Errorf("method %d of %s gives the error %v", i, nameOf(law), err)
		}
	}
}

// checkArguments checks that a sound law refuses bad arguments, and takes empty ones.
func checkArguments(t *testing.T, law joint) {
	t.Helper()
	d, k := law.Dim(), law.UniformDim()
	point := sample(t, law, 1, 1)
	if err := errors.Join(rng.Check(law), law.LogProbs(nil, nil), law.FromUniform(nil, nil)); err != nil {
		t.Error(err)
	}
	wantError(t, "a nil stream", law.Sample(point, nil), rng.ErrInvalid)
	wantError(t, "too few points", law.LogProbs(make([]float64, 2), point), rng.ErrDimension)
	wantError(t, "a NaN point", law.LogProbs(make([]float64, 1), slices.Repeat([]float64{math.NaN()}, d)), rng.ErrInvalid)
	wantError(t, "too many uniforms", law.FromUniform(point, make([]float64, k+1)), rng.ErrDimension)
	for _, p := range []float64{-0.1, 1.1, math.NaN()} {
		wantError(t, fmt.Sprint("the uniform ", p), law.FromUniform(point, slices.Repeat([]float64{p}, k)), rng.ErrInvalid)
	}
	for _, p := range []float64{0, 1} {
		if x := fromUniform(t, law, slices.Repeat([]float64{p}, k)...); slices.ContainsFunc(x, math.IsNaN) {
			t.Errorf("uniforms of %v give %v", p, x)
		}
	}
	if d > 1 {
		wantError(t, "part of a point", law.Sample(make([]float64, d+1), rng.New(1)), rng.ErrDimension)
	}
}

func TestScalarLawsRefuseBadArguments(t *testing.T) {
	for _, law := range append(slices.Clone(plainLaws), rng.UniformInt{Min: 1, Max: 6}) {
		t.Run(nameOf(law), func(t *testing.T) {
			checkArguments(t, law)
			wantError(t, "Quantile(2)", panicOf(func() { law.Quantile(2) }), rng.ErrInvalid)
		})
	}
}

// Parameters from all over the range of a float64 must be refused, or give sound answers.
func TestAnyParametersGiveAnErrorOrNoNaN(t *testing.T) {
	s := rng.New(1)
	edges := []float64{0, 1, 0x1p-1022, 1 - 0x1p-53, 0x1p53, math.MaxFloat64}
	for _, kind := range plainLaws {
		name := reflect.TypeOf(kind).Name()
		for range scaled(600) {
			parameters := make([]float64, reflect.TypeOf(kind).NumField())
			for i := range parameters {
				parameters[i] = []float64{edges[s.IntN(len(edges))], math.Exp(1400 * (s.Float64() - 0.5)), math.Exp(8 * s.NormFloat64())}[s.IntN(3)]
				if s.IntN(8) == 0 {
					parameters[i] *= -1
				}
			}
			if law := lawOf(name, parameters...); rng.Check(law) == nil {
				checkSound(t, law, s)
			}
		}
	}
}

func checkSound(t *testing.T, law rng.Univariate, s *rng.Stream) {
	t.Helper()
	support, _ := rng.SupportOf(law)
	quantiles := fromUniform(t, law, 0, 1e-100, 0.01, 0.4, 0.9, 1-1e-12, 1)
	for i := range quantiles[1:] {
		if !(quantiles[i] <= quantiles[i+1] || quantiles[i]-quantiles[i+1] <= 1e-12*math.Abs(quantiles[i])) {
			t.Fatalf("%s has the quantiles %v", nameOf(law), quantiles)
		}
	}
	x := slices.Concat(sample(t, law, 20, s.Uint64()), quantiles, []float64{law.Rand(s)})
	for i, logProb := range logProbs(t, law, x...) {
		if cdf := law.CDF(x[i]); !(x[i] >= support.Lower[0] && x[i] <= support.Upper[0] && cdf >= 0 && cdf <= 1) || math.IsNaN(logProb) {
			t.Fatalf("%s gives %v, with log density %v and CDF %v", nameOf(law), x[i], logProb, cdf)
		}
	}
}
