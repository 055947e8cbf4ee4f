// Package radix sorts large samples several times as fast as comparisons do.
package radix

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/montecarlo/montecarlo/internal/simd"
)

// An Entry is a value and its place in the sample.
type Entry struct {
	Value float64
	Index uint32
}

// orderedBits maps floats to integers in the same order, with −0 as +0.
func orderedBits(v float64) uint64 {
	b := math.Float64bits(v + 0)
	return b ^ (uint64(int64(b)>>63) | 1<<63)
}

// Sorted orders up to 2³² finite values, keeping equal ones in their order, by a radix sort on the leading
// bits in which they differ, and then sorts the few runs that those bits leave tied.
func Sorted(values []float64) []Entry {
	const digits, digitBits, indexBits = 3, 11, 32
	const mask = 1<<digitBits - 1
	_, lo, hi := simd.Range(values)
	least := orderedBits(lo)
	shift := max(0, bits.Len64(orderedBits(hi)-least)-(64-indexBits))

	keys, spare := make([]uint64, len(values)), make([]uint64, len(values))
	var counts [digits][mask + 1]uint32
	for i, v := range values {
		key := (orderedBits(v) - least) >> (shift & 63)
		keys[i] = key<<indexBits | uint64(i)
		counts[0][key&mask]++
		counts[1][key>>digitBits&mask]++
		counts[2][key>>(2*digitBits)&mask]++
	}
	for d := range counts {
		next, total := &counts[d], uint32(0)
		for digit, count := range next {
			next[digit], total = total, total+count
		}
		for _, key := range keys {
			digit := key >> ((indexBits + d*digitBits) & 63) & mask
			spare[next[digit]] = key
			next[digit]++
		}
		keys, spare = spare, keys
	}

	order := make([]Entry, len(values))
	for i, key := range keys {
		order[i] = Entry{values[uint32(key)], uint32(key)}
	}
	for i := 1; i < len(order); i++ {
		if order[i].Value < order[i-1].Value {
			from, to := i-1, i+1
			for from > 0 && keys[from-1]>>indexBits == keys[i]>>indexBits {
				from--
			}
			for to < len(keys) && keys[to]>>indexBits == keys[i]>>indexBits {
				to++
			}
			slices.SortStableFunc(order[from:to], func(a, b Entry) int { return cmp.Compare(a.Value, b.Value) })
			i = to - 1
		}
	}
	return order
}
