package kde

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/internal/table"
	"github.com/montecarlo/montecarlo/vec"
)

// The scripts in testdata made the references.
func reference[T any](t *testing.T, name string) (ref T) {
	t.Helper()
	if err := json.Unmarshal(stattest.Must(os.ReadFile("testdata/"+name))(t), &ref); err != nil {
		t.Fatal(err)
	}
	return ref
}

type fromR struct {
	Rules           map[string]map[string]float64
	Plain, Weighted map[string][]float64
}

type fromSciPy struct {
	Tails, Bands, One, Two     [][]float64
	Histograms                 map[string][]float64
	Whitened, WhitenedWeighted []float64
}

func faithful(t *testing.T) (eruptions, waiting []float64) {
	t.Helper()
	file := stattest.Must(table.ReadFile("../examples/faithful/testdata/faithful.csv", table.Options{}))(t)
	columns := stattest.Must(file.All())(t)
	return columns[0], columns[1]
}

// tabulate returns f(1), …, f(n).
func tabulate(n int, f func(i float64) float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = f(float64(i + 1))
	}
	return x
}

func wave(n, start int) []float64 {
	return tabulate(n, func(i float64) float64 { return math.Sin((i + float64(start)) * (i + float64(start))) })
}

func normalScores(n int) []float64 {
	x := tabulate(n, func(i float64) float64 { return (i - 0.5) / float64(n) })
	vec.NormalQuantile(x, x)
	return x
}

func fit(t testing.TB, x []float64, opt Options) *Density {
	t.Helper()
	return stattest.Must(New(x, opt))(t)
}

func ecdf(t testing.TB, x, weights []float64) *ECDF {
	t.Helper()
	return stattest.Must(NewECDF(x, ECDFOptions{Weights: weights}))(t)
}

func zip(x, y []float64) (points []float64) {
	for i := range x {
		points = append(points, x[i], y[i])
	}
	return points
}

func TestBandwidthsAgreeWithR(t *testing.T) {
	eruptions, waiting := faithful(t)
	smooth := normalScores(300)
	for i, v := range wave(300, 0) {
		if smooth[i] += v / 5; (i+1)%3 == 0 {
			smooth[i] += 4
		}
	}
	want := reference[fromR](t, "reference-r.json").Rules
	for name, x := range map[string][]float64{"eruptions": eruptions, "waiting": waiting, "smooth": smooth} {
		stattest.Close(t, name+" nrd0", fit(t, x, Options{Bandwidth: Silverman{}}).Bandwidth(), want[name]["nrd0"], 1e-9)
		stattest.Close(t, name+" SJ", fit(t, x, Options{Bandwidth: SheatherJones{}}).Bandwidth(), want[name]["SJ"], 1e-4)
		stattest.Close(t, name+" ucv", fit(t, x, Options{Bandwidth: CrossValidation{}}).Bandwidth(), want[name]["ucv"], 2e-3)
	}
}

func TestValuesAgreeWithR(t *testing.T) {
	x, waiting := faithful(t)
	want := reference[fromR](t, "reference-r.json")
	for name, k := range map[string]Kernel{
		"gaussian": Gaussian, "epanechnikov": Epanechnikov, "biweight": Biweight,
		"triangular": Triangular, "rectangular": Rectangular, "optcosine": Cosine,
	} {
		plain := fit(t, x, Options{Bandwidth: Fixed(0.25), Kernel: k})
		weighted := fit(t, x, Options{Bandwidth: Fixed(0.25), Kernel: k, Weights: waiting})
		for i, at := range []float64{1.5, 2.01, 3.03, 4.4, 5.3} {
			stattest.Close(t, fmt.Sprint(name, " at ", at), plain.Prob(at), want.Plain[name][i], 1e-5)
			stattest.Close(t, fmt.Sprint(name, ", weighted, at ", at), weighted.Prob(at), want.Weighted[name][i], 1e-5)
		}
	}
}

func TestKolmogorovSmirnovAgreesWithSciPy(t *testing.T) {
	want := reference[fromSciPy](t, "reference-scipy.json")
	for _, c := range want.Tails {
		tolerance := 1e-7
		if c[0] > 140 { // where SciPy's own values have five digits
			tolerance = 2e-5
		}
		stattest.Close(t, fmt.Sprint("tail ", c[:2]), kolmogorovTail(int(c[0]), c[1]), c[2], tolerance)
	}
	for _, c := range want.Bands {
		stattest.Close(t, fmt.Sprint("band ", c[0]), stattest.Must(ecdf(t, wave(int(c[0]), 0), nil).Band(0.95))(t), c[1], 1e-5)
	}
	for _, c := range want.One {
		got := stattest.Must(ecdf(t, wave(int(c[0]), 0), nil).KS(func(x float64) float64 { return (x + 1) / 2 }))(t)
		stattest.Close(t, fmt.Sprint("statistic ", c[0]), got.Statistic, c[1], 1e-12)
		stattest.Close(t, fmt.Sprint("p-value ", c[0]), got.PValue, c[2], 1e-7)
	}
	for _, c := range want.Two {
		a, b := wave(int(c[0]), 0), wave(int(c[1]), int(c[0]))
		vec.Shift(b, b, c[2])
		got := stattest.Must(ecdf(t, a, nil).KSTwoSample(ecdf(t, b, nil)))(t)
		stattest.Close(t, fmt.Sprint("statistic ", c[:2]), got.Statistic, c[3], 1e-12)
		stattest.Close(t, fmt.Sprint("p-value ", c[:2]), got.PValue, c[4], 1e-7)
	}
}

func TestHistogramsAgreeWithNumPy(t *testing.T) {
	x := wave(500, 0)
	for i, v := range x {
		x[i] = v * v * v
	}
	want := reference[fromSciPy](t, "reference-scipy.json").Histograms
	for name, rule := range map[string]BinRule{"sturges": Sturges, "rice": Rice, "sqrt": SquareRoot, "scott": Scott, "fd": FreedmanDiaconis} {
		got := stattest.Must(NewHistogram(x, HistogramOptions{Rule: rule}))(t).Heights()
		if len(got) != len(want[name]) {
			t.Fatalf("%s gives %d bins, want %d", name, len(got), len(want[name]))
		}
		for i := range got {
			stattest.Close(t, name, got[i], want[name][i], 1e-12)
		}
	}
}

func TestWhitenedDensityAgreesWithSciPy(t *testing.T) {
	eruptions, waiting := faithful(t)
	cubes := tabulate(len(eruptions), func(i float64) float64 { return math.Pow(eruptions[int(i)-1], 3) })
	want := reference[fromSciPy](t, "reference-scipy.json")
	for _, c := range []struct{ weights, want []float64 }{{nil, want.Whitened}, {cubes, want.WhitenedWeighted}} {
		m := stattest.Must(NewMulti(zip(eruptions, waiting), 2, MultiOptions{Layout: PreWhitened, Bandwidth: NormalRule{}, Weights: c.weights}))(t)
		for i, at := range [][]float64{{2, 55}, {4.4, 80}, {3, 70}, {9, 20}} {
			stattest.Close(t, fmt.Sprint(at), m.LogProb(at), c.want[i], 1e-11)
		}
	}
}
