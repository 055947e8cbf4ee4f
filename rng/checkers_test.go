package rng_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/rng"
)

// The checkers that the tests of all the laws share.

var inf = math.Inf(1)

// A curve is a law of one number that need not know its moments.
type curve interface {
	rng.Density
	rng.Invertible
	Rand(s *rng.Stream) float64
	LogProb(x float64) float64
	CDF(x float64) float64
	Quantile(p float64) float64
}

// scaled shrinks a sample size under -short.
func scaled(n int) int {
	if testing.Short() {
		return n / 10
	}
	return n
}

// skipIfShort is for heavy tests that start no goroutines, and whose kernels are tested elsewhere.
func skipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("a long statistical test")
	}
}

func sample(t testing.TB, law rng.Sampler, n int, seed uint64) []float64 {
	t.Helper()
	x := make([]float64, n*law.Dim())
	if err := law.Sample(x, rng.New(seed)); err != nil {
		t.Fatal(err)
	}
	return x
}

func logProbs(t testing.TB, law rng.Density, x ...float64) []float64 {
	t.Helper()
	dst := make([]float64, len(x)/law.Dim())
	if err := law.LogProbs(dst, x); err != nil {
		t.Fatal(err)
	}
	return dst
}

func fromUniform(t testing.TB, law rng.Invertible, u ...float64) []float64 {
	t.Helper()
	dst := make([]float64, len(u)/law.UniformDim()*law.Dim())
	if err := law.FromUniform(dst, u); err != nil {
		t.Fatal(err)
	}
	return dst
}

// inverted draws n points through FromUniform.
func inverted(t testing.TB, law rng.Invertible, n int, seed uint64) []float64 {
	t.Helper()
	return fromUniform(t, law, sample(t, rng.Uniform{Min: 0, Max: 1}, n*law.UniformDim(), seed)...)
}

func wantError(t testing.TB, what string, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Errorf("%s: the error is %v, want %v", what, err, want)
	}
}

// panicOf returns the error that f panics with, or nil.
func panicOf(f func()) (err error) {
	defer func() { err, _ = recover().(error) }()
	f()
	return nil
}

func isDiscrete(law rng.Sampler) bool {
	support, known := rng.SupportOf(law)
	return known && support.Discrete[0]
}

// checkCurve puts a law through every checker but that of the moments, and returns its draws.
func checkCurve(t *testing.T, law curve, n int) []float64 {
	t.Helper()
	x := sample(t, law, n, 1)
	checkFit(t, "Sample", law, x)
	checkDrawsHaveDensity(t, law, x[:min(n, 1000)])

	// Single draws and short blocks often take another method than long blocks.
	s, few := rng.New(2), make([]float64, n/5)
	for i := range few {
		few[i] = law.Rand(s)
	}
	checkFit(t, "Rand", law, few)
	for piece := range slices.Chunk(few, 11) {
		if err := law.Sample(piece, s); err != nil {
			t.Fatal(err)
		}
	}
	checkFit(t, "short blocks", law, few)

	checkQuantileAgainstCDF(t, law)
	checkDensityAgainstCDF(t, law)
	checkBlocksAgainstSingles(t, law, x[:min(n, 600)])
	checkBrokenSources(t, law)
	return x
}

// checkFit is the chi-squared test of draws against a CDF, on bins that reach far into both tails. It also
// checks the frequency of the rarest bin at each end, which the sum could hide.
func checkFit(t *testing.T, what string, law curve, x []float64) {
	t.Helper()
	n := float64(len(x))
	levels := []float64{0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9}
	for p := 30 / n; p < 0.1; p *= 3 {
		levels = append(levels, p, 1-p)
	}
	slices.Sort(levels)
	var edges, shares []float64
	below := 0.0
	for _, p := range levels {
		edge := law.Quantile(p)
		// Draws that would round to a limit are held at these values, so their bins have no meaning.
		held := edge == 1-0x1p-53 || math.Abs(edge) == math.MaxFloat64
		if cdf := law.CDF(edge); !held && min(cdf-below, 1-cdf) >= 20/n {
			edges, shares, below = append(edges, edge), append(shares, cdf-below), cdf
		}
	}
	shares = append(shares, 1-below)
	counts := make([]int, len(shares))
	for _, v := range x {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			t.Fatalf("%s drew %v", what, v)
		}
		bin, _ := slices.BinarySearch(edges, v)
		counts[bin]++
	}
	checkCounts(t, what, counts, shares)
	if last := len(edges); last > 0 {
		stattest.Frequency(t, what+": the lowest bin", counts[0], len(x), shares[0])
		stattest.Frequency(t, what+": the highest bin", counts[last], len(x), shares[last])
	}
}

