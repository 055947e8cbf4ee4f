package variance

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/pilot"
	"github.com/montecarlo/montecarlo/mc"
)

// A Method is an estimator and its name in a [Comparison].
type Method struct {
	Name      string // "" means the estimator's type
	Estimator mc.Estimator
}

// A Comparison has a row for each method, and prints as a table.
type Comparison []Row

// A Row is how one method did. Its two ratios are 1 for the first method and above 1 for a better one. They
// are +Inf for an exact answer, and 0 where either method has no error bar or never varied.
type Row struct {
	Name   string
	Result mc.Result
	Time   time.Duration
	// Gain is the first method's StdErr²·N over this one's: how many of its evaluations one of these is
	// worth. N counts pilots, and a pair as two.
	Gain float64
	// Efficiency is the same with time in place of N, so it also counts the cost of controls and weights.
	// Unlike the rest, it differs from run to run.
	Efficiency float64
	// Worse says that Gain is below 1 by more than the noise in the two errors explains.
	Worse bool
}

// Compare runs each method in turn with the same options, which must have no checkpoint, and measures it
// against the first. After an error it returns the rows so far.
func Compare(ctx context.Context, opt mc.Options, methods ...Method) (Comparison, error) {
	const name = "variance.Compare"
	err := pilot.Check(ctx, opt)
	if len(methods) == 0 {
		err = fault.Invalid("there are no methods")
	} else if opt.Checkpoint.Path != "" {
		err = fault.Invalid("several methods cannot share a checkpoint")
	}
	for i, m := range methods {
		if m.Estimator == nil {
			err = fault.Invalid("method %d has no estimator", i)
		}
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	var rows Comparison
	for _, m := range methods {
		row, err := m.run(ctx, opt)
		if err != nil {
			return rows, pilot.Named(ctx, name+": "+row.Name, err)
		}
		rows = append(rows, row)
		rows[len(rows)-1].measure(rows[0])
	}
	return rows, nil
}

func (m Method) run(ctx context.Context, opt mc.Options) (row Row, err error) {
	defer fault.Recover(&err)
	row.Name = cmp.Or(m.Name, fmt.Sprintf("%T", m.Estimator))
	began := time.Now()
	row.Result, err = m.Estimator.Estimate(ctx, opt)
	row.Time = max(time.Since(began), 1)
	return row, err
}

func hasError(r mc.Result) bool {
	return r.N > 0 && fault.Finite(r.StdErr) && (r.StdErr > 0 || !r.Warned(mc.NoVariation))
}

func (r *Row) measure(first Row) {
	if !hasError(r.Result) || !hasError(first.Result) {
		return
	}
	ratio := 1.0
	if first.Result.StdErr != r.Result.StdErr {
		ratio = first.Result.StdErr / r.Result.StdErr
	}
	r.Gain = ratio * ratio * (float64(first.Result.N) / float64(r.Result.N))
	r.Efficiency = ratio * ratio * (float64(first.Time) / float64(r.Time))
	// The log of a normal sample's variance has the variance 2/df. The margin allows for longer tails.
	noise := 0.0
	for _, res := range [...]mc.Result{first.Result, r.Result} {
		noise += 2 / cmp.Or(res.DF, float64(res.N))
	}
	r.Worse = r.Gain < 0.95*math.Exp(-2*math.Sqrt(noise))
}

// String gives the table, with each method's warnings below it.
func (c Comparison) String() string {
	var table, warnings strings.Builder
	w := tabwriter.NewWriter(&table, 0, 0, 2, ' ', 0)
	_, _ = fmt.Fprintln(w, "method\testimate\tstd. error\tevaluations\ttime\tgain\tefficiency\t")
	for _, r := range c {
		var notes []string
		if r.Worse {
			notes = append(notes, "worse")
		} else if r.Efficiency > 0 && r.Efficiency < 0.8 {
			notes = append(notes, "slower")
		}
		for _, warning := range r.Result.Warnings {
			notes = append(notes, warning.Kind.String())
			fmt.Fprintf(&warnings, "\nwarning: %s: %v", r.Name, warning)
		}
		estimate, _, _ := strings.Cut(r.Result.String(), " ")
		_, _ = fmt.Fprintf(w, "%s\t%s\t%.2g\t%d\t%v\t%s\t%s\t%s\n", r.Name, estimate, r.Result.StdErr, r.Result.N,
			roughly(r.Time), times(r.Gain), times(r.Efficiency), strings.Join(notes, ", "))
	}
	_ = w.Flush() // a Builder does not fail
	var lines []string
	for line := range strings.Lines(table.String()) {
		lines = append(lines, strings.TrimRight(line, " \n"))
	}
	return strings.Join(lines, "\n") + warnings.String()
}

// roughly rounds a time to three digits.
func roughly(d time.Duration) time.Duration {
	unit := time.Duration(1)
	for d/unit >= 1000 {
		unit *= 10
	}
	return d.Round(unit)
}

func times(ratio float64) string {
	switch {
	case ratio == 0:
		return "–"
	case math.IsInf(ratio, 1):
		return "exact"
	case ratio >= 999.5 && ratio < 1e6:
		return strconv.FormatFloat(ratio, 'f', 0, 64) + "×"
	}
	return strconv.FormatFloat(ratio, 'g', 3, 64) + "×"
}
