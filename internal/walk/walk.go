// Package walk is random-walk Metropolis on the free scale of a box, with normal steps whose size and
// shape are learnt in warm-up. The density may be a noisy estimate: it is evaluated once at the start, at
// most once a step, and never again at the current point.
package walk

import (
	"math"

	"github.com/montecarlo/montecarlo/internal/bounds"
	"github.com/montecarlo/montecarlo/internal/codec"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/rng"
)

// A Density returns the log density at x, on the user's scale. It must return an error in place of NaN
// or +Inf.
type Density func(x []float64, s *rng.Stream) (float64, error)

// A Walker is one chain's state.
type Walker struct {
	// LogProb is the density at the current point, without the Jacobian.
	LogProb float64
	// Unreachable is the share of proposals that fail however short the step, as when a noisy density is
	// often 0. It lowers the acceptance rate that the tuner aims for, and is not saved.
	Unreachable float64

	density     Density
	box         bounds.Box
	tuner       tuner
	logJacobian float64
	u, next, x  []float64 // the current point and the proposal on the free scale, and the proposal on the user's
	noise       []float64 // normals for several steps, since a long fill is much the faster
	used        int
	_           [64]byte // keeps the next chain's Walker off this one's cache lines
}

// New makes a Walker. With a scale of 0 it adapts during its first warmup steps; otherwise each coordinate
// of a step has that deviation.
func New(dim int, box bounds.Box, density Density, warmup int, scale float64) *Walker {
	// Room to spare keeps different chains off each other's cache lines.
	vector := func() []float64 { return make([]float64, dim, dim+8)[:dim:dim] }
	noise := make([]float64, max(1, 256/dim)*dim)
	return &Walker{
		density: density, box: box, tuner: newTuner(dim, warmup, scale),
		u: vector(), next: vector(), x: vector(), noise: noise, used: len(noise),
	}
}

// Start moves to x and sets LogProb, which may be −Inf. What has been learnt is kept.
func (w *Walker) Start(x []float64, s *rng.Stream) (err error) {
	if w.logJacobian, err = w.box.ToFree(w.u, x); err != nil {
		return err
	}
	w.LogProb, err = w.density(x, s)
	return err
}

// Step makes one proposal, and writes it to x if it is accepted. After an error, putting s back as it was
// undoes the step.
func (w *Walker) Step(x []float64, s *rng.Stream) (accepted bool, err error) {
	used := w.used
	w.propose(s)
	proposal, logJacobian, logProb := w.next, 0.0, math.Inf(-1)
	if !w.box.Free() {
		proposal, logJacobian = w.x, w.box.ToUser(w.x, w.next)
	}
	if logJacobian > math.Inf(-1) {
		if logProb, err = w.density(proposal, s); err != nil {
			w.used = used
			return false, err
		}
	}
	logRatio := (logProb - w.LogProb) + (logJacobian - w.logJacobian)
	if accepted = logRatio > -s.ExpFloat64(); accepted {
		copy(x, proposal)
		w.u, w.next, w.LogProb, w.logJacobian = w.next, w.u, logProb, logJacobian
	}
	if w.tuner.done < w.tuner.warmup {
		probability := 0.0
		if !math.IsNaN(logRatio) {
			probability = simd.ExpOf(min(logRatio, 0))
		}
		w.tuner.learn(w.u, probability, 1-w.Unreachable)
	}
	return accepted, nil
}

func (w *Walker) propose(s *rng.Stream) {
	t := &w.tuner
	if t.done < t.singlesEnd {
		axis := t.done % t.dim
		copy(w.next, w.u)
		w.next[axis] = math.FMA(optimalScale*t.shape.Scales[axis], s.NormFloat64(), w.u[axis])
		return
	}
	if w.used == len(w.noise) {
		s.FillNormal(w.noise)
		w.used = 0
	}
	step := w.noise[w.used:][:t.dim]
	if w.used += t.dim; t.warmup > 0 {
		t.shape.Mul(w.next, step)
		step = w.next
	}
	simd.AddScaled(w.next, w.u, step, t.scale)
}

// Scale returns the factor on the learnt shape, and whether that shape has correlations.
func (w *Walker) Scale() (scale float64, dense bool) { return w.tuner.scale, w.tuner.shape.Dense() }

// Write saves the state.
func (w *Walker) Write(out *codec.Writer) {
	out.Float(w.LogProb)
	out.Float(w.logJacobian)
	out.Floats(w.u)
	out.Floats(w.noise[w.used:])
	w.tuner.write(out)
}

// Read restores what Write saved into a Walker made with the same arguments.
func (w *Walker) Read(r *codec.Reader) {
	w.LogProb, w.logJacobian = r.Float(), r.Float()
	u, noise := r.Floats(), r.Floats()
	if r.Require(len(u) == len(w.u) && len(noise) <= len(w.noise) && len(noise)%len(u) == 0, "a random walk has the wrong dimension") {
		w.used = len(w.noise) - len(noise)
		copy(w.u, u)
		copy(w.noise[w.used:], noise)
	}
	w.tuner.read(r)
}
