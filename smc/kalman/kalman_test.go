package kalman_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/smc/kalman"
)

var missing = math.NaN()

func diagonal(v ...float64) mat.Symmetric { return mat.NewDiagDense(len(v), v) }

func localLevel(prior, move, observe float64) kalman.Model {
	return kalman.Model{
		Init: kalman.Gaussian{Mean: []float64{0}, Cov: diagonal(prior)},
		Move: kalman.Scalar(1, move), Observe: kalman.Scalar(1, observe),
	}
}

// randomLinear has noise of the given rank. Its entries are multiples of 1/8 times the scales, so that with
// scales that are powers of 2 a singular covariance is exactly singular.
func randomLinear(s *rng.Stream, out, in []float64, rank int) kalman.Linear {
	eighths := func() float64 { return float64(s.IntN(17)-8) / 8 }
	a, root := mat.NewDense(len(out), len(in), nil), mat.NewDense(len(out), len(out), nil)
	intercept := make([]float64, len(out))
	for i, scale := range out {
		intercept[i] = scale * eighths()
		for j := range in {
			a.Set(i, j, scale*eighths()/in[j])
		}
		for j := range min(i+1, rank) {
			root.Set(i, j, scale*eighths())
		}
		if i < rank {
			root.Set(i, i, scale)
		}
	}
	var cov mat.SymDense
	cov.SymOuterK(1, root)
	return kalman.Linear{Intercept: intercept, Matrix: a, Cov: &cov}
}

// randomModel varies with time. Its noises may have any rank, and its scales lie within 2^±spread.
func randomModel(s *rng.Stream, spread int) (m kalman.Model, stateScales []float64) {
	scales := func(n int) []float64 {
		x := make([]float64, n)
		for i := range x {
			x[i] = math.Ldexp(1, s.IntN(2*spread+1)-spread)
		}
		return x
	}
	x, y := scales(1+s.IntN(4)), scales(1+s.IntN(3))
	first, moveRank := randomLinear(s, x, x, s.IntN(len(x)+1)), s.IntN(len(x)+1)
	return kalman.Model{
		Init:      kalman.Gaussian{Mean: first.Intercept, Cov: first.Cov},
		MoveAt:    func(t int) kalman.Linear { return randomLinear(s.Split(uint64(2*t)), x, x, moveRank) },
		ObserveAt: func(t int) kalman.Linear { return randomLinear(s.Split(uint64(2*t+1)), y, x, len(y)) },
	}, x
}

// sameLaw measures errors in the standard deviations of want, or in floor where those are smaller.
func sameLaw(t *testing.T, what string, got, want kalman.Gaussian, tolerance float64, floor []float64) {
	t.Helper()
	sd := func(i int) float64 { return max(math.Sqrt(math.Abs(want.Cov.At(i, i))), floor[i]) }
	for i := range want.Mean {
		if !(math.Abs(got.Mean[i]-want.Mean[i]) <= tolerance*(sd(i)+math.Abs(want.Mean[i]))) {
			t.Fatalf("%s: mean %v, want %v", what, got.Mean, want.Mean)
		}
		for j := range want.Mean {
			if !(math.Abs(got.Cov.At(i, j)-want.Cov.At(i, j)) <= tolerance*sd(i)*sd(j)) {
				t.Fatalf("%s: covariance\n%v\nwant\n%v", what, mat.Formatted(got.Cov), mat.Formatted(want.Cov))
			}
		}
	}
}

// agreesWithJoint holds every output of the filter and the smoother against brute force.
func agreesWithJoint(t *testing.T, m kalman.Model, y []float64, tolerance float64, floor []float64) {
	t.Helper()
	post := stattest.Must(m.Smooth(y))(t)
	n := len(post.Filtered)
	j, f := newJoint(m, n), stattest.Must(kalman.NewFilter(m))(t)
	for step, seen := range slices.Collect(slices.Chunk(y, j.p)) {
		sameLaw(t, fmt.Sprint("predicted ", step), post.Predicted[step], j.state(step), tolerance, floor)
		state, observation, err := f.Predict(n - step)
		if err != nil {
			t.Fatal(err)
		}
		sameLaw(t, fmt.Sprint("last state from ", step), state, j.state(n-1), tolerance, floor)
		sameLaw(t, fmt.Sprint("last observation from ", step), observation, j.marginal(j.observedAt(n-1), j.p), tolerance, make([]float64, j.p))
		j.see(step, seen)
		if err := f.Step(seen); err != nil {
			t.Fatal(err)
		}
		sameLaw(t, fmt.Sprint("filtered ", step), post.Filtered[step], j.state(step), tolerance, floor)
		sameLaw(t, fmt.Sprint("stepped ", step), kalman.Gaussian{Mean: f.Mean(nil), Cov: f.Covariance(nil)}, j.state(step), tolerance, floor)
	}
	for step := range n {
		sameLaw(t, fmt.Sprint("smoothed ", step), post.Smoothed[step], j.state(step), tolerance, floor)
	}
	for _, got := range []float64{post.LogLikelihood, f.LogLikelihood(), stattest.Must(m.LogLikelihood(y))(t)} {
		stattest.Close(t, "log-likelihood", got, j.logLik, tolerance)
	}
}

