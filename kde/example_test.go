package kde_test

import (
	"fmt"
	"log"
	"math"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/is"
	"github.com/montecarlo/montecarlo/kde"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
)

func Example() {
	x := make([]float64, 10_000)
	rng.New(1).FillNormal(x)
	d, err := kde.New(x, kde.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("bandwidth %.2f, density at 0 %.2f, CDF at 1 %.2f\n", d.Bandwidth(), d.Prob(0), d.CDF(1))
	// Output: bandwidth 0.16, density at 0 0.40, CDF at 1 0.84
}

func ExampleBetween() {
	x := make([]float64, 10_000)
	rng.New(1).FillUniform(x)
	for _, bounds := range []kde.Bounds{{}, kde.Between(0, 1)} {
		d, err := kde.New(x, kde.Options{Bandwidth: kde.Fixed(0.1), Bounds: bounds})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%.1f\n", d.Prob(0))
	}
	// Output:
	// 0.5
	// 1.0
}

func ExampleNewHistogram() {
	h, err := kde.NewHistogram([]float64{0, 1, 1, 2, 1}, kde.HistogramOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(h.Edges(), h.Heights())
	// Output: [-0.5 0.5 1.5 2.5] [0.2 0.6 0.2]
}

func ExampleECDF_KS() {
	x := make([]float64, 1000)
	rng.New(1).FillExponential(x)
	e, err := kde.NewECDF(x, kde.ECDFOptions{})
	if err != nil {
		log.Fatal(err)
	}
	for _, rate := range []float64{1, 1.2} {
		res, err := e.KS(rng.Exponential{Rate: rate}.CDF)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("rate %v: D = %.3f, p = %.2g\n", rate, res.Statistic, res.PValue)
	}
	// Output:
	// rate 1: D = 0.015, p = 0.98
	// rate 1.2: D = 0.071, p = 8.5e-05
}

func ExampleNewMulti() {
	points := []float64{0, 0, 1, 2, 2, 1, 3, 4, 4, 3}
	m, err := kde.NewMulti(points, 2, kde.MultiOptions{Layout: kde.PreWhitened, Bandwidth: kde.NormalRule{}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("along the data %.4f, across it %.4f\n", m.Prob([]float64{3, 3}), m.Prob([]float64{3, 1}))
	// Output: along the data 0.0424, across it 0.0209
}

// A density fitted to weighted pilot draws finds P(Z > 3) with little variance.
func TestServesAsAnImportanceProposal(t *testing.T) {
	x, w := make([]float64, 300), make([]float64, 300)
	rng.New(1).FillExponential(x)
	for i, e := range x {
		x[i] = 3 + e
		w[i] = math.Exp(e - x[i]*x[i]/2)
	}
	p := mc.Problem{X: rng.Normal{Sigma: 1}, F: mc.Event(func(x []float64) bool { return x[0] > 3 })}
	for _, proposal := range []rng.Density{
		stattest.Must(kde.New(x, kde.Options{Weights: w}))(t),
		stattest.Must(kde.NewMulti(x, 1, kde.MultiOptions{Weights: w}))(t),
	} {
		res := stattest.Must(is.Ordinary{Problem: p, Proposal: proposal}.Estimate(t.Context(), mc.Options{N: 20_000}))(t)
		if stattest.Near(t, "P(Z > 3)", res.Value, math.Erfc(3/math.Sqrt2)/2, res.StdErr); res.StdErr > 0.01*res.Value {
			t.Errorf("the estimate is %v", res)
		}
	}
}

func TestGoldenDraws(t *testing.T) {
	var got []float64
	for k := kde.Gaussian; k <= kde.Cosine; k++ {
		opt := kde.Options{Bandwidth: kde.Fixed(0.5), Kernel: k, Bounds: kde.Above(0)}
		if k%2 == 1 {
			opt.Weights = []float64{1, 2, 5}
		}
		x := make([]float64, 100)
		if err := stattest.Must(kde.New([]float64{0, 1, 3}, opt))(t).Sample(x, rng.New(1)); err != nil {
			t.Fatal(err)
		}
		got = append(got, x[99])
	}
	if want := "[0.9603909651223783 3.114012481562416 1.0090663193375426 2.9286428915099725 3.1119134136078985 0.37416070134346957 0.18941888786854094]"; fmt.Sprint(got) != want {
		t.Errorf("got %v, want %s", got, want)
	}
}
