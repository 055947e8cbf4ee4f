package qmc

import (
	"cmp"
	"context"
	"slices"
)

// StarDiscrepancy bounds the greatest difference, over the boxes [0, y), between the share of the points
// of x in the box and its volume.
//
// In one and two dimensions it is exact, and lo equals hi; two take n² operations. Beyond, the problem is
// NP-hard. The bounds then come from the boxes whose corners lie on a grid of m = ⌊2^(22/dim)⌋ steps a side
// (Thiémard, 2001), and hi − lo is at most 1 − (1 − 1/m)^dim: 0.019 in three dimensions and 0.086 in four.
// lo also counts the boxes with a corner at one of the first 1024 points. Above 22 dimensions hi is 1.
func StarDiscrepancy(ctx context.Context, x []float64, dim int) (lo, hi float64, err error) {
	if _, err := checkSet(ctx, "qmc.StarDiscrepancy", x, dim); err != nil {
		return 0, 0, err
	}
	switch dim {
	case 1:
		lo = starOfStrip(slices.Sorted(slices.Values(x)), 1, len(x))
		return lo, lo, nil
	case 2:
		lo, err = starOfSquare(ctx, x)
		return lo, lo, err
	}
	atPoints, err := starAtPoints(ctx, x, dim)
	if err != nil {
		return 0, 0, err
	}
	lo, hi = starOnGrid(x, dim)
	return max(lo, atPoints), max(hi, atPoints), nil
}

// starOfStrip is the greatest difference over the boxes of one width, given the sorted heights of the
// points in that strip, out of n in all.
func starOfStrip(heights []float64, width float64, n int) float64 {
	share := 1 / float64(n)
	worst := width - float64(len(heights))*share
	for below, height := range heights {
		// The open box up to this point lacks so much, and the closed one has one point more.
		lack := width*height - float64(below)*share
		if lack > worst {
			worst = lack
		}
		if share-lack > worst {
			worst = share - lack
		}
	}
	return worst
}

// starOfSquare widens the strip a point at a time, and looks at it just before and just after each.
func starOfSquare(ctx context.Context, x []float64) (worst float64, err error) {
	points := slices.SortedFunc(slices.Chunk(x, 2), func(a, b []float64) int { return cmp.Compare(a[0], b[0]) })
	heights := make([]float64, 0, len(points))
	for _, p := range points {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		before := starOfStrip(heights, p[0], len(points))
		at, _ := slices.BinarySearch(heights, p[1])
		heights = slices.Insert(heights, at, p[1])
		worst = max(worst, before, starOfStrip(heights, p[0], len(points)))
	}
	return max(worst, starOfStrip(heights, 1, len(points))), nil
}

func starAtPoints(ctx context.Context, x []float64, dim int) (worst float64, err error) {
	const corners = 1024
	n := float64(len(x) / dim)
	for corner := range slices.Chunk(x[:min(len(x), corners*dim)], dim) {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		volume, open, closed := 1.0, 0.0, 0.0
		for _, side := range corner {
			volume *= side
		}
		for point := range slices.Chunk(x, dim) {
			j, onFace := 0, false
			for ; j < dim && point[j] <= corner[j]; j++ {
				onFace = onFace || point[j] == corner[j]
			}
			if j == dim {
				if closed++; !onFace {
					open++
				}
			}
		}
		worst = max(worst, volume-open/n, closed/n-volume)
	}
	return worst, nil
}

// starOnGrid uses that any box lies between those up to the two far corners of some cell.
func starOnGrid(x []float64, dim int) (lo, hi float64) {
	const mostCells = 1 << 22
	side := int(longestSide(mostCells, dim))
	if side == 1 {
		return 0, 1
	}
	shares, diagonal := make([]float64, power(int64(side), dim)), 0
	for point := range slices.Chunk(x, dim) {
		cell := 0
		for _, u := range point {
			cell = cell*side + min(int(u*float64(side)), side-1)
		}
		shares[cell]++
	}
	// After a running sum along each axis, a cell counts the points below its upper corner.
	for stride := 1; stride < len(shares); stride *= side {
		for slab := range slices.Chunk(shares, stride*side) {
			for i, before := range slab[:len(slab)-stride] {
				slab[i+stride] += before
			}
		}
		diagonal += stride
	}
	n := float64(len(x) / dim)
	var visit func(axis, cell int, inner, outer float64)
	visit = func(axis, cell int, inner, outer float64) {
		if axis < dim {
			for i := range side {
				visit(axis+1, cell*side+i, inner*float64(i)/float64(side), outer*float64(i+1)/float64(side))
			}
			return
		}
		most, least := shares[cell]/n, 0.0
		if inner > 0 {
			least = shares[cell-diagonal] / n
		}
		lo, hi = max(lo, most-outer, outer-most), max(hi, most-inner, outer-least)
	}
	visit(0, 0, 1, 1)
	return lo, hi
}
