package kde

import (
	"fmt"
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/vec"
)

var (
	_ rng.Density   = (*Density)(nil)
	_ rng.Supporter = (*Density)(nil)
	_ rng.Density   = (*Multi)(nil)
	_ rng.Supporter = (*Multi)(nil)

	kernels = []Kernel{Gaussian, Epanechnikov, Biweight, Triweight, Triangular, Rectangular, Cosine}
)

func midpoint(f func(float64) float64, lo, hi float64, n int) float64 {
	step := (hi - lo) / float64(n)
	return step * vec.Sum(tabulate(n, func(i float64) float64 { return f(lo + (i-0.5)*step) }))
}

func TestEveryKernelHasMassAndVarianceOne(t *testing.T) {
	for _, k := range kernels {
		stattest.Close(t, k.String(), midpoint(k.pdf, -k.reach(), k.reach(), 4000), 1, 1e-6)
		stattest.Close(t, k.String(), midpoint(func(z float64) float64 { return z * z * k.pdf(z) }, -k.reach(), k.reach(), 4000), 1, 1e-6)
	}
}

func TestDensityCDFAndDrawsAgree(t *testing.T) {
	x, w := []float64{0, 0.1, 0.35, 0.9}, []float64{1, 5, 2, 3}
	for seed, k := range kernels {
		for _, b := range []Bounds{{}, Above(0), Below(1), Between(0, 1)} {
			for _, h := range []float64{0.15, 1.3} { // the second is reflected many times
				d := fit(t, x, Options{Bandwidth: Fixed(h), Weights: w, Kernel: k, Bounds: b})
				what := fmt.Sprint(k, b, h)
				lo, hi := max(d.bounds.lo, -d.reach()), min(d.bounds.hi, 1+d.reach())
				tolerance := 1e-4
				if k == Rectangular { // the rule is first order at a jump
					tolerance = 2e-3
				}
				stattest.Close(t, what+" mass", midpoint(d.Prob, lo, hi, 3000), 1, tolerance)
				stattest.Close(t, what+" CDF", d.CDF(0.4), midpoint(d.Prob, lo, 0.4, 3000), tolerance)
				sample := make([]float64, 4000)
				if err := d.Sample(sample, rng.New(uint64(seed))); err != nil {
					t.Fatal(err)
				}
				if res := stattest.Must(ecdf(t, sample, nil).KS(d.CDF))(t); res.PValue < 1e-5 {
					t.Errorf("%s: the draws do not fit: %+v", what, res)
				}
				if s := d.Support(); slices.Min(sample) < s.Lower[0] || slices.Max(sample) > s.Upper[0] {
					t.Errorf("%s: a draw is outside %v", what, s)
				}
			}
		}
	}
}

func TestKernelDrawsHaveTheKernelsMoments(t *testing.T) {
	const n = 100_000
	for _, k := range kernels {
		moment := func(p float64) float64 {
			return midpoint(func(z float64) float64 { return math.Pow(z, p) * k.pdf(z) }, -k.reach(), k.reach(), 1000)
		}
		z := draws(1, n, k.draw)
		vec.Mul(z, z, z)
		stattest.Near(t, k.String(), vec.Sum(z)/n, 1, math.Sqrt((moment(4)-1)/n))
		stattest.Near(t, k.String(), vec.Dot(z, z)/n, moment(4), math.Sqrt((moment(8)-moment(4)*moment(4))/n))
	}
}

func TestAnOutlierDoesNotCoarsenTheGrid(t *testing.T) {
	d := fit(t, append(normalScores(99), 1e5), Options{Bandwidth: Fixed(0.36077774)})
	stattest.Close(t, "Prob", d.Prob(0), 0.371514, 2e-6)
	_, p, _ := d.GridOver(0, 1e5, 512)
	stattest.Close(t, "the grid", p[0], 0.371514, 2e-6)
}

func TestUniformDataDoesNotSagAtItsBounds(t *testing.T) {
	even := tabulate(1000, func(i float64) float64 { return (i - 0.5) / 1000 })
	for _, rule := range rules {
		d := fit(t, even, Options{Bandwidth: rule, Bounds: Between(0, 1)})
		stattest.Close(t, "f(0)", d.Prob(0), 1, 1e-9)
		stattest.Close(t, "f(1)", d.Prob(1), 1, 1e-9)
		if d.Prob(-1e-9) != 0 || d.LogProb(1.1) != -inf {
			t.Error("there is density outside the bounds")
		}
	}
}

func TestLogProbIsRightFarInTheTails(t *testing.T) {
	d := fit(t, []float64{0, 1}, Options{Bandwidth: Fixed(1), Weights: []float64{1, 1e-200}})
	logPhi := func(z float64) float64 { return -z*z/2 - math.Log(2*math.Pi)/2 }
	stattest.Close(t, "the far point weighs more", d.LogProb(100), logPhi(100), 1e-14)
	stattest.Close(t, "the near point weighs more", d.LogProb(1e4), logPhi(9999)+math.Log(1e-200), 1e-14)
	stattest.Close(t, "very far", d.LogProb(-1e100), -0.5e200, 1e-14)
	stattest.Close(t, "the lower tail", d.CDF(-20), bigPhi(-20), 1e-12)
	if d.Prob(inf) != 0 || d.CDF(inf) != 1 || d.CDF(-inf) != 0 || !math.IsNaN(d.Prob(math.NaN())) {
		t.Error("wrong at an infinity or NaN")
	}
}

