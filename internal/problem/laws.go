package problem

import (
	"fmt"
	"math"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/weights"
	"github.com/montecarlo/montecarlo/rng"
)

// A coverage is what the supports tell of a proposal.
type coverage struct {
	known bool   // the proposal states its support
	gap   string // where it does not cover the target; empty if it may
}

// findHole looks among some draws of the target for one at which the proposal has no mass, which the
// supports' boxes cannot show. It says where, or returns "".
func findHole(target, proposal rng.Density) (where string) {
	// The run itself never draws from the target, so a failure here is no fault of the problem.
	var ignored error
	defer fault.Recover(&ignored)
	dim := target.Dim()
	n := max(1, min(256, 4096/dim))
	x, p, q := make([]float64, n*dim), make([]float64, n), make([]float64, n)
	if target.Sample(x, rng.New(0)) != nil || proposal.LogProbs(q, x) != nil || target.LogProbs(p, x) != nil {
		return ""
	}
	for i := range n {
		if math.IsInf(q[i], -1) && fault.Finite(p[i]) {
			return fmt.Sprintf("the proposal has no mass at %s, where the target has", fault.Point(x[i*dim:][:dim]))
		}
	}
	return ""
}

// CheckProposal returns what stops a proposal standing in for a target: both need densities, of one
// dimension and of one kind, and their supports must meet.
func CheckProposal(target, proposal rng.Sampler) error {
	_, err := compare(target, proposal)
	return err
}

func compare(target, proposal rng.Sampler) (c coverage, err error) {
	if _, err := rng.AsDensity(target); err != nil {
		return c, fmt.Errorf("the target: %w", err)
	}
	if _, err := rng.AsDensity(proposal); err != nil {
		return c, fmt.Errorf("the proposal: %w", err)
	}
	if proposal.Dim() != target.Dim() {
		return c, fault.Dimension("the proposal has dimension %d, but the target has %d", proposal.Dim(), target.Dim())
	}
	p, targetKnown := rng.SupportOf(target)
	q, known := rng.SupportOf(proposal)
	if c.known = known; !known || !targetKnown {
		return c, nil
	}
	for i := range target.Dim() {
		spans := func() string {
			return fmt.Sprintf("in coordinate %d the proposal's support is [%v, %v] and the target's [%v, %v]",
				i, q.Lower[i], q.Upper[i], p.Lower[i], p.Upper[i])
		}
		switch overlap := min(p.Upper[i], q.Upper[i]) - max(p.Lower[i], q.Lower[i]); {
		case p.Discrete[i] != q.Discrete[i]:
			return c, fault.Invalid("in coordinate %d one of the proposal and the target is discrete and the other is not, "+
				"so their densities have no ratio", i)
		case overlap < 0 || overlap == 0 && !p.Discrete[i]:
			return c, fmt.Errorf("%w: %s", weights.ErrZero, spans())
		case c.gap == "" && (q.Lower[i] > p.Lower[i] || q.Upper[i] < p.Upper[i]):
			c.gap = spans()
		}
	}
	return c, nil
}
