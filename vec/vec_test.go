package vec_test

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/vec"
)

var (
	inf, nan  = math.Inf(1), math.NaN()
	minusZero = math.Copysign(0, -1)
	functions = map[string]func(dst, x []float64){
		"Exp": vec.Exp, "Log": vec.Log, "Log1p": vec.Log1p, "NormalCDF": vec.NormalCDF, "NormalQuantile": vec.NormalQuantile,
	}
)

// at evaluates a function inside a slice long enough for the vector loop and its remainder.
func at(f func(dst, x []float64), x float64) float64 {
	values := slices.Repeat([]float64{x}, 37)
	f(values, values)
	if math.Float64bits(values[0]) != math.Float64bits(values[36]) && !math.IsNaN(values[0]) {
		return nan
	}
	return values[0]
}

func TestAccuracyAgainstMpmath(t *testing.T) {
	reference := string(stattest.Must(os.ReadFile("testdata/reference.txt"))(t))
	simd.ForEachPath(func(path simd.Path) {
		for line := range strings.Lines(reference) {
			var name string
			var x, want float64
			stattest.Must(fmt.Sscan(line, &name, &x, &want))(t)
			// The reference is itself up to half an ulp out, so one ulp from it is within the two promised.
			allowed := math.Nextafter(math.Abs(want), inf) - math.Abs(want)
			if strings.HasPrefix(name, "Normal") {
				allowed = 1e-15 * math.Abs(want)
			}
			if got := at(functions[name], x); !(math.Abs(got-want) <= allowed) {
				t.Errorf("%v: %s(%v) is %v, want %v", path, name, x, got, want)
			}
		}
	})
}

func TestSpecialValues(t *testing.T) {
	for name, cases := range map[string][][2]float64{
		"Exp":            {{0, 1}, {-inf, 0}, {inf, inf}, {nan, nan}, {709.79, inf}, {-745.13, 5e-324}, {-745.14, 0}, {5e-324, 1}},
		"Log":            {{1, 0}, {0, -inf}, {minusZero, -inf}, {-1e-320, nan}, {-inf, nan}, {inf, inf}, {nan, nan}, {1e-310, -713.8013788281542}},
		"Log1p":          {{0, 0}, {minusZero, minusZero}, {-1, -inf}, {-2, nan}, {inf, inf}, {-inf, nan}, {nan, nan}, {5e-324, 5e-324}},
		"NormalCDF":      {{0, 0.5}, {-inf, 0}, {inf, 1}, {-40, 0}, {1e300, 1}, {nan, nan}},
		"NormalQuantile": {{0.5, 0}, {0, -inf}, {1, inf}, {-0.1, nan}, {1.1, nan}, {inf, nan}, {nan, nan}},
	} {
		simd.ForEachPath(func(path simd.Path) {
			for _, c := range cases {
				if got := at(functions[name], c[0]); fmt.Sprint(got) != fmt.Sprint(c[1]) {
					t.Errorf("%v: %s(%v) is %v, want %v", path, name, c[0], got, c[1])
				}
			}
		})
	}
}

func TestLogSumExp(t *testing.T) {
	for _, c := range []struct {
		x    []float64
		want float64
	}{
		{nil, -inf}, {[]float64{-inf, -inf}, -inf}, {[]float64{1, inf}, inf}, {[]float64{-1000, -1001, -inf}, -1000 + math.Log1p(1/math.E)},
		{[]float64{0, -50}, math.Exp(-50)}, {slices.Repeat([]float64{1e3}, 1000), 1e3 + math.Log(1000)},
	} {
		stattest.Close(t, fmt.Sprint(len(c.x), " terms"), vec.LogSumExp(c.x), c.want, 1e-15)
	}
	if got := vec.LogSumExp([]float64{1, nan, inf}); !math.IsNaN(got) {
		t.Errorf("a NaN gives %v", got)
	}
}

func TestArithmetic(t *testing.T) {
	x, y := []float64{1, -4, 9}, []float64{2, 8, -3}
	for want, f := range map[string]func(dst []float64){
		"[3 4 6]":       func(dst []float64) { vec.Add(dst, x, y) },
		"[-1 -12 12]":   func(dst []float64) { vec.Sub(dst, x, y) },
		"[2 -32 -27]":   func(dst []float64) { vec.Mul(dst, x, y) },
		"[0.5 -0.5 -3]": func(dst []float64) { vec.Div(dst, x, y) },
		"[1 2 3]":       func(dst []float64) { vec.Abs(dst, x); vec.Sqrt(dst, dst) },
		"[3 -7 19]":     func(dst []float64) { vec.Affine(dst, x, 2, 1) },
		"[4 -6 20]":     func(dst []float64) { vec.Shift(dst, x, 1); vec.Scale(dst, dst, 2) },
		"[5 12 3]":      func(dst []float64) { vec.AddScaled(dst, x, y, 2) },
		"[1 0 9]":       func(dst []float64) { vec.Clamp(dst, x, 0, inf) },
		"[-3 11 5]":     func(dst []float64) { vec.RowSums(dst, slices.Concat(x, y)) },
		"[-7 13 2]":     func(dst []float64) { vec.RowDots(dst, slices.Concat(x, y), []float64{1, 2}) },
		"[-57 -4 9]":    func(dst []float64) { dst[0] = vec.Dot(x, y); dst[1], dst[2] = vec.MinMax(x) },
		"[6 +Inf -Inf]": func(dst []float64) { dst[0] = vec.Sum(x); dst[1], dst[2] = vec.MinMax(nil) },
	} {
		dst := make([]float64, 3)
		if f(dst); fmt.Sprint(dst) != want {
			t.Errorf("got %v, want %s", dst, want)
		}
	}
}

func TestLengthsMustMatch(t *testing.T) {
	defer func() {
		if message := fmt.Sprint(recover()); message != "vec.Exp: slices of lengths 1 and 2" {
			t.Errorf("got %s", message)
		}
	}()
	vec.Exp(make([]float64, 1), make([]float64, 2))
}

func Example() {
	// The payoff of a call at strike 1, for a block of normal draws.
	z, payoff := []float64{-1, 0.5, 2}, make([]float64, 3)
	vec.Affine(payoff, z, 0.2, 0.03)
	vec.Exp(payoff, payoff)
	vec.Shift(payoff, payoff, -1)
	vec.Clamp(payoff, payoff, 0, math.Inf(1))
	fmt.Printf("%.4f\n", payoff)
	// Output: [0.0000 0.1388 0.5373]
}
