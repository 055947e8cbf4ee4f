package kde

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
)

func failure[T any](_ T, err error) error { return err }

func wantInvalid(t *testing.T, err error, cause string) {
	t.Helper()
	if !errors.Is(err, rng.ErrInvalid) || !strings.Contains(err.Error(), cause) {
		t.Errorf("got %v, want an ErrInvalid that says %q", err, cause)
	}
}

func TestEveryConstructorRefusesBadSamples(t *testing.T) {
	for _, c := range []struct {
		x, w  []float64
		cause string
	}{
		{nil, nil, "no data"},
		{[]float64{1, math.NaN()}, nil, "1 is NaN"},
		{[]float64{1, -inf}, nil, "1 is -Inf"},
		{[]float64{-1e308, 1e308}, nil, "apart"},
		{[]float64{1, 2}, []float64{1, -1}, "weight 1 is negative"},
		{[]float64{1, 2}, []float64{inf, 1}, "weight 0 is +Inf"},
		{[]float64{1, 2}, []float64{0, 0}, "every weight is 0"},
		{[]float64{1, 2}, []float64{1}, "1 weights for 2 points"},
	} {
		wantInvalid(t, failure(New(c.x, Options{Weights: c.w})), c.cause)
		wantInvalid(t, failure(NewMulti(c.x, 1, MultiOptions{Weights: c.w})), c.cause)
		wantInvalid(t, failure(NewHistogram(c.x, HistogramOptions{Weights: c.w})), c.cause)
		wantInvalid(t, failure(NewECDF(c.x, ECDFOptions{Weights: c.w})), c.cause)
	}
}

func TestConstantDataNeedsAFixedBandwidth(t *testing.T) {
	for _, rule := range rules {
		wantInvalid(t, failure(New([]float64{3, 3, 3}, Options{Bandwidth: rule})), "every value is 3")
		wantInvalid(t, failure(New([]float64{1, 2}, Options{Bandwidth: rule, Weights: []float64{1, 1e-30}})), "all the weight")
	}
	if got := fit(t, []float64{3, 3, 3}, Options{Bandwidth: Fixed(2)}).Prob(3); math.Abs(got-phi(0)/2) > 1e-15 {
		t.Errorf("got %v", got)
	}
}

