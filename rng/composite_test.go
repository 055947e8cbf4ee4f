package rng_test

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/rng"
)

var (
	standardNormal = rng.Normal{Mu: 0, Sigma: 1}
	// onlyDraws has neither a density nor an inverse.
	onlyDraws = rng.FromRand((*rng.Stream).NormFloat64)
)

func TestCategorical(t *testing.T) {
	for _, weights := range [][]float64{
		{1}, {0, 0, 1}, {0, 1, 0, 3, 2, 0}, {1e308, 1e308, 5e307}, {5e-324, 1e-323}, {1, 1e-3, 1e-300},
		append(slices.Repeat([]float64{0.1}, 10), 0), sample(t, rng.Gamma{Shape: 0.5, Rate: 1}, 1000, 1),
	} {
		law := stattest.Must(rng.NewCategorical(weights))(t)
		x := checkCurve(t, law, scaled(100_000))
		if law.Variance() > 0.01 {
			checkMoments(t, x, law.Mean(), law.Variance())
		}
		checkArguments(t, law)
		first := slices.IndexFunc(weights, func(w float64) bool { return w > 0 })
		for i, w := range weights {
			stattest.Close(t, "a ratio of masses", math.Exp(law.LogProb(float64(i))-law.LogProb(float64(first))), w/weights[first], 1e-12)
		}
		edges := fromUniform(t, law, 0, 0x1p-53, 1-0x1p-53, 1)
		for _, word := range []stuck{0, 1 << 63, math.MaxUint64} {
			edges = append(edges, float64(law.Index(rng.FromSource(word))))
		}
		for _, i := range append(x, edges...) {
			if weights[int(i)] == 0 {
				t.Fatalf("index %v of %v was drawn", i, weights)
			}
		}
	}
}

func TestProducts(t *testing.T) {
	gamma, count := lawOf("Gamma", 0.5, 2), lawOf("Poisson", 3)
	mixture := stattest.Must(rng.NewMixture([]float64{1, 2}, standardNormal, lawOf("Normal", 5, 1)))(t)
	unit, wide := lawOf("Uniform", 0, 1), lawOf("Uniform", -1, 4)
	for _, c := range []struct {
		law        rng.Product
		margins    []curve
		uniformDim int
	}{
		{rng.IID(3, gamma), []curve{gamma, gamma, gamma}, 3},
		{rng.Independent(count, mixture, rng.IID(2, gamma)), []curve{count, mixture, gamma, gamma}, 5},
		{rng.IID(2, rng.Independent(mixture, count)), []curve{mixture, count, mixture, count}, 6},
		{rng.Box([]float64{0, 0, -1}, []float64{1, 1, 4}), []curve{unit, unit, wide}, 3},
	} {
		d := len(c.margins)
		if c.law.Dim() != d || c.law.UniformDim() != c.uniformDim {
			t.Fatalf("the dimensions are %d and %d", c.law.Dim(), c.law.UniformDim())
		}
		covariance := symmetric(make([]float64, d*d)...)
		for i, margin := range c.margins {
			whole, _ := margin.(rng.Univariate)
			covariance.SetSym(i, i, whole.Variance())
			if got := c.law.Support(); got.Lower[i] != margin.Quantile(0) || got.Upper[i] != margin.Quantile(1) || got.Discrete[i] != isDiscrete(margin) {
				t.Errorf("the support is %v", got)
			}
		}
		x := checkJoint(t, c.law, c.margins, covariance)
		checkDensity(t, c.law, func(x []float64) (sum float64) {
			for i, margin := range c.margins {
				sum += margin.LogProb(x[i])
			}
			return sum
		}, x[:100*d])
	}
	for _, law := range []rng.Product{rng.IID(2, gamma), rng.Independent(gamma, unit)} {
		if got := logProbs(t, law, 0, -1)[0]; got != -inf {
			t.Errorf("a pole in one coordinate and no mass in the other give %v", got)
		}
	}
}

