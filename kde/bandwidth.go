package kde

import (
	"math"
	"reflect"

	"github.com/montecarlo/montecarlo/internal/fault"
)

// A Selector chooses a bandwidth: [Fixed], [Auto], [NormalRule], [Silverman], [SheatherJones] or
// [CrossValidation]. Every rule's choice scales with the data, and needs two distinct values.
type Selector interface {
	bandwidth(o *ordered, b Bounds) (float64, error)
}

func choose(rule Selector, data *sample, sorted func() *ordered, b Bounds) (float64, error) {
	h, fixed, err := fixedBy(rule)
	switch {
	case fixed || err != nil:
		return h, err
	case data.lo == data.hi:
		return 0, fault.Invalid("every value is %v, so no rule can choose a bandwidth; give a kde.Fixed one", data.lo)
	case data.size < 1+1e-6:
		return 0, fault.Invalid("one point has all the weight, so no rule can choose a bandwidth; give a kde.Fixed one")
	case rule == nil:
		rule = Auto{}
	case rule == NormalRule{}: // it needs no sort
		return rule.bandwidth(&ordered{sample: *data}, b)
	}
	return rule.bandwidth(sorted(), b)
}

// fixedBy returns the bandwidth, if the selector is not a rule.
func fixedBy(rule Selector) (h float64, fixed bool, err error) {
	v := reflect.ValueOf(rule)
	if v.Kind() == reflect.Pointer && v.IsNil() {
		return 0, false, fault.Invalid("the bandwidth is a nil %T", rule)
	}
	switch rule.(type) {
	case Fixed, *Fixed:
		h, err = rule.bandwidth(nil, Bounds{})
		return h, true, err
	}
	return 0, false, nil
}

// Fixed is a given bandwidth: the kernel's standard deviation.
type Fixed float64

func (h Fixed) bandwidth(*ordered, Bounds) (float64, error) {
	if !(h > 0 && fault.Finite(float64(h))) {
		return 0, fault.Param("kde.Fixed", "the bandwidth", float64(h), "positive and finite")
	}
	return float64(h), nil
}

// NormalRule is (4/3n)^(1/5)·σ, the best bandwidth for normal data. It smooths separate modes far too much.
type NormalRule struct{}

func (NormalRule) bandwidth(o *ordered, _ Bounds) (float64, error) {
	_, deviation := o.centreAndSpread()
	return normalFactor(o.size, 1) * deviation, nil
}

// normalFactor is the best bandwidth for n standard normal points.
func normalFactor(n float64, dim int) float64 {
	return math.Pow(4/(float64(dim+2)*n), 1/float64(dim+4))
}

// Silverman is the rule of thumb 0.9·min(σ, IQR/1.34)·n^(−1/5) of Silverman (1986), with σ alone if the
// interquartile range is 0. It is R's bw.nrd0.
type Silverman struct{}

func (Silverman) bandwidth(o *ordered, _ Bounds) (float64, error) {
	return 0.9 * o.spread(1.34) * math.Pow(o.size, -0.2), nil
}

// SheatherJones is the solve-the-equation rule of Sheather and Jones (1991), which estimates the density's
// curvature from the data. It is R's bw.SJ, with bins that stay fine however wide the data's range. Of several
// solutions it takes the largest.
type SheatherJones struct{}

func (SheatherJones) bandwidth(o *ordered, b Bounds) (float64, error) {
	scale := o.spread(1.349)
	return newPairs(o, b, scale).sheatherJones(scale, 0), nil
}

// Auto is the default: [SheatherJones], made safe for far-apart modes and for ties.
//
// That rule's pilot bandwidths come from the overall spread, which is too large if there are separate modes.
// Auto solves again with twice the spread that the last solution implies, until that stops shrinking. On one
// mode without ties the two agree.
//
// If values are rounded, or are sums or differences of rounded ones, the bandwidth is at least half their
// spacing. Other repeats, as from a Metropolis chain or from resampling, count as one weighted point, and a value
// repeated far more than the rest is discounted.
type Auto struct{}

