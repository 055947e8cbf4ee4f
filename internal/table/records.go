package table

import "strings"

// A record is a line of the text, or several if a quoted cell has line breaks in it.
type record struct{ start, end, line uint32 }

// oneColumn is the separator of a table that has none. No record holds it outside quotes.
const oneColumn = '\n'

// scan splits the text at t.sep into at most so many records. It passes over empty rows, and returns
// comments apart.
func (t *Table) scan(most int) (records []record, comments []Comment, err error) {
	for pos, line := 0, uint32(1); pos < len(t.text) && len(records) < most; line++ {
		rest := t.text[pos:]
		text, _, _ := strings.Cut(rest, "\n")
		first := line
		if isComment(text) {
			comments = append(comments, Comment{Line: int(line), Text: strings.TrimSpace(strings.TrimSpace(text)[1:])})
			pos += len(text) + 1
			continue
		}
		if strings.Contains(text, `"`) {
			if length, ok := recordLength(rest, t.sep); ok {
				text = rest[:length]
				line += uint32(strings.Count(text, "\n"))
			} else if most > sampleRows { // a trial goes on, so that the right separator can win and be blamed
				return nil, nil, t.fail(line, "a quotation mark is not closed at the end of its cell")
			}
		}
		if len(text) >= MaxColumns && strings.Count(text, string(t.sep)) >= MaxColumns {
			return records, comments, t.fail(first, "there are more than the limit of %d columns", MaxColumns)
		}
		if !t.isEmpty(text) {
			records = append(records, record{uint32(pos), uint32(pos + len(text)), first})
		}
		pos += len(text) + 1
	}
	return records, comments, nil
}

// isEmpty reports whether a row has nothing in it. In a table of one column, "" is a missing value.
func (t *Table) isEmpty(text string) bool {
	if strings.HasPrefix(text, "```") { // the fence around a table copied from Markdown
		return !strings.ContainsAny(text, "0123456789")
	}
	return strings.TrimSpace(strings.TrimLeftFunc(text, func(r rune) bool {
		return r == ' ' || r == rune(t.sep) || r == '"' && t.sep != oneColumn
	})) == ""
}

// isComment reports whether a line starts with a # that is not part of a spreadsheet's error value.
func isComment(line string) bool {
	line, ok := strings.CutPrefix(strings.TrimLeft(line, " "), "#")
	if !ok {
		return false
	}
	for _, value := range []string{"N/A", "NV", "DIV/0!", "VALUE!", "REF!", "NAME?", "NUM!", "NULL!"} {
		if strings.HasPrefix(line, value) {
			return false
		}
	}
	return true
}

// recordLength finds the end of the record at the start of s.
func recordLength(s string, sep byte) (length int, ok bool) {
	for rest := s; ; rest = rest[1:] {
		if _, rest, ok = cutCell(rest, sep); !ok || rest == "" || rest[0] == '\n' {
			return len(s) - len(rest), ok
		}
	}
}

// cutCell returns the cell at the start of s, and the rest from the separator or line end that follows.
func cutCell(s string, sep byte) (cell, rest string, ok bool) {
	for s != "" && s[0] == ' ' {
		s = s[1:]
	}
	end := 0
	if strings.HasPrefix(s, `"`) {
		for end = 1; ; end++ {
			i := strings.IndexByte(s[end:], '"')
			if i < 0 {
				return "", "", false
			}
			if end += i + 1; !strings.HasPrefix(s[end:], `"`) {
				break
			}
		}
		if rest = s[end:]; sep != ' ' {
			rest = strings.TrimLeft(rest, " ")
		}
		if rest == "" || rest[0] == sep || rest[0] == '\n' {
			return strings.TrimSpace(strings.ReplaceAll(s[1:end-1], `""`, `"`)), rest, true
		}
		if strings.Contains(s[:end], "\n") { // a stray mark must not swallow rows
			return "", "", false
		}
	}
	for end < len(s) && s[end] != sep && s[end] != '\n' {
		end++
	}
	return strings.TrimSpace(s[:end]), s[end:], true
}

// cells puts the cells of a record in dst, trimmed and unquoted.
func (t *Table) cells(dst []string, r record) []string {
	return split(dst, t.textOf(r), t.sep)
}

func (t *Table) textOf(r record) string { return t.text[r.start:r.end] }

func split(dst []string, text string, sep byte) []string {
	for dst = dst[:0]; ; text = text[1:] {
		var cell string
		cell, text, _ = cutCell(text, sep)
		if dst = append(dst, cell); text == "" {
			return dst
		}
	}
}

// filled drops the empty cells at the end of a row.
func filled(cells []string) []string {
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// A row is a record split into cells.
type row struct {
	cells []string
	line  uint32
}

// sampleRows is how many rows the layout is judged from.
const sampleRows = 400

// sample splits the first rows: fewer of them if they are very wide.
func (t *Table) sample() []row {
	var rows []row
	for cells := 0; len(rows) < min(len(t.rows), sampleRows) && (cells < 200_000 || len(rows) < 4); {
		r := t.rows[len(rows)]
		rows = append(rows, row{t.cells(nil, r), r.line})
		cells += len(rows[len(rows)-1].cells)
	}
	return rows
}
