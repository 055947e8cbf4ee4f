package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/montecarlo/montecarlo/examples/internal/show"
	"github.com/montecarlo/montecarlo/examples/internal/show/showtest"
	"github.com/montecarlo/montecarlo/internal/stattest"
)

func skipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("it runs thousands of filters")
	}
}

func TestSimulatedDataAgreeWithTheGrid(t *testing.T) {
	skipIfShort(t)
	dir := t.TempDir()
	if out := showtest.Agrees(t, run, show.Report{PlotDir: dir}, 2); !strings.HasPrefix(out, "Simulated data") {
		t.Errorf("the output does not say that the data are simulated:\n%s", out)
	}
	showtest.Drew(t, dir, "ancestry", "trace", "trend")
}

func TestThePublishedSeries(t *testing.T) {
	skipIfShort(t)
	flags := show.Report{Out: io.Discard, File: stattest.OutsideData(t, "ophnfb.csv"), Column: "OPHNFB"}
	out := showtest.Agrees(t, run, flags, 2)

	// The particles agree with the grid, and the grid with the known answers, to their last digit.
	y := stattest.Must(growth(&flags))(t)
	logLik, mean, err := onGrid(usual, y)
	most, _, mostErr := onGrid([]float64{0.0009, 12.4}, y)
	if err != nil || mostErr != nil || math.Abs(logLik+779.48) > 0.005 || math.Abs(mean-1.498) > 0.0005 || math.Abs(most+779.06) > 0.005 {
		t.Errorf("the grid gives %v and %v, and %v at the maximum (%v, %v)", logLik, mean, most, err, mostErr)
	}

	// These are from testdata/posterior.py.
	for name, want := range map[string]float64{"σv²": 0.00305258, "σε²": 12.40689} {
		var mean, stdErr float64
		if _, err := fmt.Sscan(out[strings.LastIndex(out, "\n  "+name)+3+len(name):], &mean, &stdErr); err != nil {
			t.Fatalf("no row for %s in\n%s", name, out)
		}
		stattest.Near(t, "the posterior mean of "+name, mean, want, stdErr)
	}
}

func TestLevelsWithGaps(t *testing.T) {
	read := func(levels string) ([]float64, error) {
		file := filepath.Join(t.TempDir(), "levels.csv")
		if err := os.WriteFile(file, []byte("level\n"+strings.ReplaceAll(levels, " ", "\n")), 0o600); err != nil {
			t.Fatal(err)
		}
		return growth(&show.Report{Out: io.Discard, File: file})
	}
	y := stattest.Must(read("100 101 NA 102 102.5 104"))(t)
	if got := fmt.Sprintf("%.2f", y); got != "[3.98 NaN NaN 1.96 5.81]" {
		t.Errorf("the growth is %s", got)
	}
	showtest.Agrees(t, func(ctx context.Context, r *show.Report) error { return filter(ctx, r, y) }, show.Report{}, 2)
	for levels, words := range map[string]string{"100 0 101": "must be positive", "100 NA 101": "no two levels", "100": "no two levels"} {
		if _, err := read(levels); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("%s: got %v, want %q", levels, err, words)
		}
	}
}
