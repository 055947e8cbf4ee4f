package mcmc

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/bounds"
	"github.com/montecarlo/montecarlo/internal/codec"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/rng"
)

// MetropolisHastings accepts a proposal y from x with probability p(y)q(x|y) / p(x)q(y|x). It works on the
// user's scale, so it suits discrete parameters too, and rejects a proposal beyond the bounds unseen.
type MetropolisHastings struct {
	// Propose draws a proposal into dst, which arrives as a copy of x.
	Propose func(dst, x []float64, s *rng.Stream)
	// LogProposal is log q(to | from), up to a constant. nil says that the proposal is symmetric.
	LogProposal func(to, from []float64) float64
}

// NewStepper implements [Kernel].
func (k MetropolisHastings) NewStepper(c Chain) (Stepper, error) {
	if k.Propose == nil {
		return nil, fault.Invalid("mcmc.MetropolisHastings: Propose is nil")
	}
	base, err := newMetropolis("mcmc.MetropolisHastings", c.Target)
	if err != nil {
		return nil, err
	}
	return &hastings{base, k}, nil
}

// metropolis is what the kernels with a user's proposal share.
type metropolis struct {
	density  logDensity
	box      bounds.Box
	logProb  float64
	proposal []float64
	_        cacheLine
}

func newMetropolis(kernel string, t Target) (metropolis, error) {
	box, density, err := t.density(kernel)
	if err != nil {
		return metropolis{}, err
	}
	return metropolis{density: density, box: box, proposal: vector(t.Dim)}, nil
}

func (m *metropolis) Start(_ context.Context, x []float64, _ *rng.Stream) (err error) {
	m.logProb, err = m.density.at(x)
	return startError(m.logProb, err)
}

// evaluate returns the log density at the proposal, and the move that rejects it.
func (m *metropolis) evaluate(x []float64) (logProb float64, move Move, err error) {
	move.LogProb = m.logProb
	if i := slices.IndexFunc(m.proposal, nonFinite); i >= 0 {
		return 0, move, notFinite("the proposal", x, m.proposal[i])
	}
	if m.box.Outside(m.proposal) >= 0 {
		return math.Inf(-1), move, nil
	}
	move.Evaluations = 1
	logProb, err = m.density.at(m.proposal)
	return logProb, move, err
}

// decide moves to the proposal, or not, given log q(x|y) − log q(y|x).
func (m *metropolis) decide(move *Move, x []float64, logProb, correction float64, s *rng.Stream) {
	if logProb-m.logProb+correction > -s.ExpFloat64() {
		copy(x, m.proposal)
		m.logProb, move.LogProb, move.Accept = logProb, logProb, 1
	}
}

type hastings struct {
	metropolis
	kernel MetropolisHastings
}

func (h *hastings) Step(_ context.Context, x []float64, s *rng.Stream) (Move, error) {
	copy(h.proposal, x)
	h.kernel.Propose(h.proposal, x, s)
	logProb, move, err := h.evaluate(x)
	if err != nil || math.IsInf(logProb, -1) {
		return move, err
	}
	var forward, back float64
	if q := h.kernel.LogProposal; q != nil {
		if forward = q(h.proposal, x); !fault.Finite(forward) {
			return move, notFinite("LogProposal, of its own proposal,", h.proposal, forward)
		}
		if back = q(x, h.proposal); !(back < math.Inf(1)) {
			return move, notFinite("LogProposal", x, back)
		}
	}
	h.decide(&move, x, logProb, back-forward, s)
	return move, nil
}

func (h *hastings) MarshalBinary() ([]byte, error) {
	return seal("metropolis-hastings", func(w *codec.Writer) { w.Float(h.logProb) })
}

func (h *hastings) UnmarshalBinary(data []byte) error {
	return unseal("metropolis-hastings", data, func(r *codec.Reader) { h.logProb = r.Float() })
}

