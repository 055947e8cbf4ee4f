package pmcmc

import (
	"encoding"
	"errors"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/mcmc"
	"github.com/montecarlo/montecarlo/rng"
	"github.com/montecarlo/montecarlo/smc"
	"github.com/montecarlo/montecarlo/vec"
)

type savedStepper interface {
	mcmc.Stepper
	encoding.BinaryMarshaler
	encoding.BinaryUnmarshaler
}

func newSteppers(t testing.TB) (steppers []savedStepper) {
	p := Problem[float64]{
		Prior: mcmc.Target{Dim: 1, Lower: []float64{0}, LogProb: func(theta []float64) float64 { return -theta[0] }},
		Data:  []float64{1, 2},
		Model: func(theta []float64) smc.Model[float64] {
			return smc.Model[float64]{
				Dim:     1,
				Init:    func(dst []float64, s *rng.Stream) { s.FillUniform(dst) },
				Move:    func(dst, _ []float64, _ int, s *rng.Stream) { s.FillUniform(dst) },
				LogInit: func(dst, _ []float64) { clear(dst) },
				LogMove: func(dst, _, _ []float64, _ int) { clear(dst) },
				LogLik:  func(dst, x []float64, _ int, y float64) { vec.Scale(dst, x, -y*theta[0]) },
			}
		},
	}
	for _, forDriver := range []func(mcmc.Options) (mcmc.Target, mcmc.Kernel, mcmc.Options, error){
		Marginal[float64]{Problem: p, Particles: 4}.forDriver, Gibbs[float64]{Problem: p, Particles: 4}.forDriver,
	} {
		target, kernel, _, err := forDriver(mcmc.Options{})
		if err != nil {
			t.Fatal(err)
		}
		steppers = append(steppers, stattest.Must(kernel.NewStepper(mcmc.Chain{Target: target, Warmup: 50}))(t).(savedStepper))
	}
	return steppers
}

func FuzzSavedChain(f *testing.F) {
	for _, stepper := range newSteppers(f) {
		if err := stepper.Start(f.Context(), []float64{1}, rng.New(1)); err != nil {
			f.Fatal(err)
		}
		f.Add(stattest.Must(stepper.MarshalBinary())(f))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, stepper := range newSteppers(t) {
			err := stepper.UnmarshalBinary(stattest.Resealed(data))
			for x, s, i := []float64{1}, rng.New(1), 0; i < 5 && err == nil; i++ {
				_, err = stepper.Step(t.Context(), x, s)
			}
			if _, panicked := errors.AsType[*mc.PanicError](err); panicked {
				t.Fatal(err)
			}
		}
	})
}
