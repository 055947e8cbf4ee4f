package qmc_test

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/qmc"
	"github.com/montecarlo/montecarlo/qmc/internal/joekuo"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/vec"
)

type named struct {
	name string
	qmc.Sequence
}

var extensible = []named{
	{"nested", qmc.Sobol{}}, {"linear", qmc.Sobol{Scramble: qmc.Linear}}, {"shifted", qmc.Sobol{Scramble: qmc.DigitalShift}},
	{"Halton", qmc.Halton{}}, {"lattice", qmc.Lattice{}}, {"tent", qmc.Lattice{Tent: true}}, {"rotated", qmc.Rotated{Sequence: qmc.Halton{}}},
}

// inThreeDimensions has every kind of sequence and set, each with at least 1000 points there.
var inThreeDimensions = append(slices.Clone(extensible),
	named{"Latin", qmc.LatinHypercube{N: 1000}}, named{"grid", qmc.Grid{Side: 10}},
	named{"Korobov", qmc.Lattice{Vector: []uint64{1, 76, 671}, N: 1021}},
	named{"composite bases", qmc.Halton{Bases: []int{6, 25, 7}}},
)

func take(t testing.TB, sequence qmc.Sequence, dim int, s *rng.Stream, start uint64, n int) []float64 {
	t.Helper()
	x := make([]float64, n*dim)
	if err := stattest.Must(sequence.Points(dim, s))(t).Fill(x, start); err != nil {
		t.Fatal(err)
	}
	return x
}

func column(x []float64, dim, j int) (values []float64) {
	for point := range slices.Chunk(x, dim) {
		values = append(values, point[j])
	}
	return values
}

func digest[T any](t *testing.T, values []T) string {
	t.Helper()
	return fmt.Sprintf("%.8x", sha256.Sum256(stattest.Must(binary.Append(nil, binary.LittleEndian, values))(t)))
}

func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("slow under the race detector")
	}
}

func wantError(t *testing.T, what string, err, kind error, words string) {
	t.Helper()
	if !errors.Is(err, kind) || !strings.Contains(err.Error(), words) {
		t.Errorf("%s: got %v, want %q and %q", what, err, kind, words)
	}
}

// SciPy's numbers, here and below, come from testdata/reference.py.
func TestPlainSobolIsSciPys(t *testing.T) {
	skipIfShort(t)
	for _, c := range []struct {
		dim, start, n int
		want          string
	}{
		{1, 0, 1000, "bf93136710f08c01"}, {3, 0, 1000, "e912b6c83168f93e"}, {32, 777, 1000, "acef7dd9d9b2d112"},
		{101, 100_003, 50, "efd00dd097ac0579"}, {21201, 0, 64, "e91792dae0ac9c8a"},
	} {
		if got := digest(t, take(t, qmc.Sobol{}, c.dim, nil, uint64(c.start), c.n)); got != c.want {
			t.Errorf("%+v: the digest is %s", c, got)
		}
	}
	var numbers []uint32
	for _, matrix := range joekuo.Matrices(joekuo.MaxDim) {
		numbers = append(numbers, matrix[:]...)
	}
	if got := digest(t, numbers); got != "f432ddb0a7fabad4" {
		t.Errorf("the digest of the direction numbers is %s", got)
	}
}

func TestPlainHaltonIsSciPys(t *testing.T) {
	point := take(t, qmc.Halton{}, 1000, nil, 12345, 1)
	for j, want := range map[int]float64{0: 0.60955810546875, 1: 0.24635472234923536, 2: 0.190272, 28: 0.2572181781257408, 999: 0.5589089690969278} {
		stattest.Close(t, fmt.Sprint("coordinate ", j), point[j], want, 1e-15)
	}
	if last := take(t, qmc.Halton{}, 1<<16, nil, 1, 1)[1<<16-1]; last != 1.0/821641 {
		t.Errorf("the 65,536th prime is %v", 1/last)
	}
}

