package mcmc_test

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/mcmc"
	"github.com/montecarlo/montecarlo/rng"
)

type measure func(chains [][]float64) (float64, error)

var measures = map[string]measure{
	"rhat": mcmc.Rhat, "classic": mcmc.RhatClassic, "bulk": mcmc.ESSBulk, "tail": mcmc.ESSTail,
	"mean": mcmc.ESSMean, "variogram": mcmc.ESSVariogram, "mcse": mcmc.MCSEMean,
	"mcse10": func(chains [][]float64) (float64, error) { return mcmc.MCSEQuantile(chains, 0.1) },
	"mcse50": func(chains [][]float64) (float64, error) { return mcmc.MCSEQuantile(chains, 0.5) },
}

func tabulate(m, n int, f func(c, i int) float64) [][]float64 {
	chains := make([][]float64, m)
	for c := range chains {
		for i := range n {
			chains[c] = append(chains[c], f(c, i))
		}
	}
	return chains
}

// sines are rounded to 40 bits, so that the middle two tie about the median whatever the last bit of Sin.
func sines(f func(float64) float64) [][]float64 {
	return tabulate(4, 100, func(c, i int) float64 {
		k := float64(100*c + i + 1)
		return f(math.Round(0x1p40*math.Sin(k*k)) / 0x1p40)
	})
}

func unchanged(x float64) float64 { return x }

// autoregressive chains are stationary, with unit variance.
func autoregressive(s *rng.Stream, m, n int, phi float64) [][]float64 {
	var x float64
	return tabulate(m, n, func(_, i int) float64 {
		if z := s.NormFloat64(); i == 0 {
			x = z
		} else {
			x = phi*x + math.Sqrt(1-phi*phi)*z
		}
		return x
	})
}

func readJSON[T any](t testing.TB, path string) (value T) {
	t.Helper()
	if err := json.Unmarshal(stattest.Must(os.ReadFile(path))(t), &value); err != nil {
		t.Fatal(err)
	}
	return value
}

// A referenceCase is one of testdata/posterior.R.
type referenceCase struct {
	M, N             int
	Phi, Shift, Grid float64
	Want             map[string]*float64 // nil where R gives NA
}

func (r referenceCase) chains() [][]float64 {
	state, value := int64(12345), 0.0
	return tabulate(r.M, r.N, func(c, i int) float64 {
		if state = 16807 * state % math.MaxInt32; i == 0 {
			value = 0
		}
		value = float64(r.Phi*value) + (float64(state)/math.MaxInt32 - 0.5)
		x := value + float64(r.Shift*float64(c))
		if r.Grid > 0 {
			return math.Floor(x / r.Grid)
		}
		return x
	})
}

func TestDiagnosticsEqualR(t *testing.T) {
	for _, r := range readJSON[[]referenceCase](t, "testdata/posterior.json") {
		if testing.Short() && r.N > 5000 {
			continue
		}
		chains, label := r.chains(), fmt.Sprintf(" of %d × %d at φ = %v", r.M, r.N, r.Phi)
		for name, of := range measures {
			if got, err := of(chains); r.Want[name] == nil {
				failsWith(t, err, mcmc.ErrUndefined, "")
			} else {
				stattest.Close(t, name+label, got, *r.Want[name], 1e-10)
			}
		}
		stattest.Close(t, "acf"+label, stattest.Must(mcmc.Autocorrelation(chains[0], 3))(t)[3], *r.Want["acf3"], 1e-10)
		p := stattest.Must(mcmc.NewDraws(nil, chains))(t).Summary().Params[0]
		for name, got := range map[string]float64{"rhat": p.Rhat, "bulk": p.ESSBulk, "tail": p.ESSTail, "mcse": p.MCSEMean, "q95": p.Q95} {
			if want := r.Want[name]; want != nil {
				stattest.Close(t, "the summary's "+name+label, got, *want, 1e-10)
			} else if !math.IsNaN(got) || p.Err == nil {
				t.Errorf("the summary's %s%s is %v, with the error %v", name, label, got, p.Err)
			}
		}
		if !slices.EqualFunc(chains, r.chains(), slices.Equal) {
			t.Error("the chains were changed")
		}
	}
}

func TestDiagnosticsOfSinesAtAnyScale(t *testing.T) {
	for _, scale := range []float64{1, 0x1p-66, 0x1p-900, 0x1p1000} {
		d := stattest.Must(mcmc.Diagnose(sines(func(x float64) float64 { return scale * x })))(t)
		stattest.Close(t, "R-hat", d.Rhat, 1.003274142, 1e-9)
		stattest.Close(t, "the bulk ESS", d.ESSBulk, 448.2151691, 1e-9)
		stattest.Close(t, "the tail ESS", d.ESSTail, 415.5375209, 1e-9)
		stattest.Close(t, "the MCSE", d.MCSEMean, 0.03329361844*scale, 1e-9)
	}
	offset := stattest.Must(mcmc.MCSEMean(sines(func(x float64) float64 { return 1e9 + x })))(t)
	stattest.Close(t, "the MCSE at an offset", offset, 0.03329361844, 1e-6)

	ties, err := mcmc.Diagnose(sines(func(x float64) float64 { return math.Floor(x+0.5) * max(x, 0) / x }))
	stattest.Close(t, "R-hat with ties", ties.Rhat, 0.9955806785, 1e-9)
	stattest.Close(t, "the bulk ESS with ties", ties.ESSBulk, 458.8428234, 1e-9)
	failsWith(t, err, mcmc.ErrUndefined, "0.95 quantile")
}

