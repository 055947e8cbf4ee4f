package main

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/montecarlo/montecarlo/examples/internal/show"
	"github.com/montecarlo/montecarlo/examples/internal/show/showtest"
)

func TestAgreesWithTheKnownAnswers(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new")
	showtest.Agrees(t, run, show.Report{PlotDir: dir}, 2)
	showtest.Drew(t, dir, "density", "ecdf", "contours")
}

func TestReadsAUsersFile(t *testing.T) {
	european := strings.NewReplacer(",", ";", ".", ",", "\n", "\r\n", "eruptions", " Eruptions").Replace(string(faithful))
	path := filepath.Join(t.TempDir(), "geyser.csv")
	if err := os.WriteFile(path, []byte("\ufeffOld Faithful\r\n"+european+"NA;70\r\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	out := showtest.Agrees(t, run, show.Report{File: path}, 0)
	for _, want := range []string{"273 values, 1 of them missing", "line 1 is left out", "Silverman 0.334777"} {
		if !strings.Contains(out, want) {
			t.Errorf("the output lacks %q:\n%s", want, out)
		}
	}
	if err := run(t.Context(), &show.Report{Out: io.Discard, File: path, Column: "height"}); err == nil || !strings.Contains(err.Error(), `"waiting"`) {
		t.Errorf("a wrong column gives %v", err)
	}
}
