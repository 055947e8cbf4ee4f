package mcmc

import (
	"bufio"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/montecarlo/montecarlo/internal/fault"
	"github.com/montecarlo/montecarlo/internal/table"
)

// notText matches the names that a spreadsheet could take for a formula, a number, a date or a truth value.
var notText = regexp.MustCompile(`^[^\pL_]|(?i)^(true|false|(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|` +
	`aug(ust)?|sep(t|tember)?|oct(ober)?|nov(ember)?|dec(ember)?)[-/ ]?\d+)$`)

// WriteCSV writes a row for each draw: .chain, .iteration and .draw, which count from 1, and then the
// parameters, without loss. R reads it by posterior::as_draws_df(read.csv(file, check.names = FALSE)).
//
// A name that a spreadsheet would not take for text, such as =A1 or 1-2, is given a leading apostrophe,
// which [ReadCSV] removes.
func (d *Draws) WriteCSV(w io.Writer) error {
	if w == nil {
		return named(fault.Invalid("the writer is nil"))
	}
	out, line := bufio.NewWriter(w), []byte(".chain,.iteration,.draw")
	for _, name := range d.names {
		if notText.MatchString(name) {
			name = "'" + name
		}
		if strings.ContainsAny(name, `,;"'# `) {
			name = `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
		}
		line = append(append(line, ','), name...)
	}
	_, _ = out.Write(append(line, '\n')) // a Writer keeps its first error
	for c, t := range d.traces {
		for i := range d.n {
			line = strconv.AppendInt(line[:0], int64(c+1), 10)
			line = strconv.AppendInt(append(line, ','), int64(i+1), 10)
			line = strconv.AppendInt(append(line, ','), int64(c*d.n+i+1), 10)
			for _, v := range t.values[i*d.Dim():][:d.Dim()] {
				line = strconv.AppendFloat(append(line, ','), v, 'g', -1, 64)
			}
			line = append(line, '\n')
			if _, err := out.Write(line); err != nil {
				return named(err)
			}
		}
	}
	return named(out.Flush())
}

// ReadCSV reads what [Draws.WriteCSV] writes, or R's write.csv of a draws_df. Rows with the same .chain are
// a chain, and must be in order of any .iteration; without that column all are one chain. A malformed table
// is an [mc.ErrInvalid] that names the line.
func ReadCSV(r io.Reader) (*Draws, error) {
	d, err := readCSV(r)
	return d, named(err)
}

func readCSV(r io.Reader) (*Draws, error) {
	if r == nil {
		return nil, fault.Invalid("the reader is nil")
	}
	const source = "the draws"
	t, err := table.Read(r, source, table.Options{NonFinite: true, Expect: ".chain"})
	if err != nil {
		return nil, err
	}
	columns, err := t.All()
	if err != nil {
		return nil, err
	}
	if slices.Contains(t.Names, ".log_weight") {
		return nil, fault.Invalid("the draws are weighted, and so are not chains")
	}
	var names []string
	var params [][]float64
	for j, name := range t.Names {
		if !slices.Contains([]string{"", ".chain", ".iteration", ".draw"}, name) {
			names, params = append(names, strings.TrimPrefix(name, "'")), append(params, columns[j])
		}
	}
	if len(names) == 0 {
		return nil, fault.Invalid("the table has no parameters")
	}
	var chains [][]float64
	var iterations []float64 // the last of each chain
	byLabel := map[float64]int{}
	labelColumn, iterationColumn := slices.Index(t.Names, ".chain"), slices.Index(t.Names, ".iteration")
	for row := range t.Rows() {
		label, iteration := 0.0, float64(row)
		if labelColumn >= 0 {
			label = columns[labelColumn][row]
		}
		if iterationColumn >= 0 {
			iteration = columns[iterationColumn][row]
		}
		c, seen := byLabel[label]
		if !seen {
			c, byLabel[label] = len(chains), len(chains)
			chains, iterations = append(chains, nil), append(iterations, iteration-1)
		}
		if !(iteration > iterations[c]) || nonFinite(label) {
			cause := fmt.Sprintf("iteration %v of chain %v is out of order", iteration, label)
			return nil, &table.Error{Source: source, Line: t.Line(row), Cause: cause}
		}
		chains[c], iterations[c] = appendRow(chains[c], params, row), iteration
	}
	return newDraws(names, chains)
}

func appendRow(points []float64, columns [][]float64, row int) []float64 {
	for _, column := range columns {
		points = append(points, column[row])
	}
	return points
}
