package rng_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/rng"
)

type joint interface {
	rng.Density
	rng.Invertible
}

func symmetric(values ...float64) *mat.SymDense {
	return mat.NewSymDense(int(math.Sqrt(float64(len(values)))), values)
}

func column(x []float64, j, dim int) (c []float64) {
	for ; j < len(x); j += dim {
		c = append(c, x[j])
	}
	return c
}

// checkJoint checks the margins of a law's draws and their covariance, if that is given, through Sample, a
// point at a time, and through FromUniform. It returns the first of those samples.
func checkJoint(t *testing.T, law joint, margins []curve, covariance mat.Symmetric) []float64 {
	t.Helper()
	n, d, s := scaled(40_000), law.Dim(), rng.New(2)
	x, singles := sample(t, law, n, 1), make([]float64, n/4*d)
	for point := range slices.Chunk(singles, d) {
		if err := law.Sample(point, s); err != nil {
			t.Fatal(err)
		}
	}
	for what, x := range map[string][]float64{"Sample": x, "single points": singles, "FromUniform": inverted(t, law, n/4, 3)} {
		for i, margin := range margins {
			checkFit(t, fmt.Sprint(what, ", coordinate ", i), margin, column(x, i, d))
		}
		for i := 0; i < d && covariance != nil; i++ {
			for j := range i + 1 {
				a, b := column(x, i, d), column(x, j, d)
				floats.AddConst(-stat.Mean(a, nil), a)
				floats.AddConst(-stat.Mean(b, nil), b)
				floats.Mul(a, b)
				mean, deviation := stat.MeanStdDev(a, nil)
				stattest.Near(t, fmt.Sprint(what, ": covariance ", i, j), mean, covariance.At(i, j), deviation/math.Sqrt(float64(len(a))))
			}
		}
	}
	checkBrokenSources(t, law)
	if _, err := rng.AsDensity(law); err == nil {
		checkArguments(t, law)
		checkDrawsHaveDensity(t, law, x[:1000*d])
	}
	return x
}

// checkDensity compares a law's log density with another's at some points, as a block and one by one.
func checkDensity(t *testing.T, law rng.Density, want func(x []float64) float64, x []float64) {
	t.Helper()
	for i, got := range logProbs(t, law, x...) {
		point := x[i*law.Dim():][:law.Dim()]
		for _, got := range []float64{got, logProbs(t, law, point...)[0]} {
			if want := want(point); got != want && !(math.Abs(got-want) <= 1e-10*max(1, math.Abs(want))) {
				t.Fatalf("the log density at %v is %v, want %v", point, got, want)
			}
		}
	}
}

func checkMatrix(t *testing.T, what string, got, want mat.Matrix) {
	t.Helper()
	if !mat.EqualApprox(got, want, 1e-12) {
		t.Errorf("%s is\n%v, want\n%v", what, mat.Formatted(got), mat.Formatted(want))
	}
}

func vector(x []float64) mat.Matrix { return mat.NewVecDense(len(x), x) }

var (
	someMean       = []float64{1, -2, 3}
	someCovariance = symmetric(4, 1.8, -1, 1.8, 1, 0, -1, 0, 9)
)

func TestMultiNormal(t *testing.T) {
	// The second matrix is nearly singular in its first two coordinates, so its factor is pivoted.
	for _, covariance := range []*mat.SymDense{someCovariance, symmetric(4, 1.99, 1, 1.99, 1, 0.4, 1, 0.4, 9)} {
		law := stattest.Must(rng.NewMultiNormal(someMean, covariance))(t)
		x := checkJoint(t, law, []curve{lawOf("Normal", 1, 2), lawOf("Normal", -2, 1), lawOf("Normal", 3, 3)}, covariance)
		peer, _ := distmv.NewNormal(someMean, covariance, nil)
		checkDensity(t, law, peer.LogProb, x[:3*700])
		checkMatrix(t, "the mean", vector(law.Mean()), vector(someMean))
		checkMatrix(t, "the covariance", law.Covariance(), covariance)
		if got := logProbs(t, law, inf, inf, 0)[0]; got != -inf {
			t.Errorf("the log density at infinity is %v", got)
		}

		given, want := stattest.Must(law.Condition([]int{2, 0}, []float64{5, 0}))(t), new(mat.SymDense)
		peer, _ = peer.ConditionNormal([]int{2, 0}, []float64{5, 0}, nil)
		peer.CovarianceMatrix(want)
		checkMatrix(t, "the conditional mean", vector(given.Mean()), vector(peer.Mean(nil)))
		checkMatrix(t, "the conditional covariance", given.Covariance(), want)
		checkDensity(t, given, peer.LogProb, []float64{-2.5, 0})
	}
}

