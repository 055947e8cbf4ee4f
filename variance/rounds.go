package variance

import (
	"fmt"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/codec"
	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/moments"
	"github.com/montecarlo/montecarlo/internal/problem"
	"github.com/montecarlo/montecarlo/internal/scratch"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/internal/tail"
	"github.com/montecarlo/montecarlo/internal/warn"
	"github.com/montecarlo/montecarlo/mc"
)

// rounds is stratified sampling on the engine. Its unit is a round, which has a fixed number of slots for
// each stratum. The error comes from each stratum's own moments. The warnings come from the estimates that
// single rounds give, which are independent and alike, as a plain run's values are.
type rounds struct {
	engine.Method
	partition
	plan       *problem.Plan
	uniformDim int
	counts     []int // of each stratum's slots
	slots      []int // the stratum of each, in increasing order

	firstStratum, pooled, totals int // groups
	watch                        int // of the totals
}

func (part partition) newRounds(counts []int) (m *rounds, err error) {
	m = &rounds{Method: engine.Method{Name: stratifiedName, Sized: part.sized, MinUnits: 2}, partition: part, counts: counts}
	if m.plan, err = problem.Compile(part.X, part.F, &m.Layout); err != nil {
		return nil, err
	}
	if err := m.check(); err != nil {
		return nil, err
	}
	m.pooled, m.totals, m.watch = m.Layout.AddGroup(1), m.Layout.AddGroup(1), m.Layout.AddWatches(1)
	m.firstStratum = len(m.Layout.Groups)
	length := float64(sum(counts))
	for h, n := range counts {
		m.Layout.AddGroup(1)
		m.slots = append(m.slots, slices.Repeat([]int{h}, n)...)
		m.plan.Uneven = m.plan.Uneven || math.Abs(float64(n)/length-part.probabilities[h]) > 1e-12
	}
	m.Dim, m.Cost, m.Spent = m.plan.Dim, m.plan.Cost*int64(len(m.slots)), m.plan.Spent
	// A step that lies near the edge of a stratum needs some rounds to show itself.
	m.FirstCheck = max(tail.FewestHits, 2048/m.Cost)
	m.NewWorker, m.Summarise, m.Judge, m.Design = m.newWorker, m.summarise, m.judge, m.describe
	return m, nil
}

func (m *rounds) check() (err error) {
	if err := problem.Single("F", m.plan.Outputs); err != nil {
		return err
	}
	for h, law := range m.laws {
		if law.Dim() != m.plan.Dim {
			return fault.Dimension("stratum %d has dimension %d, but X has %d", h, law.Dim(), m.plan.Dim)
		}
	}
	if m.laws != nil {
		return nil
	}
	if m.uniformDim, err = m.plan.Invert(); err != nil {
		return fmt.Errorf("equal slices need an inverse, and Strata of your own do not: %w", err)
	}
	for i, c := range m.coordinates {
		if c < 0 || c >= m.uniformDim {
			return fault.Dimension("coordinate %d is to be sliced, but there are %d, counted from 0", c, m.uniformDim)
		}
		if slices.Contains(m.coordinates[:i], c) {
			return fault.Invalid("coordinate %d is to be sliced twice", c)
		}
	}
	return nil
}

func (m *rounds) describe(w *codec.Writer) {
	m.plan.Describe(w)
	for _, n := range slices.Concat(m.coordinates, m.counts) {
		w.Int(n)
	}
	problem.DescribeFloats(w, m.probabilities)
	for _, law := range m.laws {
		problem.DescribeLaw(w, law)
	}
}

func (m *rounds) stratum(t *engine.Tally, h int) *moments.Marginal {
	return &t.Groups[m.firstStratum+h].Columns[0]
}

type roundWorker struct {
	*rounds
	evaluator      *problem.Evaluator
	drawers        []problem.Drawer
	uniforms, sums scratch.Buffer
}

func (m *rounds) newWorker() (worker engine.Worker, err error) {
	w := &roundWorker{rounds: m, drawers: make([]problem.Drawer, len(m.laws))}
	if w.evaluator, err = m.plan.NewEvaluator(); err != nil {
		return nil, err
	}
	for h, law := range m.laws {
		if w.drawers[h], err = m.plan.NewDrawer(law); err != nil {
			return nil, fmt.Errorf("stratum %d: %w", h, err)
		}
	}
	return func(b *engine.Block) error {
		for left := b.Count; left > 0; left -= int64(m.plan.Chunk) {
			if err := w.do(b, int(min(int64(m.plan.Chunk), left))); err != nil {
				return err
			}
		}
		return nil
	}, nil
}

