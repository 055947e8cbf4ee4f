package rng

import (
	"slices"

	"github.com/montecarlo/montecarlo/internal/scratch"
	"github.com/montecarlo/montecarlo/internal/simd"
)

// pieceSize is the number of values made at a time, so that several passes over them stay in the cache.
// Draws depend on it, and on the blocks of inBlocks.
const pieceSize = 512

// inPieces calls fill on each piece of dst, with two working slices of the same length.
func inPieces(dst []float64, fill func(piece, a, b []float64)) {
	buffer := scratch.Get()
	defer scratch.Put(buffer)
	for piece := range slices.Chunk(dst, pieceSize) {
		work := buffer.Floats(2 * len(piece))
		fill(piece, work[:len(piece)], work[len(piece):])
	}
}

// inBlocks cuts n points of dimension d into blocks that fit the cache, and calls f with each block's
// range of points and working memory of the given number of values a point. It stops at an error.
func inBlocks(n, d, memory int, f func(from, to int, work []float64) error) error {
	buffer := scratch.Get()
	defer scratch.Put(buffer)
	step := min(max(2048/d&^31, 32), pieceSize)
	for from := 0; from < n; from += step {
		to := min(from+step, n)
		if err := f(from, to, buffer.Floats((to-from)*memory)); err != nil {
			return err
		}
	}
	return nil
}

// apply sets dst to f of each x.
func apply(dst, x []float64, f func(float64) float64) {
	for i, v := range x {
		dst[i] = f(v)
	}
}

func setAll(dst []float64, v float64) {
	for i := range dst {
		dst[i] = v
	}
}

// within reports whether all of x lies strictly between lo and hi.
func within(x []float64, lo, hi float64) bool {
	_, least, most := simd.Range(x)
	return least > lo && most < hi
}
