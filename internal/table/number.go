package table

import (
	"math"
	"strconv"
	"strings"
	"unicode"
)

// A decimalMark is the set of ways in which a cell, or all the cells of a column, can be read.
type decimalMark uint8

const (
	point decimalMark = 1 << iota
	comma
	eitherMark = point | comma
)

// A reading is a cell's value under each decimal mark that fits it. 1,234 is 1234 or 1.234.
type reading struct {
	fits             decimalMark
	byPoint, byComma float64
}

func (r reading) ambiguous() bool { return r.fits == eitherMark && r.byPoint != r.byComma }

// read reads a number written in decimal. One too large for a float64 is infinite.
func read(cell string) (r reading) {
	var ok bool
	if r.byPoint, ok = parse(cell, '.', ','); ok {
		r.fits |= point
	}
	if r.byComma, ok = parse(cell, ',', '.'); ok {
		r.fits |= comma
	}
	return r
}

var typography = strings.NewReplacer("−", "-", "–", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "’", "'")

// parse reads a number with the given decimal mark, whose thousands may be set off by group, spaces or
// apostrophes.
func parse(s string, mark, group byte) (float64, bool) {
	for i := range len(s) {
		if s[i] >= 0x80 {
			s = typography.Replace(s)
			break
		}
	}
	start := 0
	if s != "" && (s[0] == '-' || s[0] == '+') {
		start++
	}
	end := skipDigits(s, start)
	if n := end - start; n >= 1 && n <= 3 && s[start] != '0' && end < len(s) && (s[end] == group || s[end] == ' ' || s[end] == '\'') {
		group = s[end]
		for end < len(s) && s[end] == group && skipDigits(s, end+1) == end+4 {
			end += 4
		}
		if end < len(s) && s[end] != mark {
			return 0, false
		}
		whole := strings.ReplaceAll(s[:end], string(group), "")
		s, end = whole+s[end:], len(whole)
	}
	if end < len(s) && s[end] == mark {
		if mark != '.' {
			s = s[:end] + "." + s[end+1:]
		}
		end = skipDigits(s, end+1)
	}
	// ParseFloat also takes hexadecimal, underscores and words, none of which get this far.
	if end == start || end < len(s) && (s[end] != 'e' && s[end] != 'E' || strings.Contains(s[end:], "_")) {
		return 0, false
	}
	x, err := strconv.ParseFloat(s, 64)
	return x, err == nil || math.IsInf(x, 0)
}

func isDigit(b byte) bool { return '0' <= b && b <= '9' }

func skipDigits(s string, i int) int {
	for i < len(s) && isDigit(s[i]) {
		i++
	}
	return i
}

// nonFinite reads nan and the infinities.
func nonFinite(cell string) (float64, bool) {
	switch strings.ToLower(cell) {
	case "nan", "-nan", "+nan":
		return math.NaN(), true
	case "inf", "+inf", "infinity", "+infinity":
		return math.Inf(1), true
	case "-inf", "-infinity":
		return math.Inf(-1), true
	}
	return 0, false
}

func isMissing(cell string) bool {
	switch strings.ToLower(cell) {
	case "", ".", "na", "n/a", "#n/a", "#nv", "<na>", "nan", "null", "none":
		return true
	}
	return false
}

func isNumber(cell string) bool { return read(cell).fits != 0 }

// isValue reports whether a cell is a number or a word that stands in for one.
func isValue(cell string) bool {
	_, special := nonFinite(cell)
	return special || isNumber(cell) || cell != "" && isMissing(cell)
}

// looksNumeric reports whether a cell is a number, a date or a mistyped number, and so is not a name.
func looksNumeric(cell string) bool {
	if x, special := nonFinite(cell); special && !math.IsNaN(x) || isNumber(cell) {
		return true
	}
	return strings.ContainsFunc(cell, unicode.IsDigit) && !strings.ContainsFunc(cell, unicode.IsLetter)
}

// markOf returns the decimal marks that fit every number in the rows, or either if they disagree.
func markOf(rows []row) decimalMark {
	// A column with a cell like 01.02 holds dates, times or codes, whose marks say nothing of the numbers'.
	padded := map[int]bool{}
	for _, r := range rows {
		for j, cell := range r.cells {
			if len(cell) > 1 && cell[0] == '0' && isDigit(cell[1]) {
				padded[j] = true
			}
		}
	}
	fits := eitherMark
	for _, r := range rows {
		for j, cell := range r.cells {
			if number := read(cell); number.fits != 0 && !padded[j] {
				fits &= number.fits
			}
		}
	}
	if fits == 0 {
		return eitherMark
	}
	return fits
}