func TestMultiNormalIgnoresUnits(t *testing.T) {
	law := stattest.Must(rng.NewMultiNormal([]float64{0, 0}, symmetric(1e-40, 0.5, 0.5, 1e40)))(t)
	checkJoint(t, law, []curve{lawOf("Normal", 0, 1e-20), lawOf("Normal", 0, 1e20)}, nil)
	stattest.Close(t, "the peak", logProbs(t, law, 0, 0)[0], -math.Log(2*math.Pi*math.Sqrt(0.75)), 1e-13)
}

func TestSingularCovariance(t *testing.T) {
	for _, v := range []float64{1, 3, 0.7} {
		law := stattest.Must(rng.NewMultiNormal([]float64{0, 0, 5}, symmetric(v, v, 0, v, v, 0, 0, 0, 0)))(t)
		x := checkJoint(t, law, []curve{lawOf("Normal", 0, math.Sqrt(v))}, nil)
		if !slices.Equal(column(x, 0, 3), column(x, 1, 3)) || slices.Max(column(x, 2, 3)) != 5 || slices.Min(column(x, 2, 3)) != 5 {
			t.Errorf("the draws begin %v", x[:6])
		}
		wantError(t, "the density", law.LogProbs(nil, nil), rng.ErrNoDensity)
		fixed := stattest.Must(law.Condition([]int{0}, []float64{2}))(t)
		checkMatrix(t, "a draw given x₀ = 2", vector(sample(t, fixed, 1, 1)), vector([]float64{2, 5}))
		stattest.Must(law.Condition([]int{0, 1}, []float64{2, 2}))(t)
		_, err := law.Condition([]int{0, 1}, []float64{2, 2.1})
		wantError(t, "values that disagree", err, rng.ErrInvalid)
	}
}

func TestLowRankCovariancesAreRecovered(t *testing.T) {
	skipIfShort(t)
	s := rng.New(1)
	for range 200 {
		d := 2 + s.IntN(30)
		rank := 1 + s.IntN(d-1)
		var covariance mat.SymDense
		covariance.SymOuterK(1, mat.NewDense(d, rank, sample(t, rng.Normal{Mu: 0, Sigma: 1}, d*rank, s.Uint64())))
		law := stattest.Must(rng.NewMultiNormal(make([]float64, d), &covariance))(t)
		checkMatrix(t, "the covariance", law.Covariance(), &covariance)
		wantError(t, fmt.Sprint("the density of rank ", rank, " in ", d), law.LogProbs(nil, nil), rng.ErrNoDensity)
		// All but one coordinate of a draw fix the last.
		x := sample(t, law, 1, s.Uint64())
		last := stattest.Must(law.Condition(slices.Sorted(slices.Values(s.Perm(d-1))), x[:d-1]))(t)
		if got := sample(t, last, 1, 1)[0]; math.Abs(got-x[d-1]) > 1e-5 {
			t.Errorf("at rank %d in %d the last coordinate is %v, want %v", rank, d, got, x[d-1])
		}
	}
}

func errorOf[T any](_ T, err error) error { return err }

