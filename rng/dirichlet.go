package rng

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/internal/special"
)

// Dirichlet is the law of independent gammas divided by their sum. Its density, Γ(Σα)·Π xᵢ^(αᵢ−1)/Γ(αᵢ), is
// that of all the coordinates but one, so it can be compared only with another on the same simplex.
// No coordinate of a draw is 0: one too small for a float64 is the least positive one.
type Dirichlet struct {
	alpha        []float64
	gammas       []special.Gamma
	total, least float64
}

// NewDirichlet returns the law with two or more positive shapes.
func NewDirichlet(alpha []float64) (*Dirichlet, error) {
	const caller = "rng.NewDirichlet"
	if len(alpha) < 2 {
		return nil, fault.Dimension("%s: it takes at least 2 shapes, not %d", caller, len(alpha))
	}
	d := &Dirichlet{alpha: slices.Clone(alpha), total: simd.Sum(alpha), least: slices.Min(alpha)}
	for i, a := range alpha {
		if !isPositive(a) {
			return nil, positive(caller, fmt.Sprintf("alpha[%d]", i), a)
		}
		d.gammas = append(d.gammas, special.NewGamma(a))
	}
	if err := finite(caller, "the sum of alpha", d.total); err != nil {
		return nil, err
	}
	return d, nil
}

func (d *Dirichlet) check() error {
	if d.Dim() == 0 {
		return unmade("Dirichlet")
	}
	return nil
}

// Dim is the number of shapes.
func (d *Dirichlet) Dim() int {
	if d == nil {
		return 0
	}
	return len(d.alpha)
}

// UniformDim is Dim.
func (d *Dirichlet) UniformDim() int { return d.Dim() }

// Support implements [Supporter].
func (d *Dirichlet) Support() Support { return interval(0, 1).repeat(d.Dim()) }

// Sample implements [Sampler].
func (d *Dirichlet) Sample(dst []float64, s *Stream) error {
	k := d.Dim()
	if err := checkSample(d.check(), dst, k, s); err != nil {
		return err
	}
	return inBlocks(len(dst)/k, k, 2*k+1, func(from, to int, work []float64) error {
		n := to - from
		line, gammas, logs := work[:n], work[n:][:n*k], work[n+n*k:]
		for j, a := range d.alpha {
			newMarsaglia(a).fill(gammas[j*n:][:n], line, s)
		}
		if d.least < 1 {
			s.FillExponential(logs)
			for j, a := range d.alpha {
				simd.Scale(logs[j*n:][:n], logs[j*n:], -shrinkage(a, d.least))
			}
			subtractLargest(logs, line)
			simd.Scale(logs, logs, 1/d.least)
			simd.Exp(logs, logs)
			simd.Mul(gammas, gammas, logs)
		}
		toSimplex(dst[from*k:to*k], gammas, line)
		return nil
	})
}

// subtractLargest takes from each point of a block, held by coordinate, its largest coordinate. It overwrites
// line, which has a value for each point.
func subtractLargest(block, line []float64) {
	copy(line, block)
	for column := range slices.Chunk(block[len(line):], len(line)) {
		simd.Larger(line, line, column)
	}
	for column := range slices.Chunk(block, len(line)) {
		simd.Sub(column, column, line)
	}
}

// toSimplex divides each point of a block, held by coordinate, by its sum, and writes it to dst.
func toSimplex(dst, block, line []float64) {
	n := len(line)
	clear(line)
	for column := range slices.Chunk(block, n) {
		simd.Add(line, line, column)
	}
	for j := range len(block) / n {
		column := block[j*n:][:n]
		simd.Div(column, column, line)
		simd.Clamp(column, column, tiniest, 1)
		scatterColumns(dst, column, j, 1, len(block)/n)
	}
}

// FromUniform implements [Invertible], by the quantile function of each gamma.
func (d *Dirichlet) FromUniform(dst, u []float64) error {
	k := d.Dim()
	if err := checkFromUniform(d.check(), dst, u, k, k); err != nil {
		return err
	}
	return inBlocks(len(dst)/k, k, k+1, func(from, to int, work []float64) error {
		n := to - from
		line, logs := work[:n], work[n:]
		for j, gamma := range d.gammas {
			for i := range n {
				logs[j*n+i] = max(gamma.LogQuantile(simd.ClampOf(u[(from+i)*k+j], tiniest, belowOne)), -math.MaxFloat64)
			}
		}
		subtractLargest(logs, line)
		simd.Exp(logs, logs)
		toSimplex(dst[from*k:to*k], logs, line)
		return nil
	})
}

// LogProbs implements [Density]. A point is on the simplex if it sums to 1 within 1e-9.
func (d *Dirichlet) LogProbs(dst, x []float64) error {
	k := d.Dim()
	if err := checkLogProbs(d.check(), dst, x, k); err != nil {
		return err
	}
	level := -special.NewGamma(d.total).LogKernel(d.total, simd.LogOf(d.total))
	for i := range dst {
		dst[i] = level + d.logKernels(x[i*k:][:k])
	}
	return nil
}

// logKernels is the sum of the log densities of gammas of rate Σα. Unlike the plain formula, it does not
// cancel at large shapes.
func (d *Dirichlet) logKernels(x []float64) float64 {
	if sum, lo, _ := simd.Range(x); lo < 0 || math.Abs(sum-1) > 1e-9 {
		return -inf
	}
	sum, logTotal := 0.0, simd.LogOf(d.total)
	for j, v := range x {
		switch logV := simd.LogOf(v); {
		case v > 0:
			sum += d.gammas[j].LogKernel(d.total*v, logTotal+logV) - logV
		case d.alpha[j] > 1:
			return -inf
		default:
			sum += Gamma{d.alpha[j], d.total}.LogProb(0)
		}
	}
	return sum
}

// Mean returns α/Σα.
func (d *Dirichlet) Mean() []float64 {
	must(d.check())
	mean := make([]float64, d.Dim())
	apply(mean, d.alpha, func(a float64) float64 { return a / d.total })
	return mean
}

// Covariance returns (diag(m) − m·mᵀ)/(Σα + 1), for m the mean.
func (d *Dirichlet) Covariance() *mat.SymDense { return shareCovariance(d.Mean(), 1/(d.total+1)) }

// shareCovariance returns factor·(diag(p) − p·pᵀ).
func shareCovariance(p []float64, factor float64) *mat.SymDense {
	m := mat.NewSymDense(len(p), nil)
	for i := range p {
		for j := range i {
			m.SetSym(i, j, -factor*p[i]*p[j])
		}
		m.SetSym(i, i, factor*p[i]*(1-p[i]))
	}
	return m
}
