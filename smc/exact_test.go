package smc_test

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/internal/moments"
	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/is"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/smc"
	"github.com/montecarlo/montecarlo/smc/discrete"
	"github.com/montecarlo/montecarlo/smc/kalman"
)

// A solved is a model of one dimension and a short series with a gap, with the exact answers.
type solved struct {
	name                string
	model               smc.Model[float64]
	data                []float64
	optimal, fromData   smc.Proposal[float64]
	logPredictive       func(prev, y float64) float64
	logLik              float64
	filtered, predicted law // of the last state, and of the one two steps later
	smoothed            []law
}

type law struct{ mean, square float64 }

func each(dst []float64, f func(i int) float64) {
	for i := range dst {
		dst[i] = f(i)
	}
}

// gaussianProposal draws N(a·prev + b·y, variance), and N(b0·y, variance0) at first.
func gaussianProposal(b0, variance0, a, b, variance float64) smc.Proposal[float64] {
	return smc.Proposal[float64]{
		Init: func(dst []float64, y float64, s *rng.Stream) {
			each(dst, func(int) float64 { return b0*y + math.Sqrt(variance0)*s.NormFloat64() })
		},
		LogInit: func(dst, x []float64, y float64) {
			each(dst, func(i int) float64 { return logNormal(x[i], b0*y, variance0) })
		},
		Move: func(dst, prev []float64, _ int, y float64, s *rng.Stream) {
			each(dst, func(i int) float64 { return a*prev[i] + b*y + math.Sqrt(variance)*s.NormFloat64() })
		},
		LogMove: func(dst, x, prev []float64, _ int, y float64) {
			each(dst, func(i int) float64 { return logNormal(x[i], a*prev[i]+b*y, variance) })
		},
	}
}

// autoregression is x₀ ~ N(0, 1), x′ = 0.8x + N(0, 1), y = x + N(0, 1).
func autoregression(t testing.TB) solved {
	const a = 0.8
	s := solved{
		name: "linear-Gaussian", model: localLevel(), data: []float64{1, -0.7, math.NaN(), 1.9, 0.8},
		optimal: gaussianProposal(0.5, 0.5, a/2, 0.5, 0.5), fromData: gaussianProposal(1, 1, 0, 1, 1),
		logPredictive: func(prev, y float64) float64 { return logNormal(y, a*prev, 2) },
	}
	s.model.Missing = math.IsNaN
	s.model.LogInit = func(dst, x []float64) { each(dst, func(i int) float64 { return logUnitNormal(x[i]) }) }
	s.model.Move = func(dst, prev []float64, _ int, s *rng.Stream) {
		each(dst, func(i int) float64 { return a*prev[i] + s.NormFloat64() })
	}
	s.model.LogMove = func(dst, x, prev []float64, _ int) {
		each(dst, func(i int) float64 { return logUnitNormal(x[i] - a*prev[i]) })
	}
	exact := stattest.Must(kalman.Model{
		Init: kalman.Gaussian{Mean: []float64{0}, Cov: mat.NewSymDense(1, []float64{1})},
		Move: kalman.Scalar(a, 1), Observe: kalman.Scalar(1, 1),
	}.Smooth(append(s.data[:5:5], math.NaN(), math.NaN())))(t)
	for _, g := range exact.Smoothed {
		s.smoothed = append(s.smoothed, law{g.Mean[0], g.Mean[0]*g.Mean[0] + g.Cov.At(0, 0)})
	}
	s.logLik, s.filtered, s.predicted, s.smoothed = exact.LogLikelihood, s.smoothed[4], s.smoothed[6], s.smoothed[:5]
	return s
}

// A table is chances of the states 0, 1 and 2, to be normalised.
type table [3]float64

func (p table) sum() float64 { return p[0] + p[1] + p[2] }

func (p table) times(q table) table { return table{p[0] * q[0], p[1] * q[1], p[2] * q[2]} }

func (p table) logProb(x float64) float64 { return math.Log(p[int(x)] / p.sum()) }

func (p table) draw(s *rng.Stream) float64 {
	switch u := s.Float64() * p.sum(); {
	case u < p[0]:
		return 0
	case u < p[0]+p[1]:
		return 1
	}
	return 2
}

func tableProposal(first func(y float64) table, next func(prev, y float64) table) smc.Proposal[float64] {
	return smc.Proposal[float64]{
		Init: func(dst []float64, y float64, s *rng.Stream) {
			each(dst, func(int) float64 { return first(y).draw(s) })
		},
		LogInit: func(dst, x []float64, y float64) { each(dst, func(i int) float64 { return first(y).logProb(x[i]) }) },
		Move: func(dst, prev []float64, _ int, y float64, s *rng.Stream) {
			each(dst, func(i int) float64 { return next(prev[i], y).draw(s) })
		},
		LogMove: func(dst, x, prev []float64, _ int, y float64) {
			each(dst, func(i int) float64 { return next(prev[i], y).logProb(x[i]) })
		},
	}
}

