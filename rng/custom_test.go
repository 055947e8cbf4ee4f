package rng_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"
	"gonum.org/v1/gonum/stat/sampleuv"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/rng"
)

func TestLawsFromFunctions(t *testing.T) {
	gamma, count := lawOf("Gamma", 3, 1), lawOf("Poisson", 6)
	// This formula is wrong below 0, and NaN at a huge x.
	erlang := func(x float64) float64 { return 1 - math.Exp(-x)*(1+x+x*x/2) }
	checkFit(t, "a plain formula", gamma, sample(t, rng.FromCDF(erlang).On(0, inf), 10_000, 1))
	checkFit(t, "Rand", gamma, sample(t, rng.FromRand(gamma.Rand), 10_000, 1))
	for _, law := range []rng.Custom{
		rng.FromQuantile(standardNormal.Quantile).WithCDF(standardNormal.CDF).WithLogProb(standardNormal.LogProb),
		rng.FromCDF(standardNormal.CDF).WithLogProb(standardNormal.LogProb),
		rng.FromRand(gamma.Rand).WithCDF(gamma.CDF).WithLogProb(gamma.LogProb).On(0, inf),
		rng.FromCDF(count.CDF).WithLogProb(count.LogProb).OnIntegers(0, inf),
	} {
		checkCurve(t, law, scaled(20_000))
		checkArguments(t, law)
	}
}

func TestNumericalInverseIsTheGeneralisedOne(t *testing.T) {
	// Uniform on (−3, −2), flat to an atom at 0.7, flat again, and uniform on (1e6, 2e6).
	law := rng.FromCDF(func(x float64) float64 {
		p := 0.25*min(max(x+3, 0), 1) + 0.25*min(max(x/1e6-1, 0), 1)
		if x >= 0.7 {
			p += 0.5
		}
		return p
	})
	for p, want := range map[float64]float64{0.125: -2.5, 0.25: -2, 0.2500001: 0.7, 0.5: 0.7, 0.75: 0.7, 0.875: 1.5e6} {
		got := law.Quantile(p)
		stattest.Close(t, fmt.Sprint("the quantile of ", p), got, want, 1e-15)
		if law.CDF(got) < p || law.CDF(math.Nextafter(got, -inf)) >= p {
			t.Errorf("%v is not the least x at which the CDF reaches %v", got, p)
		}
	}
}

func TestNumericalInversionHasABoundedCost(t *testing.T) {
	for _, c := range []struct {
		law   rng.Univariate
		calls float64
	}{{standardNormal, 18}, {lawOf("Gamma", 3, 1), 18}, {lawOf("Normal", 1e200, 1e190), 120}, {lawOf("Exponential", 1e200), 120}, {lawOf("Poisson", 4), 200}} {
		calls := 0.0
		law := rng.FromCDF(func(x float64) float64 { calls++; return c.law.CDF(x) })
		checkFit(t, nameOf(c.law), c.law, sample(t, law, 1000, 1))
		if calls/1000 > c.calls {
			t.Errorf("a draw of %s takes %v calls", nameOf(c.law), calls/1000)
		}
	}
}

