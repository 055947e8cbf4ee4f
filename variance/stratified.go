package variance

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/method"
	"github.com/montecarlo/montecarlo/internal/pilot"
	"github.com/montecarlo/montecarlo/internal/problem"
	"github.com/montecarlo/montecarlo/internal/tail"
	"github.com/montecarlo/montecarlo/mc"
	"github.com/montecarlo/montecarlo/rng"
)

// Stratified is stratified sampling: Σ pₕ·mₕ over strata of probability pₕ and sample mean mₕ, with the
// variance Σ pₕ²·sₕ²/nₕ and Satterthwaite's degrees of freedom. By default it cuts the first coordinate into
// 32 slices of equal probability.
//
// It draws in rounds that visit every stratum, so N is rounded down to whole rounds, and needs two of them.
type Stratified struct {
	Problem mc.Problem
	// Coordinates are those to slice. X must be invertible, and they index its uniforms, which are its own
	// coordinates unless it has a part that takes more, such as a mixture. If the problem has a proposal, the
	// slices are equal under that. nil means the first.
	Coordinates []int
	// Slices is the number in each of those coordinates. Their cells are the strata, of which there may be
	// 65,536, ordered with the last coordinate changing fastest. 0 means the number, from 2, that gives at most
	// 32 cells, or fewer where N affords 30 rounds or less.
	Slices int
	// Strata, if not nil, are your own parts of X's law, in place of slices. Problem.X may then be nil, and the
	// problem cannot have a proposal.
	Strata []Stratum
	// Allocation shares the draws among the strata. nil means Proportional{}.
	Allocation Allocation
}

// A Stratum is one of several events, of which exactly one happens.
type Stratum struct {
	// Probability is positive, and those of all the strata sum to 1.
	Probability float64
	// X is the law of the problem's X given the event.
	X mc.Sampler
}

// A StrataReport is an estimate with what each stratum showed.
type StrataReport struct {
	Result mc.Result        `json:"result"`
	Strata []StratumSummary `json:"strata"`
}

// A StratumSummary describes the values in one stratum.
type StratumSummary struct {
	Probability float64 `json:"probability"`
	Mean        float64 `json:"mean"`
	StdDev      float64 `json:"stdDev"`
	N           int64   `json:"n"` // evaluations, without the pilot's
}

const (
	stratifiedName = "variance.Stratified"
	// With more cells, the one in which a function steps would too often have few hits.
	defaultCells = 32
	maxStrata    = 1 << 16
)

// Estimate implements [mc.Estimator].
func (s Stratified) Estimate(ctx context.Context, opt mc.Options) (mc.Result, error) {
	report, err := s.Report(ctx, opt)
	return report.Result, err
}

// Report is Estimate with a summary of each stratum.
func (s Stratified) Report(ctx context.Context, opt mc.Options) (report StrataReport, err error) {
	m, err := s.method(ctx, opt)
	if err != nil {
		report.Result, err = pilot.Failed(ctx, stratifiedName, opt, err)
		return report, err
	}
	m.Keep = func(t *engine.Tally) {
		for h, p := range m.probabilities {
			values := m.stratum(t, h)
			report.Strata = append(report.Strata, StratumSummary{p, values.Mean(), values.StdDev(), values.N * m.plan.Cost})
		}
	}
	report.Result, err = method.First(ctx, &m.Method, opt)
	return report, err
}

// A partition is a problem and its strata.
type partition struct {
	mc.Problem
	probabilities []float64
	laws          []mc.Sampler // of the user's strata; nil for slices
	coordinates   []int
	slices        int
	sized         string
}

func (s Stratified) method(ctx context.Context, opt mc.Options) (m *rounds, err error) {
	defer fault.Recover(&err)
	if err := pilot.Check(ctx, opt); err != nil {
		return nil, err
	}
	// affordable is the units in a round if there are to be enough rounds to judge.
	spec, affordable := problem.Open(s.Problem.F), int64(math.MaxInt32)
	if opt.N > 0 {
		if affordable = min(affordable, (opt.N-spec.Spent)/(tail.FewestHits+1)); spec.Paired {
			affordable /= 2
		}
	}
	part, err := s.partition(int(affordable))
	if err != nil {
		return nil, err
	}
	shares, spent, err := s.shares(ctx, opt, &part)
	if err != nil {
		return nil, err
	}
	counts := apportion(shares, max(100, 8*len(shares)))
	if longest := int(affordable); sum(counts) > max(longest, len(shares)) {
		counts, part.sized = apportion(shares, longest), "its rounds were cut to fit N"
	}
	if m, err = part.newRounds(counts); err == nil {
		m.Spent += spent
	}
	return m, err
}

func sum(counts []int) (total int) {
	for _, n := range counts {
		total += n
	}
	return total
}

