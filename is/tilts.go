package is

import (
	"math"
	"slices"
	"sort"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/simd"
)

// Each normal's range is cut into cells, so fine that the atoms of a discrete law straddle few.
const (
	tiltCells = 4096
	tiltReach = 8.0
	cellWidth = 2 * tiltReach / tiltCells
)

// zAt is the normal that lies so many cells from the lower end.
func zAt(cells float64) float64 { return math.FMA(cells, cellWidth, -tiltReach) }

func cellOf(z float64) int { return int(simd.ClampOf((z+tiltReach)/cellWidth, 0, tiltCells-1)) }

// margins holds each coordinate of X at the edges of the cells.
type margins [][]float64

// newMargins returns nil where a tilt is only a shift, has no coordinates to act on, or would be too large.
func newMargins(space normalSpace) margins {
	const mostDim, edges = 256, tiltCells + 1
	dim := space.law.Dim()
	if space.scale != nil || space.law.UniformDim() != dim || dim > mostDim {
		return nil
	}
	z, x := make([]float64, edges*dim), make([]float64, edges*dim)
	for i := range z {
		z[i] = zAt(float64(i / dim))
	}
	// A law may fail this far out and still serve.
	if space.points(x, z) != nil || slices.ContainsFunc(x, func(v float64) bool { return !(math.Abs(v) < 1e300) }) {
		return nil
	}
	m := make(margins, dim)
	for j := range m {
		m[j] = z[j*edges:][:edges]
		for k := range m[j] {
			m[j][k] = x[k*dim+j]
		}
	}
	return m
}

// tilts is a law of independent normals, each reweighted by exp(θ·x), for x its coordinate of X. That is the
// ideal proposal for a sum of light-tailed terms, which shifts fit poorly if they are skewed, bounded or discrete.
type tilts []tilt

// A tilt is uniform within each cell.
type tilt struct{ logDensities, cumulative []float64 }

// fit returns the tilts that have the means of weighted points z, whose weights sum to 1.
func (m margins) fit(z, w []float64, ess float64) tilts {
	all := make(tilts, len(m))
	base := make([]float64, tiltCells)
	for k := range base {
		middle := zAt(float64(k) + 0.5)
		base[k] = -0.5 * middle * middle
	}
	for j, edges := range m {
		meanOf := func(x []float64) (mean float64) {
			for i, weight := range w {
				mean = math.FMA(weight, x[cellOf(z[i*len(m)+j])], mean)
			}
			return mean
		}
		logs, masses := make([]float64, tiltCells), make([]float64, tiltCells)
		// A cell that straddles two atoms counts as the favoured one, or else its rare draws would weigh too much.
		x := edges[:tiltCells]
		if meanOf(x) > tiltedMean(logs, masses, base, x, 0) {
			x = edges[1:]
		}
		all[j] = newTilt(logs, masses, base, x, meanOf(x), ess)
	}
	return all
}

// tiltedMean returns the mean of x under the log masses base + θ·x. It sets those, scaled, and the masses.
func tiltedMean(logs, masses, base, x []float64, theta float64) float64 {
	simd.AddScaled(logs, base, x, theta)
	_, _, top := simd.Range(logs)
	simd.Affine(logs, logs, 1, -top)
	simd.Exp(masses, logs)
	return simd.Dot(masses, x) / simd.Sum(masses)
}

// newTilt finds θ by doubling and then bisection, and keeps logs and masses.
func newTilt(logs, masses, base, x []float64, mean, ess float64) tilt {
	meanAt := func(theta float64) float64 { return tiltedMean(logs, masses, base, x, theta) }
	// One draw's worth of the law itself keeps θ finite where all the points agree.
	own := meanAt(0)
	mean += (own - mean) / (ess + 1)
	if far := 1 / (mean - own); fault.Finite(far) {
		near := 0.0
		for step, bracketed := 0, 0; step < 100 && bracketed < 12; step++ {
			theta := far
			if bracketed > 0 {
				theta = (near + far) / 2
			}
			switch short := (meanAt(theta) < mean) == (own < mean); {
			case short && bracketed == 0:
				near, far = far, 2*far
			case short:
				near, bracketed = theta, bracketed+1
			case near == 0: // the first guess may be many times too large
				far, bracketed = theta, 1
			default:
				far, bracketed = theta, bracketed+1
			}
		}
		meanAt(near)
	}
	total := 0.0
	for k, mass := range masses {
		total += mass
		masses[k] = total
	}
	simd.Affine(logs, logs, 1, -simd.LogOf(total*cellWidth))
	return tilt{logs, masses}
}

// place turns standard normals into one point of the tilts.
func (t tilts) place(z, draw []float64) {
	simd.NormalCDF(z, draw)
	for j, own := range t {
		wanted := float64(max(z[j], 0x1p-100) * own.cumulative[tiltCells-1])
		k, before := sort.SearchFloat64s(own.cumulative, wanted), 0.0
		if k > 0 {
			before = own.cumulative[k-1]
		}
		z[j] = zAt(float64(k) + (wanted-before)/(own.cumulative[k]-before))
	}
}

// logRatio is the log of their density over the standard normal one, at a point.
func (t tilts) logRatio(z []float64) (sum float64) {
	const logRootTwoPi = 0.9189385332046727
	for j, own := range t {
		if math.Abs(z[j]) > tiltReach {
			return math.Inf(-1)
		}
		sum += math.FMA(0.5*z[j], z[j], own.logDensities[cellOf(z[j])]+logRootTwoPi)
	}
	return sum
}

// tiltShare of the draws come from the tilts, if there are any. The shifts keep the rest, and so bound the weights.
const tiltShare = 0.75

// addTilts makes tilts the last part of the mixture, if they explain weighted points z better than the shifts
// do. Each parameter costs the penalty in log-likelihood.
func (s *shifts) addTilts(m margins, z []float64, w *Weights, penalty int) {
	if m == nil {
		return
	}
	dim, shares, logWeights := s.dim(), w.Normalized(nil), make([]float64, w.Len())
	t, gain := m.fit(z, shares, w.ESS()), 0.0
	s.logWeights(logWeights, z)
	for i, share := range shares {
		if share > 1e-12 {
			gain = math.FMA(share, t.logRatio(z[i*dim:][:dim])+logWeights[i], gain)
		}
	}
	if !(w.ESS()*gain > -float64(penalty*(len(s.centres)-1)*(dim+1))) {
		return
	}
	simd.Affine(s.offsets, s.offsets, 1, simd.LogOf(1-tiltShare))
	simd.NormalCDF(s.cuts, s.cuts)
	s.tilts, s.cuts = t, append(s.cuts, 1)
	for k, passed := range s.cuts {
		s.cuts[k] = simd.NormalQuantileOf(passed * (1 - tiltShare))
	}
}
