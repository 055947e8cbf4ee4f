package mcmc

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/table"
)

// ReadCmdStan reads the CSV files of CmdStan's sample method, one chain a file, and leaves out any saved
// warm-up. The parameters are lp__ and the model's own columns, under the names in the file, such as beta.1.
// The sampler's other columns become [Draws.Moves] and [Draws.Stats], so divergences are warned of.
// A malformed or unfinished file is an [mc.ErrInvalid] that names it and the line.
func ReadCmdStan(paths ...string) (*Draws, error) {
	d, err := readCmdStan(paths)
	return d, named(err)
}

func readCmdStan(paths []string) (*Draws, error) {
	if len(paths) == 0 {
		return nil, fault.Invalid("there are no files")
	}
	d := &Draws{provenance: provenance{hasMoves: true}}
	for c, path := range paths {
		f, err := openStanFile(path)
		if err != nil {
			return nil, err
		}
		names, t := f.trace()
		switch {
		case c == 0:
			if d.names, err = checkedNames(names, len(names)); err != nil {
				return nil, fmt.Errorf("%s: %w", path, err)
			}
			d.n = len(t.records)
		case !slices.Equal(names, d.names):
			return nil, fault.Dimension("%s does not have the columns of %s", path, paths[0])
		case len(t.records) != d.n:
			return nil, fault.Dimension("%s has %d draws, and %s has %d", path, len(t.records), paths[0], d.n)
		}
		d.traces = append(d.traces, t)
	}
	return d, nil
}

type stanFile struct {
	*table.Table
	columns  [][]float64
	settings map[string]string // from comments such as "thin = 1 (Default)"
	first    int               // the row after warm-up
}

func openStanFile(path string) (*stanFile, error) {
	t, err := table.ReadFile(path, table.Options{NonFinite: true, Expect: "lp__"})
	if err != nil {
		return nil, err
	}
	f := &stanFile{Table: t, settings: map[string]string{}}
	if f.columns, err = t.All(); err != nil {
		return nil, err
	}
	for _, comment := range t.Comments {
		key, value, _ := strings.Cut(comment.Text, "=")
		if words := strings.Fields(value); len(words) > 0 {
			f.settings[strings.TrimSpace(key)] = words[0]
		}
	}
	if method, ok := f.settings["method"]; ok && method != "sample" || !slices.Contains(t.Names, "lp__") {
		return nil, &table.Error{Source: path, Cause: "it is not the output of CmdStan's sample method"}
	}
	thin := max(f.count("thin"), 1)
	if saved := f.settings["save_warmup"]; (saved == "1" || saved == "true") && f.settings["algorithm"] != "fixed_param" {
		f.first = (f.count("num_warmup") + thin - 1) / thin
	}
	if promised := f.first + max((f.count("num_samples")+thin-1)/thin, 1); t.Rows() < promised {
		cause := fmt.Sprintf("the file ends after %d of its %d rows", t.Rows(), promised)
		return nil, &table.Error{Source: path, Line: t.Line(t.Rows() - 1), Cause: cause}
	}
	return f, nil
}

// count returns a setting, or 0 if it is not a count.
func (f *stanFile) count(key string) int {
	n, err := strconv.ParseUint(f.settings[key], 10, 29)
	if err != nil {
		return 0
	}
	return int(n)
}

// column returns one of the sampler's, or a constant if the file lacks it.
func (f *stanFile) column(name string, otherwise float64) []float64 {
	if j := slices.Index(f.Names, name); j >= 0 {
		return f.columns[j]
	}
	return slices.Repeat([]float64{otherwise}, f.Rows())
}

func (f *stanFile) trace() (names []string, t trace) {
	var params [][]float64
	for j, name := range f.Names {
		if name == "lp__" || !strings.HasSuffix(name, "__") {
			names, params = append(names, name), append(params, f.columns[j])
		}
	}
	logProb, accept, leaps := f.column("lp__", 0), f.column("accept_stat__", math.NaN()), f.column("n_leapfrog__", 0)
	divergent, depth, maxDepth := f.column("divergent__", 0), f.column("treedepth__", 0), float64(f.count("max_depth"))
	for row := f.first; row < f.Rows(); row++ {
		move := Move{LogProb: logProb[row], Accept: accept[row], Evaluations: int(leaps[row])}
		if divergent[row] != 0 {
			move.Flags |= Divergent
		}
		if maxDepth > 0 && depth[row] >= maxDepth {
			move.Flags |= Saturated
		}
		t.values, t.records = appendRow(t.values, params, row), append(t.records, newRecord(move))
	}
	t.tuning = Tuning{StepSize: f.column("stepsize__", 0)[f.first], Dense: f.settings["metric"] == "dense_e"}
	return names, t
}