func (s Stratified) partition(affordable int) (partition, error) {
	if s.Strata != nil {
		return s.ownStrata()
	}
	part := partition{Problem: s.Problem, coordinates: s.Coordinates, slices: s.Slices}
	if len(s.Coordinates) == 0 {
		part.coordinates = []int{0}
	}
	cells := func(slices int) int {
		n := 1
		for range part.coordinates {
			n = int(min(int64(n)*int64(min(slices, maxStrata+1)), maxStrata+1))
		}
		return n
	}
	if s.Slices == 0 {
		for part.slices = 2; cells(part.slices+1) <= defaultCells; {
			part.slices++
		}
		_, given := s.Allocation.(Given) // which fixes the number of strata
		for ; !given && part.slices > 2 && cells(part.slices) > affordable; part.slices-- {
			part.sized = "its slices were cut to fit N"
		}
	}
	switch {
	case s.Slices < 0:
		return part, fault.Param(stratifiedName, "Slices", float64(s.Slices), "at least 0")
	case cells(part.slices) > maxStrata:
		return part, fault.Invalid("%d slices in each of %d coordinates make more than %d strata; use fewer, or package qmc",
			part.slices, len(part.coordinates), maxStrata)
	}
	part.probabilities = slices.Repeat([]float64{1 / float64(cells(part.slices))}, cells(part.slices))
	return part, nil
}

func (s Stratified) ownStrata() (partition, error) {
	part := partition{Problem: s.Problem}
	switch {
	case s.Slices != 0 || len(s.Coordinates) > 0:
		return part, fault.Invalid("set Strata, or Slices and Coordinates, but not both")
	case len(s.Strata) > maxStrata:
		return part, fault.Invalid("there are %d strata, and the most is %d", len(s.Strata), maxStrata)
	case problem.Open(s.Problem.F).Proposal != nil:
		return part, fault.Invalid("Strata are parts of X's own law, so they cannot be drawn from a proposal; use Slices")
	}
	total := 0.0
	for h, stratum := range s.Strata {
		if err := rng.Check(stratum.X); err != nil {
			return part, fmt.Errorf("stratum %d: %w", h, err)
		}
		if !(stratum.Probability > 0) {
			return part, fault.Invalid("the probability of stratum %d is %v, but must be positive", h, stratum.Probability)
		}
		total += stratum.Probability
		part.probabilities, part.laws = append(part.probabilities, stratum.Probability), append(part.laws, stratum.X)
	}
	if !(math.Abs(total-1) <= 1e-9) {
		return part, fault.Invalid("the probabilities of the %d strata sum to %.12g, not 1", len(s.Strata), total)
	}
	var err error
	if part.X == nil {
		part.X, err = rng.NewMixture(part.probabilities, part.laws...)
	}
	return part, err
}

func (s Stratified) shares(ctx context.Context, opt mc.Options, part *partition) (shares []float64, spent int64, err error) {
	switch a := s.Allocation.(type) {
	case nil, Proportional:
		return part.probabilities, 0, nil
	case Given:
		return a, 0, a.check(len(part.probabilities))
	case Neyman:
		return a.shares(ctx, opt, part)
	}
	return nil, 0, fault.Invalid("the allocation is a %T, but must be a Proportional, a Given or a Neyman", s.Allocation)
}

func (a Neyman) shares(ctx context.Context, opt mc.Options, part *partition) (shares []float64, spent int64, err error) {
	m, err := part.newRounds(slices.Repeat([]int{1}, len(part.probabilities)))
	if err != nil {
		return nil, 0, err
	}
	size := a.PilotN
	if size == 0 {
		var sized string
		size, sized = pilot.Size(opt, 64*m.Cost, 0.2)
		size, part.sized = max(size, 2*m.Cost), cmp.Or(part.sized, sized)
		if opt.N > 0 && size > opt.N {
			return nil, 0, fault.Param("mc.Options", "N", float64(opt.N), fmt.Sprintf("more than the %d that the pilot takes", size))
		}
	}
	if size < 2*m.Cost || size > cmp.Or(opt.N, engine.MaxUnits) {
		return nil, 0, fault.Param("variance.Neyman", "PilotN", float64(size), fmt.Sprintf("from %d, for two draws in each stratum, to N", 2*m.Cost))
	}
	t, err := engine.Collect(ctx, &m.Job, pilot.Stream(opt.Seed, pilot.Allocation), opt.Workers, size/m.Cost)
	if err != nil {
		return nil, 0, err
	}
	deviations := make([]float64, len(part.probabilities))
	for h := range deviations {
		deviations[h] = m.stratum(t, h).StdDev()
	}
	return neymanShares(part.probabilities, deviations), t.Units * m.Cost, nil
}
