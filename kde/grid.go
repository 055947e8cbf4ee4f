package kde

import (
	"math"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
)

const (
	mostGridPoints = 1 << 26
	mostBins       = 1 << 21
)

// Range returns the ends of [Density.Grid]: four bandwidths beyond the data, or where the kernels end if that
// is sooner, but within the bounds.
func (d *Density) Range() (lo, hi float64) {
	if d.check() != nil {
		return math.NaN(), math.NaN()
	}
	margin := d.kernel.margin() * d.h
	return max(d.data.lo-margin, d.bounds.lo), min(d.data.hi+margin, d.bounds.hi)
}

// Grid is [Density.GridOver] on [Density.Range]. It returns nil unless n is from 2 to 2²⁶.
func (d *Density) Grid(n int) (x, p []float64) {
	lo, hi := d.Range()
	x, p, _ = d.GridOver(lo, hi, n)
	return x, p
}

// GridOver returns n evenly spaced points from lo to hi, and the density at each.
//
// It shares the data out among fine bins and convolves them with the kernel by FFT (Silverman, 1982), or sums
// the kernels where that is quicker. The bins depend on the bandwidth and not on n, so a coarse grid and far
// outliers cost no accuracy. No value is negative, and each is within 0.0002 times the density's highest value
// of [Density.Prob]; within 0.002 times with a kernel other than the Gaussian.
func (d *Density) GridOver(lo, hi float64, n int) (x, p []float64, err error) {
	if err := d.check(); err != nil {
		return nil, nil, err
	}
	if x, err = evenly(lo, hi, n); err != nil {
		return nil, nil, err
	}
	p = make([]float64, n)
	from, to := max(d.data.lo, lo-d.reach()), min(d.data.hi, hi+d.reach())
	if from > to {
		return x, p, nil
	}
	step := d.h / 40
	if d.kernel != Gaussian {
		step = d.h / 400 // a corner makes the error first order in the step
	}
	bins := (to - from + 2*d.reach()) / step
	terms := float64(len(d.data.x)) * (20 + float64(n)*min(1, 2*d.reach()/(hi-lo)))
	if bins > mostBins || terms+200*float64(n) < 50*bins || d.kernel == Rectangular {
		for i := range x {
			p[i] = d.Prob(x[i])
		}
		return x, p, nil
	}
	fine := d.smooth(from, to, step)
	for i := range x {
		if d.bounds.holds(x[i]) {
			for image := range d.bounds.images(x[i], d.reach()) {
				p[i] += fine.at(image) / d.h
			}
		}
	}
	return x, p, nil
}

// evenly returns n points from lo to hi.
func evenly(lo, hi float64, n int) ([]float64, error) {
	if n < 2 || n > mostGridPoints {
		return nil, fault.Invalid("a grid has %d points, but must have from 2 to %d", n, mostGridPoints)
	}
	if !(lo <= hi && fault.Finite(hi-lo)) {
		return nil, fault.Invalid("a grid cannot run from %v to %v", lo, hi)
	}
	x, step := make([]float64, n), (hi-lo)/float64(n-1)
	for i := range x {
		x[i] = lo + float64(float64(i)*step)
	}
	x[n-1] = hi
	return x, nil
}

// A curve is values at even steps, of which number pad is at origin. It is 0 beyond them.
type curve struct {
	values       []float64
	origin, step float64
	pad          int
}

func (c curve) at(x float64) float64 {
	t := (x-c.origin)/c.step + float64(c.pad)
	if !(t >= 0 && t < float64(len(c.values)-1)) {
		return 0
	}
	i := int(t)
	return c.values[i] + (t-float64(i))*(c.values[i+1]-c.values[i])
}

// smooth returns h times the density, with no bounds, of the points between from and to.
func (d *Density) smooth(from, to, step float64) curve {
	pad, occupied := int(d.reach()/step)+1, int((to-from)/step)+3
	size := smoothSize(occupied + 2*pad)
	bins, fft := make([]float64, size), fourier.NewFFT(size)
	d.data.bin(bins[pad:pad+occupied], from, to, step)
	spectrum := fft.Coefficients(nil, bins)
	if d.kernel == Gaussian { // whose transform is known
		for i := range spectrum {
			frequency := 2 * math.Pi * float64(i) / float64(size) * (d.h / step)
			spectrum[i] *= complex(d.h/step/float64(size)*simd.ExpOf(-min(frequency*frequency/2, 100)), 0)
		}
	} else {
		clear(bins)
		for i := range pad {
			bins[i] = d.kernel.pdf(float64(i)*step/d.h) / float64(size)
			bins[(size-i)%size] = bins[i]
		}
		for i, k := range fft.Coefficients(nil, bins) {
			spectrum[i] *= k
		}
	}
	fft.Sequence(bins, spectrum)
	for i, v := range bins {
		if v < 1e-15 { // rounding, which may be negative
			bins[i] = 0
		}
	}
	return curve{bins, from, step, pad}
}

// smoothSize is the least of 4, 5 and 6 times a power of two that is at least n: a size that FFTs are fast at.
func smoothSize(n int) int {
	for power := 2; ; power *= 2 {
		for m := 4; m <= 6; m++ {
			if m*power >= n {
				return m * power
			}
		}
	}
}

// bin shares the weight of each point between from and to among the two nearest of the places from + i·step.
func (s *sample) bin(bins []float64, from, to, step float64) {
	if s.w != nil {
		perStep := 1 / step
		for k, x := range s.x {
			if x >= from && x <= to {
				t := (x - from) * perStep
				i := int(t)
				upper := (t - float64(i)) * s.w[k]
				bins[i] += s.w[k] - upper
				bins[i+1] += upper
			}
		}
		return
	}
	tallies := make([]uint64, len(bins)-1)
	for start := 0; start < len(s.x); start += mostInTally {
		clear(tallies)
		tally(tallies, s.x[start:min(start+mostInTally, len(s.x))], from, (1<<placeBits)/step)
		for i, t := range tallies {
			count := float64(t >> countShift)
			upper := (float64(t&(1<<countShift-1)) + count/2) / (1 << placeBits)
			bins[i] += (count - upper) / float64(len(s.x))
			bins[i+1] += upper / float64(len(s.x))
		}
	}
}

// A tally holds a bin's count in its high bits and the sum of its points' places within it in the low ones, so
// that a point costs one addition.
const (
	placeBits   = 16
	countShift  = 40
	mostInTally = 1 << 23
)

// tally finds four places before it adds any, since on some processors a load waits for every earlier store's address.
func tally(tallies []uint64, x []float64, origin, scale float64) {
	place := func(v float64) uint64 { return uint64(int64((v - origin) * scale)) }
	add := func(k uint64) {
		if i := k >> placeBits; i < uint64(len(tallies)) {
			tallies[i] += 1<<countShift | k&(1<<placeBits-1)
		}
	}
	for ; len(x) >= 4; x = x[4:] {
		a, b, c, d := place(x[0]), place(x[1]), place(x[2]), place(x[3])
		add(a)
		add(b)
		add(c)
		add(d)
	}
	for _, v := range x {
		add(place(v))
	}
}
