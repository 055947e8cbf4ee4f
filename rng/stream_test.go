package rng_test

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	exprand "golang.org/x/exp/rand" //nolint:staticcheck // deprecated, but much existing code takes its Source
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/rng"
)

var streamFills = map[string]struct {
	fill   func(*rng.Stream, []float64)
	single func(*rng.Stream) float64
	// upper is the probability above x.
	upper func(x float64) float64
}{
	"uniform":     {(*rng.Stream).FillUniform, (*rng.Stream).Float64, func(x float64) float64 { return 1 - x }},
	"normal":      {(*rng.Stream).FillNormal, (*rng.Stream).NormFloat64, func(x float64) float64 { return math.Erfc(x/math.Sqrt2) / 2 }},
	"exponential": {(*rng.Stream).FillExponential, (*rng.Stream).ExpFloat64, func(x float64) float64 { return math.Exp(-x) }},
}

// The words are those of testdata/stream.py, which follows docs/reproducibility.md.
func TestGoldenStreamWords(t *testing.T) {
	root, words := rng.New(1), make([]uint64, 1001)
	root.FillUint64(words)
	if got := fmt.Sprintf("%x %x %x", words[0], words[1000], root.Split(7).Split(0).Uint64()); got != "de8dc0fb2c97de3f d0a21e6511afe68f 885d1cdd7160d5dd" {
		t.Errorf("got %s", got)
	}
}

func TestGoldenStreamDraws(t *testing.T) {
	simd.ForEachPath(func(path simd.Path) {
		s, x, hash := rng.New(1), make([]float64, 200_000), uint64(0)
		for _, name := range []string{"uniform", "normal", "exponential"} {
			streamFills[name].fill(s, x)
			for _, v := range x {
				hash = simd.Mix(hash ^ math.Float64bits(v))
			}
		}
		if got := fmt.Sprintf("%x %v", hash, s.Perm(8)); got != "4e1bc28f77a7913 [7 3 5 2 1 4 6 0]" {
			t.Errorf("%v: got %s", path, got)
		}
	})
}

func TestStreamFillsDoNotDependOnTheirCuts(t *testing.T) {
	cuts := rng.New(1)
	for name, f := range streamFills {
		single, pieces := rng.New(2), rng.New(2)
		for range 300 {
			x := make([]float64, cuts.IntN(1<<cuts.IntN(12)))
			f.fill(pieces, x)
			for _, v := range x {
				if want := f.single(single); v != want {
					t.Fatalf("%s: got %v, want %v", name, v, want)
				}
			}
		}
	}
}

// The bins are even in probability, with further ones that halve toward each end.
func TestStreamFillsFollowTheirLaws(t *testing.T) {
	const n, even, halvings = 1 << 21, 4096, 16
	x := make([]float64, n)
	for name, f := range streamFills {
		f.fill(rng.New(3), x)
		var bins [even]float64
		var above, below [halvings + 1]int
		for _, v := range x {
			p := f.upper(v)
			bins[min(int(p*even), even-1)]++
			above[min(-math.Ilogb(p)-1, halvings)]++
			below[min(-math.Ilogb(1-p)-1, halvings)]++
		}
		chiSquared := 0.0
		for _, count := range bins {
			chiSquared += (count - n/even) * (count - n/even) / (n / even)
		}
		stattest.Near(t, name+" χ²", chiSquared, even-1, math.Sqrt(2*even))
		for k := range halvings {
			stattest.Frequency(t, name+" upper tail", above[k], n, math.Ldexp(1, -k-1))
			stattest.Frequency(t, name+" lower tail", below[k], n, math.Ldexp(1, -k-1))
		}
	}
}

func TestStreamsThatLookAlikeAreUnrelated(t *testing.T) {
	const n = 4096
	streams := func() []*rng.Stream {
		return []*rng.Stream{
			rng.New(1), rng.New(1 << 31), rng.New(2), rng.New(1).Split(1), rng.New(2).Split(0), rng.New(1).Split(0),
			rng.New(1).Split(0).Split(1), rng.New(1).Split(1).Split(0),
		}
	}
	for i := range streams() {
		for j := range i {
			pair, differing := streams(), 0
			for range n {
				differing += bits.OnesCount64(pair[i].Uint64() ^ pair[j].Uint64())
			}
			stattest.Frequency(t, "differing bits", differing, 64*n, 0.5)
		}
	}
	var used rng.Stream
	if used.Uint64(); used.Split(3).Uint64() != rng.New(0).Split(3).Uint64() {
		t.Error("a child depends on what its parent drew")
	}
}

