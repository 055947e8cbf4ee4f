package table

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

var errTooLarge = errors.New("the file is larger than the limit of 1 GiB")

// otherFormats are files that get mistaken for text, by their first bytes.
var otherFormats = []struct{ magic, name string }{
	{"PK\x03\x04", "a spreadsheet or a zip archive"},
	{"\xd0\xcf\x11\xe0", "an Excel workbook"},
	{"\x1f\x8b", "compressed with gzip"},
	{"%PDF", "a PDF"},
	{"\x93NUMPY", "a NumPy array"},
	{"\x00\x00\x00\x00", "binary"},
}

// decode sets t.text to the input in UTF-8, with \n at the ends of its lines.
func (t *Table) decode(r io.Reader, limit int64) error {
	in := bufio.NewReader(io.LimitReader(r, limit+1))
	head, err := in.Peek(512)
	if err != nil && !errors.Is(err, io.EOF) {
		return fmt.Errorf("reading %s: %w", t.source, err)
	}
	for _, f := range otherFormats {
		if bytes.HasPrefix(head, []byte(f.magic)) {
			return t.fail(0, "the file is %s, not text; save it as CSV", f.name)
		}
	}
	enc := wideEncoding(head)
	var raw strings.Builder
	if n, err := io.Copy(&raw, in); err != nil {
		return fmt.Errorf("reading %s: %w", t.source, err)
	} else if n > limit {
		return t.fail(0, "%v", errTooLarge)
	}
	text := raw.String()
	if enc == nil {
		text = fromWindows1252(text)
	} else if text, err = enc.NewDecoder().String(text); err != nil {
		return t.fail(0, "the text cannot be decoded: %v", err)
	}
	// Files that were joined have a mark in the middle, and DOS ends a file with Ctrl-Z.
	text = strings.TrimSuffix(strings.ReplaceAll(text, "\ufeff", ""), "\x1a")
	for _, ending := range []string{"\r\r\n", "\r\n", "\r", "\u0085", "\u2028"} {
		text = strings.ReplaceAll(text, ending, "\n")
	}
	if i := strings.IndexByte(text, 0); i >= 0 {
		return t.fail(uint32(1+strings.Count(text[:i], "\n")), "there is a zero byte, so the file is damaged or is not text")
	}
	if strings.Count(text, "\n") > MaxLines {
		return t.fail(0, "the file has more than the limit of %d lines", MaxLines)
	}
	t.text = text
	return nil
}

// fromWindows1252 takes each byte that is not UTF-8 to be Windows-1252, which also mends a file edited in both.
func fromWindows1252(text string) string {
	if utf8.ValidString(text) {
		return text
	}
	var mended strings.Builder
	for i, r := range text {
		if r == utf8.RuneError && !strings.HasPrefix(text[i:], "\ufffd") {
			r = charmap.Windows1252.DecodeByte(text[i])
		}
		mended.WriteRune(r)
	}
	return mended.String()
}

// wideEncoding recognises UTF-16 and UTF-32 by a byte-order mark, and UTF-16 without one by the zero bytes
// of its digits and separators. It returns nil for anything else.
func wideEncoding(head []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xff\xfe"), zeros[1] > len(head)/4 && zeros[1] > zeros[0]:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case starts("\xfe\xff"), zeros[0] > len(head)/4:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}
