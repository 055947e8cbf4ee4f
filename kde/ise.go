package kde

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/montecarlo/montecarlo/internal/fault"
)

// ISE returns the integrated squared error ∫ (Prob(x) − known(x))² dx over the whole line, by adaptive
// quadrature. It has about five digits with the Gaussian kernel and two or three with the others. A narrow peak
// of the known density that is far from all the data can be missed.
func (d *Density) ISE(known func(x float64) float64) (ise float64, err error) {
	if err := d.check(); err != nil {
		return 0, err
	}
	if known == nil {
		return 0, fault.Invalid("the known density is nil")
	}
	defer fault.Recover(&err)
	// The error is taken times h, so that its square stays in range in any units.
	total := integrate(d.breakpoints(), func(x float64) float64 {
		p := known(x)
		if !fault.Finite(p) && err == nil {
			err = &fault.NonFiniteError{Source: "the known density", Point: []float64{x}, Value: p}
		}
		e := d.h * (d.Prob(x) - p)
		return e * e
	})
	if err != nil {
		return 0, err
	}
	return total / d.h / d.h, nil
}

// breakpoints cut the line into pieces that are two bandwidths wide near the data, and grow away from it. The
// data's quantiles are among them, to find a known density that is much narrower than the kernel.
func (d *Density) breakpoints() []float64 {
	o := d.sorted()
	far := max(d.h, o.hi-o.lo) * 1e6
	points := []float64{o.lo}
	spreadOut := func(from, direction, limit float64) {
		for step := min(d.h, cmp.Or(o.hi-o.lo, d.h)) / 64; step < min(limit, 1e306); step *= 2 {
			points = append(points, from+direction*step)
		}
	}
	spreadOut(o.lo, -1, far)
	spreadOut(o.hi, 1, far)
	last := o.lo
	for i, x := range o.x[1:] {
		if gap := x - o.x[i]; gap > 2*d.h {
			spreadOut(o.x[i], 1, gap/2)
			spreadOut(x, -1, gap/2)
		}
		if x-last > 2*d.h {
			points, last = append(points, x), x
		}
	}
	for k := range 32 {
		points = append(points, o.quantile(float64(k+1)/32))
	}
	points = slices.DeleteFunc(append(points, d.bounds.lo, d.bounds.hi), func(x float64) bool { return !fault.Finite(x) })
	slices.Sort(points)
	return slices.Compact(points)
}

// integrate applies Gauss and Legendre's rule between the breakpoints, and then halves the pieces on which two
// orders of it differ most.
func integrate(breakpoints []float64, f func(float64) float64) (total float64) {
	type piece struct{ lo, hi, value, doubt float64 }
	measure := func(lo, hi float64) piece {
		value := quad.Fixed(f, lo, hi, 7, quad.Legendre{}, 0)
		return piece{lo, hi, value, math.Abs(value - quad.Fixed(f, lo, hi, 4, quad.Legendre{}, 0))}
	}
	var pieces []piece
	for i, hi := range breakpoints[1:] {
		pieces = append(pieces, measure(breakpoints[i], hi))
	}
	for range 600 {
		worst, doubt := 0, 0.0
		total = 0
		for i, p := range pieces {
			if total, doubt = total+p.value, doubt+p.doubt; p.doubt > pieces[worst].doubt {
				worst = i
			}
		}
		if !(doubt > 1e-5*total) {
			break
		}
		p := pieces[worst]
		middle := p.lo + (p.hi-p.lo)/2
		pieces[worst] = measure(p.lo, middle)
		pieces = append(pieces, measure(middle, p.hi))
	}
	return total
}
