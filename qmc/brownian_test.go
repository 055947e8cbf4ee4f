package qmc_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/qmc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/vec"
)

var constructions = []qmc.Construction{qmc.Bridge, qmc.StepByStep, qmc.PrincipalComponents}

func evenDates(n int) []float64 {
	dates := make([]float64, n)
	for i := range dates {
		dates[i] = float64(i+1) / float64(n)
	}
	return dates
}

func covarianceOf(dates []float64) *mat.SymDense {
	covariance := mat.NewSymDense(len(dates), nil)
	for i, date := range dates {
		for j := i; j < len(dates); j++ {
			covariance.SetSym(i, j, date)
		}
	}
	return covariance
}

// responses has, in row k, the path that coordinate k makes alone.
func responses(t *testing.T, dates []float64, c qmc.Construction) *mat.Dense {
	t.Helper()
	d := len(dates)
	paths := make([]float64, d*d)
	for k := range d {
		paths[k*d+k] = 1
	}
	if err := stattest.Must(qmc.NewBrownian(dates, c))(t).Paths(paths, paths); err != nil {
		t.Fatal(err)
	}
	return mat.NewDense(d, d, paths)
}

func TestEveryConstructionHasTheBrownianCovariance(t *testing.T) {
	for _, dates := range [][]float64{{2}, {0}, {0, 1, 3}, {1e-9, 0.1, 0.11, 2, 2.5, 70, 71}, {1e-200, 3e-200}, evenDates(32), evenDates(75)} {
		for _, c := range constructions {
			var got mat.Dense
			a := responses(t, dates, c)
			got.Mul(a.T(), a)
			got.Sub(&got, covarianceOf(dates))
			if worst := max(mat.Max(&got), -mat.Min(&got)); !(worst <= 1e-13*dates[len(dates)-1]) {
				t.Errorf("construction %d on %v is out by %v", c, dates, worst)
			}
		}
	}
}

func TestTheFirstCoordinatesMatterMost(t *testing.T) {
	const d = 8
	bridge := responses(t, evenDates(d), qmc.Bridge)
	for k, want := range []int{7, 3, 1, 5, 0, 2, 4, 6} {
		if row := bridge.RawRowView(k); slices.Index(row, slices.Max(row)) != want {
			t.Errorf("coordinate %d of the bridge makes %v, which should peak at %d", k, row, want)
		}
	}
	components := responses(t, evenDates(d), qmc.PrincipalComponents)
	for k := range d {
		row, sine := components.RawRowView(k), math.Sin(float64(2*k+1)*math.Pi/(4*d+2))
		stattest.Close(t, fmt.Sprint("eigenvalue ", k), vec.Dot(row, row), 1/(4*d*sine*sine), 1e-12)
	}
}

func TestBrownianAsALaw(t *testing.T) {
	dates := []float64{0.5, 0.75, 2}
	product := mc.Func(func(w []float64) float64 { return w[1] * w[2] })
	reference, _ := distmv.NewNormal(make([]float64, 3), covarianceOf(dates), nil)
	for _, c := range constructions {
		p := mc.Problem{X: stattest.Must(qmc.NewBrownian(dates, c))(t), F: product}
		for _, e := range []mc.Estimator{mc.Plain{Problem: p}, qmc.Randomized{Problem: p}} {
			res := stattest.Must(e.Estimate(t.Context(), mc.Options{N: 1 << 15}))(t)
			stattest.Near(t, fmt.Sprintf("%T on construction %d", e, c), res.Value, 0.75, res.StdErr)
		}
		x, got := []float64{0.3, -1, 2, math.Inf(1), math.Inf(1), 0}, make([]float64, 2)
		if err := stattest.Must(rng.AsDensity(p.X))(t).LogProbs(got, x); err != nil || !math.IsInf(got[1], -1) {
			t.Errorf("the log densities are %v, and the error %v", got, err)
		}
		stattest.Close(t, "the log density", got[0], reference.LogProb(x[:3]), 1e-14)
	}
}

func TestBadBrownians(t *testing.T) {
	for _, c := range []struct {
		dates        []float64
		construction qmc.Construction
		words        string
	}{
		{nil, qmc.Bridge, "dimension is 0"}, {[]float64{-1}, qmc.Bridge, "dates[0]"}, {[]float64{1, 1}, qmc.StepByStep, "dates[1]"},
		{[]float64{1, math.NaN()}, qmc.Bridge, "dates[1]"}, {[]float64{1}, 3, "construction"}, {evenDates(1025), qmc.PrincipalComponents, "1 to 1024"},
	} {
		_, err := qmc.NewBrownian(c.dates, c.construction)
		wantError(t, c.words, err, mc.ErrInvalid, c.words)
	}
	for _, unmade := range []*qmc.Brownian{nil, {}} {
		wantError(t, "no dates", rng.Check(unmade), mc.ErrInvalid, "NewBrownian")
	}
	b, two := stattest.Must(qmc.NewBrownian([]float64{0, 1}, qmc.Bridge))(t), make([]float64, 2)
	wantError(t, "lengths", b.Paths(two, make([]float64, 4)), mc.ErrDimension, "2 and 4")
	wantError(t, "not uniforms", b.FromUniform(two, []float64{0.5, 2}), mc.ErrInvalid, "outside")
	wantError(t, "a date of 0", b.LogProbs(nil, nil), mc.ErrNoDensity, "first date")
}

func BenchmarkBrownian(b *testing.B) {
	for _, c := range constructions {
		b.Run(fmt.Sprint(c), func(b *testing.B) {
			law, u := stattest.Must(qmc.NewBrownian(evenDates(32), c))(b), take(b, qmc.Sobol{}, 32, rng.New(1), 0, 64)
			paths := make([]float64, len(u))
			for b.Loop() {
				_ = law.FromUniform(paths, u)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(u)), "ns/date")
		})
	}
}
