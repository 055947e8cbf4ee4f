package kde

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/vec"
)

func correlated(n int) []float64 {
	points := uniforms(1, 2*n)
	for i := range n {
		points[2*i+1] = 30*points[2*i] + 20*points[2*i+1]
	}
	return points
}

var layouts = map[string]MultiOptions{
	"per axis":     {},
	"scaled":       {Layout: PreScaled},
	"whitened":     {Layout: PreWhitened},
	"biweight":     {Layout: PreWhitened, Kernel: Biweight},
	"bounded":      {Layout: PreScaled, Bounds: []Bounds{Between(0, 1), Above(0)}},
	"bounded, too": {Kernel: Triweight, Bounds: []Bounds{Between(0, 1), {}}},
}

func TestMultiHasMassOneAndItsDrawsFollowIt(t *testing.T) {
	const cells, n = 100, 40_000
	for name, opt := range layouts {
		opt.Weights = uniforms(2, 20)
		m := stattest.Must(NewMulti(correlated(20), 2, opt))(t)
		lo, hi := m.Range()
		dx, dy := (hi[0]-lo[0])/cells, (hi[1]-lo[1])/cells
		var mass, corner float64
		for i := range cells * cells {
			p := m.Prob([]float64{lo[0] + (float64(i/cells)+0.5)*dx, lo[1] + (float64(i%cells)+0.5)*dy}) * dx * dy
			if mass += p; i/cells < 45 && i%cells >= 45 {
				corner += p
			}
		}
		stattest.Close(t, name, mass, 1, 1e-4)
		points, count := make([]float64, 2*n), 0
		if err := m.Sample(points, rng.New(1)); err != nil {
			t.Fatal(err)
		}
		for x := range slices.Chunk(points, 2) {
			if x[0] < lo[0]+45*dx && x[1] > lo[1]+45*dy {
				count++
			}
			if m.hasBounds && (x[0] < 0 || x[0] > 1) {
				t.Fatalf("%s: the draw %v is out of bounds", name, x)
			}
		}
		stattest.Frequency(t, name, count, n, corner)
	}
}

func TestMultiInOneDimensionIsTheDensity(t *testing.T) {
	x, w := uniforms(1, 700), uniforms(2, 700)
	for _, k := range kernels {
		d := fit(t, x, Options{Kernel: k, Weights: w, Bounds: Above(0)})
		m := stattest.Must(NewMulti(x, 1, MultiOptions{Kernel: k, Weights: w, Bounds: []Bounds{Above(0)}}))(t)
		for _, at := range []float64{-1, 0, 0.4, 1.02, 50} {
			stattest.Close(t, fmt.Sprint(k, at), m.LogProb([]float64{at})-1, d.LogProb(at)-1, 1e-12)
		}
	}
}

func TestMultiBandwidths(t *testing.T) {
	product := stattest.Must(NewMulti([]float64{1, 2, 3}, 3, MultiOptions{Bandwidths: []float64{1, 2, 4}}))(t)
	stattest.Close(t, "product", product.Prob([]float64{2, 3, 4}), phi(1)*phi(0.5)*phi(0.25)/8, 1e-14)

	points := []float64{0, 0, 2, 10, 4, 50} // with variances 4 and 700, and covariance 50
	for layout, want := range map[Layout][3]float64{PerAxis: {0.25, 0, 0.25}, PreScaled: {1, 0, 175}, PreWhitened: {1, 12.5, 175}} {
		c := stattest.Must(NewMulti(points, 2, MultiOptions{Layout: layout, Bandwidth: Fixed(0.5)}))(t).Covariance()
		for i, got := range []float64{c.At(0, 0), c.At(0, 1), c.At(1, 1)} {
			stattest.Close(t, fmt.Sprint("layout ", layout), got, want[i], 1e-13)
		}
	}
	normal := stattest.Must(NewMulti(points, 2, MultiOptions{Bandwidth: NormalRule{}}))(t)
	stattest.Close(t, "normal rule", normal.Bandwidths()[0], 2*math.Pow(3, -1.0/6), 1e-14)
}

func TestMultiTakesAxesInAnyUnits(t *testing.T) {
	points := correlated(100)
	moved := slices.Clone(points)
	vec.Mul(moved, moved, slices.Repeat([]float64{1e-150, 1e150}, 100))
	for _, layout := range []Layout{PerAxis, PreScaled, PreWhitened} {
		a := stattest.Must(NewMulti(points, 2, MultiOptions{Layout: layout}))(t)
		b := stattest.Must(NewMulti(moved, 2, MultiOptions{Layout: layout}))(t)
		stattest.Close(t, fmt.Sprint("layout ", layout), b.Prob(moved[:2]), a.Prob(points[:2]), 1e-7)
	}
}

func TestMultiGridHasTheStatedAccuracy(t *testing.T) {
	const n = 40
	spikes := slices.Repeat(correlated(10), 1500) // the worst case for bins
	for name, opt := range layouts {
		if opt.Bandwidth = Fixed(0.4); opt.Layout == PerAxis {
			continue
		}
		m := stattest.Must(NewMulti(spikes, 2, opt))(t)
		lo, hi := m.Range()
		hi[0] = 0.6
		x, y, p, err := m.GridOver(lo, hi, n)
		if err != nil {
			t.Fatal(err)
		}
		for i := 0; i < len(p); i += 7 {
			if exact := m.Prob([]float64{x[i/n], y[i%n]}); !(math.Abs(p[i]-exact) <= 0.01*slices.Max(p)) {
				t.Fatalf("%s: the grid has %v at %d, want %v", name, p[i], i, exact)
			}
		}
	}
}
