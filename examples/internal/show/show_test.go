package show

import (
	"strings"
	"testing"
	"unicode/utf8"
)

func TestKnownAnswersShareAColumn(t *testing.T) {
	for _, row := range [][2]string{
		{"π", "3.1414 ± 0.0030 (95%, n = 4000000)"},
		{"π", "3.1424 ± 0.0016 (95%: 3.1408 to 3.1441, 3142447 hits, n = 4000000)"},
		{strings.Repeat("long ", 10), "3.14"},
	} {
		var out strings.Builder
		(&Report{Out: &out}).printRow(row[0], row[1], 3)
		before, _, _ := strings.Cut(out.String(), "known")
		if utf8.RuneCountInString(before[strings.LastIndex(before, "\n")+1:]) != labelWidth+answerWidth+2 {
			t.Errorf("the row is out of line:\n%s", &out)
		}
	}
}
