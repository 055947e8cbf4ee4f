package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/montecarlo/montecarlo/examples/internal/show"
	"github.com/montecarlo/montecarlo/examples/internal/show/showtest"
)

func TestAgreesWithTheKnownAnswers(t *testing.T) {
	dir := t.TempDir()
	out := showtest.Agrees(t, run, show.Report{PlotDir: dir}, 2)
	showtest.Drew(t, dir, "filter", "ess")
	if n := strings.Count(out, "collapsed-particles"); n != 1 {
		t.Errorf("%d warnings of collapse, want one, without resampling:\n%s", n, out)
	}
}

func TestReadsAUsersFileWithAGap(t *testing.T) {
	file := filepath.Join(t.TempDir(), "series.csv")
	if err := os.WriteFile(file, []byte("day,value\n1,0.7\n2,NA\n3,-0.4\n4,1.1\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	out := showtest.Agrees(t, run, show.Report{File: file, Column: "value"}, 2)
	if !strings.Contains(out, "4 values, 1 of them missing") || !strings.Contains(out, "log-likelihood") {
		t.Error(out)
	}
}
