package rng_test

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/rng"
)

func TestMinimalStandardGenerator(t *testing.T) {
	g := stattest.Must(rng.NewLCG(16807, 0, 1<<31-1, 1))(t)
	for range 9999 {
		g.Next()
	}
	if got := g.Next(); got != 1043618065 {
		t.Errorf("value 10,000 is %d", got)
	}
	if g.Seed(1 << 31); g.Float64() != 16807.0/(1<<31-1) {
		t.Error("the first uniform of seed 1 is wrong")
	}
}

func TestOldGeneratorsDoNotOverflow(t *testing.T) {
	wide := func(v uint64) *big.Int { return new(big.Int).SetUint64(v) }
	const a, c, seed = 6364136223846793005, 1442695040888963407, 987654321987654321
	for _, m := range []uint64{0, math.MaxUint64 - 58, 1 << 63} {
		g, x, modulus := stattest.Must(rng.NewLCG(a, c, m, seed))(t), wide(seed), wide(m-1)
		modulus.Add(modulus, wide(1))
		for range 100 {
			if got := g.Next(); got != x.Mod(x.Add(x.Mul(x, wide(a)), wide(c)), modulus).Uint64() {
				t.Fatalf("modulo %v the value is %d, want %v", modulus, got, x)
			}
		}
	}
	g, x := stattest.Must(rng.NewMiddleSquare(18, seed))(t), wide(seed)
	for range 100 {
		if got := g.Next(); got != x.Mod(x.Div(x.Mul(x, x), wide(1e9)), wide(1e18)).Uint64() {
			t.Fatalf("the middle square is %d, want %v", got, x)
		}
	}
}

func TestMiddleSquareCycles(t *testing.T) {
	g := stattest.Must(rng.NewMiddleSquare(4, 540))(t)
	for _, want := range []uint64{2916, 5030, 3009, 540} {
		if got := g.Next(); got != want {
			t.Errorf("the value is %d, want %d", got, want)
		}
	}
	if g.Seed(10_540); g.Float64() != 0.2916 {
		t.Error("the first uniform of seed 540 is wrong")
	}
}

func TestOldGeneratorsWorkAsSources(t *testing.T) {
	lehmer := func() *rng.LCG { return stattest.Must(rng.NewLCG(16807, 0, 1<<31-1, 1))(t) }
	s, twin := rng.FromSource(lehmer()), lehmer()
	for range 100 {
		if got, want := s.Float64(), twin.Float64(); math.Abs(got-want) > 0x1p-30 {
			t.Fatalf("the stream gives %v where the generator gives %v", got, want)
		}
	}
	for _, src := range []rand.Source{
		lehmer(), stattest.Must(rng.NewLCG(1664525, 1013904223, 1<<32, 1))(t), stattest.Must(rng.NewMiddleSquare(18, 123456789987654321))(t),
	} {
		x := make([]float64, 20_000)
		rng.FromSource(src).FillNormal(x)
		checkFit(t, fmt.Sprintf("normals from a %T", src), standardNormal, x)
	}
	for _, zero := range []rand.Source{new(rng.LCG), new(rng.MiddleSquare)} {
		if got := zero.Uint64(); got != 0 {
			t.Errorf("a zero %T gives %d", zero, got)
		}
	}
}

func TestOldGeneratorsRefuseBadParameters(t *testing.T) {
	for i, err := range []error{
		errorOf(rng.NewLCG(16, 1, 16, 1)), errorOf(rng.NewLCG(5, 16, 16, 1)), errorOf(rng.NewLCG(5, 1, 16, 16)), errorOf(rng.NewLCG(5, 0, 16, 0)),
		errorOf(rng.NewMiddleSquare(3, 1)), errorOf(rng.NewMiddleSquare(20, 1)), errorOf(rng.NewMiddleSquare(4, 10_000)),
	} {
		wantError(t, fmt.Sprint("case ", i), err, rng.ErrInvalid)
	}
}
