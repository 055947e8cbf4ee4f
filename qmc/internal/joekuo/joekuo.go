// Package joekuo holds the direction numbers of Sobol's sequence, from S. Joe and F. Y. Kuo, "Constructing
// Sobol sequences with better two-dimensional projections" (2008). Their notice is in the file LICENSE.
package joekuo

import (
	_ "embed"
	"sync"
)

// The size of the table.
const (
	MaxDim = 21201
	Digits = 32
)

// table comes from internal/tools/sobol/pack.py. It is a run of bits, highest first. Each dimension after
// the first has one bit that says whether the degree s of its polynomial is one more than the last, the
// s − 1 inner coefficients, and for k from 1 to s the upper k − 1 bits of the odd number mₖ.
//
//go:embed table.bin
var table string

// A Matrix is one dimension's direction numbers, each a binary fraction with its first digit highest.
type Matrix [Digits]uint32

var decoded struct {
	sync.Mutex
	reader
	matrices []Matrix
}

// Matrices returns those of the first dim ≤ MaxDim dimensions, which are only to be read. Each is decoded
// when it is first asked for.
func Matrices(dim int) []Matrix {
	decoded.Lock()
	defer decoded.Unlock()
	if decoded.matrices == nil {
		var identity Matrix
		for k := range identity {
			identity[k] = 1 << (Digits - 1 - k)
		}
		decoded.matrices = append(decoded.matrices, identity)
	}
	for len(decoded.matrices) < dim {
		decoded.matrices = append(decoded.matrices, decoded.next())
	}
	return decoded.matrices[:dim:dim]
}

type reader struct{ position, degree int }

func (r *reader) take(bits int) (value uint32) {
	for range bits {
		value = value<<1 | uint32(table[r.position/8]>>(7-r.position%8)&1)
		r.position++
	}
	return value
}

// next reads a dimension, and extends its numbers by the recurrence of its polynomial.
func (r *reader) next() (v Matrix) {
	r.degree += int(r.take(1))
	s := r.degree
	inner := r.take(s - 1)
	for k := range s {
		v[k] = (r.take(k)<<1 | 1) << (Digits - 1 - k)
	}
	for k := s; k < Digits; k++ {
		v[k] = v[k-s] ^ v[k-s]>>s
		for back := 1; back < s; back++ {
			v[k] ^= v[k-back] * (inner >> (s - 1 - back) & 1)
		}
	}
	return v
}
