package qmc_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/qmc"
	"github.com/montecarlo/montecarlo/rng"
)

func TestDiscrepanciesAreSciPys(t *testing.T) {
	for _, c := range []struct {
		dim, n        int
		star, centred float64
	}{
		{1, 10, 0.09547032697824628, 0.009114583333333481}, {2, 64, 0.016409436360002316, 0.0007340847364840641},
		{5, 100, 0.013439111538366036, 0.002896481682294505}, {20, 37, 0.034172617971072274, 13.133094254407277},
	} {
		x := take(t, qmc.Halton{}, c.dim, nil, 0, c.n)
		stattest.Close(t, "L2-star", stattest.Must(qmc.L2StarDiscrepancy(t.Context(), x, c.dim))(t), c.star, 1e-11)
		stattest.Close(t, "centred", stattest.Must(qmc.CentredDiscrepancy(t.Context(), x, c.dim))(t), c.centred, 1e-11)
	}
}

// starByEveryBox tries each corner made of the points' coordinates and 1, open and closed.
func starByEveryBox(x []float64, dim int, corner []float64) (worst float64) {
	if len(corner) < dim {
		for _, side := range append(column(x, dim, len(corner)), 1) {
			worst = max(worst, starByEveryBox(x, dim, append(corner, side)))
		}
		return worst
	}
	volume, open, closed, share := 1.0, 0.0, 0.0, float64(dim)/float64(len(x))
	for _, side := range corner {
		volume *= side
	}
	for point := range slices.Chunk(x, dim) {
		margin := 1.0
		for j, u := range point {
			margin = min(margin, corner[j]-u)
		}
		if margin > 0 {
			open += share
		}
		if margin >= 0 {
			closed += share
		}
	}
	return max(volume-open, closed-volume)
}

func TestStarDiscrepancyAgainstEveryBox(t *testing.T) {
	skipIfShort(t)
	s := rng.New(1)
	for trial := range 202 {
		dim, gap := 1+trial%2, 0.0
		if trial >= 200 {
			dim += 2
			gap = map[int]float64{3: 0.019, 4: 0.086}[dim]
		}
		x := make([]float64, dim*(1+s.IntN(14)))
		if s.FillUniform(x); trial%3 == 0 { // with ties, and points on the faces
			for i, u := range x {
				x[i] = math.Floor(5*u) / 4
			}
		}
		lo, hi, err := qmc.StarDiscrepancy(t.Context(), x, dim)
		if want := starByEveryBox(x, dim, nil); err != nil || lo > want+1e-14 || hi < want-1e-14 || hi-lo > gap {
			t.Fatalf("%v in %d dimensions: got %v to %v and %v, want %v", x, dim, lo, hi, err, want)
		}
	}
}

func TestStarDiscrepancyInManyDimensions(t *testing.T) {
	// The closed box up to the origin holds it and has no volume.
	lo, hi, err := qmc.StarDiscrepancy(t.Context(), take(t, qmc.Sobol{}, 30, nil, 0, 4), 30)
	if err != nil || lo < 0.25 || hi != 1 {
		t.Errorf("got %v to %v and %v", lo, hi, err)
	}
}

func TestTValues(t *testing.T) {
	// Faure's net in base 3: the digits a, b of the index give 0.ab and 0.(a+b)b.
	var faure []float64
	for i := range 9 {
		a, b := i%3, i/3
		faure = append(faure, float64(3*a+b)/9, float64(3*((a+b)%3)+b)/9)
	}
	for _, c := range []struct {
		name            string
		x               []float64
		dim, base, want int
	}{
		{"Sobol in two dimensions", take(t, qmc.Sobol{}, 2, nil, 0, 1024), 2, 2, 0},
		{"Sobol in three", take(t, qmc.Sobol{}, 3, nil, 0, 1024), 3, 2, 1},
		{"an 8 by 8 grid", take(t, qmc.Grid{Side: 8}, 2, nil, 0, 64), 2, 2, 3},
		{"one point, repeated", make([]float64, 32), 2, 2, 4},
		{"one point", []float64{0.3, 1}, 2, 2, 0},
		{"Faure", faure, 2, 3, 0},
		{"van der Corput in base 7", take(t, qmc.Halton{Bases: []int{7}}, 1, nil, 0, 2401), 1, 7, 0},
	} {
		if got := stattest.Must(qmc.TValue(t.Context(), c.x, c.dim, c.base))(t); got != c.want {
			t.Errorf("%s: t is %d, want %d", c.name, got, c.want)
		}
	}
}

