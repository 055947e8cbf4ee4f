package main

import (
	"embed"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
)

// Each script defines workloads: functions that do their work once and return how many units that was.
//
//go:embed scripts
var scripts embed.FS

// inPython is a peer that is a call, such as "plain()", of a function in scripts/file.
func inPython(name, file, call string) peer {
	return scripted(name, file, []string{"/usr/bin/python3", "-"}, fmt.Sprintf(`
import time
%[1]s
times, began = [], time.perf_counter()
while len(times) < 3 or time.perf_counter() - began < 0.15:
    start = time.perf_counter()
    units = %[1]s
    times.append((time.perf_counter() - start) / units)
print(min(times) * 1e9)
`, call))
}

// inR is inPython for R.
func inR(name, file, call string) peer {
	return scripted(name, file, []string{"Rscript", "-"}, fmt.Sprintf(`
invisible(%[1]s)
times <- replicate(5, { start <- Sys.time(); units <- %[1]s; as.numeric(Sys.time() - start, units = "secs") / units })
cat(min(times) * 1e9)
`, call))
}

func scripted(name, file string, command []string, timer string) peer {
	return peer{name, func() (float64, error) {
		source, err := scripts.ReadFile("scripts/" + file)
		if err != nil {
			return 0, err
		}
		cmd := exec.Command(command[0], command[1:]...)
		cmd.Stdin = strings.NewReader(string(source) + timer)
		// OpenBLAS picks its own kernels, and every peer gets one thread.
		cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "OPENBLAS_") })
		cmd.Env = append(cmd.Env, "OPENBLAS_NUM_THREADS=1", "OMP_NUM_THREADS=1", "NUMBA_NUM_THREADS=1")
		out, err := cmd.Output()
		if exit, ok := errors.AsType[*exec.ExitError](err); ok {
			return 0, fmt.Errorf("%w: %s", err, exit.Stderr)
		} else if err != nil {
			return 0, err
		}
		return strconv.ParseFloat(strings.TrimSpace(string(out)), 64)
	}}
}
