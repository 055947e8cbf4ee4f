package variance_test

import (
	"fmt"
	"testing"

	"github.com/montecarlo/montecarlo/is"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/variance"
)

func TestGoldenResults(t *testing.T) {
	reflected := variance.Reflect(is.Reweight(expU, rng.Normal{Mu: 0.7, Sigma: 0.5}), 0.5)
	for i, c := range []struct {
		estimator mc.Estimator
		want      string
	}{
		{plain(variance.Antithetic(expU)), "0x1.b7fddccf58401p+00 0x1.495244c790f0bp-11 20000"},
		{variance.Controlled{Problem: reflected, Controls: byU}, "0x1.b8040411b2b6dp+00 0x1.a50a6e3d9d73bp-11 20000"},
		{afterPilot{Problem: expU, Controls: byU}, "0x1.b7f59858a60dap+00 0x1.df8c1d1732a27p-12 20000"},
		{variance.Stratified{Problem: expU}, "0x1.b7e583e5855ccp+00 0x1.deda46e1de11p-14 20000"},
		{variance.Stratified{Problem: mc.Problem{F: identity}, Strata: threeKinds, Allocation: variance.Neyman{}}, "0x1.d8202ba6ceb5dp+05 0x1.5029df10cbe3fp-06 19980"},
	} {
		res := run(t, c.estimator, mc.Options{Seed: 1, N: 20_000})
		if got := fmt.Sprintf("%x %x %d", res.Value, res.StdErr, res.N); got != c.want {
			t.Errorf("case %d: %q, want %q", i, got, c.want)
		}
	}
}
