package table

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// layOut finds the separator, the header and the rows of data, and checks that every row fits the header.
func (t *Table) layOut() error {
	sep, declared := t.declaredSeparator()
	var err error
	if !declared {
		if sep, err = t.chooseSeparator(); err != nil {
			return err
		}
	}
	t.sep = sep
	if t.rows, t.Comments, err = t.scan(math.MaxInt); err != nil {
		return err
	}
	if declared {
		t.rows = slices.DeleteFunc(t.rows, func(r record) bool { return r.line == 1 })
	}
	if len(t.rows) == 0 {
		return t.fail(0, "there is no data")
	}
	rows := t.sample()
	numeric := t.numericColumns(rows, usualWidth(rows), looksNumeric)
	if err := t.takeHeader(rows, numeric); err != nil {
		return err
	}
	if t.dropFooter(numeric); len(t.rows) == 0 {
		return t.fail(0, "there are no rows of data under the header %s", list(t.Names))
	}
	for i := range t.Comments {
		c := &t.Comments[i]
		c.Row, _ = slices.BinarySearchFunc(t.rows, c.Line, func(r record, line int) int { return int(r.line) - line })
	}
	t.noteGaps()
	t.mark = markOf(t.sample())
	return t.checkWidths()
}

// usualWidth is the commonest number of cells among the rows that hold a number.
func usualWidth(rows []row) int {
	counts := map[int]int{}
	usual := len(rows[0].cells)
	for _, r := range rows {
		if slices.ContainsFunc(r.cells, looksNumeric) {
			if counts[len(r.cells)]++; counts[len(r.cells)] >= counts[usual] {
				usual = len(r.cells)
			}
		}
	}
	return usual
}

// numericColumns reports, for each column, whether most of its cells are numeric, among the rows that have
// any such cell and leaving out missing values.
func (t *Table) numericColumns(rows []row, width int, is func(string) bool) []bool {
	votes := make([]int, width)
	for _, r := range rows {
		if len(r.cells) < width || !slices.ContainsFunc(r.cells, is) {
			continue
		}
		for j, cell := range r.cells[:width] {
			if is(cell) {
				votes[j]++
			} else if !isMissing(cell) {
				votes[j]--
			}
		}
	}
	numeric := make([]bool, width)
	for j, v := range votes {
		numeric[j] = v > 0
	}
	return numeric
}

// isData reports whether a row has numbers, or missing values, in all the numeric columns.
func isData(cells []string, numeric []bool) bool {
	if len(cells) < len(numeric) {
		return false
	}
	some := false
	for j, cell := range cells[:len(numeric)] {
		if numeric[j] && !looksNumeric(cell) && !isMissing(cell) {
			return false
		}
		some = some || numeric[j] && cell != ""
	}
	return some || len(cells) == 1 && cells[0] == ""
}

func (t *Table) hasExpected(cells []string) bool {
	want := fold(t.opt.Expect)
	return want != "" && slices.ContainsFunc(cells, func(cell string) bool { return fold(cell) == want })
}

// takeHeader sets the names, and drops the header and all above it from the rows.
func (t *Table) takeHeader(rows []row, numeric []bool) error {
	data := t.firstData(rows, numeric)
	header := t.bestHeader(rows[:data], len(numeric))
	if header < 0 && data == len(rows) {
		return t.fail(0, "there is no data")
	} else if header < 0 {
		first := rows[data].cells
		hasText := slices.ContainsFunc(first, func(cell string) bool { return !looksNumeric(cell) && !isMissing(cell) })
		switch {
		case t.headerFromComment(rows[data]):
			t.dropTitle(data)
			return nil
		case !hasText && first[0] != "":
			for j := range numeric {
				t.Names = append(t.Names, strconv.Itoa(j+1))
			}
			t.dropTitle(data)
			t.note("there is no header, so line %d is read as data and the columns are named 1, 2, …", rows[data].line)
			return nil
		case !t.hasExpected(first):
			return t.fail(rows[data].line, "this line may be the header or data; put a line of names that are not numbers above the data")
		}
		header = data
	}
	t.Names = filled(rows[header].cells)
	t.dropTitle(header)
	t.rows = t.rows[1:]
	if header+2 < len(rows) && isUnits(rows[header+1].cells, numeric) {
		t.noteSkipped(t.rows[:1], "units")
		t.rows = t.rows[1:]
	}
	return nil
}

