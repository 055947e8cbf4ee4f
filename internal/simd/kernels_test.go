package simd

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

var specials = []float64{
	0, math.Copysign(0, -1), 1, -1, 0.5, math.Inf(1), math.Inf(-1), math.NaN(), 5e-324, -5e-324, 1e-310, 0x1p-1022,
	math.MaxFloat64, -math.MaxFloat64, 709.78, 709.79, -708.4, -745.13, -745.14, 1 - 0x1p-53, 0x1p-53, -38.4, 1e-4,
	708, -708, 708.0004, -708.0004, -708.0005,
}

// awkward mixes ordinary values with special ones, at a rate that itself varies, so that both sides
// of every branch are taken.
func awkward(r *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	kind, rate := r.IntN(4), []float64{0, 0.02, 0.5}[r.IntN(3)]
	for i := range x {
		x[i] = []float64{r.Float64(), 20 * r.NormFloat64(), math.Float64frombits(r.Uint64()), 1500 * (r.Float64() - 0.5)}[kind]
		if r.Float64() < rate {
			x[i] = specials[r.IntN(len(specials))]
		}
	}
	return x
}

func sameBits(a, b float64) bool {
	return math.Float64bits(a) == math.Float64bits(b) || math.IsNaN(a) && math.IsNaN(b)
}

// checkPaths compares every path with the portable one, at many lengths and alignments, in place too.
// The kernel may write to dst, and returns whatever else it computes.
func checkPaths(t *testing.T, kernel func(dst, x, y []float64) []float64) {
	t.Helper()
	r := rand.New(rand.NewPCG(1, 2))
	for trial := range 1500 {
		n, offset := trial%150, r.IntN(8)
		x, y := awkward(r, offset+n+8), awkward(r, n)
		var want []float64
		ForEachPath(func(p Path) {
			// Compare all of the buffer, to catch a write outside dst.
			buffer := slices.Clone(x)
			dst, input := buffer[offset:offset+n], x[offset:offset+n]
			if trial%2 == 1 {
				input = dst
			}
			extra := kernel(dst, input, y)
			got := slices.Concat(buffer, extra)
			if p == Portable {
				want = got
			}
			if !slices.EqualFunc(got, want, sameBits) {
				t.Fatalf("%v differs from its twin at length %d\nx    %v\ngot  %v\nwant %v", p, n, x, got, want)
			}
		})
	}
}

var unaryKernels = map[string]func(dst, x []float64){
	"Exp": Exp, "Log": Log, "Log1p": Log1p, "Sqrt": Sqrt, "Abs": Abs,
	"NormalQuantile": NormalQuantile, "NormalCDF": NormalCDF, "CauchyQuantile": CauchyQuantile,
	"Scale":  func(dst, x []float64) { Scale(dst, x, 0.3) },
	"Affine": func(dst, x []float64) { Affine(dst, x, 0.3, -0.1) },
	"Clamp":  func(dst, x []float64) { Clamp(dst, x, 0, 0.7) },
}

func TestElementwiseKernelsEqualTheirTwins(t *testing.T) {
	kernels := map[string]func(dst, x, y []float64){
		"Add": Add, "Sub": Sub, "Mul": Mul, "Div": Div,
		"AddScaled": func(dst, x, y []float64) { AddScaled(dst, x, y, 0.3) },
	}
	for name, f := range unaryKernels {
		kernels[name] = func(dst, x, _ []float64) { f(dst, x) }
	}
	for name, f := range kernels {
		t.Run(name, func(t *testing.T) {
			checkPaths(t, func(dst, x, y []float64) []float64 { f(dst, x, y); return nil })
		})
	}
}

func TestReductionsEqualTheirTwins(t *testing.T) {
	checkPaths(t, func(dst, x, y []float64) []float64 {
		sum, lo, hi := Range(x)
		first, second := Deviations(x, 0.3)
		products, least, greatest := ProductRange(x, y)
		results := []float64{Sum(x), Dot(x, y), CentredDot(x, y, 0.3, -2), sum, lo, hi, first, second, products, least, greatest}
		n := Outside(dst, x, 0.2, 0.6)
		clear(dst[n:])
		return append(results, float64(n))
	})
}

