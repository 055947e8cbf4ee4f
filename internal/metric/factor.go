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
	lower  matrix // nil if L is diagonal
}

// Identity returns the Factor that changes nothing.
func Identity(dim int) Factor { return Factor{Scales: slices.Repeat([]float64{1}, dim)} }

// factorise returns the Factor of a covariance, and whether it is finite and positive definite.
func factorise(m matrix) (Factor, bool) {
	f := Factor{lower: m.cholesky()}
	for i, row := range f.lower {
		f.Scales = append(f.Scales, row[i])
	}
	return f, f.Dense()
}

// Dense reports whether L may have entries off its diagonal.
func (f *Factor) Dense() bool { return f.lower != nil }

// covariance returns LLᵀ.
func (f *Factor) covariance() matrix {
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

// Column sets dst to column j of L.
func (f *Factor) Column(dst []float64, j int) {
	clear(dst)
	dst[j] = f.Scales[j]
	for i := j + 1; i < len(f.lower); i++ {
		dst[i] = f.lower[i][j]
	}
}

// ScaleColumn multiplies column j of L by a factor, as far as Clamp allows.
func (f *Factor) ScaleColumn(j int, factor float64) {
	scale := Clamp(f.Scales[j] * factor)
	for i := j; i < len(f.lower); i++ {
		f.lower[i][j] *= scale / f.Scales[j]
	}
	if f.Scales[j] = scale; f.Dense() {
		f.lower[j][j] = scale
	}
}

// Clamp holds a scale where its square is finite and not 0, even on a flat target.
func Clamp(scale float64) float64 { return simd.ClampOf(scale, 1e-140, 1e140) }

// solve sets dst, which may be x, to L⁻¹x.
func (f *Factor) solve(dst, x []float64) {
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
