package table

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/montecarlo/montecarlo/internal/fault"
)

// readColumn reads a column as the examples do.
func readColumn(text, name string) ([]float64, *Table, error) {
	t, err := Read(strings.NewReader(text), "f.csv", Options{Missing: true, Expect: name})
	if err != nil {
		return nil, nil, err
	}
	j, err := t.Only()
	if name != "" {
		j, err = t.Find(name)
	}
	if err != nil {
		return nil, t, err
	}
	x, err := t.Column(j)
	return x, t, err
}

func utf16(text string, order unicode.Endianness, mark unicode.BOMPolicy) string {
	s, _ := unicode.UTF16(order, mark).NewEncoder().String(text)
	return s
}

const clean = "day,pH é\n1,7.125\n2,NA\n3,-8.5\n"

var sameAsClean = map[string]string{
	"clean":                clean,
	"mark":                 "\ufeff" + clean,
	"UTF-16LE":             utf16(clean, unicode.LittleEndian, unicode.UseBOM),
	"UTF-16BE":             utf16(clean, unicode.BigEndian, unicode.UseBOM),
	"UTF-16 with no mark":  utf16(clean, unicode.LittleEndian, unicode.IgnoreBOM),
	"Windows-1252":         strings.ReplaceAll(clean, "é", "\xe9"),
	"CRLF":                 strings.ReplaceAll(clean, "\n", "\r\n"),
	"CR":                   strings.ReplaceAll(clean, "\n", "\r"),
	"no last line end":     strings.TrimSpace(clean),
	"tabs":                 strings.ReplaceAll(clean, ",", "\t"),
	"semicolons":           strings.ReplaceAll(clean, ",", ";"),
	"spaces":               "day  \"pH é\"\n 1  7.125\n 2 NA\n3 -8.5 \n",
	"declared":             "sep=;\nday;pH é\n1;7,125\n2;NA\n3;-8,5\n",
	"decimal commas":       "day;pH é\n1;7,125\n2;\n3;−8,5\n",
	"quoted commas":        "day,pH é\n1,\"7,125\"\n2,\"\"\n3,\"-8,5\"\n",
	"one column of commas": "pH é\n7,125\nNA\n-8,5\n",
	"one column":           "My data\npH é\n7.125\n#N/A\n-8.5\n\nSource: me, 2020\n",
	"case and spaces":      " Day , PH  É \n1 , 7.125\n2, n/a\n3, -8.5\n",
	"empty rows":           "\n\nday,pH é\n\n1,7.125\n,\n2,NA\n  \n3,-8.5\n,\n\n",
	"title":                "Lake report, 2020\nExported,2020-01-02\n\n" + clean,
	"padded title":         "Lake report,\n,\n" + clean + ",\nChecked,\n",
	"note":                 clean + "Source: the lake, 2020\n",
	"units":                "day,pH é\n-,\n1,7.125\n2,NA\n3,-8.5\n",
	"fenced":               "```csv\n" + clean + "```\n",
	"a stray byte":         clean + "Source: caf\xe9\n",
	"decomposed accent":    strings.ReplaceAll(clean, "é", "E\u0301"),
	"a year as title":      "2020\n\"\"\npH é\n7.125\nNA\n-8.5\n",
	"total":                clean + "Total,-1.375\n",
	"statistics":           clean + "Mean,-0.69\nStd. dev.,11\n",
	"a total in German":    clean + "Summe,-1.375\n",
	"statistics of names":  "site,pH é\na,7.125\nb,NA\nc,-8.5\nTotal,-1.375\nMax,7.125\nCount,2\n",
	"an indented total":    "id,day,pH é\n1,1,7.125\n2,2,NA\n3,3,-8.5\n,Total,-1.375\n",
	"trailing separators":  strings.ReplaceAll(clean, "\n", ",\n"),
	"comments":             "# a \"\nday,pH é\n# b\n1,7.125\n2,NA\n3,-8.5\n#\n",
	"header in a comment":  "# " + clean,
	"row names":            "\"\",\"pH é\"\n\"1\",7.125\n\"2\",NA\n\"3\",-8.5\n",
	"text with breaks":     "note,pH é\n\"a,\n\"\"b\"\"\",7.125\n5\" nail,NA\nc;d,-85e-1\n",
}

func TestUntidyFilesReadAsTheCleanOne(t *testing.T) {
	for name, text := range sameAsClean {
		if x, _, err := readColumn(text, "pH é"); fmt.Sprint(x) != "[7.125 NaN -8.5]" {
			t.Errorf("%s: got %v, %v", name, x, err)
		}
	}
}

var readings = []struct{ text, name, want, note string }{
	{"1.5\n2.5\n", "", "[1.5 2.5]", "no header"},
	{"1.5,3\n2.5,4\n", "2", "[3 4]", "no header"},
	{"a,b\n1,5\n2,25\n", "b", "[5 25]", ""},
	{"date,x\n1/1/1947,23.231\n4/1/1947,23.761\n", "", "[23.231 23.761]", ""},
	{"x\n\"1,234.5\"\n\"2,000\"\n", "x", "[1234.5 2000]", ""},
	{"x;y\n2.000;1\n1.234,5;2\n1 000;3\n", "x", "[2000 1234.5 1000]", ""},
	{"x\ty\n1,234\t0,5\n", "x", "[1.234]", ""},
	{"x,X\n1,2\n", "X", "[2]", ""},
	{"land,2019,2020\nA,1,2\nB,3,4\n", "2020", "[2 4]", ""},
	{"x\n1\n\n2\n", "x", "[1 2]", "line 3"},
	{"x\n1\n\"\"\n2\n", "x", "[1 NaN 2]", ""},
	{"x,y\nNA,NA\n1,2\nNA,NA\n", "y", "[NaN 2 NaN]", ""},
	{"Title\nx,y\n1,2\n", "y", "[2]", `line 1 is left out as a title: "Title"`},
	{"Title\n\"\"\n2020-01-02\nx\n1\n2\n", "", "[1 2]", "lines 1 to 3"},
	{"x,y\nmin,kg\n1,2\n", "y", "[2]", "line 2 is left out as units"},
	{"name,y\nAnn,1\nMax,2\n", "y", "[1 2]", "line 3 is read as data"},
	{"x,y\n1,1\n2,2\n\n,3\n", "y", "[1 2 3]", "line 5 is read as data"},
	{"x,y\n1,1\n2,2\nRazem,3\n", "y", "[1 2 3]", "line 4 is read as data"},
	{"day;y\n09.02;1,125\n10.02;2,250\n", "y", "[1.125 2.25]", ""},
	{"GRÖSSE\n1\n", "Größe", "[1]", ""},
	{"Height, cm\n1,5\n2,5\n", "height, cm", "[1.5 2.5]", ""},
}