// firstData finds the first row that has the form of data, and is below the expected name if that is in a header.
func (t *Table) firstData(rows []row, numeric []bool) int {
	named := slices.IndexFunc(rows[:min(len(rows), 30)], func(r row) bool { return t.hasExpected(r.cells) })
	if named >= 0 && (named == len(rows)-1 || slices.ContainsFunc(rows[named].cells, isValue)) {
		named = -1
	}
	for i := named + 1; i < len(rows); i++ {
		if isData(rows[i].cells, numeric) && slices.ContainsFunc(rows[i].cells, isValue) {
			return i
		}
	}
	return max(1, named+1)
}

// isUnits reports whether the row below the header gives units: it has no number, where there should be several.
func isUnits(cells []string, numeric []bool) bool {
	columns, words := 0, false
	for j, cell := range cells[:min(len(cells), len(numeric))] {
		if isValue(cell) || startsWithDigit(cell) || strings.HasPrefix(cell, "#") {
			return false
		}
		if numeric[j] {
			columns, words = columns+1, words || cell != ""
		}
	}
	return columns > 1 && words
}

// bestHeader chooses among the rows above the data, or returns -1. Of rows that are alike the last is taken,
// since titles come first. A row with numbers in it is more likely damaged data.
func (t *Table) bestHeader(rows []row, width int) int {
	header, best := -1, 0
	for i, r := range rows {
		cells := filled(r.cells)
		if len(cells) < min(width, 2) && !t.hasExpected(cells) {
			continue
		}
		score := 1
		for rank, holds := range []bool{
			!slices.ContainsFunc(cells, func(cell string) bool { return looksDamaged(cell, width) }),
			len(cells) >= width,
			!slices.ContainsFunc(cells, looksNumeric),
			t.hasExpected(cells),
		} {
			if holds {
				score += 1 << rank
			}
		}
		if score >= best {
			header, best = i, score
		}
	}
	return header
}

// looksDamaged reports whether a cell may be a spoilt number or a unit, more likely than a name. In a single
// column nothing else tells them apart, so any digit after the first word counts.
func looksDamaged(cell string, width int) bool {
	if cell == "" {
		return false
	}
	_, later, _ := strings.Cut(cell, " ")
	return startsWithDigit(cell) || strings.ContainsAny(cell[:1], "#([-?") || width == 1 && strings.ContainsFunc(later, unicode.IsDigit)
}

func startsWithDigit(cell string) bool {
	first, _ := utf8.DecodeRuneInString(strings.TrimLeft(cell, "+-<>~$€£"))
	return unicode.IsDigit(first)
}

// headerFromComment takes the names from a comment just above the data, where NumPy puts them.
func (t *Table) headerFromComment(first row) bool {
	for _, c := range t.Comments {
		if c.Line != int(first.line)-1 {
			continue
		}
		names := filled(split(nil, c.Text, t.sep))
		if len(names) == len(filled(first.cells)) && len(names) > 0 && !slices.ContainsFunc(names, looksNumeric) {
			t.Names = names
			return true
		}
	}
	return false
}

func (t *Table) dropTitle(n int) {
	t.noteSkipped(t.rows[:n], "a title")
	t.rows = t.rows[n:]
}

func (t *Table) noteSkipped(rows []record, as string) {
	if len(rows) == 0 {
		return
	}
	text := quote(t.textOf(rows[0]))
	if len(rows) == 1 {
		t.note("line %d is left out as %s: %s", rows[0].line, as, text)
	} else {
		t.note("lines %d to %d are left out as %s: %s", rows[0].line, rows[len(rows)-1].line, as, text)
	}
}

// noteGaps tells of empty lines within a single column, where they may be meant as missing values.
func (t *Table) noteGaps() {
	if len(t.Names) > 1 {
		return
	}
	for i, r := range t.rows[1:] {
		if between := t.text[t.rows[i].end:r.start]; len(between) > 1 && !strings.Contains(between, "#") {
			t.note("empty lines, the first at line %d, are left out; write NA for a missing value", t.rows[i].line+1)
			return
		}
	}
}

func (t *Table) checkWidths() error {
	var cells []string
	for _, r := range t.rows {
		cells = t.cells(cells, r)
		switch n := len(filled(cells)); {
		case len(cells) < len(t.Names):
			return &Error{t.source, int(r.line), t.Names[len(cells)],
				"the row ends after " + strconv.Itoa(len(cells)) + " of the header's " + strconv.Itoa(len(t.Names)) + " columns"}
		case n > len(t.Names) && t.sep == ',':
			return t.fail(r.line, "the row has %d cells, but the header has %d; a cell with a comma in it needs quotation marks", n, len(t.Names))
		case n > len(t.Names):
			return t.fail(r.line, "the row has %d cells, but the header has %d", n, len(t.Names))
		}
	}
	return nil
}