func TestPlainPoints(t *testing.T) {
	for _, c := range []struct {
		sequence qmc.Sequence
		want     []float64
	}{
		{qmc.Sobol{}, []float64{0, 0, 0.5, 0.5, 0.75, 0.25, 0.25, 0.75}},
		{qmc.Halton{Bases: []int{4, 3, 5}}, []float64{0, 0, 0.25, 1.0 / 3, 0.5, 2.0 / 3, 0.75, 1.0 / 9, 1.0 / 16, 4.0 / 9}},
		{qmc.Lattice{Vector: []uint64{1, 3}}, []float64{0, 0, 0.5, 0.5, 0.25, 0.75, 0.75, 0.25, 0.125, 0.375}},
		{qmc.Lattice{Vector: []uint64{1, 3}, Tent: true}, []float64{0, 0, 1, 1, 0.5, 0.5, 0.5, 0.5, 0.25, 0.75}},
		{qmc.Lattice{Vector: []uint64{1, 1<<64 - 3}, N: 5}, []float64{0, 0, 0.2, 0.6, 0.4, 0.2, 0.6, 0.8, 0.8, 0.4}},
		{qmc.Grid{Side: 2}, []float64{0.25, 0.25, 0.25, 0.75, 0.75, 0.25, 0.75, 0.75}},
		{qmc.LatinHypercube{N: 1}, []float64{0.5, 0.5}},
		{qmc.Rotated{Sequence: qmc.Grid{Side: 1}}, []float64{0.5, 0.5}},
	} {
		if got := take(t, c.sequence, 2, nil, 0, len(c.want)/2); !slices.Equal(got, c.want) {
			t.Errorf("%#v gives %v, want %v", c.sequence, got, c.want)
		}
	}
}

func TestAPointDependsOnlyOnItsIndex(t *testing.T) {
	skipIfShort(t)
	s := rng.New(1)
	for trial := range 280 {
		c, dim, n := extensible[trial%len(extensible)], 1+s.IntN(1+trial/4), 1+s.IntN(300)
		start := s.Uint64N(uint64(qmc.MaxPoints)-uint64(n)) >> s.IntN(32)
		points := stattest.Must(c.Points(dim, []*rng.Stream{s, s, nil}[trial%3]))(t)
		whole, single := make([]float64, n*dim), make([]float64, n*dim)
		err := points.Fill(whole, start)
		for i := range n {
			err = errors.Join(err, points.Fill(single[i*dim:][:dim], start+uint64(i)))
		}
		if err != nil || !slices.Equal(whole, single) {
			t.Fatalf("%s: one call and many differ on %d points of dimension %d from %d; %v", c.name, n, dim, start, err)
		}
	}
}

func TestFillFromManyGoroutines(t *testing.T) {
	for _, c := range inThreeDimensions {
		points, got := stattest.Must(c.Points(3, rng.New(1)))(t), make([]float64, 3000)
		var group sync.WaitGroup
		for start := 0; start < 1000; start += 125 {
			group.Go(func() {
				if err := points.Fill(got[3*start:][:3*125], uint64(start)); err != nil {
					t.Error(err)
				}
			})
		}
		if group.Wait(); !slices.Equal(got, take(t, c, 3, rng.New(1), 0, 1000)) {
			t.Errorf("%s: pieces differ from the whole", c.name)
		}
	}
}

func TestGoldenPoints(t *testing.T) {
	want := map[string]string{
		"nested": "e050f4c4fd668073", "linear": "f6621b53df82fa61", "shifted": "8080a63a5787892b", "Halton": "9e770839f81d9420",
		"lattice": "b9955a82fd125379", "tent": "abe373e9d8ce9f27", "rotated": "b0665cca9f11b502", "Latin": "c1a2d196b5aded5c",
		"grid": "340ec8e5b6827164", "Korobov": "949da3477cfd3c5f", "composite bases": "18bbc1bca016d1ed",
	}
	simd.ForEachPath(func(path simd.Path) {
		for _, c := range inThreeDimensions {
			x := slices.Concat(take(t, c, 3, rng.New(1), 5, 990), take(t, c, 3, nil, 5, 990))
			if got := digest(t, x); got != want[c.name] {
				t.Errorf("%v: the digest of %s is %s", path, c.name, got)
			}
		}
	})
}

// Each point is uniform on the cube, in its first digits and in late ones.
func TestRandomisedPointsAreUniform(t *testing.T) {
	skipIfShort(t)
	const runs = 4000
	for _, c := range inThreeDimensions {
		s := rng.New(2)
		var inBox, lateDigit int
		for range runs {
			index := uint64(37)
			if c.name == "grid" { // whose points stay in their cubes
				index = s.Uint64N(1000)
			}
			p := take(t, c, 3, s, index, 1)
			if p[0] < 0.7 && p[1] > 0.4 && math.Mod(8*p[2], 1) < 0.45 {
				inBox++
			}
			lateDigit += int(int64(p[1]*0x1p38) & 1)
		}
		stattest.Frequency(t, c.name+" in a box", inBox, runs, 0.7*0.6*0.45)
		stattest.Frequency(t, c.name+", digit 38", lateDigit, runs, 0.5)
	}
}

