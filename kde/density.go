package kde

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/vec"
)

// Options describe a kernel density. The zero value is a Gaussian kernel with the bandwidth of [Auto].
type Options struct {
	// Bandwidth is a [Fixed] one or a rule. nil means Auto{}.
	Bandwidth Selector
	// Weights are the points' relative weights. nil means equal ones.
	Weights []float64
	// Kernel is the shape put on each point.
	Kernel Kernel
	// Bounds limit the support.
	Bounds Bounds
}

// A Density is the kernel estimate f(x) = Σ wᵢ K((x − xᵢ)/h)/h of Rosenblatt (1956) and Parzen (1962).
type Density struct {
	data   *sample
	h      float64
	kernel Kernel
	bounds Bounds
	// These are made when first needed: a grid needs neither.
	sorted func() *ordered
	picker func() picker
}

// New returns the kernel density of the values.
func New(x []float64, opt Options) (*Density, error) {
	data, err := newSample(x, opt.Weights)
	if err = cmp.Or(err, opt.Kernel.check()); err != nil {
		return nil, err
	}
	d := &Density{data: data, kernel: opt.Kernel, sorted: sync.OnceValue(data.sorted)}
	d.picker = sync.OnceValue(func() picker { return newPicker(len(data.x), data.w) })
	if d.bounds, err = opt.Bounds.around(data); err != nil {
		return nil, err
	}
	if d.h, err = choose(opt.Bandwidth, data, d.sorted, d.bounds); err != nil {
		return nil, err
	}
	if err := d.bounds.admit(d.h); err != nil {
		return nil, err
	}
	return d, nil
}

func (d *Density) check() error {
	if d == nil || d.data == nil {
		return unmade("Density", "New")
	}
	return nil
}

// Bandwidth is the kernel's standard deviation.
func (d *Density) Bandwidth() float64 {
	if d.check() != nil {
		return math.NaN()
	}
	return d.h
}

// reach is the distance beyond which a kernel adds nothing.
func (d *Density) reach() float64 { return d.h * d.kernel.reach() }

// Prob returns the density at x, by summing the kernels. For many points, [Density.GridOver] is faster.
func (d *Density) Prob(x float64) float64 {
	sum, logScale := d.scaledProb(x)
	if logScale < -600 {
		return math.Exp(d.LogProb(x))
	}
	return sum * math.Exp(logScale) / d.Bandwidth()
}

// LogProb returns the log density at x. With the Gaussian kernel it is finite far beyond where Prob underflows.
func (d *Density) LogProb(x float64) float64 {
	sum, logScale := d.scaledProb(x)
	return simd.LogOf(sum) + logScale - simd.LogOf(d.Bandwidth())
}

// scaledProb returns h times the density as sum·exp(logScale).
func (d *Density) scaledProb(x float64) (sum, logScale float64) {
	if d.check() != nil || math.IsNaN(x) {
		return math.NaN(), 0
	}
	if !d.bounds.holds(x) {
		return 0, 0
	}
	o := d.sorted()
	if d.kernel != Gaussian {
		for image := range d.bounds.images(x, d.reach()) {
			sum += d.boundedSum(o, image)
		}
		return sum, 0
	}
	// Terms are taken relative to the nearest point's, and as far out as they can change the result.
	nearest := min(countBelow(o.x, x), len(o.x)-1)
	if nearest > 0 && x-o.x[nearest-1] < o.x[nearest]-x {
		nearest--
	}
	z := (x - o.x[nearest]) / d.h
	if logScale = -z * z / 2; logScale < -1e15 { // no other term shows in the logarithm
		return normalPeak * o.weight(nearest), logScale
	}
	radius := d.h * math.Sqrt(z*z+2*(37-simd.LogOf(o.weight(nearest)))) * (1 + 1e-15)
	for image := range d.bounds.images(x, min(radius, 40*d.h)) {
		sum += gaussianSum(o, image, d.h, radius, -logScale)
	}
	return normalPeak * sum, logScale
}

// gaussianSum is Σ w·exp(offset − z²/2) over the points within a radius of x.
func gaussianSum(o *ordered, x, h, radius, offset float64) (sum float64) {
	var buffer [256]float64
	for i, end := countBelow(o.x, x-radius), countUpTo(o.x, x+radius); i < end; i += len(buffer) {
		z := buffer[:min(len(buffer), end-i)]
		vec.Shift(z, o.x[i:i+len(z)], -x)
		vec.Scale(z, z, 1/h)
		vec.Mul(z, z, z)
		vec.Affine(z, z, -0.5, offset)
		vec.Exp(z, z)
		if o.w == nil {
			sum += vec.Sum(z) / float64(len(o.x))
		} else {
			sum += vec.Dot(z, o.w[i:i+len(z)])
		}
	}
	return sum
}