func TestConstructorsRefuseBadInput(t *testing.T) {
	two, unit, nan := []float64{0, 0}, symmetric(1, 0, 0, 1), math.NaN()
	normal, plane := rng.Normal{Mu: 0, Sigma: 1}, stattest.Must(rng.NewMultiNormal(two, unit))(t)
	for i, err := range []error{
		errorOf(rng.NewMultiNormal(two, symmetric(1, 2, 2, 1))),
		errorOf(rng.NewMultiNormal(two, symmetric(0, 1, 1, 0))),
		errorOf(rng.NewMultiNormal(two, symmetric(1, 0, 0, -1e-30))),
		errorOf(rng.NewMultiNormal(two, symmetric(1, nan, nan, 1))),
		errorOf(rng.NewMultiNormal(someMean, symmetric(1, 1, 1, 1, 1, -1, 1, -1, 1))),
		errorOf(rng.NewMultiNormal([]float64{0, inf}, unit)),
		errorOf(rng.NewMultiNormal(someMean, unit)),
		errorOf(rng.NewMultiNormal(two, nil)),
		errorOf(rng.NewMultiNormal(two, (*mat.SymDense)(nil))),
		errorOf(rng.NewMultiNormal(nil, new(mat.SymDense))),
		errorOf(plane.Condition([]int{2}, []float64{0})),
		errorOf(plane.Condition([]int{0, 0}, two)),
		errorOf(plane.Condition([]int{0, 1}, two)),
		errorOf(plane.Condition([]int{0}, two)),
		errorOf(plane.Condition([]int{0}, []float64{nan})),
		errorOf(rng.NewMultiStudentT(two, unit, 0)),
		errorOf(rng.NewDirichlet([]float64{1})),
		errorOf(rng.NewDirichlet([]float64{1, 0})),
		errorOf(rng.NewDirichlet([]float64{1e308, 1e308})),
		errorOf(rng.NewMultinomial(-1, []float64{1})),
		errorOf(rng.NewMultinomial(1, two)),
		errorOf(rng.NewCategorical(nil)),
		errorOf(rng.NewCategorical([]float64{1, -1})),
		errorOf(rng.NewCategorical([]float64{1, nan})),
		errorOf(rng.NewCategorical([]float64{1, inf})),
		errorOf(rng.NewMixture([]float64{1}, normal, normal)),
		errorOf(rng.NewMixture([]float64{1, 1}, normal, plane)),
		errorOf(rng.NewMixture([]float64{1, 0}, normal, rng.Gamma{})),
		errorOf(rng.NewMixture([]float64{1, 1}, nil, normal)),
		errorOf(rng.NewGaussianCopula(symmetric(2, 0, 0, 1), normal, normal)),
		errorOf(rng.NewGaussianCopula(unit, normal)),
		errorOf(rng.NewGaussianCopula(unit, normal, plane)),
		errorOf(rng.NewGaussianCopula(unit, normal, nil)),
		errorOf(rng.NewTCopula(unit, nan, normal, normal)),
	} {
		wantError(t, fmt.Sprint("case ", i), err, rng.ErrInvalid)
	}
}

func TestZeroAndNilLawsAreErrors(t *testing.T) {
	for _, law := range []joint{
		new(rng.Categorical), (*rng.Categorical)(nil), new(rng.MultiNormal), (*rng.MultiNormal)(nil),
		new(rng.MultiStudentT), (*rng.MultiStudentT)(nil), new(rng.Dirichlet), (*rng.Dirichlet)(nil),
		new(rng.Multinomial), (*rng.Multinomial)(nil), new(rng.Mixture), (*rng.Mixture)(nil), new(rng.Copula), (*rng.Copula)(nil),
		new(rng.Pooled), (*rng.Pooled)(nil), rng.Product{}, rng.Moved{}, rng.Custom{}, rng.MultiCustom{}, rng.Permutation{},
		rng.Permutation{N: math.MaxInt}, rng.IID(math.MaxInt, rng.Normal{Mu: 0, Sigma: 1}), rng.IID(1<<20, rng.Permutation{N: 1 << 20}),
		rng.IID(2, nil), rng.Shift(nil, 1), rng.Affine(rng.Normal{Mu: 0, Sigma: 1}, -1, 0), rng.Box([]float64{0}, nil),
		rng.FromDistuv(nil), rng.FromDistmv(nil), rng.FromCDF(nil), rng.PerWorker(func() rng.Sampler { return nil }),
	} {
		x := make([]float64, 2)
		rng.SupportOf(law)
		law.UniformDim()
		for _, err := range []error{rng.Check(law), law.Sample(x, rng.New(1)), law.LogProbs(x, x), law.FromUniform(x, x)} {
			wantError(t, fmt.Sprintf("%T", law), err, rng.ErrInvalid)
		}
	}
}

func TestMultiStudentT(t *testing.T) {
	for _, nu := range []float64{0.5, 9} {
		law := stattest.Must(rng.NewMultiStudentT(someMean, someCovariance, nu))(t)
		peer, _ := distmv.NewStudentsT(someMean, someCovariance, nu, nil)
		var covariance mat.Symmetric
		if nu > 2 {
			var want mat.SymDense
			peer.CovarianceMatrix(&want)
			covariance = &want
			checkMatrix(t, "the covariance", law.Covariance(), covariance)
			checkMatrix(t, "the mean", vector(law.Mean()), vector(someMean))
		}
		x := checkJoint(t, law, []curve{lawOf("StudentT", 1, 2, nu), lawOf("StudentT", -2, 1, nu), lawOf("StudentT", 3, 3, nu)}, covariance)
		checkDensity(t, law, peer.LogProb, x[:3*700])
	}
	for _, nu := range []float64{0.01, 1e12} {
		line, same := stattest.Must(rng.NewMultiStudentT([]float64{1}, symmetric(4), nu))(t), lawOf("StudentT", 1, 2, nu)
		checkDensity(t, line, func(x []float64) float64 { return same.LogProb(x[0]) }, []float64{0, 1e200, -1e308, inf})
	}
}