// Independence is Metropolis–Hastings with proposals that ignore the current point. It mixes well when the
// proposal is like the target, with tails at least as heavy. Without Options.Init, chains start from draws
// of the proposal.
type Independence struct {
	// Proposal is on the user's scale. Its support must cover the target's bounds.
	Proposal rng.Density
}

// String names the kernel and its proposal, which it knows by its type and a few seeded draws.
func (k Independence) String() string {
	var draws []float64
	if rng.Check(k.Proposal) == nil {
		draws = make([]float64, 8*k.Proposal.Dim())
		_ = k.Proposal.Sample(draws, rng.New(0)) // a failure will show in the run
	}
	for i, v := range draws {
		draws[i] = float64(float32(v)) // so that another processor's last bits do not matter
	}
	return fmt.Sprintf("mcmc.Independence{%T %08x}", k.Proposal, uint32(hashOf(draws)))
}

// NewStepper implements [Kernel].
func (k Independence) NewStepper(c Chain) (Stepper, error) {
	t := c.Target
	law, err := rng.AsDensity(k.Proposal)
	if err != nil {
		return nil, fmt.Errorf("mcmc.Independence: Proposal: %w", err)
	}
	if law.Dim() != t.Dim {
		return nil, fault.Dimension("mcmc.Independence: the proposal has dimension %d, and the target %d", law.Dim(), t.Dim)
	}
	support, _ := rng.SupportOf(law)
	for i := range min(len(support.Lower), len(t.Lower), len(t.Upper)) {
		if support.Lower[i] > t.Lower[i] || support.Upper[i] < t.Upper[i] {
			return nil, fault.Invalid("mcmc.Independence: parameter %d lies in [%v, %v], but is proposed only in [%v, %v]; "+
				"widen the proposal, or set the target's bounds", i, t.Lower[i], t.Upper[i], support.Lower[i], support.Upper[i])
		}
	}
	base, err := newMetropolis("mcmc.Independence", t)
	if err != nil {
		return nil, err
	}
	return &independence{metropolis: base, law: law}, nil
}

type independence struct {
	metropolis
	law         rng.Density
	logProposal float64 // at the current point
	scratch     [1]float64
	_           cacheLine
}

func (n *independence) logProposalAt(x []float64) (float64, error) {
	err := n.law.LogProbs(n.scratch[:], x)
	if err == nil && math.IsNaN(n.scratch[0]) {
		err = notFinite("the proposal's log density", x, n.scratch[0])
	}
	return n.scratch[0], err
}

func (n *independence) Start(ctx context.Context, x []float64, s *rng.Stream) (err error) {
	if n.logProposal, err = n.logProposalAt(x); err != nil {
		return err
	}
	if !fault.Finite(n.logProposal) {
		return fmt.Errorf("%w: the proposal's log density is %v there", ErrBadStart, n.logProposal)
	}
	return n.metropolis.Start(ctx, x, s)
}

func (n *independence) Step(_ context.Context, x []float64, s *rng.Stream) (Move, error) {
	if err := n.law.Sample(n.proposal, s); err != nil {
		return Move{}, err
	}
	// A draw that has rounded on to the edge of the support can have a density of 0 or +Inf.
	logProposal, err := n.logProposalAt(n.proposal)
	if err != nil || !fault.Finite(logProposal) {
		return Move{LogProb: n.logProb}, err
	}
	logProb, move, err := n.evaluate(x)
	if err != nil {
		return move, err
	}
	if n.decide(&move, x, logProb, n.logProposal-logProposal, s); move.Accept == 1 {
		n.logProposal = logProposal
	}
	return move, nil
}

func (n *independence) MarshalBinary() ([]byte, error) {
	return seal("independence", func(w *codec.Writer) {
		w.Float(n.logProb)
		w.Float(n.logProposal)
	})
}

func (n *independence) UnmarshalBinary(data []byte) error {
	return unseal("independence", data, func(r *codec.Reader) { n.logProb, n.logProposal = r.Float(), r.Float() })
}
