package mcmc_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/mcmc"
	"github.com/montecarlo/montecarlo/rng"
)

func csvOf(t *testing.T, d *mcmc.Draws) string {
	var b strings.Builder
	if err := d.WriteCSV(&b); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func TestCSVLayout(t *testing.T) {
	d := stattest.Must(mcmc.NewDraws([]string{"=1+1", "a[1,2]", "1-2", "mar1", "τ"}, [][]float64{{1, 2, 3, 4, 0.1}, {5, 6, 7, inf, -1e-300}}))(t)
	want := `.chain,.iteration,.draw,"'=1+1","a[1,2]","'1-2","'mar1",τ
1,1,1,1,2,3,4,0.1
2,1,2,5,6,7,+Inf,-1e-300
`
	if got := csvOf(t, d); got != want {
		t.Errorf("the file is\n%s\nwant\n%s", got, want)
	}
}

func TestCSVRoundTrip(t *testing.T) {
	s := rng.New(1)
	for _, names := range [][]string{
		{"x"}, {"1", "2"}, {"@a", "-b", "+c", "'d", " e"}, {`say "x"`, "a;b;c;d;e;f;g", "#", "TRUE", ".chain", "NA", "nan"},
	} {
		chains := tabulate(3, 7*len(names), func(int, int) float64 { return math.Ldexp(s.NormFloat64(), s.IntN(200)-100) })
		chains[1][0] = -inf
		back := stattest.Must(mcmc.ReadCSV(strings.NewReader(csvOf(t, stattest.Must(mcmc.NewDraws(names, chains))(t)))))(t)
		if !slices.Equal(back.Names(), names) {
			t.Errorf("the names %q came back as %q", names, back.Names())
		}
		for c, chain := range chains {
			if !slices.Equal(back.Points(c), chain) {
				t.Errorf("chain %d of %q came back changed", c, names)
			}
		}
	}
}

func TestReadCSV(t *testing.T) {
	const fromR = `"","mu",".chain",".iteration",".draw"
"1",0.5,1,1,1
"2",1.5,2,1,3
"3",2.5,1,2,2
"4",3.5,2,2,4
`
	d := stattest.Must(mcmc.ReadCSV(strings.NewReader(fromR)))(t)
	if !slices.Equal(d.Names(), []string{"mu"}) || !slices.Equal(d.Points(1), []float64{1.5, 3.5}) || d.Moves(0) != nil {
		t.Errorf("R's file gives\n%v", d)
	}
	for words, text := range map[string]string{
		"line 3":        ".chain,a\n1,1\n1,oops\n1,3\n",
		"line 4":        ".chain,.iteration,a\n1,1,5\n1,3,5\n1,2,5\n",
		"line 5":        ".chain,a,b\n1,1,1\n1,1,1\n1,2,2\n1,3\n",
		"chain 1 has 1": ".chain,a\n1,1\n1,2\n2,3\n",
		"no parameters": ".chain,.draw\n1,1\n",
		"weighted":      ".chain,a,.log_weight\n1,1,0\n",
		"the draws":     "",
	} {
		_, err := mcmc.ReadCSV(strings.NewReader(text))
		failsWith(t, err, mc.ErrInvalid, words)
	}
}

const stanOutput = `# method = sample (Default)
#     num_samples = 5
#     num_warmup = 3
#     save_warmup = true
#     thin = 2
#             max_depth = 4
lp__,accept_stat__,stepsize__,treedepth__,n_leapfrog__,divergent__,energy__,a.1,b
-90,0,9,1,1,1,91,100,0
-80,0,3,1,1,1,81,200,0
# Adaptation terminated
# Step size = 0.5
-1,1,0.5,2,3,0,2,0.25,nan
-2,0.5,0.5,4,15,0,3,0.5,inf
-3,0.75,0.5,1,1,1,4,0.75,-inf
#  Elapsed Time: 0.1 seconds (Warm-up)
`

func fileOf(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "output.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestReadCmdStan(t *testing.T) {
	sound := fileOf(t, stanOutput)
	d := stattest.Must(mcmc.ReadCmdStan(sound))(t)
	want := mcmc.ChainStats{AcceptRate: 0.75, Evaluations: 19, Divergences: 1, Saturated: 1, Tuning: mcmc.Tuning{StepSize: 0.5}}
	if !slices.Equal(d.Names(), []string{"lp__", "a.1", "b"}) || !slices.Equal(d.Chains(1)[0], []float64{0.25, 0.5, 0.75}) || d.Stats()[0] != want {
		t.Errorf("the file gives %+v and\n%v", d.Stats(), d)
	}
	summary := d.Summary()
	if failsWith(t, summary.Params[2].Err, mc.ErrNotFinite, "NaN"); !warned(summary.Warnings, mc.Divergences) {
		t.Errorf("the warnings are %v", summary.Warnings)
	}
	for words, change := range map[string][2]string{
		"line 13":        {",0.5,inf", ",0.5"},
		"line 12":        {"0.25", "0.2x"},
		"4 of its 5":     {"-3,0.75,0.5,1,1,1,4,0.75,-inf\n", ""},
		"sample method":  {"= sample", "= optimize"},
		"the columns of": {"a.1", "c"},
		"has 5 draws":    {"= true", "= false"},
	} {
		_, err := mcmc.ReadCmdStan(sound, fileOf(t, strings.Replace(stanOutput, change[0], change[1], 1)))
		failsWith(t, err, mc.ErrInvalid, words)
	}
	_, err := mcmc.ReadCmdStan(sound + ".absent")
	failsWith(t, err, os.ErrNotExist, "absent")
}

func TestRealCmdStanOutput(t *testing.T) {
	var paths []string
	for c := range 4 {
		paths = append(paths, stattest.OutsideData(t, fmt.Sprintf("cmdstan/logistic_output_%d.csv", c+1)))
	}
	d := stattest.Must(mcmc.ReadCmdStan(paths...))(t)
	expected := readJSON[struct{ Logistic map[string]map[string]float64 }](t, stattest.OutsideData(t, "cmdstan/expected_diagnostics.json"))
	if d.Dim() != 3 || d.Len() != 100 {
		t.Fatalf("the files give\n%v", d)
	}
	for i, p := range d.Summary().Params {
		for name, got := range map[string]float64{
			"mean": p.Mean, "sd": p.StdDev, "rhat": p.Rhat, "ess_basic": p.ESSMean, "ess_bulk": p.ESSBulk, "ess_tail": p.ESSTail,
			"mcse_mean": p.MCSEMean, "rhat_basic": stattest.Must(mcmc.RhatClassic(mcmc.Halves(d.Chains(i))))(t),
		} {
			stattest.Close(t, name+" of "+p.Name, got, expected.Logistic[p.Name][name], 1e-10)
		}
	}
	_, err := mcmc.ReadCmdStan(stattest.OutsideData(t, "cmdstan/output_bad_cols.csv"))
	failsWith(t, err, mc.ErrInvalid, "line 44")
}

func FuzzReadCSV(f *testing.F) {
	f.Add(".chain,.iteration,a,b\n1,1,0.5,2\n2,1,nan,3\n")
	f.Add(stanOutput)
	f.Fuzz(func(t *testing.T, text string) {
		for _, read := range []func() (*mcmc.Draws, error){
			func() (*mcmc.Draws, error) { return mcmc.ReadCSV(strings.NewReader(text)) },
			func() (*mcmc.Draws, error) { return mcmc.ReadCmdStan(fileOf(t, text)) },
		} {
			if d, err := read(); err != nil {
				failsWith(t, err, mc.ErrInvalid, "")
			} else if d.Len() == 0 || len(d.Summary().Params) != d.Dim() {
				t.Errorf("the text gives\n%v", d)
			}
		}
	})
}
