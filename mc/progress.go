package mc

import (
	"fmt"
	"io"
	"math"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/montecarlo/montecarlo/internal/engine"
)

// Progress is how far a run has come.
type Progress struct {
	N, Limit int64 // evaluations so far, and the most there will be
	// Value and HalfWidth are of the estimate so far. HalfWidth is +Inf while there is none.
	Value, HalfWidth float64
	// Tolerance is the half-width that would end the run, or 0 if none was asked for.
	Tolerance float64
	Elapsed   time.Duration
	Done      bool // this is the last report
}

// percent takes the error to fall as 1/√n, to tell how near a tolerance is.
func (p Progress) percent() int {
	share := float64(p.N) / float64(max(p.Limit, 1))
	if ratio := p.Tolerance / p.HalfWidth; ratio >= 1 && p.Done {
		share = 1
	} else if ratio > 0 && p.HalfWidth > 0 {
		share = max(share, min(ratio*ratio, 0.99))
	}
	return int(100 * share)
}

const progressInterval = 100 * time.Millisecond

// ProgressLine returns a function for [Options].Progress that keeps one line of a terminal up to date,
// and ends it when the run ends. It ignores errors of w.
func ProgressLine(w io.Writer) func(Progress) {
	width := 0
	return func(p Progress) {
		line := fmt.Sprintf("%3d%%  n = %d  %v", p.percent(), p.N, p.Elapsed.Round(progressInterval))
		if !math.IsInf(p.HalfWidth, 1) {
			line += "  " + plusMinus(p.Value, p.HalfWidth)
		}
		// Spaces cover the end of a longer line before.
		length := utf8.RuneCountInString(line)
		line += strings.Repeat(" ", max(0, width-length))
		if width = length; p.Done {
			line, width = line+"\n", 0
		}
		_, _ = io.WriteString(w, "\r"+line)
	}
}

func (r *runner) report(t *engine.Tally, done bool) {
	p := Progress{
		N: r.evaluations(t.Units), Limit: r.evaluations(r.units - r.elsewhere), HalfWidth: math.Inf(1),
		Elapsed: time.Since(r.began), Done: done,
	}
	if t.Units >= max(r.method.MinUnits, 1) {
		if summary, err := r.method.Summarise(t); err == nil {
			res := r.result(summary.Estimates[0], t.Units)
			p.Value, p.HalfWidth, p.Tolerance = res.Value, res.HalfWidth(), r.opt.tolerance(res.Value)
		}
	}
	r.opt.Progress(p)
	r.reported = time.Now()
}
