package qmc

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/rng"
)

// Grid is the midpoints of Sideᵈ equal cubes, with the last coordinate changing fastest. A stream moves
// every point to the same uniform place in its cube. It suits two or three dimensions at most.
type Grid struct {
	// Side is the number of points along each axis. An estimator takes 0 to mean as many as Options.N affords.
	Side int64
}

const gridName = "qmc.Grid"

// Fit implements [FixedSize].
func (g Grid) Fit(dim int, n int64) (Sequence, int64, error) {
	if g.Side == 0 {
		g.Side = longestSide(min(n, MaxPoints), dim)
	}
	size, err := g.size(dim)
	return g, size, err
}

// longestSide is that of the largest grid of at most n points, or 1.
func longestSide(n int64, dim int) int64 {
	side := int64(1)
	for step := MaxPoints; step > 0; step /= 2 {
		if power(side+step, dim) <= n {
			side += step
		}
	}
	return side
}

// power is side^dim for a positive side, or some number above MaxPoints if that is.
func power(side int64, dim int) int64 {
	size := int64(1)
	for range dim {
		if side == 1 {
			break
		}
		if size > MaxPoints/side {
			return MaxPoints + 1
		}
		size *= side
	}
	return size
}

func (g Grid) size(dim int) (int64, error) {
	if err := cmp.Or(checkDim(gridName, dim, maxDim), checkSize(gridName, "Side", g.Side)); err != nil {
		return 0, err
	}
	size := power(g.Side, dim)
	if size > MaxPoints {
		return 0, fmt.Errorf("%s: %w", gridName, fault.Invalid("%d^%d points pass the limit of %d", g.Side, dim, MaxPoints))
	}
	return size, nil
}

// Points implements [Sequence].
func (g Grid) Points(dim int, s *rng.Stream) (Points, error) {
	size, err := g.size(dim)
	if err != nil {
		return nil, err
	}
	offsets := uniforms(dim, s)
	if s == nil {
		offsets = slices.Repeat([]float64{0.5}, dim)
	}
	return &grid{extent{gridName, dim, size}, uint64(g.Side), offsets}, nil
}

type grid struct {
	extent
	side    uint64
	offsets []float64
}

// Fill implements [Points].
func (g *grid) Fill(dst []float64, start uint64) error {
	if err := g.check(dst, start); err != nil {
		return err
	}
	for ; len(dst) > 0; dst, start = dst[g.dim:], start+1 {
		for j, rest := g.dim-1, start; j >= 0; j, rest = j-1, rest/g.side {
			dst[j] = min((float64(rest%g.side)+g.offsets[j])/float64(g.side), belowOne)
		}
	}
	return nil
}
