package kde

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/vec"
)

// A Layout says how a kernel in several dimensions is shaped to the data.
type Layout int

const (
	// PerAxis gives each axis a bandwidth of its own.
	PerAxis Layout = iota
	// PreScaled divides each axis by its standard deviation, and then uses one bandwidth.
	PreScaled
	// PreWhitened removes the correlations too (Fukunaga, 1972), so that the kernel has the data's shape. With
	// the Gaussian kernel it is SciPy's gaussian_kde, whose factor is the bandwidth.
	PreWhitened
)

// MultiOptions describe a kernel density in several dimensions. The zero value is a product of Gaussian kernels,
// each with the bandwidth of [Auto].
type MultiOptions struct {
	// Bandwidth is a [Fixed] one, in the layout's units, or a rule. A rule is applied to each axis, and widened by
	// the ratio that is best for normal data, (4/((d + 2)n))^(1/(d+4)) over (4/3n)^(1/5). Where the layout has one
	// bandwidth, it is the geometric mean of these. nil means Auto{}.
	Bandwidth Selector
	// Bandwidths, in place of Bandwidth, fixes one for each axis, in the layout's units.
	Bandwidths []float64
	// Weights are the points' relative weights. nil means equal ones.
	Weights []float64
	// Kernel is the shape along each axis.
	Kernel Kernel
	// Layout shapes the kernel to the data.
	Layout Layout
	// Bounds limit each axis. nil means none. PreWhitened takes none.
	Bounds []Bounds
}

// A Multi is a kernel density in several dimensions, whose kernel is a product along the axes of its [Layout].
type Multi struct {
	dim    int
	kernel Kernel
	// A point x has the coordinates z = inward·(x − centre), in which the kernel has bandwidth 1 on every axis.
	centre          []float64
	inward, outward *mat.Dense
	logVolume       float64 // of the unit cube of z

	columns    [][]float64 // the z of the data, in the order of the first
	w          []float64   // nil if the weights are equal
	logW       []float64
	lo, hi     []float64 // the range of x
	bounds     []Bounds  // on x
	zBounds    []Bounds
	hasBounds  bool
	lazyPicker func() picker
}

const mostDimensions = 1000

// NewMulti returns the kernel density of points of dimension dim, given one after another.
func NewMulti(points []float64, dim int, opt MultiOptions) (*Multi, error) {
	axes, err := splitAxes(points, dim, opt.Weights)
	if err = cmp.Or(err, opt.check(dim)); err != nil {
		return nil, err
	}
	m := &Multi{dim: dim, kernel: opt.Kernel}
	for j, axis := range axes {
		var b Bounds
		if opt.Bounds != nil {
			b = opt.Bounds[j]
		}
		if b, err = b.around(axis); err != nil {
			return nil, onAxis(j, err)
		}
		m.bounds, m.lo, m.hi = append(m.bounds, b), append(m.lo, axis.lo), append(m.hi, axis.hi)
		m.hasBounds = m.hasBounds || !b.open()
	}
	if m.hasBounds && opt.Layout == PreWhitened {
		return nil, fault.Invalid("a PreWhitened density takes no bounds, since its kernel lies across the axes")
	}
	if err := m.fitShape(axes, opt); err != nil {
		return nil, err
	}
	m.store(axes)
	return m, nil
}

func onAxis(j int, err error) error { return fmt.Errorf("axis %d: %w", j, err) }

func (opt MultiOptions) check(dim int) error {
	switch {
	case opt.Layout < PerAxis || opt.Layout > PreWhitened:
		return fault.Invalid("there is no layout %d", int(opt.Layout))
	case opt.Bandwidth != nil && opt.Bandwidths != nil:
		return fault.Invalid("only one of Bandwidth and Bandwidths may be set")
	case opt.Bandwidths != nil && len(opt.Bandwidths) != dim:
		return fault.Dimension("there are %d bandwidths for %d axes", len(opt.Bandwidths), dim)
	case opt.Bounds != nil && len(opt.Bounds) != dim:
		return fault.Dimension("there are %d bounds for %d axes", len(opt.Bounds), dim)
	}
	return opt.Kernel.check()
}

