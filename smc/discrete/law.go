package discrete

import (
	"fmt"
	"slices"
	"sync"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/vec"
)

// A Law is the law of a whole path, from [Chain.Law] or [HMM.Smooth], found by the forward and backward
// recursions (Rabiner, 1989). It is an rng.Sampler, an rng.Density and an rng.Invertible whose points are paths,
// and is safe for concurrent use. It keeps two numbers for each state of each step.
type Law struct {
	g           *trellis
	filtered    []float64 // log probabilities, from the forward recursion
	marginal    []float64 // probabilities
	logTotal    float64   // of the trellis's weights, which an HMM has normalised already
	logConstant float64
	tables      func() ([][]float64, error) // made at the first draw
}

var errNoLaw = fault.Invalid("the Law is not from Chain.Law or HMM.Smooth")

func newLaw(g *trellis, filtered []float64, logTotal, logConstant float64) (*Law, error) {
	l := &Law{g: g, filtered: filtered, marginal: make([]float64, g.size()), logTotal: logTotal, logConstant: logConstant}
	l.tables = sync.OnceValues(l.makeTables)
	last := len(g.states) - 1
	vec.Exp(g.at(l.marginal, last), g.at(filtered, last))
	work := make([]float64, g.widest)
	for t := last; t > 0; t-- {
		before := g.at(l.marginal, t-1)
		err := l.eachPair(work, t, func(_ int, joint []float64) error {
			vec.Add(before, before, joint)
			return nil
		})
		if err != nil {
			return nil, err
		}
		vec.Scale(before, before, 1/vec.Sum(before))
	}
	return l, nil
}

// origins returns weights in proportion to P(xₜ₋₁ | xₜ), for a state j of step t that can be reached.
func (l *Law) origins(work []float64, t, j int) ([]float64, error) {
	weights, err := l.g.arrivals(work, l.filtered, t, j)
	if err != nil {
		return nil, err
	}
	_, most := vec.MinMax(weights)
	if !fault.Finite(most) {
		return nil, fault.AtStep(t, fault.Invalid("Cost now forbids a state that it allowed; it must depend on its arguments alone"))
	}
	vec.Shift(weights, weights, -most)
	vec.Exp(weights, weights)
	return weights, nil
}

// eachPair gives visit the probabilities P(xₜ₋₁, xₜ), for each state j of step t that has any.
func (l *Law) eachPair(work []float64, t int, visit func(j int, joint []float64) error) error {
	for j, p := range l.g.at(l.marginal, t) {
		if p == 0 {
			continue
		}
		joint, err := l.origins(work, t, j)
		if err != nil {
			return err
		}
		vec.Scale(joint, joint, p/vec.Sum(joint))
		if err := visit(j, joint); err != nil {
			return fault.AtStep(t, err)
		}
	}
	return nil
}

// Dim is the number of steps.
func (l *Law) Dim() int {
	if l == nil || l.g == nil {
		return 0
	}
	return len(l.g.states)
}

// LogConstant is log Σ exp(−H(x)/Temperature) over all paths. For an HMM it is the log-likelihood.
func (l *Law) LogConstant() float64 { return l.logConstant }

// Marginal returns the probability of each state of step t, in the order of States[t]. For an HMM these are the
// smoothed probabilities. It returns nil if there is no such step.
func (l *Law) Marginal(t int) []float64 {
	if t < 0 || t >= l.Dim() {
		return nil
	}
	return slices.Clone(l.g.at(l.marginal, t))
}

// Filtered is Marginal for the chain cut off after step t. For an HMM it is given the observations up to t.
func (l *Law) Filtered(t int) []float64 {
	p := l.Marginal(t)
	if p != nil {
		vec.Exp(p, l.g.at(l.filtered, t))
	}
	return p
}

// Mean returns the mean of each xₜ, in dst if that has room.
func (l *Law) Mean(dst []float64) []float64 {
	dst = dst[:0]
	for t := range l.Dim() {
		dst = append(dst, vec.Dot(l.g.at(l.marginal, t), l.g.states[t]))
	}
	return dst
}

// Expect returns the expectation of Σ f(t, xₜ) over t = 0, 1, …. It calls f only where there is probability.
func (l *Law) Expect(f func(t int, x float64) float64) (sum float64, err error) {
	if err := l.checkFunction(f == nil); err != nil {
		return 0, err
	}
	defer fault.Recover(&err)
	for t, states := range l.g.states {
		for j, p := range l.g.at(l.marginal, t) {
			if p == 0 {
				continue
			}
			v := f(t, states[j])
			if !fault.Finite(v) {
				return 0, fault.AtStep(t, &fault.NonFiniteError{Source: "f", Point: []float64{states[j]}, Value: v})
			}
			sum += float64(p * v)
		}
	}
	return finiteSum(sum)
}

// ExpectPairs returns the expectation of Σ f(t, xₜ₋₁, xₜ) over t = 1, 2, …. It calls f only where there is
// probability.
func (l *Law) ExpectPairs(f func(t int, prev, x float64) float64) (sum float64, err error) {
	if err := l.checkFunction(f == nil); err != nil {
		return 0, err
	}
	defer fault.Recover(&err)
	work := make([]float64, l.g.widest)
	for t := 1; t < l.Dim(); t++ {
		err := l.eachPair(work, t, func(j int, joint []float64) error {
			for i, p := range joint {
				if p == 0 {
					continue
				}
				prev, x := l.g.states[t-1][i], l.g.states[t][j]
				v := f(t, prev, x)
				if !fault.Finite(v) {
					return &fault.NonFiniteError{Source: "f", Point: []float64{prev, x}, Value: v}
				}
				sum += float64(p * v)
			}
			return nil
		})
		if err != nil {
			return 0, err
		}
	}
	return finiteSum(sum)
}

func (l *Law) checkFunction(isNil bool) error {
	switch {
	case l.Dim() == 0:
		return errNoLaw
	case isNil:
		return fault.Invalid("the function is nil")
	}
	return nil
}

func finiteSum(sum float64) (float64, error) {
	if !fault.Finite(sum) {
		return 0, fmt.Errorf("%w: the expectation has overflowed", fault.ErrNotFinite)
	}
	return sum, nil
}

// Mode returns the most probable path and its log probability, by Viterbi's algorithm. Ties go as in
// [Chain.Best].
func (l *Law) Mode() (path []float64, logProb float64, err error) {
	if l.Dim() == 0 {
		return nil, 0, errNoLaw
	}
	path, logWeight, err := l.g.best()
	if err != nil {
		return nil, 0, err
	}
	return path, min(logWeight-l.logTotal, 0), nil
}
