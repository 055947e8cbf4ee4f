package main

import (
	"io"
	"testing"

	"github.com/montecarlo/montecarlo/examples/internal/show"
	"github.com/montecarlo/montecarlo/examples/internal/show/showtest"
)

func TestAgreesWithTheKnownAnswers(t *testing.T) {
	dir := t.TempDir()
	showtest.Agrees(t, run, show.Report{PlotDir: dir}, 12)
	showtest.Drew(t, dir, "mixture-2", "mixture-10")
}

func TestTheNormalRuleFailsOnFarModes(t *testing.T) {
	r := show.Report{Out: io.Discard}
	if err := compare(&r, 10); err != nil {
		t.Fatal(err)
	}
	if auto, normal := r.Checks[0], r.Checks[len(r.Checks)-1]; normal.Got < 50*auto.Got {
		t.Errorf("the errors are %v and %v", auto, normal)
	}
}
