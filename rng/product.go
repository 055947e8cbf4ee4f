package rng

import (
	"fmt"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/scratch"
	"github.com/montecarlo/montecarlo/internal/simd"
)

// A Product is the joint law of independent parts, whose coordinates stand side by side. Make one with
// [IID], [Independent] or [Box]. It is a [Density] and [Invertible] if every part is; otherwise those
// methods return [ErrNoDensity] and [ErrNotInvertible].
type Product struct {
	factors         []factor
	dim, uniformDim int
	// The parts are checked once, when the product is made.
	err, densityErr, inverseErr error
}

// A factor is adjacent copies of one law, which are drawn in one call.
type factor struct {
	law             Sampler
	density         Density
	inverse         Invertible
	copies          int
	dim, uniformDim int // of all the copies
}

// IID returns the law of dim independent copies of a law. Its dimension is dim·of.Dim().
func IID(dim int, of Sampler) Product {
	var p Product
	if dim < 1 || dim > maxDim {
		p.err = badDim("rng.IID", "dim", dim)
		return p
	}
	p.add(of, dim)
	return p
}

// Independent returns the joint law of independent parts.
func Independent(parts ...Sampler) Product {
	var p Product
	for _, part := range parts {
		p.add(part, 1)
	}
	return p
}

// Box returns the uniform law on the box with the given corners.
func Box(lower, upper []float64) Product {
	var p Product
	if len(lower) != len(upper) {
		p.err = fault.Dimension("a box has %d lower limits and %d upper", len(lower), len(upper))
		return p
	}
	for i := 0; i < len(lower); {
		side, copies := Uniform{lower[i], upper[i]}, 1
		for i+copies < len(lower) && side == (Uniform{lower[i+copies], upper[i+copies]}) {
			copies++
		}
		p.add(side, copies)
		i += copies
	}
	return p
}

func (p *Product) add(law Sampler, copies int) {
	note := func(first *error, err error) {
		if *first == nil && err != nil {
			*first = fmt.Errorf("coordinate %d of a product: %w", p.dim, err)
		}
	}
	f := factor{law: law, copies: copies, dim: copies}
	err := Check(law)
	if err == nil && law.Dim() > (maxDim-p.dim)/copies {
		err = fault.Dimension("a product has at most 2²⁸ coordinates")
	}
	if note(&p.err, err); err == nil {
		f.dim *= law.Dim()
		f.density, err = AsDensity(law)
		note(&p.densityErr, err)
		f.inverse, err = AsInvertible(law)
		note(&p.inverseErr, err)
	}
	if f.uniformDim = f.dim; err == nil {
		f.uniformDim = copies * f.inverse.UniformDim()
	}
	p.factors, p.dim, p.uniformDim = append(p.factors, f), p.dim+f.dim, p.uniformDim+f.uniformDim
}

// check returns what is wrong with the product, or else the error of one of its abilities.
func (p Product) check(ability error) error {
	switch {
	case p.err != nil:
		return p.err
	case len(p.factors) == 0:
		return fault.Invalid("a product has no parts")
	}
	return ability
}

// Dim is the sum of the parts' dimensions.
func (p Product) Dim() int { return p.dim }

// UniformDim is the sum of the uniforms that the parts take.
func (p Product) UniformDim() int { return p.uniformDim }

// Support implements [Supporter].
func (p Product) Support() Support {
	var all Support
	if p.err != nil {
		return all
	}
	for _, f := range p.factors {
		part, known := SupportOf(f.law)
		if !known {
			return Support{}
		}
		all.Lower = append(all.Lower, slices.Repeat(part.Lower, f.copies)...)
		all.Upper = append(all.Upper, slices.Repeat(part.Upper, f.copies)...)
		all.Discrete = append(all.Discrete, slices.Repeat(part.Discrete, f.copies)...)
	}
	return all
}