// threeStates has a move and an observation that are impossible, so that some particles die.
func threeStates(t testing.TB) solved {
	first, moves := table{0.5, 0.3, 0.2}, [3]table{{0.7, 0.3, 0}, {0.1, 0.6, 0.3}, {0.4, 0.1, 0.5}}
	emits := [3]table{{0.7, 0.2, 0.1}, {0.3, 0.5, 0.3}, {0, 0.3, 0.6}} // by observation and then state
	seen := func(y float64) table { return emits[int(y)] }
	blind := tableProposal(func(float64) table { return first }, func(prev, _ float64) table { return moves[int(prev)] })
	s := solved{
		name: "finite", data: []float64{0, 2, math.NaN(), 0, 1},
		model: smc.Model[float64]{
			Dim: 1, Missing: math.IsNaN,
			Init:    func(dst []float64, s *rng.Stream) { blind.Init(dst, 0, s) },
			LogInit: func(dst, x []float64) { blind.LogInit(dst, x, 0) },
			Move:    func(dst, prev []float64, t int, s *rng.Stream) { blind.Move(dst, prev, t, 0, s) },
			LogMove: func(dst, x, prev []float64, t int) { blind.LogMove(dst, x, prev, t, 0) },
			LogLik: func(dst, x []float64, _ int, y float64) {
				each(dst, func(i int) float64 { return math.Log(seen(y)[int(x[i])]) })
			},
		},
		optimal: tableProposal(func(y float64) table { return first.times(seen(y)) },
			func(prev, y float64) table { return moves[int(prev)].times(seen(y)) }),
		fromData:      tableProposal(seen, func(_, y float64) table { return seen(y) }),
		logPredictive: func(prev, y float64) float64 { return math.Log(moves[int(prev)].times(seen(y)).sum()) },
	}
	exact := stattest.Must(discrete.HMM[float64]{
		Init: first[:], Transition: mat.NewDense(3, 3, append(append(moves[0][:], moves[1][:]...), moves[2][:]...)),
		LogLik:  func(dst []float64, t int, y float64) { s.model.LogLik(dst, []float64{0, 1, 2}, t, y) },
		Missing: math.IsNaN,
	}.Smooth(append(s.data[:5:5], math.NaN(), math.NaN())))(t)
	for step := range 7 {
		p := exact.Marginal(step)
		s.smoothed = append(s.smoothed, law{p[1] + 2*p[2], p[1] + 4*p[2]})
	}
	s.logLik, s.filtered, s.predicted, s.smoothed = exact.LogConstant(), s.smoothed[4], s.smoothed[6], s.smoothed[:5]
	return s
}

// A variant is one kind of filter.
type variant struct {
	name  string
	model smc.Model[float64]
	opt   smc.Options
}

func (s solved) variants() []variant {
	with := func(q smc.Proposal[float64], priority func(prev, logWeight, y float64) float64) smc.Model[float64] {
		m := s.model
		if m.Proposal = q; priority != nil {
			m.Priority = func(dst, prev, logWeight []float64, _ int, y float64) {
				each(dst, func(i int) float64 { return priority(prev[i], logWeight[i], y) })
			}
		}
		return m
	}
	lookAhead := func(prev, logWeight, y float64) float64 { return logWeight + s.logPredictive(prev, y) }
	root := func(_, logWeight, _ float64) float64 { return logWeight/2 + 30 }
	var own smc.Proposal[float64]
	return []variant{
		{"no resampling", s.model, smc.Options{Threshold: smc.Never}},
		{"bootstrap", s.model, smc.Options{}},
		{"systematic", s.model, smc.Options{Threshold: smc.Always}},
		{"stratified", s.model, smc.Options{Threshold: 0.8, Scheme: is.Stratified}},
		{"residual", s.model, smc.Options{Threshold: smc.Always, Scheme: is.Residual}},
		{"multinomial", s.model, smc.Options{Threshold: 0.7, Scheme: is.Multinomial}},
		{"locally optimal", with(s.optimal, nil), smc.Options{Threshold: 0.9}},
		{"observation alone", with(s.fromData, nil), smc.Options{}},
		{"auxiliary", with(own, lookAhead), smc.Options{Threshold: 0.7}},
		{"fully adapted", with(s.optimal, lookAhead), smc.Options{Threshold: smc.Always, Scheme: is.Stratified}},
		{"root of the weight", with(own, root), smc.Options{Threshold: smc.Always}},
	}
}

// tallies collect estimates whose means are known.
type tallies struct {
	seen  map[string]*moments.Marginal
	known map[string]float64
}

