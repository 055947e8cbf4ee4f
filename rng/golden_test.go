package rng_test

import (
	"fmt"
	"maps"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/rng"
)

// frozenDraws returns a law's first draw, and a hash of a long block, a short one and some single draws.
func frozenDraws(t *testing.T, law rng.Sampler) string {
	x := slices.Concat(sample(t, law, 5003, 1), sample(t, law, 13, 2))
	if single, ok := law.(curve); ok {
		for s := rng.New(3); len(x) < 8000; {
			x = append(x, single.Rand(s))
		}
	}
	var hash uint64
	for _, v := range x {
		hash = simd.Mix(hash + math.Float64bits(v))
	}
	return fmt.Sprintf("%v %016x", x[0], hash)
}

// A line of testdata/draws.txt must never change. A new law adds the line that this test prints for it.
func TestGoldenDrawsOfEveryLaw(t *testing.T) {
	frozen := strings.Split(string(stattest.Must(os.ReadFile("testdata/draws.txt"))(t)), "\n")
	laws := everyLaw(t)
	simd.ForEachPath(func(path simd.Path) {
		for _, name := range slices.Sorted(maps.Keys(laws)) {
			if line := name + ": " + frozenDraws(t, laws[name]); !slices.Contains(frozen, line) {
				t.Errorf("on the %v path, this is not in the file: %s", path, line)
			}
		}
	})
}