// checkCounts is the chi-squared test, at the level of stattest.Sigmas.
func checkCounts(t *testing.T, what string, counts []int, shares []float64) {
	t.Helper()
	n, statistic := 0.0, 0.0
	for _, count := range counts {
		n += float64(count)
	}
	for i, count := range counts {
		statistic += math.Pow(float64(count)-n*shares[i], 2) / (n * shares[i])
	}
	if k := float64(len(counts) - 1); k > 0 && !(distuv.ChiSquared{K: k}.Survival(statistic) > 1/150_000.0) {
		t.Errorf("%s: chi-squared is %.1f on %v degrees of freedom\ncounts %v\nshares %.3g", what, statistic, k, counts, shares)
	}
}

// checkMoments compares a sample's mean and variance with the law's, which must have a modest kurtosis.
func checkMoments(t *testing.T, x []float64, mean, variance float64) {
	t.Helper()
	z, squares := make([]float64, len(x)), make([]float64, len(x))
	for i, v := range x {
		z[i] = (v - mean) / math.Sqrt(variance)
		squares[i] = z[i] * z[i]
	}
	root := math.Sqrt(float64(len(x)))
	stattest.Near(t, "the standardised mean", stat.Mean(z, nil), 0, 1/root)
	stattest.Near(t, "the standardised variance", stat.Mean(squares, nil), 1, stat.StdDev(squares, nil)/root+1e-12)
}

// checkDrawsHaveDensity checks what importance sampling needs: draws lie in the support, at a finite density.
func checkDrawsHaveDensity(t *testing.T, law rng.Density, x []float64) {
	t.Helper()
	support, known := rng.SupportOf(law)
	for i, v := range x {
		if j := i % law.Dim(); known && (v < support.Lower[j] || v > support.Upper[j]) {
			t.Fatalf("the draw %v is outside %v", v, support)
		}
	}
	for i, logProb := range logProbs(t, law, x...) {
		if math.IsNaN(logProb) || math.IsInf(logProb, 0) {
			t.Fatalf("the log density at the draw %v is %v", x[i*law.Dim():][:law.Dim()], logProb)
		}
	}
}

var probabilities = []float64{1e-250, 1e-30, 1e-9, 0.001, 0.07, 0.31, 0.5, 0.62, 0.94, 0.9999, 1 - 1e-10, 1 - 0x1p-53}

// checkQuantileAgainstCDF checks that the CDF passes p at the quantile: exactly for a discrete law, and
// otherwise within a small error in either x or p.
func checkQuantileAgainstCDF(t *testing.T, law curve) {
	t.Helper()
	before := -inf
	for _, p := range probabilities {
		x := law.Quantile(p)
		if !(x >= before) {
			t.Errorf("the quantile of %v is %v, after %v", p, x, before)
		}
		before = x
		left, right, slack := math.Nextafter(x, -inf), x, 0.0
		if !isDiscrete(law) {
			step := 1e-13*math.Abs(x) + 5e-324
			left, right, slack = x-step, x+step, 1e-11*min(p, 1-p)+1e-15*p
			if support, known := rng.SupportOf(law); known && x-support.Lower[0] < 1e-4 {
				slack += 1e-14 // a quantile may be found relative to another point than that limit
			}
		}
		if lo, hi := law.CDF(left), law.CDF(right); !(lo <= p+slack && hi >= p-slack) || slack == 0 && lo == p {
			t.Errorf("the quantile of %v is %v, around which the CDF goes from %v to %v", p, x, lo, hi)
		}
	}
	if support, known := rng.SupportOf(law); known {
		if lo, hi := law.Quantile(0), law.Quantile(1); lo != support.Lower[0] || hi != support.Upper[0] {
			t.Errorf("the quantiles of 0 and 1 are %v and %v, but the support is %v", lo, hi, support)
		}
	}
	if lo, hi := law.CDF(-inf), law.CDF(inf); lo != 0 || hi != 1 {
		t.Errorf("the CDF goes from %v to %v", lo, hi)
	}
}

