package kde

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/vec"
)

// fitShape finds the maps to and from the kernel's coordinates: first those of the layout, then the bandwidths.
func (m *Multi) fitShape(axes []*sample, opt MultiOptions) error {
	m.inward, m.outward = mat.NewDense(m.dim, m.dim, nil), mat.NewDense(m.dim, m.dim, nil)
	for j, axis := range axes {
		_, scale := axis.centreAndSpread()
		if opt.Layout == PerAxis {
			scale = 1
		} else if !(scale >= 1e-300) {
			return fault.Invalid("the covariance is singular: axis %d does not vary", j)
		}
		m.centre = append(m.centre, axis.median())
		m.inward.Set(j, j, 1/scale)
		m.outward.Set(j, j, scale)
		m.logVolume += math.Log(scale)
	}
	if opt.Layout == PreWhitened {
		if err := m.whiten(axes); err != nil {
			return err
		}
	}
	bandwidths, err := m.bandwidthsFor(axes, opt)
	if err != nil {
		return err
	}
	for j, h := range bandwidths {
		vec.Scale(m.inward.RawRowView(j), m.inward.RawRowView(j), 1/h)
		for i := range m.dim {
			m.outward.Set(i, j, h*m.outward.At(i, j))
		}
		m.logVolume += math.Log(h)
	}
	for j, h := range m.Bandwidths() {
		if err := m.bounds[j].admit(h); err != nil {
			return onAxis(j, err)
		}
		if !((m.hi[j]-m.lo[j])/h < 1e150) {
			return onAxis(j, fault.Invalid("the data spans over 1e150 times the bandwidth %v", h))
		}
	}
	return nil
}

// median is that of a few values from all through the sample: a centre that no outlier can move.
func (s *sample) median() float64 {
	few := make([]float64, min(len(s.x), 101))
	for i := range few {
		few[i] = s.x[i*len(s.x)/len(few)]
	}
	slices.Sort(few)
	return few[len(few)/2]
}

// whiten follows the scaling with the symmetric inverse root of the correlation matrix, which depends neither on
// the axes' units nor on their order.
func (m *Multi) whiten(axes []*sample) error {
	means := make([]float64, m.dim)
	for j, axis := range axes {
		means[j], _ = axis.centreAndSpread()
	}
	z, data := transform(m.inward, means, axes), axes[0]
	for _, column := range z {
		for i := range column {
			column[i] *= math.Sqrt(data.weight(i) / (1 - 1/data.size))
		}
	}
	correlation := mat.NewSymDense(m.dim, nil)
	for i := range z {
		for j := range i + 1 {
			correlation.SetSym(i, j, vec.Dot(z[i], z[j]))
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(correlation, true) || !(eigen.Values(nil)[0] > 1e-12*float64(m.dim)) {
		return fault.Invalid("the covariance is singular: the %d points lie in fewer than %d dimensions", len(data.x), m.dim)
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	power := func(p float64) *mat.Dense {
		values := eigen.Values(nil)
		for i, v := range values {
			values[i] = math.Pow(v, p)
		}
		var product mat.Dense
		product.Product(&vectors, mat.NewDiagDense(m.dim, values), vectors.T())
		return &product
	}
	m.inward.Mul(power(-0.5), mat.DenseCopyOf(m.inward))
	m.outward.Mul(mat.DenseCopyOf(m.outward), power(0.5))
	for _, v := range eigen.Values(nil) {
		m.logVolume += math.Log(v) / 2
	}
	return nil
}

// transform returns the columns of a·(x − centre).
func transform(a *mat.Dense, centre []float64, axes []*sample) [][]float64 {
	columns, centred := make([][]float64, len(axes)), make([]float64, len(axes[0].x))
	for i := range columns {
		columns[i] = make([]float64, len(centred))
	}
	for j, axis := range axes {
		vec.Shift(centred, axis.x, -centre[j])
		for i, column := range columns {
			if a.At(i, j) != 0 {
				vec.AddScaled(column, column, centred, a.At(i, j))
			}
		}
	}
	return columns
}

// bandwidthsFor returns each axis's bandwidth, in the layout's units.
func (m *Multi) bandwidthsFor(axes []*sample, opt MultiOptions) ([]float64, error) {
	if h, fixed, err := fixedBy(opt.Bandwidth); fixed || err != nil {
		return slices.Repeat([]float64{h}, m.dim), err
	}
	for j, h := range opt.Bandwidths {
		if _, _, err := fixedBy(Fixed(h)); err != nil {
			return nil, onAxis(j, err)
		}
	}
	if opt.Bandwidths != nil {
		return opt.Bandwidths, nil
	}
	var whitened [][]float64
	if opt.Layout == PreWhitened {
		whitened = transform(m.inward, m.centre, axes)
	}
	bandwidths, meanLog := make([]float64, m.dim), 0.0
	for j, axis := range axes {
		unit := m.outward.At(j, j)
		if whitened != nil {
			axis, unit = &sample{x: whitened[j], w: axis.w, size: axis.size}, 1
			axis.lo, axis.hi = vec.MinMax(axis.x)
		}
		h, err := choose(opt.Bandwidth, axis, axis.sorted, m.bounds[j])
		if err != nil {
			return nil, onAxis(j, err)
		}
		bandwidths[j] = h / unit * normalFactor(axis.size, m.dim) / normalFactor(axis.size, 1)
		meanLog += math.Log(bandwidths[j]) / float64(m.dim)
	}
	if opt.Layout == PerAxis {
		return bandwidths, nil
	}
	return slices.Repeat([]float64{math.Exp(meanLog)}, m.dim), nil
}