// Sample implements [Sampler]. It draws one part for all the points and then the next, so with several
// different parts the points depend on how many are asked for at once.
func (p Product) Sample(dst []float64, s *Stream) error {
	if err := checkSample(p.check(nil), dst, p.dim, s); err != nil {
		return err
	}
	if len(p.factors) == 1 {
		return p.factors[0].law.Sample(dst, s)
	}
	buffer := scratch.Get()
	defer scratch.Put(buffer)
	n, at := len(dst)/p.dim, 0
	for _, f := range p.factors {
		part := buffer.Floats(n * f.dim)
		if err := f.law.Sample(part, s); err != nil {
			return err
		}
		scatterColumns(dst, part, at, f.dim, p.dim)
		at += f.dim
	}
	return nil
}

// LogProbs implements [Density].
func (p Product) LogProbs(dst, x []float64) error {
	if err := checkLogProbs(p.check(p.densityErr), dst, x, p.dim); err != nil {
		return err
	}
	buffer := scratch.Get()
	defer scratch.Put(buffer)
	clear(dst)
	n, at := len(dst), 0
	for _, f := range p.factors {
		memory := buffer.Floats(n * (f.copies + f.dim))
		terms, part := memory[:n*f.copies], x
		if f.dim < p.dim {
			part = gatherColumns(memory[n*f.copies:], x, at, f.dim, p.dim)
		}
		if err := f.density.LogProbs(terms, part); err != nil {
			return err
		}
		addRows(dst, terms, f.copies)
		at += f.dim
	}
	return nil
}

// FromUniform implements [Invertible]. The parts take their uniforms in order.
func (p Product) FromUniform(dst, u []float64) error {
	if len(p.factors) == 1 && p.check(p.inverseErr) == nil && len(dst)%p.dim == 0 {
		return p.factors[0].inverse.FromUniform(dst, u)
	}
	if err := checkFromUniform(p.check(p.inverseErr), dst, u, p.dim, p.uniformDim); err != nil {
		return err
	}
	buffer := scratch.Get()
	defer scratch.Put(buffer)
	n, at, uniformAt := len(dst)/p.dim, 0, 0
	for _, f := range p.factors {
		memory := buffer.Floats(n * (f.dim + f.uniformDim))
		part := memory[:n*f.dim]
		if err := f.inverse.FromUniform(part, gatherColumns(memory[n*f.dim:], u, uniformAt, f.uniformDim, p.uniformDim)); err != nil {
			return err
		}
		scatterColumns(dst, part, at, f.dim, p.dim)
		at, uniformAt = at+f.dim, uniformAt+f.uniformDim
	}
	return nil
}

// gatherColumns fills part with the width columns of rows that begin at the given one, and returns it.
func gatherColumns(part, rows []float64, first, width, rowWidth int) []float64 {
	for j := range width {
		for to, from := j, first+j; to < len(part); to, from = to+width, from+rowWidth {
			part[to] = rows[from]
		}
	}
	return part
}

// scatterColumns undoes gatherColumns.
func scatterColumns(rows, part []float64, first, width, rowWidth int) {
	for j := range width {
		for from, to := j, first+j; from < len(part); from, to = from+width, to+rowWidth {
			rows[to] = part[from]
		}
	}
}

// addRows adds to each value of dst the sum of its row of terms.
func addRows(dst, terms []float64, width int) {
	if width == 1 {
		addLogs(dst, terms)
		return
	}
	for i, sum := range dst {
		for _, term := range terms[i*width:][:width] {
			sum += term
		}
		if dst[i] = sum; math.IsNaN(sum) {
			dst[i] = -inf // as in addLogs
		}
	}
}

// addLogs adds log densities to dst. A density of 0 outweighs an infinite one.
func addLogs(dst, terms []float64) {
	simd.Add(dst, dst, terms)
	if math.IsNaN(simd.Sum(dst)) {
		for i, v := range dst {
			if math.IsNaN(v) {
				dst[i] = -inf
			}
		}
	}
}
