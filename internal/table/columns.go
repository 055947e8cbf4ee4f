package table

import (
	"fmt"
	"math"
	"strings"
)

// Column returns the numbers in column j.
func (t *Table) Column(j int) ([]float64, error) {
	columns, err := t.Columns(j)
	if err != nil {
		return nil, err
	}
	return columns[0], nil
}

// All returns the numbers in every column.
func (t *Table) All() ([][]float64, error) {
	every := make([]int, len(t.Names))
	for j := range every {
		every[j] = j
	}
	return t.Columns(every...)
}

// Columns returns the numbers in the given columns. The others may hold anything.
func (t *Table) Columns(indices ...int) ([][]float64, error) {
	columns := make([]column, len(indices))
	for k, j := range indices {
		if j < 0 || j >= len(t.Names) {
			return nil, t.fail(0, "there is no column %d among %d", j+1, len(t.Names))
		}
		columns[k] = column{values: make([]float64, 0, len(t.rows)), fits: eitherMark}
	}
	var cells []string
	for _, r := range t.rows {
		cells = t.cells(cells, r)
		for k, j := range indices {
			if cause := columns[k].add(cells[j], r.line, t.opt); cause != "" {
				return nil, &Error{t.source, int(r.line), t.Names[j], cause}
			}
		}
	}
	values := make([][]float64, len(indices))
	for k, j := range indices {
		if err := t.settle(&columns[k], t.Names[j]); err != nil {
			return nil, err
		}
		values[k] = columns[k].values
	}
	return values, nil
}

// A column gathers numbers while it learns their decimal mark.
type column struct {
	values   []float64
	fits     decimalMark
	decided  place   // the cell that left one mark
	doubtful place   // the first ambiguous cell before that
	pending  []other // all of them; values has their readings by point
	integers bool    // whether any cell reads the same by both
}

type place struct {
	cell string
	line uint32
}

type other struct {
	row     int
	byComma float64
}

// add appends a cell's value, or says why it has none.
func (c *column) add(cell string, line uint32, opt Options) (cause string) {
	if c.fits == point { // the usual case, which needs one reading only
		if x, ok := parse(cell, '.', ','); ok && !math.IsInf(x, 0) {
			c.values = append(c.values, x)
			return ""
		}
	}
	number := read(cell)
	switch {
	case number.fits == 0:
		x, cause := word(cell, opt)
		c.values = append(c.values, x)
		return cause
	case number.fits&c.fits == 0:
		return fmt.Sprintf("%s and %s on line %d have different decimal marks", quote(cell), quote(c.decided.cell), c.decided.line)
	case c.fits != eitherMark:
	case number.fits != eitherMark:
		c.fits, c.decided = number.fits, place{cell, line}
	case number.ambiguous():
		if c.pending == nil {
			c.doubtful = place{cell, line}
		}
		c.pending = append(c.pending, other{len(c.values), number.byComma})
	default:
		c.integers = true
	}
	x := number.byPoint
	if c.fits == comma {
		x = number.byComma
	}
	if math.IsInf(x, 0) {
		return quote(cell) + " is too large for a float64"
	}
	c.values = append(c.values, x)
	return ""
}

// word reads a cell that is not written in digits.
func word(cell string, opt Options) (x float64, cause string) {
	x, special := nonFinite(cell)
	switch {
	case special && opt.NonFinite:
		return x, ""
	case isMissing(cell) && opt.Missing:
		return math.NaN(), ""
	case special:
		return 0, quote(cell) + " is not a finite number"
	case isMissing(cell):
		return 0, "the value is missing"
	}
	return 0, quote(cell) + " is not a number"
}

// settle decides the cells, like 1,234, that were ambiguous when they were met: by the rest of their column,
// then by the other columns, then by what the separator makes all but certain.
func (t *Table) settle(c *column, name string) error {
	if c.pending == nil {
		return nil
	}
	mark := c.fits
	if mark == eitherMark {
		hasComma := strings.Contains(c.doubtful.cell, ",")
		mixed := false
		for _, p := range c.pending {
			mixed = mixed || math.Abs(p.byComma) < math.Abs(c.values[p.row]) != hasComma
		}
		switch {
		case t.mark != eitherMark:
			mark = t.mark
		case mixed:
		case hasComma && t.sep == ';':
			mark = comma
		case !hasComma && (t.sep != ';' || !c.integers):
			mark = point
		}
	}
	switch mark {
	case eitherMark:
		first := c.pending[0]
		return &Error{t.source, int(c.doubtful.line), name, fmt.Sprintf(
			"%s may be %v or %v; save the numbers without thousands separators, and with a decimal point",
			quote(c.doubtful.cell), c.values[first.row], first.byComma)}
	case comma:
		for _, p := range c.pending {
			c.values[p.row] = p.byComma
		}
	}
	return nil
}