func TestFaultsOfUsersFunctionsAreErrors(t *testing.T) {
	nan := func(float64) float64 { return math.NaN() }
	half := func(x float64) float64 { return standardNormal.CDF(x) / 2 }
	failure := errors.New("failure")
	fail := func(float64) float64 { panic(failure) }
	square := rng.Support{Lower: []float64{0, 0}, Upper: []float64{1, 1}}
	for i, c := range []struct {
		law  rng.Sampler
		want error
	}{
		{rng.FromQuantile(nan), rng.ErrNotFinite},
		{rng.FromQuantile(fail), failure},
		{rng.FromQuantile(standardNormal.Quantile).On(0, 1), rng.ErrInvalid},
		{rng.FromQuantile(standardNormal.Quantile).On(1, 0), rng.ErrInvalid},
		{rng.FromRand(standardNormal.Rand).OnIntegers(-inf, inf), rng.ErrInvalid},
		{rng.FromRand(func(*rng.Stream) float64 { return inf }), rng.ErrNotFinite},
		{rng.FromRand(rng.Gamma{}.Rand), rng.ErrInvalid},
		{rng.FromCDF(nan), rng.ErrNotFinite},
		{rng.FromCDF(nan).OnIntegers(0, inf), rng.ErrNotFinite},
		{rng.FromCDF(fail), failure},
		{rng.FromCDF(half), rng.ErrInvalid},
		{rng.FromCDF(half).On(-9, 9), rng.ErrInvalid},
		{rng.FromCDF(half).OnIntegers(0, inf), rng.ErrInvalid},
		{rng.FromCDF(func(x float64) float64 { return 0.5 + half(x) }), rng.ErrInvalid},
		{rng.FromCDF(func(x float64) float64 { return 0.5 + half(x) }).OnIntegers(-inf, inf), rng.ErrInvalid},
		{rng.FromCDF(func(x float64) float64 { return standardNormal.CDF(-x) }), rng.ErrInvalid},
		{rng.FromCDF(func(x float64) float64 { return 2 * x }), rng.ErrInvalid},
		{rng.FromRandPoint(2, func(dst []float64, _ *rng.Stream) { dst[1] = math.NaN() }), rng.ErrNotFinite},
		{rng.FromRandPoint(2, func(dst []float64, _ *rng.Stream) { dst[1] = 2 }).On(square), rng.ErrInvalid},
		{rng.FromRandPoint(3, func([]float64, *rng.Stream) {}).On(square), rng.ErrDimension},
		{rng.FromTransform(1, 1, func(_, u []float64) { fail(u[0]) }), failure},
		{rng.FromTransform(1, 0, func(_, _ []float64) {}), rng.ErrInvalid},
		{rng.PerWorker(func() rng.Sampler { panic(failure) }), failure},
		{rng.FromDistuv(distuv.Weibull{K: -1, Lambda: 1}), rng.ErrInvalid},
		{rng.FromDistuv(distuv.Weibull{}), rng.ErrInvalid},
		{rng.FromDistuv(distuv.Gamma{Alpha: -1, Beta: 1}), rng.ErrInvalid},
		{rng.FromDistuv(distuv.Pareto{Xm: -1, Alpha: 2}), rng.ErrInvalid},
		{rng.FromDistmv(func(rand.Source) distmv.Rander { return distmv.NewUnitUniform(2, nil) }), rng.ErrInvalid},
		{rng.FromDistmv(func(rand.Source) distmv.Rander { return (*distmv.Normal)(nil) }), rng.ErrInvalid},
	} {
		wantError(t, fmt.Sprint("case ", i), c.law.Sample(make([]float64, 60), rng.New(1)), c.want)
	}
	x := []float64{0}
	wantError(t, "a NaN density", onlyDraws.WithLogProb(nan).LogProbs(make([]float64, 1), x), rng.ErrNotFinite)
	wantError(t, "a panic in a density", onlyDraws.WithLogProb(fail).LogProbs(make([]float64, 1), x), failure)
}

func TestPointsFromATransform(t *testing.T) {
	// The triangle below the diagonal of the unit square.
	law := rng.FromTransform(2, 2, func(dst, u []float64) { dst[0], dst[1] = math.Sqrt(u[0]), math.Sqrt(u[0])*u[1] }).
		WithLogProb(func(x []float64) float64 { return math.Log(1 + math.Copysign(1, x[0]-x[1])) }).
		On(rng.Support{Lower: []float64{0, 0}, Upper: []float64{1, 1}})
	checkJoint(t, law, []curve{lawOf("Beta", 2, 1), lawOf("Beta", 1, 2)}, symmetric(1.0/18, 1.0/36, 1.0/36, 1.0/18))
	if got := logProbs(t, law, 0.5, 0.2, 2, 1); got[0] != math.Ln2 || got[1] != -inf {
		t.Errorf("the log densities are %v", got)
	}
}