// checkDensityAgainstCDF compares the mass of a short stretch with the rise of the CDF over it.
func checkDensityAgainstCDF(t *testing.T, law curve) {
	t.Helper()
	for _, p := range []float64{1e-5, 0.07, 0.31, 0.62, 0.94, 0.999} {
		from := law.Quantile(p)
		to, mass := from, math.Exp(law.LogProb(from))
		if isDiscrete(law) {
			from = math.Nextafter(from, -inf)
		} else {
			// The stretch keeps away from the limits, where the density may be singular.
			to += min(law.Quantile(p+min(p, 1-p)/50)-from, (from-law.Quantile(0))/4, (law.Quantile(1)-from)/4, (math.Abs(from)+1)/4)
			if !(to-from > 1e-9*math.Abs(from)+1e-300) || to == inf {
				continue // float64 cannot resolve it
			}
			mass = quad.Fixed(func(x float64) float64 { return math.Exp(law.LogProb(x)) }, from, to, 12, nil, 0)
		}
		if rise := law.CDF(to) - law.CDF(from); !(math.Abs(rise-mass) <= 1e-6*mass+1e-14*p) {
			t.Errorf("from %v to %v the CDF rises by %v, but the mass is %v", from, to, rise, mass)
		}
	}
}

// checkBlocksAgainstSingles compares LogProbs with LogProb and FromUniform with Quantile, on ordinary blocks
// and on ones whose awkward values take them off their fast paths.
func checkBlocksAgainstSingles(t *testing.T, law curve, draws []float64) {
	t.Helper()
	for _, x := range [][]float64{draws, {draws[0], -inf, -1e300, -1, 0, 0.5, 1, 1e300, inf}} {
		for i, got := range logProbs(t, law, x...) {
			if want := law.LogProb(x[i]); got != want && !(math.Abs(got-want) <= 1e-12*max(1, math.Abs(want))) {
				t.Fatalf("at %v LogProbs gives %v, and LogProb %v", x[i], got, want)
			}
		}
	}
	if got := logProbs(t, law, -inf, inf); got[0] != -inf || got[1] != -inf {
		t.Errorf("the log densities at infinity are %v", got)
	}
	if logProb, cdf := law.LogProb(math.NaN()), law.CDF(math.NaN()); !math.IsNaN(logProb) || !math.IsNaN(cdf) {
		t.Errorf("at NaN the log density is %v and the CDF %v", logProb, cdf)
	}
	if law.UniformDim() > 1 {
		checkFit(t, "FromUniform", law, inverted(t, law, 5000, 3))
		return
	}
	for _, u := range [][]float64{sample(t, rng.Uniform{Min: 0, Max: 1}, len(draws), 3), append([]float64{0, 1}, probabilities...)} {
		for i, got := range fromUniform(t, law, u...) {
			stattest.Close(t, fmt.Sprint("FromUniform at ", u[i]), got, law.Quantile(u[i]), 1e-15)
		}
	}
}

// stuck is a source that gives one word for ever.
type stuck uint64

func (s stuck) Uint64() uint64 { return uint64(s) }

func checkBrokenSources(t *testing.T, law rng.Sampler) {
	t.Helper()
	for _, word := range []stuck{0, math.MaxUint64} {
		s := rng.FromSource(word)
		for _, n := range []int{1, 100} {
			x := make([]float64, n*law.Dim())
			if err := law.Sample(x, s); err != nil {
				t.Fatal(err)
			}
			if single, ok := law.(curve); ok && law.Dim() == 1 {
				x = append(x, single.Rand(s))
			}
			if i := slices.IndexFunc(x, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }); i >= 0 {
				t.Errorf("a source stuck at %#x draws %v", uint64(word), x[i])
			}
		}
	}
}

func checkMean(t *testing.T, x []float64, want float64) {
	t.Helper()
	mean, deviation := stat.MeanStdDev(x, nil)
	stattest.Near(t, "the mean", mean, want, deviation/math.Sqrt(float64(len(x))))
}
