package is

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/moments"
	"github.com/montecarlo/montecarlo/internal/problem"
	"github.com/montecarlo/montecarlo/internal/simd"
	"github.com/montecarlo/montecarlo/internal/tail"
	"github.com/montecarlo/montecarlo/internal/weights"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
)

// A source is one worker's way to get the n points from the given one on, and to set their weights.
type source func(w *problem.Weigher, b *engine.Block, first int64, n int) (x []float64, err error)

// A ratio is self-normalised importance sampling on the engine. It tallies w·(F − centre) for each output,
// and last w itself. Without a centre near its mean, an F with a large offset would lose its variance to
// cancellation, and its tail would be judged by that of the weights.
type ratio struct {
	engine.Method
	newSource func() (source, error)
	f         problem.Spec // with no outputs if there is no F
	centres   []float64
	// opening holds the run's first chunks, which were evaluated early to find the centres.
	opening []chunk
}

// A chunk is some log-weights, and the outputs of F at the same points.
type chunk struct {
	first   int64
	logs    []float64
	outputs [][]float64
}

func newRatio(name string, dim int, newSource func() (source, error), f mc.Integrand) (*ratio, error) {
	m := &ratio{Method: engine.Method{Name: name, Dim: dim}, newSource: newSource}
	if f != nil {
		m.f = problem.Open(f)
		if err := m.f.Check("F", dim); err != nil {
			return nil, err
		}
	}
	m.centres = make([]float64, m.f.Outputs)
	m.Layout.AddGroup(m.f.Outputs + 1)
	m.Layout.AddWatches(m.f.Outputs + 1)
	m.Cost, m.Summarise, m.Judge = 1, m.summarise, m.judge
	m.NewWorker = func() (engine.Worker, error) { return m.newWorker((*ratioWorker).tally) }
	return m, nil
}

type ratioWorker struct {
	*ratio
	source  source
	f       *problem.Function
	weigher problem.Weigher
	columns []moments.Column
}

// newWorker returns a worker that loads each chunk of a block and passes it to use.
func (m *ratio) newWorker(use func(w *ratioWorker, b *engine.Block, first int64)) (worker engine.Worker, err error) {
	w := &ratioWorker{ratio: m, columns: make([]moments.Column, m.f.Outputs+1)}
	if w.source, err = m.newSource(); err != nil {
		return nil, err
	}
	if m.f.Outputs > 0 {
		if w.f, err = m.f.NewFunction("F", m.Dim); err != nil {
			return nil, err
		}
	}
	size := int64(problem.ChunkSize(m.Dim))
	return func(b *engine.Block) error {
		for first, end := b.Start, b.Start+b.Count; first < end; first += size {
			if err := w.load(b, first, int(min(size, end-first))); err != nil {
				return err
			}
			use(w, b, first)
		}
		return nil
	}, nil
}

func (w *ratioWorker) load(b *engine.Block, first int64, n int) error {
	for _, c := range w.opening {
		if c.first == first {
			for j, values := range c.outputs {
				w.columns[j] = moments.Scan(slices.Clone(values), 0)
			}
			return w.weigher.Set(c.logs, nil, nil)
		}
	}
	x, err := w.source(&w.weigher, b, first, n)
	if err != nil || w.f == nil {
		return err
	}
	outputs, err := w.weigher.Eval(w.f, x, b.Halt)
	copy(w.columns, outputs)
	return err
}

func (w *ratioWorker) tally(b *engine.Block, _ int64) {
	for j, centre := range w.centres {
		// Halves cannot overflow.
		c := &w.columns[j]
		simd.Affine(c.Values, c.Values, 0.5, -centre/2)
		c.Lo, c.Hi = math.FMA(0.5, c.Lo, -centre/2), math.FMA(0.5, c.Hi, -centre/2)
		w.weigher.Apply(c)
	}
	w.columns[len(w.centres)] = w.weigher.Weights
	b.Tally.Groups[0].Add(w.columns)
	b.Tally.Watch(0, w.columns)
}