// splitAxes returns the sample of each coordinate.
func splitAxes(points []float64, dim int, weights []float64) ([]*sample, error) {
	if dim < 1 || dim > mostDimensions || len(points)%dim != 0 {
		return nil, fault.Dimension("%d values are not whole points of dimension %d, which must be from 1 to %d", len(points), dim, mostDimensions)
	}
	if i := firstNonFinite(points); i >= 0 {
		return nil, notFinite("coordinate %d of point %d is %v", i%dim, i/dim, points[i])
	}
	axes, column := make([]*sample, dim), make([]float64, len(points)/dim)
	for j := range axes {
		for i := range column {
			column[i] = points[i*dim+j]
		}
		var err error
		if axes[j], err = newSample(column, weights); err != nil {
			return nil, err
		}
	}
	return axes, nil
}

// store keeps the data in the kernel's coordinates.
func (m *Multi) store(axes []*sample) {
	m.columns = transform(m.inward, m.centre, axes)
	_, order := sortedWith(m.columns[0], indices(len(m.columns[0])))
	for j, b := range m.bounds {
		m.columns[j] = pick(m.columns[j], order)
		if scale := m.inward.At(j, j); m.hasBounds {
			b = Between((b.lo-m.centre[j])*scale, (b.hi-m.centre[j])*scale)
		}
		m.zBounds = append(m.zBounds, b)
	}
	if axes[0].w != nil {
		m.w, m.logW = pick(axes[0].w, order), make([]float64, len(order))
		vec.Log(m.logW, m.w)
	}
	n := len(order)
	m.lazyPicker = sync.OnceValue(func() picker { return newPicker(n, m.w) })
}

func (m *Multi) check() error {
	if m == nil || m.dim == 0 {
		return unmade("Multi", "NewMulti")
	}
	return nil
}

// Dim is the number of coordinates of a point.
func (m *Multi) Dim() int {
	if m == nil {
		return 0
	}
	return m.dim
}

// Covariance returns the kernel's covariance, which is also called the bandwidth matrix.
func (m *Multi) Covariance() *mat.SymDense {
	if m.check() != nil {
		return nil
	}
	var c mat.SymDense
	c.SymOuterK(1, m.outward)
	return &c
}

// Bandwidths returns the kernel's standard deviation along each axis, in the data's units.
func (m *Multi) Bandwidths() []float64 {
	h := make([]float64, m.Dim())
	for j := range h {
		for _, v := range m.outward.RawRowView(j) {
			h[j] = math.Hypot(h[j], v)
		}
	}
	return h
}

// Range returns a box that holds the data and four bandwidths more, or as far as the kernels go if that is less,
// but within the bounds.
func (m *Multi) Range() (lo, hi []float64) {
	for j, h := range m.Bandwidths() {
		margin := m.kernel.margin() * h
		if m.kernel != Gaussian {
			margin = m.kernel.reach() * mat.Norm(m.outward.RowView(j), 1)
		}
		lo, hi = append(lo, max(m.lo[j]-margin, m.bounds[j].lo)), append(hi, min(m.hi[j]+margin, m.bounds[j].hi))
	}
	return lo, hi
}

// Support implements [rng.Supporter]. Only the Gaussian kernel leaves no gaps within it.
func (m *Multi) Support() rng.Support {
	if m.check() != nil {
		return rng.Support{}
	}
	lo, hi := m.Range()
	if m.kernel == Gaussian {
		for j, b := range m.bounds {
			lo[j], hi[j] = b.lo, b.hi
		}
	}
	return rng.Support{Lower: lo, Upper: hi, Discrete: make([]bool, m.dim)}
}

// Sample implements [rng.Sampler]: a draw is a point, chosen by weight, plus a draw from the kernel.
func (m *Multi) Sample(dst []float64, s *rng.Stream) error {
	if err := m.check(); err != nil {
		return err
	}
	if err := checkSample(dst, m.dim, s); err != nil || len(dst) == 0 {
		return err
	}
	var few [16]float64
	points, z := m.lazyPicker(), slices.Grow(few[:0], m.dim)[:m.dim]
	for start := 0; start < len(dst); start += m.dim {
		i := points.next(s)
		for j := range z {
			z[j] = m.columns[j][i] + m.kernel.draw(s)
		}
		for j, b := range m.bounds {
			dst[start+j] = b.fold(m.centre[j] + vec.Dot(m.outward.RawRowView(j), z))
		}
	}
	return nil
}
