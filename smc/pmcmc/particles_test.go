package pmcmc_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/smc/pmcmc"
)

func TestNoiseOfAKnownVariance(t *testing.T) {
	const runs = 2000
	m := pmcmc.Marginal[float64]{Problem: noisyNormal([]float64{1}, 1.5), Particles: 1}
	noise := stattest.Must(m.Noise(t.Context(), []float64{3}, pmcmc.NoiseOptions{Runs: runs, Workers: 1}))(t)
	stdErr := 2.25 * math.Sqrt(2.0/runs)
	stattest.Near(t, "variance", noise.Variance, 2.25, stdErr)
	stattest.Near(t, "its standard error", noise.StdErr, stdErr, stdErr*math.Sqrt(3.5/runs))
	if again := stattest.Must(m.Noise(t.Context(), []float64{3}, pmcmc.NoiseOptions{Runs: runs, Workers: 5}))(t); !reflect.DeepEqual(again, noise) {
		t.Errorf("five workers give %v, and one %v", again, noise)
	}
}

func TestChosenParticlesGiveTheVarianceAskedFor(t *testing.T) {
	m, theta := pmcmc.Marginal[float64]{Problem: problem()}, []float64{0.5, 0.8}
	m.Problem.Data = slices.Repeat(series, 4)
	for _, aim := range []float64{1, 0.2} {
		chosen := stattest.Must(m.ChooseParticles(t.Context(), theta, pmcmc.NoiseOptions{Variance: aim}))(t)
		m.Particles = chosen.Particles
		again := stattest.Must(m.Noise(t.Context(), theta, pmcmc.NoiseOptions{Seed: 1, Runs: 300}))(t)
		if len(chosen.Warnings) > 0 || again.Variance < aim/2 || again.Variance > 2*aim {
			t.Errorf("aiming for %v: %v; measured again: %v", aim, chosen, again)
		}
	}
}

func TestTheSearchEndsWithAWarningAtItsCap(t *testing.T) {
	m := pmcmc.Marginal[float64]{Problem: scoring(math.Inf(-1), 0)}
	noise := stattest.Must(m.ChooseParticles(t.Context(), []float64{0.5, 1}, pmcmc.NoiseOptions{Runs: 10, MaxParticles: 500}))(t)
	if noise.Particles != 500 || noise.Zeros != 10 || !math.IsInf(noise.Variance, 1) || !strings.Contains(noise.String(), "the most allowed") {
		t.Errorf("got %+v", noise)
	}
}

func TestBadRequestsForNoise(t *testing.T) {
	m, theta := pmcmc.Marginal[float64]{Problem: problem()}, []float64{0.5, 1}
	for words, opt := range map[string]pmcmc.NoiseOptions{
		"Runs": {Runs: 1}, "Workers": {Workers: -1}, "Variance": {Variance: math.NaN()}, "MaxParticles": {MaxParticles: -1},
	} {
		_, err := m.ChooseParticles(t.Context(), theta, opt)
		refused(t, err, mc.ErrInvalid, words)
	}
	for words, bad := range map[string][]float64{"1 values": {0.5}, "bounds": {2, 1}, "NaN": {0.5, math.NaN()}} {
		_, err := m.Noise(t.Context(), bad, pmcmc.NoiseOptions{})
		refused(t, err, mc.ErrInvalid, words)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := m.ChooseParticles(ctx, theta, pmcmc.NoiseOptions{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after cancelling", err)
	}
	m.Problem.Prior.LogProb = func([]float64) float64 { return math.Inf(-1) }
	_, err := m.Noise(t.Context(), theta, pmcmc.NoiseOptions{})
	refused(t, err, mc.ErrInvalid, "prior density is 0")
}
