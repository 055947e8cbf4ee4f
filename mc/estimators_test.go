package mc_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
)

var inf = math.Inf(1)

func TestIntegrals(t *testing.T) {
	bell := func(centre, width float64) mc.Func1 {
		return func(x float64) float64 { return math.Exp(-(x - centre) * (x - centre) / (width * width)) }
	}
	one := func(x float64) []float64 { return []float64{x} }
	for name, c := range map[string]struct {
		in   mc.Integral
		want float64
	}{
		"finite":     {mc.Integral{F: mc.Func(func(x []float64) float64 { return x[0] * x[1] }), Lower: []float64{1, -2}, Upper: []float64{3, 5}}, 42},
		"the line":   {mc.Integral{F: bell(0, 1), Lower: one(-inf), Upper: one(inf)}, math.SqrtPi},
		"above":      {mc.Integral{F: mc.Func1(func(x float64) float64 { return 1 / (x * x * x) }), Lower: one(2), Upper: one(inf)}, 0.125},
		"below":      {mc.Integral{F: mc.Func1(math.Exp), Lower: one(-inf), Upper: one(1), Scale: one(3)}, math.E},
		"far, wide":  {mc.Integral{F: bell(1e9, 1e4), Lower: one(-inf), Upper: one(inf), Centre: one(1e9), Scale: one(1e4)}, 1e4 * math.SqrtPi},
		"both kinds": {mc.Integral{F: mc.Func(func(x []float64) float64 { return math.Exp(-x[0] * x[1]) }), Lower: []float64{1, 0}, Upper: []float64{4, inf}}, math.Log(4)},
	} {
		res := estimate(t, c.in, mc.Options{})
		if stattest.Near(t, name, res.Value, c.want, res.StdErr); res.StdErr > 0.01*c.want || len(res.Warnings) > 0 {
			t.Errorf("%s: %v", name, res)
		}
	}
}

func TestAnIntegralsLawIsAnInvertibleDensity(t *testing.T) {
	law := mc.Integral{F: above(0), Lower: []float64{-inf, 2}, Upper: []float64{1, inf}, Scale: []float64{2, 3}}.Problem().X
	x, logProb := make([]float64, 2), make([]float64, 1)
	err := errors.Join(
		stattest.Must(rng.AsInvertible(law))(t).FromUniform(x, []float64{0.25, 0.5}),
		stattest.Must(rng.AsDensity(law))(t).LogProbs(logProb, x),
	)
	if err != nil || !slices.Equal(x, []float64{-5, 5}) {
		t.Fatalf("got %v, %v", x, err)
	}
	stattest.Close(t, "the density", math.Exp(logProb[0]), 1.0/(2*16)/(3*4), 1e-14)
}

func TestHitOrMissHoldsWithNoHit(t *testing.T) {
	res := estimate(t, mc.HitOrMiss{Problem: mc.Problem{X: normal, F: above(6)}, Volume: 2}, mc.Options{N: 10_000})
	lo, hi := res.CI(0.95)
	if stattest.Close(t, "the upper end", hi, 2*(1-math.Pow(0.025, 1e-4)), 1e-9); lo != 0 || !res.Warned(mc.NoVariation) {
		t.Errorf("got %v", res)
	}
	if res = estimate(t, mc.HitOrMiss{Problem: mc.Problem{X: normal, F: above(6)}}, mc.Options{N: 100_000, RelTol: 0.5}); res.Stop != mc.CapReached {
		t.Errorf("got %v", res.Stop)
	}
}

func TestJointGivesTheCovarianceAndTheDeltaMethod(t *testing.T) {
	const n = 200_000
	// U and U² have variances 1/12 and 4/45, and covariance 1/12.
	f := mc.Vector{Outputs: 2, F: func(dst, x []float64) error { dst[0], dst[1] = x[0], x[0]*x[0]; return nil }}
	joint := stattest.Must(mc.Joint{Problem: mc.Problem{X: uniform, F: f}}.Estimate(t.Context(), mc.Options{N: n}))(t)
	for _, c := range []struct {
		i, j int
		want float64
	}{{0, 0, 1.0 / 12}, {0, 1, 1.0 / 12}, {1, 1, 4.0 / 45}} {
		stattest.Near(t, "a covariance", n*joint.Covariance().At(c.i, c.j), c.want, 0.1/math.Sqrt(n))
	}
	ratio := stattest.Must(joint.Delta(func(m []float64) float64 { return m[1] / m[0] }))(t)
	stattest.Near(t, "the ratio", ratio.Value, 2.0/3, ratio.StdErr)
	// The variance of 2(U² − 2U/3) is 4(1/5 − 1/3 + 4/27).
	stattest.Near(t, "its error", ratio.StdErr*math.Sqrt(n), math.Sqrt(8.0/135), 0.3/math.Sqrt(n))

	centred := estimate(t, plain(normal, identity), mc.Options{})
	if res := stattest.Must(centred.Delta(func(m float64) float64 { return math.Abs(m - centred.Value) }))(t); !res.Warned(mc.Nonlinear) || len(ratio.Warnings) > 0 {
		t.Errorf("got %v and %v", res, ratio)
	}
	_, err := centred.Delta(func(m float64) float64 { return math.Log(m - 1) })
	refused(t, err, mc.ErrNotFinite, "NaN")
}