// do makes n rounds side by side: n values for one slot, then n for the next.
func (w *roundWorker) do(b *engine.Block, n int) error {
	totals := w.sums.Floats(n)
	clear(totals)
	for left := w.slots; len(left) > 0; {
		slots := left[:min(len(left), w.plan.Chunk/n)]
		if w.laws != nil {
			slots = slots[:leadingRun(slots)]
		}
		columns, err := w.draw(b, slots, n)
		if err != nil {
			return err
		}
		w.record(b.Tally, totals, &columns[0], slots)
		left = left[len(slots):]
	}
	column := moments.Scan(totals, 0)
	if column.FirstNonFinite() >= 0 {
		return fmt.Errorf("%w: a weighted value is beyond the range of a float64", mc.ErrNotFinite)
	}
	b.Tally.Groups[w.totals].Columns[0].Add(&column)
	b.Tally.Watches[w.watch].Add(&column)
	return nil
}

// leadingRun counts the slots of the first one's stratum.
func leadingRun(slots []int) int {
	n := 1
	for n < len(slots) && slots[n] == slots[0] {
		n++
	}
	return n
}

func (w *roundWorker) draw(b *engine.Block, slots []int, n int) ([]moments.Column, error) {
	if w.laws != nil {
		return w.evaluator.DrawBy(&w.drawers[slots[0]], b, len(slots)*n)
	}
	size, width := n*w.uniformDim, 1/float64(w.slices)
	u := w.uniforms.Floats(len(slots) * size)
	b.Stream.FillUniform(u)
	for i, cell := range slots {
		own := u[i*size:][:size]
		for _, c := range slices.Backward(w.coordinates) {
			start := float64(cell%w.slices) * width
			cell /= w.slices
			if w.uniformDim == 1 {
				simd.Affine(own, own, width, start)
				continue
			}
			for at := c; at < size; at += w.uniformDim {
				own[at] = math.FMA(width, own[at], start)
			}
		}
	}
	simd.Clamp(u, u, 0, 1-0x1p-53)
	return w.evaluator.FromUniform(b, u)
}

func (w *roundWorker) record(t *engine.Tally, totals []float64, c *moments.Column, slots []int) {
	t.Groups[w.pooled].Columns[0].Add(c)
	n := len(totals)
	for values := c.Values; len(slots) > 0; {
		h, run := slots[0], leadingRun(slots)
		own := moments.Scan(values[:run*n], c.Exp)
		w.stratum(t, h).Add(&own)
		for slot := range slices.Chunk(problem.Absolute(&own), n) {
			simd.AddScaled(totals, totals, slot, w.probabilities[h]/float64(w.counts[h]))
		}
		values, slots = values[run*n:], slots[run:]
	}
}

func (m *rounds) estimate(t *engine.Tally) engine.Estimate {
	var largest, variance, noise float64 // of the strata's errors; the other two are in its units
	for h, p := range m.probabilities {
		largest = max(largest, p*m.stratum(t, h).StdErr())
	}
	estimate := engine.Estimate{Value: t.Groups[m.totals].Columns[0].Mean(), DF: float64(t.Units - 1), ESS: m.plan.ESS(t)}
	if largest == 0 {
		return estimate
	}
	for h, p := range m.probabilities {
		values := m.stratum(t, h)
		part := p * values.StdErr() / largest
		part = float64(part * part)
		variance, noise = variance+part, noise+part*part/float64(values.N-1)
	}
	estimate.StdErr, estimate.DF = largest*math.Sqrt(variance), variance*variance/noise
	return estimate
}

func (m *rounds) summarise(t *engine.Tally) (engine.Summary, error) {
	return engine.Summary{Estimates: []engine.Estimate{m.estimate(t)}}, m.plan.Failure(t)
}

func (m *rounds) judge(t *engine.Tally, _ int) tail.Verdict {
	pooled := t.Groups[m.pooled].Columns[0]
	totals := problem.Seen{Extremes: &t.Watches[m.watch], Moments: t.Groups[m.totals].Columns[0]}
	v, exact := m.plan.JudgeExact(t, 0, pooled, totals, 0)
	if exact {
		return m.plan.JudgeWrappers(t, 0, pooled, v)
	}
	switch df := m.estimate(t).DF; {
	case t.Units >= tail.FewestHits || totals.Flat(0):
		v = totals.Judge()
	case df >= tail.FewestHits-1:
		v = tail.Sound()
	default:
		v = tail.Verdict{Premature: true, Warnings: []warn.Warning{warn.New(warn.FewHits,
			"the error bar rests on about %.0f values in a few strata, too few to check it; take more samples or use fewer strata", df+1)}}
	}
	// Single values show a heavy tail sooner than rounds do. But a user's strata may be there to isolate one.
	if m.laws == nil && !m.plan.Uneven {
		for _, w := range m.plan.Values(t, 0, pooled).Judge().Warnings {
			if w.Kind == warn.HeavyTail {
				v = v.And(tail.Verdict{Warnings: []warn.Warning{w}})
			}
		}
	}
	return m.plan.JudgeWrappers(t, 0, pooled, v)
}