func TestGridsHaveTheStatedAccuracy(t *testing.T) {
	const n = 30_000
	atoms := draws(1, n, func(s *rng.Stream) float64 { return []float64{0, 0.3137, 0.3137, 1}[s.IntN(4)] })
	for _, k := range kernels {
		for name, c := range map[string]struct {
			x, w   []float64
			bounds Bounds
		}{
			"few":     {x: []float64{0, 0, 0, 1}},
			"atoms":   {x: atoms},
			"bounded": {atoms, uniforms(2, n), Between(0, 1)},
			"outlier": {x: append(normals(3, n), 1e9)},
		} {
			d := fit(t, c.x, Options{Bandwidth: Fixed(0.11), Kernel: k, Weights: c.w, Bounds: c.bounds})
			x, p := d.Grid(37)
			zoomed, q, _ := d.GridOver(0.2, 0.7, 41)
			x, p = append(x, zoomed...), append(p, q...)
			allowed := 2e-3 * slices.Max(p)
			if k == Gaussian {
				allowed /= 10
			}
			for i := range x {
				if exact := d.Prob(x[i]); !(math.Abs(p[i]-exact) <= allowed) || p[i] < 0 {
					t.Errorf("%v, %s: the grid has %v at %v, want %v", k, name, p[i], x[i], exact)
				}
			}
		}
	}
}

// Between mixtures of normals the integral has a closed form.
func TestISE(t *testing.T) {
	x := append(normals(1, 100), 1e4)
	overlap := func(distance, variance float64) float64 {
		return phi(distance/math.Sqrt(variance)) / math.Sqrt(variance)
	}
	for _, c := range []struct{ h, mu, sigma float64 }{{0.3, 0, 1}, {0.01, 0, 1}, {500, 0, 1}, {0.3, 20, 100}} {
		want, n := overlap(0, 2*c.sigma*c.sigma), float64(len(x))
		for _, a := range x {
			want -= 2 * overlap(a-c.mu, c.h*c.h+c.sigma*c.sigma) / n
			for _, b := range x {
				want += overlap(a-b, 2*c.h*c.h) / (n * n)
			}
		}
		got := stattest.Must(fit(t, x, Options{Bandwidth: Fixed(c.h)}).ISE(func(x float64) float64 { return overlap(x-c.mu, c.sigma*c.sigma) }))(t)
		stattest.Close(t, fmt.Sprint(c), got, want, 1e-5)
	}
	for _, k := range kernels {
		d := fit(t, x[:100], Options{Kernel: k})
		want := midpoint(func(x float64) float64 { return math.Pow(d.Prob(x)-phi(x), 2) }, -7, 7, 50_000)
		stattest.Close(t, k.String(), stattest.Must(d.ISE(phi))(t), want, 5e-3)
	}
}

func TestConcurrentUseAndCopiedInputs(t *testing.T) {
	x, w := normals(1, 2000), uniforms(2, 2000)
	want := fit(t, x, Options{Bandwidth: Fixed(0.3), Weights: w}).Prob(0)
	d := fit(t, x, Options{Bandwidth: Fixed(0.3), Weights: w})
	if !slices.Equal(x, normals(1, 2000)) || !slices.Equal(w, uniforms(2, 2000)) {
		t.Error("an input was changed")
	}
	clear(x)
	clear(w)
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			if err := d.Sample(make([]float64, 3), rng.New(1)); err != nil || d.Prob(0) != want {
				t.Errorf("got %v, %v; want %v", d.Prob(0), err, want)
			}
		})
	}
	group.Wait()
}

func TestSortKeepsCompanions(t *testing.T) {
	for _, n := range []int{10, 5000} {
		x := append(normals(1, n), 0, math.Copysign(0, -1), 5e-324, -1e300, 1, 1)
		vec.Affine(x[:n/2], x[:n/2], 1e-12, 1) // these share their leading bits
		sorted, order := sortedWith(x, indices(len(x)))
		if !slices.Equal(sorted, slices.Sorted(slices.Values(x))) || !slices.Equal(pick(x, order), sorted) {
			t.Errorf("%d values are not sorted with their companions", n)
		}
	}
}

func TestNoAllocationPerPoint(t *testing.T) {
	x, dst, s := uniforms(1, 600), make([]float64, 20), rng.New(1)
	for _, k := range []Kernel{Gaussian, Biweight} {
		for _, law := range []rng.Density{
			fit(t, x, Options{Kernel: k, Bounds: Between(0, 1)}),
			stattest.Must(NewMulti(x, 2, MultiOptions{Kernel: k, Bounds: []Bounds{Above(0), {}}}))(t),
		} {
			if n := testing.AllocsPerRun(2, func() { _, _ = law.Sample(dst, s), law.LogProbs(dst[:20/law.Dim()], x[:20]) }); n > 0 {
				t.Errorf("%T with %v allocates %v times", law, k, n)
			}
		}
	}
}

func BenchmarkGrid(b *testing.B) {
	x := normals(1, 1_000_000)
	for b.Loop() {
		fit(b, x, Options{Bandwidth: Fixed(0.05)}).Grid(1024)
	}
}

func BenchmarkRules(b *testing.B) {
	x := normals(1, 1_000_000)
	for _, rule := range rules {
		b.Run(fmt.Sprintf("%T", rule), func(b *testing.B) {
			for b.Loop() {
				fit(b, x, Options{Bandwidth: rule})
			}
		})
	}
}

func BenchmarkProb(b *testing.B) {
	d := fit(b, normals(1, 10_000), Options{})
	for b.Loop() {
		d.Prob(0.5)
	}
}
