package rng_test

import (
	"fmt"
	"math"
	"os"
	"reflect"
	"strconv"
	"strings"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/rng"
)

// plainLaws has a sound value of each law that is a struct of float64 parameters.
var plainLaws = []rng.Univariate{
	rng.Uniform{Min: -1, Max: 3}, rng.Normal{Mu: 1, Sigma: 2}, rng.BoxMuller{Mu: 1, Sigma: 2}, rng.Exponential{Rate: 3},
	rng.Cauchy{Mu: 1, Scale: 2}, rng.Laplace{Mu: 1, Scale: 2}, rng.LogNormal{Mu: 1, Sigma: 0.5}, rng.Gamma{Shape: 2.5, Rate: 2},
	rng.ChiSquared{Nu: 3}, rng.Beta{Alpha: 2, Beta: 5}, rng.StudentT{Mu: 1, Scale: 2, Nu: 9},
	rng.TruncatedNormal{Mu: 1, Sigma: 2, Lower: -1, Upper: 6}, rng.Bernoulli{P: 0.3}, rng.Poisson{Lambda: 3},
	rng.Binomial{N: 20, P: 0.3}, rng.Geometric{P: 0.2}, rng.NegativeBinomial{R: 2.5, P: 0.3},
}

// lawOf returns the plain law of a name, with its parameters in the order of its fields.
func lawOf(name string, parameters ...float64) rng.Univariate {
	for _, law := range plainLaws {
		if kind := reflect.TypeOf(law); kind.Name() == name {
			value := reflect.New(kind).Elem()
			for i, p := range parameters {
				value.Field(i).SetFloat(p)
			}
			law, _ = value.Interface().(rng.Univariate)
			return law
		}
	}
	panic("no law is named " + name)
}

func nameOf(law rng.Sampler) string {
	return strings.TrimPrefix(fmt.Sprintf("%T%[1]v", law), "rng.")
}

func TestLawsAgreeWithMpmath(t *testing.T) {
	numbers := func(fields []string) (x []float64) {
		for _, field := range fields {
			x = append(x, stattest.Must(strconv.ParseFloat(field, 64))(t))
		}
		return x
	}
	var law rng.Univariate
	points := 0
	for line := range strings.Lines(string(stattest.Must(os.ReadFile("testdata/reference.txt"))(t))) {
		fields := strings.Fields(line)
		if n := len(fields); fields[0] == "law" {
			law = lawOf(fields[1], numbers(fields[2:n-3])...)
			for i, got := range []float64{law.Mean(), law.Variance()} {
				if want := numbers(fields[n-2:])[i]; !math.IsNaN(want) || !math.IsNaN(got) {
					stattest.Close(t, fmt.Sprintf("moment %d of %s", i+1, nameOf(law)), got, want, 1e-12)
				}
			}
			continue
		}
		v := numbers(fields)
		x, logProb, cdf := v[0], v[1], v[2]
		where := fmt.Sprintf("%s at %v", nameOf(law), x)
		if got := law.LogProb(x); !(math.Abs(got-logProb) <= 1e-12*max(1, math.Abs(logProb))) {
			t.Errorf("the log density of %s is %v, want %v", where, got, logProb)
		}
		if cdf > 1e-300 {
			stattest.Close(t, "the CDF of "+where, law.CDF(x), cdf, 2e-12)
		}
		points++
	}
	if points < 500 {
		t.Errorf("the file has only %d points", points)
	}
}
