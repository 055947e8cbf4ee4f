package mcmc

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/montecarlo/montecarlo/internal/bounds"
	"github.com/montecarlo/montecarlo/internal/codec"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/rng"
)

// Gibbs updates blocks of parameters in turn, each given the newest values of all the others (Geman and
// Geman, 1984). A step is one sweep over the blocks. It needs no joint density.
//
// The acceptance rate is the mean over the blocks that have a Kernel, or 1. Move.LogProb is NaN.
type Gibbs struct {
	// Blocks must between them hold every parameter. They may overlap.
	Blocks []Block
	// Shuffle takes the blocks in a new random order in each sweep.
	Shuffle bool
}

// A Block is some parameters and how to update them: by Draw, or by a Kernel.
type Block struct {
	// Params are indices into the point.
	Params []int
	// Draw sets dst, a value for each of Params, to a draw from their law given the rest of the point x.
	Draw func(dst, x []float64, s *rng.Stream) error
	// Kernel takes one step on the block's conditional law. It sees a target of just these parameters.
	Kernel Kernel
	// LogProb is the conditional log density for Kernel, as a function of the whole point, less any terms
	// that do not involve the block. nil means the target's. NUTS uses the target's Grad instead.
	LogProb func(x []float64) float64
}

// String names the kernel and its blocks.
func (k Gibbs) String() string {
	var b strings.Builder
	for _, block := range k.Blocks {
		how := "Draw"
		if block.Kernel != nil {
			how = describe(block.Kernel)
		}
		fmt.Fprintf(&b, "%v: %s, ", block.Params, how)
	}
	return fmt.Sprintf("mcmc.Gibbs{%sShuffle: %v}", &b, k.Shuffle)
}

func (k Gibbs) defaultWarmup(int) int {
	most := defaultWarmup
	for _, b := range k.Blocks {
		most = max(most, warmupFor(b.Kernel, len(b.Params)))
	}
	return most
}

// NewStepper implements [Kernel].
func (k Gibbs) NewStepper(c Chain) (Stepper, error) {
	t, err := c.Target.checked()
	if err != nil {
		return nil, err
	}
	g := &gibbs{joint: t.LogProb, shuffle: k.Shuffle, point: vector(t.Dim), order: make([]int, len(k.Blocks), len(k.Blocks)+8)}
	c.Target = t
	covered := make([]bool, t.Dim)
	for i, description := range k.Blocks {
		b, err := g.newBlock(description, c)
		if err != nil {
			return nil, fmt.Errorf("mcmc.Gibbs: block %d: %w", i, err)
		}
		for _, p := range b.params {
			covered[p] = true
		}
		g.blocks = append(g.blocks, b)
	}
	if p := slices.Index(covered, false); p >= 0 {
		return nil, fault.Invalid("mcmc.Gibbs: parameter %d (%s) is in no block", p, t.Names[p])
	}
	return g, nil
}

type gibbs struct {
	joint   logDensity // or nil
	blocks  []*block
	shuffle bool
	order   []int
	point   []float64 // the current one, but for the block that a kernel is trying values of
}

type block struct {
	params  []int
	values  []float64
	box     bounds.Box
	draw    func(dst, x []float64, s *rng.Stream) error
	stepper Stepper
}

func gather[T any](dst, whole []T, params []int) []T {
	for i, p := range params {
		dst[i] = whole[p]
	}
	return dst
}

func (b *block) scatter(whole, values []float64) []float64 {
	for i, p := range b.params {
		whole[p] = values[i]
	}
	return whole
}