func newTallies() tallies { return tallies{map[string]*moments.Marginal{}, map[string]float64{}} }

func (a tallies) add(name string, value, known float64) {
	if a.seen[name] == nil {
		a.seen[name], a.known[name] = new(moments.Marginal), known
	}
	a.seen[name].Merge(moments.Of(value))
}

// agree counts the runs in which an estimate was not added as zeros.
func (a tallies) agree(t *testing.T, runs int) {
	t.Helper()
	for name, m := range a.seen {
		for m.N < int64(runs) {
			m.Merge(moments.Of(0))
		}
		stattest.Near(t, name, m.Mean(), a.known[name], m.StdErr()+1e-12)
	}
}

// tally runs a filter, and adds the errors of its estimates times its likelihood over the true one. Those
// have mean zero however few the particles, for filtering, prediction and every smoother.
func (s solved) tally(t *testing.T, a tallies, f *smc.Filter[float64], paths int) {
	for _, y := range s.data {
		if err := f.Step(y); errors.Is(err, smc.ErrImpossible) {
			return
		} else if err != nil {
			t.Fatal(err)
		}
	}
	ratio := math.Exp(f.LogLikelihood() - s.logLik)
	a.add("the likelihood over the true one", ratio, 1)
	add := func(name string, c interface {
		Mean([]float64) []float64
		Expect(mc.Integrand) (float64, error)
	}, want law) {
		square := must(c.Expect(mc.Func1(func(x float64) float64 { return x * x })))
		a.add(name+" mean's error", ratio*(c.Mean(nil)[0]-want.mean), 0)
		a.add(name+" square's error", ratio*(square-want.square), 0)
	}
	add("the filtered", f, s.filtered)
	add("the predicted", must(f.Predict(nil, 2)), s.predicted)
	add("the lagged", must(f.Smooth(nil, 3)), s.smoothed[1])
	add("the first ancestors'", must(must(f.Paths()).At(nil, 0)), s.smoothed[0])
	backward := must(f.Backward(t.Context(), nil, smc.BackwardOptions{Paths: paths}))
	add("the backward", must(backward.At(nil, 2)), s.smoothed[2])
	a.add("the first backward mean's error", ratio*(backward.Mean(nil)[0]-s.smoothed[0].mean), 0)
}

// effort is a count of repetitions, which -short cuts down.
func effort(n int) int {
	if testing.Short() {
		return n / 5
	}
	return n
}

func TestEveryFilterAndSmootherAgreesWithTheExactOne(t *testing.T) {
	for _, s := range []solved{autoregression(t), threeStates(t)} {
		for _, v := range s.variants() {
			// Six particles show any bias that falls with their number, and 600 make three blocks.
			for _, size := range []struct{ particles, runs, paths int }{{6, effort(2000), 2}, {600, 30, 4}} {
				t.Run(fmt.Sprintf("%s/%s/%d", s.name, v.name, size.particles), func(t *testing.T) {
					v.opt.Particles, v.opt.Lag, v.opt.Workers = size.particles, smc.WholeHistory, 1
					f, a := must(smc.NewFilter(v.model, v.opt)), newTallies()
					for seed := range size.runs {
						check(t, f.Reset(v.model, uint64(seed)))
						s.tally(t, a, f, size.paths)
					}
					a.agree(t, size.runs)
				})
			}
		}
	}
}

func TestConditionalFilterKeepsTheSmoothedLaw(t *testing.T) {
	for _, s := range []solved{autoregression(t), threeStates(t)} {
		all := s.variants()
		withoutAncestorSampling := all[1]
		withoutAncestorSampling.name, withoutAncestorSampling.model.LogMove = "no ancestor sampling", nil
		for _, v := range []variant{all[1], all[6], all[8], withoutAncestorSampling} {
			t.Run(s.name+"/"+v.name, func(t *testing.T) {
				const batches = 40
				f := must(smc.NewFilter(v.model, smc.Options{Particles: 3, Lag: smc.WholeHistory}))
				path, stream, a, length := []float64{1, 1, 1, 1, 1}, rng.New(1), newTallies(), 100+effort(150)
				for range batches {
					sums := make([]law, len(path))
					for range length {
						check(t, f.Reset(v.model, stream.Uint64()), f.Pin(path))
						feed(t, f, s.data)
						path = must(f.DrawPath(path, stream))
						for step, x := range path {
							sums[step] = law{sums[step].mean + x, sums[step].square + x*x}
						}
					}
					for step, sum := range sums {
						a.add(fmt.Sprint("the mean at step ", step), sum.mean/float64(length), s.smoothed[step].mean)
						a.add(fmt.Sprint("the square at step ", step), sum.square/float64(length), s.smoothed[step].square)
					}
				}
				a.agree(t, batches)
			})
		}
	}
}

