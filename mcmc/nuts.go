package mcmc

import (
	"cmp"
	"context"
	"fmt"

	"github.com/montecarlo/montecarlo/internal/codec"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/metric"
	"github.com/montecarlo/montecarlo/internal/nuts"
	"github.com/montecarlo/montecarlo/rng"
)

// NUTS is the No-U-Turn sampler of Hoffman and Gelman (2014), in the multinomial form of Betancourt (2017).
// It needs Target.Grad, and moves on the transformed scale of any bounded parameter.
//
// Warm-up tunes the step size by dual averaging, and fits the metric to both the points and the gradients
// of a series of growing windows: the Σ with Σ·Cov(gradient)·Σ = Cov(point). A start that is far out in
// a tail first climbs the gradient.
type NUTS struct {
	// Metric is the form of the mass matrix.
	Metric Metric
	// TargetAccept is the mean acceptance probability that warm-up aims at. 0 means 0.8, or 0.9 in two
	// dimensions and 0.95 in one. Raising it shortens the steps, which can remove divergences.
	TargetAccept float64
	// MaxDepth limits a trajectory to 2^MaxDepth points. 0 means 10.
	MaxDepth int
	// StepSize, if not 0, is the leapfrog step under the unit metric, and nothing is learnt.
	StepSize float64
}

// A Metric is a form of mass matrix.
type Metric int

// The forms.
const (
	// AutoMetric is dense when that fits held-out warm-up draws clearly better, in up to 500 dimensions.
	AutoMetric Metric = iota
	// DiagonalMetric learns a scale for each parameter.
	DiagonalMetric
	// DenseMetric learns correlations too, at a cost of Dim² a leapfrog step.
	DenseMetric
)

const maxDenseDim = 1 << 13

var metricFits = [...]func(metric.Window, metric.Factor) metric.Factor{
	AutoMetric:     metric.Window.Best,
	DiagonalMetric: metric.Window.Diagonal,
	DenseMetric:    func(w metric.Window, old metric.Factor) metric.Factor { return w.Dense(w.Diagonal(old)) },
}

func (k NUTS) settings(dim int) nuts.Settings {
	// In few dimensions 0.8 allows steps so long that they diverge on a target as plain as a half-normal.
	accept := [...]float64{1: 0.95, 2: 0.9, 3: 0.8}[min(dim, 3)]
	return nuts.Settings{FixedStep: k.StepSize, TargetAccept: cmp.Or(k.TargetAccept, accept), MaxDepth: k.maxDepth()}
}

func (k NUTS) maxDepth() int { return cmp.Or(k.MaxDepth, 10) }

// String names the kernel and its settings.
func (k NUTS) String() string {
	return fmt.Sprintf("mcmc.NUTS{Metric: %d, TargetAccept: %v, MaxDepth: %d, StepSize: %v}", k.Metric, k.TargetAccept, k.maxDepth(), k.StepSize)
}

// NewStepper implements [Kernel].
func (k NUTS) NewStepper(c Chain) (Stepper, error) {
	t := c.Target
	switch {
	case k.Metric < AutoMetric || k.Metric > DenseMetric:
		return nil, fault.Param("mcmc.NUTS", "Metric", float64(k.Metric), "AutoMetric, DiagonalMetric or DenseMetric")
	case k.Metric == DenseMetric && t.Dim > maxDenseDim:
		return nil, fault.Param("mcmc.Target", "Dim", float64(t.Dim), "at most 8192 for a DenseMetric")
	case !(k.TargetAccept >= 0 && k.TargetAccept < 1):
		return nil, fault.Param("mcmc.NUTS", "TargetAccept", k.TargetAccept, "between 0 and 1")
	case k.MaxDepth < 0 || k.MaxDepth > 29:
		return nil, fault.Param("mcmc.NUTS", "MaxDepth", float64(k.MaxDepth), "from 0 to 29")
	case !(k.StepSize >= 0) || !fault.Finite(k.StepSize):
		return nil, fault.Param("mcmc.NUTS", "StepSize", k.StepSize, "finite and at least 0")
	case t.Grad == nil:
		return nil, fault.Invalid("mcmc.NUTS needs the target's Grad, which is nil; RandomWalk and Slice need none")
	}
	box, _, err := t.density("mcmc.NUTS")
	if err != nil {
		return nil, err
	}
	settings := k.settings(t.Dim)
	settings.Fit = metricFits[k.Metric]
	return &hamiltonian{Sampler: nuts.New(t.Dim, box, t.Grad, c.Warmup, settings), target: t}, nil
}

type hamiltonian struct {
	*nuts.Sampler
	target  Target
	checked bool // whether the gradient's length has been
}

func (h *hamiltonian) Start(_ context.Context, x []float64, _ *rng.Stream) error {
	if !h.checked {
		if err := checkGradientLength(h.target, x); err != nil {
			return err
		}
	}
	err := startError(h.Sampler.Start(x))
	h.checked = h.checked || err == nil
	return err
}

func (h *hamiltonian) Step(ctx context.Context, x []float64, s *rng.Stream) (Move, error) {
	outcome, err := h.Sampler.Step(ctx, x, s)
	move := Move{LogProb: outcome.LogProb, Accept: outcome.Accept, Evaluations: outcome.Evaluations}
	if outcome.Divergent {
		move.Flags |= Divergent
	}
	if outcome.Saturated {
		move.Flags |= Saturated
	}
	return move, err
}

func (h *hamiltonian) Tuning() Tuning {
	step, dense := h.Sampler.Tuning()
	return Tuning{StepSize: step, Dense: dense}
}

func (h *hamiltonian) MarshalBinary() ([]byte, error) { return seal("nuts", h.Write) }

func (h *hamiltonian) UnmarshalBinary(data []byte) error {
	return unseal("nuts", data, func(r *codec.Reader) {
		h.Read(r)
		h.checked = true
	})
}
