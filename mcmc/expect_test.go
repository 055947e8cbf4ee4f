package mcmc_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/mcmc"
	"github.com/montecarlo/montecarlo/rng"
)

func drawsOf(t *testing.T, chains [][]float64) *mcmc.Draws {
	return stattest.Must(mcmc.NewDraws(nil, chains))(t)
}

func TestExpectAllowsForAutocorrelation(t *testing.T) {
	const n, phi = 20_000, 0.8
	res := stattest.Must(drawsOf(t, autoregressive(rng.New(1), 4, n, phi)).Expect(coordinate(0)))(t)
	// The estimate of a standard error has a relative error of 1/√(2·DF).
	want := math.Sqrt((1 + phi) / (1 - phi) / (4 * n))
	stattest.Near(t, "the standard error", res.StdErr, want, want/math.Sqrt(2*res.DF))
	if res.N != 4*n || res.DF < 500 || math.Abs(res.ESS*want*want-1) > 0.15 || len(res.Warnings) > 0 {
		t.Errorf("the result is %#v", res)
	}
}

func TestWarnings(t *testing.T) {
	s := rng.New(2)
	changed := func(change func(chains [][]float64)) [][]float64 {
		chains := autoregressive(s, 4, 1000, 0.3)
		change(chains)
		return chains
	}
	last := func(f func(i int, x float64) float64) [][]float64 {
		return changed(func(chains [][]float64) {
			for i, x := range chains[3] {
				chains[3][i] = f(i, x)
			}
		})
	}
	first := sines(unchanged)[0]
	for name, c := range map[string]struct {
		chains [][]float64
		kind   mc.WarningKind
	}{
		"one stuck":     {last(func(int, float64) float64 { return 0 }), mc.StuckChain},
		"one sticky":    {last(func(i int, _ float64) float64 { return first[i/80] }), mc.StuckChain},
		"all stuck":     {sines(func(float64) float64 { return 1 }), mc.StuckChain},
		"one apart":     {last(func(_ int, x float64) float64 { return x + 1 }), mc.Unmixed},
		"one wider":     {last(func(_ int, x float64) float64 { return 2 * x }), mc.Unmixed},
		"one drifting":  {last(func(i int, x float64) float64 { return x + float64(i-500)/250 }), mc.Unmixed},
		"four copies":   {[][]float64{first, first, first, first}, mc.Unmixed},
		"two copies":    {changed(func(chains [][]float64) { chains[3] = chains[1] }), mc.Unmixed},
		"slow":          {autoregressive(s, 4, 1000, 0.95), mc.LowESS},
		"hardly begun":  {autoregressive(s, 4, 3, 0), mc.LowESS},
		"a single draw": {[][]float64{{1}}, mc.LowESS},
	} {
		d := drawsOf(t, c.chains)
		if res := stattest.Must(d.Expect(coordinate(0)))(t); !res.Warned(c.kind) || !warned(d.Summary().Warnings, c.kind) {
			t.Errorf("%s gives no warning of %v: %v\n%v", name, c.kind, res, d)
		}
	}
	sound := drawsOf(t, changed(func([][]float64) {}))
	for kind, f := range map[mc.WarningKind]mc.Func1{
		mc.HeavyTail:   func(x float64) float64 { return 1 / x },
		mc.FewHits:     func(x float64) float64 { return math.Floor(math.Abs(x) / 3) },
		mc.NoVariation: func(float64) float64 { return 2 },
	} {
		if res := stattest.Must(sound.Expect(f))(t); !res.Warned(kind) {
			t.Errorf("there is no warning of %v: %v", kind, res)
		}
	}
}

func TestSoundChainsSeldomWarn(t *testing.T) {
	skipIfShort(t)
	s, alarms := rng.New(3), 0
	for run := range 200 {
		// Every draw is repeated, as by a rejection, and the ESS is near the least that is accepted.
		chains := autoregressive(s, 1+3*(run%2), 600, 0.5)
		for c, chain := range chains {
			chains[c] = tabulate(1, 3*len(chain), func(_, i int) float64 { return chain[i/3] })[0]
		}
		if len(stattest.Must(drawsOf(t, chains).Expect(coordinate(0)))(t).Warnings) > 0 {
			alarms++
		}
	}
	if alarms > 8 {
		t.Errorf("%d of 200 sound runs warn", alarms)
	}
}

func TestExpectWarnsOfAnotherParameter(t *testing.T) {
	s := rng.New(4)
	chains := tabulate(4, 2000, func(c, i int) float64 { return s.NormFloat64() + float64(c*(i%2)) })
	res := stattest.Must(stattest.Must(mcmc.NewDraws([]string{"a", "b"}, chains))(t).Expect(coordinate(0)))(t)
	if !res.Warned(mc.Unmixed) || !strings.Contains(res.String(), "R-hat of b") {
		t.Errorf("the result is %v", res)
	}
}

