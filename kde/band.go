package kde

import (
	"cmp"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/vec"
)

// simulations is how many error curves stand for the law of a weighted sample's or a chain's.
const simulations = 3999

// Band returns the half-width of a simultaneous confidence band: with probability level, the true CDF is within
// it of this one at every x.
//
// For plain draws it is the quantile of the Kolmogorov–Smirnov statistic. For weighted draws and for chains it
// comes from a multiplier bootstrap, of points or of batches, with a fixed seed; level is then at most 0.999.
func (e *ECDF) Band(level float64) (halfWidth float64, err error) {
	if err := cmp.Or(e.check(), checkLevel(level)); err != nil {
		return 0, err
	}
	if e.plain() {
		n := len(e.data.x)
		massart := math.Sqrt(math.Log(2/(1-level)) / float64(2*n)) // Dvoretzky, Kiefer and Wolfowitz's bound
		return bisect(0, min(1, massart), 34, func(d float64) bool { return kolmogorovTail(n, d) <= 1-level }), nil
	}
	if level > 0.999 {
		return 0, fault.Invalid("the level is %v, but a band for weights or chains reaches 0.999 at most", level)
	}
	return e.distances()[int(math.Ceil(level*(simulations+1)))-1], nil
}

// overshoot is how far, in standard deviations of a step, a Brownian path's maximum lies beyond that of its
// steps (Siegmund, 1979).
const overshoot = 0.5826

// weightedDistances simulates the greatest size of Σ ξᵢ wᵢ (1[xᵢ ≤ x] − F(x)), with ξ normal, on cells that are
// small in both weight and squared weight.
func (e *ECDF) weightedDistances() []float64 {
	const cells = 128
	o, squares := e.data, e.squaresBelow
	total := squares[len(o.x)]
	var deviations, masses []float64
	for start, end := 0, 1; end <= len(o.x); end++ {
		if end == len(o.x) || (o.mass(end)-o.mass(start))+(squares[end]-squares[start])/total > 1.0/cells {
			deviations, masses = append(deviations, math.Sqrt(squares[end]-squares[start])), append(masses, o.mass(end))
			start = end
		}
	}
	correction := overshoot * math.Sqrt(total/float64(len(masses)))
	return simulate(len(masses), e.df(), func(path []float64, s *rng.Stream) float64 {
		s.FillNormal(path)
		sum := 0.0
		for k, deviation := range deviations {
			sum += deviation * path[k]
			path[k] = sum
		}
		vec.AddScaled(path, path, masses, -sum)
		return correction
	})
}

// chainDistances simulates the greatest size of Σ ξ_b (F_b(x) − F(x))/√(B(B − 1)) over B batches, at quantiles.
func (e *ECDF) chainDistances() []float64 {
	const cells = 256
	count := float64(len(e.batches))
	errors := make([][]float64, len(e.batches))
	for k := range cells {
		x := e.data.quantile((float64(k) + 0.5) / cells)
		for b, batch := range e.batches {
			errors[b] = append(errors[b], (shareUpTo(batch, x)-e.CDF(x))/math.Sqrt(count*(count-1)))
		}
	}
	// Batches that do not differ at all, as in a stuck chain, are worth one draw each and no more.
	correction := overshoot / math.Sqrt(cells*e.data.size)
	if !slices.ContainsFunc(slices.Concat(errors...), func(v float64) bool { return v != 0 }) {
		correction = 1.36 / math.Sqrt(count)
	}
	return simulate(cells, e.df(), func(path []float64, s *rng.Stream) float64 {
		clear(path)
		for _, batch := range errors {
			vec.AddScaled(path, path, batch, s.NormFloat64())
		}
		return correction
	})
}

// simulate returns the sorted greatest sizes of paths, each plus the correction that fill returns. As in
// Student's t, each is divided by a draw of an estimated deviation with df degrees of freedom.
func simulate(length int, df float64, fill func(path []float64, s *rng.Stream) float64) []float64 {
	s, path, distances := rng.New(0), make([]float64, length), make([]float64, simulations)
	variance := rng.Gamma{Shape: df / 2, Rate: df / 2}
	for i := range distances {
		correction := fill(path, s)
		lo, hi := vec.MinMax(path)
		distances[i] = min(1, max(-lo, hi)/math.Sqrt(variance.Rand(s))+correction)
	}
	slices.Sort(distances)
	return distances
}
