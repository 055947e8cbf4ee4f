package qmc

import (
	"fmt"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/rng"
)

// Halton is Halton's sequence (1960): coordinate j of point i is the digits of i in base j, mirrored about
// the point. It starts at the origin, and any number of its points is a sound sample.
//
// A stream replaces each digit d by a·d + c modulo the base, with a and c drawn for each place of each
// coordinate. That removes the strong correlations of the plain sequence between large bases.
type Halton struct {
	// Bases has one for each dimension, or more: pairwise coprime, from 2 to 2²⁰. nil means the primes,
	// in up to 65,536 dimensions.
	Bases []int
}

const (
	haltonName    = "qmc.Halton"
	haltonMaxDim  = 1 << 16
	haltonMaxBase = 1 << 20 // so that the digits of any index fit in a float64
)

// Points implements [Sequence].
func (h Halton) Points(dim int, s *rng.Stream) (Points, error) {
	bases, err := h.bases(dim)
	if err != nil {
		return nil, err
	}
	points := &halton{extent{haltonName, dim, MaxPoints}, make([]radix, dim)}
	for j, base := range bases {
		points.axes[j] = newRadix(int64(base), s)
	}
	return points, nil
}

func (h Halton) bases(dim int) ([]int, error) {
	if err := checkDim(haltonName, dim, haltonMaxDim); err != nil {
		return nil, err
	}
	if h.Bases == nil {
		return primes(dim), nil
	}
	if len(h.Bases) < dim {
		return nil, fmt.Errorf("%s: %w", haltonName, fault.Dimension("the dimension is %d, but there are only %d bases", dim, len(h.Bases)))
	}
	owners := map[int]int{} // the base that each prime factor was seen in
	for j, base := range h.Bases[:dim] {
		if base < 2 || base > haltonMaxBase {
			return nil, fault.Param(haltonName, fmt.Sprintf("Bases[%d]", j), float64(base), fmt.Sprintf("from 2 to %d", haltonMaxBase))
		}
		for _, p := range primeFactors(base) {
			if other, seen := owners[p]; seen {
				return nil, fmt.Errorf("%s: %w", haltonName, fault.Invalid("the bases %d and %d are not coprime", other, base))
			}
			owners[p] = base
		}
	}
	return h.Bases[:dim], nil
}

// primes returns the first n.
func primes(n int) []int {
	// Rosser's bound on the nth prime, which holds from the sixth.
	x := float64(max(n, 6))
	composite := make([]bool, int(x*math.Log(x*math.Log(x)))+1)
	found := make([]int, 0, n)
	for p := 2; len(found) < n; p++ {
		if !composite[p] {
			found = append(found, p)
			for multiple := 2 * p; multiple < len(composite); multiple += p {
				composite[multiple] = true
			}
		}
	}
	return found
}

func primeFactors(n int) (factors []int) {
	for p := 2; p*p <= n; p++ {
		for ; n%p == 0; n /= p {
			factors = append(factors, p)
		}
	}
	if n > 1 {
		factors = append(factors, n)
	}
	return slices.Compact(factors)
}

func coprime(a, b uint64) bool {
	for b != 0 {
		a, b = b, a%b
	}
	return a == 1
}

// A radix is one coordinate. Its value is an integer over scale, the greatest power of the base up to 2⁵².
type radix struct {
	base   int64
	places []place
	origin int64   // the integer at index 0
	half   float64 // ½ if scrambled, which keeps the value off 0
	scale  float64
}

// A place turns the digit d of an index into (multiplier·d + shift) mod base, times weight.
type place struct{ multiplier, shift, weight int64 }

const maxPlaces = 52

func newRadix(base int64, s *rng.Stream) radix {
	r, scale, places := radix{base: base}, int64(1), 0
	for ; scale <= 1<<maxPlaces/base; scale *= base {
		places++
	}
	r.scale, r.places = float64(scale), make([]place, places)
	for k := range r.places {
		scale /= base
		p := place{multiplier: 1, weight: scale}
		if s != nil {
			r.half, p.shift, p.multiplier = 0.5, int64(s.Uint64N(uint64(base))), 0
			for !coprime(uint64(base), uint64(p.multiplier)) {
				p.multiplier = 1 + int64(s.Uint64N(uint64(base-1)))
			}
		}
		r.places[k], r.origin = p, r.origin+p.shift*p.weight
	}
	return r
}

// fill sets every stride-th value of dst, counting up from the index start as an odometer does.
func (r *radix) fill(dst []float64, stride int, start uint64) {
	var digits, mapped [maxPlaces]int64
	base, value := r.base, r.origin
	for k, p := range r.places {
		if mapped[k] = p.shift; start != 0 {
			digits[k], start = int64(start%uint64(base)), start/uint64(base)
			mapped[k] = (p.multiplier*digits[k] + p.shift) % base
			value += (mapped[k] - p.shift) * p.weight
		}
	}
	for at := 0; at < len(dst); at += stride {
		dst[at] = (float64(value) + r.half) / r.scale
		for k := range r.places {
			p := &r.places[k]
			step := p.multiplier - base
			step += base & ((mapped[k] + step) >> 63) // no branch, which a scramble would make unpredictable
			mapped[k], value = mapped[k]+step, value+step*p.weight
			if digits[k]++; digits[k] < base {
				break
			}
			digits[k] = 0
		}
	}
}

type halton struct {
	extent
	axes []radix
}

// Fill implements [Points].
func (h *halton) Fill(dst []float64, start uint64) error {
	if err := h.check(dst, start); err != nil {
		return err
	}
	const rows = 256 // few enough to stay in the cache from one coordinate to the next
	for block := range slices.Chunk(dst, rows*h.dim) {
		for j := range h.axes {
			h.axes[j].fill(block[j:], h.dim, start)
		}
		start += rows
	}
	return nil
}
