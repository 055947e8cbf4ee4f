package kde

import (
	"math"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/vec"
)

func TestECDFAndQuantilesOfASmallSample(t *testing.T) {
	plain, weighted := ecdf(t, []float64{3, 1, 2, 2}, nil), ecdf(t, []float64{3, 1, 2, 9}, []float64{1, 1, 2, 0})
	for _, e := range []*ECDF{plain, weighted} {
		for x, want := range map[float64]float64{-inf: 0, 0.9: 0, 1: 0.25, 2: 0.75, 2.5: 0.75, 3: 1, inf: 1} {
			stattest.Close(t, "CDF", e.CDF(x), want, 0)
		}
		for p, want := range map[float64]float64{0: 1, 0.25: 1, 0.26: 2, 0.75: 2, 0.76: 3, 1: 3} {
			stattest.Close(t, "quantile", stattest.Must(e.Quantile(p))(t), want, 0)
		}
		if lo, hi, err := e.CDFInterval(0, 0.95); lo != 0 || hi < 0.5 || err != nil {
			t.Errorf("below the data the interval is %v, %v, %v", lo, hi, err)
		}
		if lo, hi, err := e.QuantileInterval(0.5, 0.99); lo != -inf || hi != inf || err != nil {
			t.Errorf("four values bound the median by %v, %v, %v", lo, hi, err)
		}
	}
}

func TestKSAllowsForAtoms(t *testing.T) {
	coin := func(x float64) float64 { return max(0, min(math.Floor(x)+1, 2)) / 2 }
	res := stattest.Must(ecdf(t, []float64{0, 0, 0, 1}, nil).KS(coin))(t)
	if res.Statistic != 0.25 || res.Location != 0 {
		t.Errorf("got %+v", res)
	}
}

// Each kind of sample stands for the standard normal law.
var samplers = map[string]func(s *rng.Stream) (*ECDF, error){
	"plain": func(s *rng.Stream) (*ECDF, error) {
		return NewECDF(normals(s.Uint64(), 600), ECDFOptions{})
	},
	"weighted": func(s *rng.Stream) (*ECDF, error) {
		x, w := normals(s.Uint64(), 600), make([]float64, 600)
		for i, z := range x {
			x[i] = 1 + 2*z
			w[i] = phi(x[i]) / phi(z)
		}
		return NewECDF(x, ECDFOptions{Weights: w})
	},
	"chains": func(s *rng.Stream) (*ECDF, error) {
		chains := [][]float64{normals(s.Uint64(), 1500), normals(s.Uint64(), 1500)}
		for _, x := range chains {
			for i := 1; i < len(x); i++ {
				x[i] = 0.8*x[i-1] + 0.6*x[i]
			}
		}
		return NewChainECDF(chains)
	},
}

// A level of 0.8 shows intervals that are too wide as clearly as ones too narrow.
func TestIntervalsAndBandsCover(t *testing.T) {
	const level = 0.8
	runs, bands := 800, 100
	if testing.Short() {
		runs, bands = 100, 10
	}
	for name, sample := range samplers {
		var cdf, quantile, band int
		for run := range runs {
			e := stattest.Must(sample(rng.New(uint64(run))))(t)
			if lo, hi, _ := e.CDFInterval(-0.5, level); lo <= bigPhi(-0.5) && bigPhi(-0.5) <= hi {
				cdf++
			}
			if lo, hi, _ := e.QuantileInterval(bigPhi(0.8), level); lo <= 0.8 && 0.8 <= hi {
				quantile++
			}
			if run >= bands {
				continue
			}
			res := stattest.Must(e.KS(bigPhi))(t)
			inside := res.Statistic <= stattest.Must(e.Band(level))(t)
			if inside {
				band++
			}
			if inside != (res.PValue > 1-level+1e-9) {
				t.Errorf("%s: the band and the test disagree: %+v", name, res)
			}
		}
		stattest.Frequency(t, name+", CDF", cdf, runs, level)
		stattest.Frequency(t, name+", quantile", quantile, runs, level)
		stattest.Frequency(t, name+", band", band, bands, level)
	}
}

func TestBootstrapBandIsKolmogorovsForNearlyEqualWeights(t *testing.T) {
	x := normals(1, 5000)
	w := tabulate(len(x), func(i float64) float64 { return 1e9 + i })
	// The quantile of 3999 simulations has a standard error of 0.9%.
	want := stattest.Must(ecdf(t, x, nil).Band(0.95))(t)
	stattest.Near(t, "half-width", stattest.Must(ecdf(t, x, w).Band(0.95))(t), want, 0.009*want)
}

func TestStuckChainsGetWideIntervals(t *testing.T) {
	e := stattest.Must(NewChainECDF([][]float64{make([]float64, 10_000)}))(t)
	lo, _, _ := e.CDFInterval(0, 0.95)
	if half := stattest.Must(e.Band(0.95))(t); lo > 0.9 || half < 0.2 {
		t.Errorf("the interval starts at %v, and the band is ± %v", lo, half)
	}
}

func TestWarnings(t *testing.T) {
	for name, sample := range samplers {
		if w := stattest.Must(sample(rng.New(1)))(t).Warnings(); w != nil {
			t.Errorf("%s: %v", name, w)
		}
	}
	x, far := normals(1, 2000), normals(2, 2000)
	w := make([]float64, len(x))
	vec.Scale(w, x, 4)
	vec.Exp(w, w)
	vec.Shift(far, far, 10)
	for want, e := range map[mc.WarningKind]*ECDF{
		mc.DegenerateWeights: ecdf(t, x, w),
		mc.LowESS:            stattest.Must(NewChainECDF([][]float64{x, far}))(t),
	} {
		if got := e.Warnings(); len(got) != 1 || got[0].Kind != want {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}
