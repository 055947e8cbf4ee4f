// Package show prints the examples' answers beside the known ones, and remembers them for their tests.
package show

import (
	"context"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"os/signal"
	"strings"
	"unicode/utf8"

	"github.com/montecarlo/montecarlo/mc"
)

// An Example is the body of a program.
type Example func(ctx context.Context, r *Report) error

// A Report is an example's flags and output.
type Report struct {
	Out          io.Writer
	PlotDir      string // empty if no pictures are wanted
	File, Column string // empty if the example is to use its own data
	Checks       []Check
}

// A Check is an answer that should be within Allowed of the known one.
type Check struct {
	Label               string
	Got, Known, Allowed float64
}

// A Flag is a group of command-line flags that an example takes.
type Flag int

// The groups.
const (
	Plots Flag = iota // -plot DIR
	Data              // -data FILE -column NAME
)

// Main parses the flags, runs an example until it ends or is interrupted, and exits.
func Main(run Example, flags ...Flag) {
	r := &Report{Out: os.Stdout}
	for _, f := range flags {
		switch f {
		case Plots:
			flag.StringVar(&r.PlotDir, "plot", "", "draw pictures into this `directory`")
		case Data:
			flag.StringVar(&r.File, "data", "", "read the data from this `file`")
			flag.StringVar(&r.Column, "column", "", "the `name` of the column to read")
		}
	}
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	var err error
	switch {
	case flag.NArg() > 0:
		err = fmt.Errorf("unexpected argument %q; -help lists the flags", flag.Arg(0))
	case r.Column != "" && r.File == "":
		err = fmt.Errorf("-column %s needs -data", r.Column)
	default:
		err = run(ctx, r)
	}
	if stop(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// Printf prints text.
func (r *Report) Printf(format string, args ...any) { _, _ = fmt.Fprintf(r.Out, format, args...) }

// Estimate prints a result beside the known answer, which it should be within four standard errors of.
func (r *Report) Estimate(label string, res mc.Result, known float64) {
	r.Compare(label, res, known, 0)
}

// Compare is Estimate for a known answer that has a standard error of its own.
func (r *Report) Compare(label string, res mc.Result, known, knownErr float64) {
	estimate, warnings, _ := strings.Cut(res.String(), "\n")
	r.printRow(label, estimate, known)
	for warning := range strings.Lines(warnings) {
		r.Printf("    %s\n", strings.TrimSpace(warning))
	}
	r.Checks = append(r.Checks, Check{label, res.Value, known, 4 * math.Hypot(res.StdErr, knownErr)})
}

// Value prints a number beside the known answer, which it should be within allowed of.
func (r *Report) Value(label string, got, known, allowed float64) {
	r.printRow(label, fmt.Sprintf("%.12g", got), known)
	r.Checks = append(r.Checks, Check{label, got, known, allowed})
}

const labelWidth, answerWidth = 34, 48

// printRow keeps the known answers in one column, by breaking a row that is too long for it.
func (r *Report) printRow(label, answer string, known float64) {
	if utf8.RuneCountInString(label) > labelWidth {
		r.Printf("%s\n", label)
		label = ""
	}
	if head, tail, ok := strings.Cut(answer, " ("); ok && utf8.RuneCountInString(answer) > answerWidth {
		r.printRow(label, head, known)
		r.Printf("%*s (%s\n", labelWidth, "", tail)
		return
	}
	r.Printf("%-*s %-*s known %.12g\n", labelWidth, label, answerWidth, answer, known)
}
