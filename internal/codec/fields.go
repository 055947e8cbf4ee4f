package codec

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/montecarlo/montecarlo/internal/fault"
)

// A Writer builds a payload. The zero value is ready to use.
type Writer struct{ data []byte }

// Uint64 writes eight bytes.
func (w *Writer) Uint64(v uint64) { w.data = binary.LittleEndian.AppendUint64(w.data, v) }

// Int64 writes a zigzag varint.
func (w *Writer) Int64(v int64) { w.data = binary.AppendVarint(w.data, v) }

// Int writes as Int64 does.
func (w *Writer) Int(v int) { w.Int64(int64(v)) }

// Bool writes 0 or 1 as an Int.
func (w *Writer) Bool(v bool) {
	if v {
		w.Int(1)
	} else {
		w.Int(0)
	}
}

// Float writes the bits of v.
func (w *Writer) Float(v float64) { w.Uint64(math.Float64bits(v)) }

// Floats writes a length and the values.
func (w *Writer) Floats(x []float64) {
	w.Int(len(x))
	for _, v := range x {
		w.Float(v)
	}
}

// Bytes writes a length and the bytes.
func (w *Writer) Bytes(b []byte) {
	w.Int(len(b))
	w.data = append(w.data, b...)
}

// Text writes as Bytes does.
func (w *Writer) Text(s string) { w.Bytes([]byte(s)) }

// A Reader reads what a Writer wrote. After a failure it returns zeros, and Close says what went wrong.
// It never allocates more than the payload's size justifies.
type Reader struct {
	Version uint16 // of the envelope
	tag     string
	data    []byte
	err     error
}

// Require records a failure unless ok, and reports whether all is well so far.
func (r *Reader) Require(ok bool, otherwise string) bool {
	if !ok && r.err == nil {
		r.data, r.err = nil, fmt.Errorf("%w as a %s: %s", fault.ErrCorrupt, r.tag, otherwise)
	}
	return r.err == nil
}

// Close returns the first failure, which may be that bytes are left over.
func (r *Reader) Close() error {
	r.Require(len(r.data) == 0, "bytes follow its last field")
	return r.err
}

// Uint64 reads what Writer.Uint64 wrote.
func (r *Reader) Uint64() uint64 {
	if !r.Require(len(r.data) >= 8, "a field is missing") {
		return 0
	}
	v := binary.LittleEndian.Uint64(r.data)
	r.data = r.data[8:]
	return v
}

// Int64 reads an integer that must lie in [lo, hi]. After a failure it returns lo.
func (r *Reader) Int64(lo, hi int64) int64 {
	v, n := binary.Varint(r.data)
	if !r.Require(n > 0, "a field is missing") || !r.Require(lo <= v && v <= hi, "a number is out of range") {
		return lo
	}
	r.data = r.data[n:]
	return v
}

// Int is Int64 for an int.
func (r *Reader) Int(lo, hi int) int { return int(r.Int64(int64(lo), int64(hi))) }

// Bool reads what Writer.Bool wrote.
func (r *Reader) Bool() bool { return r.Int(0, 1) == 1 }

// Count reads a number of items that follow, each of at least itemSize bytes.
func (r *Reader) Count(itemSize int) int {
	n := r.Int(0, len(r.data))
	if !r.Require(n <= len(r.data)/itemSize, "a list is longer than the data") {
		return 0
	}
	return n
}

// Float reads what Writer.Float wrote.
func (r *Reader) Float() float64 { return math.Float64frombits(r.Uint64()) }

// Floats reads what Writer.Floats wrote.
func (r *Reader) Floats() []float64 {
	x := make([]float64, r.Count(8))
	for i := range x {
		x[i] = r.Float()
	}
	return x
}

// Bytes reads what Writer.Bytes wrote. The result shares memory with the data.
func (r *Reader) Bytes() []byte {
	n := r.Count(1)
	b := r.data[:n:n]
	r.data = r.data[n:]
	return b
}

// Text reads what Writer.Text wrote.
func (r *Reader) Text() string { return string(r.Bytes()) }
