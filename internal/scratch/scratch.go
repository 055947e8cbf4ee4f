// Package scratch lends out working memory, so that loops over blocks do not allocate.
package scratch

import "sync"

// A Buffer is memory that grows to the largest size asked of it. The zero value is ready to use.
type Buffer struct{ values []float64 }

// Floats returns n values of no particular content. A later call may return the same memory.
func (b *Buffer) Floats(n int) []float64 {
	if n > cap(b.values) {
		b.values = make([]float64, max(n, 128)) // which spares a short run several steps of growth
	}
	return b.values[:n:n]
}

var pool = sync.Pool{New: func() any { return new(Buffer) }}

// Get borrows a Buffer, for code that has nowhere to keep one.
func Get() *Buffer {
	b, _ := pool.Get().(*Buffer)
	return b
}

// Put returns a borrowed Buffer.
func Put(b *Buffer) { pool.Put(b) }
