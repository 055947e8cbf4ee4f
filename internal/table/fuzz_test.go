package table

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/stattest"
)

// Any input gives an error of the right kind, or a number for each row.
func FuzzRead(f *testing.F) {
	for _, text := range sameAsClean {
		f.Add(text, "pH é")
	}
	for _, c := range readings {
		f.Add(c.text, c.name)
	}
	for _, c := range refusals {
		f.Add(c.text, c.name)
	}
	f.Fuzz(func(t *testing.T, text, name string) {
		x, table, err := readColumn(text, name)
		if err != nil {
			if !errors.Is(err, fault.ErrInvalid) {
				t.Fatal(err)
			}
			return
		}
		if len(x) == 0 || len(x) != table.Rows() || slices.ContainsFunc(x, func(v float64) bool { return math.IsInf(v, 0) }) {
			t.Fatalf("got %v from %d rows", x, table.Rows())
		}
	})
}

// seedRapid fixes the seed, unless the command line gives one.
func seedRapid(t *testing.T) {
	if seed := flag.Lookup("rapid.seed"); seed.Value.String() == "0" {
		if err := seed.Value.Set("1"); err != nil {
			t.Fatal(err)
		}
	}
}

// A table saved in any dialect reads back exactly, or is refused as ambiguous.
func TestAnyDialectReadsBack(t *testing.T) {
	seedRapid(t)
	rapid.Check(t, func(t *rapid.T) {
		choose := func(what string, from ...string) string { return rapid.SampledFrom(from).Draw(t, what) }
		sep, mark, end := choose("separator", ",", ";", "\t"), choose("mark", ".", ","), choose("line end", "\n", "\r\n", "\r")
		quotes := choose("quotes", "", `"`)
		columns := rapid.IntRange(1, 4).Draw(t, "columns")
		if sep == mark && columns > 1 {
			quotes = `"`
		}
		number := rapid.OneOf(rapid.Float64(), rapid.Just(math.NaN()), rapid.Map(rapid.IntRange(-9999, 9999), func(i int) float64 { return float64(i) / 1000 }))
		lines := []string{choose("title", "", "Results of the survey"), strings.Join([]string{"a", "b", "c", "d"}[:columns], sep)}
		var want []float64
		for row := range rapid.IntRange(1, 8).Draw(t, "rows") {
			cells := make([]string, columns)
			for j := range cells {
				x := number.Draw(t, "cell")
				if row == 0 && math.IsNaN(x) {
					x = 0
				}
				cells[j] = quotes + strings.NewReplacer(".", mark, "NaN", "NA").Replace(strconv.FormatFloat(x, 'g', -1, 64)) + quotes
				if j == 0 {
					want = append(want, x)
				}
			}
			lines = append(lines, strings.Join(cells, sep))
		}
		text := strings.Join(append(lines, choose("note", "", "Source: a survey, 2020")), end)
		got, _, err := readColumn(text, "a")
		if fmt.Sprint(got) != fmt.Sprint(want) && (err == nil || !strings.Contains(err.Error(), " may be ")) {
			t.Fatalf("%q reads as %v, %v; want %v", text, got, err, want)
		}
	})
}

func TestPublishedFiles(t *testing.T) {
	for _, c := range []struct {
		file, name    string
		rows, missing int
		first         float64
	}{
		{"ophnfb.csv", "", 291, 0, 23.231},
		{"lake_washington_ph.csv", "ph", 396, 2, 7.38214286},
		{"cmdstan/logistic_output_1.csv", "beta.1", 100, 0, 1.4566622706449768},
	} {
		text := stattest.Must(os.ReadFile(stattest.OutsideData(t, c.file)))(t)
		x, table, err := readColumn(string(text), c.name)
		if err != nil {
			t.Fatal(err)
		}
		if rows := len(x); rows != c.rows || x[0] != c.first || rows-len(slices.DeleteFunc(x, math.IsNaN)) != c.missing || table.Notes != nil {
			t.Errorf("%s has %d rows, starts with %v, and has the notes %q", c.file, rows, x[0], table.Notes)
		}
	}
}

func TestLimits(t *testing.T) {
	path := filepath.Join(t.TempDir(), "huge.csv")
	file := stattest.Must(os.Create(path))(t)
	if err := errors.Join(file.Truncate(MaxBytes+1), file.Close()); err != nil { // a hole, which takes no room
		t.Skip(err)
	}
	_, fileErr := ReadFile(path, Options{})
	_, wideErr := Read(strings.NewReader(strings.Repeat("1,", MaxColumns+1)), "", Options{})
	for _, err := range []error{fileErr, wideErr, new(Table).decode(strings.NewReader(clean), 10)} {
		if !errors.Is(err, fault.ErrInvalid) || !strings.Contains(err.Error(), "limit") {
			t.Errorf("got %v", err)
		}
	}
}

func BenchmarkColumn(b *testing.B) {
	text := "t,x,y\n" + strings.Repeat("2020-01-02,-65.512400286053165,0.86715\n", 200_000)
	b.SetBytes(int64(len(text)))
	for b.Loop() {
		if _, _, err := readColumn(text, "x"); err != nil {
			b.Fatal(err)
		}
	}
}
