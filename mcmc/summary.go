package mcmc

import (
	"context"
	"fmt"
	"math"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/montecarlo/montecarlo/internal/convergence"
	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/mc"
)

// A Summary describes draws, and says whether to believe them. It prints as a table.
type Summary struct {
	// Draws is the number in each chain.
	Draws    int
	Params   []ParamSummary
	Chains   []ChainStats
	Warnings []mc.Warning
}

// A ParamSummary describes one parameter, over all the chains.
type ParamSummary struct {
	Name         string
	Mean, StdDev float64
	// Q5, Median and Q95 are quantiles, interpolated as R and NumPy do by default.
	Q5, Median, Q95 float64
	Diagnostics
	// Err says why some of the numbers are NaN, if they are.
	Err error
}

// A paramReport is all that is known of one parameter.
type paramReport struct {
	ParamSummary
	constant       bool
	stuck, changes int // a chain, or −1, and how often it moved
}

func (p paramReport) varies() bool { return !p.constant && !math.IsNaN(p.Mean) }

func newParamReport(name string, chains [][]float64) paramReport {
	nan := math.NaN()
	p := paramReport{ParamSummary: ParamSummary{name, nan, nan, nan, nan, nan, undefinedDiagnostics(), nil}, stuck: -1}
	s, err := convergence.New(chains)
	if p.Err = err; err != nil {
		return p
	}
	p.Mean, p.constant = s.Moments.Mean(), s.Constant
	if s.Moments.N > 1 {
		p.StdDev = s.Moments.StdDev()
	}
	p.Q5, p.Median, p.Q95 = s.Quantile(0.05), s.Quantile(0.5), s.Quantile(0.95)
	p.Diagnostics, p.Err = diagnose(s)
	p.stuck, p.changes = stuckChain(chains)
	return p
}

// params diagnoses every parameter, once.
func (d *Draws) params() []paramReport {
	d.diagnosed.Do(func() {
		d.reports = make([]paramReport, d.Dim())
		if err := engine.Each(context.Background(), d.workers, d.Dim(), func(i int, _ *engine.Halt) error {
			d.reports[i] = newParamReport(d.names[i], d.Chains(i))
			return nil
		}); err != nil {
			panic(err) // no user's code runs here
		}
	})
	return d.reports
}

// Summary describes every parameter and chain, with the [Draws.Warnings].
func (d *Draws) Summary() Summary {
	s := Summary{Draws: d.n, Chains: d.Stats(), Warnings: d.Warnings()}
	for _, p := range d.params() {
		s.Params = append(s.Params, p.ParamSummary)
	}
	return s
}

// String gives the summary.
func (d *Draws) String() string { return d.Summary().String() }

// String gives a row for each parameter, with digits that match its MCSE, then a line for each chain and
// for each warning.
func (s Summary) String() string {
	var b strings.Builder
	var notes []string
	fmt.Fprintf(&b, "%d chains of %d draws\n", len(s.Chains), s.Draws)
	table := tabwriter.NewWriter(&b, 0, 0, 2, ' ', tabwriter.AlignRight)
	_, _ = fmt.Fprint(table, "\tmean\tMCSE\tsd\t5%\t50%\t95%\tESS bulk\tESS tail\tR-hat\t\n")
	for _, p := range s.Params {
		cells := []string{p.Name}
		for _, v := range []float64{p.Mean, p.MCSEMean, p.StdDev, p.Q5, p.Median, p.Q95} {
			cells = append(cells, toPrecision(v, p.MCSEMean))
		}
		cells = append(cells, fixed(p.ESSBulk, 0), fixed(p.ESSTail, 0), fixed(p.Rhat, 3), "\n")
		_, _ = fmt.Fprint(table, strings.Join(cells, "\t"))
		if p.Err != nil {
			notes = append(notes, fmt.Sprintf("note: %s: %v", p.Name, p.Err))
		}
		if p.Capped {
			notes = append(notes, fmt.Sprintf("note: %s: the ESS is capped, since the chains are antithetic", p.Name))
		}
	}
	_ = table.Flush() // a Builder cannot fail
	for c, stats := range s.Chains {
		if !math.IsNaN(stats.AcceptRate) {
			fmt.Fprintf(&b, "chain %d: %s\n", c, stats.line())
		}
	}
	for _, w := range s.Warnings {
		notes = append(notes, "warning: "+w.String())
	}
	return strings.TrimSuffix(b.String()+strings.Join(notes, "\n"), "\n")
}

func (s ChainStats) line() string {
	line := fmt.Sprintf("acceptance %.2f", s.AcceptRate)
	if s.StepSize > 0 {
		line += fmt.Sprintf(", step size %.2g", s.StepSize)
	}
	if s.Dense {
		line += " (dense)"
	}
	if s.Divergences > 0 {
		line += fmt.Sprintf(", %d divergent", s.Divergences)
	}
	if s.Saturated > 0 {
		line += fmt.Sprintf(", %d saturated", s.Saturated)
	}
	return line
}

func fixed(v float64, decimals int) string {
	if math.IsNaN(v) {
		return "-"
	}
	return strconv.FormatFloat(v, 'f', decimals, 64)
}

// toPrecision writes v down to the second digit of an error.
func toPrecision(v, err float64) string {
	switch {
	case math.IsNaN(v):
		return "-"
	case !(err > 0) || !fault.Finite(err) || !fault.Finite(v):
		return strconv.FormatFloat(v, 'g', 6, 64)
	}
	last := int(math.Floor(math.Log10(err))) - 1
	if last >= -8 && last <= 3 && math.Abs(v) < 1e12 {
		return fixed(v, max(-last, 0))
	}
	first := int(math.Floor(math.Log10(max(math.Abs(v), err))))
	return strconv.FormatFloat(v, 'e', min(first-last, 15), 64)
}
