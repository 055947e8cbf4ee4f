package is_test

import (
	"fmt"
	"testing"

	"github.com/montecarlo/montecarlo/is"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/vec"
)

func TestGoldenResults(t *testing.T) {
	for i, c := range []struct {
		estimator mc.Estimator
		want      string
	}{
		{ordinary(normal, above(30), rng.Normal{Mu: 30, Sigma: 1}), "0x1.6afcc211d1fcfp-656 0x1.f0d2e23ceae4fp-661 0x1.00512f81054f2p+00"},
		{is.Normalized{LogTarget: mc.Batch(vec.Log), Proposal: uniform, F: identity}, "0x1.5629f5c14b591p-01 0x1.c2c72c585380bp-10 0x1.d5b1958260f93p+13"},
		{is.CrossEntropy{X: rng.IID(3, rng.Exponential{Rate: 1}), Score: sum, Threshold: 20}, "0x1.e3163ab1a89e8p-22 0x1.8cfd29089ac64p-27 0x1.924cccddb288fp+01"},
		{is.CrossEntropy{X: rng.IID(4, uniform), Score: sum, Threshold: 3.9}, "0x1.1557f24dc92bap-18 0x1.f29603cdd54ffp-25 0x1.ed7c6b532f022p+00"},
		{is.Vegas{Problem: mc.Problem{X: uniform, F: mc.Batch(vec.Log)}}, "-0x1.ff72a36af511fp-01 0x1.58a4769c8ecf8p-11 0x1.2b9e5c71d4c74p+12"},
	} {
		res := run(t, c.estimator, mc.Options{Seed: 1, N: 20_000})
		if got := fmt.Sprintf("%x %x %x", res.Value, res.StdErr, res.ESS); got != c.want {
			t.Errorf("case %d: %q, want %q", i, got, c.want)
		}
	}
}

func TestGoldenResampling(t *testing.T) {
	var all [][]int
	for _, scheme := range schemes {
		indices, _ := resample(t, weightsOf(t, 1, 4, 0, 2, 7, 3), 8, scheme, rng.New(1))
		all = append(all, indices)
	}
	if got, want := fmt.Sprint(all), "[[1 1 3 4 4 4 5 5] [1 1 3 3 4 4 4 5] [1 3 3 4 4 4 5 5] [1 1 3 3 4 4 5 5]]"; got != want {
		t.Errorf("case 4: %q, want %q", got, want)
	}
}
