package kde

import (
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/vec"
)

// pairs gives sums of a Gaussian kernel's derivatives over all pairs of points, which the bandwidth rules need.
//
// Each octave of kernel widths has its own bins, and only bins with points in them are kept, so that the
// accuracy does not depend on how far apart the points lie.
type pairs struct {
	data    *ordered
	bounds  Bounds
	unit    float64           // the width at which an octave starts
	octaves map[int][]float64 // the weight of the pairs at each distance, in bins
}

const (
	binsPerWidth = 32                   // and up to twice that
	mostLag      = 7 * 2 * binsPerWidth // seven kernel widths
)

func newPairs(o *ordered, b Bounds, unit float64) *pairs {
	return &pairs{o, b, unit, map[int][]float64{}}
}

// sum is Σᵢ Σⱼ wᵢ wⱼ φ⁽ʳ⁾((xᵢ − xⱼ)/g), for r of 0, 4 or 6, in which xⱼ also runs over the reflections in the bounds.
func (p *pairs) sum(r int, g float64) float64 {
	_, octave := math.Frexp(g / p.unit)
	step := math.Ldexp(p.unit, octave-1) / binsPerWidth
	if p.octaves[octave] == nil {
		p.octaves[octave] = p.lags(step)
	}
	// Binning a pair blurs its distance with a variance of ⅓ bin², which a narrower kernel makes up for.
	width := math.Sqrt(g/step*(g/step) - 1.0/3)
	var terms, squares [mostLag + 1]float64
	for lag := range squares {
		squares[lag] = float64(lag*lag) / (width * width)
	}
	vec.Scale(terms[:], squares[:], -0.5)
	vec.Exp(terms[:], terms[:])
	for lag, s := range squares {
		switch r {
		case 4:
			terms[lag] *= (s-6)*s + 3
		case 6:
			terms[lag] *= ((s-15)*s+45)*s - 15
		}
	}
	return normalPeak * vec.Dot(terms[:], p.octaves[octave]) * math.Pow(g/step/width, float64(r+1))
}

func (p *pairs) lags(step float64) []float64 {
	o := p.data
	lags := make([]float64, mostLag+1)
	addLags(lags, 1, o.x, o.weight, step)
	for side, bound := range []float64{p.bounds.lo, p.bounds.hi} {
		var distances, weights []float64
		for i := range o.x {
			if side == 1 {
				i = len(o.x) - 1 - i
			}
			if math.Abs(o.x[i]-bound) > mostLag*step {
				break
			}
			distances, weights = append(distances, math.Abs(o.x[i]-bound)), append(weights, o.weight(i))
		}
		// The pairs of a point and a reflection are half of those in the two sets together, less those in one.
		addLags(lags, -1, distances, func(i int) float64 { return weights[i] }, step)
		mirrored, mirroredWeights := slices.Clone(distances), slices.Clone(weights)
		slices.Reverse(mirrored)
		slices.Reverse(mirroredWeights)
		vec.Scale(mirrored, mirrored, -1)
		mirroredWeights = append(mirroredWeights, weights...)
		addLags(lags, 0.5, append(mirrored, distances...), func(i int) float64 { return mirroredWeights[i] }, step)
	}
	return lags
}

// addLags adds a multiple of the weight of the ordered pairs at each distance.
func addLags(lags []float64, multiple float64, sorted []float64, weight func(int) float64, step float64) {
	places, masses := binSparsely(sorted, weight, step)
	end := 0
	for j, place := range places {
		for end < len(places) && places[end]-place <= mostLag {
			end++
		}
		lags[0] += multiple * masses[j] * masses[j]
		if count := end - j; places[end-1]-place == int64(count-1) {
			vec.AddScaled(lags[1:count], lags[1:count], masses[j+1:end], 2*multiple*masses[j])
			continue
		}
		for k := j + 1; k < end; k++ {
			lags[places[k]-place] += 2 * multiple * masses[j] * masses[k]
		}
	}
}

// binSparsely shares each weight between the two nearest bins. A gap too wide for any pair is shortened.
func binSparsely(sorted []float64, weight func(int) float64, step float64) (places []int64, masses []float64) {
	var origin float64
	var base, last int64
	for i, x := range sorted {
		if i == 0 || !(x-sorted[i-1] < (mostLag+2)*step) {
			origin, base = x, last+2*mostLag
		}
		t := (x - origin) / step
		place := base + int64(t)
		for next := max(place, last+1); next <= place+1; next++ {
			places, masses = append(places, next), append(masses, 0)
		}
		last = place + 1
		w := weight(i)
		upper := (t - math.Floor(t)) * w
		masses[len(masses)-2] += w - upper
		masses[len(masses)-1] += upper
	}
	return places, masses
}