// findCentres takes each output's weighted median over the run's first block, or as many more as it takes to
// find a positive weight. The run reuses those evaluations.
func (m *ratio) findCentres(ctx context.Context, opt mc.Options) error {
	if m.f.Outputs == 0 {
		return nil
	}
	var opening []chunk
	logs, outputs := []float64{}, make([][]float64, m.f.Outputs)
	job := engine.Job{Cost: 1, NewWorker: func() (engine.Worker, error) {
		return m.newWorker(func(w *ratioWorker, _ *engine.Block, first int64) {
			c := chunk{first: first, logs: slices.Clone(w.weigher.Logs)}
			for j := range outputs {
				c.outputs = append(c.outputs, slices.Clone(w.columns[j].Values))
				outputs[j] = append(outputs[j], c.outputs[j]...)
			}
			opening, logs = append(opening, c), append(logs, c.logs...)
		})
	}}
	const longest = 1024
	var w Weights
	err := engine.Run(ctx, &job, engine.NewForest(job.Layout), engine.Settings{
		Root: rng.New(opt.Seed), Workers: 1, To: min(longest, cmp.Or(opt.N, longest)),
		Committed: func(*engine.Forest) (bool, error) { return w.Set(logs) == nil, nil },
	})
	if m.opening = opening; err == nil && w.Len() > 0 {
		for j, values := range outputs {
			m.centres[j] = newDistribution(values, w.scaled).quantile(0.5)
		}
	}
	return err
}

// influences are the first-order effects of one draw on the estimates. That of estimate i is column i less
// slopes[i] times the weights, over the mean weight.
type influences struct {
	*moments.Joint
	slopes []float64
}

func (in influences) covariance(i, j int) float64 {
	w := len(in.slopes) - 1
	with := func(column int) float64 {
		return math.FMA(-in.slopes[j], in.ScaledCovariance(column, w), in.ScaledCovariance(column, j))
	}
	return math.FMA(-in.slopes[i], with(w), with(i))
}

// deviation is never less than cancellation could hide.
func (in influences) deviation(i int) float64 {
	if in.N() < 2 {
		return math.Inf(1)
	}
	return math.Sqrt(max(in.covariance(i, i), 0x1p-50*in.ScaledCovariance(i, i)))
}

func (m *ratio) summarise(t *engine.Tally) (engine.Summary, error) {
	k := len(m.centres)
	in := influences{&t.Groups[0], make([]float64, k+1)}
	w := in.Columns[k]
	if w.ScaledMean() == 0 {
		return engine.Summary{}, fmt.Errorf("%w: none of %d draws of the proposal fell where the target has mass", ErrZeroWeights, w.N)
	}
	// Few large weights leave the variance as uncertain as so few values would.
	ess, unit := w.KishESS(), w.ScaledMean()*math.Sqrt(float64(w.N))
	estimates := slices.Repeat([]engine.Estimate{{ESS: ess, DF: max(1, ess-1)}}, k+1)
	for j, centre := range m.centres {
		in.slopes[j] = in.Columns[j].ScaledMean() / w.ScaledMean()
		shift := in.Columns[j].Exp - w.Exp
		estimates[j].Value = math.FMA(2, moments.Ldexp(in.slopes[j], shift), centre)
		estimates[j].StdErr = moments.Ldexp(in.deviation(j)/unit, shift+1)
	}
	fraction, exp := math.Frexp(w.ScaledMean())
	estimates[k].Value = math.FMA(float64(w.Exp+int64(exp)-1), math.Ln2, simd.LogOf(2*fraction))
	estimates[k].StdErr = in.deviation(k) / unit
	return engine.Summary{Estimates: estimates, Extras: min(k, 1), Correlation: func(i, j int) float64 {
		if correlation := in.covariance(i, j) / in.deviation(i) / in.deviation(j); fault.Finite(correlation) {
			return simd.ClampOf(correlation, -1, 1)
		}
		return 0
	}}, nil
}

func (m *ratio) judge(t *engine.Tally, i int) tail.Verdict {
	k, columns := len(m.centres), t.Groups[0].Columns
	v := weights.Judge(&t.Watches[k], columns[k])
	if i == k && t.Units >= tail.FewestHits {
		return v
	}
	return v.And(tail.Judge(&t.Watches[i], columns[i]))
}
