package main

import (
	"strings"
	"testing"

	"github.com/montecarlo/montecarlo/examples/internal/show"
	"github.com/montecarlo/montecarlo/examples/internal/show/showtest"
)

func TestAgreesWithTheKnownAnswers(t *testing.T) {
	if out := showtest.Agrees(t, run, show.Report{}, 8); strings.Contains(out, "worse") || strings.Contains(out, "warning") {
		t.Errorf("every method should help, with no warning:\n%s", out)
	}
}
