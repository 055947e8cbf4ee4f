package interval

import (
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
)

// The reference values are from mpmath's betainc and SciPy's t, beta, gamma and binom.

func TestStudentT(t *testing.T) {
	for _, c := range []struct{ level, df, want float64 }{
		{0.95, 1, 12.70620473617469},
		{0.95, 2.5, 3.574654842003682},
		{0.99, 7, 3.499483297350493},
		{0.95, 199, 1.971956544251753},
		{0.95, 200, 1.971896223633909},
		{0.999999, 200, 5.048285659846113},
		{0.95, 1000000000.0, 1.959963986912325},
		{0.01, 3, 0.01360405469103668},
		{0.999999, 1, 636619.7723487513},
		{0.95, 0, 1.959963984540054},
	} {
		stattest.Close(t, "the quantile", StudentT(c.level, c.df), c.want, 1e-9)
	}
}

func TestClopperPearson(t *testing.T) {
	for _, c := range []struct {
		hits, n int64
		lo, hi  float64
	}{
		{0, 10, 0, 0.30849710781876},
		{3, 10, 0.066739511177734, 0.65245285006},
		{10, 10, 0.69150289218124, 1},
		{1, 9999, 2.5320307962338e-06, 0.00055709269448278},
		{2, 30001, 8.0734754701978e-06, 0.0002407939269954},
		{0, 1000000000000, 0, 3.6888794541139e-12},
		{7, 1000000000000, 2.8143630515297e-12, 1.4422675361753e-11},
		{9000, 1000000, 0.0088158232724489, 0.0091870291066047},
		{9000, 1000000000000, 8.8150104879463e-09, 9.1878942135452e-09},
		{10001, 20003, 0.49302143454323, 0.50692858022328},
		{10002, 1000000000000000, 9.8069328684787e-12, 1.0199971222566e-11},
		{300000000, 1000000000, 0.29997159750244, 0.30002840365549},
		{999990, 1000000, 0.99998160972111, 0.99999520460122},
	} {
		lo, hi := ClopperPearson(c.hits, c.n, 0.95)
		p := float64(c.hits) / float64(c.n)
		stattest.Close(t, "the distance to the lower end", p-lo, p-c.lo, 1e-6)
		stattest.Close(t, "the distance to the upper end", hi-p, c.hi-p, 1e-6)
	}
}

func TestRanks(t *testing.T) {
	for _, c := range []struct {
		n      int
		p      float64
		lo, hi int
	}{
		{100, 0.5, 40, 61},
		{100, 0.99, 97, 101},
		{10000, 0.99, 9880, 9920},
		{5, 0.5, 0, 6},
		{10000000, 0.3, 2997160, 3002841},
	} {
		if lo, hi := Ranks(c.n, c.p, 0.95); lo != c.lo || hi != c.hi {
			t.Errorf("%+v: got %d and %d", c, lo, hi)
		}
	}
}