// A reading is a position, which may be NaN, after a known push and a known time.
type reading struct{ position, push, elapsed float64 }

// cart has a position and a velocity, each with noise of variance elapsed.
func cart() smc.Model[reading] {
	mean := func(prev []float64, y reading) (position, velocity float64) {
		return prev[0] + y.elapsed*prev[1], prev[1] + y.push
	}
	return smc.Model[reading]{
		Dim:  2,
		Init: func(dst []float64, s *rng.Stream) { s.FillNormal(dst) },
		MoveWith: func(dst, prev []float64, _ int, y reading, s *rng.Stream) {
			s.FillNormal(dst)
			for i := 0; i < len(dst); i += 2 {
				position, velocity := mean(prev[i:], y)
				dst[i], dst[i+1] = position+math.Sqrt(y.elapsed)*dst[i], velocity+math.Sqrt(y.elapsed)*dst[i+1]
			}
		},
		LogMoveWith: func(dst, x, prev []float64, _ int, y reading) {
			constant := -math.Log(2 * math.Pi * y.elapsed)
			each(dst, func(i int) float64 {
				position, velocity := mean(prev[2*i:], y)
				a, b := x[2*i]-position, x[2*i+1]-velocity
				return constant - (a*a+b*b)/(2*y.elapsed)
			})
		},
		LogLik: func(dst, x []float64, _ int, y reading) {
			each(dst, func(i int) float64 { return logUnitNormal(y.position - x[2*i]) })
		},
		Missing: func(y reading) bool { return math.IsNaN(y.position) },
	}
}

func TestKnownInputsAndUnevenSteps(t *testing.T) {
	nan := math.NaN()
	data := []reading{{0.3, 0, 0}, {1.1, 1, 0.5}, {nan, -2, 1.5}, {nan, 0.5, 0.2}, {2, 0, 1}, {nan, 3, 0.7}, {nan, 0, 2}}
	var positions []float64
	for _, y := range data {
		positions = append(positions, y.position)
	}
	exact := stattest.Must(kalman.Model{
		Init: kalman.Gaussian{Mean: []float64{0, 0}, Cov: mat.NewDiagDense(2, []float64{1, 1})},
		MoveAt: func(t int) kalman.Linear {
			y := data[t]
			return kalman.Linear{
				Intercept: []float64{0, y.push}, Matrix: mat.NewDense(2, 2, []float64{1, y.elapsed, 0, 1}),
				Cov: mat.NewDiagDense(2, []float64{y.elapsed, y.elapsed}),
			}
		},
		Observe: kalman.Linear{Matrix: mat.NewDense(1, 2, []float64{1, 0}), Cov: mat.NewDiagDense(1, []float64{1})},
	}.Smooth(positions))(t)

	const runs = 30
	a := newTallies()
	add := func(name string, mean []float64, cov *mat.SymDense, want kalman.Gaussian) {
		for i := range 2 {
			a.add(fmt.Sprint(name, " mean ", i), mean[i], want.Mean[i])
			for j := range 2 {
				a.add(fmt.Sprint(name, " covariance ", i, j), cov.At(i, j), want.Cov.At(i, j))
			}
		}
	}
	for seed := range uint64(runs) {
		f := stattest.Must(smc.NewFilter(cart(), smc.Options{Seed: seed, Particles: 3001, Lag: smc.WholeHistory}))(t)
		check(t, f.Step(data[0]), f.Step(data[1]), f.Step(data[2]), f.SkipWith(reading{99, 0.5, 0.2}), f.Step(data[4]))
		a.add("the likelihood over the true one", math.Exp(f.LogLikelihood()-exact.LogLikelihood), 1)
		add("filtered", f.Mean(nil), f.Covariance(nil), exact.Filtered[4])
		ahead := stattest.Must(f.PredictWith(nil, data[5:]...))(t)
		add("predicted", ahead.Mean(nil), ahead.Covariance(nil), exact.Predicted[6])
		lagged := stattest.Must(f.Smooth(nil, 2))(t)
		add("lagged", lagged.Mean(nil), lagged.Covariance(nil), exact.Smoothed[2])
		median := exact.Filtered[4].Mean[1]
		a.add("a quantile", stattest.Must(f.Quantile(1, 0.8413447460685429))(t), median+math.Sqrt(exact.Filtered[4].Cov.At(1, 1)))
		backward := stattest.Must(f.Backward(t.Context(), data[:5], smc.BackwardOptions{Paths: 5 + effort(25)}))(t)
		for i, mean := range backward.Mean(nil) {
			a.add(fmt.Sprint("backward mean ", i), mean, exact.Smoothed[i/2].Mean[i%2])
		}
	}
	a.agree(t, runs)
}
