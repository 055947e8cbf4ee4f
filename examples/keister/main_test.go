package main

import (
	"testing"

	"github.com/montecarlo/montecarlo/examples/internal/show"
	"github.com/montecarlo/montecarlo/examples/internal/show/showtest"
)

func TestAgreesWithTheKnownAnswers(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes four million points")
	}
	dir := t.TempDir()
	showtest.Agrees(t, run, show.Report{PlotDir: dir}, 12)
	showtest.Drew(t, dir, "keister3", "keister8", "keister25")
}