func withGaps(y []float64, s *rng.Stream) []float64 {
	for i := range y {
		if s.IntN(4) == 0 {
			y[i] = missing
		}
	}
	return y
}

func TestRandomModelsAgreeWithJointConditioning(t *testing.T) {
	for seed := range uint64(120) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			s := rng.New(seed)
			m, scales := randomModel(s, []int{0, 150}[seed%2])
			_, y, err := m.Simulate(5, s)
			if err != nil {
				t.Fatal(err)
			}
			floats.Scale(1e-4, scales)
			agreesWithJoint(t, m, withGaps(y, s), 1e-10, scales)
		})
	}
}

func TestHardModelsAgreeWithJointConditioning(t *testing.T) {
	linear := func(cov mat.Symmetric, a ...float64) kalman.Linear {
		rows := cov.SymmetricDim()
		return kalman.Linear{Matrix: mat.NewDense(rows, len(a)/rows, a), Cov: cov}
	}
	trend := func(prior float64, move mat.Symmetric, observe kalman.Linear) kalman.Model {
		return kalman.Model{
			Init: kalman.Gaussian{Mean: []float64{0, 0}, Cov: diagonal(prior, prior)},
			Move: linear(move, 1, 1, 0, 1), Observe: observe,
		}
	}
	for _, c := range []struct {
		name             string
		model            kalman.Model
		tolerance, floor float64
	}{
		{"level with prior 1e16", localLevel(1e16, 1, 1), 1e-13, 0},
		{"level with prior 1e60", localLevel(1e60, 1, 1), 1e-13, 0},
		{"trend with prior 1e16", trend(1e16, diagonal(0.5, 0.01), linear(diagonal(1), 1, 0)), 1e-7, 0},
		{"straight line with prior 1e16", trend(1e16, diagonal(0, 0), linear(diagonal(1), 1, 0)), 1e-7, 0},
		{"two sensors with prior 1e16", trend(1e16, diagonal(0, 1), linear(mat.NewSymDense(2, []float64{1, 0.5, 0.5, 2}), 1, 0.3, 1, -1)), 1e-7, 0},
		{"nearly equal, precise sensors", trend(1, diagonal(1, 1), linear(diagonal(1e-18, 1e-18), 1, 1, 1, 1+1e-9)), 1e-5, 0},
		{"ARMA(1, 1), seen without noise", kalman.Model{
			Init:    kalman.Gaussian{Mean: []float64{0, 0}, Cov: mat.NewSymDense(2, []float64{2, 0.5, 0.5, 0.25})},
			Move:    linear(mat.NewSymDense(2, []float64{1, 0.5, 0.5, 0.25}), 0.7, 1, 0, 0),
			Observe: linear(diagonal(0), 1, 0),
		}, 1e-12, 1e-2},
		{"a move that forgets, with no noise", kalman.Model{
			Init:    kalman.Gaussian{Mean: []float64{1, 2}, Cov: diagonal(1, 3)},
			Move:    linear(diagonal(0, 0), 0.5, 0.5, 0.5, 0.5),
			Observe: linear(diagonal(1), 1, 0),
		}, 1e-12, 0},
	} {
		t.Run(c.name, func(t *testing.T) {
			for _, y := range [][]float64{{1, 2.5, 2, missing, 5, 6.5, 6, 9}, {missing, missing, 2, 3, missing, 6, 6.5, missing}} {
				agreesWithJoint(t, c.model, y, c.tolerance, []float64{c.floor, c.floor})
			}
		})
	}
}

