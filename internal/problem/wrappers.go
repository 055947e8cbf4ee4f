package problem

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/rng"
)

// Wrappers are the ways in which a problem's variance is cut. Each has one place here, and a Plan applies
// them in one order (draw, mirror, weigh, average the pair, subtract the controls), so the order in which
// the user wrote them does not matter. The problem's X is never touched: it stays the user's own law.
type Wrappers struct {
	Proposal rng.Sampler // nil to draw from X; a Density unless there is a Transport
	// Transport, if not nil, says that the proposal's draws are not points of X, but are mapped to them.
	Transport Transport
	Doubt     string // why a tuned proposal may miss part of what matters, if it may
	Paired    bool
	Centre    []float64 // that pairs are reflected about; nil for 1 − U
	Controls  []Control
	Spent     int64 // evaluations that went into choosing the above
}

// A Transport sets the points x and their log-weights from as many draws z of a tuned proposal. It is safe
// for concurrent use.
type Transport func(x, logWeights, z []float64) error

// A Control takes Coefficient·(G − Mean) from one output.
type Control struct {
	G                 Spec
	Mean, Coefficient float64
	Output            int
}

func (w Wrappers) wrapped() bool { return w.Proposal != nil || w.Paired || len(w.Controls) > 0 }

func (w Wrappers) names() string {
	var names []string
	if w.Proposal != nil {
		names = append(names, "reweighted")
	}
	if w.Paired {
		names = append(names, "antithetic")
	}
	if len(w.Controls) > 0 {
		names = append(names, "controlled")
	}
	return strings.Join(names, " and ")
}

// Unwrapped returns the user's own function.
func (s Spec) Unwrapped() Spec {
	s.Wrappers = Wrappers{}
	return s
}

// WithFunction returns the Spec with another function, which must be bare, inside the same wrappers.
func (s Spec) WithFunction(f Spec) Spec {
	f.Err, f.Wrappers = cmp.Or(s.Err, f.Bare()), s.Wrappers
	return f
}

// Refuse returns the Spec with a fault that the named wrapper found, unless it has an earlier one.
func (s Spec) Refuse(wrapper string, err error) Spec {
	if s.Err == nil && err != nil {
		s.Err = fmt.Errorf("%s: %w", wrapper, err)
	}
	return s
}

// WithProposal returns the Spec drawn from a proposal, which takes the place of any earlier one.
func (s Spec) WithProposal(wrapper string, proposal rng.Sampler, transport Transport) Spec {
	if proposal == nil {
		return s.Refuse(wrapper, fault.Invalid("the proposal is nil"))
	}
	s.Proposal, s.Transport, s.Doubt = proposal, transport, ""
	return s
}

// WithPairs returns the Spec in antithetic pairs. Pairing twice in one way is pairing once.
func (s Spec) WithPairs(wrapper string, centre []float64) Spec {
	if s.Paired && !slices.Equal(s.Centre, centre) {
		return s.Refuse(wrapper, fault.Invalid("the problem is already paired in another way"))
	}
	s.Paired, s.Centre = true, slices.Clone(centre)
	return s
}

// WithControls returns the Spec with further controls.
func (s Spec) WithControls(controls ...Control) Spec {
	s.Controls = slices.Concat(s.Controls, controls)
	return s
}

// Check returns what is wrong with control i, for points of dimension dim.
func (c Control) Check(i, dim int) error {
	name := ControlName(i)
	switch err := c.G.Check(name, dim); {
	case err != nil:
		return err
	case c.G.Outputs != 1:
		return fault.Dimension("%s has %d outputs, but must have one", name, c.G.Outputs)
	case !fault.Finite(c.Mean):
		return fault.Param(name, "Mean", c.Mean, "finite")
	case !fault.Finite(c.Coefficient):
		return fault.Param(name, "the coefficient", c.Coefficient, "finite")
	}
	return nil
}

// ControlName is how messages refer to control i.
func ControlName(i int) string { return fmt.Sprintf("control %d", i) }
