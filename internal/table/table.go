// Package table reads columns of numbers from delimited text, as people and programs really save it.
//
// It works out the encoding, the separator, the decimal mark and where the header and the data lie. What it
// cannot tell for certain is an [Error] that names the line; what it leaves out is listed in [Table.Notes].
package table

import (
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"github.com/montecarlo/montecarlo/internal/fault"
)

// The largest input that is read.
const (
	MaxBytes   = 1 << 30
	MaxLines   = 50_000_000
	MaxColumns = 1_000_000
)

// Options say what a table may hold. The zero value admits finite numbers only.
type Options struct {
	// Missing admits empty cells, NA and the like, which are read as NaN.
	Missing bool
	// NonFinite admits nan, inf and -inf.
	NonFinite bool
	// Expect is the name of a column, if one is known. It tells the header from a title or a row of units.
	Expect string
}

// A Table is a header and rows, each with a cell for every name.
type Table struct {
	Names    []string  // trimmed; "1", "2", … if there is no header
	Comments []Comment // the lines that start with #
	Notes    []string  // what was left out or assumed, for the user to see

	source string
	opt    Options
	text   string
	sep    byte
	rows   []record
	mark   decimalMark // what the first rows show, in any column
}

// A Comment is a line that starts with #.
type Comment struct {
	Line int
	Row  int    // how many rows of data come before it
	Text string // trimmed, without the #
}

// An Error is a fault in a table. It is a fault.ErrInvalid.
type Error struct {
	Source string
	Line   int    // from 1; 0 if no one line is at fault
	Column string // empty if no one column is
	Cause  string
}

func (e *Error) Error() string {
	where := e.Source
	if e.Line > 0 {
		where += ", line " + strconv.Itoa(e.Line)
	}
	if e.Column != "" {
		where += ", column " + quote(e.Column)
	}
	return strings.TrimPrefix(strings.TrimPrefix(where+": ", ", "), ": ") + e.Cause
}

func (e *Error) Unwrap() error { return fault.ErrInvalid }

// ReadFile reads the table in a file.
func ReadFile(path string, opt Options) (*Table, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	if info, err := f.Stat(); err == nil && info.Size() > MaxBytes {
		return nil, &Error{Source: path, Cause: errTooLarge.Error()}
	}
	return Read(f, path, opt)
}

// Read reads a table. Messages call it source.
func Read(r io.Reader, source string, opt Options) (*Table, error) {
	if r == nil {
		return nil, &Error{Source: source, Cause: "the reader is nil"}
	}
	t := &Table{source: source, opt: opt}
	if err := t.decode(r, MaxBytes); err != nil {
		return nil, err
	}
	if err := t.layOut(); err != nil {
		return nil, err
	}
	return t, nil
}

// Rows is the number of rows of data, which is at least 1.
func (t *Table) Rows() int { return len(t.rows) }

// Line is the line of the file, from 1, on which a row starts.
func (t *Table) Line(row int) int { return int(t.rows[row].line) }

// Find returns the index of the column with a name. If none has exactly that name, letter case and spaces
// are disregarded.
func (t *Table) Find(name string) (int, error) {
	for _, key := range []func(string) string{strings.TrimSpace, fold} {
		found, want := -1, key(name)
		for i, have := range t.Names {
			if key(have) != want {
				continue
			}
			if found >= 0 {
				return 0, t.fail(0, "columns %d and %d are both named %s; rename one", found+1, i+1, quote(name))
			}
			found = i
		}
		if found >= 0 {
			return found, nil
		}
	}
	return 0, t.fail(0, "no column is named %s; the columns are %s", quote(name), list(t.Names))
}

// Only returns the index of the one column of numbers, for a user who has named none. An unnamed first
// column, in which R and pandas number the rows, does not count.
func (t *Table) Only() (int, error) {
	var names []string
	found := 0
	for i, numeric := range t.numericColumns(t.sample(), len(t.Names), isNumber) {
		if numeric && t.Names[i] != "" {
			found, names = i, append(names, t.Names[i])
		}
	}
	switch {
	case len(names) == 1 || len(t.Names) == 1:
		return found, nil
	case len(names) == 0:
		return 0, t.fail(0, "no column holds numbers; the columns are %s", list(t.Names))
	}
	return 0, t.fail(0, "several columns hold numbers, so name one of %s", list(names))
}

func (t *Table) fail(line uint32, format string, args ...any) error {
	return &Error{Source: t.source, Line: int(line), Cause: fmt.Sprintf(format, args...)}
}

func (t *Table) note(format string, args ...any) {
	t.Notes = append(t.Notes, fmt.Sprintf(format, args...))
}

// fold drops the differences between names that people do not mean.
func fold(name string) string {
	name = norm.NFC.String(cases.Fold().String(name))
	return strings.Join(strings.Fields(strings.ReplaceAll(name, "_", " ")), "")
}

// quote writes a cell for a message, cut short if it is long.
func quote(s string) string {
	const most = 60
	if len(s) > most {
		s = strings.ToValidUTF8(s[:most], "") + "…"
	}
	return strconv.Quote(s)
}

func list(names []string) string {
	const most = 20
	var quoted []string
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, quote(name))
	}
	if len(names) > most {
		quoted = append(quoted, fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(quoted, ", ")
}
