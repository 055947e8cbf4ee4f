package kalman_test

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/smc/kalman"
)

// nile is the river's annual flow at Aswan from 1871 to 1970, in 10⁸ m³ (Cobb, 1978), as R's datasets package has
// it: Rscript -e 'cat(Nile, sep=", ")'.
var nile = []float64{
	1120, 1160, 963, 1210, 1160, 1160, 813, 1230, 1370, 1140, 995, 935, 1110, 994, 1020, 960, 1180, 799, 958, 1140,
	1100, 1210, 1150, 1250, 1260, 1220, 1030, 1100, 774, 840, 874, 694, 940, 833, 701, 916, 692, 1020, 1050, 969,
	831, 726, 456, 824, 702, 1120, 1100, 832, 764, 821, 768, 845, 864, 862, 698, 845, 744, 796, 1040, 759, 781,
	865, 845, 944, 984, 897, 822, 1010, 771, 676, 649, 846, 812, 742, 801, 1040, 860, 874, 848, 890, 744, 749, 838,
	1050, 918, 986, 797, 923, 975, 815, 1020, 906, 901, 1170, 912, 746, 919, 718, 714, 740,
}

func TestNile(t *testing.T) {
	stattest.Close(t, "log-likelihood", stattest.Must(localLevel(1e7, 1469.1, 15099).LogLikelihood(nile))(t), -641.585578459, 1e-12)
}

// With no state noise the smoother is a regression, whose slope has the variance 12/(n³ − n).
func TestALongSeriesKeepsItsPrecision(t *testing.T) {
	const n = 20_000.0
	y := make([]float64, n)
	for i := range y {
		y[i] = 3 + float64(i)/2
	}
	first := stattest.Must(kalman.Model{
		Init:    kalman.Gaussian{Mean: []float64{0, 0}, Cov: diagonal(1e16, 1e16)},
		Move:    kalman.Linear{Matrix: mat.NewDense(2, 2, []float64{1, 1, 0, 1}), Cov: diagonal(0, 0)},
		Observe: kalman.Linear{Matrix: mat.NewDense(1, 2, []float64{1, 0}), Cov: diagonal(1)},
	}.Smooth(y))(t).Smoothed[0]
	sameLaw(t, "the first state", first, kalman.Gaussian{
		Mean: []float64{3, 0.5},
		Cov:  mat.NewSymDense(2, []float64{(4*n - 2) / (n * (n + 1)), -6 / (n * (n + 1)), 0, 12 / (n*n*n - n)}),
	}, 1e-8, []float64{0, 0})
}

func fixedModel(d int) kalman.Model {
	s, ones := rng.New(1), make([]float64, d)
	for i := range ones {
		ones[i] = 1
	}
	move := randomLinear(s, ones, ones, d)
	move.Matrix.(*mat.Dense).Scale(1/math.Sqrt(float64(d)), move.Matrix)
	return kalman.Model{
		Init: kalman.Gaussian{Mean: ones, Cov: diagonal(ones...)},
		Move: move, Observe: randomLinear(s, ones[:(d+1)/2], ones, d),
	}
}

func TestStepsDoNotAllocate(t *testing.T) {
	m := fixedModel(4)
	move := m.Move
	m.Move, m.MoveAt = kalman.Linear{}, func(int) kalman.Linear { return move }
	f := stattest.Must(kalman.NewFilter(m))(t)
	y, mean, cov := []float64{1, missing}, f.Mean(nil), f.Covariance(nil)
	step := func() {
		if f.Step(y) != nil || f.Skip() != nil {
			t.Fatal("a step failed")
		}
		f.Mean(mean)
		f.Covariance(cov)
	}
	if n := testing.AllocsPerRun(10, step); n != 0 {
		t.Errorf("%v allocations a step", n)
	}
}

func TestTheFilterKeepsItsOwnCopyOfTheModel(t *testing.T) {
	m := localLevel(1, 1, 1)
	f := stattest.Must(kalman.NewFilter(m))(t)
	m.Init.Mean[0] = 9
	m.Move.Matrix.(*mat.Dense).Set(0, 0, 9)
	m.Observe.Cov.(*mat.SymDense).SetSym(0, 0, 9)
	if err := errors.Join(f.Step([]float64{1}), f.Skip(), f.Step([]float64{2})); err != nil {
		t.Fatal(err)
	}
	stattest.Close(t, "mean", f.Mean(nil)[0], 11.0/7, 1e-14)
}

func tracker(t testing.TB) *kalman.Filter {
	return stattest.Must(kalman.NewFilter(kalman.Model{
		Init:    kalman.Gaussian{Mean: []float64{0, 1}, Cov: diagonal(10, 3)},
		Move:    kalman.Linear{Matrix: mat.NewDense(2, 2, []float64{1, 1, 0, 0.9}), Cov: mat.NewSymDense(2, []float64{0.25, 0.5, 0.5, 1})},
		Observe: kalman.Linear{Intercept: []float64{0.1}, Matrix: mat.NewDense(1, 2, []float64{1, 0.2}), Cov: diagonal(0.7)},
	}))(t)
}

func TestGoldenSavedFilter(t *testing.T) {
	f, restored := tracker(t), tracker(t)
	if err := errors.Join(f.Step([]float64{0.3}), f.Skip(), f.Step([]float64{2.5})); err != nil {
		t.Fatal(err)
	}
	saved := stattest.Saved(t, "kalman-filter-v1", stattest.Must(f.MarshalBinary())(t))
	if err := errors.Join(restored.UnmarshalBinary(saved), f.Step([]float64{4}), restored.Step([]float64{4})); err != nil {
		t.Fatal(err)
	}
	if !bytes.Equal(stattest.Must(f.MarshalBinary())(t), stattest.Must(restored.MarshalBinary())(t)) {
		t.Error("the restored filter went another way")
	}
	refused(t, restored.UnmarshalBinary(saved[:len(saved)-1]), mc.ErrCorrupt, "truncated")
	refused(t, stattest.Must(kalman.NewFilter(localLevel(1, 1, 1)))(t).UnmarshalBinary(saved), mc.ErrMismatch, "dimension 2")
}

func TestGoldenDraws(t *testing.T) {
	m, s := fixedModel(4), rng.New(7)
	_, y, err := m.Simulate(10, s)
	if err != nil {
		t.Fatal(err)
	}
	post, path := stattest.Must(m.Smooth(y))(t), make([]float64, 40)
	if err := post.Paths.Sample(path, s); err != nil {
		t.Fatal(err)
	}
	if got, want := fmt.Sprint(y[19], post.LogLikelihood, post.Smoothed[0].Cov.At(1, 2), path[0]), "0.44457100458154886 -36.030255150316634 0.1531882556204473 1.4581793125418123"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func BenchmarkStep(b *testing.B) {
	for _, d := range []int{1, 4, 32} {
		b.Run(fmt.Sprint(d), func(b *testing.B) {
			f, y := stattest.Must(kalman.NewFilter(fixedModel(d)))(b), make([]float64, (d+1)/2)
			for b.Loop() {
				if err := f.Step(y); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
