package mc_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/mc"
)

func TestDigitsMatchTheError(t *testing.T) {
	const z = 1.959963984540054
	for want, c := range map[string]struct{ value, halfWidth float64 }{
		"-0.63518 ± 0.00062":    {-0.635181422, 0.000617},
		"3.14 ± 0.10":           {3.14159, 0.0996},
		"1235 ± 12":             {1234.6, 12.3},
		"1356910 ± 120":         {1356914, 123},
		"1.35691e+16 ± 1.2e+12": {1356914e10, 123e10},
		"4.907e-198 ± 1.2e-200": {4.9067e-198, 1.2e-200},
		"0.000 ± 0.020":         {0.00001, 0.02},
		"0.5 ± 0":               {0.5, 0},
		"2 ± +Inf":              {2, inf},
	} {
		same(t, "the text", mc.Result{Value: c.value, StdErr: c.halfWidth / z, N: 7}.String(), want+" (95%, n = 7)")
	}
}

func TestResultsGoThroughJSON(t *testing.T) {
	for _, want := range []mc.Result{
		{},
		estimate(t, heavy, mc.Options{N: 5000, RelTol: 1e-3, Level: 0.9}),
		estimate(t, heavy, mc.Options{N: 1}),
		estimate(t, mc.HitOrMiss{Problem: mc.Problem{X: normal, F: above(3)}}, mc.Options{N: 2000}),
	} {
		var got mc.Result
		data := stattest.Must(json.Marshal(want))(t)
		if err := json.Unmarshal(data, &got); err != nil {
			t.Fatal(err)
		}
		if same(t, "the result", got, want); want.N == 1 && !strings.Contains(string(data), `"lower":"-Inf","upper":"+Inf"`) {
			t.Errorf("got %s", data)
		}
	}
	for _, bad := range []string{`{"level":95}`, `{"n":1,"hits":2}`, `{"stop":"tired"}`, `{"value":"one"}`} {
		if err := json.Unmarshal([]byte(bad), new(mc.Result)); err == nil {
			t.Errorf("%s is accepted", bad)
		}
	}
}
