package main

import (
	"strings"
	"testing"

	"github.com/montecarlo/montecarlo/examples/internal/show"
	"github.com/montecarlo/montecarlo/examples/internal/show/showtest"
)

func TestAgreesWithTheKnownAnswers(t *testing.T) {
	dir := t.TempDir()
	out := showtest.Agrees(t, run, show.Report{PlotDir: dir}, 3)
	showtest.Drew(t, dir, "ess")
	if n := strings.Count(out, "collapsed-particles"); n != 1 {
		t.Errorf("%d warnings of collapse, want one, for the hopeless case:\n%s", n, out)
	}
}