func TestClosedForms(t *testing.T) {
	twice := localLevel(1, 1, 1)
	twice.Observe = kalman.Linear{Matrix: mat.NewDense(2, 1, []float64{1, 1}), Cov: diagonal(1, 1)}
	for _, c := range []struct {
		name                   string
		model                  kalman.Model
		y                      []float64
		mean, variance, logLik float64
	}{
		{"a missing step", localLevel(1, 1, 1), []float64{1, missing, 2}, 11.0 / 7, 5.0 / 7, -3.382260712366},
		{"half an observation", twice, []float64{1, missing}, 0.5, 0.5, -math.Log(4*math.Pi)/2 - 0.25},
		{"a vague prior", localLevel(1e16, 1, 1), []float64{3}, 3, 1, -math.Log(2e16*math.Pi) / 2},
		{"a constant seen exactly, again and again", localLevel(3, 0, 0), []float64{0.1, 0.1, 0.1}, 0.1, 0, -math.Log(6*math.Pi)/2 - 0.01/6},
	} {
		post := stattest.Must(c.model.Smooth(c.y))(t)
		last := post.Filtered[len(post.Filtered)-1]
		stattest.Close(t, c.name+": mean", last.Mean[0], c.mean, 1e-14)
		stattest.Close(t, c.name+": variance", last.Cov.At(0, 0), c.variance, 1e-14)
		stattest.Close(t, c.name+": log-likelihood", post.LogLikelihood, c.logLik, 1e-12)
	}
}

func TestSkipIsAMissingObservation(t *testing.T) {
	f := stattest.Must(kalman.NewFilter(localLevel(1, 1, 1)))(t)
	if f.Step([]float64{1}) != nil || f.Skip() != nil || f.Step([]float64{2}) != nil || f.Steps() != 3 {
		t.Fatal("the steps failed")
	}
	stattest.Close(t, "log-likelihood", f.LogLikelihood(), -3.382260712366, 1e-12)
	stattest.Close(t, "mean", f.Mean(nil)[0], 11.0/7, 1e-14)
}

// Paths is affine in its normals, so unit vectors give its whole covariance with no sampling error.
func TestPathsHaveTheJointLaw(t *testing.T) {
	for seed := range uint64(20) {
		const n = 4
		s := rng.New(seed)
		m, _ := randomModel(s, 0)
		_, y, _ := m.Simulate(n, s)
		paths, j := stattest.Must(m.Smooth(withGaps(y, s)))(t).Paths, newJoint(m, n)
		for step := range n {
			j.see(step, y[step*j.p:][:j.p])
		}
		size := paths.Dim()
		u, points := slices.Repeat([]float64{0.5}, size*(size+1)), make([]float64, size*(size+1))
		for k := range size {
			u[k*size+k] = rng.Normal{Sigma: 1}.CDF(1)
		}
		if err := paths.FromUniform(points, u); err != nil {
			t.Fatal(err)
		}
		mean, index := points[size*size:], func(a int) int { return j.stateAt(a/j.d) + a%j.d }
		for a := range size {
			stattest.Near(t, "mean", mean[a], rounded(j.mean[index(a)]), 1e-12)
			for b := range size {
				var cov float64
				for k := range size {
					cov += (points[k*size+a] - mean[a]) * (points[k*size+b] - mean[b])
				}
				stattest.Near(t, "covariance", cov, rounded(j.at(index(a), index(b))), 1e-12)
			}
		}
	}
}

func TestDrawsHaveTheRightMoments(t *testing.T) {
	const n, draws = 3, 20_000
	s := rng.New(3)
	m, _ := randomModel(s, 0)
	j := newJoint(m, n)
	check := func(what string, law kalman.Gaussian, draw func() []float64) {
		var sum, squares float64
		for range draws {
			e := draw()[0] - law.Mean[0]
			sum, squares = sum+e, squares+e*e
		}
		variance := law.Cov.At(0, 0)
		stattest.Near(t, what+": mean", sum/draws, 0, math.Sqrt(variance/draws))
		stattest.Near(t, what+": variance", squares/draws, variance, variance*math.Sqrt(2.0/draws))
	}
	moves, observes := []kalman.Linear{{}, m.MoveAt(1), m.MoveAt(2)}, []kalman.Linear{m.ObserveAt(0), m.ObserveAt(1), m.ObserveAt(2)}
	m.MoveAt, m.ObserveAt = func(t int) kalman.Linear { return moves[t] }, func(t int) kalman.Linear { return observes[t] }
	check("simulated", j.marginal(j.observedAt(n-1), 1), func() []float64 {
		_, y, _ := m.Simulate(n, s)
		return y[(n-1)*j.p:]
	})
	post, path := stattest.Must(localLevel(1, 1, 1).Smooth([]float64{1, missing, 2}))(t), make([]float64, 3)
	check("path", post.Smoothed[1], func() []float64 {
		if err := post.Paths.Sample(path, s); err != nil {
			t.Fatal(err)
		}
		return path[1:]
	})
}
