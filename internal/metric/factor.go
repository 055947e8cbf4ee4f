// Package metric holds the shape that a Markov chain gives its steps, and learns it from warm-up draws.
//
// It does its own small linear algebra on the library's kernels, since a chain magnifies a difference in
// the last bit and gonum's sums depend on the processor.
package metric

import (
	"slices"

	"github.com/montecarlo/montecarlo/internal/codec"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
)

// A Factor is a lower triangular L, for the covariance LLᵀ.
type Factor struct {
	// Scales is the diagonal of L.
	Scales []float64
	lower  Matrix // nil if L is diagonal
}

// Identity returns the Factor that changes nothing.
func Identity(dim int) Factor { return Factor{Scales: slices.Repeat([]float64{1}, dim)} }

// Factorize returns the Factor of a covariance, and whether it is finite and positive definite.
func Factorize(covariance Matrix) (Factor, bool) {
	f := Factor{lower: covariance.cholesky()}
	for i, row := range f.lower {
		f.Scales = append(f.Scales, row[i])
	}
	return f, f.lower != nil
}

// Dense reports whether L has entries off its diagonal.
func (f *Factor) Dense() bool { return f.lower != nil }

// Covariance returns LLᵀ.
func (f *Factor) Covariance() Matrix {
	if f.Dense() {
		return gram(f.lower, 1)
	}
	m := newMatrix(len(f.Scales))
	for i, s := range f.Scales {
		m[i][i] = s * s
	}
	return m
}

// Mul sets dst, which is not z, to Lz.
func (f *Factor) Mul(dst, z []float64) {
	if !f.Dense() {
		simd.Mul(dst, f.Scales, z)
		return
	}
	for i, row := range f.lower {
		dst[i] = simd.Dot(row[:i+1], z)
	}
}

// MulTransposed sets dst, which is not g, to Lᵀg.
func (f *Factor) MulTransposed(dst, g []float64) {
	if !f.Dense() {
		simd.Mul(dst, f.Scales, g)
		return
	}
	clear(dst)
	for i, row := range f.lower {
		simd.AddScaled(dst[:i+1], dst, row, g[i])
	}
}

// Solve sets dst, which may be x, to L⁻¹x.
func (f *Factor) Solve(dst, x []float64) {
	if !f.Dense() {
		simd.Div(dst, x, f.Scales)
		return
	}
	for i, row := range f.lower {
		dst[i] = (x[i] - simd.Dot(row[:i], dst)) / row[i]
	}
}

// Write saves f.
func (f *Factor) Write(w *codec.Writer) {
	w.Floats(f.Scales)
	var below []float64
	for i, row := range f.lower {
		below = append(below, row[:i]...)
	}
	w.Bool(f.Dense())
	w.Floats(below)
}

// Read restores what Write saved into a Factor of the same dimension.
func (f *Factor) Read(r *codec.Reader) {
	scales, dense, below := r.Floats(), r.Bool(), r.Floats()
	dim := len(f.Scales)
	if !r.Require(len(scales) == dim && (!dense || len(below) == dim*(dim-1)/2), "a metric has the wrong size") ||
		!r.Require(!slices.ContainsFunc(scales, unusable), "a metric is not positive") {
		return
	}
	if *f = (Factor{Scales: scales}); dense {
		f.lower = newMatrix(dim)
		for i, row := range f.lower {
			below, row[i] = below[copy(row[:i], below):], scales[i]
		}
	}
}

func unusable(scale float64) bool { return !(scale > 0) || !fault.Finite(scale) }
