package mcmc_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/mcmc"
	"github.com/montecarlo/montecarlo/rng"
)

var inf = math.Inf(1)

// normals are independent, of mean 0 and the given deviations.
func normals(deviations ...float64) mcmc.Target {
	return mcmc.Target{Dim: len(deviations), Grad: func(grad, x []float64) (logProb float64) {
		for i, s := range deviations {
			z := x[i] / s
			logProb, grad[i] = math.FMA(-0.5*z, z, logProb), -z/s
		}
		return logProb
	}}
}

// shifted moves a target that has no bounds by the given amounts.
func shifted(target mcmc.Target, by ...float64) mcmc.Target {
	return mcmc.Target{Dim: target.Dim, Grad: func(grad, x []float64) float64 {
		moved := slices.Clone(x)
		for i := range moved {
			moved[i] -= by[i]
		}
		return target.Grad(grad, moved)
	}}
}

func standardNormals(dim int) mcmc.Target { return normals(slices.Repeat([]float64{1}, dim)...) }

// autoregression is standard normals in which neighbours have the correlation rho.
func autoregression(dim int, rho float64) mcmc.Target {
	precision := 1 / math.FMA(-rho, rho, 1)
	return mcmc.Target{Dim: dim, Grad: func(grad, x []float64) float64 {
		logProb := float64(-0.5 * x[0] * x[0])
		grad[0] = -x[0]
		for i := 1; i < dim; i++ {
			gap := math.FMA(-rho, x[i-1], x[i])
			logProb = math.FMA(-0.5*precision*gap, gap, logProb)
			grad[i], grad[i-1] = -precision*gap, math.FMA(precision*rho, gap, grad[i-1])
		}
		return logProb
	}}
}

// bounded has every kind of bound: 1 + Gamma(3, 1), 2 − Exp(1), −1 + 4·Beta(2, 5) and a free N(0, 1).
// It gives the same bits on every processor.
func bounded() mcmc.Target {
	return mcmc.Target{
		Dim: 4, Lower: []float64{1, -inf, -1, -inf}, Upper: []float64{inf, 2, 3, inf},
		Grad: func(grad, x []float64) float64 {
			grad[0], grad[1], grad[2], grad[3] = 2/(x[0]-1)-1, 1, 1/(x[2]+1)-4/(3-x[2]), -x[3]
			logProb := math.FMA(2, simd.LogOf(x[0]-1), x[1]-x[0]) + math.FMA(4, simd.LogOf(3-x[2]), simd.LogOf(x[2]+1))
			return math.FMA(-0.5*x[3], x[3], logProb)
		},
	}
}

var boundedMeans, boundedVariances = []float64{4, 1, -1 + 8.0/7, 0}, []float64{3, 1, 16 * 10.0 / (49 * 8), 1}

func logGamma3(x []float64) float64 { return 2*math.Log(x[0]) - x[0] }

// A namedKernel is one that samples the bounded target.
type namedKernel struct {
	name   string
	kernel mcmc.Kernel
	draws  int // for an ESS of a few thousand
}

func everyKernel() []namedKernel {
	jump := func(dst, _ []float64, s *rng.Stream) {
		i := s.IntN(len(dst))
		dst[i] = math.FMA(2, s.NormFloat64(), dst[i])
	}
	wide := rng.Independent(rng.Cauchy{Mu: 3.5, Scale: 1.2}, rng.Cauchy{Mu: 1.3, Scale: 0.6}, rng.Uniform{Min: -1, Max: 3}, rng.Normal{Mu: 0, Sigma: 1.2})
	blocks := []mcmc.Block{
		{Params: []int{3}, Draw: func(dst, _ []float64, s *rng.Stream) error { dst[0] = s.NormFloat64(); return nil }},
		{Params: []int{2, 0}, Kernel: mcmc.RandomWalk{}},
		{Params: []int{1}, Kernel: mcmc.Slice{}, LogProb: func(x []float64) float64 { return x[1] }},
		{Params: []int{0, 3}, Kernel: mcmc.NUTS{}},
	}
	return []namedKernel{
		{"walk", mcmc.RandomWalk{}, 20_000},
		{"fixed-walk", mcmc.RandomWalk{Scale: 0.9}, 20_000},
		{"slice", mcmc.Slice{}, 2000},
		{"fixed-slice", mcmc.Slice{Width: 0.5}, 2000},
		{"nuts", mcmc.NUTS{TargetAccept: 0.9}, 2000},
		{"dense-nuts", mcmc.NUTS{Metric: mcmc.DenseMetric, TargetAccept: 0.9}, 2000},
		{"hastings", mcmc.MetropolisHastings{Propose: jump}, 40_000},
		{"independence", mcmc.Independence{Proposal: wide}, 15_000},
		{"gibbs", mcmc.Gibbs{Blocks: blocks, Shuffle: true}, 5000},
	}
}

func sample(t testing.TB, target mcmc.Target, k mcmc.Kernel, opt mcmc.Options) *mcmc.Draws {
	t.Helper()
	return stattest.Must(mcmc.Sample(t.Context(), target, k, opt))(t)
}

func coordinate(i int) mc.Func { return func(x []float64) float64 { return x[i] } }

// expectNear checks a mean, and that its error bar rests on enough to mean something.
func expectNear(t *testing.T, what string, d *mcmc.Draws, f mc.Func, want float64) {
	t.Helper()
	res := stattest.Must(d.Expect(f))(t)
	stattest.Near(t, what, res.Value, want, res.StdErr)
	if res.ESS < 300 {
		t.Errorf("%s has an ESS of only %.0f", what, res.ESS)
	}
}

func hasMoments(t *testing.T, d *mcmc.Draws, means, variances []float64) {
	t.Helper()
	for i, mean := range means {
		expectNear(t, "the mean of "+d.Names()[i], d, coordinate(i), mean)
		expectNear(t, "the variance of "+d.Names()[i], d, func(x []float64) float64 { return (x[i] - mean) * (x[i] - mean) }, variances[i])
	}
}

func warned(warnings []mc.Warning, kind mc.WarningKind) bool {
	return mc.Result{Warnings: warnings}.Warned(kind)
}

// failsWith checks that an error is of a kind and mentions some words.
func failsWith(t *testing.T, err, kind error, words string) {
	t.Helper()
	if !errors.Is(err, kind) || !strings.Contains(err.Error(), words) {
		t.Errorf("the error is %q, want %q that mentions %q", err, kind, words)
	}
}

// sameDraws compares bits, of the moves and the tuning too.
func sameDraws(t *testing.T, got, want *mcmc.Draws) {
	t.Helper()
	sameMove := func(a, b mcmc.Move) bool {
		if math.IsNaN(a.LogProb) && math.IsNaN(b.LogProb) {
			a.LogProb, b.LogProb = 0, 0
		}
		return a == b
	}
	for c := range max(got.NumChains(), want.NumChains()) {
		if !slices.Equal(got.Points(c), want.Points(c)) || !slices.EqualFunc(got.Moves(c), want.Moves(c), sameMove) {
			t.Fatalf("chain %d differs; there are %d draws, want %d", c, got.Len(), want.Len())
		}
	}
	if !slices.Equal(got.Stats(), want.Stats()) {
		t.Errorf("the chains are %v, want %v", got.Stats(), want.Stats())
	}
}

func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("it takes too long for -short")
	}
}
