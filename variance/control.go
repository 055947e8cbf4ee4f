package variance

import (
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/problem"
	"github.com/montecarlo/montecarlo/mc"
)

// A Control is a function of the problem's X whose mean is known. The more it correlates with F, the more
// variance it removes. Its evaluations are not counted in N. A Mean that the sample refutes gives an
// [mc.WrongMean] warning.
type Control struct {
	G    mc.Integrand
	Mean float64 // of G(X), under the law of X and not of any proposal
}

// WithControls returns the same expectation as that of F − Σ βⱼ(Gⱼ − Meanⱼ), with one coefficient β for each
// control. It is unbiased for any coefficients; [Controlled.Tune] finds good ones. With a proposal, F and
// each G are weighted, and the means are not.
func WithControls(p mc.Problem, controls []Control, coefficients []float64) mc.Problem {
	const name = "variance.WithControls"
	spec := problem.Open(p.F)
	switch {
	case len(coefficients) != len(controls):
		spec = spec.Refuse(name, fault.Dimension("there are %d controls and %d coefficients", len(controls), len(coefficients)))
	case spec.Outputs != 1:
		spec = spec.Refuse(name, problem.Single("F", spec.Outputs))
	default:
		spec = spec.WithControls(open(controls, coefficients)...)
	}
	return mc.Problem{X: p.X, F: spec}
}

func open(controls []Control, coefficients []float64) []problem.Control {
	opened := make([]problem.Control, len(controls))
	for i, c := range controls {
		opened[i] = problem.Control{G: problem.Open(c.G), Mean: c.Mean, Coefficient: coefficients[i]}
	}
	return opened
}