func TestAPartWithoutAnAbilityIsReportedBeforeAnyDraw(t *testing.T) {
	mixture := stattest.Must(rng.NewMixture([]float64{1, 1}, standardNormal, onlyDraws))(t)
	for _, law := range []rng.Sampler{
		onlyDraws, mixture, rng.IID(2, onlyDraws), rng.Independent(standardNormal, mixture), rng.Shift(onlyDraws, 1),
		rng.PerWorker(func() rng.Sampler { return onlyDraws }), rng.PerWorker(func() rng.Sampler { return halfNormal }), rng.IID(2, halfNormal),
	} {
		sample(t, law, 10, 1)
		wantError(t, fmt.Sprintf("%T", law), errorOf(rng.AsDensity(law)), rng.ErrNoDensity)
		wantError(t, fmt.Sprintf("%T", law), errorOf(rng.AsInvertible(law)), rng.ErrNotInvertible)
	}
	wantError(t, "the CDF", panicOf(func() { mixture.CDF(0) }), rng.ErrInvalid)
	wantError(t, "a copula", errorOf(rng.NewGaussianCopula(symmetric(1), mixture)), rng.ErrNotInvertible)

	mixed := stattest.Must(rng.NewMixture([]float64{1, 1}, standardNormal, rng.Bernoulli{P: 0}))(t)
	wantError(t, "a mass and a density", errorOf(rng.AsDensity(mixed)), rng.ErrNoDensity)
	if got := mixed.Quantile(0.6); got != 0 {
		t.Errorf("a quantile inside the atom at 0 is %v", got)
	}
	unused := stattest.Must(rng.NewMixture([]float64{1, 0}, standardNormal, onlyDraws))(t)
	stattest.Must(rng.AsDensity(unused))(t)
}

func TestScalarMixtures(t *testing.T) {
	skipIfShort(t)
	inner := stattest.Must(rng.NewMixture([]float64{1, 1}, lawOf("Uniform", 20, 21), lawOf("Uniform", 30, 35)))(t)
	for _, parts := range [][]rng.Univariate{
		{lawOf("Normal", -2, 1), lawOf("Gamma", 3, 1), lawOf("Laplace", 0, 4)},
		{lawOf("Poisson", 2), lawOf("Binomial", 40, 0.5), lawOf("Bernoulli", 0)},
		{lawOf("Exponential", 1), lawOf("Beta", 2, 2), inner},
	} {
		law := stattest.Must(rng.NewMixture([]float64{1, 6, 3}, parts[0], parts[1], parts[2]))(t)
		x := checkCurve(t, law, scaled(100_000))
		checkMoments(t, x, law.Mean(), law.Variance())
		checkArguments(t, law)
		checkDensity(t, law, func(x []float64) float64 {
			return math.Log(0.1*math.Exp(parts[0].LogProb(x[0])) + 0.6*math.Exp(parts[1].LogProb(x[0])) + 0.3*math.Exp(parts[2].LogProb(x[0])))
		}, append(x[:700], -3.5))
	}
	far := stattest.Must(rng.NewMixture([]float64{1, 1}, standardNormal, lawOf("Normal", 1, 1)))(t)
	stattest.Close(t, "the density far out", far.LogProb(1000), standardNormal.LogProb(999)-math.Ln2, 1e-15)
}

func TestMultivariateMixture(t *testing.T) {
	round := rng.IID(2, standardNormal)
	heavy := stattest.Must(rng.NewMultiStudentT([]float64{10, -10}, symmetric(1, 0, 0, 1), 10))(t)
	law := stattest.Must(rng.NewMixture([]float64{3, 1}, round, heavy))(t)
	var margins []curve
	for _, mu := range heavy.Mean() {
		margins = append(margins, stattest.Must(rng.NewMixture([]float64{3, 1}, standardNormal, lawOf("StudentT", mu, 1, 10)))(t))
	}
	const between, within = 100 * 0.75 * 0.25, 0.75 + 0.25*1.25
	x := checkJoint(t, law, margins, symmetric(between+within, -between, -between, between+within))
	checkDensity(t, law, func(x []float64) float64 {
		return math.Log(0.75*math.Exp(logProbs(t, round, x...)[0]) + 0.25*math.Exp(logProbs(t, heavy, x...)[0]))
	}, x[:2*700])
}