func TestReadings(t *testing.T) {
	for _, c := range readings {
		x, table, err := readColumn(c.text, c.name)
		if fmt.Sprint(x) != c.want {
			t.Errorf("%q: got %v, %v; want %s", c.text, x, err, c.want)
		} else if notes := strings.Join(table.Notes, "\n"); !strings.Contains(notes, c.note) || c.note == "" && notes != "" {
			t.Errorf("%q: notes %q, want %q", c.text, notes, c.note)
		}
	}
}

var refusals = []struct{ text, name, want string }{
	{"", "", "there is no data"},
	{"P,\n", "x", "there is no data"},
	{"x,y\n", "x", "no rows of data"},
	{"x,y\n1,2\n3,abc\n", "y", `f.csv, line 3, column "y": "abc" is not a number`},
	{"x,y\n1,abc\n3,4\n5,6\n", "y", `line 2, column "y"`},
	{"x\nabc\n1\n2\n", "x", `line 2, column "x"`},
	{"x\n1\n2\nabc\n", "x", `line 4, column "x"`},
	{"x\n1.2.3\n2\n", "", `line 2, column "x"`},
	{"who,y\nAnn,abc\nBo,2\n", "y", `line 2, column "y": "abc"`},
	{"x\nabout 1.5\n2\n", "", `line 2, column "x"`},
	{"x\n#DIV/0!\n2\n", "", `line 2, column "x"`},
	{"x\n１．５\n2\n", "", `line 2, column "x"`},
	{"x,y\n1,2\nx,y\n3,4\n", "y", `line 3, column "y"`},
	{"x\n1\n#DIV/0!\n2\n", "x", "line 3"},
	{"x\n1\n0x10\n1\n", "x", "not a number"},
	{"x\n1\n1_0\n1\n", "x", "not a number"},
	{"x\n1\n12%\n", "x", "not a number"},
	{"x\n1\ninf\n", "x", "not a finite number"},
	{"x\n1.5\n1e999\n", "x", "too large"},
	{"x,y\n1,2\n3\n5,6\n", "x", `line 3, column "y": the row ends after 1`},
	{"x,y\n1,2\n5,6\n3", "x", "line 4"},
	{"x,y\n1,2,5\n3,4,5\n", "x", "line 2: the row has 3 cells"},
	{"x,y\n1,\"2\n3,4\n5,\"6\"\n", "x", "line 2: a quotation mark"},
	{"x;y\n1,5;1\n2.5;1\n", "x", "different decimal marks"},
	{"x,y\n\"1,234\",1\n\"2,345\",2\n", "x", "may be 1234 or 1.234"},
	{"x;y\n1.234;1\n987;2\n", "x", "may be 1.234 or 1234"},
	{"1,5\n2,5\n", "", "one number or two"},
	{"Height, cm\n1,5\n2,5\n", "height", "one number or two"},
	{"a,1.5\nb,2.5\n", "", "header or data"},
	{"x,y\n1,2\n", "z", `the columns are "x", "y"`},
	{"x,y\n1,2\n", "", "several columns"},
	{"x,x\n1,2\n", "x", "both named"},
	{"PK\x03\x04", "", "save it as CSV"},
	{"x\n1\n2\x003\n4\n5\n", "", "line 3: there is a zero byte"},
}

func TestRefusalsNameTheCause(t *testing.T) {
	for _, c := range refusals {
		x, _, err := readColumn(c.text, c.name)
		if !errors.Is(err, fault.ErrInvalid) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, %v; want %s", c.text, x, err, c.want)
		}
	}
}

func TestCommentsAndNonFiniteCells(t *testing.T) {
	const text = "# save_warmup = 1\nlp__,b.1\n1,nan\n# Adaptation terminated\n-inf,+inf\n# done\n"
	table, err := Read(strings.NewReader(text), "", Options{NonFinite: true})
	if err != nil {
		t.Fatal(err)
	}
	want := []Comment{{1, 0, "save_warmup = 1"}, {4, 1, "Adaptation terminated"}, {6, 2, "done"}}
	if !slices.Equal(table.Comments, want) || table.Rows() != 2 || table.Line(1) != 5 {
		t.Errorf("got %+v", table)
	}
	if all, err := table.All(); fmt.Sprint(all) != fmt.Sprint([][]float64{{1, math.Inf(-1)}, {math.NaN(), math.Inf(1)}}) {
		t.Errorf("got %v, %v", all, err)
	}
	table, _ = Read(strings.NewReader("a,b\n1,\n2,3\n"), "", Options{NonFinite: true})
	if _, err := table.All(); err == nil || err.Error() != `line 2, column "b": the value is missing` {
		t.Errorf("got %v", err)
	}
}
