package main

import (
	"testing"

	"github.com/montecarlo/montecarlo/examples/internal/show"
	"github.com/montecarlo/montecarlo/examples/internal/show/showtest"
)

func TestAgreesWithTheKnownAnswers(t *testing.T) { showtest.Agrees(t, run, show.Report{}, 4) }
