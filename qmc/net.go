package qmc

import (
	"math/bits"
	"sync"

	"github.com/montecarlo/montecarlo/internal/scratch"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/internal/simd/poly"
)

// A net is a digital sequence in base 2, made a tile of 2^shift points at a time so that the vector
// kernels have work for all their lanes in any dimension. The digits are linear in the index, so every
// tile is the first one XORed with a constant.
type net struct {
	extent
	shift  int
	offset float64
	first  []uint64 // the state of tile 0
	steps  []uint64 // row c takes the state of tile t to that of tile t ⊕ (2^(c+1) − 1)
	// These are nil unless the scramble is nested, when a word of state holds a point of each half-tile.
	multipliers, masks []uint64
}

// An axis is one coordinate of a net.
type axis struct {
	directions       directions
	shift            uint64
	multiplier, mask uint64 // the keys of a nested scramble
}

func newNet(e extent, randomised, nested bool) *net {
	n, width := &net{extent: e, offset: 1}, e.dim
	for width < 32 || width < 64 && width%8 != 0 {
		n.shift, width = n.shift+1, 2*width
	}
	if randomised {
		n.offset = belowOne
	}
	if randomised && nested {
		n.shift++
		n.multipliers, n.masks = make([]uint64, width), make([]uint64, width)
	}
	// The last row stays zero: the kernels take one step after the last tile.
	n.first, n.steps = make([]uint64, width), make([]uint64, (len(directions{})-n.shift+1)*width)
	return n
}

func (n *net) setAxis(j int, a *axis) {
	const bothHalves = 1<<32 + 1
	nested, width := n.masks != nil, len(n.first)
	word := func(fraction uint64) uint64 {
		if nested {
			return uint64(bits.Reverse32(uint32(fraction>>32))) * bothHalves
		}
		return fraction >> 12
	}
	// In Gray-code order, adding 2^k to an index below it XORs in directions k and k − 1.
	var last uint64
	if n.shift > 0 {
		last = a.directions[n.shift-1]
	}
	for c, direction := range a.directions[n.shift:] {
		step, row := word(direction^last), n.steps[c*width:][:width]
		for at := j; at < width; at += n.dim {
			row[at] = step
		}
	}
	if n.shift > 1 {
		last ^= a.directions[n.shift-2]
	}
	point := a.shift
	for i, at := uint(1), j; at < width; i, at = i+1, at+n.dim {
		if nested {
			n.first[at] = word(point) ^ word(last)<<32
			n.multipliers[at], n.masks[at] = (a.multiplier>>32|1)*bothHalves, a.mask>>16|poly.SixteenBits
		} else {
			n.first[at] = word(point) | poly.OneBits
		}
		point ^= a.directions[bits.TrailingZeros(i)]
	}
}

// A netWalk is the memory of one call of Fill.
type netWalk struct {
	net    *net
	at     uint64 // the tile that state is of
	state  []uint64
	memory scratch.Buffer
}

// seek moves the walk to a tile of a net. It costs nothing if the last call ended there.
func (w *netWalk) seek(n *net, tile uint64) {
	if w.net != n || w.at != tile {
		w.net, w.at, w.state = n, tile, append(w.state[:0], n.first...)
		for gray := tile ^ tile>>1; gray != 0; gray &= gray - 1 {
			simd.XorInto(w.state, n.steps[bits.TrailingZeros64(gray)*len(n.first):])
		}
	}
}

// fill makes whole tiles.
func (w *netWalk) fill(dst []float64, tiles int) {
	if n := w.net; n.masks != nil {
		simd.NestedRows(dst, w.state, n.steps, n.multipliers, n.masks, w.at)
	} else {
		simd.NetRows(dst, w.state, n.steps, w.at, n.offset)
	}
	w.at += uint64(tiles)
}

var netWalks = sync.Pool{New: func() any { return new(netWalk) }}

// Fill implements [Points].
func (n *net) Fill(dst []float64, start uint64) error {
	if err := n.check(dst, start); err != nil || len(dst) == 0 {
		return err
	}
	walk, _ := netWalks.Get().(*netWalk)
	defer netWalks.Put(walk)
	tile, tileSize := start>>n.shift, n.dim<<n.shift
	walk.seek(n, tile)
	for skip := int(start-tile<<n.shift) * n.dim; len(dst) > 0; skip = 0 {
		if whole := len(dst) / tileSize; skip == 0 && whole > 0 {
			walk.fill(dst[:whole*tileSize], whole)
			dst = dst[whole*tileSize:]
		} else {
			one := walk.memory.Floats(tileSize)
			walk.fill(one, 1)
			dst = dst[copy(dst, one[skip:]):]
		}
	}
	return nil
}