func TestBadOptionsNameTheCause(t *testing.T) {
	x, line := []float64{1, 2, 4}, []float64{1, 2, 2, 4, 3, 6}
	d, e := fit(t, x, Options{}), ecdf(t, x, nil)
	_, _, gridErr := d.GridOver(0, 1, math.MaxInt)
	for _, c := range []struct {
		err   error
		cause string
	}{
		{failure(New(x, Options{Bandwidth: Fixed(0)})), "positive"},
		{failure(New(x, Options{Bandwidth: Fixed(math.NaN())})), "positive"},
		{failure(New(x, Options{Bandwidth: (*Auto)(nil)})), "nil"},
		{failure(New(x, Options{Kernel: 99})), "no kernel 99"},
		{failure(New(x, Options{Bounds: Above(2)})), "value 1 is outside the bounds"},
		{failure(New(x, Options{Bounds: Between(5, 0)})), "must be below"},
		{failure(New(x, Options{Bounds: Between(0, 5), Bandwidth: Fixed(1e9)})), "20 times"},
		{failure(NewMulti(x, 2, MultiOptions{})), "whole points"},
		{failure(NewMulti(x, 0, MultiOptions{})), "dimension 0"},
		{failure(NewMulti(line, 2, MultiOptions{Layout: PreWhitened})), "singular"},
		{failure(NewMulti([]float64{1, 0, 2, 0}, 2, MultiOptions{Layout: PreScaled})), "axis 1 does not vary"},
		{failure(NewMulti([]float64{1, 0, 2, 0}, 2, MultiOptions{})), "axis 1: invalid input: every value is 0"},
		{failure(NewMulti(line, 2, MultiOptions{Bandwidths: []float64{1, -1}})), "axis 1"},
		{failure(NewMulti(line, 2, MultiOptions{Layout: PreWhitened, Bounds: []Bounds{Above(0), {}}})), "no bounds"},
		{failure(NewHistogram(x, HistogramOptions{Edges: []float64{0, 3}})), "value 4 is outside"},
		{failure(NewHistogram(x, HistogramOptions{Edges: []float64{0, 0, 5}})), "increasing"},
		{failure(NewHistogram(x, HistogramOptions{Bins: math.MaxInt})), "bins"},
		{failure(NewHistogram(x, HistogramOptions{Bins: 2, Rule: Rice})), "only one"},
		{failure(NewHistogram([]float64{1, 1, 1, 1, 2}, HistogramOptions{Rule: FreedmanDiaconis})), "interquartile"},
		{failure(NewChainECDF([][]float64{x, line})), "chain 1 has 6"},
		{failure(NewChainECDF(nil)), "no data"},
		{failure(e.Quantile(2)), "outside [0, 1]"},
		{failure(e.Band(95)), "level"},
		{failure(e.KS(phi)), "must rise"},
		{failure(e.KSTwoSample(ecdf(t, x, x))), "plain draws"},
		{d.LogProbs(make([]float64, 1), []float64{math.NaN()}), "NaN"},
		{d.Sample(nil, nil), "stream"},
		{gridErr, "grid"},
		{rng.Check((*Density)(nil)), "kde.New"},
		{rng.Check(new(Multi)), "kde.NewMulti"},
		{failure(new(ECDF).Band(0.9)), "kde.NewECDF"},
	} {
		wantInvalid(t, c.err, c.cause)
	}
	if x, _ := new(Density).Grid(5); x != nil || !math.IsNaN(new(Density).Prob(0)+new(Histogram).Prob(0)+new(Multi).Prob(nil)) {
		t.Error("a zero value gave an answer")
	}
}

func TestCallbacksFailAsErrors(t *testing.T) {
	x := []float64{1, 2, 4}
	broken := func(float64) float64 { panic("broken") }
	for _, err := range []error{failure(fit(t, x, Options{}).ISE(broken)), failure(ecdf(t, x, nil).KS(broken))} {
		if _, ok := errors.AsType[*mc.PanicError](err); !ok {
			t.Errorf("got %v", err)
		}
	}
	if err := failure(fit(t, x, Options{}).ISE(math.Log)); !errors.Is(err, mc.ErrNotFinite) {
		t.Errorf("got %v", err)
	}
}

// Whatever the values, a density is an error or has sound numbers.
func FuzzNew(f *testing.F) {
	f.Add(1.0, 1.0, 2.0, 1e200, 1.0, uint8(0))
	f.Add(0.0, 5e-324, 1e-310, 1.0, 1e-300, uint8(39))
	f.Add(1.0, math.Nextafter(1, 2), 1.0, 1.0, 3.0, uint8(200))
	f.Fuzz(func(t *testing.T, a, b, c, e, weight float64, choice uint8) {
		x := []float64{a, b, c, e, a, b}
		opt := Options{Bandwidth: rules[choice%5], Kernel: kernels[choice%7], Weights: []float64{1, weight, 1, 1, 1, weight}}
		if choice >= 128 {
			opt.Bounds = Between(min(a, b, c, e), max(a, b, c, e))
		}
		d, err := New(x, opt)
		if err != nil {
			wantInvalid(t, err, "")
			return
		}
		_, p := d.Grid(8)
		if err := d.Sample(x[:2], rng.New(1)); err != nil || len(p) != 8 || firstNonFinite(append(p, x[0], d.CDF(a), d.LogProb(a))) >= 0 {
			t.Errorf("bandwidth %v, grid %v, draw %v, CDF %v, log density %v, %v", d.h, p, x[0], d.CDF(a), d.LogProb(a), err)
		}
	})
}
