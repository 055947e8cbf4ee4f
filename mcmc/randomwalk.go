package mcmc

import (
	"context"
	"fmt"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/walk"
	"github.com/montecarlo/montecarlo/rng"
)

// RandomWalk is Metropolis's method with normal steps, on the transformed scale of any bounded parameter.
//
// By default it learns the covariance of the target in warm-up (Haario, Saksman and Tamminen, 2001), and a
// scale that gives the acceptance rate 0.234 + 0.206/Dim. Both are then frozen. Above 100 dimensions it
// learns only the variances.
type RandomWalk struct {
	// Scale, if not 0, is the standard deviation of each coordinate of a step, and nothing is learnt.
	Scale float64
}

// String names the kernel and its settings.
func (k RandomWalk) String() string { return fmt.Sprintf("mcmc.RandomWalk{Scale: %v}", k.Scale) }

// defaultWarmup allows for the dim² entries of a covariance, and for outgrowing what a far start taught.
func (k RandomWalk) defaultWarmup(dim int) int {
	if k.Scale != 0 {
		return defaultWarmup
	}
	dim = min(dim, 100)
	return min(max(100*dim*dim, 4000), 200_000)
}

// NewStepper implements [Kernel].
func (k RandomWalk) NewStepper(c Chain) (Stepper, error) {
	if !(k.Scale >= 0) || !fault.Finite(k.Scale) {
		return nil, fault.Param("mcmc.RandomWalk", "Scale", k.Scale, "finite and at least 0")
	}
	box, logProb, err := c.Target.density("mcmc.RandomWalk")
	if err != nil {
		return nil, err
	}
	density := func(x []float64, _ *rng.Stream) (float64, error) { return logProb.at(x) }
	return walker{walk.New(c.Target.Dim, box, density, c.Warmup, k.Scale)}, nil
}

type walker struct{ *walk.Walker }

func (w walker) Start(_ context.Context, x []float64, s *rng.Stream) error {
	err := w.Walker.Start(x, s)
	return startError(w.LogProb, err)
}

func (w walker) Step(_ context.Context, x []float64, s *rng.Stream) (Move, error) {
	accepted, err := w.Walker.Step(x, s)
	return Move{LogProb: w.LogProb, Accept: indicator(accepted), Evaluations: 1}, err
}

func (w walker) Tuning() Tuning {
	scale, dense := w.Scale()
	return Tuning{StepSize: scale, Dense: dense}
}

func (w walker) MarshalBinary() ([]byte, error)    { return seal("random-walk", w.Write) }
func (w walker) UnmarshalBinary(data []byte) error { return unseal("random-walk", data, w.Read) }
