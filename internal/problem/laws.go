package problem

import (
	"fmt"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/weights"
	"github.com/montecarlo/montecarlo/rng"
)

// A coverage is what the supports tell of a proposal.
type coverage struct {
	known bool   // the proposal states its support
	gap   string // where it does not cover the target; empty if it may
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

// checkCentre refuses a centre that does not fit the points.
func checkCentre(centre []float64, dim int) error {
	if len(centre) != dim {
		return fault.Dimension("the centre of reflection has dimension %d, but X has %d", len(centre), dim)
	}
	if i := slices.IndexFunc(centre, func(c float64) bool { return !fault.Finite(2 * c) }); i >= 0 {
		return fault.Invalid("coordinate %d of the centre of reflection is %v", i, centre[i])
	}
	return nil
}

// checkSymmetry refuses a law whose support or density shows that it is not symmetric about a centre.
func checkSymmetry(law rng.Sampler, centre []float64) error {
	asymmetric := func(format string, args ...any) error {
		return fault.Invalid("X is not symmetric about %s, so reflection would be biased: %s", fault.Point(centre), fmt.Sprintf(format, args...))
	}
	if s, known := rng.SupportOf(law); known {
		for i, c := range centre {
			below, above := c-s.Lower[i], s.Upper[i]-c
			if below != above && !(math.Abs(below-above) <= 1e-9*min(below, above)+1e-15*math.Abs(c)) {
				return asymmetric("coordinate %d spans [%v, %v]", i, s.Lower[i], s.Upper[i])
			}
		}
	}
	density, err := rng.AsDensity(law)
	if err != nil {
		return nil //nolint:nilerr // with no density, the user's word stands
	}
	const probes = 64
	dim := len(centre)
	x, logs := make([]float64, 2*probes*dim), make([]float64, 2*probes)
	if err := law.Sample(x[:probes*dim], rng.New(0)); err != nil {
		return err
	}
	reflect(x[probes*dim:], x[:probes*dim], centre)
	if err := density.LogProbs(logs, x); err != nil {
		return err
	}
	for i, own := range logs[:probes] {
		if mirrored := logs[probes+i]; fault.Finite(own) && !(math.Abs(own-mirrored) <= 1e-6) {
			return asymmetric("its log density is %v at %s and %v opposite", own, fault.Point(x[i*dim:][:dim]), mirrored)
		}
	}
	return nil
}

// reflect sets each point of dst to 2·centre − x.
func reflect(dst, x, centre []float64) {
	for j, c := range centre {
		for i := j; i < len(x); i += len(centre) {
			dst[i] = math.FMA(2, c, -x[i])
		}
	}
}
