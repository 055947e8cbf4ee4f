package problem

import (
	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/moments"
	"github.com/montecarlo/montecarlo/internal/tail"
	"github.com/montecarlo/montecarlo/rng"
)

// A Mean is plain Monte Carlo: the average of each output over independent units. Other methods start
// from one and replace its Summarise.
type Mean struct {
	engine.Method
	Plan  *Plan
	Group int // holds the outputs
	// Inspect, if not nil, sees the values of the units from first on, and can refuse them.
	Inspect func(first int64, columns []moments.Column) error
}

// NewMean checks a problem and returns the method, under the given name.
func NewMean(name string, x rng.Sampler, f Integrand) (*Mean, error) {
	m := &Mean{Method: engine.Method{Name: name}}
	plan, err := Compile(x, f, &m.Layout)
	if err != nil {
		return nil, err
	}
	m.Plan, m.Group = plan, m.Layout.AddGroup(plan.Outputs)
	m.Dim, m.Cost, m.Spent, m.Design = plan.Dim, plan.Cost, plan.Spent, plan.Describe
	m.NewWorker, m.Summarise = m.newWorker, m.summarise
	m.Judge = func(t *engine.Tally, i int) tail.Verdict { return plan.Judge(t, i, t.Groups[m.Group].Columns[i]) }
	return m, nil
}

func (m *Mean) newWorker() (engine.Worker, error) {
	evaluator, err := m.Plan.NewEvaluator()
	return func(b *engine.Block) error {
		for done := int64(0); done < b.Count; done += int64(m.Plan.Chunk) {
			columns, err := evaluator.Draw(b, int(min(int64(m.Plan.Chunk), b.Count-done)))
			if err == nil && m.Inspect != nil {
				err = m.Inspect(b.Start+done, columns)
			}
			if err != nil {
				return err
			}
			b.Tally.Groups[m.Group].Add(columns)
		}
		return nil
	}, err
}

func (m *Mean) summarise(t *engine.Tally) (engine.Summary, error) {
	outputs := &t.Groups[m.Group]
	estimates := make([]engine.Estimate, len(outputs.Columns))
	for i, c := range outputs.Columns {
		estimates[i] = engine.Estimate{Value: c.Mean(), StdErr: c.StdErr(), DF: float64(c.N - 1), ESS: m.Plan.ESS(t)}
	}
	return engine.Summary{Estimates: estimates, Correlation: outputs.Correlation}, m.Plan.Failure(t)
}
