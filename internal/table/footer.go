package table

import (
	"slices"
	"strings"
	"unicode"
)

// dropFooter drops the notes and totals below the data.
func (t *Table) dropFooter(numeric []bool) {
	end := len(t.rows)
	for i := end - 1; i >= max(1, len(t.rows)-sampleRows); i-- {
		cells := t.cells(nil, t.rows[i])
		apart := t.rows[i].start > t.rows[i-1].end+1
		if sure, maybe := isSummary(cells, numeric, apart); sure || isFootnote(cells, numeric, apart) {
			end = i
		} else if !maybe && (isData(cells, numeric) || len(filled(cells)) > 1 && slices.ContainsFunc(cells, isNumber)) {
			break
		}
	}
	t.noteSkipped(t.rows[end:], "a note")
	t.rows = t.rows[:end]
	t.noteOddEnd(numeric)
}

// Labels of the rows that a spreadsheet's user adds below the data. The second sort could also name a row of it.
var (
	totals = []string{
		"total", "totals", "grand total", "sum", "mean", "average",
		"summe", "gesamt", "mittelwert", "somme", "moyenne", "totale", "totaal",
	}
	statistics = []string{
		"subtotal", "overall", "avg", "median", "min", "minimum", "max", "maximum", "range", "count", "n",
		"sd", "std", "stdev", "stddev", "std dev", "standard deviation", "variance",
	}
)

// isSummary reports whether a row at the end holds totals or the like, surely or only by its label.
func isSummary(cells []string, numeric []bool, apart bool) (sure, maybe bool) {
	j := slices.IndexFunc(cells, func(cell string) bool { return cell != "" })
	if j < 0 || j >= len(numeric) || len(numeric) == 1 {
		return false, false
	}
	label, _, _ := strings.Cut(strings.ToLower(strings.ReplaceAll(cells[j], ".", "")), ":")
	if slices.Contains(totals, label) {
		return true, true
	}
	first, _, _ := strings.Cut(label, " ")
	maybe = slices.Contains(statistics, label) || slices.Contains(totals, first)
	return maybe && (apart || numeric[j]), maybe
}

// isFootnote reports whether a row at the end is a note, and not damaged data. It is apart if an empty row
// or a comment comes before it.
func isFootnote(cells []string, numeric []bool, apart bool) bool {
	first := cells[0]
	if isMissing(first) || startsWithDigit(first) || isValue(first) || !strings.ContainsFunc(first, unicode.IsLetter) {
		return false
	}
	label, _, colon := strings.Cut(strings.ToLower(first), ":")
	switch label {
	case "source", "sources", "note", "notes":
		return colon || apart
	}
	if isData(cells, numeric) {
		return false
	}
	if len(filled(cells)) > 1 && !numeric[0] {
		return apart && !slices.ContainsFunc(cells, isNumber)
	}
	prose := colon || len(strings.Fields(first)) > 2
	return prose || apart && (len(filled(cells)) == 1 || !slices.ContainsFunc(cells, isNumber)) ||
		len(cells) == 1 && len(numeric) > 1
}

// noteOddEnd tells of a last row that may be a total, since no list of labels is complete.
func (t *Table) noteOddEnd(numeric []bool) {
	if len(t.rows) < 2 || len(numeric) == 1 {
		return
	}
	last := t.rows[len(t.rows)-1]
	cells, above := t.cells(nil, last), t.cells(nil, t.rows[len(t.rows)-2])
	_, labelled := isSummary(cells, numeric, false)
	unlabelled := cells[0] == "" && above[0] != ""
	wordForNumber := numeric[0] && cells[0] != "" && !looksNumeric(cells[0]) && !isMissing(cells[0])
	if labelled || unlabelled || wordForNumber {
		t.note("line %d is read as data; delete it if it is a total: %s", last.line, quote(t.textOf(last)))
	}
}