type stuckAt uint64

func (s stuckAt) Uint64() uint64 { return uint64(s) }

func TestStreamOverAStuckSource(t *testing.T) {
	for _, word := range []stuckAt{0, math.MaxUint64} {
		s := rng.FromSource(word)
		u, z, e, i := s.Float64(), s.NormFloat64(), s.ExpFloat64(), s.IntN(3)
		if !(u > 0 && u < 1 && 1-u > 0 && 1-u < 1 && math.Abs(z) < 50 && e > 0 && e < 1000 && i >= 0 && i < 3) {
			t.Errorf("%x gives %v, %v, %v, %v", word, u, z, e, i)
		}
	}
}

func TestStreamAsASourceAndFromOne(t *testing.T) {
	first := rng.New(5).Uint64()
	old := exprand.New(rng.New(0))
	if old.Seed(5); rand.New(rng.New(5)).Uint64() != first || old.Uint64() != first {
		t.Error("the words are not passed on")
	}
	if x := (distuv.Uniform{Min: 0, Max: 1, Src: rng.New(5)}).Rand(); x != rand.New(rng.New(5)).Float64() {
		t.Errorf("gonum drew %v", x)
	}
	for _, source := range []func() rand.Source{func() rand.Source { return rand.NewPCG(1, 2) }, func() rand.Source { return exprand.NewSource(1) }} {
		words, own := make([]uint64, 100), source()
		rng.FromSource(source()).FillUint64(words)
		if slices.ContainsFunc(words, func(w uint64) bool { return w != own.Uint64() }) {
			t.Errorf("the words of %T are not passed on", own)
		}
	}
}

func TestStreamIntegersAndPermutationsAreEven(t *testing.T) {
	const n = 60_000
	s, low, orders := rng.New(6), 0, map[string]int{}
	for range n {
		// Without rejection, a third of these would be twice as likely as the rest.
		if s.Uint64N(3<<62)%3 == 0 {
			low++
		}
		orders[fmt.Sprint(s.Perm(3))]++
	}
	stattest.Frequency(t, "multiples of 3", low, n, 1.0/3)
	for order, count := range orders {
		stattest.Frequency(t, order, count, n, 1.0/6)
	}
}

func midStream() *rng.Stream {
	s := rng.New(9).Split(2)
	s.FillNormal(make([]float64, 1003))
	return s
}

func TestGoldenSavedStream(t *testing.T) {
	var restored rng.Stream
	s := midStream()
	if err := restored.UnmarshalBinary(stattest.Saved(t, "stream-v1", stattest.Must(s.MarshalBinary())(t))); err != nil {
		t.Fatal(err)
	}
	for range 100 {
		if restored.Uint64() != s.Uint64() || restored.Split(1).Uint64() != s.Split(1).Uint64() {
			t.Fatal("the restored stream differs")
		}
	}
}

func FuzzStreamDecoder(f *testing.F) {
	f.Add(stattest.Must(midStream().MarshalBinary())(f))
	f.Fuzz(func(t *testing.T, data []byte) {
		s := rng.New(1)
		if err := s.UnmarshalBinary(stattest.Resealed(data)); err == nil {
			s.FillNormal(make([]float64, 50))
		} else if !errors.Is(err, rng.ErrCorrupt) || s.Uint64() != rng.New(1).Uint64() {
			t.Errorf("%v, or the stream changed", err)
		}
	})
}

func BenchmarkStream(b *testing.B) {
	s, x := rng.New(1), make([]float64, 1024)
	for name, f := range streamFills {
		b.Run("fill/"+name, func(b *testing.B) {
			for b.Loop() {
				f.fill(s, x)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(x)), "ns/draw")
		})
		b.Run("single/"+name, func(b *testing.B) {
			for b.Loop() {
				f.single(s)
			}
		})
	}
	b.Run("split", func(b *testing.B) {
		var child rng.Stream
		for b.Loop() {
			s.SplitInto(&child, 1)
		}
	})
}

func ExampleStream_Split() {
	// Each goroutine or task takes a child of its own, whatever the parent has drawn.
	root := rng.New(1)
	for i := range uint64(2) {
		fmt.Printf("%.4f\n", root.Split(i).NormFloat64())
	}
	// Output:
	// -0.1459
	// 0.4342
}

func ExampleFromSource() {
	// A Stream is a Source for math/rand/v2, gonum and golang.org/x/exp/rand, and takes theirs.
	s := rng.FromSource(exprand.NewSource(1))
	fmt.Println(exprand.New(s).Uint64() == exprand.NewSource(1).Uint64())
	// Output: true
}