func TestRowKernelsEqualTheirTwins(t *testing.T) {
	for _, width := range []int{1, 2, 3, 4, 7, 8, 13} {
		checkPaths(t, func(dst, x, y []float64) []float64 {
			rows := len(x) / width
			w, sums := append(y, make([]float64, width)...)[:width], make([]float64, 2*rows+1)
			RowDots(sums[rows:2*rows], x, w)
			RowSums(sums[:rows], x, width)
			RowWalks(dst, x, w, rows)
			return sums
		})
	}
}

func testState() (s State) {
	for i := range 4 * Lanes {
		s[i/Lanes][i%Lanes] = Mix(uint64(i+1) * Golden)
	}
	return s
}

func TestFillsAreFunctionsOfTheWords(t *testing.T) {
	fills := []struct {
		fill func([]float64, *State)
		of   func(uint64) float64
	}{{FillUniform, UniformOf}, {FillNormal, NormalOf}, {FillExponential, ExponentialOf}}
	for _, n := range []int{0, 8, 56, 72, 1024, 1032, 200_000} {
		words, end := make([]uint64, n), testState()
		fillWordsGo(words, &end)
		ForEachPath(func(p Path) {
			got, s := make([]uint64, n), testState()
			if FillWords(got, &s); !slices.Equal(got, words) || s != end {
				t.Fatalf("%v: %d words differ", p, n)
			}
			for k, f := range fills {
				x, s := make([]float64, n+3), testState()
				f.fill(x, &s)
				if s != end || x[n] != 0 || !slices.EqualFunc(x[:n], words, func(x float64, w uint64) bool { return x == f.of(w) }) {
					t.Fatalf("%v: fill %d of %d values differs", p, k, n)
				}
			}
		})
	}
}

func TestStartIsSplitMix64(t *testing.T) {
	key := [4]uint64{1234567, 0, math.MaxUint64, 1 << 63}
	var want State
	startGo(&want, &key)
	if published := []uint64{6457827717110365317, 3203168211198807973, 9817491932198370423}; !slices.Equal(want[0][:3], published) {
		t.Errorf("SplitMix64 gives %v, want %v", want[0][:3], published)
	}
	ForEachPath(func(p Path) {
		var got State
		if Start(&got, &key); got != want {
			t.Errorf("%v differs from its twin", p)
		}
	})
}

func TestXoshiroMatchesItsPublishedOutput(t *testing.T) {
	s := State{{1}, {2}, {3}, {4}}
	words := make([]uint64, 4*Lanes)
	FillWords(words, &s)
	for i, want := range []uint64{41943041, 58720359, 3588806011781223, 3591011842654386} {
		if words[i*Lanes] != want {
			t.Errorf("word %d = %d, want %d", i, words[i*Lanes], want)
		}
	}
}

func TestZigguratsCoverTheirDensities(t *testing.T) {
	for _, z := range []*ziggurat{&normalZiggurat, &exponentialZiggurat} {
		if top := z.heights[layerCount]; top < 1 || top > 1+1e-6 {
			t.Errorf("the layers end at %v, want just above 1", top)
		}
		for i, layer := range z.layers {
			width := math.Float64frombits(layer)
			if i > 0 && z.density(width) > z.heights[i]*(1+1e-14) {
				t.Errorf("layer %d is too narrow", i)
			}
			if sure := float64(layer&boundMask) / 4096 * width; sure > 0 && z.density(sure) < z.heights[i+1] {
				t.Errorf("the quick test of layer %d passes points above the density", i)
			}
		}
	}
}

func BenchmarkKernels(b *testing.B) {
	s := testState()
	x, dst := make([]float64, 1024), make([]float64, 1024)
	FillUniform(x, &s)
	kernels := map[string]func(dst, x []float64){
		"FillUniform":     func(dst, _ []float64) { FillUniform(dst, &s) },
		"FillNormal":      func(dst, _ []float64) { FillNormal(dst, &s) },
		"FillExponential": func(dst, _ []float64) { FillExponential(dst, &s) },
		"Range":           func(_, x []float64) { Range(x) },
		"Deviations":      func(_, x []float64) { Deviations(x, 0.5) },
		"Outside":         func(dst, x []float64) { Outside(dst, x, 0.001, 0.999) },
	}
	maps.Copy(kernels, unaryKernels)
	for _, name := range slices.Sorted(maps.Keys(kernels)) {
		ForEachPath(func(p Path) {
			b.Run(name+"/"+p.String(), func(b *testing.B) {
				kernel := kernels[name]
				for b.Loop() {
					kernel(dst, x)
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(x)), "ns/value")
			})
		})
	}
}