func TestSimulationsOfEveryForm(t *testing.T) {
	f := func(s *rng.Stream) float64 { return s.ExpFloat64() + float64(s.IntN(3)) }
	want := estimate(t, mc.Simulation{F: f}, mc.Options{})
	stattest.Near(t, "the mean", want.Value, 2, want.StdErr)
	same(t, "FErr", estimate(t, mc.Simulation{FErr: func(s *rng.Stream) (float64, error) { return f(s), nil }}, mc.Options{}), want)
	same(t, "PerWorker", estimate(t, mc.Simulation{PerWorker: func() mc.Simulation { return mc.Simulation{F: f} }}, mc.Options{Workers: 3}), want)
	pair := mc.Simulation{Outputs: 2, Vector: func(dst []float64, s *rng.Stream) error { dst[1] = f(s); dst[0] = -dst[1]; return nil }}
	joint := stattest.Must(mc.Joint{Problem: pair.Problem()}.Estimate(t.Context(), mc.Options{}))(t)
	same(t, "Vector", joint.Results[1], want)
	stattest.Close(t, "the correlation", joint.Correlation[0][1], -1, 1e-12)
}

func TestOutcomesAreInSampleOrder(t *testing.T) {
	p := mc.Problem{X: normal, F: identity}
	short := stattest.Must(mc.Collect(t.Context(), p, mc.Options{N: 1001, Workers: 1}))(t)
	long := stattest.Must(mc.Collect(t.Context(), p, mc.Options{N: 200_000, Workers: 7}))(t)
	if !slices.Equal(short.Values(), long.Values()[:1001]) || short.Values()[0] != rng.New(0).Split(0).NormFloat64() {
		t.Error("the outcomes are out of order")
	}
	same(t, "the mean", long.Mean(), estimate(t, mc.Plain{Problem: p}, mc.Options{N: 200_000}))
	for cause, opt := range map[string]mc.Options{"not a tolerance": {RelTol: 0.1}, "in memory": {N: 1 << 40}} {
		_, err := mc.Collect(t.Context(), p, opt)
		refused(t, err, mc.ErrInvalid, cause)
	}
}

func TestQuantilesAndTailMeans(t *testing.T) {
	const n, z = 200_000, 1.6448536269514722
	density := math.Exp(-z*z/2) / math.Sqrt(2*math.Pi)
	o := stattest.Must(mc.Collect(t.Context(), mc.Problem{X: normal, F: identity}, mc.Options{N: n}))(t)
	q, upper, lower := stattest.Must(o.Quantile(0.95))(t), stattest.Must(o.UpperTailMean(0.95))(t), stattest.Must(o.LowerTailMean(0.05))(t)
	stattest.Near(t, "the quantile", q.Value, z, q.StdErr)
	// The interval spans 382 spacings.
	stattest.Near(t, "its error", q.StdErr, math.Sqrt(0.95*0.05/n)/density, q.StdErr/math.Sqrt(382))
	stattest.Near(t, "the upper tail mean", upper.Value, density/0.05, upper.StdErr)
	stattest.Near(t, "the lower tail mean", lower.Value, -density/0.05, lower.StdErr)

	values := make([]float64, 100)
	for i := range values {
		values[i] = float64(100 - i)
	}
	o = stattest.Must(mc.NewOutcomes(values))(t)
	lo, hi, err := o.QuantileInterval(0.99, 0.95)
	far := stattest.Must(o.Quantile(0.99))(t)
	if err != nil || lo != 97 || hi != inf || far.StdErr != inf || !far.Warned(mc.FewHits) {
		t.Errorf("got %v to %v, %v, %v", lo, hi, far, err)
	}
	same(t, "the 7% quantile", stattest.Must(o.Quantile(0.07))(t).Value, 7)
	stattest.Close(t, "the mean of the top ten", stattest.Must(o.UpperTailMean(0.9))(t).Value, 95.5, 1e-15)
	_, err = o.Quantile(95)
	refused(t, err, mc.ErrInvalid, "p is 95")
}

func TestAccumulatorAtAnyOffsetAndScale(t *testing.T) {
	for _, c := range []struct{ offset, scale float64 }{{1e9, 1}, {1e15, 1}, {1e9, 0x1p-900}, {0, 0x1p1000}, {-4, 0x1p-1070}} {
		var one, all, second mc.Accumulator
		values := []float64{4, 7, 13, 16}
		for i := range values {
			values[i] = (values[i] + c.offset) * c.scale
		}
		err := errors.Join(all.Add(values...), one.Add(values[0]), one.Add(values[1]), second.Add(values[2]), second.Add(values[3]))
		if one.Merge(second); err != nil {
			t.Fatal(err)
		}
		for _, a := range []mc.Accumulator{one, all} {
			stattest.Close(t, "the mean", a.Mean(), (10+c.offset)*c.scale, 0)
			if stattest.Close(t, "the deviation", a.StdDev(), math.Sqrt(30)*c.scale, 1e-15); c.scale == 1 {
				same(t, "the variance", a.Variance(), 30)
			}
		}
		refused(t, all.Add(1, math.NaN()), mc.ErrNotFinite, "value 1 is NaN")
		same(t, "the count", all.N(), 4)
	}
}
