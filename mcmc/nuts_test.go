package mcmc_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/mcmc"
	"github.com/montecarlo/montecarlo/vec"
)

func squaredLength(x []float64) float64 { return vec.Dot(x, x) }

// With steps this long the points of a trajectory have very unequal weights, so any fault in the choice
// among them shows.
func TestNUTSIsExactWithCoarseSteps(t *testing.T) {
	skipIfShort(t)
	d := sample(t, normals(1, 4), mcmc.NUTS{StepSize: 1.6}, mcmc.Options{Draws: 25_000})
	hasMoments(t, d, []float64{0, 0}, []float64{1, 16})
	skewed := mcmc.Target{Dim: 1, Lower: []float64{0}, Grad: func(grad, x []float64) float64 {
		grad[0] = 2/x[0] - 1
		return logGamma3(x)
	}}
	hasMoments(t, sample(t, skewed, mcmc.NUTS{StepSize: 0.4}, mcmc.Options{Draws: 25_000}), []float64{3}, []float64{3})
}

func TestNUTSOnManyIndependentNormals(t *testing.T) {
	skipIfShort(t)
	target := standardNormals(200)
	d := sample(t, target, mcmc.NUTS{}, mcmc.Options{Chains: 2})
	expectNear(t, "the squared length", d, squaredLength, 200)
	for _, s := range d.Stats() {
		if s.Dense || s.Saturated > 0 || s.Evaluations > 16*1000 {
			t.Errorf("a chain is %+v", s)
		}
	}
	// At some of these steps a doubling spans whole orbits, and only the seam shows the turn.
	for step := 0.05; step < 0.45; step += 0.005 {
		s := sample(t, target, mcmc.NUTS{StepSize: step}, mcmc.Options{Chains: 1, Warmup: 3, Draws: 5}).Stats()[0]
		if orbits := float64(s.Evaluations) / 5 * step / (2 * math.Pi); orbits > 1.5 {
			t.Errorf("at a step of %.3f a trajectory makes %.1f orbits", step, orbits)
		}
	}
}

func TestNUTSRecoversFromAFarStart(t *testing.T) {
	positive := shifted(normals(1), 1e6)
	positive.Lower = []float64{0}
	// A Poisson count of 500, with a covariate of 100.
	count := mcmc.Target{Dim: 1, Grad: func(grad, x []float64) float64 {
		rate := math.Exp(100 * x[0])
		grad[0] = 100 * (500 - rate)
		return 500*100*x[0] - rate
	}}
	for mean, target := range map[float64]mcmc.Target{0: normals(1e-12, 1e-12), 1e6: positive, (math.Log(500) - 0.001) / 100: count} {
		expectNear(t, "the mean", sample(t, target, mcmc.NUTS{}, mcmc.Options{Warmup: 300, Draws: 500}), coordinate(0), mean)
	}
}

// The way in must not overshoot up the gentle slope of log τ, from which a chain takes long to return.
func TestNUTSFindsAFarHierarchy(t *testing.T) {
	target := mcmc.Target{Dim: 22, Grad: func(grad, x []float64) float64 {
		tau, logProb := math.Exp(x[1]), x[1]
		grad[1] = 1
		for i := 2; i < len(x); i++ {
			z, e := (x[i]-x[0])/tau, x[i]-float64(100+i)
			logProb -= (z*z+e*e)/2 + x[1]
			grad[0], grad[1], grad[i] = grad[0]+z/tau, grad[1]+z*z-1, -z/tau-e
		}
		return logProb
	}}
	for c, logTau := range sample(t, target, mcmc.NUTS{}, mcmc.Options{Chains: 32, Warmup: 100, Draws: 1}).Chains(1) {
		if math.Abs(logTau[0]-math.Log(6)) > 1.5 {
			t.Errorf("chain %d ends warm-up at log τ = %.1f", c, logTau[0])
		}
	}
}

func TestNUTSCancelledOnTheWayIn(t *testing.T) {
	far, opt := normals(1e-12, 1e-9), mcmc.Options{Chains: 1, Warmup: 20, Draws: 5}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	calls, target := 0, far
	target.Grad = func(grad, x []float64) float64 {
		if calls++; calls == 100 {
			cancel()
		}
		return far.Grad(grad, x)
	}
	run := stattest.Must(mcmc.NewRun(target, mcmc.NUTS{}, opt))(t)
	if _, err := run.To(ctx, opt.Draws); !errors.Is(err, context.Canceled) {
		t.Fatalf("the error is %v", err)
	}
	sameDraws(t, stattest.Must(run.To(t.Context(), opt.Draws))(t), sample(t, far, mcmc.NUTS{}, opt))
}

func TestNUTSSeldomDivergesOnAHalfNormal(t *testing.T) {
	half := mcmc.Target{Dim: 1, Lower: []float64{0}, Grad: func(grad, x []float64) float64 {
		grad[0] = -x[0]
		return -x[0] * x[0] / 2
	}}
	// About 1 run in 30 warns, against 28 at a TargetAccept of 0.8.
	warned := 0
	for seed := range uint64(8) {
		warned += min(1, len(sample(t, half, mcmc.NUTS{}, mcmc.Options{Seed: seed}).Warnings()))
	}
	if warned > 2 {
		t.Errorf("%d of 8 runs warned", warned)
	}
}