type constantSource uint64

func (c constantSource) Uint64() uint64 { return uint64(c) }

func TestRandomisedPointsHaveFiniteQuantiles(t *testing.T) {
	for _, c := range inThreeDimensions {
		for _, s := range []*rng.Stream{rng.New(3), rng.FromSource(constantSource(0)), rng.FromSource(constantSource(1<<64 - 1))} {
			x := take(t, c, 3, s, 0, 1000)
			if lo, hi := vec.MinMax(x); !(lo > 0 && hi < 1) {
				t.Errorf("%s: coordinates run from %v to %v", c.name, lo, hi)
			}
		}
	}
}

func TestRandomisationsFromOneStreamDiffer(t *testing.T) {
	for _, c := range inThreeDimensions {
		s := rng.New(4)
		all := slices.Concat(take(t, c, 3, s, 0, 1), take(t, c, 3, s, 0, 1), take(t, c, 3, s, 0, 1))
		if slices.Sort(all); len(slices.Compact(all)) != 9 {
			t.Errorf("%s repeats a coordinate", c.name)
		}
	}
}

func TestTheEndOfASequence(t *testing.T) {
	for _, c := range extensible {
		last := column(take(t, c, 2, rng.New(5), 1<<32-4, 4), 2, 0)
		if slices.Sort(last); len(slices.Compact(last)) != 4 {
			t.Errorf("%s: the last four points are not distinct", c.name)
		}
		points := stattest.Must(c.Points(2, rng.New(5)))(t)
		wantError(t, c.name, points.Fill(make([]float64, 8), 1<<32-2), mc.ErrInvalid, "limit of 4294967296")
		wantError(t, c.name, points.Fill(make([]float64, 8), 1<<64-2), mc.ErrInvalid, "limit of 4294967296")
		wantError(t, c.name, points.Fill(make([]float64, 3), 0), mc.ErrDimension, "whole points")
		if err := points.Fill(nil, 1<<32); err != nil {
			t.Errorf("%s: no points: %v", c.name, err)
		}
	}
	for _, set := range []qmc.Sequence{qmc.LatinHypercube{N: 9}, qmc.Grid{Side: 3}, qmc.Rotated{Sequence: qmc.Grid{Side: 3}}, qmc.Lattice{Vector: []uint64{1, 2}, N: 9}} {
		wantError(t, fmt.Sprint(set), stattest.Must(set.Points(2, rng.New(5)))(t).Fill(make([]float64, 4), 8), mc.ErrInvalid, "limit of 9 ")
	}
}

func TestBadSequences(t *testing.T) {
	for _, c := range []struct {
		sequence qmc.Sequence
		dim      int
		words    string
	}{
		{qmc.Sobol{}, 21202, "1 to 21201"}, {qmc.Sobol{}, 0, "dimension is 0"}, {qmc.Sobol{Scramble: 3}, 1, "Scramble"},
		{qmc.Halton{}, math.MaxInt, "1 to 65536"}, {qmc.Halton{Bases: []int{2}}, 2, "only 1 bases"},
		{qmc.Halton{Bases: []int{6, 5, 9}}, 3, "6 and 9 are not coprime"}, {qmc.Halton{Bases: []int{2, 1}}, 2, "Bases[1]"},
		{qmc.Lattice{}, 2049, "1 to 2048"}, {qmc.Lattice{Vector: []uint64{1}}, 2, "1 to 1"}, {qmc.Lattice{N: 100}, 2, "power of two"},
		{qmc.Lattice{Vector: []uint64{1, 2}}, 2, "odd"}, {qmc.Lattice{Vector: []uint64{1, 3}, N: 9}, 2, "coprime"}, {qmc.Lattice{N: -4}, 1, "N is -4"},
		{qmc.LatinHypercube{}, 1, "N is 0"}, {qmc.LatinHypercube{N: 2}, math.MaxInt, "1 to 1048576"},
		{qmc.Grid{}, 1, "Side is 0"}, {qmc.Grid{Side: 10}, 40, "limit of 4294967296"},
		{qmc.Rotated{}, 1, "nil"}, {qmc.Rotated{Sequence: qmc.Sobol{}}, -1, "1 to 21201"},
	} {
		_, err := c.sequence.Points(c.dim, rng.New(1))
		wantError(t, fmt.Sprintf("%#v", c.sequence), err, mc.ErrInvalid, c.words)
	}
}