func TestMovedLaws(t *testing.T) {
	for _, law := range []rng.Moved{
		rng.Shift(lawOf("Exponential", 2), 3), rng.Affine(lawOf("StudentT", 0, 1, 9), 5, -1), rng.Affine(lawOf("Beta", 0.5, 2), 0.3, 0.1),
		rng.Shift(lawOf("Geometric", 0.2), 1), rng.Affine(rng.Affine(lawOf("Poisson", 30), 0.3, 0.1), 1.1, 0.7),
	} {
		checkMoments(t, checkCurve(t, law, scaled(50_000)), law.Mean(), law.Variance())
		checkArguments(t, law)
	}
	scaledT, same := rng.Affine(lawOf("StudentT", 0, 1, 3), 5, -1), lawOf("StudentT", -1, 5, 3)
	checkDensity(t, scaledT, func(x []float64) float64 { return same.LogProb(x[0]) }, []float64{-40, 0, 2})

	// Only the continuous coordinate has a Jacobian.
	both := rng.Affine(rng.Independent(standardNormal, rng.Bernoulli{P: 0.25}), 2, 1)
	stattest.Close(t, "the density", logProbs(t, both, 1, 3)[0], standardNormal.LogProb(0)+math.Log(0.25/2), 1e-15)
	if got, want := both.Support(), (rng.Support{Lower: []float64{-inf, 1}, Upper: []float64{inf, 3}, Discrete: []bool{false, true}}); !reflect.DeepEqual(got, want) {
		t.Errorf("the support is %v", got)
	}
	// Most of these draws round to the limit.
	edge := rng.Shift(lawOf("Gamma", 0.01, 1), 1)
	checkDrawsHaveDensity(t, edge, sample(t, edge, 1000, 1))
}

func TestCopulas(t *testing.T) {
	skipIfShort(t)
	const rho = 0.6
	correlation := symmetric(1, rho, rho, 1)
	mixture := stattest.Must(rng.NewMixture([]float64{1, 2}, standardNormal, lawOf("Normal", 5, 1)))(t)
	margins := []curve{rng.FromDistuv(distuv.Weibull{K: 2, Lambda: 3}), mixture}
	for _, law := range []*rng.Copula{
		stattest.Must(rng.NewGaussianCopula(correlation, margins[0], margins[1]))(t),
		stattest.Must(rng.NewTCopula(correlation, 3, margins[0], margins[1]))(t),
	} {
		// For every elliptical law, both coordinates pass their medians with probability ¼ + asin(ρ)/2π.
		x, both := checkJoint(t, law, margins, nil), 0
		for point := range slices.Chunk(x, 2) {
			if margins[0].CDF(point[0]) > 0.5 && margins[1].CDF(point[1]) > 0.5 {
				both++
			}
		}
		stattest.Frequency(t, "the upper quadrant", both, len(x)/2, 0.25+math.Asin(rho)/(2*math.Pi))
		if got := logProbs(t, law, -1, 0)[0]; got != -inf {
			t.Errorf("the log density outside the support is %v", got)
		}
	}

	// With the margins of its own kind, a copula is the multivariate law.
	centre, scale := []float64{1, 0}, symmetric(4, 2*rho, 2*rho, 1)
	for _, pair := range [][2]joint{
		{stattest.Must(rng.NewGaussianCopula(correlation, lawOf("Normal", 1, 2), standardNormal))(t), stattest.Must(rng.NewMultiNormal(centre, scale))(t)},
		{stattest.Must(rng.NewTCopula(correlation, 3, lawOf("StudentT", 1, 2, 3), lawOf("StudentT", 0, 1, 3)))(t), stattest.Must(rng.NewMultiStudentT(centre, scale, 3))(t)},
	} {
		x := inverted(t, pair[0], 600, 1)
		checkMatrix(t, "the draws", vector(x), vector(inverted(t, pair[1], 600, 1)))
		checkDensity(t, pair[0], func(x []float64) float64 { return logProbs(t, pair[1], x...)[0] }, x)
	}

	counts := stattest.Must(rng.NewGaussianCopula(correlation, lawOf("Poisson", 4), standardNormal))(t)
	checkJoint(t, counts, []curve{lawOf("Poisson", 4), standardNormal}, nil)
	wantError(t, "a discrete margin", counts.LogProbs(nil, nil), rng.ErrNoDensity)
}
