package main

import (
	"strings"
	"testing"

	"github.com/montecarlo/montecarlo/examples/internal/show"
	"github.com/montecarlo/montecarlo/examples/internal/show/showtest"
)

func TestAgreesWithTheKnownAnswers(t *testing.T) {
	dir := t.TempDir()
	out := showtest.Agrees(t, run, show.Report{PlotDir: dir}, 4)
	showtest.Drew(t, dir, "terms")
	if narrow, rest, _ := strings.Cut(out, "N(0, 4)"); !strings.Contains(narrow, "heavy-tail") || strings.Contains(rest, "warning") {
		t.Errorf("the narrow proposal should warn, and no other:\n%s", out)
	}
}