func TestDirichlet(t *testing.T) {
	for _, alpha := range [][]float64{{2, 3, 50}, {0.3, 4, 1}, {1e-4, 1e-4, 1e-4, 1e-4}, {1e-300, 2e-300}, {1e10, 3e10}} {
		law, total := stattest.Must(rng.NewDirichlet(alpha))(t), floats.Sum(alpha)
		var margins []curve
		for _, a := range alpha {
			margins = append(margins, lawOf("Beta", a, total-a))
		}
		x := checkJoint(t, law, margins, law.Covariance())
		for point := range slices.Chunk(x, len(alpha)) {
			stattest.Close(t, "the sum", floats.Sum(point), 1, 1e-15)
		}
		switch peer := distmv.NewDirichlet(alpha, nil); {
		case len(alpha) == 3:
			checkDensity(t, law, peer.LogProb, x[:3*100])
			checkMatrix(t, "the mean", vector(law.Mean()), vector(peer.Mean(nil)))
			checkDensity(t, law, func([]float64) float64 { return -inf }, []float64{0.5, 0.5, 0.5, -0.5, 1, 0.5, 0.5, 0, 0.5})
		case total > 1:
			const p = 0.25 + 0x1p-19
			checkDensity(t, law, func(x []float64) float64 { return margins[0].LogProb(x[0]) }, []float64{p, 1 - p})
		}
	}
}

func TestMultinomial(t *testing.T) {
	skipIfShort(t)
	weights := []float64{1, 0, 6, 2.5, 0.5, 0}
	for _, n := range []int64{0, 7, 300, 1e12} {
		law := stattest.Must(rng.NewMultinomial(n, weights))(t)
		var margins []curve
		for i, w := range weights {
			margins = append(margins, lawOf("Binomial", float64(n), w/10))
			stattest.Close(t, "the mean", law.Mean()[i], float64(n)*w/10, 1e-15)
		}
		x := checkJoint(t, law, margins, law.Covariance())
		for point := range slices.Chunk(x, len(weights)) {
			if floats.Sum(point) != float64(n) || point[1] != 0 || point[5] != 0 {
				t.Fatalf("a draw of %d trials is %v", n, point)
			}
		}
	}
	// 4!/(1!·2!·1!)·0.1·0.6²·0.25 = 0.108
	law := stattest.Must(rng.NewMultinomial(4, weights))(t)
	got := logProbs(t, law, 1, 0, 2, 1, 0, 0, 1, 1, 2, 0, 0, 0, 1, 0, 2, 2, 0, 0, 1.5, 0, 2.5, 0, 0, 0)
	stattest.Close(t, "the mass", math.Exp(got[0]), 0.108, 1e-14)
	if slices.Max(got[1:]) != -inf {
		t.Errorf("impossible counts have log masses %v", got[1:])
	}
}

func TestPermutation(t *testing.T) {
	law := rng.Permutation{N: 4}
	x := checkJoint(t, law, slices.Repeat([]curve{rng.UniformInt{Min: 0, Max: 3}}, 4), nil)
	for what, x := range map[string][]float64{"Sample": x, "FromUniform": inverted(t, law, 10_000, 5)} {
		seen := map[[4]float64]int{}
		for point := range slices.Chunk(x, 4) {
			seen[[4]float64(point)]++
		}
		var counts []int
		for _, n := range seen {
			counts = append(counts, n)
		}
		if len(counts) != 24 {
			t.Fatalf("%s gives %d orders", what, len(counts))
		}
		checkCounts(t, what, counts, slices.Repeat([]float64{1.0 / 24}, 24))
	}
	got := logProbs(t, law, 2, 0, 3, 1, 2, 0, 2, 1, 0, 1, 2, 4, 0, 1, 2, 2.5)
	if stattest.Close(t, "the mass", math.Exp(got[0]), 1.0/24, 1e-14); slices.Max(got[1:]) != -inf {
		t.Errorf("points that are no permutation have log masses %v", got[1:])
	}
}
