package variance

import (
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/problem"
	"github.com/montecarlo/montecarlo/mc"
)

// Antithetic returns the same expectation, drawn in pairs: the mean of F at the points that the uniforms U
// and 1 − U give (Hammersley and Morton, 1956). X must be invertible, or the proposal if there is one.
//
// The error is computed over pairs, and a pair counts as two evaluations. For the same count, the variance
// is 1 + ρ times the plain one, where ρ is the correlation within a pair: no more if F is monotone in each
// uniform, and twice as much if F is symmetric.
func Antithetic(p mc.Problem) mc.Problem {
	return mc.Problem{X: p.X, F: problem.Open(p.F).WithPairs("variance.Antithetic", nil)}
}

// Reflect is [Antithetic] with the pairs x and 2·centre − x, for an X that is symmetric about the centre.
// It needs no inverse, and draws faster. A centre is an error if X's support, mean or density refutes it,
// or, with no density, if up to 1024 draws fall unevenly about it. Beyond that the symmetry is taken on trust.
//
// With a proposal g nothing need be symmetric, since each point is weighted by 2p(x)/(g(x) + g(x′)).
func Reflect(p mc.Problem, centre ...float64) mc.Problem {
	const name = "variance.Reflect"
	spec := problem.Open(p.F)
	if len(centre) == 0 {
		spec = spec.Refuse(name, fault.Dimension("the centre has no coordinates"))
	}
	return mc.Problem{X: p.X, F: spec.WithPairs(name, centre)}
}
