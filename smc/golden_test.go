package smc_test

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/is"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/smc"
)

const golden = `
systematic -15.428462879074413 [1.4953405791561054] 0.6173081983138204
stratified -15.398105642322403 [1.4734453843912767] 0.6263072978124794
residual -15.39555611368756 [1.493349698190189] 0.6068591897273657
multinomial -15.42466509874508 [1.4889955656221803] 0.6149209132736146
300 [1.5084453004880074] [2.7271896486902456] 0.9092132369376165
20000 [1.4628750683658116] [2.580085499672671] 0.6225821235010116
series -15.489405295587181 0.05757539159321543 1.4721055004940364 0.01679252107025056
process 6.329530293822716 0.11762447273490896
`

func TestGoldenOutput(t *testing.T) {
	simd.ForEachPath(func(p simd.Path) {
		got := []byte("\n")
		for scheme := range is.Multinomial + 1 {
			f := filtered(t, localLevel(), smc.Options{Seed: 1, Particles: 5000, Scheme: scheme}, walk...)
			got = fmt.Appendln(got, scheme, f.LogLikelihood(), f.Mean(nil), f.Covariance(nil).At(0, 0))
		}
		for _, particles := range []int{300, 20_000} {
			f := filtered(t, localLevel(), smc.Options{Seed: 1, Particles: particles, Lag: smc.WholeHistory}, walk...)
			backward := must(f.Backward(t.Context(), nil, smc.BackwardOptions{Paths: 3}))
			got = fmt.Appendln(got, particles, must(f.Predict(nil, 2)).Mean(nil), must(f.Smooth(nil, 2)).Mean(nil), backward.Mean(nil)[0])
		}
		series := smc.Series[float64]{Model: localLevel(), Data: walk, Options: smc.Options{Particles: 100}}
		res := must(series.Report(t.Context(), mc.Options{Seed: 1}))
		got = fmt.Appendln(got, "series", res.LogLikelihood.Value, res.LogLikelihood.StdErr, res.Filtered[7][0].Value, res.Filtered[7][0].StdErr)
		duration := must(ruin().Estimate(t.Context(), mc.Options{Seed: 1, N: 4000}))
		if got = fmt.Appendln(got, "process", duration.Value, duration.StdErr); string(got) != golden {
			t.Errorf("%v gives `%s`", p, got)
		}
	})
}

func TestGoldenSavedFilter(t *testing.T) {
	f := smallFilter(t)
	saved := stattest.Saved(t, "smc-filter-v1", stattest.Must(f.MarshalBinary())(t))
	if !bytes.Equal(state(t, feed(t, restored(t, saved), walk)), state(t, feed(t, f, walk))) {
		t.Error("the saved filter goes on differently")
	}
}
