package main

import (
	"strings"
	"testing"

	"github.com/montecarlo/montecarlo/examples/internal/show"
	"github.com/montecarlo/montecarlo/examples/internal/show/showtest"
)

func TestAgreesWithTheKnownAnswers(t *testing.T) {
	if out := showtest.Agrees(t, run, show.Report{}, 6); !strings.Contains(out, "R-hat") || strings.Contains(out, "unmixed") {
		t.Errorf("the output has no table, or says that the chains are unmixed:\n%s", out)
	}
}

func TestDraws(t *testing.T) {
	if testing.Short() {
		t.Skip("drawing takes too long for -short")
	}
	dir := t.TempDir()
	showtest.Agrees(t, run, show.Report{PlotDir: dir}, 6)
	showtest.Drew(t, dir, "nuts-trace", "nuts-ranks", "walk-trace", "walk-ranks")
}