func (Auto) bandwidth(o *ordered, b Bounds) (float64, error) {
	o, spacing := untie(o)
	scale := o.spread(1.349)
	p := newPairs(o, b, scale)
	h := p.sheatherJones(scale, spacing/2)
	for range 100 {
		implied := 2 * h / normalFactor(o.size, 1)
		if !(implied < 0.9*scale) || o.size < 8 { // so few points would each pass for a mode
			break
		}
		scale = implied
		h = p.sheatherJones(scale, spacing/2)
	}
	return h, nil
}

// sheatherJones solves h = (R(K)/(n·ψ₄(g(h))))^(1/5) for h ≥ least, with pilots that suit a normal law of the
// given scale. The constants are the paper's, for a standard deviation in place of its interquartile range.
func (p *pairs) sheatherJones(scale, least float64) float64 {
	n := p.data.size
	// In units of scale, ψᵣ(g) is the sum over pairs divided by g^(r+1).
	a, b := 1.24*math.Pow(n, -1.0/7), 1.23*math.Pow(n, -1.0/9)
	ratio := p.sum(4, a*scale) / -p.sum(6, b*scale) * math.Pow(b, 7) / math.Pow(a, 5)
	if !(ratio > 0 && ratio < inf) {
		ratio = 0.4 // a normal law's; reflected data can be too flat to give one
	}
	pilot := 1.357 * math.Pow(ratio, 1.0/7)
	tooWide := func(h float64) bool {
		g := pilot * math.Pow(h, 5.0/7)
		return 2*math.SqrtPi*n*p.sum(4, g*scale)*n/(n-1)*math.Pow(h/g, 5) > 1
	}
	const stride = 1.25
	hi, most := oversmoothed(n), (p.bounds.hi-p.bounds.lo)/4/scale
	for i := 0; i < 100 && hi < most && !tooWide(hi); i++ {
		hi *= stride
	}
	lo := hi / stride
	for i := 0; i < 4000 && lo*scale > least && tooWide(lo); i++ {
		lo, hi = lo/stride, lo
	}
	return max(least, scale*min(most, bisect(lo, hi, 30, tooWide)))
}

// oversmoothed is the largest bandwidth that any density of variance 1 calls for (Terrell, 1990).
func oversmoothed(n float64) float64 { return 1.144 * math.Pow(n, -0.2) }

// bisect finds where a condition turns true between lo and hi.
func bisect(lo, hi float64, steps int, beyond func(float64) bool) float64 {
	for range steps {
		if middle := lo + (hi-lo)/2; beyond(middle) {
			hi = middle
		} else {
			lo = middle
		}
	}
	return hi
}

// CrossValidation minimises an estimate of the integrated squared error that leaves each point out in turn
// (Rudemo, 1982; Bowman, 1984), for the Gaussian kernel. It is R's bw.ucv. It assumes little, and varies much
// from sample to sample. Ties drive the criterion down as the bandwidth nears 0, so with ties it takes the
// largest local minimum, and fails if there is none.
type CrossValidation struct{}

func (CrossValidation) bandwidth(o *ordered, b Bounds) (float64, error) {
	guide, _ := Auto{}.bandwidth(o, b)
	p := newPairs(o, b, guide)
	score := func(h float64) float64 {
		return (p.sum(0, math.Sqrt2*h)/math.Sqrt2 - 2*(p.sum(0, h)-normalPeak/o.size)) * (guide / h)
	}
	_, deviation := o.centreAndSpread()
	const stride = 1.1
	top, tied := min(oversmoothed(o.size)*deviation, 10*guide), hasTies(o.x)
	best, bestScore := 0.0, inf
	for h, wider, here := top, inf, score(top); h > min(guide, top)/12 && !(tied && best > 0); h /= stride {
		narrower := score(h / stride)
		if here <= min(wider, narrower) && here < bestScore {
			best, bestScore = h, here
		}
		wider, here = here, narrower
	}
	if best == 0 {
		return 0, fault.Invalid("cross-validation finds no minimum, as happens with many ties; use kde.Auto")
	}
	return bisect(best/stride, min(best*stride, top), 20, func(h float64) bool { return score(h*1.002) > score(h/1.002) }), nil
}
