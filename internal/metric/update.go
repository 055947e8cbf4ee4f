package metric

import "math"

// WindowEnd is where a window of warm-up of about the given size ends. It is stretched to the last step
// rather than leave a shorter window after it.
func WindowEnd(start, size, last int) int {
	if last-start-size < size {
		return last
	}
	return start + size
}

// Above this dimension no affordable warm-up can learn correlations from the points alone.
const maxUpdatedDense = 100

// Update blends the covariance of some points, worth an effective number of independent ones, with that
// of scale·L, which counts as one point for each dimension. So it needs no ridge, and no unit, and points
// that never moved do no harm. It reports whether it changed f.
func (f *Factor) Update(scale float64, points []float64, effective float64) bool {
	dim := len(f.Scales)
	if len(points) < 2*dim {
		return false
	}
	columns := centredColumns(points, dim)
	if dim == 1 || dim > maxUpdatedDense {
		weight := effective / (effective + float64(min(dim, 10)))
		for i, column := range columns {
			old := scale * f.Scales[i]
			if blended := math.FMA(weight, variance(column), (1-weight)*old*old); blended > 0 {
				f.Scales[i] = Clamp(math.Sqrt(blended))
			}
		}
		return true
	}
	weight, blended := effective/(effective+float64(dim)), covariance(columns)
	blended.blend(weight, (1-weight)*scale*scale, f.covariance())
	updated, ok := factorise(blended)
	if ok {
		*f = updated
	}
	return ok
}
