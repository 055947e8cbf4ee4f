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
	showtest.Agrees(t, effort{particles: 3000, replicates: 10}.run, show.Report{PlotDir: dir}, 2)
	showtest.Drew(t, dir, "volatility")
}

func TestReadsAUsersFileWithAGap(t *testing.T) {
	file := filepath.Join(t.TempDir(), "series.csv")
	if err := os.WriteFile(file, []byte("day,value\n1,0.7\n2,NA\n3,-0.4\n4,1.1\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	out := showtest.Agrees(t, effort{particles: 3000, replicates: 10}.run, show.Report{File: file, Column: "value"}, 0)
	if !strings.Contains(out, "4 values, 1 of them missing") || !strings.Contains(out, "log-likelihood") {
		t.Error(out)
	}
}
