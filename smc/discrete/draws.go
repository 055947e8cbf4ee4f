package discrete

import (
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/scratch"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/vec"
)

// maxTabled is how many moves a Law keeps tables of, 32 MiB. Beyond that a draw works out the rows it needs,
// with the same result.
const maxTabled = 1 << 22

// uniforms is the law that a path of n steps is a transform of. Its methods check their arguments for ours.
func uniforms(n int) rng.Product { return rng.IID(n, rng.Uniform{Max: 1}) }

// accumulate replaces weights by their running sums.
func accumulate(weights []float64) []float64 {
	for i := 1; i < len(weights); i++ {
		weights[i] += weights[i-1]
	}
	return weights
}

// pick returns the index at which running sums reach the share u of their total. Its weight is never zero.
func pick(sums []float64, u float64) int {
	target := max(u*sums[len(sums)-1], math.SmallestNonzeroFloat64)
	first := 0
	for n := len(sums); n > 1; n -= n / 2 {
		if sums[first+n/2-1] < target {
			first += n / 2
		}
	}
	return first
}

// makeTables returns, for as many steps t as there is room for, the running sums of the origins of each state.
// Entry 0 is those of the last state's own law.
func (l *Law) makeTables() ([][]float64, error) {
	states, room := l.g.states, maxTabled
	tables := [][]float64{accumulate(l.Marginal(len(states) - 1))}
	for t := 1; t < len(states) && len(states[t]) <= room/len(states[t-1]); t++ {
		width := len(states[t-1])
		table := make([]float64, len(states[t])*width)
		room -= len(table)
		for j, logProb := range l.g.at(l.filtered, t) {
			if math.IsInf(logProb, -1) {
				continue
			}
			weights, err := l.origins(table[j*width:], t, j)
			if err != nil {
				return nil, err
			}
			accumulate(weights)
		}
		tables = append(tables, table)
	}
	return tables, nil
}

// Sample implements rng.Sampler. It draws each path exactly, from its last state back.
func (l *Law) Sample(dst []float64, s *rng.Stream) error {
	if l.Dim() == 0 {
		return errNoLaw
	}
	if err := uniforms(l.Dim()).Sample(dst, s); err != nil {
		return err
	}
	return l.transform(dst)
}

// UniformDim is the number of steps.
func (l *Law) UniformDim() int { return l.Dim() }

// FromUniform implements rng.Invertible. Uniform t chooses xₜ given xₜ₊₁, in the order of States[t].
func (l *Law) FromUniform(dst, u []float64) error {
	if l.Dim() == 0 {
		return errNoLaw
	}
	if err := uniforms(l.Dim()).FromUniform(dst, u); err != nil {
		return err
	}
	return l.transform(dst)
}

// transform replaces uniforms by paths.
func (l *Law) transform(paths []float64) error {
	if len(paths) == 0 {
		return nil
	}
	tables, err := l.tables()
	if err != nil {
		return err
	}
	buffer := scratch.Get()
	defer scratch.Put(buffer)
	work, states := buffer.Floats(l.g.widest), l.g.states
	for path := range slices.Chunk(paths, len(states)) {
		sums := tables[0]
		for t := len(path) - 1; ; t-- {
			j := pick(sums, path[t])
			if path[t] = states[t][j]; t == 0 {
				break
			}
			if width := len(states[t-1]); t < len(tables) {
				sums = tables[t][j*width:][:width]
				continue
			}
			if sums, err = l.origins(work, t, j); err != nil {
				return err
			}
			accumulate(sums)
		}
	}
	return nil
}

// LogProbs implements rng.Density: it gives the log probability of each path in x.
func (l *Law) LogProbs(dst, x []float64) error {
	n := l.Dim()
	switch {
	case n == 0:
		return errNoLaw
	case len(x) != len(dst)*n:
		return fault.Dimension("%d values are not %d paths of %d steps", len(x), len(dst), n)
	case slices.ContainsFunc(x, math.IsNaN):
		return fault.Invalid("a density was asked for at NaN")
	}
	buffer := scratch.Get()
	defer scratch.Put(buffer)
	for i := range dst {
		logWeight, err := l.logWeight(buffer.Floats(l.g.widest), x[i*n:][:n])
		if err != nil {
			return err
		}
		dst[i] = min(logWeight-l.logTotal, 0)
	}
	return nil
}

func (l *Law) logWeight(work, path []float64) (sum float64, err error) {
	prev := 0
	for t, x := range path {
		j := slices.Index(l.g.states[t], x)
		if j < 0 {
			return math.Inf(-1), nil
		}
		moves, err := l.g.moves(work, t, j)
		if err != nil {
			return 0, fault.AtStep(t, err)
		}
		sum, prev = sum+moves[prev], j
	}
	return sum, nil
}

// Support implements rng.Supporter.
func (l *Law) Support() rng.Support {
	var s rng.Support
	for t := range l.Dim() {
		var possible []float64
		for j, p := range l.g.at(l.marginal, t) {
			if p > 0 {
				possible = append(possible, l.g.states[t][j])
			}
		}
		lo, hi := vec.MinMax(possible)
		s.Lower, s.Upper, s.Discrete = append(s.Lower, lo), append(s.Upper, hi), append(s.Discrete, true)
	}
	return s
}
