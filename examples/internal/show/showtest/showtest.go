// Package showtest runs an example in a test.
package showtest

import (
	"math"
	"strings"
	"testing"

	"github.com/montecarlo/montecarlo/examples/internal/show"
)

// Agrees runs an example with the flags in r, checks that it gives so many answers and that each agrees
// with the known one, and returns what it printed.
func Agrees(t *testing.T, run show.Example, r show.Report, answers int) string {
	t.Helper()
	var out strings.Builder
	r.Out = &out
	if err := run(t.Context(), &r); err != nil {
		t.Fatal(err)
	}
	if len(r.Checks) != answers {
		t.Errorf("the example gave %d answers, want %d", len(r.Checks), answers)
	}
	for _, c := range r.Checks {
		if !(math.Abs(c.Got-c.Known) <= c.Allowed) || math.IsInf(c.Allowed, 0) {
			t.Errorf("%s is %v, more than %.3g from the known %v", c.Label, c.Got, c.Allowed, c.Known)
		}
	}
	return out.String()
}
