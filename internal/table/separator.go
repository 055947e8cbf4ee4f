package table

import (
	"slices"
	"strings"
)

// declaredSeparator reads Excel's first line "sep=;".
func (t *Table) declaredSeparator() (sep byte, ok bool) {
	first, _, _ := strings.Cut(t.text, "\n")
	first = strings.Trim(first, `"`)
	if len(first) < 5 || !strings.EqualFold(first[:4], "sep=") || !strings.ContainsAny(first[4:5], ",;\t|") {
		return 0, false
	}
	return first[4], true
}

// trial splits the first rows at sep, and counts those that then hold a number or a missing value. A note at
// the end, such as "Source: a survey, 2020", does not count.
func (t *Table) trial(sep byte) (rows []row, score int) {
	t.sep = sep
	t.rows, _, _ = t.scan(sampleRows) // the full scan reports the error, if this separator is chosen
	rows = t.sample()
	counted := len(rows)
	for counted > 2 && isProse(t.textOf(t.rows[counted-1])) {
		counted--
	}
	for _, r := range rows[:counted] {
		if (len(r.cells) > 1 || sep == oneColumn) && slices.ContainsFunc(r.cells, isValue) {
			score++
		}
	}
	return rows, score
}

// isProse reports whether a line starts with a label and a colon.
func isProse(text string) bool {
	label, _, colon := strings.Cut(text, ": ")
	return colon && !strings.ContainsAny(label, "0123456789,;\t")
}

// chooseSeparator takes the first separator that makes numbers of about as many rows as any does. Commas
// and spaces come last, since they also occur inside cells.
func (t *Table) chooseSeparator() (byte, error) {
	order := []byte{'\t', ';', '|', ',', oneColumn, ' '}
	scores, best := map[byte]int{}, 0
	for _, sep := range order {
		_, scores[sep] = t.trial(sep)
		best = max(best, scores[sep])
	}
	for _, sep := range order {
		switch {
		case 2*scores[sep] <= best:
		case (sep == ',' || sep == oneColumn) && scores[','] > 0 && scores[oneColumn] > 0:
			return t.commaOrDecimal()
		default:
			return sep, nil
		}
	}
	return ',', nil
}

// commaOrDecimal decides by the header whether rows like 1,5 are two cells or one.
func (t *Table) commaOrDecimal() (byte, error) {
	rows, _ := t.trial(oneColumn)
	first := slices.IndexFunc(rows, func(r row) bool { return isValue(r.cells[0]) })
	if first < 0 {
		return ',', nil
	}
	// Among the numbers, a line with a comma that is no number shows that commas separate.
	last := len(rows) - 1
	for !isValue(rows[last].cells[0]) {
		last--
	}
	for i, r := range t.rows[:last] {
		if cells := split(nil, t.textOf(r), ','); !isValue(rows[i].cells[0]) && len(cells) > 1 && isValue(cells[0]) {
			return ',', nil
		}
	}
	const advice = "add a first line sep=, if commas separate the columns, or sep=; if they are decimal commas"
	example := slices.IndexFunc(rows, func(r row) bool { return isNumber(r.cells[0]) && strings.Contains(r.cells[0], ",") })
	if example < 0 {
		if first > 0 && slices.ContainsFunc(split(nil, rows[first-1].cells[0], ',')[1:], isValue) {
			return ',', nil // the bare number is a row cut short
		}
		return oneColumn, nil
	}
	cell, line := quote(rows[example].cells[0]), rows[example].line
	if first == 0 {
		return 0, t.fail(line, "%s may be one number or two, and there is no header; %s", cell, advice)
	}
	text := t.textOf(t.rows[first-1])
	switch {
	case len(filled(split(nil, text, ','))) < 2 || fold(text) == fold(t.opt.Expect) && t.opt.Expect != "":
		return oneColumn, nil
	case strings.Contains(text, ", ") && !t.hasExpected(split(nil, text, ',')[1:]):
		return 0, t.fail(line, "%s may be one number or two, under the header %s; %s", cell, quote(text), advice)
	}
	return ',', nil
}
