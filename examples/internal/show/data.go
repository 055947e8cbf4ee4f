package show

import (
	"fmt"
	"math"
	"slices"

	"github.com/montecarlo/montecarlo/internal/table"
)

// Series reads the column that -data and -column name, with NaN for each missing value, and prints what it
// read and what it left out. Without -column it reads the first of the usual names that the file has, or
// else the file's only column of numbers.
func (r *Report) Series(usual ...string) ([]float64, error) {
	t, j, err := r.findColumn(usual)
	if err != nil {
		return nil, err
	}
	x, err := t.Column(j)
	if err != nil {
		return nil, err
	}
	missing := len(x) - len(Present(x))
	if missing == len(x) {
		return nil, fmt.Errorf("%s, column %q: every value is missing", r.File, t.Names[j])
	}
	r.Printf("%s, column %q: %d values, %d of them missing\n", r.File, t.Names[j], len(x), missing)
	for _, note := range t.Notes {
		r.Printf("    %s\n", note)
	}
	return x, nil
}

func (r *Report) findColumn(usual []string) (t *table.Table, j int, err error) {
	opt := table.Options{Missing: true, Expect: r.Column}
	if r.Column == "" && len(usual) > 0 {
		opt.Expect = usual[0]
	}
	if t, err = table.ReadFile(r.File, opt); err != nil {
		return nil, 0, err
	}
	if r.Column != "" {
		j, err = t.Find(r.Column)
		return t, j, err
	}
	for _, name := range usual {
		if j, err = t.Find(name); err == nil {
			return t, j, nil
		}
	}
	if j, err = t.Only(); err != nil {
		return nil, 0, fmt.Errorf("%w (-column NAME chooses a column)", err)
	}
	return t, j, nil
}

// Present returns the values of a series that are not missing.
func Present(x []float64) []float64 { return slices.DeleteFunc(slices.Clone(x), math.IsNaN) }
