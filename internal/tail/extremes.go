// Package tail keeps the extreme values of a sample in constant memory, and judges from them whether the
// sample's standard error can be believed.
package tail

import (
	"math"
	"slices"
	"sync"

	"github.com/montecarlo/montecarlo/internal/codec"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/moments"
	"github.com/montecarlo/montecarlo/internal/scratch"
	"github.com/montecarlo/montecarlo/internal/simd"
)

// Kept is how many values are kept at each end.
const Kept = 512

// Extremes holds the Kept least and the Kept greatest values seen, exactly, so that they do not depend on
// the order of adding and merging. The zero value has seen nothing.
type Extremes struct {
	values []float64 // those, and some that are not yet pruned
	exp    int64     // values and bars are in units of 2^exp
	scaled bool      // whether exp is set
	barred bool      // whether values in [lo, hi] are known not to be extreme
	lo, hi float64
}

// Follow empties e, which from now on ignores what could not be extreme once merged into parent.
func (e *Extremes) Follow(parent *Extremes) {
	memory := e.values[:0]
	*e = *parent
	e.values = memory
}

// Clone returns a copy that shares no memory.
func (e *Extremes) Clone() Extremes {
	clone := *e
	clone.values = slices.Clone(e.values)
	return clone
}

// room holds all that an Extremes ever keeps at once. Collecting the garbage of one would cost a short run
// more than its samples do, so they are pooled.
type room = [6 * Kept]float64

var rooms = sync.Pool{New: func() any { return new(room) }}

// Reserve gives an Extremes that has no memory yet all that it can need.
func (e *Extremes) Reserve() {
	if e.values == nil {
		memory, _ := rooms.Get().(*room)
		e.values = memory[:0]
	}
}

// Release empties e, and lends what Reserve gave it to a later run. It need not be called.
func (e *Extremes) Release() {
	if cap(e.values) == len(room{}) {
		rooms.Put((*room)(e.values[:cap(e.values)]))
	}
	*e = Extremes{}
}

// Add takes in a column of finite values.
func (e *Extremes) Add(c *moments.Column) {
	if !e.barred || c.Exp != e.exp || c.Lo < e.lo || c.Hi > e.hi {
		e.add(c.Values, c.Exp)
	}
}

// Merge takes in what another has seen.
func (e *Extremes) Merge(other *Extremes) {
	if other.scaled {
		e.add(other.values, other.exp)
	}
}

func (e *Extremes) add(values []float64, exp int64) {
	switch {
	case !e.scaled:
		e.exp, e.scaled = exp, true
	case exp > e.exp:
		shift := e.exp - exp
		e.exp, e.lo, e.hi = exp, shrink(e.lo, shift), shrink(e.hi, shift)
		shrinkAll(e.values, e.values, shift)
	case exp < e.exp:
		buffer := scratch.Get()
		defer scratch.Put(buffer)
		values = shrinkAll(buffer.Floats(len(values)), values, exp-e.exp)
	}
	for piece := range slices.Chunk(values, 2*Kept) {
		if n := len(e.values); e.barred {
			e.values = slices.Grow(e.values, len(piece))
			e.values = e.values[:n+simd.Outside(e.values[n:n+len(piece)], piece, e.lo, e.hi)]
		} else {
			e.values = append(e.values, piece...)
		}
		if len(e.values) >= 4*Kept {
			e.prune()
		}
	}
}

// shrink is exact or 0, so that shrinking in two steps is the same as in one.
func shrink(x float64, shift int64) float64 {
	if x = moments.Ldexp(x, shift); math.Abs(x) > 0x1p-1022 {
		return x
	}
	return 0
}

func shrinkAll(dst, x []float64, shift int64) []float64 {
	for i, v := range x {
		dst[i] = shrink(v, shift)
	}
	return dst
}

// prune drops all but the extremes, and raises the bars.
func (e *Extremes) prune() {
	if len(e.values) <= 2*Kept {
		return
	}
	Select(e.values, Kept-1)
	rest := e.values[Kept:]
	Select(rest, len(rest)-Kept)
	copy(rest, rest[len(rest)-Kept:])
	e.values = e.values[:2*Kept]
	lo, hi := e.values[Kept-1], e.values[Kept]
	if e.barred {
		lo, hi = min(lo, e.lo), max(hi, e.hi)
	}
	e.lo, e.hi, e.barred = lo, hi, true
}

// Range returns the least and the greatest value seen, in units of 2^exp.
func (e *Extremes) Range() (lo, hi float64, exp int64) {
	_, lo, hi = simd.Range(e.values)
	return lo, hi, e.exp
}

// Greatest returns up to n ≤ Kept of the greatest values, in increasing order and the units of Range.
func (e *Extremes) Greatest(n int) []float64 {
	values := e.outermost(1, n)
	slices.Sort(values)
	return values
}

// outermost returns the n greatest of the values times a sign. If there are more, the least is first.
func (e *Extremes) outermost(sign float64, n int) []float64 {
	buffer := scratch.Get()
	defer scratch.Put(buffer)
	values := buffer.Floats(len(e.values))
	simd.Affine(values, e.values, sign, 0) // which also makes −0 into +0
	if cut := len(values) - n; cut > 0 {
		Select(values, cut)
		values = values[cut:]
	}
	return slices.Clone(values)
}

// Write saves e, in a form that does not depend on the order in which it saw its values.
func (e *Extremes) Write(w *codec.Writer) {
	pruned := e.Clone()
	pruned.prune()
	w.Int64(e.exp)
	w.Floats(pruned.Greatest(2 * Kept))
}

// Read restores what Write saved.
func (e *Extremes) Read(r *codec.Reader) {
	*e = Extremes{exp: r.Int64(moments.ZeroExp, 1<<52), values: r.Floats()}
	e.scaled = len(e.values) > 0
	notFinite := func(v float64) bool { return !fault.Finite(v) }
	r.Require(len(e.values) <= 2*Kept && !slices.ContainsFunc(e.values, notFinite), "the extreme values are impossible")
}