func TestDerive(t *testing.T) {
	d := sample(t, standardNormals(2), mcmc.Slice{}, mcmc.Options{Warmup: 100, Draws: 500})
	sum := mc.Func(func(x []float64) float64 { return x[0] + x[1] })
	derived := stattest.Must(d.Derive(mc.Stack(sum, mc.Func(func([]float64) float64 { return 7 })), "sum", "seven"))(t)
	if x := d.Points(2)[10:12]; !slices.Equal(derived.Points(2)[20:24], []float64{x[0], x[1], x[0] + x[1], 7}) || derived.Index("sum") != 2 {
		t.Errorf("the derived draws are\n%v", derived)
	}
	if len(derived.Warnings()) > 0 || !slices.Equal(derived.Stats(), d.Stats()) {
		t.Errorf("a derived constant changes the verdict:\n%v", derived)
	}
	_, err := d.Derive(sum, "a", "b")
	failsWith(t, err, mc.ErrDimension, "1 outputs")
	_, err = d.Derive(sum, "x1")
	failsWith(t, err, mc.ErrInvalid, "repeated")
	_, err = d.Expect(mc.Func1(unchanged))
	failsWith(t, err, mc.ErrDimension, "dimension 1")
	_, err = d.Expect(nil)
	failsWith(t, err, mc.ErrInvalid, "nil")
	_, err = d.Expect(mc.Func(func(x []float64) float64 { return math.Log(x[0]) }))
	failsWith(t, err, mc.ErrNotFinite, "F returned NaN")
}

func gammaMean() mcmc.Integral {
	return mcmc.Integral{Target: mcmc.Target{Dim: 1, LogProb: logGamma3, Lower: []float64{0}}, Kernel: mcmc.RandomWalk{}, F: mc.Func1(unchanged)}
}

func TestIntegralStops(t *testing.T) {
	var calls atomic.Int64
	var last mc.Progress
	in := gammaMean()
	in.F = mc.Func1(func(x float64) float64 { calls.Add(1); return x })
	res := stattest.Must(in.Estimate(t.Context(), mc.Options{RelTol: 0.02, Level: 0.99, Progress: func(p mc.Progress) { last = p }}))(t)
	stattest.Near(t, "the mean", res.Value, 3, res.StdErr)
	if share := res.HalfWidth() / (0.02 * res.Value); share > 1 || share < 0.75 || res.Level != 0.99 || res.Stop != mc.ToleranceMet || len(res.Warnings) > 0 {
		t.Errorf("to a tolerance the result is %#v", res)
	}
	if res.N != calls.Load() || !last.Done || last.N != res.N || last.Value != res.Value {
		t.Errorf("%d calls give %v and the last report %+v", calls.Load(), res, last)
	}
	if loose := stattest.Must(in.Estimate(t.Context(), mc.Options{AbsTol: 100}))(t); loose.ESS < 400 {
		t.Errorf("a loose tolerance stops at an ESS of %v", loose.ESS)
	}
	if counted := stattest.Must(in.Estimate(t.Context(), mc.Options{N: 4003}))(t); counted.N != 4000 || counted.Stop != mc.CountReached {
		t.Errorf("at a count the result is %#v", counted)
	}
	if capped := stattest.Must(in.Estimate(t.Context(), mc.Options{N: 4000, AbsTol: 1e-3}))(t); capped.Stop != mc.CapReached || !capped.Warned(mc.ToleranceNotMet) {
		t.Errorf("at the cap the result is %#v", capped)
	}
	in.Kernel, in.Init = mcmc.RandomWalk{Scale: 1e-6}, [][]float64{{1}, {5}}
	if unmixed := stattest.Must(in.Estimate(t.Context(), mc.Options{N: 4000, AbsTol: 1000}))(t); unmixed.Stop != mc.CapReached {
		t.Errorf("unmixed chains meet a tolerance: %v", unmixed)
	}
}

func TestIntegralCheckpoints(t *testing.T) {
	in, checkpoint := mcmc.Integral{Target: bounded(), Kernel: mcmc.RandomWalk{}, F: coordinate(0)}, checkpointIn(t)
	interrupted := in
	partial, err := interrupted.Estimate(cancellingAt(t, &interrupted.Target, 20_000)(), mc.Options{AbsTol: 1e-3, Checkpoint: checkpoint})
	if !errors.Is(err, context.Canceled) || partial.Stop != mc.Cancelled || partial.N == 0 {
		t.Fatalf("a cancelled run gives %v and %v", partial, err)
	}
	for _, opt := range []mc.Options{{AbsTol: 0.15}, {AbsTol: 0.08}, {N: 1000}, {N: 50_000}} {
		want := stattest.Must(in.Estimate(t.Context(), opt))(t)
		opt.Checkpoint, opt.Workers = checkpoint, 1
		if got := stattest.Must(in.Estimate(t.Context(), opt))(t); !reflect.DeepEqual(got, want) {
			t.Errorf("the resumed result is %#v, want %#v", got, want)
		}
	}
	_, err = in.Estimate(t.Context(), mc.Options{Checkpoint: checkpoint, Label: "other"})
	failsWith(t, err, mc.ErrMismatch, "label")
}

func TestIntegralRefusals(t *testing.T) {
	_, err := mc.RunShard(t.Context(), gammaMean().Estimate, mc.Options{N: 1000}, 0, 2)
	failsWith(t, err, mc.ErrInvalid, "each draw depends on the one before")
	_, err = gammaMean().Estimate(t.Context(), mc.Options{N: 23})
	failsWith(t, err, mc.ErrInvalid, "at least 24")
	_, err = gammaMean().Estimate(t.Context(), mc.Options{Level: 95})
	failsWith(t, err, mc.ErrInvalid, "Level")
	_, err = mcmc.Integral{}.Estimate(t.Context(), mc.Options{})
	failsWith(t, err, mc.ErrInvalid, "Dim")
}