func TestGonumsUnivariateLaws(t *testing.T) {
	type peer interface {
		distuv.LogProber
		Mean() float64
	}
	for _, p := range []peer{
		distuv.Weibull{K: 2, Lambda: 3}, distuv.Pareto{Xm: 2, Alpha: 9}, distuv.NewTriangle(-1, 4, 0.3, nil), distuv.GumbelRight{Mu: 1, Beta: 2},
		distuv.Logistic{Mu: 1, S: 2}, distuv.InverseGamma{Alpha: 9, Beta: 2}, distuv.F{D1: 4, D2: 20}, distuv.Chi{K: 3},
		distuv.Poisson{Lambda: 12}, &distuv.Binomial{N: 9, P: 0.4}, distuv.Bernoulli{P: 0.3}, distuv.NewCategorical([]float64{1, 0, 3}, nil),
	} {
		t.Run(fmt.Sprintf("%T", p), func(t *testing.T) {
			law := rng.FromDistuv(p)
			x := sample(t, law, scaled(20_000), 1)
			checkFit(t, "Sample", law, x)
			checkDrawsHaveDensity(t, law, x[:1000])
			checkDensityAgainstCDF(t, law)
			checkBrokenSources(t, law)
			checkMean(t, x, p.Mean())
			if !slices.Equal(x[:50], sample(t, law, 50, 1)) {
				t.Error("a seed gives two answers")
			}
		})
	}
}

func gonumNormal(src rand.Source) distmv.Rander {
	law, _ := distmv.NewNormal(someMean, someCovariance, src)
	return law
}

func TestGonumsMultivariateLaws(t *testing.T) {
	law, same := rng.FromDistmv(gonumNormal), stattest.Must(rng.NewMultiNormal(someMean, someCovariance))(t)
	x := checkJoint(t, law, []curve{lawOf("Normal", 1, 2), lawOf("Normal", -2, 1), lawOf("Normal", 3, 3)}, someCovariance)
	checkDensity(t, law, func(x []float64) float64 { return logProbs(t, same, x...)[0] }, x[:30])
	simplex := rng.FromDistmv(func(src rand.Source) distmv.Rander { return distmv.NewDirichlet([]float64{1, 2}, src) })
	wantError(t, "a law without Quantile", errorOf(rng.AsInvertible(simplex)), rng.ErrNotInvertible)
}

func TestOurLawsServeGonum(t *testing.T) {
	gamma := lawOf("Gamma", 3, 1)
	x, view := make([]float64, 5000), rng.Distuv{Law: gamma, Stream: rng.New(1)}
	sampleuv.IIDer{Dist: view}.Sample(x)
	checkFit(t, "IID", gamma, x)
	sampleuv.LatinHypercube{Q: view, Src: rng.New(2)}.Sample(x)
	checkFit(t, "a Latin hypercube", gamma, x)
	if view.LogProb(2) != gamma.LogProb(2) || view.CDF(2) != gamma.CDF(2) || view.Prob(2) != math.Exp(gamma.LogProb(2)) {
		t.Errorf("at 2 the view gives %v, %v and %v", view.LogProb(2), view.CDF(2), view.Prob(2))
	}
	wantError(t, "no density", panicOf(func() { rng.Distuv{Law: halfNormal}.LogProb(0) }), rng.ErrNoDensity)
	wantError(t, "no inverse", panicOf(func() { rng.Distuv{Law: halfNormal}.Quantile(0.5) }), rng.ErrNotInvertible)
	wantError(t, "no law", panicOf(func() { rng.Distuv{}.Rand() }), rng.ErrInvalid)

	law := stattest.Must(rng.NewMultiNormal(someMean, someCovariance))(t)
	peer, _ := distmv.NewNormal(someMean, someCovariance, nil)
	var multi interface {
		distmv.RandLogProber
		distmv.Quantiler
	} = rng.Distmv{Law: law, Stream: rng.New(1)}
	point, p := multi.Rand(nil), []float64{0.1, 0.5, 0.7}
	checkMatrix(t, "a draw", vector(point), vector(sample(t, law, 1, 1)))
	stattest.Close(t, "the log density", multi.LogProb(point), peer.LogProb(point), 1e-13)
	want := peer.Quantile(nil, p)
	checkMatrix(t, "the quantile", mat.NewVecDense(3, multi.Quantile(p, p)), vector(want))
}
