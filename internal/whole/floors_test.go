package whole

import (
	"bytes"
	"os"
	"os/exec"
	"strings"
	"testing"
)

const module = "github.com/montecarlo/montecarlo"

// floors holds twice the floor of each package, so that smc/pmcmc can stand half a floor above smc.
var floors = map[string]int{
	"internal/simd": 0, "vec": 2, "rng": 4, "internal/engine": 6, "mc": 8,
	"is": 10, "variance": 10, "qmc": 10, "mcmc": 10, "kde": 10, "smc/kalman": 10, "smc/discrete": 10,
	"smc": 12, "smc/pmcmc": 13, "mcplot": 14,
}

// command runs a program in a directory and returns its output.
func command(t *testing.T, dir, program string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), program, args...)
	var stderr bytes.Buffer
	cmd.Dir, cmd.Stderr, cmd.Env = dir, &stderr, append(os.Environ(), "GOWORK=off")
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s %s: %v\n%s", program, strings.Join(args, " "), err, &stderr)
	}
	return string(out)
}

// Indirect imports count, so an internal package cannot be a way round the floors.
func TestPackagesImportOnlyFromLowerFloors(t *testing.T) {
	seen := 0
	for line := range strings.Lines(command(t, "../..", "go", "list", "-f", `{{.Name}} {{.ImportPath}} {{join .Deps " "}}`, "./...")) {
		fields := strings.Fields(strings.ReplaceAll(line, module+"/", ""))
		name, path, imports := fields[0], fields[1], fields[2:]
		floor, listed := floors[path]
		if !listed {
			if name != "main" && !strings.Contains("/"+path, "/internal/") {
				t.Errorf("%s is public and has no floor", path)
			}
			continue
		}
		seen++
		for _, imported := range imports {
			if other, listed := floors[imported]; listed && other >= floor {
				t.Errorf("%s imports %s, which is not below it", path, imported)
			}
			plots := strings.HasPrefix(imported, "gonum.org/v1/plot") && path != "mcplot"
			if plots || strings.HasPrefix(imported, "golang.org/x/exp") || imported == "testing" || imported == "runtime/cgo" {
				t.Errorf("%s links %s", path, imported)
			}
		}
	}
	if seen != len(floors) {
		t.Errorf("found %d of the %d packages", seen, len(floors))
	}
}
