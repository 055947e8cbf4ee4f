package metric

import (
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/simd"
)

// A Window is row-major points, and the gradients of the log density at them.
//
// Its fits minimise the Fisher divergence of the whitened target from a standard normal, which is
// tr(Σ⁻¹ Cov x) + tr(Σ Cov g) but for a constant. Gradients make that exact for a normal target from as few
// as dim + 1 points, even ones that have not mixed.
type Window struct {
	Dim           int
	Points, Grads []float64
}

func (w Window) len() int { return len(w.Points) / w.Dim }

func (w Window) slice(from, to int) Window {
	return Window{w.Dim, w.Points[from*w.Dim : to*w.Dim], w.Grads[from*w.Dim : to*w.Dim]}
}

func (w Window) columns() (x, g [][]float64) {
	return centredColumns(w.Points, w.Dim), centredColumns(w.Grads, w.Dim)
}

// Diagonal returns the variances √(Var x / Var g). A coordinate that did not move keeps its old scale.
func (w Window) Diagonal(old Factor) Factor {
	x, g := w.columns()
	f := Factor{Scales: slices.Clone(old.Scales)}
	for i := range f.Scales {
		deviation := math.Sqrt(variance(x[i]))
		scale := math.Sqrt(deviation / math.Sqrt(variance(g[i])))
		if unusable(scale) {
			scale = deviation // as where the gradient is constant
		}
		if !unusable(scale) {
			f.Scales[i] = Clamp(scale)
		}
	}
	return f
}

// Dense returns the Σ with Σ Cov(g) Σ = Cov(x), or the given diagonal fit if there is none.
func (w Window) Dense(diagonal Factor) Factor {
	x, g := w.columns()
	for i, scale := range diagonal.Scales {
		simd.Scale(x[i], x[i], 1/scale)
		simd.Scale(g[i], g[i], scale)
	}
	// Directions that too few points leave unseen fall back on the diagonal fit.
	ridge := 1e-12
	if w.len() < w.Dim+spare {
		ridge = 0.1
	}
	a, b := covariance(x), covariance(g)
	for i := range a {
		added := float64(ridge * a[i][i])
		a[i][i], b[i][i] = a[i][i]+added, b[i][i]+added
	}
	if !meanWithInverse(a, b) {
		return diagonal
	}
	for i, row := range a {
		simd.Mul(row, row, diagonal.Scales)
		simd.Scale(row, row, diagonal.Scales[i])
	}
	if f, ok := factorise(a); ok {
		return f
	}
	return diagonal
}

// meanWithInverse sets a to the geometric mean of a and b⁻¹, which is the common limit of their repeated
// arithmetic and harmonic means. It reports whether it got there.
func meanWithInverse(a, b matrix) bool {
	dim := float64(len(a))
	for round := range 60 {
		// From the second round every eigenvalue of ab is at least 1, and at the limit all are 1.
		product := a.traceOfProduct(b) / dim
		if round > 0 && (product-1)*dim < 1e-3 {
			return true
		}
		inverseA, inverseB := a.inverse(), b.inverse()
		if inverseA == nil || inverseB == nil {
			return false
		}
		// Scaling both alike leaves the limit as it is, and hastens it.
		root := math.Sqrt(product)
		a.blend(0.5/root, 0.5*root, inverseB)
		b.blend(0.5/root, 0.5*root, inverseA)
	}
	return false
}

const (
	// A dense fit needs this many points more than dimensions.
	spare = 5
	// Above this dimension a dense metric costs more than most gradients.
	maxChosenDense = 500
)

// Best returns the dense fit if it beats the diagonal one on points that neither has seen.
func (w Window) Best(old Factor) Factor {
	diagonal, cut := w.Diagonal(old), w.len()-w.len()/4
	// One pair with a correlation ρ gains about ρ².
	worthwhile := math.FMA(0.002, float64(w.Dim), 0.15)
	if w.Dim == 1 || w.Dim > maxChosenDense || cut < w.Dim+spare {
		return diagonal
	}
	training, held := w.slice(0, cut), w.slice(cut, w.len())
	rival := training.Diagonal(old)
	toBeat := held.loss(rival) - worthwhile
	if held.leastLoss() < toBeat && held.loss(training.Dense(rival)) < toBeat {
		return w.Dense(diagonal)
	}
	return diagonal
}

// loss is half the divergence at the best multiple of LLᵀ, since the step size supplies that. It is about
// dim for a perfect fit.
func (w Window) loss(f Factor) float64 {
	x, g := w.columns()
	point, grad, whitened := make([]float64, w.Dim), make([]float64, w.Dim), make([]float64, w.Dim)
	var ofPoints, ofGrads float64
	for i := range w.len() {
		for j := range point {
			point[j], grad[j] = x[j][i], g[j][i]
		}
		f.solve(whitened, point)
		ofPoints += simd.Dot(whitened, whitened)
		f.MulTransposed(whitened, grad)
		ofGrads += simd.Dot(whitened, whitened)
	}
	return math.Sqrt(ofPoints*ofGrads) / float64(w.len())
}

// leastLoss bounds the loss of any Factor, by Cauchy and Schwarz.
func (w Window) leastLoss() (loss float64) {
	x, g := w.columns()
	for j := range x {
		loss -= simd.Dot(x[j], g[j])
	}
	return loss / float64(w.len())
}
