package rng

import (
	"math"
	"testing"

	"github.com/montecarlo/montecarlo/internal/simd"
)

// A flaw in a hat or a squeeze can be too small for any sample to show, so these tests check the inequalities.

func TestHatsCoverTheirLaws(t *testing.T) {
	var hats []hat
	for mean := float64(hatFrom); mean < 1e15; mean *= 1 + min(mean/1500, 9) {
		hats = append(hats, Poisson{mean}.hat())
		for _, p := range []float64{0.5, 0.37, 0.1, 1e-4} {
			b := Binomial{math.Ceil(mean / p), p}
			hats = append(hats, b.hat(b.curve()))
		}
	}
	var above, below, outside float64
	for _, h := range hats {
		for u := 0.0005; u < 1; u += 0.001 {
			k, edge := h.propose(u)
			if k < 0 || k > h.most {
				if h.isSure(edge, 0) {
					t.Fatalf("%+v is sure of %v", h, k)
				}
				continue
			}
			logMass := h.logMass(k)
			share := math.Exp(logMass) / h.height(edge)
			if above = max(above, share-1); h.isSure(edge, 0) {
				below = max(below, h.sure-share)
			}
			centre, doubt := h.estimate(math.Abs(k - h.mode))
			outside = max(outside, math.Abs(logMass-centre)-doubt)
		}
	}
	if above > 0 || below > 0 || outside > 1e-12 {
		t.Errorf("a mass is %g above its hat, %g below its squeeze, or %g outside its estimate", above, below, outside)
	}
}

func TestGammaTestsAgreeWithThePublishedOne(t *testing.T) {
	s := New(1)
	for range 100_000 {
		m := newMarsaglia(math.Exp(3 * s.NormFloat64()))
		z := 2 * s.NormFloat64()
		root := 1 + m.c*z
		v := root * root * root
		// The least u that is kept. It is NaN for v < 0, where none is.
		edge := -math.Expm1(z*z/2 + m.d*(1-v+math.Log(v)))
		slack := 1e-14 * (m.d + 10)
		if u := edge + slack; u < 1 && !m.keeps(z, u) {
			t.Fatalf("%+v rejects z = %v at u = %v", m, z, u)
		}
		if u := min(edge-slack, belowOne); !(u <= 0) {
			if math.IsNaN(u) {
				u = belowOne
			}
			if m.keeps(z, u) || simd.GammaTrialOf(z, u, m.c, m.d) > 0 {
				t.Fatalf("%+v keeps z = %v at u = %v", m, z, u)
			}
		}
	}
}
