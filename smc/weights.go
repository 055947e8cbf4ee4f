package smc

import (
	"math"

	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/internal/weights"
)

// A layout cuts particles into blocks. It is part of the seeded output.
type layout struct {
	count, dim int
	size       int // of every block but the last
}

// layoutOf gives a small filter a few blocks to share among workers, and a large one blocks that fit the
// first-level cache.
func layoutOf(count, dim int) layout {
	size := 256
	if count > 16*1024 {
		size = 1024
	} else if count > 512 {
		size = 512
	}
	for size > 16 && size > 4096/dim {
		size /= 2
	}
	return layout{count, dim, size}
}

func (l layout) blocks() int { return (l.count + l.size - 1) / l.size }

// span returns the particles of a block.
func (l layout) span(block int) (lo, hi int) { return block * l.size, min((block+1)*l.size, l.count) }

// rows returns particles lo to hi − 1 of x.
func (l layout) rows(x []float64, lo, hi int) []float64 { return x[lo*l.dim : hi*l.dim : hi*l.dim] }

// blockWeights exponentiates log weights block by block, each against its own greatest, so that a worker
// can do so while the block is in its cache and without waiting for the others.
type blockWeights struct {
	layout
	log    []float64
	linear []float64 // exp(log − the top of its part)
	parts  []part

	top      float64 // the greatest of log
	sum, ess float64 // of exp(log − top)
}

type part struct {
	weights.Sums
	scale  float64 // from its units to those of the whole
	moment float64 // Σ linear·x, for states of one dimension
}

func (p *part) mass() float64 { return float64(p.scale * p.Sum) }

// arrange makes room for all but log.
func (w *blockWeights) arrange(l layout) {
	w.layout, w.linear, w.parts = l, sized(w.linear, l.count), sized(w.parts, l.blocks())
}

// weigh brings one block up to date with log, of which top is the greatest there. If x has a value for
// each particle, the block's moment is that of x.
func (w *blockWeights) weigh(block int, top float64, x []float64) {
	lo, hi := w.span(block)
	linear, p := w.linear[lo:hi], &w.parts[block]
	if *p = (part{Sums: weights.Sums{Top: top}}); math.IsInf(top, -1) {
		clear(linear)
		return
	}
	if len(x) != w.count {
		x = w.linear
	}
	p.Sum, p.Squares, p.moment = simd.Weigh(linear, w.log[lo:hi], x[lo:hi], top)
}

// greatest returns the greatest log weight in a block.
func (w *blockWeights) greatest(block int) float64 {
	lo, hi := w.span(block)
	_, _, top := simd.Range(w.log[lo:hi])
	return top
}

// combine adds up the blocks, and reports whether any weight is positive.
func (w *blockWeights) combine() bool {
	w.top = math.Inf(-1)
	for i := range w.parts {
		w.top = max(w.top, w.parts[i].Top)
	}
	if math.IsInf(w.top, -1) {
		return false
	}
	var sum, squares float64
	for i := range w.parts {
		p := &w.parts[i]
		if p.scale = 1; p.Top != w.top {
			p.scale = p.Factor(w.top)
		}
		sum += p.mass()
		squares += float64(p.scale * p.scale * p.Squares)
	}
	w.sum, w.ess = sum, min(sum*sum/squares, float64(w.count))
	return true
}

// normalized sets dst to the weights, scaled to add up to 1.
func (w *blockWeights) normalized(dst []float64) []float64 {
	dst = sized(dst, w.count)
	for block, p := range w.parts {
		lo, hi := w.span(block)
		simd.Scale(dst[lo:hi], w.linear[lo:hi], p.scale/w.sum)
	}
	return dst
}

// normalizedLog sets dst to the logs of the normalised weights from particle lo on.
func (w *blockWeights) normalizedLog(dst []float64, lo int) {
	// In two steps, since top may be so large as to swallow the other.
	simd.Affine(dst, w.log[lo:], 1, -w.top)
	simd.Affine(dst, dst, 1, -simd.LogOf(w.sum))
}

// pick returns the particle at which the weights pass a share u of their sum. Its weight is never zero.
func (w *blockWeights) pick(u float64) int {
	block, rest := passing(len(w.parts), float64(u*w.sum), func(i int) float64 { return w.parts[i].mass() })
	lo, hi := w.span(block)
	linear := w.linear[lo:hi]
	i, _ := passing(len(linear), rest/w.parts[block].scale, func(i int) float64 { return linear[i] })
	return lo + i
}

// passing returns the term at which a running sum passes target, and how far into that term it does so.
// If rounding leaves the sum short, that is the last positive term.
func passing(n int, target float64, term func(i int) float64) (at int, rest float64) {
	for i := range n {
		if v := term(i); v > 0 {
			if at, rest = i, target; target < v {
				break
			}
			target -= v
		}
	}
	return at, rest
}

// sized returns n values of no particular content, in the memory of s if it has room.
func sized[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n)
	}
	return s[:n]
}
