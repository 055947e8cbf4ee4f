// Package nuts is the No-U-Turn sampler of Hoffman and Gelman (2014), with the multinomial choice and the
// turning criterion of Betancourt (2017), on the free scale of a box.
package nuts

import (
	"context"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/bounds"
	"github.com/montecarlo/montecarlo/internal/codec"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/metric"
	"github.com/montecarlo/montecarlo/rng"
)

// Settings have no defaults.
type Settings struct {
	// FixedStep, if not 0, is the step size, and nothing is learnt.
	FixedStep    float64
	TargetAccept float64
	MaxDepth     int
	// Fit returns the metric that follows a window of warm-up.
	Fit func(w metric.Window, old metric.Factor) metric.Factor
}

// An Outcome describes one transition.
type Outcome struct {
	LogProb, Accept      float64
	Evaluations          int
	Divergent, Saturated bool
}

// A Sampler is one chain's state.
type Sampler struct {
	Settings
	gradient func(grad, x []float64) float64
	box      bounds.Box

	current  place
	shape    metric.Factor
	stepSize float64

	warmup, done int
	searched     bool // whether the step size has been fitted to the metric
	averaging    dualAveraging
	window       metric.Window
	windowEnd    int

	// Scratch memory.
	ends          [2]particle
	whole, newest *tree
	trees         []*tree // a second half for each depth
	evaluations   int
	_             [64]byte // keeps the next chain's Sampler off this one's cache lines
}

// New makes a Sampler that adapts during its first warmup steps.
func New(dim int, box bounds.Box, gradient func(grad, x []float64) float64, warmup int, settings Settings) *Sampler {
	n := &Sampler{
		Settings: settings, gradient: gradient, box: box, warmup: warmup,
		current: newPlace(dim), shape: metric.Identity(dim), stepSize: 1, window: metric.Window{Dim: dim},
		ends: [2]particle{newParticle(dim), newParticle(dim)}, whole: newTree(dim), newest: newTree(dim),
	}
	if n.FixedStep > 0 {
		n.stepSize, n.searched, n.warmup = n.FixedStep, true, 0
	}
	if warmup < firstWindow {
		n.warmup = 0 // dual averaging starts with wild guesses, and would end on one
	}
	n.planWindow()
	return n
}

// Start moves to x and returns the log density there, which may be −Inf. What has been learnt is kept.
func (n *Sampler) Start(x []float64) (logProb float64, err error) {
	p := &n.current
	copy(p.x, x)
	if p.logJacobian, err = n.box.ToFree(p.u, x); err != nil {
		return 0, err
	}
	if err := n.evaluate(p); err != nil || math.IsInf(p.logProb, -1) {
		return p.logProb, err
	}
	if i := slices.IndexFunc(p.grad, func(g float64) bool { return !fault.Finite(g) }); i >= 0 {
		return 0, &fault.NonFiniteError{Source: "the gradient", Point: slices.Clone(x), Value: p.grad[i]}
	}
	return p.logProb, nil
}

// Step makes one transition and sets x to the new point. After an error, the next call does the same step.
func (n *Sampler) Step(ctx context.Context, x []float64, s *rng.Stream) (Outcome, error) {
	if !n.searched {
		if err := n.restartTuning(ctx, s); err != nil {
			return Outcome{}, err
		}
	}
	n.evaluations = 0
	before, depth := *s, n.MaxDepth
	if n.done < min(earlySteps, n.metricEnd()) {
		depth = min(depth, earlyDepth)
	}
	outcome, err := n.transition(ctx, depth, s)
	if err != nil {
		*s = before
		return Outcome{}, err
	}
	if n.done < n.warmup {
		n.learn(outcome.Accept)
	}
	copy(x, n.current.x)
	outcome.Evaluations = n.evaluations
	return outcome, nil
}

// Tuning returns the step size, and whether the metric is dense.
func (n *Sampler) Tuning() (stepSize float64, dense bool) { return n.stepSize, n.shape.Dense() }

func (n *Sampler) scalars() []*float64 {
	a := &n.averaging
	return []*float64{&n.current.logProb, &n.current.logJacobian, &n.stepSize, &a.centre, &a.shortfall, &a.average}
}

// Write saves the state.
func (n *Sampler) Write(w *codec.Writer) {
	for _, v := range n.scalars() {
		w.Float(*v)
	}
	w.Floats(n.current.all)
	n.shape.Write(w)
	w.Bool(n.searched)
	w.Int(n.done)
	w.Int(n.averaging.count)
	w.Int(n.windowEnd)
	w.Floats(n.window.Points)
	w.Floats(n.window.Grads)
}

// Read restores what Write saved into a Sampler made with the same arguments.
func (n *Sampler) Read(r *codec.Reader) {
	for _, v := range n.scalars() {
		*v = r.Float()
	}
	current := r.Floats()
	copy(n.current.all, current)
	n.shape.Read(r)
	n.searched, n.done, n.averaging.count = r.Bool(), r.Int(0, n.warmup), r.Int(0, n.warmup)
	n.windowEnd = r.Int(-firstWindow, n.warmup)
	w := &n.window
	w.Points, w.Grads = r.Floats(), r.Floats()
	r.Require(len(current) == len(n.current.all) && len(w.Points) == len(w.Grads) && len(w.Points)%w.Dim == 0 && n.stepSize > 0,
		"the state of NUTS is impossible")
}
