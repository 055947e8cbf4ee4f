package qmc

import (
	"context"
	"fmt"

	"github.com/montecarlo/montecarlo/internal/fault"
)

// TValue returns the least t for which the baseᵐ points of x are a (t, m, dim)-net (Niederreiter, 1987):
// every box of volume base^(t−m), whose sides are intervals [a, a+1)/baseᵏ, holds exactly baseᵗ points.
// It is m if the points have no such balance.
//
// It counts the points in boxes of every shape, of which there are C(m − t + dim − 1, dim − 1), so a good
// net in many dimensions takes long.
func TValue(ctx context.Context, x []float64, dim, base int) (int, error) {
	const name = "qmc.TValue"
	n, err := checkSet(ctx, name, x, dim)
	if err != nil {
		return 0, err
	}
	if base < 2 {
		return 0, fault.Param(name, "base", float64(base), "at least 2")
	}
	powers := []int{1}
	for rest := n; rest > 1; rest /= base {
		if rest%base != 0 {
			return 0, fmt.Errorf("%s: %w", name, fault.Invalid("%d points are not a power of the base %d", n, base))
		}
		powers = append(powers, base*powers[len(powers)-1])
	}
	m := len(powers) - 1
	b := boxes{ctx: ctx, powers: powers, cells: transpose(x, dim), counts: make([]int, n)}
	for range m + 1 {
		b.labels = append(b.labels, make([]int, n))
	}
	// A multiple of 1/n may have been rounded down, unless the base is a power of two.
	scale := float64(n)
	if base&(base-1) != 0 {
		scale *= 1 + 0x1p-51
	}
	for _, values := range b.cells {
		for i, u := range values {
			values[i] = min(u*scale, float64(n-1))
		}
	}
	for digits := 1; digits <= m; digits++ {
		if !b.balanced(0, 0, digits) {
			return m - digits + 1, ctx.Err()
		}
	}
	return 0, nil
}

type boxes struct {
	ctx    context.Context
	powers []int       // of the base, up to n
	cells  [][]float64 // each coordinate, times n
	labels [][]int     // labels[k] numbers the box of each point, once k digits are chosen
	counts []int
}

// balanced tries every way to choose the digits from used up to total among the axes from the first on.
// It is false once the context has ended.
func (b *boxes) balanced(first, used, total int) bool {
	n := len(b.counts)
	if used == total {
		counts, due := b.counts[:b.powers[total]], n/b.powers[total]
		clear(counts)
		for _, label := range b.labels[used] {
			if counts[label]++; counts[label] > due {
				return false
			}
		}
		return true
	}
	for j := first; j < len(b.cells); j++ {
		for digits := 1; used+digits <= total; digits++ {
			slices := b.powers[digits]
			for i, cell := range b.cells[j] {
				b.labels[used+digits][i] = b.labels[used][i]*slices + int(cell)/(n/slices)
			}
			if b.ctx.Err() != nil || !b.balanced(j+1, used+digits, total) {
				return false
			}
		}
	}
	return true
}