func TestMetricChoice(t *testing.T) {
	skipIfShort(t)
	target, opt := autoregression(100, 0.95), mcmc.Options{Chains: 1, Warmup: 500}
	auto := sample(t, target, mcmc.NUTS{}, opt)
	expectNear(t, "a covariance", auto, func(x []float64) float64 { return x[50] * x[60] }, math.Pow(0.95, 10))
	opt.Draws = 300
	diagonal := sample(t, target, mcmc.NUTS{Metric: mcmc.DiagonalMetric}, opt)
	if !auto.Stats()[0].Dense || diagonal.Stats()[0].Dense || efficiency(auto) < 10*efficiency(diagonal) {
		t.Errorf("the chosen metric gives %v, and the diagonal one %v", efficiency(auto), efficiency(diagonal))
	}
	// Fewer points than dimensions still give a sound dense metric.
	forced := sample(t, autoregression(60, 0.5), mcmc.NUTS{Metric: mcmc.DenseMetric}, mcmc.Options{Chains: 1, Warmup: 80, Draws: 1500})
	if expectNear(t, "the squared length", forced, squaredLength, 60); !forced.Stats()[0].Dense {
		t.Error("a DenseMetric is not dense")
	}
}

func TestNUTSReportsTrouble(t *testing.T) {
	funnel := mcmc.Target{Dim: 4, Grad: func(grad, x []float64) float64 {
		precision, squares := math.Exp(-x[0]), squaredLength(x[1:])
		vec.Scale(grad, x, -precision)
		grad[0] = -x[0]/9 - 1.5 + precision*squares/2
		return -x[0]*x[0]/18 - 1.5*x[0] - precision*squares/2
	}}
	opt := mcmc.Options{Warmup: 200, Draws: 300}
	for kind, d := range map[mc.WarningKind]*mcmc.Draws{
		mc.Divergences:    sample(t, funnel, mcmc.NUTS{TargetAccept: 0.6}, opt),
		mc.SaturatedTrees: sample(t, standardNormals(3), mcmc.NUTS{StepSize: 0.05, MaxDepth: 3}, opt),
	} {
		if !warned(d.Warnings(), kind) || !stattest.Must(d.Expect(coordinate(0)))(t).Warned(kind) {
			t.Errorf("there is no warning of %v:\n%v", kind, d)
		}
	}
}

func TestCheckGradient(t *testing.T) {
	sound := map[*mcmc.Target][][]float64{
		new(bounded()):                {{2, 1, 0, 0.5}, {1 + 1e-9, -1e4, 3 - 1e-6, 0}},
		new(normals(1e-8, 1e8)):       {{1e-8, 1e8}, {0, 0}, {1, 1}},
		new(autoregression(3, 0.999)): {{1, -2, 30}},
	}
	for target, points := range sound {
		for _, x := range points {
			if err := mcmc.CheckGradient(*target, x); err != nil {
				t.Errorf("at %v: %v", x, err)
			}
		}
	}
	x, wrong := []float64{2.5, 1, 0, 0.5}, bounded()
	wrong.Grad = func(grad, x []float64) float64 {
		logProb := bounded().Grad(grad, x)
		grad[2] *= 1.0001
		return logProb
	}
	if e, ok := errors.AsType[*mcmc.GradientError](mcmc.CheckGradient(wrong, x)); !ok || e.Param != 2 || math.Abs(e.Want+1.0/3) > 1e-8 {
		t.Errorf("a slightly wrong gradient gives %v", e)
	}
	other := bounded()
	other.LogProb = squaredLength
	failsWith(t, mcmc.CheckGradient(other, x), mc.ErrInvalid, "parameter 0 (x0)")
	failsWith(t, mcmc.CheckGradient(bounded(), x[:3]), mc.ErrDimension, "3 values")
	failsWith(t, mcmc.CheckGradient(bounded(), []float64{1, 1, 0, 0}), mc.ErrInvalid, "strictly between")
	failsWith(t, mcmc.CheckGradient(mcmc.Target{Dim: 4, LogProb: squaredLength}, x), mc.ErrInvalid, "Grad is nil")
	if !slices.Equal(x, []float64{2.5, 1, 0, 0.5}) {
		t.Errorf("the point became %v", x)
	}
}

func TestGradientOfTheWrongLength(t *testing.T) {
	short := mcmc.Target{Dim: 3, Grad: func(grad, x []float64) float64 {
		copy(grad, []float64{-x[0], -x[1]})
		return -squaredLength(x) / 2
	}}
	long := standardNormals(4)
	long.Dim = 3
	for words, target := range map[string]mcmc.Target{"fewer than 3": short, "length other than Dim": long} {
		_, err := mcmc.Sample(t.Context(), target, mcmc.NUTS{}, mcmc.Options{Init: [][]float64{{0, 0, 0}}})
		failsWith(t, err, mc.ErrDimension, words)
	}
	// A uniform parameter's gradient truly is 0.
	uniform := mcmc.Target{Dim: 1, Lower: []float64{0}, Upper: []float64{1}, Grad: func(_, _ []float64) float64 { return 0 }}
	hasMoments(t, sample(t, uniform, mcmc.NUTS{}, mcmc.Options{}), []float64{0.5}, []float64{1.0 / 12})
}
