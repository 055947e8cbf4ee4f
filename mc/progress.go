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
	Elapsed          time.Duration
	Done             bool // this is the last report
}

const progressInterval = 100 * time.Millisecond

// ProgressLine returns a function for [Options].Progress that keeps one line of a terminal up to date,
// and ends it when the run ends. It ignores errors of w.
func ProgressLine(w io.Writer) func(Progress) {
	width := 0
	return func(p Progress) {
		line := fmt.Sprintf("%3d%%  n = %d  %v", int(100*float64(p.N)/float64(max(p.Limit, 1))), p.N, p.Elapsed.Round(progressInterval))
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
			p.Value, p.HalfWidth = res.Value, res.HalfWidth()
		}
	}
	r.opt.Progress(p)
	r.reported = time.Now()
}
