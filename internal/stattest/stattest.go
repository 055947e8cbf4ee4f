// Package stattest holds the checks that the statistical tests share.
package stattest

import (
	"flag"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

// Sigmas is how many standard errors a sound estimate may miss by: it does so once in 150,000 tries.
const Sigmas = 4.5

// Near fails the test unless got is within Sigmas standard errors of want.
func Near(t testing.TB, what string, got, want, stdErr float64) {
	t.Helper()
	if !(math.Abs(got-want) <= Sigmas*stdErr) || math.IsInf(stdErr, 0) {
		t.Errorf("%s is %v, which is %.1f standard errors of %.3g from %v", what, got, (got-want)/stdErr, stdErr, want)
	}
}

// Close fails the test unless got equals want or is within a relative error of it.
func Close(t testing.TB, what string, got, want, relative float64) {
	t.Helper()
	if got != want && (!(math.Abs(got-want) <= relative*math.Abs(want)) || math.IsInf(want, 0)) {
		t.Errorf("%s is %v, want %v within a relative %g", what, got, want, relative)
	}
}

// Frequency fails the test unless a count of successes is near what n trials of probability p give.
func Frequency(t testing.TB, what string, count, n int, p float64) {
	t.Helper()
	Near(t, what, float64(count)/float64(n), p, math.Sqrt(p*(1-p)/float64(n)))
}

// Must fails the test at once on an error, and otherwise passes the value on: Must(f())(t).
func Must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

// root is the module's directory.
func root() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "..", "..")
}

// OutsideData returns the path of a published file that the project does not carry, and skips the test if
// it is absent. Such files are looked for in $MONTECARLO_DATA, or else in shared/data beside the clone.
func OutsideData(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("MONTECARLO_DATA")
	if dir == "" {
		dir = filepath.Join(root(), "..", "shared", "data")
	}
	path := filepath.Join(dir, name)
	if _, err := os.Stat(path); err != nil {
		t.Skipf("the outside data file %s is absent: set MONTECARLO_DATA to its directory", name)
	}
	return path
}

var create = flag.Bool("create-golden", false, "write the files of testdata/formats that do not exist yet")

// Saved returns a file of testdata/formats, which every later release must open. With -create-golden it
// first writes current there if the file is absent. It never replaces one.
func Saved(t testing.TB, name string, current []byte) []byte {
	t.Helper()
	path := filepath.Join(root(), "testdata", "formats", name)
	if _, err := os.Stat(path); err != nil && *create {
		if err := os.WriteFile(path, current, 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return Must(os.ReadFile(path))(t)
}