func TestScramblingKeepsTheNet(t *testing.T) {
	skipIfShort(t)
	tValue := func(sequence qmc.Sequence, dim int, s *rng.Stream, start uint64, n int) int {
		return stattest.Must(qmc.TValue(t.Context(), take(t, sequence, dim, s, start, n), dim, 2))(t)
	}
	s := rng.New(2)
	for _, c := range []struct{ dim, n int }{{1, 4096}, {2, 8}, {2, 2048}, {3, 512}, {5, 256}, {8, 256}, {33, 128}} {
		want := tValue(qmc.Sobol{}, c.dim, nil, 0, c.n)
		for _, scramble := range []qmc.Scramble{qmc.Nested, qmc.Linear, qmc.DigitalShift} {
			for _, start := range []int{0, 12345 * c.n} {
				if got := tValue(qmc.Sobol{Scramble: scramble}, c.dim, s, uint64(start), c.n); got != want {
					t.Errorf("%+v from %d, scramble %d: t is %d, but %d when plain", c, start, scramble, got, want)
				}
			}
		}
	}
	if got := tValue(qmc.Rotated{Sequence: qmc.Sobol{}}, 2, s, 0, 2048); got == 0 {
		t.Error("a rotation kept the net, so the test shows nothing")
	}
}

func TestBadSets(t *testing.T) {
	skipIfShort(t)
	measures := map[string]func(ctx context.Context, x []float64, dim int) error{
		"star": func(ctx context.Context, x []float64, dim int) error {
			_, _, err := qmc.StarDiscrepancy(ctx, x, dim)
			return err
		},
		"L2-star": func(ctx context.Context, x []float64, dim int) error {
			_, err := qmc.L2StarDiscrepancy(ctx, x, dim)
			return err
		},
		"centred": func(ctx context.Context, x []float64, dim int) error {
			_, err := qmc.CentredDiscrepancy(ctx, x, dim)
			return err
		},
		"t": func(ctx context.Context, x []float64, dim int) error {
			_, err := qmc.TValue(ctx, x, dim, 2)
			return err
		},
	}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	for name, measure := range measures {
		wantError(t, name, measure(t.Context(), nil, 2), mc.ErrInvalid, "no points")
		wantError(t, name, measure(t.Context(), []float64{0.1}, 0), mc.ErrDimension, "dimension 0")
		wantError(t, name, measure(t.Context(), []float64{0.1}, 2), mc.ErrDimension, "whole points")
		wantError(t, name, measure(t.Context(), []float64{0, 0, 0, math.NaN()}, 2), mc.ErrInvalid, "coordinate 1 of point 1")
		for dim := 2; dim <= 3; dim++ {
			x := take(t, qmc.Sobol{}, dim, nil, 0, 16)
			if err := measure(ended, x, dim); !errors.Is(err, context.Canceled) {
				t.Errorf("%s after cancelling: %v", name, err)
			}
			if _ = measure(t.Context(), x, dim); !slices.Equal(x, take(t, qmc.Sobol{}, dim, nil, 0, 16)) {
				t.Errorf("%s changed its input", name)
			}
		}
	}
	for _, name := range []string{"L2-star", "centred"} {
		wantError(t, name, measures[name](t.Context(), make([]float64, 3000), 3000), mc.ErrNotFinite, "3000 dimensions")
	}
	for base, words := range map[int]string{1: "at least 2", 2: "not a power"} {
		_, err := qmc.TValue(t.Context(), make([]float64, 6), 1, base)
		wantError(t, fmt.Sprint("base ", base), err, mc.ErrInvalid, words)
	}
}