func TestScramblingUntiesHaltonsLateCoordinates(t *testing.T) {
	correlation := func(s *rng.Stream) float64 {
		x := take(t, qmc.Halton{}, 30, s, 0, 100)
		return stat.Correlation(column(x, 30, 28), column(x, 30, 29), nil)
	}
	stattest.Close(t, "the plain correlation", correlation(nil), 1, 1e-12)
	s, squares := rng.New(6), 0.0
	for range 100 {
		squares += math.Pow(correlation(s), 2)
	}
	if rms := math.Sqrt(squares / 100); rms > 0.3 {
		t.Errorf("the root mean square correlation is %v", rms)
	}
}

func TestEachSliceHoldsOnePoint(t *testing.T) {
	check := func(name string, values []float64) {
		slices.Sort(values)
		for i, u := range values {
			if int(u*float64(len(values))) != i {
				t.Fatalf("%s: value %d of %d is %v", name, i, len(values), u)
			}
		}
	}
	for _, n := range []int{1, 2, 3, 100, 256, 257, 5000} {
		for _, s := range []*rng.Stream{nil, rng.New(7)} {
			check("Latin", column(take(t, qmc.LatinHypercube{N: int64(n)}, 2, s, 0, n), 2, 1))
		}
	}
	check("lattice", column(take(t, qmc.Lattice{}, 2048, rng.New(7), 64, 64), 2048, 2047))
	check("Halton", column(take(t, qmc.Halton{Bases: []int{7, 6}}, 2, rng.New(7), 216, 216), 2, 1))
}

// With uniform permutations, the correlation of two columns of slices has variance 1/(n − 1).
func TestLatinHypercubesAreWellShuffled(t *testing.T) {
	skipIfShort(t)
	const runs = 500
	for _, n := range []int{10, 300} {
		s, squares := rng.New(8), make([]float64, runs)
		for i := range squares {
			x := take(t, qmc.LatinHypercube{N: int64(n)}, 2, s, 0, n)
			for at, u := range x {
				x[at] = math.Floor(u * float64(n))
			}
			squares[i] = math.Pow(stat.Correlation(column(x, 2, 0), column(x, 2, 1), nil), 2)
		}
		mean, deviation := stat.MeanStdDev(squares, nil)
		stattest.Near(t, fmt.Sprint("the squared correlation of ", n), mean, 1/float64(n-1), deviation/math.Sqrt(runs))
	}
}

// Owen's scramble leaves one uniform point in each of n slices, so the mean of u has variance 1/(12n³) and is
// nearly normal. A linear scramble has that variance too, but a kurtosis of the order of n.
func TestNestedScrambleActsAsOwens(t *testing.T) {
	skipIfShort(t)
	const n, runs = 256, 3000
	s, scores := rng.New(9), make([]float64, runs)
	for i := range scores {
		scores[i] = (stat.Mean(column(take(t, qmc.Sobol{}, 2, s, 0, n), 2, 1), nil) - 0.5) * math.Sqrt(12*n*n*n)
	}
	stattest.Near(t, "the variance", stat.MomentAbout(2, scores, 0, nil), 1, math.Sqrt(2.0/runs))
	if excess := stat.ExKurtosis(scores, nil); math.Abs(excess) > 1 {
		t.Errorf("the excess kurtosis is %v", excess)
	}
}

func BenchmarkFill(b *testing.B) {
	for _, c := range append(slices.Clone(extensible), named{"Latin", qmc.LatinHypercube{N: 1e6}}) {
		for _, dim := range []int{1, 3, 32} {
			b.Run(fmt.Sprintf("%s/%d", c.name, dim), func(b *testing.B) {
				points, x := stattest.Must(c.Points(dim, rng.New(1)))(b), make([]float64, 2048/dim*dim)
				for b.Loop() {
					_ = points.Fill(x, 12288)
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(x)), "ns/coordinate")
			})
		}
	}
}