func (g *gibbs) newBlock(description Block, c Chain) (*block, error) {
	t, params, n := c.Target, slices.Clone(description.Params), len(description.Params)
	switch {
	case n == 0 || slices.Min(params) < 0 || slices.Max(params) >= t.Dim || len(slices.Compact(slices.Sorted(slices.Values(params)))) < n:
		return nil, fault.Invalid("Params is %v, but must hold different indices from 0 to %d", params, t.Dim-1)
	case (description.Draw == nil) == (description.Kernel == nil):
		return nil, fault.Invalid("exactly one of Draw and Kernel must be set")
	}
	b := &block{params: params, values: vector(n), draw: description.Draw}
	own := Target{
		Dim: n, Lower: gather(vector(n), t.Lower, params), Upper: gather(vector(n), t.Upper, params),
		Names: gather(make([]string, n), t.Names, params),
	}
	var err error
	if b.box, err = own.box(); err != nil || b.draw != nil {
		return b, err
	}
	if description.LogProb != nil {
		t.LogProb = description.LogProb
	}
	if t.LogProb != nil {
		own.LogProb = func(values []float64) float64 { return t.LogProb(b.scatter(g.point, values)) }
	}
	if t.Grad != nil {
		whole := vector(t.Dim)
		own.Grad = func(grad, values []float64) float64 {
			clear(whole)
			logProb := t.Grad(whole, b.scatter(g.point, values))
			gather(grad, whole, params)
			return logProb
		}
	}
	c.Target = own
	b.stepper, err = newStepper(description.Kernel, c)
	return b, err
}

// Start and Step hide the context from the blocks, since half a sweep could not be undone.
func (g *gibbs) Start(_ context.Context, x []float64, s *rng.Stream) error {
	if g.joint != nil {
		if err := startError(g.joint.at(x)); err != nil {
			return err
		}
	}
	for i, b := range g.blocks {
		if b.stepper == nil {
			continue
		}
		copy(g.point, x)
		if err := b.stepper.Start(context.Background(), gather(b.values, x, b.params), s); err != nil {
			return fmt.Errorf("block %d: %w", i, err)
		}
	}
	return nil
}

func (g *gibbs) Step(_ context.Context, x []float64, s *rng.Stream) (Move, error) {
	for i := range g.order {
		g.order[i] = i
	}
	if g.shuffle {
		s.Shuffle(len(g.order), func(i, j int) { g.order[i], g.order[j] = g.order[j], g.order[i] })
	}
	copy(g.point, x)
	sweep, kernels := Move{LogProb: math.NaN()}, 0.0
	for _, i := range g.order {
		b := g.blocks[i]
		move, err := b.update(x, s)
		if err != nil {
			return Move{}, fmt.Errorf("block %d: %w", i, err)
		}
		b.scatter(x, b.values)
		b.scatter(g.point, b.values)
		sweep.add(move)
		kernels += indicator(b.stepper != nil)
	}
	if sweep.Accept /= kernels; kernels == 0 {
		sweep.Accept = 1
	}
	return sweep, nil
}

// update sets the block's values to the next ones.
func (b *block) update(x []float64, s *rng.Stream) (Move, error) {
	if b.stepper != nil {
		if err := b.stepper.Start(context.Background(), gather(b.values, x, b.params), s); err != nil {
			return Move{}, fmt.Errorf("the other blocks moved to x = %s: %w", fault.Point(x), err)
		}
		move, err := b.stepper.Step(context.Background(), b.values, s)
		move.Evaluations++
		return move, err
	}
	for i := range b.values {
		b.values[i] = math.NaN() // so that one left unset is noticed
	}
	if err := b.draw(b.values, x, s); err != nil {
		return Move{}, fmt.Errorf("at x = %s: %w", fault.Point(x), err)
	}
	if i := slices.IndexFunc(b.values, nonFinite); i >= 0 {
		return Move{}, notFinite(fmt.Sprintf("Draw, for parameter %d,", b.params[i]), x, b.values[i])
	}
	if i := b.box.Outside(b.values); i >= 0 {
		return Move{}, fault.Invalid("Draw gave parameter %d the value %v, beyond its bounds", b.params[i], b.values[i])
	}
	return Move{Evaluations: 1}, nil
}

func (g *gibbs) MarshalBinary() ([]byte, error) {
	var w codec.Writer
	for _, b := range g.blocks {
		if b.stepper != nil {
			state, err := marshalStepper(b.stepper)
			if err != nil {
				return nil, err
			}
			w.Bytes(state)
		}
	}
	return gibbsFormat.Seal(&w), nil
}

var gibbsFormat = codec.Format{Tag: "gibbs", Version: 1}

func (g *gibbs) UnmarshalBinary(data []byte) error {
	r, err := gibbsFormat.Open(data)
	if err != nil {
		return err
	}
	for _, b := range g.blocks {
		if b.stepper != nil {
			if err := unmarshalStepper(b.stepper, r.Bytes()); err != nil {
				return err
			}
		}
	}
	return r.Close()
}
