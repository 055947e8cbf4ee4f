package mc

import (
	"errors"
	"fmt"
	"math"

	"github.com/montecarlo/montecarlo/internal/engine"
	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/tail"
	"github.com/montecarlo/montecarlo/internal/warn"
)

var errOverflow = errors.New("the estimate is beyond the range of a float64")

func (r *runner) results(t *engine.Tally, stop Stop) (JointResult, error) {
	summary, err := r.method.Summarise(t)
	if err != nil {
		return JointResult{}, err
	}
	k := len(summary.Estimates)
	joint := JointResult{Results: make([]Result, k), Correlation: make([][]float64, k)}
	for i, e := range summary.Estimates {
		if !fault.Finite(e.Value) || math.IsNaN(e.StdErr) {
			return JointResult{}, fmt.Errorf("%w: %w", ErrNotFinite, errOverflow)
		}
		res, verdict := r.result(e, t.Units), r.method.Judge(t, i)
		res.Stop, res.DF = stop, verdict.DF(e.DF)
		for _, w := range verdict.Warnings {
			res.Warnings = append(res.Warnings, publish(w))
		}
		if stop == CapReached && i < k-summary.Extras {
			res.Warnings = append(res.Warnings, r.shortfall(res, verdict))
		}
		joint.Results[i], joint.Correlation[i] = res, make([]float64, k)
		for j := range k {
			if i == j {
				joint.Correlation[i][j] = 1
			} else if summary.Correlation != nil {
				joint.Correlation[i][j] = summary.Correlation(i, j)
			}
		}
	}
	if r.method.Keep != nil {
		r.method.Keep(t)
	}
	return joint, nil
}

// shortfall explains why a run reached its cap.
func (r *runner) shortfall(res Result, verdict tail.Verdict) Warning {
	halfWidth, tolerance := res.HalfWidth(), r.opt.tolerance(res.Value)
	var why string
	switch {
	case halfWidth <= tolerance && verdict.Trusted:
		why = "another estimate of the same run did not meet it; raise N"
	case halfWidth <= tolerance:
		why = "the interval is narrow enough, but rests on too few values to stop on; raise N"
	case r.opt.AbsTol == 0 && halfWidth >= math.Abs(res.Value)/2:
		why = "the value may be 0, where no relative tolerance can be met; set AbsTol too"
	default:
		why = fmt.Sprintf("the half-width is %.2g and %.2g was asked for; raise N or reduce the variance", halfWidth, tolerance)
	}
	return publish(warn.New(warn.ToleranceNotMet, "the tolerance was not reached at the cap of %d evaluations: %s", res.N, why))
}
