package kde

import (
	"cmp"
	"math"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/vec"
)

// GridOver returns, for a density in two dimensions, n evenly spaced values on each axis of a box, such as
// [Multi.Range], and the density p[i*n+j] at each (x[i], y[j]). n is from 2 to 4096.
//
// A large sample with the Gaussian kernel is binned, and each value is then within 0.01 times the density's
// highest value of [Multi.Prob]. Otherwise the kernels are summed.
func (m *Multi) GridOver(lo, hi []float64, n int) (x, y, p []float64, err error) {
	if err := m.check(); err != nil {
		return nil, nil, nil, err
	}
	if m.dim != 2 || len(lo) != 2 || len(hi) != 2 {
		return nil, nil, nil, fault.Dimension("a grid has two dimensions, but the density has %d and the box %d and %d", m.dim, len(lo), len(hi))
	}
	if n > 4096 {
		return nil, nil, nil, fault.Invalid("a grid has %d points each way, but may have 4096 at most", n)
	}
	x, xErr := evenly(lo[0], hi[0], n)
	y, yErr := evenly(lo[1], hi[1], n)
	if err := cmp.Or(xErr, yErr); err != nil {
		return nil, nil, nil, err
	}
	at := func(point []float64) float64 { return math.Exp(m.logProb(point, false)) }
	if m.kernel == Gaussian && float64(len(m.columns[0]))*float64(n*n) > 2e7 {
		if s := m.smooth(lo, hi); s != nil {
			at = s.at
		}
	}
	p, point := make([]float64, n*n), make([]float64, 2)
	for i := range p {
		point[0], point[1] = x[i/n], y[i%n]
		p[i] = at(point)
	}
	return x, y, p, nil
}

// A surface is a density with no bounds, at even steps of the kernel's coordinates.
type surface struct {
	*Multi
	origin [2]float64
	size   [2]int
	values []float64
}

const (
	stepsPerBandwidth = 8
	surfaceReach      = 5 // bandwidths
)

// smooth bins the points that can reach a box, and convolves along one axis and then the other. It returns nil if
// that would take too many bins.
func (m *Multi) smooth(lo, hi []float64) *surface {
	s, cells := &surface{Multi: m}, 1.0
	for i := range 2 {
		from, to := 0.0, 0.0
		for j, a := range m.inward.RawRowView(i) {
			u, v := a*(lo[j]-m.centre[j]), a*(hi[j]-m.centre[j])
			from, to = from+min(u, v), to+max(u, v)
		}
		least, most := vec.MinMax(m.columns[i])
		from, to = max(from, least)-surfaceReach, min(to, most)+surfaceReach
		steps := max(0, to-from)*stepsPerBandwidth + 2
		if cells *= steps; !(cells <= 8*mostBins) {
			return nil
		}
		s.origin[i], s.size[i] = from, int(steps)
	}
	bins, width := make([]float64, s.size[0]*s.size[1]), s.size[1]
	data := sample{x: m.columns[0], w: m.w}
	for i, z := range m.columns[0] {
		if k, u, v, ok := s.cell(z, m.columns[1][i]); ok {
			w := data.weight(i)
			bins[k] += w * (1 - u) * (1 - v)
			bins[k+1] += w * (1 - u) * v
			bins[k+width] += w * u * (1 - v)
			bins[k+width+1] += w * u * v
		}
	}
	s.values = make([]float64, len(bins))
	for row := range s.size[0] {
		blur(s.values[row*width:(row+1)*width], bins[row*width:(row+1)*width], 0, 1)
	}
	clear(bins)
	for row := range s.size[0] {
		blur(bins[row*width:(row+1)*width], s.values, row*width, width)
	}
	vec.Scale(s.values, bins, math.Exp(-m.logVolume))
	return s
}

// blur adds to dst, which stands at start in src, the Gaussian mean of src's values a multiple of stride away.
func blur(dst, src []float64, start, stride int) {
	for lag := -surfaceReach * stepsPerBandwidth; lag <= surfaceReach*stepsPerBandwidth; lag++ {
		offset := start + lag*stride
		if from, to := max(0, -offset), min(len(dst), len(src)-offset); from < to {
			vec.AddScaled(dst[from:to], dst[from:to], src[from+offset:to+offset], Gaussian.pdf(float64(lag)/stepsPerBandwidth))
		}
	}
}

// cell returns the index of the corner below a point, and the point's place in the cell.
func (s *surface) cell(z0, z1 float64) (k int, u, v float64, ok bool) {
	u, v = (z0-s.origin[0])*stepsPerBandwidth, (z1-s.origin[1])*stepsPerBandwidth
	if !(u >= 0 && u < float64(s.size[0]-1) && v >= 0 && v < float64(s.size[1]-1)) {
		return 0, 0, 0, false
	}
	return int(u)*s.size[1] + int(v), u - math.Floor(u), v - math.Floor(v), true
}

func (s *surface) at(x []float64) (p float64) {
	var z [2]float64
	if !s.locate(z[:], x) {
		return 0
	}
	for z0 := range s.zBounds[0].images(z[0], surfaceReach) {
		for z1 := range s.zBounds[1].images(z[1], surfaceReach) {
			if k, u, v, ok := s.cell(z0, z1); ok {
				below, above := s.values[k:], s.values[k+s.size[1]:]
				p += (1-u)*((1-v)*below[0]+v*below[1]) + u*((1-v)*above[0]+v*above[1])
			}
		}
	}
	return p
}