func (d *Density) boundedSum(o *ordered, x float64) (sum float64) {
	start, end := countBelow(o.x, x-d.reach()), countUpTo(o.x, x+d.reach())
	if d.kernel == Rectangular && o.w == nil {
		return o.mass(end-start) * d.kernel.pdf(0)
	}
	for i := start; i < end; i++ {
		sum += o.weight(i) * d.kernel.pdf((x-o.x[i])/d.h)
	}
	return sum
}

// CDF returns the estimate's mass at or below x.
func (d *Density) CDF(x float64) float64 {
	switch {
	case d.check() != nil || math.IsNaN(x):
		return math.NaN()
	case x <= d.bounds.lo:
		return 0
	case x >= d.bounds.hi:
		return 1
	}
	// The mass is the plain estimate's between each image of the lower bound and the matching image of x.
	sum := 0.0
	for image, sign := range d.bounds.images(x, d.reach()) {
		if sum += sign * d.plainCDF(image); image > d.bounds.hi {
			sum -= sign
		}
	}
	return max(0, min(sum, 1))
}

// plainCDF is that of the estimate with no bounds.
func (d *Density) plainCDF(x float64) float64 {
	o := d.sorted()
	start := countBelow(o.x, x-d.reach())
	sum := o.mass(start)
	for i := start; i < len(o.x); i++ {
		term := d.kernel.cdf((x - o.x[i]) / d.h)
		if term <= 1e-17*sum {
			break
		}
		sum += o.weight(i) * term
	}
	return sum
}

// Dim is 1.
func (*Density) Dim() int { return 1 }

// Support implements [rng.Supporter]. Any kernel but the Gaussian can also leave gaps within it, so only the
// Gaussian is safe as an importance proposal.
func (d *Density) Support() rng.Support {
	if d.check() != nil {
		return rng.Support{}
	}
	lo, hi := d.bounds.lo, d.bounds.hi
	if d.kernel != Gaussian {
		lo, hi = d.Range()
	}
	return rng.Support{Lower: []float64{lo}, Upper: []float64{hi}, Discrete: []bool{false}}
}

// Sample implements [rng.Sampler]: a draw is a point, chosen by weight, plus a draw from the kernel.
func (d *Density) Sample(dst []float64, s *rng.Stream) error {
	if err := cmp.Or(d.check(), checkSample(dst, 1, s)); err != nil || len(dst) == 0 {
		return err
	}
	points := d.picker()
	for i := range dst {
		centre := d.data.x[points.next(s)]
		dst[i] = d.bounds.fold(math.FMA(d.h, d.kernel.draw(s), centre))
	}
	return nil
}

// LogProbs implements [rng.Density].
func (d *Density) LogProbs(dst, x []float64) error {
	if err := cmp.Or(d.check(), checkLogProbs(dst, x, 1)); err != nil {
		return err
	}
	for i, v := range x {
		dst[i] = d.LogProb(v)
	}
	return nil
}

func checkSample(dst []float64, dim int, s *rng.Stream) error {
	if s == nil {
		return fault.Invalid("the stream is nil")
	}
	if len(dst)%dim != 0 {
		return fault.Dimension("%d values are not whole points of dimension %d", len(dst), dim)
	}
	return nil
}

func checkLogProbs(dst, x []float64, dim int) error {
	if len(x) != len(dst)*dim {
		return fault.Dimension("%d values are not %d points of dimension %d", len(x), len(dst), dim)
	}
	if slices.ContainsFunc(x, math.IsNaN) {
		return fault.Invalid("a density was asked for at NaN")
	}
	return nil
}

// A picker draws the index of one of n points.
type picker struct {
	n        int
	byWeight *rng.Categorical // nil if the weights are equal
}

func newPicker(n int, w []float64) picker {
	p := picker{n: n}
	if w != nil {
		p.byWeight, _ = rng.NewCategorical(w) // they are checked already
	}
	return p
}

func (p picker) next(s *rng.Stream) int {
	if p.byWeight == nil {
		return s.IntN(p.n)
	}
	return p.byWeight.Index(s)
}
