package simd

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/montecarlo/montecarlo/internal/simd/poly"
)

func TestNetKernelsEqualTheirTwins(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	words := func(n int, free, set uint64) []uint64 {
		w := make([]uint64, n)
		for i := range w {
			w[i] = r.Uint64()&free | set
		}
		return w
	}
	const fraction, all, spare = 1<<52 - 1, 1<<64 - 1, 9
	for trial := range 200 {
		width, tiles, tile := 1+trial%41, r.IntN(6), r.Uint64N(200)
		start, masks := words(width+spare, fraction, poly.OneBits), words(width, fraction, poly.OneBits)
		steps, wide, multipliers := words(8*width, fraction, 0), words(8*width, all, 0), words(width, all, 1<<32|1)
		var wantValues []float64
		var wantState []uint64
		ForEachPath(func(p Path) {
			// The spare values at each end show a write out of place.
			state, values := slices.Clone(start), make([]float64, 3*tiles*width+2*spare)
			NetRows(values[:tiles*width], state[:width], steps, tile, 1)
			XorInto(state[:width], wide)
			NestedRows(values[tiles*width+spare:][:2*tiles*width], state[:width], wide, multipliers, masks, tile)
			if p == Portable {
				wantValues, wantState = values, state
			}
			if !slices.Equal(values, wantValues) || !slices.Equal(state, wantState) {
				t.Fatalf("%v differs from its twin on %d tiles of width %d", p, tiles, width)
			}
		})
	}
}

func TestNetKernelsRefuseTooFewSteps(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("no panic")
		}
	}()
	NetRows(make([]float64, 8), make([]uint64, 4), make([]uint64, 8), 2, 1)
}

func TestNestedHashLooksOnlyAtEarlierDigits(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	for range 1000 {
		x, multiplier, bit := r.Uint32(), r.Uint32()|1, uint32(1)<<r.IntN(32)
		if change := nest(x, multiplier) ^ nest(x^bit, multiplier); change&-change != bit {
			t.Fatalf("flipping %#x of %#x changes %#x", bit, x, change)
		}
	}
}
