package main

import (
	"testing"

	"github.com/montecarlo/montecarlo/examples/internal/show"
	"github.com/montecarlo/montecarlo/examples/internal/show/showtest"
)

func TestAgreesWithTheKnownAnswers(t *testing.T) {
	dir := t.TempDir()
	showtest.Agrees(t, run, show.Report{PlotDir: dir}, 6)
	showtest.Drew(t, dir, "tail")
}
