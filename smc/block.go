package smc

import (
	"math"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/rng"
)

// A block is the particles that one worker has in hand, with that worker's scratch memory.
type block struct {
	worker  int
	dim     int
	first   int       // the index of its first particle
	x, prev []float64 // prev is nil at t = 0
	log     []float64 // the log weights so far
	top     float64   // the greatest of those, once multiply has set it
	pinned  []float64 // if not nil, the state that the last particle must take
	stream  rng.Stream

	points, values []float64
}

// factors returns one zero for each particle, for a function to fill.
func (b *block) factors() []float64 {
	b.values = sized(b.values, len(b.log))
	simd.Zero(b.values)
	return b.values[:len(b.log):len(b.log)]
}

// scratch returns room for n states.
func (b *block) scratch(n int) []float64 {
	b.points = sized(b.points, n*b.dim)
	return b.points[: n*b.dim : n*b.dim]
}

// repeated returns a copy of one state for each particle.
func (b *block) repeated(state []float64) []float64 {
	points := b.scratch(len(b.log))
	for n := copy(points, state); n < len(points); {
		n += copy(points[n:], points[:n])
	}
	return points
}

// A particle of weight zero may be outside the model's domain, so nothing that is said of it is an error.
func (b *block) dead(i int) bool { return math.IsInf(b.log[i], -1) }

// settle checks the states that the named function has drawn.
func (b *block) settle(source string) error {
	if b.pinned != nil {
		copy(b.x[len(b.x)-b.dim:], b.pinned)
	}
	if fault.Finite(simd.Sum(b.x)) {
		return nil
	}
	for j, v := range b.x {
		switch {
		case fault.Finite(v):
		case b.dead(j / b.dim):
			b.x[j] = b.prev[j]
		default:
			return notFinite(source, v, b.prev, j/b.dim, b.dim)
		}
	}
	return nil
}

// multiply multiplies the weights by factors whose logs the named function gave for the points x.
func (b *block) multiply(source string, logs, x []float64) error {
	sum, top := simd.Reweigh(b.log, logs)
	if b.top = top; !(sum < math.Inf(1)) {
		for i, v := range b.log {
			if !(v < math.Inf(1)) {
				return notFinite(source, logs[i], x, i, b.dim)
			}
		}
	}
	return nil
}

// divide divides the weights by the density of the proposal, which cannot be zero where it has drawn.
func (b *block) divide(source string, logs []float64) error {
	if !fault.Finite(simd.Sum(logs)) {
		for i, v := range logs {
			if !fault.Finite(v) && !b.dead(i) {
				return notFinite(source, v, b.x, i, b.dim)
			}
		}
	}
	simd.Scale(logs, logs, -1)
	return b.multiply(source, logs, b.x)
}

// gather sets dst to the given points of x.
func gather(dst, x []float64, indices []int, dim int) {
	switch dim {
	case 1:
		dst = dst[:len(indices)]
		for i, a := range indices {
			dst[i] = x[a]
		}
	case 2:
		for i, a := range indices {
			*(*[2]float64)(dst[2*i:]) = [2]float64(x[2*a:])
		}
	case 3:
		for i, a := range indices {
			to, from := (*[3]float64)(dst[3*i:]), (*[3]float64)(x[3*a:])
			to[0], to[1], to[2] = from[0], from[1], from[2]
		}
	case 4:
		for i, a := range indices {
			to, from := (*[4]float64)(dst[4*i:]), (*[4]float64)(x[4*a:])
			to[0], to[1], to[2], to[3] = from[0], from[1], from[2], from[3]
		}
	default:
		for i, a := range indices {
			copy(dst[i*dim:][:dim], x[a*dim:])
		}
	}
}