func TestUndefinedDiagnosticsSayWhy(t *testing.T) {
	spoilt := func(v float64) [][]float64 {
		chains := sines(unchanged)
		chains[2][7] = v
		return chains
	}
	for words, chains := range map[string][][]float64{
		"no chains":                nil,
		"no draws":                 {{}, {}},
		"there are 3":              {{1, 2, 3}, {3, 1, 2}},
		"draws are constant":       sines(func(float64) float64 { return 0.1 }),
		"each chain is constant":   tabulate(4, 50, func(c, _ int) float64 { return float64(c) / 10 }),
		"draw 7 of chain 2 is NaN": spoilt(math.NaN()),
		"draw 7 of chain 2 is -In": spoilt(-inf),
	} {
		for name, of := range measures {
			got, err := of(chains)
			if failsWith(t, err, mcmc.ErrUndefined, words); !math.IsNaN(got) {
				t.Errorf("%s is %v where %s", name, got, words)
			}
		}
		_, err := mcmc.BatchMeans(chains, 0)
		failsWith(t, err, mcmc.ErrUndefined, words)
	}
	_, err := mcmc.Rhat([][]float64{{1, 2, 3, 4, 5}, {1, 2, 3, 4}})
	failsWith(t, err, mc.ErrDimension, "chain 1 has 4")
	_, err = mcmc.Rhat([][]float64{{1, 1, 1, 2, 2, 2}})
	failsWith(t, err, mcmc.ErrUndefined, "each half")
	_, err = mcmc.MCSEQuantile(sines(unchanged), math.NaN())
	failsWith(t, err, mc.ErrInvalid, "p is NaN")
	_, err = mcmc.Autocorrelation([]float64{1, 2}, -1)
	failsWith(t, err, mc.ErrInvalid, "maxLag")
	for _, batches := range []int{-1, 101} {
		_, err = mcmc.BatchMeans(sines(unchanged), batches)
		failsWith(t, err, mc.ErrInvalid, "batches")
	}
}

func TestAntitheticChainsReportTheCap(t *testing.T) {
	chains := autoregressive(rng.New(1), 4, 250, -0.95)
	if d := stattest.Must(mcmc.Diagnose(chains))(t); !d.Capped || math.Abs(d.ESSBulk-3000) > 1e-9 {
		t.Errorf("the diagnostics are %+v, want a cap of 1000·log₁₀1000", d)
	}
	if table := stattest.Must(mcmc.NewDraws(nil, chains))(t).String(); !strings.Contains(table, "capped") {
		t.Errorf("the summary does not mention the cap:\n%s", table)
	}
	alternating := tabulate(2, 100, func(_, i int) float64 { return float64(i % 2) })
	for _, of := range []measure{mcmc.ESSBulk, mcmc.ESSMean, mcmc.ESSVariogram} {
		if ess := stattest.Must(of(alternating))(t); !(ess > 0 && ess < 461) {
			t.Errorf("the ESS of alternating draws is %v", ess)
		}
	}
}

func TestAutocorrelationAtEveryLag(t *testing.T) {
	for n := 2; n <= 18; n++ {
		chain := sines(unchanged)[0][:n]
		got, mean := stattest.Must(mcmc.Autocorrelation(chain, math.MaxInt))(t), 0.0
		for _, v := range chain {
			mean += v / float64(n)
		}
		sums := make([]float64, n)
		for lag := range sums {
			for i := lag; i < n; i++ {
				sums[lag] += (chain[i] - mean) * (chain[i-lag] - mean)
			}
		}
		if !slices.EqualFunc(got, sums, func(r, sum float64) bool { return math.Abs(r-sum/sums[0]) < 1e-13 }) {
			t.Errorf("the autocorrelations of %d draws are %v, want in proportion to %v", n, got, sums)
		}
	}
}

func TestHalvesGiveSplitRhat(t *testing.T) {
	// The halves are (1, 2, 3, 4) and (5, 6, 7, 8), with W = 5/3 and B/n = 8.
	got := stattest.Must(mcmc.RhatClassic(mcmc.Halves([][]float64{{1, 2, 3, 4, 100, 5, 6, 7, 8}})))(t)
	stattest.Close(t, "split R-hat", got, math.Sqrt(0.75+8/(5.0/3)), 1e-14)
}

func TestBatchMeans(t *testing.T) {
	// The batches' means are 1.5, 4 and 9, whose variance is 175/12.
	res := stattest.Must(mcmc.BatchMeans([][]float64{{1, 2, 3, 5, 8, 10}}, 3))(t)
	stattest.Close(t, "the mean", res.Value, 29.0/6, 1e-15)
	stattest.Close(t, "the half-width", res.HalfWidth(), 4.302652729911275*math.Sqrt(175.0/36), 1e-9)
	if !res.Warned(mc.LowESS) {
		t.Error("batches of two draws gave no warning")
	}
	const runs = 400
	s, covered := rng.New(2), 0
	for range runs {
		res := stattest.Must(mcmc.BatchMeans(autoregressive(s, 2, 2003, 0.7), 0))(t)
		if lo, hi := res.CI(0.8); lo < 0 && hi > 0 && len(res.Warnings) == 0 {
			covered++
		}
	}
	stattest.Frequency(t, "the coverage", covered, runs, 0.8)
}

func BenchmarkDiagnose(b *testing.B) {
	chains := autoregressive(rng.New(1), 4, 25_000, 0.9)
	for b.Loop() {
		stattest.Must(mcmc.Diagnose(chains))(b)
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N)/100_000, "ns/draw")
}
