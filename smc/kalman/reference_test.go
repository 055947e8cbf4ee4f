package kalman_test

import (
	"math"
	"math/big"

	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/smc/kalman"
)

// A joint is the law of all the states and observations at once, in 400-bit arithmetic. It shares nothing with
// the filter: it writes down the whole covariance and conditions it by the textbook formula.
type joint struct {
	mean   []*big.Float
	cov    [][]*big.Float
	logLik float64
	d, p   int
}

func exact(v float64) *big.Float             { return new(big.Float).SetPrec(400).SetFloat64(v) }
func times(a, b *big.Float) *big.Float       { return new(big.Float).Mul(a, b) }
func over(a, b *big.Float) *big.Float        { return new(big.Float).Quo(a, b) }
func rounded(a *big.Float) (v float64)       { v, _ = a.Float64(); return v }
func addTo(sum, a, b *big.Float)             { sum.Add(sum, times(a, b)) }
func (j *joint) stateAt(t int) int           { return t * (j.d + j.p) }
func (j *joint) observedAt(t int) int        { return j.stateAt(t) + j.d }
func (j *joint) state(t int) kalman.Gaussian { return j.marginal(j.stateAt(t), j.d) }

func newJoint(m kalman.Model, n int) *joint {
	move, observe := m.MoveAt, m.ObserveAt
	if move == nil {
		move = func(int) kalman.Linear { return m.Move }
	}
	if observe == nil {
		observe = func(int) kalman.Linear { return m.Observe }
	}
	j := &joint{d: len(m.Init.Mean), p: observe(0).Cov.SymmetricDim()}
	for t := range n {
		if t == 0 {
			j.extend(kalman.Linear{Intercept: m.Init.Mean, Cov: m.Init.Cov}, 0, 0)
		} else {
			j.extend(move(t), j.stateAt(t-1), j.d)
		}
		j.extend(observe(t), j.stateAt(t), j.d)
	}
	return j
}

// extend appends the outputs of an equation whose inputs start at first.
func (j *joint) extend(l kalman.Linear, first, inputs int) {
	start := len(j.mean)
	for i := range l.Cov.SymmetricDim() {
		mean, row := exact(0), make([]*big.Float, start+i+1)
		if l.Intercept != nil {
			mean = exact(l.Intercept[i])
		}
		for k := range inputs {
			addTo(mean, exact(l.Matrix.At(i, k)), j.mean[first+k])
		}
		j.mean, j.cov = append(j.mean, mean), append(j.cov, row)
		for other := range row {
			row[other] = exact(0)
			if other >= start {
				row[other] = exact(l.Cov.At(i, other-start))
			}
			for k := range inputs {
				addTo(row[other], exact(l.Matrix.At(i, k)), j.at(first+k, other))
			}
		}
	}
}

func (j *joint) at(a, b int) *big.Float { return j.cov[max(a, b)][min(a, b)] }

// see conditions on observation t.
func (j *joint) see(t int, y []float64) {
	for i, value := range y {
		if math.IsNaN(value) {
			continue
		}
		seen := j.observedAt(t) + i
		with := make([]*big.Float, len(j.mean))
		for k := range with {
			with[k] = new(big.Float).Copy(j.at(k, seen))
		}
		surprise, variance := new(big.Float).Sub(exact(value), j.mean[seen]), with[seen]
		j.logLik -= (math.Log(2*math.Pi*rounded(variance)) + rounded(over(times(surprise, surprise), variance))) / 2
		for a := range with {
			gain := over(with[a], variance)
			addTo(j.mean[a], gain, surprise)
			gain.Neg(gain)
			for b := range a + 1 {
				addTo(j.cov[a][b], gain, with[b])
			}
		}
	}
}

func (j *joint) marginal(first, size int) kalman.Gaussian {
	mean, cov := make([]float64, size), mat.NewSymDense(size, nil)
	for a := range size {
		mean[a] = rounded(j.mean[first+a])
		for b := range size {
			cov.SetSym(a, b, rounded(j.at(first+a, first+b)))
		}
	}
	return kalman.Gaussian{Mean: mean, Cov: cov}
}
