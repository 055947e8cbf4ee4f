package whole

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/montecarlo/montecarlo/internal/stattest"
)

// fenced returns the first block of the README that is marked with a language.
func fenced(t *testing.T, language string) string {
	_, rest, _ := strings.Cut(strings.ReplaceAll(string(stattest.Must(os.ReadFile("../../README.md"))(t)), "\r", ""), "```"+language+"\n")
	block, _, found := strings.Cut(rest, "```")
	if !found {
		t.Fatalf("the README has no %s block", language)
	}
	return block
}

// elsewhere makes a module that holds a program and takes the library from this clone.
func elsewhere(t *testing.T, program string) (dir string) {
	if testing.Short() {
		t.Skip("it builds a program")
	}
	dir, root := t.TempDir(), stattest.Must(filepath.Abs("../.."))(t)
	// With the library's own requirements listed, nothing needs the network.
	requirements := strings.Replace(string(stattest.Must(os.ReadFile("../../go.mod"))(t)), module, "elsewhere", 1)
	for name, content := range map[string]string{"main.go": program, "go.mod": requirements, "go.sum": string(stattest.Must(os.ReadFile("../../go.sum"))(t))} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	command(t, dir, "go", "mod", "edit", "-require", module+"@v0.0.0", "-replace", module+"="+root)
	return dir
}

func TestTheReadmesProgramPrintsWhatItSays(t *testing.T) {
	if got, want := command(t, elsewhere(t, fenced(t, "go")), "go", "run", "."), fenced(t, "text"); got != want {
		t.Errorf("it prints\n%swant\n%s", got, want)
	}
}

func TestAnotherModuleGetsTheSameBitsOnAnyWorkersAndKernels(t *testing.T) {
	dir := elsewhere(t, string(stattest.Must(os.ReadFile("testdata/samebits.go"))(t)))
	usual, portable := strings.Fields(command(t, dir, "go", "run", ".")), strings.Fields(command(t, dir, "go", "run", "-tags", "purego", "."))
	if portable[0] != "portable" || usual[1] != usual[2] || portable[1] != usual[1] || portable[2] != usual[1] {
		t.Errorf("got %v and %v", usual, portable)
	}
}
